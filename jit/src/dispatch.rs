//! The loop that chooses between compiled code, the interpreter and the sampling interpreter.

use crate::check::{Lockstep, Mismatch};
use crate::decoded::Decoded;
use crate::governor::Governor;
use crate::profile::Sampler;
use crate::runtime::RegionId;
use crate::scheduler::Scheduler;
use crate::translate::{Cause, ExitNumber};
use crate::{Notice, Options, Stats};
use s360jit_guest::{Address, Exit, Guest};
use s360jit_interp as interp;

/// Keeps the arithmetic of gates from overflowing.
const LARGEST_BUDGET: u64 = 1 << 30;
/// Bounds the list of stores that a comparison needs.
const LARGEST_CHECKED_BUDGET: u64 = 1 << 20;

/// An engine that interprets a guest and compiles what is hot. It serves one guest for its life.
pub struct Jit {
    scheduler: Scheduler,
    sampler: Sampler,
    governor: Governor,
    lockstep: Option<Box<Lockstep>>,
    last_limit: u64,
}

/// How control came to the PSW's address.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Arrival {
    InSequence,
    ByBranch,
    /// By a branch whose own count of this target has gone up too.
    BySampledBranch,
    /// From an instruction of a region that has no code for this address.
    FromRegion(RegionId, Address),
    /// Compiled code has left this instruction to the interpreter.
    Refused,
}

enum Progress {
    Arrived(Arrival),
    Stopped(Exit),
}

impl Jit {
    /// An engine with nothing compiled. Cranelift is set up only when something is hot.
    pub fn new(options: Options) -> Self {
        Self {
            sampler: Sampler::new(options.hot),
            governor: Governor::default(),
            lockstep: options.check.then(Box::default),
            scheduler: Scheduler::new(options),
            last_limit: u64::MAX,
        }
    }

    /// Runs the guest to the same stop, with the same state, as [`s360jit_interp::run`].
    ///
    /// # Errors
    ///
    /// With [`Options::check`], when a region's result is not the interpreter's.
    pub fn run(&mut self, guest: &mut Guest, until: u64) -> Result<Exit, Box<Mismatch>> {
        guest.without_needless_mirror(|guest| self.dispatch(guest, until))
    }

    fn dispatch(&mut self, guest: &mut Guest, until: u64) -> Result<Exit, Box<Mismatch>> {
        // Code after a service needs a region of its own. Code after a pause does not.
        let was_paused = std::mem::replace(&mut self.last_limit, until) == guest.cpu.instructions;
        let mut arrival = if was_paused { Arrival::InSequence } else { Arrival::ByBranch };
        self.scheduler.review_rules(guest);
        loop {
            self.scheduler.keep_up(guest);
            if let Some(lockstep) = &mut self.lockstep {
                lockstep.catch_up(guest);
            }
            if !self.scheduler.is_available || is_for_the_interpreter(guest, until) {
                return Ok(interp::run(guest, until));
            }
            let is_refused =
                arrival == Arrival::Refused || self.governor.is_pausing(guest.cpu.instructions);
            let progress =
                if !is_refused && self.scheduler.cache.code.has_entry(guest.cpu.psw.address) {
                    self.run_compiled(guest, until)?
                } else if self.sampler.gap() > 0 {
                    self.interpret(guest, until)
                } else {
                    self.sample(guest, arrival)
                };
            arrival = match progress {
                Progress::Stopped(exit) => return Ok(exit),
                _ if guest.attention.is_raised() => return Ok(Exit::Limit),
                Progress::Arrived(arrival) => arrival,
            };
        }
    }

    /// What has been done so far.
    pub fn stats(&self) -> &Stats {
        &self.scheduler.stats
    }

    /// Whether the instruction at an address has ever been part of a region.
    pub fn is_compiled(&self, at: Address) -> bool {
        self.scheduler.ever_compiled.contains(at)
    }

    /// The notices since the last call.
    pub fn take_notices(&mut self) -> Vec<Notice> {
        std::mem::take(&mut self.scheduler.notices)
    }

    fn run_compiled(&mut self, guest: &mut Guest, until: u64) -> Result<Progress, Box<Mismatch>> {
        let Scheduler { cache, frame, stats, .. } = &mut self.scheduler;
        let largest = if self.lockstep.is_some() { LARGEST_CHECKED_BUDGET } else { LARGEST_BUDGET };
        let (count, budget) =
            (guest.cpu.instructions, (until - guest.cpu.instructions).min(largest));
        if let Some(lockstep) = &mut self.lockstep {
            lockstep.before_region(guest);
        }
        let number = cache.code.enter(guest, frame, budget.cast_signed());
        let ExitNumber { region, index } = number.expect("there is an entry").into();
        let record = cache.get(region).expect("only live regions run");
        let (exit, _) = record.exits.as_ref().expect("the region is compiled")[index];

        let spent = budget.cast_signed() - frame.budget.get() + exit.uncharged;
        guest.cpu.instructions = guest.cpu.instructions.wrapping_add_signed(spent);
        let compiled = guest.cpu.instructions - count - frame.interpreted.take();
        stats.compiled_instructions += compiled;
        // A caller who asks for a low threshold wants compiled code, whatever it costs.
        if self.sampler.has_gaps() {
            stats.pauses += u64::from(self.governor.count_run(compiled, guest.cpu.instructions));
        }
        if !matches!(exit.cause, Cause::Departed | Cause::Stopped | Cause::NotBegun) {
            guest.cpu.psw.address = exit.at;
        }
        if let Some(lockstep) = &mut self.lockstep {
            lockstep.after_region(guest, frame, record.root)?;
        }

        let (counter, progress) = match exit.cause {
            Cause::Departed => (
                &mut stats.exits.uncompiled,
                Progress::Arrived(Arrival::FromRegion(region, exit.at)),
            ),
            Cause::Stopped => (
                &mut stats.exits.stopped,
                frame.stop.take().map_or(Progress::Arrived(Arrival::InSequence), Progress::Stopped),
            ),
            Cause::Budget | Cause::NotBegun if budget == largest => {
                (&mut stats.exits.budget, Progress::Arrived(Arrival::InSequence))
            }
            Cause::Budget | Cause::NotBegun => {
                (&mut stats.exits.budget, Progress::Stopped(interp::run(guest, until)))
            }
            Cause::Guard(_) => (&mut stats.exits.guard, Progress::Arrived(Arrival::Refused)),
            Cause::Patched => (&mut stats.exits.patched, Progress::Arrived(Arrival::Refused)),
            Cause::Exceptional | Cause::LongField => {
                (&mut stats.exits.exceptional, Progress::Arrived(Arrival::Refused))
            }
        };
        *counter += 1;
        if matches!(progress, Progress::Arrived(Arrival::Refused)) {
            self.scheduler.count_failure(region, index, guest);
        }
        Ok(progress)
    }

