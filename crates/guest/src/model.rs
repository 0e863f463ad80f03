//! The rules by which a machine runs. They do not change while it does.

use crate::{Address, AddressRange};

/// An instruction set. Each includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Arch {
    /// The System/360 universal instruction set.
    S360,
    /// System/370.
    S370,
    /// System/370 and the later 32-bit instructions that textbooks use.
    Extended,
}

/// Which operands must lie on their natural boundary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Alignment {
    /// System/370: only those of EX, CS, CDS and the control instructions.
    Relaxed,
    /// System/360: every halfword, word and doubleword.
    Strict,
    /// ASSIST: as System/360, but long floating-point operands, MXD's aside, need only a word.
    Assist,
}

/// Whose encodings and side effects the ASSIST instructions have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AssistDialect {
    /// Penn State's ASSIST.
    Original,
    /// The z390 assembler's.
    Z390,
}

/// A kind of machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Model {
    /// The instruction set.
    pub arch: Arch,
    /// The operand boundary rules.
    pub alignment: Alignment,
    /// The ASSIST instructions, or `None` if they are operation exceptions.
    pub assist: Option<AssistDialect>,
    /// Where instructions and operands may be fetched.
    pub fetchable: AddressRange,
    /// Where instructions may store. It lies within `fetchable`.
    pub storable: AddressRange,
}

impl Model {
    /// The hardware alone: no ASSIST instructions and no protection.
    pub const fn bare(arch: Arch) -> Self {
        Self {
            arch,
            alignment: if matches!(arch, Arch::S360) {
                Alignment::Strict
            } else {
                Alignment::Relaxed
            },
            assist: None,
            fetchable: AddressRange::ALL,
            storable: AddressRange::ALL,
        }
    }

    /// Whether an operand that goes round the end of storage can be fetched.
    #[inline]
    pub const fn operands_may_wrap(&self) -> bool {
        self.fetchable.covers(Address::new(Address::MASK), 2)
    }

    /// Whether no environment protects storage, so that the machine stands in for Hercules.
    #[inline]
    pub const fn is_bare(&self) -> bool {
        self.storable.is_all()
    }
}
