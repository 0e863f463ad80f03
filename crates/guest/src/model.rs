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

/// What tells one whole machine from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hardware {
    /// The bytes of storage: a multiple of 2 KiB, from 4 KiB to 16 MiB.
    pub storage_size: u32,
    /// What STIDP stores.
    pub cpu_id: u64,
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
    /// Present on a whole machine, which has keys and control registers and takes interruptions.
    pub hardware: Option<Hardware>,
}

impl Model {
    /// A CPU and 16 MiB alone: no ASSIST instructions and no protection.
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
            hardware: None,
        }
    }

    /// A machine for an operating system.
    pub const fn whole(arch: Arch, hardware: Hardware) -> Self {
        Self { hardware: Some(hardware), ..Self::bare(arch) }
    }

    /// Whether every access goes through the block tables, and the engines take interruptions.
    #[inline]
    pub const fn is_whole(&self) -> bool {
        self.hardware.is_some()
    }

    /// The bytes of storage that are installed.
    #[inline]
    pub fn storage_size(&self) -> u32 {
        self.hardware.map_or(Address::SPACE, |hardware| hardware.storage_size.min(Address::SPACE))
    }

    /// Whether an operand that goes round the end of storage is fetched in one piece.
    #[inline]
    pub const fn operands_may_wrap(&self) -> bool {
        !self.is_whole() && self.fetchable.covers(Address::new(Address::MASK), 2)
    }

    /// Whether no environment protects storage, so that the machine stands in for Hercules.
    #[inline]
    pub const fn is_bare(&self) -> bool {
        self.storable.is_all()
    }
}
