//! Finds a moment of the past by replaying ever longer stretches of it.

use super::{Debugger, Done};
use crate::history::Stride;
use crate::inspect::Step;
use crate::machine::Stop;
use s360jit_guest::{AddressRange, Cpu, Marks};
use std::collections::VecDeque;

const FIRST_STRETCH: u64 = 1 << 10;
const GROWTH: u64 = 4;
/// A stretch of this length is searched to its end, however many matches it has.
const SHORT_STRETCH: u64 = 1 << 16;
/// Each match stops compiled code, so after this many spare ones a later start is cheaper.
const CROWD: u64 = 1 << 10;

/// What to look for. A moment is the count of the inpub structions before the one that matches.
#[derive(Default)]
pub struct Query<'a> {
    /// Breakpoints and watched bytes, which compiled code finds at full speed.
    pub marks: Vec<(AddressRange, Marks)>,
    /// A test of an inpub struction and the registers after it, for which each is interpreted.
    pub test: Option<&'a StepTest<'a>>,
    /// What must also hold at a breakpoint.
    pub condition: Option<&'a dyn Fn(&Debugger) -> bool>,
    /// Whether a store counts only if the user's watchpoints would stop after it.
    pub heeds_watch_conditions: bool,
    /// The earliest moment of interest.
    pub since: u64,
}

pub type StepTest<'a> = dyn Fn(&Debugger, &Step, &Cpu) -> bool + 'a;

enum Matches {
    Last(VecDeque<u64>),
    /// The search gave up at this moment, as it had found far more than it needed.
    Crowded(u64),
}

impl Debugger<'_> {
    /// The `nth` latest moment before now that matches. The machine is left where it was.
    pub(super) fn search_back(&mut self, query: &Query, mut nth: u64) -> Done<Option<u64>> {
        let now = self.machine.instructions();
        let earliest = self.machine.history().earliest().max(query.since);
        let (mut end, mut stretch, mut crowded) = (now, FIRST_STRETCH, None);
        let found = loop {
            if nth == 0 || end <= earliest {
                break Ok((nth == 0).then_some(now));
            }
            let start = match crowded.filter(|&at| at < end) {
                Some(at) if end - at > SHORT_STRETCH => u64::midpoint(at, end),
                Some(at) => at,
                None => end.saturating_sub(stretch).max(earliest),
            };
            match self.matches_between(start, end, query, nth) {
                Ok(Matches::Crowded(at)) => crowded = Some(at),
                Ok(Matches::Last(moments)) if moments.len() as u64 == nth => {
                    break Ok(moments.front().copied());
                }
                Ok(Matches::Last(moments)) => {
                    nth -= moments.len() as u64;
                    (end, stretch) =
                        (start, (end - start).max(FIRST_STRETCH).saturating_mul(GROWTH));
                }
                Err(refusal) => break Err(refusal),
            }
        };
        self.travel(now)?;
        found
    }

    /// The last `most` moments from `start` up to `end` that match.
    fn matches_between(&mut self, start: u64, end: u64, query: &Query, most: u64) -> Done<Matches> {
        self.travel(start)?;
        self.machine.set_traps(query.marks.clone());
        let (mut moments, mut spare) = (VecDeque::new(), 0);
        while self.machine.instructions() < end {
            if spare > CROWD && end - self.machine.instructions() > SHORT_STRETCH {
                return Ok(Matches::Crowded(self.machine.instructions()));
            }
            let guest = self.machine.guest();
            let (step, count) = (Step::next_of(guest), guest.cpu.instructions);
            let at_breakpoint = guest.storage.marks(step.address()).intersects(Marks::BREAKPOINT);
            let is_hit = at_breakpoint && query.condition.is_none_or(|condition| condition(self));
            let stop = match at_breakpoint || query.test.is_some() {
                true => self.machine.advance(Stride::Step)?,
                false => Some(self.machine.run_until(end, &mut |_| Ok(()))?),
            };
            self.refresh_symbols();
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
                spare += 1;
            }
        }
        Ok(Matches::Last(moments))
    }
}
