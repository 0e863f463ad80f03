//! The loop that chooses between compiled code, the interpreter and the sampling interpreter.

use crate::cache::Owner;
use crate::check::{Lockstep, Mismatch};
use crate::decoded::{Decoded, Flow};
use crate::profile::Sampler;
use crate::quick::LONGEST_STRIP;
use crate::runtime::{COST_OF_A_CALL, RegionId, Return, StripExit};
use crate::scheduler::Scheduler;
use crate::translate::Cause;
use crate::{Notice, Options, Stats, view};
use s360jit_guest::{Address, Exit, Guest, Op};
use s360jit_interp as interp;

/// Keeps the arithmetic of gates from overflowing.
const LARGEST_BUDGET: u64 = 1 << 30;
/// Bounds the list of stores that a comparison needs.
const LARGEST_CHECKED_BUDGET: u64 = 1 << 20;
/// Strips are compared after so many instructions, so that a report points near the fault.
const LONGEST_CHECKED_RUN: u64 = 200;

/// An engine that interprets a guest and compiles what is hot. It serves one guest for its life.
pub struct Jit {
    scheduler: Scheduler,
    sampler: Sampler,
    lockstep: Option<Box<Lockstep>>,
    /// The count and the address at which the last run reached its limit.
    paused_at: Option<(u64, Address)>,
}

/// How control came to the PSW's address.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Arrival {
    InSequence,
    ByBranch,
    /// By a branch whose own count of this target has gone up too.
    BySampledBranch,
    /// Compiled code has left this instruction to the interpreter.
    Refused,
}

enum Progress {
    Arrived(Arrival),
    Stopped(Exit),
    /// What is left of the run is too short for the code that is there.
    NearLimit,
}

impl Arrival {
    fn is_by_branch(self) -> bool {
        matches!(self, Self::ByBranch | Self::BySampledBranch)
    }
}

impl Jit {
    /// An engine with nothing compiled. Cranelift is set up only when something is hot.
    pub fn new(mut options: Options) -> Self {
        let sampler = Sampler::new(options.hot);
        // Where every instruction is sampled, no strip would run.
        options.warm.take_if(|_| !sampler.has_gaps());
        Self {
            sampler,
            lockstep: options.check.then(Box::default),
            scheduler: Scheduler::new(options),
            paused_at: None,
        }
    }

    /// Runs the guest to the same stop, with the same state, as [`s360jit_interp::run`].
    ///
    /// # Errors
    ///
    /// With [`Options::check`], when the result of compiled code is not the interpreter's.
    pub fn run(&mut self, guest: &mut Guest, until: u64) -> Result<Exit, Box<Mismatch>> {
        self.scheduler.stopwatch.restart();
        let exit = guest.without_needless_mirror(|guest| self.dispatch(guest, until))?;
        self.scheduler.stopwatch.lap(&mut self.scheduler.stats.times.interpreter);
        self.paused_at = (exit == Exit::Limit).then_some(place_of(guest));
        Ok(exit)
    }

    fn dispatch(&mut self, guest: &mut Guest, until: u64) -> Result<Exit, Box<Mismatch>> {
        // Code after a service or an interruption needs an entry. Code after a pause does not.
        let was_paused = self.paused_at == Some(place_of(guest));
        let mut arrival = if was_paused { Arrival::InSequence } else { Arrival::ByBranch };
        self.scheduler.review_rules(guest);
        // The interpreter keeps the guest prepared from here on.
        if let Err(exit) = guest.prepare() {
            return Ok(exit);
        }
        loop {
            self.scheduler.keep_up(guest);
            if let Some(lockstep) = &mut self.lockstep {
                lockstep.catch_up(guest);
            }
            if !self.scheduler.is_available || is_for_the_interpreter(guest, until) {
                return Ok(interp::run(guest, until));
            }
            let progress = match self.find_code(guest, arrival) {
                Some(absolute) => self.run_compiled(guest, absolute, until)?,
                None if self.sampler.gap() > 0 => self.interpret(guest, until),
                None => self.sample(guest, arrival),
            };
            arrival = match progress {
                Progress::Stopped(exit) => return Ok(exit),
                Progress::NearLimit => return Ok(interp::run(guest, until)),
                _ if guest.attention.is_raised() => return Ok(Exit::Limit),
                Progress::Arrived(arrival) => arrival,
            };
        }
    }

    /// What has been done so far.
    pub fn stats(&self) -> Stats {
        let calls = Op::ALL.iter().zip(&self.scheduler.frame.calls);
        let calls = calls.map(|(&op, count)| (op, count.get())).filter(|&(_, count)| count > 0);
        Stats { calls: calls.collect(), ..self.scheduler.stats.clone() }
    }

    /// Whether the instruction at an address has ever been part of a strip or a region.
    pub fn is_compiled(&self, at: Address) -> bool {
        self.scheduler.ever_compiled.contains(at)
    }

    /// The notices since the last call.
    pub fn take_notices(&mut self) -> Vec<Notice> {
        std::mem::take(&mut self.scheduler.notices)
    }

