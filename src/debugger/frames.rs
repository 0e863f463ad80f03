//! The active calls, and the one through which names are looked up.

use super::search::Query;
use super::{Debugger, Done, repetitions, say_lines};
use crate::inspect::{Call, View, backtrace};
use crate::report;
use crate::terminal::say;
use s360jit_guest::{Address, AddressRange, Cpu, Marks};

const CALLS_SHOWN: usize = 100;

/// A caller that the user has gone up to.
pub struct Frame {
    /// How many calls lie between it and the current instruction.
    depth: usize,
    /// The registers as they were at its call.
    pub cpu: Cpu,
    innermost_focus: Address,
}

impl Debugger<'_> {
    /// The active calls, innermost first.
    pub(super) fn calls(&self) -> Done<Vec<Call>> {
        let past = self.machine.past(self.symbols())?;
        Ok(backtrace(&past.guest, self.symbols(), &past.recent).calls)
    }

    /// The moment at which the innermost of some active calls was made.
    pub(super) fn moment_of_call(&mut self, calls: &[Call]) -> Done<Option<u64>> {
        let marks = vec![(AddressRange::new(calls[0].site, 1), Marks::BREAKPOINT)];
        let query = Query { marks, ..Query::default() };
        // A recursive routine has made later calls from the same place.
        while let Some(moment) = self.search_back(&query, 1)? {
            self.travel(moment)?;
            if self.calls()?.len() < calls.len() {
                return Ok(Some(moment));
            }
        }
        Ok(None)
    }

    pub(super) fn frame(&mut self, number: &str) -> Done {
        if !number.is_empty() {
            self.select_frame(repetitions(number)?)?;
        }
        self.show_frame(self.depth(), self.focus);
        Ok(())
    }

    pub(super) fn up(&mut self, count: &str) -> Done {
        self.select_frame(repetitions(count)?.saturating_add(self.depth() as u64))?;
        self.frame("")
    }

    pub(super) fn down(&mut self, count: &str) -> Done {
        let depth = (self.depth() as u64).checked_sub(repetitions(count)?);
        self.select_frame(depth.ok_or("there is no frame further down")?)?;
        self.frame("")
    }

    fn depth(&self) -> usize {
        self.frame.as_ref().map_or(0, |frame| frame.depth)
    }

    fn innermost_focus(&self) -> Address {
        self.frame.as_ref().map_or(self.focus, |frame| frame.innermost_focus)
    }

    fn select_frame(&mut self, depth: u64) -> Done {
        let (innermost_focus, depth) = (self.innermost_focus(), depth as usize);
        if depth == 0 {
            self.look_at(innermost_focus);
            return Ok(());
        }
        let (calls, now) = (self.calls()?, self.machine.instructions());
        let calls = calls.get(depth - 1..).filter(|outer| !outer.is_empty());
        let calls = calls.ok_or("there is no frame further up")?;
        let (moment, cpu) = (self.moment_of_call(calls), self.machine.guest().cpu);
        self.travel(now)?;
        moment?.ok_or("that call was made before the oldest moment that is kept")?;
        self.look_at(calls[0].site);
        self.frame = Some(Frame { depth, cpu, innermost_focus });
        Ok(())
    }

    fn show_frame(&self, depth: usize, at: Address) {
        let instruction = self.machine.guest().instruction_at(at);
        let (place, text) =
            (self.symbols().place(at), report::brief(self.symbols(), at, instruction));
        say(&match depth {
            0 => format!("At {place}  {text}"),
            _ => format!("Frame {depth} at {place}  {text}, with the registers of that call"),
        });
    }

    pub(super) fn backtrace(&mut self, most: &str) -> Done {
        let past = self.machine.past(self.symbols())?;
        self.show_frame(0, self.innermost_focus());
        let most = most.parse().unwrap_or(CALLS_SHOWN);
        match &report::calls(self.symbols(), &past.guest, &past.recent, most)[..] {
            [] if past.recent.is_whole_run => say("in the main routine"),
            [] => say("No call is known to be under way."),
            calls => say_lines(calls),
        }
        Ok(())
    }
}
