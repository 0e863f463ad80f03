//! Storage-to-storage operations on up to 256 bytes.

use super::Translator;
use super::flags::Flags;
use super::operand::{LONGEST_UNROLLED, Length, field_of, home};
use super::routines::{MASK, in_guest};
use super::x64::Reg::{R8, R9, R10, R11, Rax, Rdx};
use super::x64::Size::{self, Byte, Double, Word};
use super::x64::{Alu, Condition, Place};
use crate::decoded::{Decoded, pieces};
use crate::runtime::PSW_CC;
use s360jit_guest::{Address, Gpr, Op};

/// The operands, once [`Translator::locate_both`] has tested them, at the offset in `R10`.
const FIRST: Place = Place::Memory { base: Rax, index: Some((R10, 1)), displacement: 0 };
const SECOND: Place = Place::Memory { base: R8, index: Some((R10, 1)), displacement: 0 };

impl Translator {
    pub(super) fn characters(&mut self, decoded: &Decoded) -> bool {
        let instruction = decoded.instruction;
        let length = match self.has_variable_byte {
            true => Length::Variable,
            false => Length::Fixed(u32::from(instruction.second_byte()) + 1),
        };
        match (decoded.op, self.distance(decoded)) {
            // The usual ways to fill a field and to clear one.
            (Op::MVC, Some(1)) | (Op::XC, Some(0)) => self.fill(decoded, length),
            (Op::MVC, _) => self.move_characters(decoded, length),
            (Op::NC, _) => self.combine_characters(decoded, length, Alu::And),
            (Op::OC, _) => self.combine_characters(decoded, length, Alu::Or),
            (Op::XC, _) => self.combine_characters(decoded, length, Alu::Xor),
            (Op::CLC, _) => self.compare_characters(decoded, length),
            (Op::TR, _) => self.translate_characters(decoded, length),
            (Op::TRT, _) => self.translate_and_test(decoded, length),
            _ => return false,
        }
        true
    }

    /// How far the first operand starts after the second, if that is the same at every execution.
    fn distance(&self, decoded: &Decoded) -> Option<i32> {
        let [first, second] = [decoded.instruction.based(), decoded.instruction.second_based()]
            .map(|operand| self.bases.fold(operand));
        (first.base == second.base).then(|| first.displacement - second.displacement)
    }

    /// Tests both operands, and gives their places, which may rely on `Rax` and `R8`.
    fn locate_both(&mut self, decoded: &Decoded, length: Length) -> (Place, Place) {
        let is_table = matches!(decoded.op, Op::TR | Op::TRT);
        let second_length = if is_table { Length::Fixed(256) } else { length };
        (
            self.locate(Rax, decoded.op, &field_of(decoded, 0), length),
            self.locate(R8, decoded.op, &field_of(decoded, 1), second_length),
        )
    }

    /// Makes the operands [`FIRST`] and [`SECOND`].
    fn prepare_loop(&mut self, (first, second): (Place, Place)) {
        self.asm.load_address(Double, Rax, first);
        self.asm.load_address(Double, R8, second);
    }

    /// Refuses operands so close that a wide fetch would miss a store that should come before it.
    fn require_apart(
        &mut self,
        decoded: &Decoded,
        (target, source): (Place, Place),
        length: Length,
    ) {
        let widest = match length {
            Length::Fixed(length @ ..=LONGEST_UNROLLED) => 1 << length.min(16).ilog2(),
            _ => 8,
        };
        // Wherever their blocks are, the operands keep their places within them.
        let is_close = |distance: i32| {
            (1..widest).contains(&distance.rem_euclid(Address::BLOCK_SIZE.cast_signed()))
        };
        if widest > 1 && self.distance(decoded).is_none_or(is_close) {
            self.asm.load_address(Word, Rdx, target.plus(-1));
            self.asm.load_address(Word, R10, source);
            self.asm.alu(Alu::Sub, Word, Rdx, R10);
            self.asm.alu_number(Alu::Cmp, Word, Rdx, widest - 1);
            self.refuse_if(Condition::Below);
        }
    }

    /// Stores those bytes of `Rdx` that the mask in `R11` selects into [`FIRST`].
    fn store_last_doubleword(&mut self) {
        self.asm.alu(Alu::Xor, Double, Rdx, FIRST);
        self.asm.alu(Alu::And, Double, Rdx, R11);
        self.asm.alu_into(Alu::Xor, Double, FIRST, Rdx);
    }

    fn move_characters(&mut self, decoded: &Decoded, length: Length) {
        let (target, source) = self.locate_both(decoded, length);
        self.require_apart(decoded, (target, source), length);
        if let Length::Fixed(length @ ..=LONGEST_UNROLLED) = length {
            for (offset, size) in pieces(length, 16) {
                let [to, from] = [target, source].map(|field| field.plus(offset.cast_signed()));
                if size == 16 {
                    self.asm.load_vector(from);
                    self.asm.store_vector(to);
                } else {
                    self.asm.load(Size::of(size), Rdx, from);
                    self.asm.store(Size::of(size), to, Rdx);
                }
            }
            return;
        }
        self.prepare_loop((target, source));
        self.for_all_but_last_doubleword(length, |this| {
            this.asm.load(Double, Rdx, SECOND);
            this.asm.store(Double, FIRST, Rdx);
        });
        self.asm.load(Double, Rdx, SECOND);
        self.store_last_doubleword();
    }

