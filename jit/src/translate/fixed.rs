//! Fixed-point arithmetic and shifts.

use super::Translator;
use super::cc::{Cc, Rule};
use super::ir::Val;
use crate::region::Action;
use cranelift_codegen::ir::types::{I32, I64};
use s360jit_guest::{Format, Gpr, Op, Operand};

impl<'a> Translator<'a> {
    /// Sets R1 and the CC, unless the result overflows and that may interrupt.
    fn set_result(&mut self, action: &Action, result: Val<'a>, cc: Cc<'a>) {
        if matches!(cc.rule, Rule::Add | Rule::Subtract) {
            self.refuse_overflow(|| cc.overflow().less(0));
        }
        self.write(action.decoded.instruction.r1(), result);
        self.set_cc(cc);
    }

    /// Leaves the instruction to the interpreter if it overflows and the mask lets that interrupt.
    fn refuse_overflow(&mut self, overflows: impl FnOnce() -> Val<'a>) {
        const FIXED_OVERFLOW: u8 = 8;
        if self.region.rules.program_mask.fixed_overflow() {
            let (refusal, onward) = (self.refusal(), self.ir.block(&[]));
            self.ir.rarely(overflows(), |ir| {
                ir.branch(self.program_mask(FIXED_OVERFLOW), (refusal, &[]), (onward, &[]));
            });
            self.ir.jump(onward, &[]);
            self.ir.enter::<0>(onward);
        }
    }

