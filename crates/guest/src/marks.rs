//! The flags kept for each byte of storage.

use std::ops::BitOr;

/// Reasons to take notice of a byte. Compiled code never stores into a marked byte unchecked.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Marks(pub(crate) u8);

impl Marks {
    /// No reason.
    pub const NONE: Self = Self(0);
    /// Compiled code relies on the byte's value.
    pub const CODE: Self = Self(1);
    /// The byte has a twin at the other end of storage, so that operands can wrap.
    pub const MIRRORED: Self = Self(2);
    /// The model forbids stores here.
    pub const PROTECTED: Self = Self(4);
    /// The engines stop before an instruction that starts here.
    pub const BREAKPOINT: Self = Self(8);
    /// The engines stop after an instruction that stores here.
    pub const WATCHED: Self = Self(16);
    /// The block tables rely on the byte as part of a segment-table entry.
    pub const SEGMENT_ENTRY: Self = Self(32);
    /// The block tables rely on the byte as part of a page-table entry.
    pub const PAGE_ENTRY: Self = Self(64);

    /// Whether any mark is in both sets.
    #[inline]
    pub const fn intersects(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Marks {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
