//! Bitwise operations and tests on registers and single bytes.

use super::Translator;
use super::cc::{Cc, Rule};
use super::ir::Val;
use crate::region::Action;
use cranelift_codegen::ir::types::I32;
use s360jit_guest::Op;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bitwise {
    And,
    Or,
    Xor,
    /// Takes these bits of each byte from the second operand.
    Insert(u8),
}

impl Bitwise {
    pub fn apply<'a>(self, first: Val<'a>, second: Val<'a>) -> Val<'a> {
        match self {
            Self::And => first & second,
            Self::Or => first | second,
            Self::Xor => first ^ second,
            Self::Insert(0xFF) => second,
            Self::Insert(bits) => first ^ ((first ^ second) & u64::from_ne_bytes([bits; 8])),
        }
    }
}

impl<'a> Translator<'a> {
    pub fn combine(&mut self, action: &'a Action, operation: Bitwise) {
        let (r1, r2) = (action.decoded.instruction.r1(), action.decoded.instruction.r2());
        let result = match action.decoded.op {
            Op::XR if r1 == r2 => self.ir.i32(0),
            _ => operation.apply(self.second_operand(action), self.read(r1)),
        };
        self.write(r1, result);
        self.set_cc(Cc::of_nonzero(result));
    }

    pub fn combine_immediate(&mut self, action: &'a Action, operation: Bitwise) {
        let (byte, field) = (self.second_byte(action), self.whole_field(action, 0));
        let result = operation.apply(self.load(field, 1), byte);
        self.store(field, 1, result);
        self.set_cc(Cc::of_nonzero(result));
    }

    /// Changes the halfword so many bits from the right. The CC looks at that alone.
    pub fn combine_halfword(&mut self, action: &'a Action, operation: Bitwise, position: u32) {
        let (instruction, mask) = (action.decoded.instruction, 0xFFFF_u32 << position);
        let old = self.read(instruction.r1());
        let immediate = self.ir.i32((instruction.immediate() as u32) << position);
        let new = operation.apply(old, immediate) & mask;
        self.write(instruction.r1(), old & !mask | new);
        if !matches!(operation, Bitwise::Insert(_)) {
            self.set_cc(Cc::of_nonzero(new));
        }
    }

    pub fn compare_immediate(&mut self, action: &'a Action) {
        let cc = Rule::CompareLogical.of(self.fetch(action), self.second_byte(action));
        self.set_cc(cc);
    }

    pub fn test_under_mask(&mut self, action: &'a Action) {
        let (byte, mask) = (self.fetch(action), self.second_byte(action));
        self.set_cc(Rule::TestUnderMask.of(byte & mask, mask));
    }

    /// Unlike TM, it gives CC 2 for mixed bits whose leftmost is one.
    pub fn test_halfword_under_mask(&mut self, action: &'a Action, position: u32) {
        let mask = u32::from(action.decoded.instruction.immediate().cast_unsigned()) << position;
        let selected = self.read(action.decoded.instruction.r1()) & mask;
        let cc = Rule::TestUnderMask.of(selected, mask);
        self.set_cc(match mask.count_ones() {
            0 | 1 => cc,
            _ => Cc::of_value(
                cc.value()
                    + (selected.at_least(1_u32 << mask.ilog2()) & selected.differs(mask))
                        .resize(I32),
            ),
        });
    }
}
