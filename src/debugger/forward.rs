//! Running forward, and saying why the program stopped.

use super::traps::Trigger;
use super::{Debugger, Done, cards, repetitions};
use crate::history::Stride;
use crate::inspect::{Call, CallStack, Step};
use crate::machine::{Observer, Stop};
use crate::terminal::{self, StatusLine, say};
use crate::text::grouped;
use crate::{Machine, Outcome};
use s360jit_guest::{Address, AddressRange, Marks};

/// `Ok` if a motion went all the way, else what cut it short.
type Motion = Result<(), Stop>;

impl Debugger<'_> {
    pub(super) fn resume(&mut self, count: &str) -> Done {
        let count = repetitions(count)?;
        self.moving(|debugger| {
            for _ in 1..count {
                match debugger.run_to(&[])? {
                    Err(Stop::Breakpoint | Stop::Watchpoint) => {}
                    other => return Ok(other),
                }
            }
            debugger.run_to(&[])
        })
    }

    /// Unlike a replay, this forgets each `set`, and reads and prints again.
    pub(super) fn run_from_start(&mut self, _: &str) -> Done {
        if self.machine.frontier() > 0 || !self.changes.is_empty() {
            self.machine.finish(None, None)?;
            *self.machine = (self.reload)()?;
            self.changes.clear();
            self.refresh_symbols();
        }
        self.go_on_unless_at_breakpoint()
    }

    pub(super) fn jump(&mut self, place: &str) -> Done {
        let target = self.code_place(place)?;
        self.apply(Box::new(move |guest| guest.cpu.psw.address = target))?;
        self.go_on_unless_at_breakpoint()
    }

    fn go_on_unless_at_breakpoint(&mut self) -> Done {
        self.moving(|debugger| match debugger.is_at_breakpoint() {
            true => Ok(Ok(())),
            false => debugger.run_to(&[]),
        })
    }

    pub(super) fn until(&mut self, place: &str) -> Done {
        let goal = AddressRange::new(self.code_place(place)?, 1);
        self.moving(|debugger| debugger.run_to(&[goal]))
    }

    pub(super) fn step_instruction(&mut self, count: &str) -> Done {
        self.repeating(count, Self::one_instruction)
    }

    pub(super) fn next_instruction(&mut self, count: &str) -> Done {
        self.repeating(count, Self::one_instruction_or_call)
    }

    pub(super) fn step(&mut self, count: &str) -> Done {
        self.repeating(count, |debugger| debugger.one_line(Self::one_instruction))
    }

    pub(super) fn next(&mut self, count: &str) -> Done {
        self.repeating(count, |debugger| debugger.one_line(Self::one_instruction_or_call))
    }

    pub(super) fn finish(&mut self, _: &str) -> Done {
        let refusal = "no call is known to be under way; continue runs to the end";
        let call = *self.calls()?.first().ok_or(refusal)?;
        self.moving(|debugger| debugger.complete(call))
    }

    fn repeating(&mut self, count: &str, motion: impl Fn(&mut Self) -> Done<Motion>) -> Done {
        let count = repetitions(count)?;
        self.moving(|debugger| {
            for done in 0..count {
                if done > 0 && debugger.is_at_breakpoint() {
                    return Ok(Err(Stop::Breakpoint));
                }
                if let Err(stop) = motion(debugger)? {
                    return Ok(Err(stop));
                }
            }
            Ok(Ok(()))
        })
    }

    /// Carries out a motion, and says where it ended.
    fn moving(&mut self, motion: impl FnOnce(&mut Self) -> Done<Motion>) -> Done {
        if self.machine.ending().is_some() {
            return Err(
                "the program has ended; reverse-step, reverse-continue or run goes back".into()
            );
        }
        self.machine.set_traps(self.traps.marks());
        self.frame = None;
        let mut outcome = motion(self);
        if cards::take_interruption() {
            // The read is taken back, to be tried again.
            self.travel(self.machine.instructions() - 1)?;
            self.machine.edit(|_| {});
            outcome = Ok(Err(Stop::Interrupted));
        }
        self.refresh_symbols();
        self.machine.flush()?;
        self.machine.take_warnings().iter().for_each(|warning| terminal::warning(warning));
        match outcome? {
            Err(Stop::Ended) => return self.show_ending(),
            Err(Stop::Watchpoint) => self.show_watched_write()?,
            Err(Stop::Interrupted) => say("Interrupted."),
            Err(Stop::Limit) => say("The instruction limit is reached; continue goes past it."),
            Ok(()) | Err(Stop::Breakpoint) => {}
        }
        self.show_arrival();
        Ok(())
    }

    pub(super) fn show_arrival(&mut self) {
        if let Some(number) = self.breakpoint_hit().map(|trap| trap.number) {
            say(&format!("Breakpoint {number}"));
            self.traps.note_hit(number);
        }
        self.show_place();
    }

    fn is_at_breakpoint(&self) -> bool {
        self.breakpoint_hit().is_some()
    }

    fn one_instruction(&mut self) -> Done<Motion> {
        let before = self.machine.guest().cpu;
        let stop = self.machine.advance(Stride::Step)?;
        self.refresh_symbols();
        let guest = self.machine.guest();
        let changed = self.traps.registers().into_iter().any(|r| before[r] != guest.cpu[r]);
        Ok(match stop.or(changed.then_some(Stop::Watchpoint)) {
            Some(Stop::Watchpoint) if !self.watch_holds() => Ok(()),
            Some(stop) => Err(stop),
            None if guest.attention.take() => Err(Stop::Interrupted),
            None => Ok(()),
        })
    }

    fn one_instruction_or_call(&mut self) -> Done<Motion> {
        let step = Step::next_of(self.machine.guest());
        let motion = self.one_instruction()?;
        // A routine of the system's is stepped through, as GET does not return at the end of the data.
        let is_own = |call: &Call| self.symbols().holds_byte(call.routine);
        match Call::made_by(&step, self.next_address()).filter(is_own) {
            Some(_) if motion.is_ok() && self.is_at_breakpoint() => Ok(Err(Stop::Breakpoint)),
            Some(call) if motion.is_ok() => self.complete(call),
            _ => Ok(motion),
        }
    }

    fn one_line(&mut self, motion: fn(&mut Self) -> Done<Motion>) -> Done<Motion> {
        loop {
            let outcome = motion(self)?;
            if outcome.is_err() || self.starts_line(self.next_address()) || self.is_at_breakpoint()
            {
                return Ok(outcome);
            }
        }
    }

    /// Runs until a call returns.
    fn complete(&mut self, call: Call) -> Done<Motion> {
        if self.next_address() != call.site {
            let outcome = self.run_to(&[call.returns(), AddressRange::new(call.site, 1)])?;
            if outcome.is_err() || self.next_address() != call.site && self.has_returned(call)? {
                return Ok(outcome);
            }
        }
        // The routine is recursive, and only following each call tells the returns apart.
        let mut calls = CallStack(vec![call]);
        while !calls.0.is_empty() {
            let step = Step::next_of(self.machine.guest());
            match self.one_instruction()? {
                Ok(()) if self.is_at_breakpoint() => return Ok(Err(Stop::Breakpoint)),
                Ok(()) => _ = calls.follow(&step, self.next_address()),
                stopped => return Ok(stopped),
            }
        }
        Ok(Ok(()))
    }

    /// Whether control came to a call's return address by returning. If the routine is recursive,
    /// that address is part of it and can be reached in other ways.
    fn has_returned(&mut self, call: Call) -> Done<bool> {
        if call.site < call.routine {
            return Ok(true);
        }
        let mut calls = CallStack(vec![call]);
        calls.follow(&self.last_step()?, self.next_address());
        self.machine.set_traps(self.traps.marks());
        Ok(calls.0.is_empty())
    }

    /// Runs at least one instruction, and on until control is in one of `goals`.
    fn run_to(&mut self, goals: &[AddressRange]) -> Done<Motion> {
        loop {
            match self.run_to_any_stop(goals)? {
                Err(stop) if self.is_ignored(stop)? => {}
                outcome => return Ok(outcome),
            }
        }
    }

    fn run_to_any_stop(&mut self, goals: &[AddressRange]) -> Done<Motion> {
        let is_goal = |at: Address| goals.iter().any(|goal| goal.covers(at, 1));
        let limit = if self.machine.instructions() < self.limit { self.limit } else { u64::MAX };
        let goal_marks = goals.iter().map(|&goal| (goal, Marks::BREAKPOINT));
        self.machine.set_traps(self.traps.marks().into_iter().chain(goal_marks).collect());
        let must_step = !self.traps.registers().is_empty();
        let mut status_line = StatusLine::new(self.eraser.clone(), &self.machine.guest().cpu, true);
        let mut observer = |machine: &mut Machine| {
            status_line.update(&machine.guest().cpu, |at| machine.symbols().get().place(at));
            Ok(())
        };
        let stop = loop {
            match self.one_instruction()? {
                Err(stop) => break stop,
                Ok(()) if is_goal(self.next_address()) || self.is_at_breakpoint() => {
                    break Stop::Breakpoint;
                }
                Ok(()) if self.machine.instructions() >= limit => break Stop::Limit,
                Ok(()) if must_step => {}
                Ok(()) => match self.run_until(limit, &mut observer)? {
                    Stop::Watchpoint if self.watch_holds() => break Stop::Watchpoint,
                    Stop::Watchpoint | Stop::Breakpoint => {
                        if is_goal(self.next_address()) || self.is_at_breakpoint() {
                            break Stop::Breakpoint;
                        }
                    }
                    stop => break stop,
                },
            }
        };
        Ok(if stop == Stop::Breakpoint && is_goal(self.next_address()) {
            Ok(())
        } else {
            Err(stop)
        })
    }

    fn run_until(&mut self, limit: u64, observer: &mut Observer) -> Done<Stop> {
        let stop = self.machine.run_until(limit, observer)?;
        self.refresh_symbols();
        Ok(stop)
    }

    /// Says what the last instruction did to the things that are watched.
    pub(super) fn show_watched_write(&mut self) -> Done {
        let now = self.machine.instructions();
        for trap in self.traps.enabled().cloned().collect::<Vec<_>>() {
            if !matches!(trap.trigger, Trigger::Before(_))
                && let (true, write) = self.examine_write(now - 1, trap.trigger)?
            {
                say(&format!("{trap}: {write}"));
            }
        }
        Ok(())
    }

    pub(super) fn show_ending(&mut self) -> Done {
        let past = self.machine.past(self.symbols())?;
        let report = self.machine.explanation(self.symbols(), &past);
        match self.machine.outcome() {
            Outcome::Return(_) => terminal::information(&report),
            _ => terminal::failure(&report),
        }
        let recent = past.recent;
        let in_code = |step: &&Step| self.symbols().may_be_code(step.address());
        let culprit = recent.departure.as_ref().map(|branch| &branch.step);
        let culprit = recent.steps.back().filter(in_code).or(culprit);
        self.look_at(culprit.map_or(self.focus, Step::address));
        Ok(())
    }

    pub(super) fn why(&mut self, _: &str) -> Done {
        if self.machine.ending().is_none() {
            let count = grouped(self.machine.instructions());
            return Err(format!("nothing has failed at this point, instruction {count}").into());
        }
        self.show_ending()
    }
}
