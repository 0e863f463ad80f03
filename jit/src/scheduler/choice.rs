//! Decides what to compile when an address is hot, within allowances that bound the cost.

use super::Scheduler;
use crate::decoded::Decoded;
use crate::host::Worker;
use crate::profile::{Sampler, Site};
use crate::region::{MOST_INSTRUCTIONS, Selection};
use crate::runtime::RegionId;
use s360jit_guest::{Address, Guest};

/// Planning further ahead would only use older samples.
const MOST_IN_FLIGHT: usize = 3;
/// The size of a region that is compiled before it has run.
const MOST_UNSAMPLED: usize = 48;
const MOST_GROWTHS: u8 = 8;
/// The guest waits for an overdue region only at an instruction that is so many times as hot.
const THRESHOLDS_BEFORE_WAITING: u32 = 8;
/// In a flat profile, a part of a routine must be so many times as hot to be compiled alone.
const THRESHOLDS_FOR_PART: u32 = 4;
/// In instructions. A longer loop cannot be told from a routine of a flat profile.
const LONGEST_LONE_LOOP: u64 = 200;

/// Instructions compiled a second time, inside a larger region.
const DUPLICATES: Allowance = Allowance { at_first: 1500, instructions_for_another: 2_000_000 };
/// Regions so small that the fixed cost of compiling is most of it.
const SMALL_REGIONS: Allowance = Allowance { at_first: 24, instructions_for_another: 1_500_000 };
const LARGEST_SMALL_REGION: usize = 24;
/// Beyond the allowance, a small region must be so many times as hot.
const THRESHOLDS_FOR_SMALL_REGION: u32 = 24;

/// An amount of compiling that grows as the guest runs, and so stays a small part of the time.
struct Allowance {
    at_first: u64,
    instructions_for_another: u64,
}

impl Allowance {
    fn exceeds(&self, spent: u64, guest: &Guest) -> bool {
        spent < self.at_first + guest.cpu.instructions / self.instructions_for_another
    }
}

/// How much of each allowance is used.
#[derive(Default)]
pub struct Spent {
    duplicates: u64,
    small_regions: u64,
}

impl Scheduler {
    /// Acts on the PSW's address, whose heat has reached the threshold. False if the address is not
    /// worth compiling, or not yet, so that sampling it is a waste.
    pub fn consider(&mut self, guest: &mut Guest, sampler: &Sampler) -> bool {
        let threshold = sampler.threshold();
        if self.cache.code.size() > self.options.cache_limit {
            self.flush(guest);
        }
        let at = guest.cpu.psw.address;
        let Some(decoded) = Decoded::fetch(guest, at).filter(|decoded| !decoded.is_service())
        else {
            return true;
        };
        if threshold == 0 && self.profile.site(at).is_none() {
            self.profile.sample(&decoded, &decoded.executed(guest), guest);
            self.profile.survey(guest, at, MOST_UNSAMPLED);
        }
        let Some(site) = self.profile.site(at).filter(|site| site.may_be_compiled()) else {
            return false;
        };
        let in_flight = self.worker.as_ref().map_or(0, Worker::in_flight);
        if site.pending_regions > 0 {
            let is_overdue = in_flight == 1 && guest.cpu.instructions >= self.last_region_due;
            self.collect(guest, is_overdue && site.heat >= threshold * THRESHOLDS_BEFORE_WAITING);
            return true;
        }
        let must_be_large = self.options.hot > threshold
            && !SMALL_REGIONS.exceeds(self.spent.small_regions, guest)
            && site.heat < threshold * THRESHOLDS_FOR_SMALL_REGION / sampler.stretch();
        let may_duplicate = DUPLICATES.exceeds(self.spent.duplicates, guest)
            && (site.regions > 0 || !self.profile.is_flat() || in_flight == 0);
        if must_be_large && site.is_small {
            return false;
        }
        // The region being compiled may belong inside this one.
        if in_flight >= if may_duplicate { 1 } else { MOST_IN_FLIGHT } {
            return true;
        }

        // A loop that has all the time to itself says nothing for the code around it.
        let age = guest.cpu.instructions.saturating_sub(site.first_seen);
        let is_flat =
            self.profile.is_flat() && age > u64::from(self.options.hot) * LONGEST_LONE_LOOP;
        // A loop grows hot before the start of its routine has been seen.
        let awaits_routine = is_flat
            && self.profile.routine_before(at).is_some()
            && site.left_from.is_none()
            && site.heat < threshold * THRESHOLDS_FOR_PART;
        let smaller = site.left_from.filter(|_| may_duplicate);
        let grown = smaller.and_then(|smaller| self.grown(smaller, at, guest));
        let replaces = smaller.filter(|_| grown.is_some());
        let whole = grown.or_else(|| is_flat.then(|| self.whole_routine(at, guest)).flatten());
        if whole.is_none() && awaits_routine {
            return true;
        }
        let is_routine = whole.is_some() && replaces.is_none();
        let selection = whole.unwrap_or_else(|| {
            if is_flat && !must_be_large {
                self.profile.survey(guest, at, MOST_INSTRUCTIONS);
            }
            Selection::new(at, guest, &self.profile, |at| {
                !may_duplicate && self.cache.owner(at).is_some()
            })
        });
        let is_small = selection.members.len() <= LARGEST_SMALL_REGION;
        if !selection.members.contains_key(&at) || (is_small && must_be_large) {
            self.profile.site_mut(at).into_iter().for_each(|site| site.is_small = true);
            return false;
        }
        if threshold > 0 && !selection.is_profitable(&self.profile) {
            selection
                .members
                .keys()
                .for_each(|&at| self.profile.site_mut(at).into_iter().for_each(Site::put_off));
            return false;
        }
        let is_compiled =
            |&&at: &&Address| self.profile.site(at).is_some_and(|site| site.regions > 0);
        self.spent.duplicates += selection.members.keys().filter(is_compiled).count() as u64;
        self.spent.small_regions += u64::from(is_small);
        self.stats.whole_routines += u64::from(is_routine);
        self.compile(&selection, replaces, guest);
        true
    }

    /// In a flat profile, all of the routine around `at`, sampled or not. Compiling only its hot
    /// paths would leave many small regions, and the time would go on passing between them.
    fn whole_routine(&mut self, at: Address, guest: &Guest) -> Option<Selection> {
        let is_fresh =
            |&start: &Address| self.profile.site(start).is_some_and(|site| site.regions == 0);
        let start = self.profile.routine_before(at).filter(is_fresh)?;
        self.profile.survey(guest, start, MOST_INSTRUCTIONS);
        let selection = Selection::without_calls(start, guest, &self.profile, |at| {
            self.cache.owner(at).is_some()
        });
        selection.members.contains_key(&at).then_some(selection)
    }

    /// A region with `addition` in it, if that is a path of one of its loops or a loop around it.
    fn grown(&self, smaller: RegionId, addition: Address, guest: &Guest) -> Option<Selection> {
        let record = self.cache.get(smaller).filter(|record| record.growths < MOST_GROWTHS)?;
        let selection = Selection::new(record.root, guest, &self.profile, |_| false);
        let fits = selection.members.len() < MOST_INSTRUCTIONS
            && selection.members.contains_key(&addition);
        fits.then_some(selection)
    }
}
