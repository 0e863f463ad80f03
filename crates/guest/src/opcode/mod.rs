//! The operations, and what follows from their rows in the table.

mod table;

pub use table::Op;

use crate::Operand::*;
use crate::{Alignment, Availability, Format, Operand};
use Opcode::*;
use table::TABLE;

/// The bits that identify an instruction: its first byte and, for some, a second field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Opcode {
    /// The first byte alone.
    Byte(u8),
    /// The first two bytes.
    TwoBytes(u8, u8),
    /// The first byte and the high half of the second.
    HighNibble(u8, u8),
    /// The first byte and the low half of the second.
    LowNibble(u8, u8),
    /// The first byte and the last bit of the second.
    LastBit(u8, u8),
    /// The first and sixth bytes.
    LastByte(u8, u8),
}

impl Opcode {
    /// The instruction with all other fields zero, padded to six bytes.
    #[inline]
    pub const fn template(self) -> [u8; 6] {
        match self {
            Byte(first) => [first, 0, 0, 0, 0, 0],
            TwoBytes(first, second) | LowNibble(first, second) | LastBit(first, second) => {
                [first, second, 0, 0, 0, 0]
            }
            HighNibble(first, nibble) => [first, nibble << 4, 0, 0, 0, 0],
            LastByte(first, last) => [first, 0, 0, 0, 0, last],
        }
    }

    /// The bits of [`Opcode::template`] that identify the instruction.
    pub const fn mask(self) -> [u8; 6] {
        match self {
            Byte(_) => [0xFF, 0, 0, 0, 0, 0],
            TwoBytes(..) => [0xFF, 0xFF, 0, 0, 0, 0],
            HighNibble(..) => [0xFF, 0xF0, 0, 0, 0, 0],
            LowNibble(..) => [0xFF, 0x0F, 0, 0, 0, 0],
            LastBit(..) => [0xFF, 0x01, 0, 0, 0, 0],
            LastByte(..) => [0xFF, 0, 0, 0, 0, 0xFF],
        }
    }
}

/// A row of the opcode table.
#[derive(Debug)]
pub struct OpInfo {
    /// The assembler's name for it.
    pub mnemonic: &'static str,
    /// The bits that identify it.
    pub opcode: Opcode,
    /// The layout of its fields.
    pub format: Format,
    /// Its first and second operands. A third is implied by the format.
    pub operands: [Operand; 2],
    /// The natural boundary of its storage operand.
    pub boundary: u8,
    /// Which machines have it.
    pub availability: Availability,
    /// The manual's name for it.
    pub description: &'static str,
}

impl Op {
    /// The operation's row.
    #[inline]
    pub const fn info(self) -> &'static OpInfo {
        &TABLE[self as usize]
    }

    /// The instruction's length in bytes.
    #[inline]
    pub const fn length(self) -> u32 {
        crate::Instruction::length_of(self.info().opcode.template()[0])
    }

    /// The first operation to have the same action. A later one differs only in how it gives its
    /// operand: with a long displacement, as a word in the instruction, or by a relative address.
    #[inline]
    pub const fn short_form(self) -> Self {
        use Op::*;
        match self {
            LY | IILF | LRL => L,
            LHY | LHRL => LH,
            ICY => IC,
            LAY | LAEY | LAE => LA,
            STY | STRL => ST,
            STHY | STHRL => STH,
            STCY => STC,
            AY | AFI => A,
            AHY => AH,
            ALY | ALFI => AL,
            SY => S,
            SHY => SH,
            SLY | SLFI => SL,
            MFY => M,
            MHY => MH,
            MSY | MSFI => MS,
            CY | CFI | CRL => C,
            CHY | CHRL => CH,
            CLY | CLFI | CLRL => CL,
            NY | NILF => N,
            OY | OILF => O,
            XY | XILF => X,
            CVBY => CVB,
            CVDY => CVD,
            LEY => LE,
            LDY => LD,
            STEY => STE,
            STDY => STD,
            LMY => LM,
            STMY => STM,
            CSY => CS,
            CDSY => CDS,
            ICMY => ICM,
            STCMY => STCM,
            CLMY => CLM,
            MVIY => MVI,
            CLIY => CLI,
            TMY => TM,
            NIY => NI,
            OIY => OI,
            XIY => XI,
            EXRL => EX,
            _ => self,
        }
    }

    /// The boundary on which the storage operand must lie under some rules: 1 for none.
    #[inline]
    pub const fn required_boundary(self, alignment: Alignment) -> u32 {
        let info = self.info();
        let always = matches!(self, Op::EX | Op::CS | Op::CDS | Op::CSY | Op::CDSY)
            || matches!(info.format, Format::RilRelative)
            || matches!(info.availability, Availability::Privileged(_));
        match alignment {
            Alignment::Relaxed if !always => 1,
            Alignment::Assist if matches!(info.operands, [Float, Fetch(8) | Store(8)]) => 4,
            _ => info.boundary as u32,
        }
    }
}
