//! The vocabulary of the opcode table.

use crate::{Arch, Model};

/// How an instruction's fields are laid out, and so how its operands are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// `R1,R2`
    Rr,
    /// `R1`, in two bytes.
    R,
    /// `I`
    I,
    /// `R1,R2`, in the fourth byte.
    Rre,
    /// `R1`, in the fourth byte.
    RreSingle,
    /// `R1,D2(X2,B2)`
    Rx,
    /// `R1,D2(X2,B2)` with a signed 20-bit displacement.
    Rxy,
    /// `R1,R3,D2(B2)`
    Rs,
    /// `R1,M3,D2(B2)`
    RsMask,
    /// `R1,R3,D2(B2)` with a signed 20-bit displacement.
    Rsy,
    /// `R1,M3,D2(B2)` with a signed 20-bit displacement.
    RsyMask,
    /// `R1,D2(B2)`
    Shift,
    /// `D1(B1),I2`
    Si,
    /// `D1(B1),I2` with a signed 20-bit displacement.
    Siy,
    /// `D2(B2)`
    S,
    /// No operands, in four bytes.
    Bare,
    /// `R1,I2` with a signed halfword.
    RiSigned,
    /// `R1,I2` with an unsigned halfword.
    RiUnsigned,
    /// `R1,target`, 16 bits of halfwords away.
    RiRelative,
    /// `R1,R3,target`, 16 bits of halfwords away.
    Rsi,
    /// `R1,target`, 32 bits of halfwords away.
    RilRelative,
    /// `R1,I2` with a signed word.
    RilSigned,
    /// `R1,I2` with an unsigned word.
    RilUnsigned,
    /// `D1(L1,B1)`
    Rsl,
    /// `D1(L,B1),D2(B2)`
    Ss,
    /// `D1(L1,B1),D2(L2,B2)`
    SsTwoLengths,
    /// `D1(L1,B1),D2(B2),I3`
    SsRounding,
    /// `D1(X1,B1),D2(B2)`: ASSIST's area and length.
    AssistIo,
    /// No operands, in six bytes: ASSIST's register dump.
    AssistBare,
}

/// What an instruction does with an operand.
///
/// A storage operand gives its size in bytes, or 0 where the instruction's fields decide.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    /// There is no such operand.
    Absent,
    /// A general register.
    Register,
    /// An even/odd pair of general registers.
    Pair,
    /// A floating-point register.
    Float,
    /// A pair of floating-point registers: 0 or 4.
    FloatPair,
    /// A branch mask.
    Mask,
    /// A value in the instruction.
    Immediate,
    /// An address that is only a number.
    Number,
    /// Where to branch.
    Target,
    /// Storage that is read.
    Fetch(u8),
    /// Storage that is written.
    Store(u8),
    /// Storage that is read and written.
    Update(u8),
}

/// Which machines have an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Availability {
    /// This architecture and later ones.
    Since(Arch),
    /// This architecture and later ones, in the supervisor state.
    Privileged(Arch),
    /// Machines with the ASSIST instructions.
    Assist,
}

impl Availability {
    /// Whether a model has the instruction.
    #[inline]
    pub fn includes(self, model: &Model) -> bool {
        match self {
            Self::Since(arch) | Self::Privileged(arch) => model.arch >= arch,
            Self::Assist => model.assist.is_some(),
        }
    }
}
