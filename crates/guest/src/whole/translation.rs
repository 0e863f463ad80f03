//! Dynamic address translation, and the filling of the block tables.

use crate::storage::{Layout, Space};
use crate::{Access, Address, AddressRange, Guest, Marks, ProgramCheck};

const SEGMENT_INVALID: u32 = 0x0000_0001;
const SEGMENT_PROTECTED: u32 = 0x0000_0004;
const SEGMENT_UNASSIGNED: u32 = 0x0F00_0000;
const PAGE_TABLE_ORIGIN: u32 = 0x00FF_FFF8;

/// Why a virtual address has no real one. A number is the real address of the entry that was sought.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Untranslated {
    /// The segment table ends before the entry.
    SegmentTableShort(u32),
    /// The segment's entry has its invalid bit on.
    SegmentInvalid(u32),
    /// The page table ends before the entry.
    PageTableShort(u32),
    /// The page's entry has its invalid bit on.
    PageInvalid(u32),
    /// A table is outside storage, or has a wrong format.
    Faulty(ProgramCheck),
}

impl From<Untranslated> for ProgramCheck {
    fn from(reason: Untranslated) -> Self {
        use Untranslated::*;
        match reason {
            SegmentTableShort(_) | SegmentInvalid(_) => Self::SegmentTranslation,
            PageTableShort(_) | PageInvalid(_) => Self::PageTranslation,
            Faulty(check) => check,
        }
    }
}

/// A real address, and the absolute addresses of the two entries that gave it.
struct Walk {
    real: u32,
    is_protected: bool,
    segment_entry: Address,
    page_entry: Address,
}

impl Guest {
    /// The real address that the tables give, whether or not the PSW asks for translation.
    #[inline]
    pub fn translate(&self, at: Address) -> Result<u32, Untranslated> {
        self.walk(at).map(|walk| walk.real)
    }

    /// Where an address of the running program lies in storage. Nothing is checked or recorded.
    pub fn absolute(&self, at: Address) -> Option<Address> {
        let is_virtual = self.model.is_whole() && self.cpu.psw.translates();
        let real = if is_virtual { self.translate(at).ok()? } else { at.get() };
        self.absolute_of_real(real).ok()
    }

    /// Translates and checks an address, records the access, and fills the current block table.
    pub fn resolve(&mut self, at: Address, access: Access) -> Result<Address, ProgramCheck> {
        self.select_table();
        let walk = self.cpu.psw.translates().then(|| self.walk(at)).transpose()?;
        let absolute = self.absolute_of_real(walk.as_ref().map_or(at.get(), |walk| walk.real))?;
        let is_protected = walk.as_ref().is_some_and(|walk| walk.is_protected);
        if is_protected && access == Access::Store {
            return Err(ProgramCheck::Protection);
        }
        let key = self.cpu.psw.key();
        self.admit(key, absolute, access)?;
        if let Some(Walk { segment_entry, page_entry, .. }) = walk {
            self.storage.mark(AddressRange::new(segment_entry, 4), Marks::SEGMENT_ENTRY);
            self.storage.mark(AddressRange::new(page_entry, 2), Marks::PAGE_ENTRY);
        }
        // A block that is already changed need not be asked for again by the first store.
        let block = self.storage.keys().get(absolute);
        let is_storable = block.is_changed() && block.allows(key, Access::Store) && !is_protected;
        let granted = if is_storable { Access::Store } else { Access::Fetch };
        self.storage.blocks_mut().fill(at, absolute, granted);
        Ok(absolute)
    }

    /// Stores the operand of a [`Request`](crate::Request), which the instruction has checked.
    pub fn store_operand(&mut self, at: Address, bytes: &[u8]) {
        let (head, tail) = bytes.split_at(bytes.len().min(at.left_in_block() as usize));
        // The first piece may be the page-table entry of the second.
        let pieces = [(self.absolute(at), head), (self.absolute(at + head.len() as u32), tail)];
        for (absolute, piece) in pieces {
            if let Some(absolute) = absolute.filter(|_| !piece.is_empty()) {
                self.storage.write(absolute, piece);
            }
        }
    }

    /// Makes current the block table for the PSW and the control registers.
    #[inline(always)]
    pub(super) fn select_table(&mut self) {
        let (cpu, storage_size) = (&self.cpu, self.model.storage_size());
        let space = Space(cpu.control.segment_table() | cpu.control.translation_format());
        let layout = Layout { prefix: cpu.prefix, storage_size };
        let space = cpu.psw.translates().then_some(space);
        self.storage.blocks_mut().select(layout, space, cpu.psw.key());
    }

    #[inline]
    fn walk(&self, at: Address) -> Result<Walk, Untranslated> {
        const MALFORMED: Untranslated =
            Untranslated::Faulty(ProgramCheck::TranslationSpecification);
        let (page_bits, segment_bits) = match self.cpu.control.translation_format() {
            0b01_000 => (11, 16),
            0b01_010 => (11, 20),
            0b10_000 => (12, 16),
            0b10_010 => (12, 20),
            _ => return Err(MALFORMED),
        };
        let (segment, in_segment) = (at.get() >> segment_bits, at.get() % (1 << segment_bits));
        let (page, in_page) = (in_segment >> page_bits, in_segment % (1 << page_bits));
        let locate = |real| self.absolute_of_real(real).map_err(Untranslated::Faulty);

        let table = self.cpu.control.segment_table();
        let place = (table & Address::MASK) + 4 * segment;
        // A segment table is measured in groups of 16 entries, and a page table in sixteenths.
        if segment / 16 > table >> 24 {
            return Err(Untranslated::SegmentTableShort(place));
        }
        let segment_entry = locate(place)?;
        let entry = self.storage.word(segment_entry);
        if entry & SEGMENT_INVALID != 0 {
            return Err(Untranslated::SegmentInvalid(place));
        }
        if entry & SEGMENT_UNASSIGNED != 0 {
            return Err(MALFORMED);
        }

        let place = (entry & PAGE_TABLE_ORIGIN) + 2 * page;
        if in_segment >> (segment_bits - 4) > entry >> 28 {
            return Err(Untranslated::PageTableShort(place));
        }
        let page_entry = locate(place)?;
        let frame = match (page_bits, u32::from(self.storage.halfword(page_entry))) {
            (12, bits) if bits & 8 != 0 => return Err(Untranslated::PageInvalid(place)),
            // Bits 13 and 14 extend the address beyond 16 MiB, where no storage is.
            (12, bits) => (bits & 6) << 23 | (bits & 0xFFF0) << 8,
            (_, bits) if bits & 4 != 0 => return Err(Untranslated::PageInvalid(place)),
            (_, bits) if bits & 2 != 0 => return Err(MALFORMED),
            (_, bits) => (bits & 0xFFF8) << 8,
        };
        let is_protected = entry & SEGMENT_PROTECTED != 0;
        Ok(Walk { real: frame | in_page, is_protected, segment_entry, page_entry })
    }
}
