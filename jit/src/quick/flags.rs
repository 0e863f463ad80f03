//! The condition code while the host's flags hold it, and its way into the PSW.

use super::routines::in_guest;
use super::x64::Reg::{Rax, Rdx};
use super::x64::Size::{Byte, Word};
use super::x64::{Assembler, Condition};
use crate::runtime::PSW_CC;

/// What the host's last comparison or arithmetic means for the CC.
#[derive(Clone, Copy)]
pub struct Flags {
    /// The CC if the host found equal, less and greater, unless a branch has ruled that out.
    codes: [Option<u8>; 3],
    is_signed: bool,
}

/// When something holds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum When {
    Never,
    Always,
    If(Condition),
}

impl Flags {
    pub const SIGNED: Self = Self::new([0, 1, 2], true);
    pub const UNSIGNED: Self = Self::new([0, 1, 2], false);
    pub const NOT_ZERO: Self = Self::new([0, 1, 1], false);
    pub const SUBTRACT_LOGICAL: Self = Self::new([2, 1, 3], false);
    pub const ONE_BIT: Self = Self::new([0, 3, 3], false);
    /// Zero if no bit is one, negative if some are, and positive if all are.
    pub const SEVERAL_BITS: Self = Self::new([0, 1, 3], true);

    const fn new([equal, less, greater]: [u8; 3], is_signed: bool) -> Self {
        Self { codes: [Some(equal), Some(less), Some(greater)], is_signed }
    }

    /// When a branch with this mask is taken.
    pub fn selected_by(self, mask: u8) -> When {
        use Condition::*;
        let holds = self.codes.map(|code| code.map(|code| mask & 8 >> code != 0));
        let either = |signed, unsigned| When::If(if self.is_signed { signed } else { unsigned });
        match holds.map(|holds| holds == Some(true)) {
            [false, false, false] => When::Never,
            _ if !holds.contains(&Some(false)) => When::Always,
            [true, false, false] => When::If(Equal),
            [false, true, true] => When::If(NotEqual),
            [false, true, false] => either(Less, Below),
            [false, false, true] => either(Greater, Above),
            [true, true, _] => either(NotGreater, NotAbove),
            [true, false, true] => either(NotLess, NotBelow),
        }
    }

    /// The same flags, once a branch with this mask is known to be taken.
    pub fn within(self, mask: u8) -> Self {
        Self { codes: self.codes.map(|code| code.filter(|code| mask & 8 >> code != 0)), ..self }
    }

    /// Puts the CC into the PSW. Uses `Rax` and `Rdx`.
    pub fn save(self, asm: &mut Assembler) {
        const ODD_CODES: u8 = 0b0101;
        const HIGH_CODES: u8 = 0b0011;
        let (cc, bits) = (in_guest(PSW_CC), [ODD_CODES, HIGH_CODES].map(|m| self.selected_by(m)));
        match bits {
            [When::If(low), When::Never] => asm.set_if(low, cc),
            [When::If(_), _] | [_, When::If(_)] => save_bits(asm, bits),
            _ => {
                let [low, high] = bits.map(|bit| i32::from(bit == When::Always));
                asm.store_number(Byte, cc, high << 1 | low);
            }
        }
    }
}

/// Puts a CC into the PSW, given when its low and its high bit are one. Uses `Rax` and `Rdx`.
pub fn save_bits(asm: &mut Assembler, bits: [When; 2]) {
    for (bit, register) in bits.into_iter().zip([Rax, Rdx]) {
        match bit {
            When::If(condition) => asm.set_if(condition, register),
            _ => asm.load_number(register, (bit == When::Always).into()),
        }
    }
    asm.load_address(Word, Rax, Rax.element(Rdx, 2));
    asm.store(Byte, in_guest(PSW_CC), Rax);
}
