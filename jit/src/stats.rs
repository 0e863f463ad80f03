//! Counters of the translator's work.

use s360jit_guest::Op;
use std::fmt;
use std::time::{Duration, Instant};

/// The operations that are listed by name.
const MOST_CALLS_SHOWN: usize = 8;

/// What the translator has done so far.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// Guest instructions that ran as host code.
    pub compiled_instructions: u64,
    /// Strips translated.
    pub strips: u64,
    /// Guest instructions in those strips.
    pub strip_instructions: u64,
    /// Bytes of host code in those strips.
    pub strip_bytes: u64,
    /// Regions compiled.
    pub regions: u64,
    /// Guest instructions in those regions.
    pub translated_instructions: u64,
    /// Bytes of host code in those regions.
    pub code_bytes: u64,
    /// Strips and regions stopped because the guest changed a byte that they relied on.
    pub invalidations: u64,
    /// Times that a region was found again when its bytes had come back, or had moved.
    pub revivals: u64,
    /// Regions dropped because an assumption kept failing.
    pub demotions: u64,
    /// Times that all host code was dropped.
    pub flushes: u64,
    /// Time spent compiling regions, on either thread.
    pub compile_time: Duration,
    /// Calls from compiled code into the interpreter, by operation, if the run was timed.
    pub calls: Vec<(Op, u64)>,
    pub(crate) exits: Exits,
    pub(crate) times: Times,
}

/// Returns from compiled code, by cause.
#[derive(Clone, Debug, Default)]
pub(crate) struct Exits {
    pub uncompiled: u64,
    pub budget: u64,
    pub guard: u64,
    pub patched: u64,
    pub unbound: u64,
    pub exceptional: u64,
    pub stopped: u64,
}

/// Where the guest's thread has spent its time. Compiled code includes its calls.
#[derive(Clone, Debug, Default)]
pub(crate) struct Times {
    pub compiled: Duration,
    pub interpreter: Duration,
    pub strips: Duration,
    pub sampling: Duration,
    /// Also installing and dropping code.
    pub planning: Duration,
}

/// Divides time among the [`Times`]. Reading the clock is not free, so it can be left off.
pub(crate) struct Stopwatch(Option<Instant>);

impl Stopwatch {
    pub fn new(is_on: bool) -> Self {
        Self(is_on.then(Instant::now))
    }

    #[inline]
    pub fn restart(&mut self) {
        self.lap(&mut Duration::default());
    }

    /// Adds the time since the last lap to a total.
    #[inline]
    pub fn lap(&mut self, total: &mut Duration) {
        if let Some(since) = &mut self.0 {
            let now = Instant::now();
            *total += now - std::mem::replace(since, now);
        }
    }
}

fn milliseconds(time: Duration) -> String {
    format!("{:.1} ms", time.as_secs_f64() * 1e3)
}

impl fmt::Display for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (name, count, instructions, bytes) in [
            ("strips", self.strips, self.strip_instructions, self.strip_bytes),
            ("regions", self.regions, self.translated_instructions, self.code_bytes),
        ] {
            writeln!(
                f,
                "{name:14} {count} ({instructions} instructions, {bytes} bytes of host code)"
            )?;
        }
        writeln!(f, "compile time   {}", milliseconds(self.compile_time))?;
        let Times { compiled, interpreter, strips, sampling, planning } = self.times;
        if !interpreter.is_zero() {
            let [compiled, interpreter, strips, sampling, planning] =
                [compiled, interpreter, strips, sampling, planning].map(milliseconds);
            writeln!(
                f,
                "time spent     {compiled} in compiled code, {interpreter} interpreting, \
                 {strips} making strips, {sampling} sampling, {planning} planning"
            )?;
        }
        writeln!(f, "invalidations  {}", self.invalidations)?;
        writeln!(f, "found again    {}", self.revivals)?;
        writeln!(f, "demotions      {}", self.demotions)?;
        writeln!(f, "cache flushes  {}", self.flushes)?;

        let mut calls = self.calls.clone();
        calls.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        write!(
            f,
            "calls          {} into the interpreter",
            calls.iter().map(|it| it.1).sum::<u64>()
        )?;
        for (place, (op, count)) in calls.iter().take(MOST_CALLS_SHOWN).enumerate() {
            write!(f, "{} {count} {}", if place == 0 { ":" } else { "," }, op.info().mnemonic)?;
        }
        let Exits { uncompiled, budget, guard, patched, unbound, exceptional, stopped } =
            self.exits;
        write!(
            f,
            "\nexits          {uncompiled} to uncompiled code, {budget} budget, {guard} base guard, \
             {patched} patched instruction, {unbound} moved page, \
             {exceptional} exceptional operand, {stopped} after the interpreter"
        )
    }
}
