//! The flat tables that stand for translation, prefixing, keys and the size of storage.

use crate::{Access, Address};

const KEYS: usize = 16;
/// Address spaces that have tables at one time, besides that of real addresses.
const SPACES: usize = 15;
const TABLE: usize = 2 * BlockTables::STORES;

/// The format and the place of a segment table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Space(pub u32);

/// What every entry of every table depends on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Layout {
    pub prefix: Address,
    pub storage_size: u32,
}

/// A table for each address space and PSW key, with a fetch and a store entry for each block.
///
/// An entry is 0, or the distance to the absolute block plus [`BlockTables::BIAS`]. One that is not
/// 0 promises that the access is allowed, and that the reference or change bit is already on.
/// Whatever would break that promise empties the entry first, be it a new key or a store into a
/// page table. So a program cannot tell what the tables hold, and they are no part of its state.
#[derive(Default)]
pub struct BlockTables {
    /// Empty until a table is selected. Pages that are never written cost nothing.
    entries: Box<[u32]>,
    /// Where the current table begins.
    start: usize,
    layout: Layout,
    spaces: Vec<Space>,
    next_evicted: usize,
    /// For each absolute block, the places of the fetch entries that lead to it.
    users: Vec<Vec<u32>>,
    epoch: u64,
}

impl BlockTables {
    /// What is added to a distance so that it is never 0. It vanishes from a 24-bit sum.
    pub const BIAS: u32 = Address::SPACE;
    /// Where a table's store entries begin. Each half ends in entries that are always 0, so that
    /// an operand which wraps is never taken to be in one piece.
    pub const STORES: usize = Address::BLOCKS + 16;

    /// The current table's entry for a logical address.
    #[inline(always)]
    pub fn entry(&self, at: Address, access: Access) -> u32 {
        let half = if access == Access::Store { Self::STORES } else { 0 };
        self.entries.get(self.start + half + at.block()).copied().unwrap_or(0)
    }

    /// The absolute address for a logical one, if the current table has it.
    #[inline(always)]
    pub fn look_up(&self, at: Address, access: Access) -> Option<Address> {
        let entry = self.entry(at, access);
        (entry != 0).then(|| at + entry)
    }

    /// The current table, for compiled code. There is one once `Guest::prepare` has succeeded.
    #[inline]
    pub fn as_ptr(&self) -> *const u32 {
        self.entries[self.start..].as_ptr()
    }

    /// The number of the current table. Its low four bits are the key.
    #[inline]
    pub fn current(&self) -> u8 {
        (self.start / TABLE) as u8
    }

    /// A number that goes up whenever an entry of any table is emptied.
    #[inline]
    pub fn epoch(&self) -> u64 {
        self.epoch
    }

    /// Makes current the table for a key, in an address space or for real addresses.
    #[inline(always)]
    pub(crate) fn select(&mut self, layout: Layout, space: Option<Space>, key: u8) {
        if layout != self.layout || self.entries.is_empty() {
            self.start_afresh(layout);
        }
        let group = space.map_or(0, |space| {
            let known = self.spaces.iter().position(|&known| known == space);
            1 + known.unwrap_or_else(|| self.admit(space))
        });
        self.start = (group * KEYS + usize::from(key)) * TABLE;
    }

    #[cold]
    fn start_afresh(&mut self, layout: Layout) {
        self.forget_groups(|_| true);
        self.layout = layout;
        if self.entries.is_empty() {
            self.entries = vec![0; (1 + SPACES) * KEYS * TABLE].into();
        }
    }

    #[cold]
    fn admit(&mut self, space: Space) -> usize {
        if self.spaces.len() < SPACES {
            self.spaces.push(space);
            return self.spaces.len() - 1;
        }
        let evicted = self.next_evicted;
        self.next_evicted = (evicted + 1) % SPACES;
        self.forget_groups(|group| group == 1 + evicted);
        self.spaces[evicted] = space;
        evicted
    }

    /// Fills the current table's fetch entry for an address, and for a store its store entry too.
    pub(crate) fn fill(&mut self, at: Address, absolute: Address, access: Access) {
        let (place, entry) = (self.start + at.block(), absolute.get() + Self::BIAS - at.get());
        if std::mem::replace(&mut self.entries[place], entry) == 0 {
            if self.users.len() <= absolute.block() {
                self.users.resize_with(absolute.block() + 1, Vec::new);
            }
            self.users[absolute.block()].push(place as u32);
        }
        if access == Access::Store {
            self.entries[place + Self::STORES] = entry;
        }
    }

    /// Empties the entries that lead to an absolute block.
    pub(super) fn forget_block(&mut self, absolute: Address) {
        self.forget(absolute.block(), |_| true);
    }

    /// Empties the entries that may have come from a page-table entry, of either page size.
    pub(super) fn forget_page(&mut self, page_entry: u16) {
        let frame = Address::new(u32::from(page_entry & 0xFFF0) << 8).prefixed(self.layout.prefix);
        for block in [frame.block(), frame.block() + 1] {
            self.forget(block, |group| group != 0);
        }
    }

    /// Empties the tables of every address space.
    pub(super) fn forget_translations(&mut self) {
        self.forget_groups(|group| group != 0);
    }

    fn forget_groups(&mut self, is_chosen: impl Fn(usize) -> bool + Copy) {
        (0..self.users.len()).for_each(|block| self.forget(block, is_chosen));
    }

    /// A group is the 16 tables of one address space. Group 0 is for real addresses.
    fn forget(&mut self, block: usize, is_chosen: impl Fn(usize) -> bool) {
        let Some(users) = self.users.get_mut(block) else { return };
        for place in users.extract_if(.., |place| is_chosen(*place as usize / (KEYS * TABLE))) {
            self.entries[place as usize] = 0;
            self.entries[place as usize + Self::STORES] = 0;
            self.epoch += 1;
        }
    }
}
