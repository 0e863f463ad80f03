//! Main storage, and the one path by which Rust code writes it.

mod blocks;
mod keys;
mod marking;

pub use blocks::BlockTables;
pub(crate) use blocks::{Layout, Space};
pub use keys::{Access, Keys, StorageKey};

use crate::{Address, AddressRange, Marks};
use marking::new_generation;
use std::fmt;

const SIZE: usize = Address::SPACE as usize;
const MIRROR: usize = Storage::MIRRORED_BYTES as usize;
/// Room for the mirror, and for compiled code's wide loads that read past an operand's end.
const PADDING: usize = 4096;
const ALLOCATION: usize = 2 * Storage::MARKS_OFFSET;

/// 16 MiB of big-endian storage with a byte of [`Marks`] for each byte, and a key for each block.
///
/// Addresses are absolute, and wrap. No method checks protection: that is the engines' business.
pub struct Storage {
    /// The bytes, padding, the marks, padding. Pages that are never written cost nothing.
    memory: Box<[u8; ALLOCATION]>,
    changed_code: Vec<Address>,
    longest_code_store: usize,
    watch_hit: Option<Address>,
    trap_count: u32,
    generation: u64,
    journal: Option<Vec<AddressRange>>,
    keys: Keys,
    blocks: BlockTables,
}

impl Storage {
    /// The longest operand of one instruction. So many bytes from address 0 are repeated after the
    /// last address, and a fetch that wraps is a plain slice.
    pub const MIRRORED_BYTES: u32 = 256;
    /// How far a byte's marks lie from the byte, counted from [`Storage::as_mut_ptr`].
    pub const MARKS_OFFSET: usize = SIZE + PADDING;

    /// Storage that is all zero.
    pub fn new() -> Self {
        let memory = vec![0; ALLOCATION].into_boxed_slice().try_into();
        let mut memory: Box<[u8; ALLOCATION]> = memory.expect("the vector has the array's length");
        memory[Self::MARKS_OFFSET..][..MIRROR].fill(Marks::MIRRORED.0);
        memory[Self::MARKS_OFFSET + SIZE..].fill(Marks::MIRRORED.0);
        Self {
            memory,
            changed_code: Vec::new(),
            longest_code_store: 0,
            watch_hit: None,
            trap_count: 0,
            generation: new_generation(),
            journal: None,
            keys: Keys::default(),
            blocks: BlockTables::default(),
        }
    }

    /// All 16 MiB.
    pub fn bytes(&self) -> &[u8] {
        &self.memory[..SIZE]
    }

    /// Address 0 on the host, for compiled code, which must leave marked bytes alone.
    pub fn as_mut_ptr(&mut self) -> *mut u8 {
        self.memory.as_mut_ptr()
    }

    /// An operand of up to 256 bytes.
    #[inline]
    pub fn field(&self, at: Address, length: usize) -> &[u8] {
        debug_assert!(length <= MIRROR);
        &self.memory[at.index()..][..length.min(MIRROR)]
    }

    /// `N` bytes, where `N` is at most 256.
    #[inline]
    pub fn array<const N: usize>(&self, at: Address) -> [u8; N] {
        *self.field(at, N).first_chunk().expect("an operand has at most 256 bytes")
    }

    /// A copy of a range of any length.
    pub fn to_vec(&self, range: AddressRange) -> Vec<u8> {
        let before_wrap = (range.length as usize).min(SIZE - range.start.index());
        let after_wrap = (range.length as usize - before_wrap).min(SIZE);
        [&self.memory[range.start.index()..][..before_wrap], &self.memory[..after_wrap]].concat()
    }

    /// The byte at an address.
    #[inline]
    pub fn byte(&self, at: Address) -> u8 {
        self.memory[at.index()]
    }

    /// The halfword at an address.
    #[inline]
    pub fn halfword(&self, at: Address) -> u16 {
        u16::from_be_bytes(self.array(at))
    }

    /// The word at an address.
    #[inline]
    pub fn word(&self, at: Address) -> u32 {
        u32::from_be_bytes(self.array(at))
    }

    /// The doubleword at an address.
    #[inline]
    pub fn doubleword(&self, at: Address) -> u64 {
        u64::from_be_bytes(self.array(at))
    }

    /// Stores a byte.
    #[inline]
    pub fn set_byte(&mut self, at: Address, value: u8) {
        self.write(at, &[value]);
    }

    /// Stores a halfword.
    #[inline]
    pub fn set_halfword(&mut self, at: Address, value: u16) {
        self.write(at, &value.to_be_bytes());
    }

    /// Stores a word.
    #[inline]
    pub fn set_word(&mut self, at: Address, value: u32) {
        self.write(at, &value.to_be_bytes());
    }

    /// Stores a doubleword.
    #[inline]
    pub fn set_doubleword(&mut self, at: Address, value: u64) {
        self.write(at, &value.to_be_bytes());
    }

    /// Stores any number of bytes.
    #[inline(always)]
    pub fn write(&mut self, at: Address, bytes: &[u8]) {
        if self.is_plain(at, bytes.len()) {
            self.memory[at.index()..][..bytes.len()].copy_from_slice(bytes);
        } else {
            self.write_noticed(at, bytes);
        }
    }

