//! An instruction's bytes and its fields.

use crate::{Address, Format, Fpr, Gpr, Storage};
use std::fmt;

/// An address as an instruction gives it: displacement, index and base.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StorageOperand {
    /// The displacement. Only the long form can be negative.
    pub displacement: i32,
    /// The index register.
    pub index: Option<Gpr>,
    /// The base register.
    pub base: Option<Gpr>,
}

/// Two, four or six bytes of code. The accessors read fields by position, whatever the format.
///
/// The first byte is the lowest, so that a fetch is a plain load on the usual hosts.
#[derive(Clone, Copy)]
pub struct Instruction(u64);

impl Instruction {
    /// The instruction at an address.
    #[inline]
    pub fn fetch(storage: &Storage, at: Address) -> Self {
        Self::from_array(storage.array(at))
    }

    /// The instruction that eight bytes begin with.
    #[inline]
    pub const fn from_array(bytes: [u8; 8]) -> Self {
        Self(u64::from_le_bytes(bytes))
    }

    /// The instruction that `bytes` begins with. Missing bytes are zero.
    pub fn from_bytes(bytes: &[u8]) -> Self {
        Self::from_array(std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0)))
    }

    /// The length in bytes of an instruction with this first byte.
    #[inline]
    pub const fn length_of(first_byte: u8) -> u32 {
        ((first_byte as u32 >> 6) + 3) & 6
    }

    /// The length in bytes.
    #[inline]
    pub const fn length(self) -> u32 {
        Self::length_of(self.byte(0))
    }

    /// The instruction's own bytes.
    pub fn bytes(self) -> Vec<u8> {
        self.0.to_le_bytes()[..self.length() as usize].to_vec()
    }

    /// A byte, counted from 0.
    #[inline]
    pub const fn byte(self, position: u32) -> u8 {
        (self.0 >> (8 * position)) as u8
    }

    /// The halfword that starts at a byte.
    #[inline]
    const fn halfword(self, position: u32) -> u16 {
        ((self.0 >> (8 * position)) as u16).swap_bytes()
    }

    /// The instruction as EX runs it, with `bits` ORed into its second byte.
    #[inline]
    pub const fn modified(self, bits: u8) -> Self {
        Self(self.0 | (bits as u64) << 8)
    }

    /// The second byte: I2, or the length less one.
    #[inline]
    pub const fn second_byte(self) -> u8 {
        self.byte(1)
    }

    /// The high half of the second byte: M1, or L1 less one.
    #[inline]
    pub const fn high_nibble(self) -> u8 {
        self.byte(1) >> 4
    }

    /// The low half of the second byte: M3, I3, or L2 less one.
    #[inline]
    pub const fn low_nibble(self) -> u8 {
        self.byte(1) & 15
    }

    /// R1.
    #[inline]
    pub const fn r1(self) -> Gpr {
        Gpr::new(self.high_nibble())
    }

    /// R2 of the RR format.
    #[inline]
    pub const fn r2(self) -> Gpr {
        Gpr::new(self.low_nibble())
    }

    /// R3 of the RS and RSI formats.
    #[inline]
    pub const fn r3(self) -> Gpr {
        self.r2()
    }

    /// R1 and R2 of the RRE format.
    #[inline]
    pub const fn rre(self) -> (Gpr, Gpr) {
        (Gpr::new(self.byte(3) >> 4), Gpr::new(self.byte(3)))
    }

    /// R1 as a floating-point register, if it is one.
    #[inline]
    pub const fn f1(self) -> Option<Fpr> {
        Fpr::new(self.high_nibble())
    }

    /// R2 as a floating-point register, if it is one.
    #[inline]
    pub const fn f2(self) -> Option<Fpr> {
        Fpr::new(self.low_nibble())
    }

    /// The halfword I2 of the RI and RSI formats.
    #[inline]
    pub const fn immediate(self) -> i16 {
        self.halfword(2) as i16
    }

    /// The word I2 of the RIL format.
    #[inline]
    pub const fn long_immediate(self) -> u32 {
        ((self.0 >> 16) as u32).swap_bytes()
    }

    /// The address that a relative instruction at `here` refers to.
    #[inline]
    pub fn relative(self, here: Address) -> Address {
        let halfwords = match self.length() {
            6 => self.long_immediate() as i32,
            _ => i32::from(self.immediate()),
        };
        here + (halfwords as u32).wrapping_mul(2)
    }

    /// `D(B)` in bytes 2-3: the only address of RS, SI and S, and the first of SS.
    #[inline]
    pub const fn based(self) -> StorageOperand {
        self.base_displacement(2)
    }

    /// `D(B)` in bytes 4-5: the second address of SS.
    #[inline]
    pub const fn second_based(self) -> StorageOperand {
        self.base_displacement(4)
    }

    /// `D(X,B)` of the RX format.
    #[inline]
    pub const fn indexed(self) -> StorageOperand {
        StorageOperand { index: self.r2().unless_zero(), ..self.based() }
    }

    /// `D(B)` of the RSY and SIY formats.
    #[inline]
    pub const fn long_based(self) -> StorageOperand {
        let short = self.based();
        let displacement = (self.byte(4) as i8 as i32) << 12 | short.displacement;
        StorageOperand { displacement, ..short }
    }

    /// `D(X,B)` of the RXY format.
    #[inline]
    pub const fn long_indexed(self) -> StorageOperand {
        StorageOperand { index: self.r2().unless_zero(), ..self.long_based() }
    }

    /// The first or only address with a base and a displacement, if the format has one.
    #[inline(always)]
    pub const fn operand(self, format: Format) -> Option<StorageOperand> {
        use Format::*;
        match format {
            Rx | AssistIo => Some(self.indexed()),
            Rxy => Some(self.long_indexed()),
            Rs | RsMask | Shift | Si | S | Rsl | Ss | SsTwoLengths | SsRounding => {
                Some(self.based())
            }
            Rsy | RsyMask | Siy => Some(self.long_based()),
            Rr | R | I | Rre | RreSingle | Bare | AssistBare | RiSigned | RiUnsigned
            | RiRelative | Rsi | RilRelative | RilSigned | RilUnsigned => None,
        }
    }

    #[inline]
    const fn base_displacement(self, position: u32) -> StorageOperand {
        StorageOperand {
            displacement: (self.halfword(position) & 0xFFF) as i32,
            index: None,
            base: Gpr::new(self.byte(position) >> 4).unless_zero(),
        }
    }
}

impl fmt::Debug for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.bytes().iter().try_for_each(|byte| write!(f, "{byte:02X}"))
    }
}
