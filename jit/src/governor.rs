//! Keeps the guest out of compiled code while going in and out costs more than the code saves.

/// Entries over which the length of a run is averaged.
const WINDOW: u32 = 1024;
/// Entering and leaving costs about as much as interpreting so many instructions.
const BREAK_EVEN: u64 = 8;
/// Long enough that the next trial is a small part of the time.
const PAUSE: u64 = 32 * WINDOW as u64 * BREAK_EVEN;
/// After so many gaps between samples that met no compiled code, only the samples look for it.
const FRUITLESS_GAPS: u8 = 4;

#[derive(Debug, Default)]
pub struct Governor {
    entries: u32,
    instructions: u64,
    paused_until: u64,
    gaps_since_entry: u8,
}

impl Governor {
    /// Whether the guest, at this instruction count, should stay in the interpreter.
    #[inline]
    pub fn is_pausing(&self, now: u64) -> bool {
        // A debugger can wind the count back.
        self.paused_until.wrapping_sub(now).wrapping_sub(1) < PAUSE
    }

    /// Whether the interpreter should look for compiled code at each branch, which slows it.
    #[inline]
    pub fn expects_entry(&self, now: u64) -> bool {
        self.gaps_since_entry < FRUITLESS_GAPS && !self.is_pausing(now)
    }

    /// Counts a gap between samples that was interpreted to its end.
    pub fn count_gap(&mut self) {
        self.gaps_since_entry = self.gaps_since_entry.saturating_add(1);
    }

    /// Counts a run of compiled code that ended at instruction count `now`. True if a pause begins.
    #[inline]
    pub fn count_run(&mut self, instructions: u64, now: u64) -> bool {
        self.gaps_since_entry = 0;
        self.entries += 1;
        self.instructions += instructions;
        if self.entries < WINDOW {
            return false;
        }
        let is_losing = self.instructions < u64::from(WINDOW) * BREAK_EVEN;
        *self = Self { paused_until: if is_losing { now + PAUSE } else { 0 }, ..Self::default() };
        is_losing
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn branches_are_watched_until_several_gaps_meet_no_code_and_again_after_an_entry() {
        let mut governor = Governor::default();
        for _ in 0..FRUITLESS_GAPS {
            assert!(governor.expects_entry(0));
            governor.count_gap();
        }
        assert!(!governor.expects_entry(0));
        governor.count_run(100, 100);
        assert!(governor.expects_entry(100));
    }

    #[test]
    fn only_short_runs_start_a_pause_and_it_ends() {
        let after_runs_of = |length| {
            let mut governor = Governor::default();
            (0..WINDOW).for_each(|_| _ = governor.count_run(length, 1000));
            [1000, 999 + PAUSE, 1000 + PAUSE].map(|now| governor.is_pausing(now))
        };
        assert_eq!(after_runs_of(BREAK_EVEN - 1), [true, true, false]);
        assert_eq!(after_runs_of(BREAK_EVEN), [false; 3]);
    }
}
