//! Fixed-point and logical operations, and shifts. Any overflow is left to the interpreter.

use super::Translator;
use super::flags::{Flags, When, save_bits};
use super::operand::{SECOND_BYTE, field_of, home};
use super::routines::BUDGET;
use super::x64::Reg::{self, R8, R9, Rax, Rdx};
use super::x64::Size::{self, Byte, Double, Word};
use super::x64::{Alu, Condition, Shift, Unary};
use crate::decoded::{Decoded, Source, Width};
use s360jit_guest::{Gpr, Op, Operand};

impl Translator {
    pub(super) fn fixed_point(&mut self, decoded: &Decoded) -> bool {
        use Op::*;
        match decoded.op {
            LTR | LT | LCR | LPR | LNR => self.load_and_test(decoded),
            AR | A | AH | AHI => self.add_signed(decoded, Alu::Add),
            SR | S | SH => self.add_signed(decoded, Alu::Sub),
            ALR | AL => {
                self.combine(decoded, Alu::Add, None);
                if self.needs_cc_after {
                    save_bits(&mut self.asm, [Condition::NotEqual, Condition::Below].map(When::If));
                }
            }
            SLR | SL => self.combine(decoded, Alu::Sub, Some(Flags::SUBTRACT_LOGICAL)),
            CR | C | CH | CHI => self.combine(decoded, Alu::Cmp, Some(Flags::SIGNED)),
            CLR | CL | CLHRL => self.combine(decoded, Alu::Cmp, Some(Flags::UNSIGNED)),
            NR | N => self.combine(decoded, Alu::And, Some(Flags::NOT_ZERO)),
            OR | O => self.combine(decoded, Alu::Or, Some(Flags::NOT_ZERO)),
            XR | X => self.combine(decoded, Alu::Xor, Some(Flags::NOT_ZERO)),
            NI => self.combine_immediate(decoded, Alu::And, Flags::NOT_ZERO),
            OI => self.combine_immediate(decoded, Alu::Or, Flags::NOT_ZERO),
            XI => self.combine_immediate(decoded, Alu::Xor, Flags::NOT_ZERO),
            CLI => self.combine_immediate(decoded, Alu::Cmp, Flags::UNSIGNED),
            TM => self.test_under_mask(decoded),
            TS => self.test_and_set(decoded),
            MR | M | MH | MHI | MS | MSR => self.multiply(decoded),
            DR | D => self.divide(decoded),
            SLL | SLDL | SLA | SLDA => self.shift(decoded, Shift::Left),
            SRL | SRDL => self.shift(decoded, Shift::Right),
            SRA | SRDA => self.shift(decoded, Shift::RightSigned),
            _ => return false,
        }
        true
    }

    /// Puts the second operand into `Rax`, as a word.
    pub(super) fn load_second_operand(&mut self, decoded: &Decoded) {
        let Width { bytes, is_signed } = match decoded.source() {
            Source::Immediate(value) => return self.asm.load_number(Rax, value.into()),
            Source::Register(register, width) => {
                self.asm.load(Word, Rax, home(register));
                if width.bytes < 4 {
                    self.asm.shift(Shift::Left, Word, Rax, 32 - 8 * width.bytes);
                }
                width
            }
            Source::Storage(width) => {
                let field = self.operand(decoded);
                if width.bytes == 4 {
                    return self.asm.load_swapped(Word, Rax, field);
                }
                self.asm.load(Size::of(width.bytes), Rax, field);
                self.asm.swap_bytes(Word, Rax);
                width
            }
        };
        if bytes < 4 {
            let shift = if is_signed { Shift::RightSigned } else { Shift::Right };
            self.asm.shift(shift, Word, Rax, 32 - 8 * bytes);
        }
    }

    fn load_and_test(&mut self, decoded: &Decoded) {
        let (r1, r2) = (decoded.instruction.r1(), decoded.instruction.r2());
        self.load_second_operand(decoded);
        if !matches!(decoded.op, Op::LTR | Op::LT) {
            self.asm.unary(Unary::Negate, Word, Rax);
            self.refuse_if(Condition::Overflow);
        }
        match decoded.op {
            Op::LPR => self.asm.load_if(Condition::Less, Rax, home(r2)),
            Op::LNR => self.asm.load_if(Condition::Greater, Rax, home(r2)),
            _ => {}
        }
        if decoded.op != Op::LTR || r1 != r2 {
            self.asm.store(Word, home(r1), Rax);
        }
        self.asm.test(Word, Rax, Rax);
        self.flags = Some(Flags::SIGNED);
    }

    fn add_signed(&mut self, decoded: &Decoded, operation: Alu) {
        let r1 = decoded.instruction.r1();
        if decoded.op == Op::SR && r1 == decoded.instruction.r2() {
            const ONLY_ZERO: u8 = 8;
            self.flags = Some(Flags::SIGNED.within(ONLY_ZERO));
            return self.asm.store_number(Word, home(r1), 0);
        }
        self.load_second_operand(decoded);
        self.asm.load(Word, Rdx, home(r1));
        self.asm.alu(operation, Word, Rdx, Rax);
        self.refuse_if(Condition::Overflow);
        self.asm.store(Word, home(r1), Rdx);
        self.flags = Some(Flags::SIGNED);
    }

    fn combine(&mut self, decoded: &Decoded, operation: Alu, flags: Option<Flags>) {
        self.load_second_operand(decoded);
        self.asm.alu_into(operation, Word, home(decoded.instruction.r1()), Rax);
        self.flags = flags;
    }

    fn combine_immediate(&mut self, decoded: &Decoded, operation: Alu, flags: Flags) {
        let (byte, immediate) = (self.operand(decoded), decoded.instruction.second_byte());
        match self.has_variable_byte {
            true => self.asm.alu_into(operation, Byte, byte, SECOND_BYTE),
            false => self.asm.alu_number(operation, Byte, byte, immediate.into()),
        }
        self.flags = Some(flags);
    }

