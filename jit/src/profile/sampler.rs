//! Decides which instructions are sampled.
//!
//! A sample costs as much as a hundred instructions of a strip, so samples come in short bursts
//! with long gaps. A program that ends within the first gap pays nothing at all.

/// The samples that make an address hot, however high the threshold is.
const SAMPLES_WHEN_HOT: u32 = 32;
const BURST: u64 = 64;
/// Strips stop soon after a gap ends. If it is overrun by more, it ended within a region.
const LONGEST_OVERRUN: u64 = BURST;

#[derive(Debug)]
pub struct Sampler {
    hot: u32,
    gap_left: u64,
    burst_left: u64,
    jitter: u32,
}

impl Sampler {
    pub fn new(hot: u32) -> Self {
        let mut sampler = Self { hot, gap_left: 0, burst_left: 0, jitter: 1 };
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

    #[inline]
    pub fn count_unsampled(&mut self, instructions: u64) {
        if instructions > self.gap_left + LONGEST_OVERRUN {
            self.start_gap();
        } else {
            self.gap_left = self.gap_left.saturating_sub(instructions);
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
