//! The commands that run backwards.

use super::search::{Query, StepTest};
use super::{Debugger, Done, repetitions};
use crate::inspect::{Step, call_site};
use crate::terminal::say;
use crate::text::grouped;
use s360jit_guest::{AddressRange, Cpu, Gpr, Marks};

impl Debugger<'_> {
    pub(super) fn reverse_step_instruction(&mut self, count: &str) -> Done {
        let moment = self.machine.instructions().checked_sub(repetitions(count)?);
        self.arrive(moment.filter(|&moment| moment >= self.machine.history().earliest()))
    }

    pub(super) fn reverse_step(&mut self, count: &str) -> Done {
        let moment = self.line_start_before(repetitions(count)?)?;
        self.arrive(moment)
    }

    pub(super) fn reverse_next(&mut self, count: &str) -> Done {
        for _ in 0..repetitions(count)? {
            if let Some(call) = self.call_just_ended()? {
                self.travel(call + 1)?;
            }
            match self.line_start_before(1)? {
                Some(moment) => self.travel(moment)?,
                None => return self.arrive(None),
            }
        }
        self.arrive(Some(self.machine.instructions()))
    }

    pub(super) fn reverse_continue(&mut self, _: &str) -> Done {
        let registers = self.traps.registers();
        let changes = |debugger: &Debugger, step: &Step, after: &Cpu| {
            registers.iter().any(|&register| step.cpu[register] != after[register])
                && debugger.watch_holds()
        };
        let test = (!registers.is_empty()).then_some(&changes as &StepTest);
        let is_hit = |debugger: &Debugger| debugger.breakpoint_hit().is_some();
        let marks = self.traps.marks();
        let query = Query {
            marks,
            test,
            condition: Some(&is_hit),
            heeds_watch_conditions: true,
            ..Query::default()
        };
        let can_stop = !query.marks.is_empty() || test.is_some();
        let moment = if can_stop { self.search_back(&query, 1)? } else { None };
        if let Some(moment) = moment {
            self.travel(moment + 1)?;
            self.show_watched_write()?;
        }
        self.arrive(moment)
    }

    pub(super) fn reverse_finish(&mut self, _: &str) -> Done {
        let calls = self.calls()?;
        calls.first().ok_or("no call is known to be under way")?;
        let moment = self.moment_of_call(&calls)?;
        self.arrive(moment)
    }

    pub(super) fn restart(&mut self, _: &str) -> Done {
        if let Some(moment) = self.changes.first() {
            say(&format!("What was set at [{moment}] will be set again; run starts afresh."));
        }
        self.arrive(None)
    }

    pub(super) fn goto(&mut self, count: &str) -> Done {
        let (moment, earliest) = (repetitions(count)?, self.machine.history().earliest());
        match moment.checked_sub(self.machine.frontier()) {
            Some(1..) => {
                Err(format!("only {} instructions have run", grouped(self.machine.frontier()))
                    .into())
            }
            _ => self.arrive(Some(moment).filter(|&moment| moment >= earliest)),
        }
    }

    /// Goes to a moment or, for want of one, as far back as can be.
    fn arrive(&mut self, moment: Option<u64>) -> Done {
        let earliest = self.machine.history().earliest();
        self.travel(moment.unwrap_or(earliest))?;
        match (moment, earliest) {
            (Some(_), _) if self.machine.ending().is_some() => return self.show_ending(),
            (Some(_), _) => {}
            (None, 0) => say("This is the start of the program."),
            (None, _) => say("This is the oldest moment that is kept."),
        }
        self.show_arrival();
        Ok(())
    }

    pub(super) fn travel(&mut self, moment: u64) -> Done {
        self.machine.seek(moment)?;
        self.refresh_symbols();
        Ok(())
    }

    /// The instruction that ran last. Finding it clears the traps.
    pub(super) fn last_step(&mut self) -> Done<Step> {
        let now = self.machine.instructions();
        self.travel(now.saturating_sub(1))?;
        let last = Step::next_of(self.machine.guest());
        self.travel(now).map(|()| last)
    }

    fn line_start_before(&mut self, lines: u64) -> Done<Option<u64>> {
        let starts_line =
            |debugger: &Debugger, step: &Step, _: &Cpu| debugger.starts_line(step.address());
        self.search_back(&Query { test: Some(&starts_line), ..Query::default() }, lines)
    }

    /// The moment of the call from which the last instruction returned, if it was a return.
    fn call_just_ended(&mut self) -> Done<Option<u64>> {
        let (here, guest) = (self.next_address(), self.machine.guest());
        let Some(site) = call_site(guest, here) else { return Ok(None) };
        let (save_area, last) = (guest.cpu[Gpr::R13], self.last_step()?);
        let returns = last.target_addressing().is_some_and(|target| target.displacement == 0);
        if !returns || last.links() {
            return Ok(None);
        }
        // A recursive routine calls from the same place, but with another save area.
        let is_the_call = |debugger: &Debugger| debugger.machine.guest().cpu[Gpr::R13] == save_area;
        let marks = vec![(AddressRange::new(site, 1), Marks::BREAKPOINT)];
        self.search_back(&Query { marks, condition: Some(&is_the_call), ..Query::default() }, 1)
    }
}
