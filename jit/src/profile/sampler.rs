//! Decides which interpreted instructions are sampled.
//!
//! A sample costs ten times an instruction, so samples come in short bursts with long gaps. A
//! program that ends within the first gap pays nothing at all.

use s360jit_guest::Address;

/// The samples that make an address hot, however high the threshold is.
const SAMPLES_WHEN_HOT: u32 = 32;
/// In a flat profile, where each sample misses the host's caches.
const SAMPLES_WHEN_FLAT: u32 = 16;
/// Samples of code that is not to be compiled stretch the gaps, by one for each so many...
const WASTE_FOR_STRETCH: u32 = 256;
/// ...up to this factor.
const MOST_STRETCH: u32 = 8;
const BURST: u64 = 64;
/// An instruction is given a [`super::Site`] only at this sample, unless it follows a warm one.
const SAMPLES_BEFORE_SITE: u8 = 2;
const WARM: u32 = 6;
const FILTER_SIZE: usize = 1 << 18;

#[derive(Debug)]
pub struct Sampler {
    hot: u32,
    threshold: u32,
    waste: u32,
    gap_left: u64,
    burst_left: u64,
    jitter: u32,
    follows_warm_code: bool,
    /// Counts of samples, by a hash of the address, for instructions without a site.
    filter: Vec<u8>,
}

impl Sampler {
    pub fn new(hot: u32) -> Self {
        let mut sampler = Self {
            hot,
            threshold: hot.min(SAMPLES_WHEN_HOT),
            waste: 0,
            gap_left: 0,
            burst_left: 0,
            jitter: 1,
            follows_warm_code: false,
            filter: Vec::new(),
        };
        sampler.start_gap();
        sampler
    }

    /// The heat at which an address is compiled.
    pub fn threshold(&self) -> u32 {
        self.threshold
    }

    /// Takes fewer samples, each of which then stands for more executions.
    pub fn thin_out(&mut self) {
        if self.has_gaps() {
            self.threshold = SAMPLES_WHEN_FLAT;
        }
    }

    /// Notes whether a hot address was worth its samples.
    pub fn count_verdict(&mut self, is_worthwhile: bool) {
        self.waste = if is_worthwhile {
            self.waste / 2
        } else {
            (self.waste + 1).min(WASTE_FOR_STRETCH * (MOST_STRETCH - 1))
        };
    }

    /// How many times as long as usual the gaps are, and so how much more a sample stands for.
    pub fn stretch(&self) -> u32 {
        1 + self.waste / WASTE_FOR_STRETCH
    }

    /// Whether the threshold is so high that most instructions go unsampled.
    pub fn has_gaps(&self) -> bool {
        self.hot > SAMPLES_WHEN_HOT
    }

    /// How many instructions run before the next is sampled.
    pub fn gap(&self) -> u64 {
        self.gap_left
    }

    pub fn count_unsampled(&mut self, instructions: u64) {
        self.gap_left = self.gap_left.saturating_sub(instructions);
    }

    /// Counts a sample, and says whether the instruction deserves a site.
    pub fn count_sample(&mut self, at: Address, earlier_samples: u32) -> bool {
        if !self.has_gaps() {
            return true;
        }
        self.follows_warm_code |= earlier_samples >= WARM;
        let deserving = earlier_samples > 0 || self.follows_warm_code || self.passes_filter(at);
        self.burst_left -= 1;
        if self.burst_left == 0 {
            self.start_gap();
        }
        deserving
    }

    fn passes_filter(&mut self, at: Address) -> bool {
        if self.filter.is_empty() {
            self.filter = vec![0; FILTER_SIZE];
        }
        let count = &mut self.filter[at.index() / 2 % FILTER_SIZE];
        *count = (*count + 1) % SAMPLES_BEFORE_SITE;
        *count == 0
    }

    /// Gaps vary in length, or a loop could keep in step with them and hide from the bursts.
    fn start_gap(&mut self) {
        self.jitter = self.jitter.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let unsampled = u64::from(self.hot - self.threshold) * u64::from(self.stretch());
        let mean = BURST * unsampled / u64::from(self.threshold.max(1));
        self.gap_left = mean * 3 / 4 + mean * u64::from(self.jitter >> 20) / (2 << 12);
        self.burst_left = BURST;
        self.follows_warm_code = false;
    }
}
