//! Counters of the translator's work.

use std::fmt;
use std::time::Duration;

/// What the translator has done so far.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// Guest instructions that ran as host code.
    pub compiled_instructions: u64,
    /// Regions compiled.
    pub regions: u64,
    /// Guest instructions in those regions.
    pub translated_instructions: u64,
    /// Bytes of host code in those regions.
    pub code_bytes: u64,
    /// Regions dropped because the guest changed a byte that they relied on.
    pub invalidations: u64,
    /// Regions dropped because an assumption kept failing.
    pub demotions: u64,
    /// Times that all host code was dropped.
    pub flushes: u64,
    /// Times that compiled code was set aside because its runs were too short to pay.
    pub pauses: u64,
    /// Regions planned as all of a routine, because the profile was flat.
    pub whole_routines: u64,
    /// Time spent translating and compiling, on either thread.
    pub compile_time: Duration,
    pub(crate) exits: Exits,
}

/// Returns from compiled code, by cause.
#[derive(Clone, Debug, Default)]
pub(crate) struct Exits {
    pub uncompiled: u64,
    pub budget: u64,
    pub guard: u64,
    pub patched: u64,
    pub exceptional: u64,
    pub stopped: u64,
}

impl fmt::Display for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Exits { uncompiled, budget, guard, patched, exceptional, stopped } = self.exits;
        writeln!(
            f,
            "regions        {} ({} instructions, {} bytes of host code)",
            self.regions, self.translated_instructions, self.code_bytes
        )?;
        writeln!(f, "compile time   {:.1} ms", self.compile_time.as_secs_f64() * 1e3)?;
        writeln!(f, "invalidations  {}", self.invalidations)?;
        writeln!(f, "demotions      {}", self.demotions)?;
        writeln!(f, "cache flushes  {}", self.flushes)?;
        write!(
            f,
            "exits          {uncompiled} to uncompiled code, {budget} budget, {guard} base guard, \
             {patched} patched instruction, {exceptional} exceptional operand, \
             {stopped} after the interpreter"
        )
    }
}
