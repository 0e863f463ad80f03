//! What all compiled code takes for granted. When it changes, the code is dropped.

use s360jit_guest::{Address, AddressRange, Alignment, Model, ProgramMask};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rules {
    pub model: Model,
    /// Every program mask bit that the guest has had on.
    pub program_mask: ProgramMask,
    pub storage_generation: u64,
    /// For lockstep, the code notes the pages that it stores into.
    pub is_checked: bool,
}

impl Rules {
    /// The bytes that carry a mark so that stores need no separate test for protection.
    pub fn marked_as_protected(&self) -> Option<AddressRange> {
        const MOST: u32 = 0x1_0000;
        let storable = self.model.storable;
        let rest = Address::SPACE.saturating_sub(storable.length);
        (rest <= MOST).then(|| AddressRange::new(storable.start + storable.length, rest))
    }

    /// Where an operand must lie. A store must find no marks either.
    pub fn allowed(&self, stores: bool) -> AddressRange {
        match stores {
            false => self.model.fetchable,
            true if self.marked_as_protected().is_some() => AddressRange::ALL,
            true => self.model.storable,
        }
    }

    /// Whether any operand can be fetched from anywhere.
    pub fn fetches_succeed(&self) -> bool {
        let Model { fetchable, alignment, .. } = self.model;
        fetchable.is_all() && alignment == Alignment::Relaxed && !self.model.is_whole()
    }
}

/// A range's first address and the one after it, not going round the end of storage.
pub fn ends_of(range: AddressRange) -> (u32, u32) {
    if range.is_all() {
        (0, Address::SPACE)
    } else {
        (range.start.get(), (range.start.get() + range.length).min(Address::SPACE))
    }
}
