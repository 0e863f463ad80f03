//! What a run of trials exercised, so that a generator which stops reaching something is noticed.

use crate::setup::Shape;
use crate::trial::Summary;
use s360jit_guest::{Exit, Op};
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

#[derive(Default)]
pub struct Tally {
    programs: u64,
    instructions: u64,
    compiled_instructions: u64,
    compiled_ops: BTreeSet<Op>,
    /// Regions, the ways of losing them, and exits, by name.
    events: BTreeMap<&'static str, u64>,
}

impl Tally {
    pub fn add(&mut self, Summary { instructions, stats, exits, compiled }: Summary) {
        self.programs += 1;
        self.instructions += instructions;
        self.compiled_instructions += stats.compiled_instructions;
        self.compiled_ops.extend(compiled);
        let work = [
            ("region", stats.regions),
            ("invalidation", stats.invalidations),
            ("demotion", stats.demotions),
            ("flush", stats.flushes),
            ("strip", stats.strips),
            ("revival", stats.revivals),
        ];
        for (name, count) in work.into_iter().chain(exits.into_iter().map(|exit| (name(exit), 1))) {
            *self.events.entry(name).or_default() += count;
        }
    }

    fn compiled_percent(&self) -> u64 {
        100 * self.compiled_instructions / self.instructions.max(1)
    }

    pub fn assert_is_thorough(&self, shape: Shape) {
        const OF_SMALL_PROGRAMS: &[&str] = &[
            "invalidation",
            "demotion",
            "flush",
            "limit",
            "breakpoint",
            "watchpoint",
            "protection",
            "specification",
            "data",
            "fixed-point overflow",
            "fixed-point divide",
        ];
        let (percent, ops, events) = match shape {
            Shape::Small => (60, 140, OF_SMALL_PROGRAMS),
            Shape::Paged => (50, 140, &["revival", "invalidation", "interruption"][..]),
            Shape::Drill(_) => (60, 140, &[][..]),
            Shape::Long => (30, 20, &["flush"][..]),
            Shape::Choppy => (1, 20, &["service"][..]),
            Shape::Sprawling => (30, 100, &["region", "invalidation"][..]),
        };
        assert!(self.compiled_percent() >= percent, "too little ran compiled: {self}");
        assert!(self.compiled_ops.len() >= ops, "too few operations were compiled: {self}");
        for event in events {
            assert!(self.events.get(event).is_some_and(|&count| count > 0), "no {event}: {self}");
        }
    }
}

fn name(exit: Exit) -> &'static str {
    match exit {
        Exit::ProgramCheck(check) => check.name(),
        Exit::Limit => "limit",
        Exit::Interruptible => "interruption",
        Exit::Breakpoint => "breakpoint",
        Exit::Watchpoint(_) => "watchpoint",
        Exit::Svc(_) | Exit::Assist(_) | Exit::StoreClock(_) => "service",
        _ => "other exit",
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { programs, instructions, compiled_ops, events, .. } = self;
        let (percent, ops) = (self.compiled_percent(), compiled_ops.len());
        writeln!(
            f,
            "{programs} programs, {instructions} instructions, {percent}% of them compiled"
        )?;
        write!(f, "{ops} operations in regions\n{events:?}")
    }
}
