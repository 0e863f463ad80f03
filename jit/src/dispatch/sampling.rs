//! The interpreter, an instruction at a time, with a sample of each.

use super::{Arrival, Jit, Progress};
use crate::decoded::{Decoded, Flow};
use crate::scheduler::Scheduler;
use crate::view;
use s360jit_guest::{Exit, Guest, Op};
use s360jit_interp as interp;

impl Jit {
    /// Interprets one instruction and records what it does, unless it is hot and gets compiled.
    pub(super) fn sample(&mut self, guest: &mut Guest, arrival: Arrival) -> Progress {
        let at = guest.cpu.psw.address;
        let is_head = arrival.is_by_branch()
            || (self.sampler.threshold() == 0 && arrival != Arrival::Refused);
        if is_head && self.look_at_head(guest) {
            // What a region runs needs no more samples.
            self.sampler.start_gap();
            return Progress::Arrived(Arrival::InSequence);
        }

        let scheduler = &mut self.scheduler;
        let decoded = Decoded::fetch(guest, at);
        let executed = decoded.map(|decoded| decoded.executed(guest));
        let stored = executed.and_then(|executed| executed.stored_range(&guest.cpu));
        let site =
            decoded.zip(executed).map(|(own, it)| scheduler.profile.sample(&own, &it, guest));
        let scales = |guest: &Guest| guest.cpu.fpr.map(|number| number >> 56);
        let scales_before = scales(guest);
        let exit = interp::run(guest, guest.cpu.instructions + 1);
        let next = guest.cpu.psw.address;
        let is_in_sequence = decoded.is_some_and(|decoded| decoded.next() == next);
        // Where an interruption leads says nothing about the instruction.
        let is_own_doing =
            is_in_sequence || decoded.is_some_and(|it| it.flow() != Flow::Next || it.op == Op::EX);
        if let Some(site) = site {
            site.arrivals =
                site.arrivals.saturating_add((arrival == Arrival::BySampledBranch).into());
            site.rescalings =
                site.rescalings.saturating_add((scales(guest) != scales_before).into());
            if exit == Exit::Limit && is_own_doing {
                site.count_successor(next, 1);
            }
        }
        if let Some(stored) = stored.filter(|_| is_in_sequence && exit == Exit::Limit) {
            scheduler.release_marks(stored, guest);
        }
        self.sampler.count_sample();
        scheduler.stopwatch.lap(&mut scheduler.stats.times.sampling);
        match exit {
            Exit::Limit if is_in_sequence => Progress::Arrived(Arrival::InSequence),
            Exit::Limit => Progress::Arrived(Arrival::BySampledBranch),
            exit => Progress::Stopped(exit),
        }
    }

    /// Interprets the instruction that a region has refused. What follows can then have a strip.
    pub(super) fn step_over(&mut self, guest: &mut Guest) -> Progress {
        let decoded = Decoded::fetch(guest, guest.cpu.psw.address);
        let stored = decoded.and_then(|decoded| decoded.executed(guest).stored_range(&guest.cpu));
        match interp::run(guest, guest.cpu.instructions + 1) {
            Exit::Limit => {
                let has_completed = decoded.is_some_and(|it| it.next() == guest.cpu.psw.address);
                if let Some(stored) = stored.filter(|_| has_completed) {
                    self.scheduler.release_marks(stored, guest);
                }
                Progress::Arrived(Arrival::ByBranch)
            }
            exit => Progress::Stopped(exit),
        }
    }

    /// Whether a region starts at the PSW's address, after any that is due has been provided.
    fn look_at_head(&mut self, guest: &mut Guest) -> bool {
        let scheduler = &mut self.scheduler;
        scheduler.collect(guest);
        let Some(absolute) = view::mapped(guest, guest.cpu.psw.address) else { return false };
        let has_region = |scheduler: &Scheduler| scheduler.cache.region_at(absolute).is_some();
        if !has_region(scheduler) && !scheduler.revive(guest) {
            scheduler.consider(guest, &self.sampler);
        }
        has_region(scheduler)
    }
}