    /// Interprets to the next burst of samples, or to a branch into compiled code.
    fn interpret(&mut self, guest: &mut Guest, until: u64) -> Progress {
        let (count, cache) = (guest.cpu.instructions, &self.scheduler.cache);
        let pause = until.min(count + self.sampler.gap().min(LARGEST_CHECKED_BUDGET));
        let exit = match cache.code.is_unlinked() || !self.governor.expects_entry(count) {
            true => Some(interp::run(guest, pause)),
            false => interp::run_observed(guest, pause, |_, to| cache.code.has_entry(to)),
        };
        self.sampler.count_unsampled(guest.cpu.instructions - count);
        if self.sampler.gap() == 0 {
            self.governor.count_gap();
        }
        match exit {
            None => Progress::Arrived(Arrival::ByBranch),
            Some(Exit::Limit) => Progress::Arrived(Arrival::InSequence),
            Some(exit) => Progress::Stopped(exit),
        }
    }

    /// Interprets one instruction and records what it does, unless it is hot and gets compiled.
    fn sample(&mut self, guest: &mut Guest, arrival: Arrival) -> Progress {
        let (at, threshold, scheduler) =
            (guest.cpu.psw.address, self.sampler.threshold(), &mut self.scheduler);
        if let Arrival::FromRegion(region, from) = arrival {
            scheduler.profile.note_departure(region, from, at);
        }
        let is_pausing = self.governor.is_pausing(guest.cpu.instructions);
        let mut site = scheduler.profile.site_mut(at);
        // Compiled code that is interpreted during a pause needs no second region.
        site.iter_mut()
            .filter(|site| is_pausing && site.regions > site.pending_regions)
            .for_each(|site| site.heat = 0);
        let (heat, earlier_samples) = site.map_or((0, 0), |site| (site.heat, site.samples));
        let is_head = matches!(
            arrival,
            Arrival::ByBranch | Arrival::BySampledBranch | Arrival::FromRegion(..)
        );
        if arrival != Arrival::Refused && (threshold == 0 || (is_head && heat >= threshold)) {
            let is_worthwhile = scheduler.consider(guest, &self.sampler);
            self.sampler.count_verdict(is_worthwhile);
            if scheduler.cache.code.has_entry(at) {
                return Progress::Arrived(Arrival::InSequence);
            }
        }

        let decoded = Decoded::fetch(guest, at);
        let is_deserving = self.sampler.count_sample(at, earlier_samples);
        let site = decoded
            .filter(|_| is_deserving)
            .map(|decoded| scheduler.profile.sample(&decoded, &decoded.executed(guest), guest));
        let scales = |guest: &Guest| guest.cpu.fpr.map(|number| number >> 56);
        let scales_before = scales(guest);
        let exit = interp::run(guest, guest.cpu.instructions + 1);
        let next = guest.cpu.psw.address;
        let by_branch = if site.is_some() { Arrival::BySampledBranch } else { Arrival::ByBranch };
        if let Some(site) = site {
            site.arrivals =
                site.arrivals.saturating_add((arrival == Arrival::BySampledBranch).into());
            site.rescalings =
                site.rescalings.saturating_add((scales(guest) != scales_before).into());
            if exit == Exit::Limit {
                site.count_successor(next, 1);
            }
        }
        if self.sampler.gap() > 0 && scheduler.profile.is_flat() {
            self.sampler.thin_out();
        }
        if self.sampler.gap() > 0 || (is_head && !self.sampler.has_gaps()) {
            scheduler.collect(guest, false);
        }
        let is_in_sequence = decoded.is_some_and(|decoded| decoded.next() == next);
        match exit {
            Exit::Limit => {
                Progress::Arrived(if is_in_sequence { Arrival::InSequence } else { by_branch })
            }
            exit => Progress::Stopped(exit),
        }
    }
}

/// Whether the run is about to stop, or is under a key that compiled stores do not test.
#[inline]
fn is_for_the_interpreter(guest: &Guest, until: u64) -> bool {
    let psw = guest.cpu.psw;
    guest.cpu.instructions >= until
        || psw.is_waiting()
        || psw.is_extended_control()
        || guest.storage.has_watch_hit()
        || guest.key_forbids_stores()
}
