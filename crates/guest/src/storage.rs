//! Main storage, and the one path by which Rust code writes it.

use crate::{Address, AddressRange, Marks};
use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};

const SIZE: usize = Address::SPACE as usize;
const MIRROR: usize = Storage::MIRRORED_BYTES as usize;
/// Room for the mirror, and for compiled code's wide loads that read past an operand's end.
const PADDING: usize = 4096;
const ALLOCATION: usize = 2 * Storage::MARKS_OFFSET;

/// 16 MiB of big-endian storage with a byte of [`Marks`] for each byte.
///
/// Addresses wrap. No method checks protection: that is the business of the engines.
pub struct Storage {
    /// The bytes, padding, the marks, padding. Pages that are never written cost nothing.
    memory: Box<[u8; ALLOCATION]>,
    changed_code: Vec<Address>,
    watch_hit: Option<Address>,
    trap_count: u32,
    generation: u64,
    journal: Option<Vec<AddressRange>>,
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
            watch_hit: None,
            trap_count: 0,
            generation: new_generation(),
            journal: None,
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
        for (offset, piece) in (0..).step_by(PIECE).zip(bytes.chunks(PIECE)) {
            let start = at + offset;
            if self.is_unmarked(start, piece.len()) {
                self.memory[start.index()..][..piece.len()].copy_from_slice(piece);
            } else {
                self.write_marked(start, piece);
            }
        }
    }

    fn write_marked(&mut self, at: Address, bytes: &[u8]) {
        let range = AddressRange::new(at, bytes.len() as u32);
        for (address, &value) in range.addresses().zip(bytes) {
            let marks = self.marks(address);
            if marks.intersects(Marks::CODE) && self.byte(address) != value {
                // Dropping the mark keeps the list within one entry for each byte.
                self.memory[Self::MARKS_OFFSET + address.index()] &= !Marks::CODE.0;
                self.changed_code.push(address);
            }
            if marks.intersects(Marks::WATCHED) {
                self.watch_hit.get_or_insert(address);
            }
            if marks.intersects(Marks::MIRRORED) {
                self.memory[SIZE + address.index()] = value;
            }
            self.memory[address.index()] = value;
        }
    }

    /// Stops keeping the mirror up to date, and so takes the marks off the first bytes.
    pub(crate) fn suspend_mirror(&mut self) {
        let marks = &mut self.memory[Self::MARKS_OFFSET..][..MIRROR];
        marks.iter_mut().for_each(|marks| *marks &= !Marks::MIRRORED.0);
    }

    pub(crate) fn resume_mirror(&mut self) {
        let marks = &mut self.memory[Self::MARKS_OFFSET..][..MIRROR];
        marks.iter_mut().for_each(|marks| *marks |= Marks::MIRRORED.0);
        self.memory.copy_within(..MIRROR, SIZE);
    }

    /// The marks on a byte.
    #[inline]
    pub fn marks(&self, at: Address) -> Marks {
        Marks(self.memory[Self::MARKS_OFFSET + at.index()])
    }

    /// Adds marks to every byte of a range.
    pub fn mark(&mut self, range: AddressRange, marks: Marks) {
        self.change_marks(range, |old| old | marks.0);
    }

    /// Takes marks off every byte of a range.
    pub fn unmark(&mut self, range: AddressRange, marks: Marks) {
        self.change_marks(range, |old| old & !marks.0);
    }

    fn change_marks(&mut self, range: AddressRange, change: impl Fn(u8) -> u8) {
        let traps = (Marks::BREAKPOINT | Marks::WATCHED).0;
        for address in range.addresses() {
            let marks = &mut self.memory[Self::MARKS_OFFSET + address.index()];
            let old = *marks;
            *marks = change(old) & !Marks::MIRRORED.0 | old & Marks::MIRRORED.0;
            if (old ^ *marks) & traps != 0 {
                self.trap_count += (*marks & traps).count_ones();
                self.trap_count -= (old & traps).count_ones();
                self.generation = new_generation();
            }
        }
    }

    /// Whether a byte marked as code has changed and has not yet been taken.
    #[inline]
    pub fn has_changed_code(&self) -> bool {
        !self.changed_code.is_empty()
    }

    /// The bytes that were marked as code when a store changed them. They have lost the mark.
    pub fn take_changed_code(&mut self) -> Vec<Address> {
        std::mem::take(&mut self.changed_code)
    }

    /// Whether any byte is a breakpoint or watched.
    #[inline]
    pub fn has_traps(&self) -> bool {
        self.trap_count != 0
    }

    /// A number that no other storage has, and that changes with the breakpoints and watches.
    ///
    /// Compiled code is good for one generation.
    pub fn generation(&self) -> u64 {
        self.generation
    }

    /// Whether a watched byte has been stored into since the last [`Storage::take_watch_hit`].
    #[inline]
    pub fn has_watch_hit(&self) -> bool {
        self.watch_hit.is_some() && self.has_traps()
    }

    /// The first watched byte stored into since the last call.
    pub fn take_watch_hit(&mut self) -> Option<Address> {
        self.watch_hit.take()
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

fn new_generation() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}

impl Default for Storage {
    fn default() -> Self {
        Self::new()
    }
}

/// A clone has the bytes and none of the marks.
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
