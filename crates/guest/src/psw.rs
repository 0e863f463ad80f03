//! The program status word, in the basic-control (BC) and extended-control (EC) formats.

use crate::Address;
use std::cmp::Ordering;

/// The two-bit condition code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum ConditionCode {
    /// Zero, or equal.
    #[default]
    Zero = 0,
    /// Negative, or low.
    One = 1,
    /// Positive, or high.
    Two = 2,
    /// Overflow, or all ones.
    Three = 3,
}

impl ConditionCode {
    /// The code in the low two bits of `bits`.
    #[inline]
    pub const fn new(bits: u8) -> Self {
        match bits & 3 {
            0 => Self::Zero,
            1 => Self::One,
            2 => Self::Two,
            _ => Self::Three,
        }
    }

    /// Whether a branch with this four-bit mask is taken.
    #[inline]
    pub const fn is_selected_by(self, mask: u8) -> bool {
        mask & (8 >> self as u8) != 0
    }
}

impl From<Ordering> for ConditionCode {
    #[inline]
    fn from(ordering: Ordering) -> Self {
        Self::new(u8::from(ordering.is_lt()) | u8::from(ordering.is_gt()) << 1)
    }
}

/// The four bits that enable the maskable program interruptions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct ProgramMask(u8);

impl ProgramMask {
    /// The mask in the low four bits of `bits`.
    #[inline]
    pub const fn new(bits: u8) -> Self {
        Self(bits & 15)
    }

    /// The four bits.
    #[inline]
    pub const fn bits(self) -> u8 {
        self.0
    }

    /// Whether fixed-point overflow interrupts.
    #[inline]
    pub const fn fixed_overflow(self) -> bool {
        self.0 & 8 != 0
    }

    /// Whether decimal overflow interrupts.
    #[inline]
    pub const fn decimal_overflow(self) -> bool {
        self.0 & 4 != 0
    }

    /// Whether exponent underflow interrupts.
    #[inline]
    pub const fn exponent_underflow(self) -> bool {
        self.0 & 2 != 0
    }

    /// Whether loss of significance interrupts.
    #[inline]
    pub const fn significance(self) -> bool {
        self.0 & 1 != 0
    }
}

/// The program status word, a field at a time.
///
/// Bits are numbered as in the BC format. The interruption code and the ILC change only at an
/// interruption or when a PSW is loaded.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct Psw {
    /// Bits 0-7: the channel and external masks, and in the EC format the translation bit.
    pub system_mask: u8,
    /// Bits 8-15: the key, then the EC, machine-check, wait and problem bits.
    pub key_and_state: u8,
    /// Bits 16-31. In the EC format it keeps those of them that should be 0.
    pub interruption_code: u16,
    /// Bits 32-33: the length, in halfwords, of the interrupted instruction.
    pub ilc: u8,
    /// Bits 34-35.
    pub cc: ConditionCode,
    /// Bits 36-39.
    pub program_mask: ProgramMask,
    /// Bits 32-39 of the EC format, which should be 0.
    pub unassigned: u8,
    /// Bits 40-63: the next instruction.
    pub address: Address,
}

impl Psw {
    /// The problem-state bit of [`Psw::key_and_state`].
    pub const PROBLEM: u8 = 0x01;
    /// The wait-state bit of [`Psw::key_and_state`].
    pub const WAIT: u8 = 0x02;
    /// The extended-control bit of [`Psw::key_and_state`].
    pub const EXTENDED_CONTROL: u8 = 0x08;

    /// Splits a doubleword into its fields.
    #[inline]
    pub const fn from_bits(bits: u64) -> Self {
        let [system_mask, key_and_state, third, _, fifth, ..] = bits.to_be_bytes();
        let code = (bits >> 32) as u16;
        let (status, interruption_code, unassigned) = match key_and_state & Self::EXTENDED_CONTROL {
            0 => (fifth, code, 0),
            _ => (third & 0x3F, code & 0xC0FF, fifth),
        };
        Self {
            system_mask,
            key_and_state,
            interruption_code,
            ilc: status >> 6,
            cc: ConditionCode::new(status >> 4),
            program_mask: ProgramMask::new(status),
            unassigned,
            address: Address::new(bits as u32),
        }
    }

    /// The doubleword that an interruption would store.
    #[inline]
    pub const fn to_bits(self) -> u64 {
        let rest = match self.is_extended_control() {
            false => self.link(self.ilc) as u64,
            true => {
                let status = self.link(0) as u64 >> 24;
                status << 40 | (self.unassigned as u64) << 24 | self.address.get() as u64
            }
        };
        (self.system_mask as u64) << 56
            | (self.key_and_state as u64) << 48
            | (self.interruption_code as u64) << 32
            | rest
    }

    /// The second word with the given ILC, as BAL and BALR save it.
    #[inline]
    pub const fn link(self, ilc: u8) -> u32 {
        let status = (ilc & 3) << 6 | (self.cc as u8) << 4 | self.program_mask.bits();
        (status as u32) << 24 | self.address.get()
    }

    /// Whether privileged instructions are refused.
    #[inline]
    pub const fn is_problem_state(self) -> bool {
        self.key_and_state & Self::PROBLEM != 0
    }

    /// The protection key.
    #[inline]
    pub const fn key(self) -> u8 {
        self.key_and_state >> 4
    }

    /// Whether the PSW has the extended-control format, in which its other fields lie elsewhere.
    #[inline]
    pub const fn is_extended_control(self) -> bool {
        self.key_and_state & Self::EXTENDED_CONTROL != 0
    }

    /// Whether the program's addresses are virtual.
    #[inline]
    pub const fn translates(self) -> bool {
        self.is_extended_control() && self.system_mask & 0x04 != 0
    }

    /// Whether the mask for program-event recording is on.
    #[inline]
    pub const fn records_events(self) -> bool {
        self.is_extended_control() && self.system_mask & 0x40 != 0
    }

    /// Whether every bit that its format leaves unassigned is 0.
    #[inline]
    pub const fn is_valid(self) -> bool {
        !self.is_extended_control()
            || self.system_mask & 0xB8 == 0 && self.interruption_code == 0 && self.unassigned == 0
    }

    /// Whether the CPU is waiting.
    #[inline]
    pub const fn is_waiting(self) -> bool {
        self.key_and_state & Self::WAIT != 0
    }
}