    fn test_under_mask(&mut self, decoded: &Decoded) {
        let (byte, mask) = (self.operand(decoded), decoded.instruction.second_byte());
        if !self.has_variable_byte {
            if mask.count_ones() <= 1 {
                self.flags = Some(Flags::ONE_BIT);
                return self.asm.test_number(Byte, byte, mask.into());
            }
            self.asm.load_number(SECOND_BYTE, mask.into());
        }
        // bits * (2 * (bits - mask) + 1) is positive only if they are all the mask's.
        self.asm.load(Byte, Rax, byte);
        self.asm.alu(Alu::And, Word, Rax, SECOND_BYTE);
        self.asm.load(Word, Rdx, Rax);
        self.asm.alu(Alu::Sub, Word, Rdx, SECOND_BYTE);
        self.asm.load_address(Word, Rdx, Rdx.element(Rdx, 1).plus(1));
        self.asm.multiply(Word, Rax, Rdx);
        self.asm.test(Word, Rax, Rax);
        self.flags = Some(Flags::SEVERAL_BITS);
    }

    fn test_and_set(&mut self, decoded: &Decoded) {
        let byte = self.operand(decoded);
        self.asm.test_number(Byte, byte, 0x80);
        self.asm.store_number(Byte, byte, 0xFF);
        self.flags = Some(Flags::NOT_ZERO);
    }

    fn multiply(&mut self, decoded: &Decoded) {
        let (r1, _) = decoded.registers();
        self.load_second_operand(decoded);
        if decoded.op.info().operands[0] == Operand::Pair {
            self.asm.load_signed(Rax, Rax);
            self.asm.load_signed(Rdx, home(r1.odd()));
            self.asm.multiply(Double, Rax, Rdx);
            self.store_pair(r1);
        } else {
            self.asm.multiply(Word, Rax, home(r1));
            self.asm.store(Word, home(r1), Rax);
        }
    }

    fn divide(&mut self, decoded: &Decoded) {
        let even = decoded.instruction.r1();
        self.load_second_operand(decoded);
        self.asm.load_signed(R8, Rax);
        // The host would trap on 0, and might on -1.
        self.asm.alu_number(Alu::Add, Word, Rax, 1);
        self.asm.alu_number(Alu::Cmp, Word, Rax, 2);
        self.refuse_if(Condition::Below);
        self.load_pair(even);
        self.asm.extend_dividend();
        self.asm.unary(Unary::DivideSigned, Double, R8);
        self.asm.load_signed(R8, Rax);
        self.asm.alu(Alu::Cmp, Double, R8, Rax);
        self.refuse_if(Condition::NotEqual);
        self.asm.store(Word, home(even), Rdx);
        self.asm.store(Word, home(even.odd()), Rax);
    }

    /// Puts a pair into `Rax`. Uses `Rdx`.
    fn load_pair(&mut self, even: Gpr) {
        self.asm.load(Word, Rax, home(even));
        self.asm.shift(Shift::Left, Double, Rax, 32);
        self.asm.load(Word, Rdx, home(even.odd()));
        self.asm.alu(Alu::Or, Double, Rax, Rdx);
    }

    /// Puts `Rax` into a pair. Uses `Rdx`.
    fn store_pair(&mut self, even: Gpr) {
        self.asm.store(Word, home(even.odd()), Rax);
        self.asm.load(Double, Rdx, Rax);
        self.asm.shift(Shift::Right, Double, Rdx, 32);
        self.asm.store(Word, home(even), Rdx);
    }

    /// A register is shifted as a doubleword, so that counts up to 63 work.
    fn shift(&mut self, decoded: &Decoded, direction: Shift) {
        let (op, r1) = (decoded.op, decoded.instruction.r1());
        let is_pair = op.info().operands[0] == Operand::Pair;
        match op {
            _ if is_pair => self.load_pair(r1),
            Op::SRA => self.asm.load_signed(Rax, home(r1)),
            _ => self.asm.load(Word, Rax, home(r1)),
        }
        if op == Op::SLA {
            self.asm.shift(Shift::Left, Double, Rax, 32);
        }
        let may_overflow = matches!(op, Op::SLA | Op::SLDA);
        if may_overflow {
            self.asm.load(Double, R8, Rax);
        }
        self.shift_by_operand(decoded, direction, Rax);
        if may_overflow {
            self.asm.load(Double, Rdx, Rax);
            self.shift_by_operand(decoded, Shift::RightSigned, Rdx);
            self.asm.alu(Alu::Cmp, Double, Rdx, R8);
            self.refuse_if(Condition::NotEqual);
        }
        if op == Op::SLA {
            self.asm.shift(Shift::RightSigned, Double, Rax, 32);
        }
        match is_pair {
            true => self.store_pair(r1),
            false => self.asm.store(Word, home(r1), Rax),
        }
        if may_overflow || matches!(op, Op::SRA | Op::SRDA) {
            self.asm.test(Double, Rax, Rax);
            self.flags = Some(Flags::SIGNED);
        }
    }

    fn shift_by_operand(&mut self, decoded: &Decoded, direction: Shift, register: Reg) {
        let count = field_of(decoded, 0).operand;
        if count.base.is_none() {
            let count = count.displacement.cast_unsigned() & 63;
            return self.asm.shift(direction, Double, register, count);
        }
        // The budget is in the only register that can hold a count.
        self.asm.load(Double, R9, BUDGET);
        self.address(Reg::Rcx, count);
        self.asm.shift_by_rcx(direction, register);
        self.asm.load(Double, BUDGET, R9);
    }
}
