//! 24-bit addresses and ranges of them.

use std::fmt;
use std::ops::{Add, Sub};

/// A 24-bit storage address. Arithmetic on it wraps.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct Address(u32);

impl Address {
    /// The number of addresses: 16 MiB.
    pub const SPACE: u32 = 1 << 24;
    /// The bits of a register that take part in addressing.
    pub const MASK: u32 = Self::SPACE - 1;
    /// The bytes that share a storage key, and an entry of a block table.
    pub const BLOCK_SIZE: u32 = 2048;
    /// The number of blocks.
    pub const BLOCKS: usize = (Self::SPACE / Self::BLOCK_SIZE) as usize;

    /// The address in the low 24 bits of `value`.
    #[inline]
    pub const fn new(value: u32) -> Self {
        Self(value & Self::MASK)
    }

    /// The address as a number.
    #[inline]
    pub const fn get(self) -> u32 {
        self.0
    }

    /// The address as an index. Masking again lets the compiler drop bounds checks.
    #[inline]
    pub const fn index(self) -> usize {
        (self.0 & Self::MASK) as usize
    }

    /// The first address of a block.
    #[inline]
    pub const fn of_block(block: usize) -> Self {
        Self::new(block as u32 * Self::BLOCK_SIZE)
    }

    /// The number of the block that holds the address.
    #[inline]
    pub const fn block(self) -> usize {
        self.index() / Self::BLOCK_SIZE as usize
    }

    /// How many bytes lie from here to the end of the block.
    #[inline]
    pub const fn left_in_block(self) -> u32 {
        Self::BLOCK_SIZE - self.0 % Self::BLOCK_SIZE
    }

    /// The absolute address for this real one: the first 4 KiB and those at `prefix` change places.
    #[inline]
    pub const fn prefixed(self, prefix: Self) -> Self {
        let frame = self.0 & !0xFFF;
        if frame == 0 || frame == prefix.0 { Self(self.0 ^ prefix.0) } else { self }
    }

    /// Whether the address is a multiple of `boundary`, a power of two.
    #[inline]
    pub const fn is_aligned(self, boundary: u32) -> bool {
        self.0 & (boundary - 1) == 0
    }

    /// How many bytes lie from `earlier` up to this address, going round the end if need be.
    #[inline]
    pub const fn distance_from(self, earlier: Self) -> u32 {
        self.0.wrapping_sub(earlier.0) & Self::MASK
    }
}

impl Add<u32> for Address {
    type Output = Self;

    #[inline]
    fn add(self, bytes: u32) -> Self {
        Self::new(self.0.wrapping_add(bytes))
    }
}

impl Sub<u32> for Address {
    type Output = Self;

    #[inline]
    fn sub(self, bytes: u32) -> Self {
        Self::new(self.0.wrapping_sub(bytes))
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:06X}", self.0)
    }
}

impl fmt::Debug for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A run of storage. It may go round the end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct AddressRange {
    /// The first byte.
    pub start: Address,
    /// The number of bytes, at most [`Address::SPACE`].
    pub length: u32,
}

impl AddressRange {
    /// All of storage.
    pub const ALL: Self = Self::new(Address::new(0), Address::SPACE);

    /// The `length` bytes from `start`.
    #[inline]
    pub const fn new(start: Address, length: u32) -> Self {
        Self { start, length }
    }

    /// Whether the range is all of storage.
    #[inline]
    pub const fn is_all(self) -> bool {
        self.length >= Address::SPACE
    }

    /// Whether all `length` bytes from `start` are in the range.
    #[inline]
    pub const fn covers(self, start: Address, length: u32) -> bool {
        self.is_all() | (start.distance_from(self.start) + length <= self.length)
    }

    /// Whether the two ranges have a byte in common.
    #[inline]
    pub const fn overlaps(self, other: Self) -> bool {
        self.length != 0
            && other.length != 0
            && (other.start.distance_from(self.start) < self.length
                || self.start.distance_from(other.start) < other.length)
    }

    /// The address of each byte, in order.
    pub fn addresses(self) -> impl DoubleEndedIterator<Item = Address> {
        (0..self.length).map(move |offset| self.start + offset)
    }
}
