//! Decides which instructions are sampled.
//!
//! A sample costs as much as a hundred instructions of a strip, so samples come in short bursts
//! with long gaps. Code in which gaps seldom end cannot be hot, and is not sampled at all.

use rustc_hash::FxHashMap;
use s360jit_guest::Address;

/// The samples that make an address hot, however high the threshold is.
const SAMPLES_WHEN_HOT: u32 = 32;
const BURST: u64 = 64;
/// So many gaps end in a line of so many bytes before a burst begins there.
const GAPS_PASSED_OVER: u8 = 3;
const LINE: u32 = 64;
/// Strips stop soon after a gap ends. If it is overrun by more, it ended within a region.
const LONGEST_OVERRUN: u64 = 2 * BURST;

#[derive(Debug)]
pub struct Sampler {
    hot: u32,
    gap_left: u64,
    burst_left: u64,
    jitter: u32,
    gaps_by_line: FxHashMap<u32, u8>,
}

impl Sampler {
    pub fn new(hot: u32) -> Self {
        let gaps_by_line = FxHashMap::default();
        let mut sampler = Self { hot, gap_left: 0, burst_left: 0, jitter: 1, gaps_by_line };
        sampler.start_gap();
        sampler
    }

    /// The heat at which an address is hot.
    pub fn threshold(&self) -> u32 {
        self.hot.min(SAMPLES_WHEN_HOT)
    }

    /// Whether the threshold is so high that most instructions go unsampled.
    #[inline]
    pub fn has_gaps(&self) -> bool {
        self.hot > SAMPLES_WHEN_HOT
    }

    /// How many instructions run before the next is sampled.
    #[inline]
    pub fn gap(&self) -> u64 {
        self.gap_left
    }

    /// Calls of the interpreter shorten the gap by the `surcharge` that they have cost.
    #[inline]
    pub fn count_unsampled(&mut self, instructions: u64, surcharge: u64) {
        if instructions > self.gap_left + LONGEST_OVERRUN {
            self.start_gap();
        } else {
            self.gap_left = self.gap_left.saturating_sub(instructions + surcharge);
        }
    }

    /// If a gap has just ended, and few have ended near this address, begins another.
    #[inline]
    pub fn pass_over_cool_code(&mut self, at: Address) {
        if self.gap_left == 0 && self.burst_left == BURST && self.has_gaps() {
            let gaps = self.gaps_by_line.entry(at.get() / LINE).or_default();
            if *gaps < GAPS_PASSED_OVER {
                *gaps += 1;
                self.start_gap();
            }
        }
    }

    pub fn count_sample(&mut self) {
        self.burst_left -= 1;
        if self.burst_left == 0 {
            self.start_gap();
        }
    }

    /// Gaps vary in length, or a loop could keep in step with them and hide from the bursts.
    pub fn start_gap(&mut self) {
        self.jitter = self.jitter.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let mean = BURST * u64::from(self.hot - self.threshold()) / u64::from(SAMPLES_WHEN_HOT);
        self.gap_left = mean * 3 / 4 + mean * u64::from(self.jitter >> 20) / (2 << 12);
        self.burst_left = BURST;
    }
}
