//! The storage keys: one for each block of 2 KiB.

use crate::Address;
use std::fmt;

/// What an instruction or a channel wants of storage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// To read it.
    Fetch,
    /// To write it, and perhaps to read it too.
    Store,
}

/// A block's four protection bits and its fetch-protection, reference and change bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct StorageKey(u8);

impl StorageKey {
    const FETCH_PROTECTED: u8 = 0x08;
    const REFERENCED: u8 = 0x04;
    const CHANGED: u8 = 0x02;

    /// The key in the high seven bits of a byte, as SSK takes it.
    pub const fn new(bits: u8) -> Self {
        Self(bits & 0xFE)
    }

    /// The byte that ISK gives in the extended-control mode.
    pub const fn bits(self) -> u8 {
        self.0
    }

    /// Whether a program or a channel with this four-bit key may make the access.
    pub const fn allows(self, key: u8, access: Access) -> bool {
        let is_open = matches!(access, Access::Fetch) && self.0 & Self::FETCH_PROTECTED == 0;
        key == 0 || key == self.0 >> 4 || is_open
    }

    /// Whether the block has been fetched from or stored into.
    pub const fn is_referenced(self) -> bool {
        self.0 & Self::REFERENCED != 0
    }

    /// Whether the block has been stored into.
    pub const fn is_changed(self) -> bool {
        self.0 & Self::CHANGED != 0
    }

    /// The key with its reference bit off.
    pub const fn unreferenced(self) -> Self {
        Self(self.0 & !Self::REFERENCED)
    }

    /// The key with its change bit off.
    pub const fn unchanged(self) -> Self {
        Self(self.0 & !Self::CHANGED)
    }

    pub(super) const fn after(self, access: Access) -> Self {
        match access {
            Access::Fetch => Self(self.0 | Self::REFERENCED),
            Access::Store => Self(self.0 | Self::REFERENCED | Self::CHANGED),
        }
    }
}

/// The keys of all of storage.
#[derive(Clone, PartialEq, Eq)]
pub struct Keys(Box<[u8; Address::BLOCKS]>);

impl Keys {
    /// The key of the block that holds an absolute address.
    #[inline]
    pub fn get(&self, at: Address) -> StorageKey {
        StorageKey(self.0[at.block()])
    }

    /// The first address of each block whose key differs between the two.
    pub fn differences<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Address> + 'a {
        // Comparing them whole is much quicker, and they are nearly always equal.
        let blocks = if self == other { 0 } else { Address::BLOCKS };
        (0..blocks).map(Address::of_block).filter(|&at| self.get(at) != other.get(at))
    }

    pub(super) fn set(&mut self, at: Address, key: StorageKey) {
        self.0[at.block()] = key.0;
    }
}

impl Default for Keys {
    fn default() -> Self {
        Self(Box::new([0; Address::BLOCKS]))
    }
}

impl fmt::Debug for Keys {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let blocks = (0..Address::BLOCKS).map(Address::of_block);
        let keys = blocks.map(|at| (at, self.get(at).0)).filter(|&(_, key)| key != 0);
        f.debug_map().entries(keys).finish()
    }
}
