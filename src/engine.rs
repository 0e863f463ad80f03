//! The choice between the interpreter and the translator.

use crate::Error;
use s360jit_guest::{Exit, Guest};
use s360jit_jit::Jit;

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
pub(crate) struct Executor(Option<Box<Jit>>);

impl Executor {
    pub fn new(engine: Engine, mut options: s360jit_jit::Options) -> Self {
        options.check = engine == Engine::Check;
        options.background &= !options.check;
        Self((engine != Engine::Interpreter).then(|| Box::new(Jit::new(options))))
    }

    /// An executor of the same kind for a replay, which needs no checking or listing.
    pub fn for_replay(&self) -> Self {
        Self(self.0.as_ref().map(|_| Box::new(Jit::new(s360jit_jit::Options::default()))))
    }

    pub fn run(&mut self, guest: &mut Guest, until: u64) -> Result<Exit, Error> {
        match &mut self.0 {
            Some(jit) => jit.run(guest, until).map_err(|mismatch| Error::mismatch(&mismatch)),
            None => Ok(guest.without_needless_mirror(|guest| s360jit_interp::run(guest, until))),
        }
    }

    pub fn jit(&self) -> Option<&Jit> {
        self.0.as_deref()
    }

    pub fn take_notices(&mut self) -> Vec<s360jit_jit::Notice> {
        self.0.as_mut().map_or_else(Vec::new, |jit| jit.take_notices())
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