    pub fn load_and_test(&mut self, action: &'a Action, change: fn(Val<'a>) -> Val<'a>) {
        let result = change(self.second_operand(action));
        self.set_result(action, result, Cc::of_sign(result));
    }

    pub fn load_complement(&mut self, action: &'a Action) {
        let value = self.second_operand(action);
        self.set_result(action, -value, Rule::Subtract.of(-value, value));
    }

    pub fn load_positive(&mut self, action: &'a Action) {
        let value = self.second_operand(action);
        let result = value.negate_if(value.sign_mask());
        // The result less nothing, or, if it is still negative, zero less itself.
        self.set_result(action, result, Rule::Subtract.of(result, result & i32::MIN));
    }

    /// The four additions and subtractions, named by their CC rules.
    pub fn add(&mut self, action: &'a Action, rule: Rule) {
        let instruction = action.decoded.instruction;
        let subtracts = matches!(rule, Rule::Subtract | Rule::SubtractLogical);
        if subtracts
            && action.decoded.op.info().format == Format::Rr
            && instruction.r1() == instruction.r2()
        {
            let cc = if rule == Rule::Subtract { 0 } else { 2 };
            return self.set_result(action, self.ir.i32(0), Cc::of_value(self.ir.i32(cc)));
        }
        let (second, first) = (self.second_operand(action), self.read(instruction.r1()));
        let result = if subtracts { first - second } else { first + second };
        self.set_result(
            action,
            result,
            rule.of(if rule == Rule::SubtractLogical { first } else { result }, second),
        );
    }

    pub fn compare(&mut self, action: &'a Action, rule: Rule) {
        let (second, first) =
            (self.second_operand(action), self.read(action.decoded.instruction.r1()));
        self.set_cc(rule.of(first, second));
    }

    /// The halves are worked out apart, for the high one is seldom read.
    pub fn multiply(&mut self, action: &'a Action) {
        let even = action.decoded.instruction.r1();
        let (second, first) = (self.second_operand(action), self.read(even.odd()));
        self.write(even, (first.sign_extend(I64) * second.sign_extend(I64)).high_word());
        self.write(even.odd(), first * second);
    }

    pub fn multiply_single(&mut self, action: &'a Action) {
        let (r1, _) = action.decoded.registers();
        let product = self.second_operand(action) * self.read(r1);
        self.write(r1, product);
    }

    pub fn divide(&mut self, action: &'a Action) {
        let even = action.decoded.instruction.r1();
        let (divisor, dividend) = (self.second_operand(action), self.read_pair(even));
        let quotient = match dividend.as_signed_word() {
            Some(word) => self.quotient_of_word(word, divisor),
            None => self.quotient_of_doubleword(dividend, divisor),
        };
        self.write(even, dividend.resize(I32) - quotient * divisor);
        self.write(even.odd(), quotient);
    }

    /// The usual case, after SRDA 32. The quotient fits unless the divisor is 0 or -1.
    fn quotient_of_word(&mut self, dividend: Val<'a>, divisor: Val<'a>) -> Val<'a> {
        self.refuse_if((divisor + 1).below(2));
        let Some(divisor @ 1..0x8000_0000) = divisor.constant() else {
            return dividend.signed_quotient(divisor);
        };
        // The reciprocal, rounded up, gives the floor, which is one too few below zero.
        let scale = 31 + divisor.next_power_of_two().ilog2();
        let product = dividend.sign_extend(I64) * ((1 << scale) / divisor + 1);
        product.shift_right_signed(scale).resize(I32) - dividend.sign_mask()
    }

    fn quotient_of_doubleword(&mut self, dividend: Val<'a>, divisor: Val<'a>) -> Val<'a> {
        self.refuse_if(divisor.equals(0));
        // No quotient of this dividend fits, and the host would trap on dividing it by -1.
        if dividend.sign_mask().constant() != Some(0) {
            self.refuse_if(dividend.equals(i64::MIN));
        }
        let (divisor, magnitude) =
            (divisor.sign_extend(I64), |value: Val<'a>| value.negate_if(value.sign_mask()));
        let quotient = if divisor.constant().is_some() {
            let is_minus = dividend.sign_mask() ^ divisor.sign_mask();
            magnitude(dividend).quotient(magnitude(divisor)).negate_if(is_minus)
        } else {
            dividend.signed_quotient(divisor)
        };
        self.refuse_if(quotient.resize(I32).sign_extend(I64).differs(quotient));
        quotient.resize(I32)
    }

    pub fn read_pair(&mut self, even: Gpr) -> Val<'a> {
        self.read(even).joined_to(self.read(even.odd()))
    }

    /// The count, and the register or pair. A register is widened unless the count is surely below 32.
    fn shift_operands(
        &mut self,
        action: &'a Action,
        widen: fn(Val<'a>) -> Val<'a>,
    ) -> (Val<'a>, Val<'a>) {
        let (count, r1) = (self.operand_address(action, 0) & 63, action.decoded.instruction.r1());
        let loses_odd_register = matches!(action.decoded.op, Op::SRDA | Op::SRDL)
            && count.constant().is_some_and(|count| count >= 32);
        let value = match action.decoded.op.info().operands[0] {
            Operand::Pair if loses_odd_register => return (widen(self.read(r1)), count - 32),
            Operand::Pair => self.read_pair(r1),
            _ if count.constant().is_some_and(|count| count < 32) => self.read(r1),
            _ => widen(self.read(r1)),
        };
        (value, count)
    }

    fn set_shifted(&mut self, action: &Action, result: Val<'a>) {
        let r1 = action.decoded.instruction.r1();
        if action.decoded.op.info().operands[0] == Operand::Pair {
            self.write(r1, result.high_word());
            self.write(r1.odd(), result.resize(I32));
        } else {
            self.write(r1, result.resize(I32));
        }
    }

    pub fn shift_logical(&mut self, action: &'a Action, shift: fn(Val<'a>, Val<'a>) -> Val<'a>) {
        let (value, count) = self.shift_operands(action, |word| word.resize(I64));
        self.set_shifted(action, shift(value, count));
    }

    pub fn shift_right_arithmetic(&mut self, action: &'a Action) {
        let (value, count) = self.shift_operands(action, |word| word.sign_extend(I64));
        let result = value.shift_right_signed(count);
        self.set_shifted(action, result);
        self.set_cc(Cc::of_sign(result));
    }

    /// The sign stays where it is. It is an overflow if a bit unlike the sign is shifted out.
    pub fn shift_left_arithmetic(&mut self, action: &'a Action) {
        let (value, count) = self.shift_operands(action, |word| word.resize(I64) << 32);
        let (shifted, sign) = (value << count, 1_u64 << (value.ty().bits() - 1));
        let overflow = shifted.shift_right_signed(count).differs(value);
        self.refuse_overflow(|| overflow);
        let result = value & sign | shifted & !sign;
        let is_widened = value.ty() == I64 && action.decoded.op.info().operands[0] != Operand::Pair;
        self.set_shifted(action, if is_widened { result >> 32 } else { result });
        self.set_cc(Cc::of_value(overflow.select(self.ir.i32(3), Cc::of_sign(result).value())));
    }
}
