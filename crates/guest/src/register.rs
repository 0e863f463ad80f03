//! Register numbers.

use std::fmt;

/// One of the 16 general registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Gpr(u8);

impl Gpr {
    /// Register 0, which stands for "none" as a base, index or branch register.
    pub const R0: Self = Self(0);
    /// Register 1: parameter lists, and the address that TRT and EDMK leave.
    pub const R1: Self = Self(1);
    /// Register 2: the function byte that TRT leaves.
    pub const R2: Self = Self(2);
    /// Register 13: the save area.
    pub const R13: Self = Self(13);
    /// Register 14: the return address.
    pub const R14: Self = Self(14);
    /// Register 15: the entry address and the return code.
    pub const R15: Self = Self(15);

    /// The register that the low four bits of `field` name.
    #[inline]
    pub const fn new(field: u8) -> Self {
        Self(field & 15)
    }

    /// Registers 0 to 15.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..16).map(Self)
    }

    /// The register's number.
    #[inline]
    pub const fn number(self) -> u8 {
        self.0
    }

    /// The register's place in an array of 16.
    #[inline]
    pub const fn index(self) -> usize {
        (self.0 & 15) as usize
    }

    /// Whether the register can name an even/odd pair.
    #[inline]
    pub const fn is_even(self) -> bool {
        self.0 & 1 == 0
    }

    /// The odd register of the pair that this one is in.
    #[inline]
    pub const fn odd(self) -> Self {
        Self(self.0 | 1)
    }

    /// The register as a base, index or branch register, where 0 means none.
    #[inline]
    pub const fn unless_zero(self) -> Option<Self> {
        if self.0 == 0 { None } else { Some(self) }
    }

    /// The registers from this one to `last`, going from 15 round to 0, as LM and STM take them.
    #[inline]
    pub fn through(self, last: Self) -> impl ExactSizeIterator<Item = Self> + Clone {
        let count = (last.0.wrapping_sub(self.0) & 15) + 1;
        (0..count).map(move |step| Self::new(self.0 + step))
    }
}

impl fmt::Display for Gpr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "R{}", self.0)
    }
}

/// One of the floating-point registers 0, 2, 4 and 6.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Fpr(u8);

impl Fpr {
    /// The register that an instruction field names, if there is such a register.
    #[inline]
    pub const fn new(field: u8) -> Option<Self> {
        if field & !6 == 0 { Some(Self(field)) } else { None }
    }

    /// Registers 0, 2, 4 and 6.
    pub fn all() -> impl Iterator<Item = Self> {
        [0, 2, 4, 6].into_iter().map(Self)
    }

    /// The register's number.
    #[inline]
    pub const fn number(self) -> u8 {
        self.0
    }

    /// The register's place in an array of four.
    #[inline]
    pub const fn index(self) -> usize {
        (self.0 >> 1 & 3) as usize
    }

    /// The register with the low half of an extended operand, if this one can hold the high half.
    #[inline]
    pub const fn low_half(self) -> Option<Self> {
        if self.0 & 2 == 0 { Some(Self(self.0 + 2)) } else { None }
    }
}

impl fmt::Display for Fpr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "F{}", self.0)
    }
}
