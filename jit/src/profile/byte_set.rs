//! A sparse set of addresses.

use rustc_hash::FxHashMap;
use s360jit_guest::{Address, AddressRange};

const LINE: u32 = u64::BITS;

/// A bit for each byte of storage, kept only for the 64-byte lines that have one set.
#[derive(Debug, Default)]
pub struct ByteSet {
    lines: FxHashMap<u32, u64>,
}

impl ByteSet {
    pub fn insert(&mut self, range: AddressRange) {
        for (line, bits) in lines_of(range) {
            *self.lines.entry(line).or_default() |= bits;
        }
    }

    /// The runs of addresses in the set, in order. None goes round the end of storage.
    pub fn ranges(&self) -> Vec<AddressRange> {
        let mut lines: Vec<_> = self.lines.iter().map(|(&line, &bits)| (line, bits)).collect();
        lines.sort_unstable();
        let mut ranges: Vec<AddressRange> = Vec::new();
        for (line, mut bits) in lines {
            while bits != 0 {
                let skipped = bits.trailing_zeros();
                let (start, length) = (line * LINE + skipped, (bits >> skipped).trailing_ones());
                bits &= u64::MAX.unbounded_shl(skipped + length);
                match ranges.last_mut() {
                    Some(last) if last.start.get() + last.length == start => last.length += length,
                    _ => ranges.push(AddressRange::new(Address::new(start), length)),
                }
            }
        }
        ranges
    }

    pub fn contains(&self, at: Address) -> bool {
        self.overlaps(AddressRange::new(at, 1))
    }

    pub fn overlaps(&self, range: AddressRange) -> bool {
        lines_of(range).any(|(line, bits)| self.lines.get(&line).is_some_and(|set| set & bits != 0))
    }
}

/// Each line that a range touches, with the bits that it covers there.
fn lines_of(mut range: AddressRange) -> impl Iterator<Item = (u32, u64)> {
    std::iter::from_fn(move || {
        let (line, offset) = (range.start.get() / LINE, range.start.get() % LINE);
        let count = range.length.min(LINE - offset);
        range = AddressRange::new(range.start + count, range.length - count);
        (count > 0).then(|| (line, u64::MAX >> (LINE - count) << offset))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_may_cross_lines_and_the_end_of_storage() {
        let mut set = ByteSet::default();
        set.insert(AddressRange::new(Address::new(0xFF_FFBF), 70));
        let members =
            [0xFF_FFBE, 0xFF_FFBF, 0xFF_FFFF, 4, 5].map(|at| set.contains(Address::new(at)));
        assert_eq!(members, [false, true, true, true, false]);
        let ends = [(0, 5), (0xFF_FFBF, 65)];
        assert_eq!(
            set.ranges(),
            ends.map(|(at, length)| AddressRange::new(Address::new(at), length))
        );
    }
}
