//! Running backwards, which is replaying ever longer stretches of the past in search of a moment.

use super::traps::Trigger;
use super::{Debugger, Done, repetitions};
use crate::history::Stride;
use crate::inspect::{Holder, Step, call_site};
use crate::machine::Stop;
use crate::report::quote;
use crate::terminal::say;
use crate::text::grouped;
use s360jit_guest::{AddressRange, Cpu, Gpr, Marks};
use std::collections::VecDeque;

const FIRST_STRETCH: u64 = 1 << 10;
const GROWTH: u64 = 4;
const VALUE_BYTES: u32 = 40;

/// What to look for. A moment is the count of the instructions before the one that matches.
#[derive(Default)]
struct Query<'a> {
    /// Breakpoints and watched bytes, which compiled code finds at full speed.
    marks: Vec<(AddressRange, Marks)>,
    /// A test of an instruction and the registers after it, for which each is interpreted.
    test: Option<&'a StepTest<'a>>,
    /// What must also hold at a breakpoint.
    condition: Option<&'a dyn Fn(&Debugger) -> bool>,
    /// Whether a store counts only if the user's watchpoints would stop after it.
    heeds_watch_conditions: bool,
}

type StepTest<'a> = dyn Fn(&Debugger, &Step, &Cpu) -> bool + 'a;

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
        let query = Query { marks, test, condition: Some(&is_hit), heeds_watch_conditions: true };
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
        let site = calls.first().ok_or("no call is known to be under way")?.site;
        let marks = vec![(AddressRange::new(site, 1), Marks::BREAKPOINT)];
        let query = Query { marks, ..Query::default() };
        // A recursive routine has made later calls from the same place.
        while let Some(moment) = self.search_back(&query, 1)? {
            self.travel(moment)?;
            if self.calls()?.len() < calls.len() {
                return self.arrive(Some(moment));
            }
        }
        self.arrive(None)
    }

    pub(super) fn restart(&mut self, _: &str) -> Done {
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

    pub(super) fn who(&mut self, text: &str) -> Done {
        let text = text.strip_prefix("wrote ").unwrap_or(text);
        let (trigger, name) = (self.write_trigger(text)?, text.to_uppercase());
        let moment = match trigger {
            Trigger::ChangeOf(register) => {
                let sets = |_: &Debugger, step: &Step, after: &Cpu| step.sets(register, after);
                self.search_back(&Query { test: Some(&sets), ..Query::default() }, 1)?
            }
            _ => self.search_back(
                &Query { marks: Vec::from_iter(trigger.mark()), ..Query::default() },
                1,
            )?,
        };
        let Some(moment) = moment else {
            say(&match self.machine.history().earliest() {
                0 => format!("Nothing has written {name} since the program was loaded."),
                earliest => format!(
                    "Nothing has written {name} since [{earliest}], the oldest moment kept."
                ),
            });
            return Ok(());
        };
        let now = self.machine.instructions();
        let (_, description) = self.examine_write(moment, trigger)?;
        self.travel(now)?;
        say(&format!("{name} was last written at [{moment}]: {description}"));
        say(&format!("To go there: goto {moment}"));
        Ok(())
    }

    /// Runs the instruction after `moment` again, and stays after it. Returns whether it set off
    /// a watch, and what it did to the thing watched.
    pub(super) fn examine_write(&mut self, moment: u64, trigger: Trigger) -> Done<(bool, String)> {
        let value = |debugger: &Self| {
            let format = |holder: Holder| holder.format(debugger.scope(), VALUE_BYTES);
            trigger.watched().map(format).unwrap_or_default()
        };
        self.travel(moment)?;
        let (step, old) = (Step::next_of(self.machine.guest()), value(self));
        self.machine.set_traps(Vec::from_iter(trigger.mark()));
        let stored = self.machine.advance(Stride::Step)? == Some(Stop::Watchpoint);
        let (at, new) = (step.address(), value(self));
        let or_set =
            if self.changes.contains(&(moment + 1)) { ", or by the set after it" } else { "" };
        let by = format!("by {}{or_set}", quote(self.symbols, at, step.fetched));
        Ok((stored || old != new, format!("{old} -> {new}, {by}")))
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
        Ok(self.machine.seek(moment)?)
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
        let Some(site) = call_site(&guest.storage, here) else { return Ok(None) };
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

    /// The `nth` latest moment before now that matches. The machine is left where it was.
    fn search_back(&mut self, query: &Query, mut nth: u64) -> Done<Option<u64>> {
        let (now, earliest) = (self.machine.instructions(), self.machine.history().earliest());
        let (mut end, mut stretch) = (now, FIRST_STRETCH);
        let found = loop {
            if nth == 0 || end <= earliest {
                break Ok((nth == 0).then_some(now));
            }
            let start = end.saturating_sub(stretch).max(earliest);
            match self.matches_between(start, end, query, nth) {
                Ok(moments) if moments.len() as u64 == nth => break Ok(moments.front().copied()),
                Ok(moments) => nth -= moments.len() as u64,
                Err(refusal) => break Err(refusal),
            }
            (end, stretch) = (start, stretch.saturating_mul(GROWTH));
        };
        self.travel(now)?;
        found
    }

    /// The last `most` moments from `start` up to `end` that match.
    fn matches_between(
        &mut self,
        start: u64,
        end: u64,
        query: &Query,
        most: u64,
    ) -> Done<VecDeque<u64>> {
        self.travel(start)?;
        self.machine.set_traps(query.marks.clone());
        let mut moments = VecDeque::new();
        while self.machine.instructions() < end {
            let guest = self.machine.guest();
            let (step, count) = (Step::next_of(guest), guest.cpu.instructions);
            let at_breakpoint = guest.storage.marks(step.address()).intersects(Marks::BREAKPOINT);
            let is_hit = at_breakpoint && query.condition.is_none_or(|condition| condition(self));
            let stop = match at_breakpoint || query.test.is_some() {
                true => self.machine.advance(Stride::Step)?,
                false => Some(self.machine.run_until(end, &mut |_| Ok(()))?),
            };
            let guest = self.machine.guest();
            if stop == Some(Stop::Interrupted) || guest.attention.take() {
                return Err("interrupted; nothing has moved".into());
            }
            if is_hit || query.test.is_some_and(|test| test(self, &step, &guest.cpu)) {
                moments.push_back(count);
            } else if stop == Some(Stop::Watchpoint)
                && (!query.heeds_watch_conditions || self.watch_holds())
            {
                moments.push_back(guest.cpu.instructions - 1);
            }
            if moments.len() as u64 > most {
                moments.pop_front();
            }
        }
        Ok(moments)
    }
}
