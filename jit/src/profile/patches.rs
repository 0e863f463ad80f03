//! The bytes of instructions that the guest changes, each known by the code around it.

use crate::view;
use rustc_hash::FxHashMap;
use s360jit_guest::{Address, AddressRange, Guest, Storage};

/// More changed bytes than this, with gaps no longer, are new code and not a patch.
pub const LONGEST_PATCH: u32 = 12;
const LINE: u32 = u32::BITS;
/// Unrelated code has about three bytes of a line in common.
const FEWEST_IN_COMMON: usize = 10;

/// The line of storage around a byte. It tells a patch from other code that has taken its place.
#[derive(Clone, Copy, Debug, Default)]
pub struct Surroundings([u8; LINE as usize]);

impl Surroundings {
    pub fn of_absolute(storage: &Storage, at: Address) -> Self {
        Self(storage.array(at - at.get() % LINE))
    }

    pub fn of(guest: &Guest, at: Address) -> Self {
        view::absolute(guest, at)
            .map(|at| Self::of_absolute(&guest.storage, at))
            .unwrap_or_default()
    }

    pub fn resembles(&self, other: &Self) -> bool {
        self.0.iter().zip(other.0).filter(|&(&own, other)| own == other).count() >= FEWEST_IN_COMMON
    }
}

/// For each line with a patch, a bit for each patched byte, and how the line looked then.
#[derive(Debug, Default)]
pub struct Patches(FxHashMap<u32, (u32, Surroundings)>);

impl Patches {
    pub fn insert(&mut self, at: Address, surroundings: Surroundings) {
        let (bits, earlier) = self.0.entry(at.get() / LINE).or_insert((0, surroundings));
        let kept = if earlier.resembles(&surroundings) { *bits } else { 0 };
        (*bits, *earlier) = (kept | 1 << (at.get() % LINE), surroundings);
    }

    /// A bit for each patched byte of an instruction, the lowest for its first.
    #[inline]
    pub fn within(&self, guest: &Guest, instruction: AddressRange) -> u8 {
        let of_line = |at: Address| {
            let line = self.0.get(&(at.get() / LINE));
            let current = line.filter(|(_, then)| then.resembles(&Surroundings::of(guest, at)));
            current.map_or(0, |&(bits, _)| u64::from(bits))
        };
        let (start, offset) = (instruction.start, instruction.start.get() % LINE);
        let next = if offset + instruction.length > LINE { of_line(start + LINE) } else { 0 };
        ((next << LINE | of_line(start)) >> offset) as u8 & !(u8::MAX << instruction.length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use s360jit_guest::{Arch, Model};

    #[test]
    fn a_patch_goes_with_the_code_around_it_and_comes_back_with_it() {
        let (mut guest, mut patches) = (Guest::new(Model::bare(Arch::S370)), Patches::default());
        let (line, instruction) = (Address::new(0x1000), AddressRange::new(Address::new(0xFFE), 6));
        patches.insert(line + 1, Surroundings::of(&guest, line));
        for (filler, bits) in [(0, 0b1000), (0x47, 0), (0, 0b1000)] {
            guest.storage.fill(AddressRange::new(line, LINE), filler);
            assert_eq!(patches.within(&guest, instruction), bits);
        }
    }
}
