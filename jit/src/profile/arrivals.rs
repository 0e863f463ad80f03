//! Counts the branches to each address that has no code yet.

use s360jit_guest::Address;

/// Addresses that lie twice so far apart share a count, which only makes them warm early.
const COUNTS: usize = 1 << 18;

#[derive(Debug)]
pub struct Arrivals {
    counts: Box<[u8; COUNTS]>,
    /// The count at which an address is warm, or `None` if only [`Arrivals::warm_up`] makes it so.
    warm: Option<u8>,
}

#[inline]
fn slot(at: Address) -> usize {
    at.index() / 2 % COUNTS
}

impl Arrivals {
    pub fn new(warm: Option<u8>) -> Self {
        let counts = vec![0; COUNTS].try_into().expect("the vector has the array's length");
        Self { counts, warm }
    }

    #[inline]
    fn count_of(&mut self, at: Address) -> &mut u8 {
        &mut self.counts[slot(at)]
    }

    /// Counts an arrival, and says whether it is worth looking for code there, or making some.
    #[inline]
    pub fn count(&mut self, at: Address) -> bool {
        let (warm, step) = self.warm.map_or((u8::MAX, 0), |warm| (warm, 1));
        let count = self.count_of(at);
        let is_warm = *count >= warm;
        if !is_warm {
            *count += step;
        }
        is_warm
    }

    /// Whether a branch to an address seems to have been counted, or would not need to be.
    pub fn has_counted(&self, at: Address) -> bool {
        self.counts[slot(at)] != 0 || self.warm == Some(0)
    }

    pub fn warm_up(&mut self, at: Address) {
        *self.count_of(at) = u8::MAX;
    }

    pub fn cool(&mut self, at: Address) {
        *self.count_of(at) = 0;
    }

    pub fn stop_counting(&mut self) {
        self.warm = None;
    }
}
