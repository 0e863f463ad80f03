//! A guest at some moment of a history.

use super::History;
use super::log::Cursor;
use crate::Error;
use crate::engine::{self, Executor};
use s360jit_guest::{Exit, Guest};

/// How far to go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stride {
    /// One instruction, even if it is a breakpoint.
    Step,
    /// Up to an instruction count.
    Until(u64),
}

/// The moment "count N" comes after N instructions and after all effects that followed the last.
pub struct Player {
    pub guest: Guest,
    pub executor: Executor,
    /// The first effect that the guest has not had.
    pub(super) cursor: Cursor,
}

impl Player {
    /// A player at the start of a history.
    pub fn new(guest: Guest, executor: Executor) -> Self {
        Self { guest, executor, cursor: Cursor::default() }
    }

    /// A second player, at the moment `instructions` or the earliest that is remembered.
    pub fn fork(&self, history: &History, instructions: u64) -> Result<Self, Error> {
        let snapshot = history.snapshot_before(instructions);
        let mut guest = Guest::new(snapshot.model);
        snapshot.restore_onto_zeros(&mut guest);
        let mut fork =
            Self { guest, executor: self.executor.for_replay(), cursor: snapshot.cursor };
        fork.replay_to(history, instructions)?;
        Ok(fork)
    }

    pub fn instructions(&self) -> u64 {
        self.guest.cpu.instructions
    }

    /// Goes to the moment `instructions`, or the earliest that is remembered.
    pub fn seek(&mut self, history: &History, instructions: u64) -> Result<(), Error> {
        let snapshot = history.snapshot_before(instructions);
        if !(snapshot.cpu.instructions..=instructions).contains(&self.instructions()) {
            snapshot.restore(&mut self.guest);
            self.cursor = snapshot.cursor;
        }
        self.replay_to(history, instructions)
    }

    fn replay_to(&mut self, history: &History, instructions: u64) -> Result<(), Error> {
        self.catch_up(history);
        while self.instructions() < instructions {
            let before = self.instructions();
            if self.replay(history, Stride::Until(instructions))? == Exit::Breakpoint {
                self.replay(history, Stride::Step)?;
            }
            if self.instructions() == before {
                return Err(Error::replay(before));
            }
        }
        Ok(())
    }

    /// Executes instructions, and stops at the first exit of any kind.
    pub fn execute(&mut self, stride: Stride) -> Result<Exit, Error> {
        match stride {
            Stride::Step => Ok(engine::step(&mut self.guest)),
            Stride::Until(instructions) => self.executor.run(&mut self.guest, instructions),
        }
    }

    /// Goes forward through the past, at most to the next effect, which it applies.
    ///
    /// The exit is a breakpoint, a watchpoint or, for any other stop, the limit.
    pub fn replay(&mut self, history: &History, stride: Stride) -> Result<Exit, Error> {
        let exit = self.execute(match (stride, history.log.due_at(self.cursor)) {
            (Stride::Until(until), Some(due)) => Stride::Until(until.min(due)),
            _ => stride,
        })?;
        self.catch_up(history);
        let watch_hit = self.guest.storage.take_watch_hit();
        Ok(match exit {
            Exit::Breakpoint | Exit::Watchpoint(_) => exit,
            _ => watch_hit.map_or(Exit::Limit, Exit::Watchpoint),
        })
    }

    /// Applies the effects that are due at this instruction count.
    pub fn catch_up(&mut self, history: &History) {
        while history.log.due_at(self.cursor) == Some(self.instructions()) {
            self.cursor = history.log.apply(self.cursor, &mut self.guest);
        }
    }
}
