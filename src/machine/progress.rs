//! The run loop, and the other ways in which a machine moves through time.

use super::Machine;
use crate::Error;
use crate::history::Stride;
use crate::inspect::Past;
use crate::outcome::Ending;
use s360jit_guest::{AddressRange, Exit, Guest, Marks};
use std::time::{Duration, Instant};

pub const FIRST_SLICE: u64 = 1 << 16;
/// Even of the slowest short instructions, so many take well under a second.
const LONGEST_SLICE: u64 = 1 << 22;
const SLICE_TIME: Duration = Duration::from_millis(20);

/// Why a machine is not running.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    Limit,
    Interrupted,
    Breakpoint,
    Watchpoint,
    Ended,
}

/// Called after each service and each slice, so at least once before any history is forgotten.
pub type Observer<'a> = dyn FnMut(&mut Machine) -> Result<(), Error> + 'a;

impl Machine {
    /// Runs until the instruction count is `limit`, or something else stops it.
    pub(crate) fn run_until(&mut self, limit: u64, observer: &mut Observer) -> Result<Stop, Error> {
        let mut started = Instant::now();
        while self.ending().is_none() && self.instructions() < limit {
            let end_of_slice = limit.min(self.instructions().saturating_add(self.slice));
            while self.instructions() < end_of_slice {
                let stop = self.advance(Stride::Until(end_of_slice))?;
                observer(self)?;
                if let Some(stop) =
                    stop.or_else(|| self.guest().attention.take().then_some(Stop::Interrupted))
                {
                    return Ok(stop);
                }
            }
            let now = Instant::now();
            let slice = if now - started < SLICE_TIME { self.slice * 4 } else { self.slice / 2 };
            (self.slice, started) = (slice.clamp(1 << 8, LONGEST_SLICE), now);
            if self.instructions() == self.frontier {
                self.history.snapshot_if_due(&self.player, now);
                // Time spent at the debugger's prompt is not the job's.
                let time_out = self.surroundings.tick()?.filter(|_| !self.is_debugged);
                self.ending = time_out.map(|end| Ending { end, exit: Exit::Limit });
            }
        }
        Ok(if self.ending().is_some() { Stop::Ended } else { Stop::Limit })
    }

    /// As [`Self::run_until`], for a limit that ends the run: its report need not replay it all.
    pub(crate) fn run_to_final_limit(
        &mut self,
        limit: u64,
        observer: &mut Observer,
    ) -> Result<Stop, Error> {
        let started = Instant::now();
        match self.run_until(limit.saturating_sub(Past::WINDOW), observer)? {
            Stop::Limit => self.history.snapshot_to_save(&self.player, started.elapsed()),
            stop => return Ok(stop),
        }
        self.run_until(limit, observer)
    }

    /// Runs as far as the engine's next exit, and serves it.
    pub(crate) fn advance(&mut self, stride: Stride) -> Result<Option<Stop>, Error> {
        let exit = match stride {
            _ if self.ending().is_some() => Exit::Limit,
            _ if self.instructions() == self.frontier => self.advance_live(stride)?,
            Stride::Until(until) => {
                self.player.replay(&self.history, Stride::Until(until.min(self.frontier)))?
            }
            Stride::Step => self.player.replay(&self.history, stride)?,
        };
        Ok(match exit {
            Exit::Watchpoint(_) => Some(Stop::Watchpoint),
            Exit::Breakpoint => Some(Stop::Breakpoint),
            _ => self.ending().map(|_| Stop::Ended),
        })
    }

    fn advance_live(&mut self, stride: Stride) -> Result<Exit, Error> {
        self.serve_events()?;
        let next_event = self.surroundings.next_event();
        let exit = match stride {
            // Ctrl-C has cut a wait short.
            _ if self.ending.is_some() || self.instructions() >= next_event => {
                return Ok(Exit::Limit);
            }
            Stride::Until(until) => self.player.execute(Stride::Until(until.min(next_event))),
            Stride::Step => self.player.execute(stride),
        };
        self.frontier = self.instructions();
        let stop = match exit? {
            stop @ (Exit::Limit | Exit::Breakpoint | Exit::Watchpoint(_)) => {
                // A step does not look beyond its instruction, as an engine's run does.
                let cpu = &self.player.guest.cpu;
                let is_held = cpu.is_interruptible() || cpu.psw.is_waiting();
                if self.frontier < next_event && !(is_held && self.player.guest.model.is_whole()) {
                    return Ok(stop);
                }
                self.serve(Exit::Limit).map(|()| stop)?
            }
            request => self.serve(request).map(|()| Exit::Limit)?,
        };
        let watch_hit = self.player.guest.storage.take_watch_hit();
        Ok(if self.ending.is_some() {
            Exit::Limit
        } else {
            watch_hit.map_or(stop, Exit::Watchpoint)
        })
    }

    /// Lets all happen that is due before the next instruction, such as a whole machine's IPL.
    pub(crate) fn serve_events(&mut self) -> Result<(), Error> {
        let is_due = self.instructions() >= self.surroundings.next_event();
        if is_due { self.serve(Exit::Limit) } else { Ok(()) }
    }

    fn serve(&mut self, exit: Exit) -> Result<(), Error> {
        let end =
            self.history.record(&mut self.player, |guest| self.surroundings.serve(exit, guest));
        self.ending = end?.map(|end| Ending { end, exit });
        Ok(())
    }

    /// Goes to any moment up to the frontier, and clears the traps.
    pub(crate) fn seek(&mut self, instructions: u64) -> Result<(), Error> {
        self.set_traps(Vec::new());
        self.player.seek(&self.history, instructions.min(self.frontier))
    }

    /// Changes the guest, so that what once followed this moment no longer will.
    ///
    /// Returns whether that included any service, whose effect on the outside world stays.
    pub(crate) fn edit(&mut self, change: impl FnOnce(&mut Guest)) -> bool {
        let requests = self.history.forget_future(&self.player);
        let final_request = usize::from(self.ending.take().is_some());
        self.frontier = self.instructions();
        self.history.record(&mut self.player, |guest| {
            change(guest);
            self.surroundings.resume(guest);
        });
        self.player.guest.storage.take_watch_hit();
        requests > final_request
    }

    /// Makes these the breakpoints and the watched bytes.
    pub(crate) fn set_traps(&mut self, traps: Vec<(AddressRange, Marks)>) {
        // Any change of marks costs the translator its code.
        if traps != self.traps {
            let storage = &mut self.player.guest.storage;
            self.traps.iter().for_each(|&(range, marks)| storage.unmark(range, marks));
            traps.iter().for_each(|&(range, marks)| storage.mark(range, marks));
            self.traps = traps;
        }
    }

    /// Does something that runs no compiled code, and returns the ranges that it stored into.
    pub(crate) fn recording_writes<T>(
        &mut self,
        action: impl FnOnce(&mut Self) -> T,
    ) -> (T, Vec<AddressRange>) {
        self.player.guest.storage.replace_journal(Some(Vec::new()));
        let result = action(self);
        (result, self.player.guest.storage.replace_journal(None).unwrap_or_default())
    }
}
