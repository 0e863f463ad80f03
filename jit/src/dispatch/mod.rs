//! The loop that chooses between compiled code, the interpreter and the sampling interpreter.

mod compiled;
mod sampling;

use crate::check::{Lockstep, Mismatch};
use crate::profile::Sampler;
use crate::scheduler::Scheduler;
use crate::{Notice, Options, Stats, view};
use s360jit_guest::{Address, Exit, Guest, Op};
use s360jit_interp as interp;

/// Bounds the list of stores that a comparison needs.
const LARGEST_CHECKED_BUDGET: u64 = 1 << 20;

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
            self.sampler.pass_over_cool_code(guest.cpu.psw.address);
            let progress = match self.find_code(guest, arrival) {
                Some(absolute) => self.run_compiled(guest, absolute, until)?,
                None if self.sampler.gap() == 0 => self.sample(guest, arrival),
                None if arrival == Arrival::Refused => self.step_over(guest),
                None => self.interpret(guest, until),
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

    /// Interprets to the next burst of samples, or to a branch to a warm address.
    fn interpret(&mut self, guest: &mut Guest, until: u64) -> Progress {
        let Scheduler { cache, stats, stopwatch, .. } = &mut self.scheduler;
        let count = guest.cpu.instructions;
        let pause = until.min(count + self.sampler.gap().min(LARGEST_CHECKED_BUDGET));
        let exit = interp::run_observed(guest, pause, |_, to| cache.arrivals.count(to));
        self.sampler.count_unsampled(guest.cpu.instructions - count, 0);
        stopwatch.lap(&mut stats.times.interpreter);
        match exit {
            None => Progress::Arrived(Arrival::ByBranch),
            Some(Exit::Limit) => Progress::Arrived(Arrival::InSequence),
            Some(exit) => Progress::Stopped(exit),
        }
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
