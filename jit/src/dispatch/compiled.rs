//! Enters compiled code, and acts on the way in which it returns.

use super::{Arrival, Jit, LARGEST_CHECKED_BUDGET, Progress};
use crate::check::Mismatch;
use crate::quick::LONGEST_STRIP;
use crate::runtime::{COST_OF_A_CALL, RegionId, Return, StripExit};
use crate::scheduler::Scheduler;
use crate::translate::Cause;
use crate::view;
use s360jit_guest::{Address, Guest};

/// Keeps the arithmetic of gates from overflowing.
const LARGEST_BUDGET: u64 = 1 << 30;
/// Strips are compared after so many instructions, so that a report points near the fault.
const LONGEST_CHECKED_RUN: u64 = 200;

impl Jit {
    pub(super) fn run_compiled(
        &mut self,
        guest: &mut Guest,
        absolute: Address,
        until: u64,
    ) -> Result<Progress, Box<Mismatch>> {
        let Scheduler { cache, frame, stats, stopwatch, .. } = &mut self.scheduler;
        let (count, mut gap, mut largest) =
            (guest.cpu.instructions, self.sampler.gap(), LARGEST_BUDGET);
        if let Some(lockstep) = &mut self.lockstep {
            lockstep.before_run(guest);
            (gap, largest) = (gap.min(LONGEST_CHECKED_RUN), LARGEST_CHECKED_BUDGET);
        }
        let budget = (until - count).min(largest);
        frame.floor.set(budget.saturating_sub(gap + u64::from(LONGEST_STRIP)).cast_signed());
        let returned = cache.code.enter(guest, absolute, frame, budget.cast_signed());
        let returned = returned.expect("there is an entry");

        // After a stop, the interpreter has left the PSW and the count as they should be.
        let spent = frame.end.get().wrapping_sub(frame.budget.get().cast_unsigned());
        match returned {
            Return::Strip(StripExit::Stopped) => {}
            Return::Strip(_) => guest.cpu.instructions = spent,
            Return::Region(id, index) => {
                let (exit, _) = cache.get(id).expect("only live regions run").exits[index];
                if exit.cause != Cause::Stopped {
                    guest.cpu.instructions = spent.wrapping_add_signed(exit.uncharged);
                }
                if !exit.cause.sets_address() {
                    guest.cpu.psw.address = exit.at;
                }
            }
        }
        let (run, interpreted) = (guest.cpu.instructions - count, frame.interpreted.take());
        stats.compiled_instructions += run - interpreted;
        self.sampler.count_unsampled(run, interpreted * COST_OF_A_CALL.cast_unsigned());
        if let Some(lockstep) = &mut self.lockstep {
            lockstep.after_run(guest, frame)?;
        }
        stopwatch.lap(&mut stats.times.compiled);

        let is_last_budget = budget < largest;
        Ok(match returned {
            Return::Strip(exit) => self.after_strip(guest, exit, is_last_budget),
            Return::Region(id, index) => self.after_region(guest, id, index, is_last_budget),
        })
    }

    #[inline]
    fn after_strip(
        &mut self,
        guest: &mut Guest,
        exit: StripExit,
        is_last_budget: bool,
    ) -> Progress {
        let Scheduler { frame, stats, .. } = &mut self.scheduler;
        match exit {
            StripExit::Stopped => self.after_stop(),
            StripExit::Misplaced => self.after_misplaced(guest),
            StripExit::Misjudged => {
                stats.exits.guard += 1;
                self.scheduler.distrust_strip(guest);
                Progress::Arrived(Arrival::InSequence)
            }
            StripExit::Left if is_last_budget && frame.budget.get() < LONGEST_STRIP.into() => {
                stats.exits.budget += 1;
                Progress::NearLimit
            }
            StripExit::Left => {
                stats.exits.uncompiled += u64::from(self.sampler.gap() > 0);
                Progress::Arrived(Arrival::ByBranch)
            }
        }
    }

    fn after_region(
        &mut self,
        guest: &mut Guest,
        id: RegionId,
        index: usize,
        is_last_budget: bool,
    ) -> Progress {
        let Scheduler { cache, stats, .. } = &mut self.scheduler;
        let (exit, _) = cache.get(id).expect("only live regions run").exits[index];
        let counter = match exit.cause {
            Cause::Stopped => return self.after_stop(),
            Cause::Misplaced => return self.after_misplaced(guest),
            Cause::Departed => {
                stats.exits.uncompiled += 1;
                return Progress::Arrived(Arrival::ByBranch);
            }
            Cause::Budget | Cause::NotBegun => {
                stats.exits.budget += 1;
                let onward = Progress::Arrived(Arrival::InSequence);
                return if is_last_budget { Progress::NearLimit } else { onward };
            }
            Cause::Unbound(page) => {
                stats.exits.unbound += 1;
                self.scheduler.rebind(id, page, guest);
                return Progress::Arrived(Arrival::Refused);
            }
            Cause::Guard(_) => &mut stats.exits.guard,
            Cause::Patched => &mut stats.exits.patched,
            Cause::Exceptional | Cause::LongField => &mut stats.exits.exceptional,
        };
        *counter += 1;
        self.scheduler.count_failure(id, index, guest);
        Progress::Arrived(Arrival::Refused)
    }

    #[inline]
    fn after_stop(&mut self) -> Progress {
        self.scheduler.stats.exits.stopped += 1;
        let stop = self.scheduler.frame.stop.take();
        stop.map_or(Progress::Arrived(Arrival::InSequence), Progress::Stopped)
    }

    /// The code at the next instruction's absolute address was made for another logical address.
    fn after_misplaced(&mut self, guest: &mut Guest) -> Progress {
        let Scheduler { cache, stats, .. } = &mut self.scheduler;
        stats.exits.unbound += 1;
        let absolute = view::mapped(guest, guest.cpu.psw.address);
        if let Some(owner) = absolute.and_then(|absolute| cache.owner_at(absolute)) {
            cache.suspend(owner, &mut guest.storage);
        }
        Progress::Arrived(Arrival::Refused)
    }
}
