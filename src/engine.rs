//! The choice between the interpreter and the translator.

use crate::Error;
use s360jit_guest::{Exit, Guest};
use s360jit_jit::Jit;
use std::time::{Duration, Instant};

/// What executes a machine's instructions. Every engine gives the same results.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Interprets at first, and compiles the loops that turn out to be hot.
    #[default]
    Jit,
    /// The reference interpreter alone.
    Interpreter,
    /// Both in lockstep. A difference between them ends the run with an error.
    Check,
}

/// An engine at work on one guest.
pub(crate) struct Executor {
    jit: Option<Box<Jit>>,
    /// How long it has run, if that is being timed.
    pub spent: Option<Duration>,
}

impl Executor {
    pub fn new(engine: Engine, mut options: s360jit_jit::Options) -> Self {
        options.check = engine == Engine::Check;
        options.background &= !options.check;
        let spent = options.timed.then_some(Duration::ZERO);
        Self { jit: (engine != Engine::Interpreter).then(|| Box::new(Jit::new(options))), spent }
    }

    /// An executor of the same kind for a replay, which needs no checking or listing.
    pub fn for_replay(&self) -> Self {
        let engine = if self.jit.is_some() { Engine::Jit } else { Engine::Interpreter };
        Self::new(engine, s360jit_jit::Options::default())
    }

    pub fn run(&mut self, guest: &mut Guest, until: u64) -> Result<Exit, Error> {
        let started = self.spent.map(|_| Instant::now());
        let exit = match &mut self.jit {
            Some(jit) => jit.run(guest, until).map_err(|mismatch| Error::mismatch(&mismatch)),
            None => Ok(guest.without_needless_mirror(|guest| s360jit_interp::run(guest, until))),
        };
        if let (Some(spent), Some(started)) = (&mut self.spent, started) {
            *spent += started.elapsed();
        }
        exit
    }

    pub fn jit(&self) -> Option<&Jit> {
        self.jit.as_deref()
    }

    pub fn take_notices(&mut self) -> Vec<s360jit_jit::Notice> {
        self.jit.as_mut().map_or_else(Vec::new, |jit| jit.take_notices())
    }
}

/// Runs one instruction, breakpoint or not, and stops as [`Executor::run`] would after it.
pub(crate) fn step(guest: &mut Guest) -> Exit {
    if guest.cpu.psw.is_waiting() {
        return Exit::Wait;
    }
    match s360jit_interp::step(guest) {
        Ok(()) => guest.storage.take_watch_hit().map_or(Exit::Limit, Exit::Watchpoint),
        Err(exit) => exit,
    }
}