    /// The absolute address of the next instruction, if compiled code is to run it.
    #[inline]
    fn find_code(&mut self, guest: &mut Guest, arrival: Arrival) -> Option<Address> {
        let is_in_burst = self.sampler.gap() == 0 && self.sampler.has_gaps();
        if arrival == Arrival::Refused || is_in_burst {
            return None;
        }
        let (at, scheduler) = (guest.cpu.psw.address, &mut self.scheduler);
        let absolute = view::mapped(guest, at)?;
        let has_code = scheduler.cache.code.has_entry(absolute)
            || (arrival.is_by_branch()
                && scheduler.cache.arrivals.count(at)
                && scheduler.provide(guest, absolute));
        has_code.then_some(absolute)
    }

    fn run_compiled(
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
        frame.floor.set(budget.saturating_sub(gap).max(LONGEST_STRIP.into()).cast_signed());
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
        self.sampler.count_unsampled(run + interpreted * COST_OF_A_CALL.cast_unsigned());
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
        if let Some(absolute) = view::mapped(guest, guest.cpu.psw.address) {
            let owner = cache.region_at(absolute).map_or(Owner::Strip(absolute), Owner::Region);
            cache.suspend(owner, &mut guest.storage);
        }
        Progress::Arrived(Arrival::Refused)
    }

    /// Interprets to the next burst of samples, or to a branch to a warm address.
    fn interpret(&mut self, guest: &mut Guest, until: u64) -> Progress {
        let Scheduler { cache, stats, stopwatch, .. } = &mut self.scheduler;
        let count = guest.cpu.instructions;
        let pause = until.min(count + self.sampler.gap().min(LARGEST_CHECKED_BUDGET));
        let exit = interp::run_observed(guest, pause, |_, to| cache.arrivals.count(to));
        self.sampler.count_unsampled(guest.cpu.instructions - count);
        stopwatch.lap(&mut stats.times.interpreter);
        match exit {
            None => Progress::Arrived(Arrival::ByBranch),
            Some(Exit::Limit) => Progress::Arrived(Arrival::InSequence),
            Some(exit) => Progress::Stopped(exit),
        }
    }

    /// Interprets one instruction and records what it does, unless it is hot and gets compiled.
    fn sample(&mut self, guest: &mut Guest, arrival: Arrival) -> Progress {
        let (at, has_gaps) = (guest.cpu.psw.address, self.sampler.has_gaps());
        let is_head = arrival.is_by_branch()
            || (self.sampler.threshold() == 0 && arrival != Arrival::Refused);
        if is_head && self.look_at_head(guest) {
            if !has_gaps {
                return Progress::Arrived(Arrival::InSequence);
            }
            self.sampler.is_in_region = true;
        }

        let scheduler = &mut self.scheduler;
        let decoded = Decoded::fetch(guest, at);
        let site = decoded.map(|decoded| {
            let executed = decoded.executed(guest);
            scheduler.release_marks(&executed, guest);
            scheduler.profile.sample(&decoded, &executed, guest)
        });
        let scales = |guest: &Guest| guest.cpu.fpr.map(|number| number >> 56);
        let scales_before = scales(guest);
        let exit = interp::run(guest, guest.cpu.instructions + 1);
        let next = guest.cpu.psw.address;
        let is_in_sequence = decoded.is_some_and(|decoded| decoded.next() == next);
        // Where an interruption leads says nothing about the instruction.
        let is_own_doing =
            is_in_sequence || decoded.is_some_and(|it| it.flow() != Flow::Next || it.op == Op::EX);
        if let Some(site) = site {
            site.heat = site.heat.saturating_add((!self.sampler.is_in_region).into());
            site.arrivals =
                site.arrivals.saturating_add((arrival == Arrival::BySampledBranch).into());
            site.rescalings =
                site.rescalings.saturating_add((scales(guest) != scales_before).into());
            if exit == Exit::Limit && is_own_doing {
                site.count_successor(next, 1);
            }
        }
        self.sampler.count_sample();
        scheduler.stopwatch.lap(&mut scheduler.stats.times.sampling);
        match exit {
            Exit::Limit if is_in_sequence => Progress::Arrived(Arrival::InSequence),
            Exit::Limit => Progress::Arrived(Arrival::BySampledBranch),
            exit => Progress::Stopped(exit),
        }
    }

    /// Whether a region starts at the PSW's address, after any that is due has been provided.
    fn look_at_head(&mut self, guest: &mut Guest) -> bool {
        let scheduler = &mut self.scheduler;
        scheduler.collect(guest);
        let Some(absolute) = view::mapped(guest, guest.cpu.psw.address) else { return false };
        let has_region = |scheduler: &Scheduler| scheduler.cache.region_at(absolute).is_some();
        if !has_region(scheduler) && !self.sampler.is_in_region && !scheduler.revive(guest) {
            scheduler.consider(guest, &self.sampler);
        }
        has_region(scheduler)
    }
}

fn place_of(guest: &Guest) -> (u64, Address) {
    (guest.cpu.instructions, guest.cpu.psw.address)
}

/// Whether the run is about to stop, or is under a key that compiled stores do not test.
#[inline]
fn is_for_the_interpreter(guest: &Guest, until: u64) -> bool {
    guest.cpu.instructions >= until || guest.storage.has_watch_hit() || guest.key_forbids_stores()
}
