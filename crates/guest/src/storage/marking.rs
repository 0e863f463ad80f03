//! The marks on bytes, and what a store into a marked byte sets off.

use super::{MIRROR, SIZE, Storage};
use crate::{Address, AddressRange, Marks};
use std::sync::atomic::{AtomicU64, Ordering};

impl Storage {
    pub(super) fn write_marked(&mut self, at: Address, bytes: &[u8]) {
        let range = AddressRange::new(at, bytes.len() as u32);
        for (address, &value) in range.addresses().zip(bytes) {
            let marks = self.marks(address);
            if self.byte(address) != value {
                self.before_change(address, marks);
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

    /// Tells whatever relies on a byte that it is about to change, and takes those marks off.
    fn before_change(&mut self, at: Address, marks: Marks) {
        if marks.intersects(Marks::CODE) {
            self.changed_code.push(at);
        }
        if marks.intersects(Marks::SEGMENT_ENTRY) {
            self.blocks.forget_translations();
        }
        if marks.intersects(Marks::PAGE_ENTRY) {
            self.blocks.forget_page(self.halfword(Address::new(at.get() & !1)));
        }
        let spent = Marks::CODE | Marks::SEGMENT_ENTRY | Marks::PAGE_ENTRY;
        self.memory[Self::MARKS_OFFSET + at.index()] &= !spent.0;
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
        let leaves_alone = |kept: u8| change(kept) & kept == kept && change(0) & kept == 0;
        if leaves_alone(traps | Marks::MIRRORED.0)
            && let Some(marks) = self.memory[Self::MARKS_OFFSET..][..SIZE]
                .get_mut(range.start.index()..range.start.index() + range.length as usize)
        {
            return marks.iter_mut().for_each(|marks| *marks = change(*marks));
        }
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

    /// The length of the longest store that has changed one of the bytes not yet taken.
    pub fn longest_code_store(&self) -> usize {
        self.longest_code_store
    }

    /// The bytes that were marked as code when a store changed them. They have lost the mark.
    pub fn take_changed_code(&mut self) -> Vec<Address> {
        self.longest_code_store = 0;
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
}

pub(super) fn new_generation() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Ordering::Relaxed)
}