    fn fill(&mut self, decoded: &Decoded, length: Length) {
        let target;
        if decoded.op == Op::MVC {
            let source;
            (target, source) = self.locate_both(decoded, length);
            self.asm.load(Byte, Rdx, source);
            self.asm.load_number(R8, 0x0101_0101_0101_0101);
            self.asm.multiply(Double, Rdx, R8);
        } else {
            target = self.locate(Rax, decoded.op, &field_of(decoded, 0), length);
            self.asm.alu(Alu::Xor, Word, Rdx, Rdx);
            self.asm.store(Byte, in_guest(PSW_CC), Rdx);
        }
        self.asm.load_address(Double, Rax, target);
        if let Length::Fixed(length @ ..=LONGEST_UNROLLED) = length {
            for (offset, size) in pieces(length, 8) {
                self.asm.store(Size::of(size), Rax.at(offset.cast_signed()), Rdx);
            }
        } else {
            self.for_all_but_last_doubleword(length, |this| this.asm.store(Double, FIRST, Rdx));
            self.store_last_doubleword();
        }
    }

    fn combine_characters(&mut self, decoded: &Decoded, length: Length, operation: Alu) {
        let (target, source) = self.locate_both(decoded, length);
        self.flags = Some(Flags::NOT_ZERO);
        if let Length::Fixed(size @ (1 | 2 | 4 | 8)) = length {
            self.require_apart(decoded, (target, source), length);
            self.asm.load(Size::of(size), Rdx, source);
            return self.asm.alu_into(operation, Size::of(size), target, Rdx);
        }
        self.prepare_loop((target, source));
        self.load_last_offset(R11, length);
        // The length has been read, so its register can gather the bits of the result.
        self.asm.alu(Alu::Xor, Word, R9, R9);
        self.for_each_byte(|this| {
            this.asm.load(Byte, Rdx, SECOND);
            this.asm.alu(operation, Byte, Rdx, FIRST);
            this.asm.store(Byte, FIRST, Rdx);
            this.asm.alu(Alu::Or, Word, R9, Rdx);
        });
        self.asm.test(Word, R9, R9);
    }

    /// Compares the first doublewords that differ, or the last.
    fn compare_characters(&mut self, decoded: &Decoded, length: Length) {
        let (first, second) = self.locate_both(decoded, length);
        self.flags = Some(Flags::UNSIGNED);
        if let Length::Fixed(length @ ..=8) = length {
            self.load_number_from(Rax, first, length);
            self.load_number_from(Rdx, second, length);
            return self.asm.alu(Alu::Cmp, Double, Rax, Rdx);
        }
        self.prepare_loop((first, second));
        let mut differs = None;
        self.for_all_but_last_doubleword(length, |this| {
            this.asm.load(Double, Rdx, FIRST);
            this.asm.load(Double, R9, SECOND);
            this.asm.alu(Alu::Cmp, Double, Rdx, R9);
            differs = Some(this.asm.jump_if(Condition::NotEqual));
        });
        for (register, field) in [(Rdx, FIRST), (R9, SECOND)] {
            self.asm.load(Double, register, field);
            self.asm.alu(Alu::And, Double, register, R11);
        }
        differs.into_iter().for_each(|jump| self.asm.land(jump));
        self.asm.swap_bytes(Double, Rdx);
        self.asm.swap_bytes(Double, R9);
        self.asm.alu(Alu::Cmp, Double, Rdx, R9);
    }

    fn translate_characters(&mut self, decoded: &Decoded, length: Length) {
        let operands = self.locate_both(decoded, length);
        self.prepare_loop(operands);
        self.load_last_offset(R11, length);
        self.for_each_byte(|this| {
            this.asm.load(Byte, Rdx, FIRST);
            this.asm.load(Byte, Rdx, R8.element(Rdx, 1));
            this.asm.store(Byte, FIRST, Rdx);
        });
    }

    fn translate_and_test(&mut self, decoded: &Decoded, length: Length) {
        let operands = self.locate_both(decoded, length);
        self.prepare_loop(operands);
        self.load_last_offset(R11, length);
        let mut found = None;
        self.for_each_byte(|this| {
            this.asm.load(Byte, Rdx, FIRST);
            this.asm.load(Byte, Rdx, R8.element(Rdx, 1));
            this.asm.test(Word, Rdx, Rdx);
            found = Some(this.asm.jump_if(Condition::NotEqual));
        });
        self.asm.alu(Alu::Xor, Word, Rax, Rax);
        let done = self.asm.jump();

        found.into_iter().for_each(|jump| self.asm.land(jump));
        self.address(Rax, decoded.instruction.based());
        self.asm.alu(Alu::Add, Word, Rax, R10);
        self.asm.alu(Alu::And, Word, Rax, MASK);
        for (register, kept, new) in [(Gpr::R1, !Address::MASK, Rax), (Gpr::R2, !0xFF, Rdx)] {
            self.asm.load(Word, R8, home(register));
            self.asm.alu_number(Alu::And, Word, R8, kept.cast_signed());
            self.asm.alu(Alu::Or, Word, R8, new);
            self.asm.store(Word, home(register), R8);
        }
        // Negative, for CC 1, unless this is the last byte.
        self.asm.alu(Alu::Sub, Word, R10, R11);
        self.asm.load_address(Word, Rax, R10.element(R10, 1).plus(1));
        self.asm.land(done);
        self.asm.test(Word, Rax, Rax);
        self.flags = Some(Flags::SIGNED);
    }

    /// Runs `body` with each offset in `R10`, up to the one in `R11`.
    fn for_each_byte(&mut self, body: impl FnOnce(&mut Self)) {
        self.asm.alu(Alu::Xor, Word, R10, R10);
        let again = self.asm.here();
        body(self);
        self.asm.alu_number(Alu::Add, Word, R10, 1);
        self.asm.alu(Alu::Cmp, Word, R10, R11);
        self.asm.jump_to_if(Condition::NotAbove, again);
    }
}
