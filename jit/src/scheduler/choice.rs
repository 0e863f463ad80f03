//! Decides what is translated.
//!
//! Code is translated once it has cost about as much to run as it would to translate: a strip when
//! its address has been branched to [`Options::warm`](crate::Options::warm) times, and a region
//! when its instructions have on average run [`Options::hot`](crate::Options::hot) times. Code that
//! is dropped must earn that again, and strips are paid for out of savings, so translating
//! never takes much longer than running.

use super::Scheduler;
use crate::decoded::Decoded;
use crate::host::Worker;
use crate::profile::Sampler;
use crate::region::{Region, Selection};
use crate::{Stats, view};
use s360jit_guest::{Address, Guest};

/// Providing code, and in the end dropping it, takes as long as interpreting so many instructions,
const COST_OF_AN_ATTEMPT: u64 = 250;
/// and so many more for each instruction of a new strip.
const COST_OF_AN_INSTRUCTION: u64 = 40;
/// Enough for the warm code of a compiler, before any of it has paid.
const FIRST_CREDIT: u64 = 2_000_000;
/// The size of a region that is compiled before it has run.
const MOST_UNSAMPLED: usize = 48;
/// Entering and leaving a region costs what it saves on so many instructions of a strip...
const ENTRY_AGAINST_STRIPS: i64 = 32;
/// ...or of the interpreter.
const ENTRY_AGAINST_INTERPRETER: i64 = 8;

impl Scheduler {
    /// Finds or makes code for the PSW's address, which is warm and at `absolute`.
    pub fn provide(&mut self, guest: &mut Guest, absolute: Address) -> bool {
        let has_code = self.pay_for_attempt(guest)
            && (self.revive(guest) || self.add_strip(guest, absolute).is_some());
        if !has_code {
            self.cache.arrivals.cool(guest.cpu.psw.address);
        }
        self.stopwatch.lap(&mut self.stats.times.strips);
        self.cache.code.has_entry(absolute)
    }

    /// Attempts to provide code may cost what compiled code has saved, and a little more.
    fn pay_for_attempt(&mut self, guest: &Guest) -> bool {
        let Stats { strip_instructions, compiled_instructions, .. } = self.stats;
        let spent =
            self.attempts * COST_OF_AN_ATTEMPT + strip_instructions * COST_OF_AN_INSTRUCTION;
        let can_pay =
            spent < FIRST_CREDIT + compiled_instructions / 2 + guest.cpu.instructions / 16;
        self.attempts += u64::from(can_pay);
        can_pay
    }

    /// Finds a region for the PSW's address among those whose bytes had gone.
    pub fn revive(&mut self, guest: &mut Guest) -> bool {
        let is_revived = self.cache.revive(guest);
        self.stats.revivals += u64::from(is_revived);
        is_revived
    }

    /// Compiles a region around the PSW's address, which has been branched to, if it is time to.
    pub fn consider(&mut self, guest: &mut Guest, sampler: &Sampler) {
        let (at, threshold) = (guest.cpu.psw.address, sampler.threshold());
        // Each refusal makes the next look wait half as long again.
        let is_due = self.profile.site(at).is_some_and(|site| {
            site.heat >= threshold && site.heat - site.heat / 3 > site.heat_when_declined
        });
        if !(is_due || threshold == 0) || self.worker.as_ref().is_some_and(Worker::is_busy) {
            return;
        }
        let Some(decoded) = Decoded::fetch(guest, at).filter(|it| !it.is_service()) else { return };
        self.stopwatch.lap(&mut self.stats.times.sampling);
        if self.cache.code.size() > self.options.cache_limit {
            self.flush(guest);
        }
        let rules = self.prepare_for_code(guest);
        let cache = &self.cache;
        let region_at = |at| cache.region_at(view::absolute(guest, at)?);
        if threshold == 0 {
            self.profile.sample(&decoded, &decoded.executed(guest), guest);
            self.profile.survey(guest, at, MOST_UNSAMPLED, |at| region_at(at).is_some());
        }

        let selection = Selection::new(at, guest, &self.profile);
        let cost_of_entry = match self.quick {
            Some(_) => ENTRY_AGAINST_STRIPS,
            None => ENTRY_AGAINST_INTERPRETER,
        };
        // A caller who asks for a low threshold wants compiled code, whatever it costs.
        let pays = || {
            2 * selection.heat(&self.profile) >= threshold.into()
                && selection.is_profitable(&self.profile, cost_of_entry)
        };
        if !selection.members.contains_key(&at) || (sampler.has_gaps() && !pays()) {
            self.profile.site_mut(at).into_iter().for_each(|it| it.heat_when_declined = it.heat);
            return self.stopwatch.lap(&mut self.stats.times.planning);
        }
        // What is hot although a region has it needs an entry of its own.
        let may_move_root =
            threshold > 0 && self.profile.site(at).is_some_and(|site| !site.has_been_in_region);
        let (region, replaces) =
            Region::plan(&selection, guest, &mut self.profile, rules, may_move_root, region_at);
        self.compile(region, replaces, guest);
    }
}
