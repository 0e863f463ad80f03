//! The guest's registers, general and floating-point alike, and sets of them.

use s360jit_guest::{Fpr, Gpr};
use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

/// A register of either kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Register {
    General(Gpr),
    Float(Fpr),
}

impl Register {
    pub const COUNT: usize = 20;

    pub fn all() -> impl Iterator<Item = Self> {
        Gpr::all().map(Self::General).chain(Fpr::all().map(Self::Float))
    }

    /// The register's place in [`Register::all`].
    pub fn index(self) -> usize {
        match self {
            Self::General(register) => register.index(),
            Self::Float(register) => 16 + register.index(),
        }
    }
}

impl From<Gpr> for Register {
    fn from(register: Gpr) -> Self {
        Self::General(register)
    }
}

impl From<Fpr> for Register {
    fn from(register: Fpr) -> Self {
        Self::Float(register)
    }
}

/// A set of registers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Registers(u32);

impl Registers {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self((1 << Register::COUNT) - 1);

    pub fn only(register: impl Into<Register>) -> Self {
        Self(1 << register.into().index())
    }

    /// The general registers that differ between two sets of values.
    #[inline]
    pub fn differing<T: PartialEq>(these: &[T; 16], those: &[T; 16]) -> Self {
        Self((0..16).fold(0, |set, index| set | u32::from(these[index] != those[index]) << index))
    }

    pub fn contains(self, register: impl Into<Register>) -> bool {
        self & Self::only(register) != Self::NONE
    }

    pub fn iter(self) -> impl Iterator<Item = Register> {
        Register::all().filter(move |&register| self.contains(register))
    }

    pub fn general(self) -> impl Iterator<Item = Gpr> {
        Gpr::all().filter(move |&register| self.contains(register))
    }
}

impl<R: Into<Register>> FromIterator<R> for Registers {
    fn from_iter<I: IntoIterator<Item = R>>(registers: I) -> Self {
        registers.into_iter().fold(Self::NONE, |set, register| set | Self::only(register))
    }
}

impl BitOr for Registers {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Registers {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for Registers {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Sub for Registers {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}