    /// Stores one value into every byte of a range.
    pub fn fill(&mut self, range: AddressRange, value: u8) {
        let length = range.length as usize;
        if self.is_plain(range.start, length) {
            self.memory[range.start.index()..][..length].fill(value);
        } else {
            self.write_noticed(range.start, &vec![value; length]);
        }
    }

    /// Copies a range as if all of it were read before any byte is written.
    #[inline]
    pub fn copy(&mut self, from: AddressRange, to: Address) {
        let (start, length) = (from.start.index(), from.length as usize);
        if start + length <= SIZE && self.is_plain(to, length) {
            self.memory.copy_within(start..start + length, to.index());
        } else {
            self.write_noticed(to, &self.to_vec(from));
        }
    }

    /// Whether a store of so many bytes needs no bookkeeping. One that wraps meets a mark.
    #[inline(always)]
    pub fn is_plain(&self, at: Address, length: usize) -> bool {
        self.journal.is_none() && self.is_unmarked(at, length)
    }

    #[inline(always)]
    fn is_unmarked(&self, at: Address, length: usize) -> bool {
        let marks = &self.memory[Self::MARKS_OFFSET + at.index()..];
        let are_none = |marks: &[u8]| marks.iter().fold(0, |all, mark| all | mark) == 0;
        // Most stores are short and far from any mark.
        length <= 16 && marks.first_chunk() == Some(&[0; 16])
            || marks.get(..length).is_some_and(are_none)
    }

    #[cold]
    fn write_noticed(&mut self, at: Address, bytes: &[u8]) {
        const PIECE: usize = 256;
        let range = AddressRange::new(at, bytes.len().min(SIZE) as u32);
        if let Some(journal) = &mut self.journal {
            journal.push(range);
        }
        let changed_before = self.changed_code.len();
        for (offset, piece) in (0..).step_by(PIECE).zip(bytes.chunks(PIECE)) {
            let start = at + offset;
            if self.is_unmarked(start, piece.len()) {
                self.memory[start.index()..][..piece.len()].copy_from_slice(piece);
            } else {
                self.write_marked(start, piece);
            }
        }
        if self.changed_code.len() > changed_before {
            self.longest_code_store = self.longest_code_store.max(bytes.len());
        }
    }

    /// The storage keys.
    #[inline]
    pub fn keys(&self) -> &Keys {
        &self.keys
    }

    /// Gives a key to the block that holds an address.
    #[inline]
    pub fn set_key(&mut self, at: Address, key: StorageKey) {
        if self.keys.get(at) != key {
            self.keys.set(at, key);
            self.blocks.forget_block(at);
        }
    }

    /// Replaces every key.
    pub fn set_keys(&mut self, keys: &Keys) {
        for at in self.keys.differences(keys).collect::<Vec<_>>() {
            self.set_key(at, keys.get(at));
        }
    }

    /// Sets a block's reference bit, and for a store its change bit.
    #[inline]
    pub(crate) fn record(&mut self, at: Address, access: Access) {
        self.keys.set(at, self.keys.get(at).after(access));
    }

    /// The tables by which a whole machine finds its operands.
    #[inline]
    pub fn blocks(&self) -> &BlockTables {
        &self.blocks
    }

    #[inline]
    pub(crate) fn blocks_mut(&mut self) -> &mut BlockTables {
        &mut self.blocks
    }

    /// Replaces the journal and returns the old one. While there is a journal, the range of each
    /// store is added to it, compiled code's stores aside.
    pub fn replace_journal(
        &mut self,
        journal: Option<Vec<AddressRange>>,
    ) -> Option<Vec<AddressRange>> {
        std::mem::replace(&mut self.journal, journal)
    }
}

impl Default for Storage {
    fn default() -> Self {
        Self::new()
    }
}

/// A clone has the bytes and the keys, and none of the marks.
impl Clone for Storage {
    fn clone(&self) -> Self {
        let mut clone = Self::new();
        clone.clone_from(self);
        clone
    }

    /// Stores only the pages that differ, so this storage keeps its marks and compiled code.
    fn clone_from(&mut self, source: &Self) {
        const PAGE: usize = 4096;
        for (number, page) in source.bytes().chunks(PAGE).enumerate() {
            if *page != self.memory[number * PAGE..][..PAGE] {
                self.write(Address::new((number * PAGE) as u32), page);
            }
        }
        self.set_keys(&source.keys);
    }
}

impl fmt::Debug for Storage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Storage").finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn operands_wrap_at_the_end_of_storage() {
        let mut storage = Storage::new();
        storage.set_word(Address::new(0xFF_FFFE), 0x1122_3344);
        assert_eq!(storage.halfword(Address::new(0)), 0x3344);
        storage.set_byte(Address::new(1), 0x55);
        assert_eq!(storage.word(Address::new(0xFF_FFFE)), 0x1122_3355);
        let range = AddressRange::new(Address::new(0xFF_FFFF), 3);
        assert_eq!(storage.to_vec(range), [0x22, 0x33, 0x55]);
    }

    #[test]
    fn only_a_real_change_to_a_code_byte_is_reported() {
        let mut storage = Storage::new();
        let code = Address::new(0x1002);
        storage.mark(AddressRange::new(code, 2), Marks::CODE);
        storage.set_word(code - 4, 0xFFFF_FFFF);
        storage.set_halfword(code, 0);
        assert!(!storage.has_changed_code());
        storage.fill(AddressRange::new(code + 1, 100), 7);
        assert_eq!(storage.take_changed_code(), [code + 1]);
    }
}
