//! Packed-decimal arithmetic. Overflow, and more than 15 digits, are left to the interpreter.

use super::Translator;
use super::access::Field;
use super::cc::{Cc, Rule};
use super::packed::{MOST_DIGITS, Packed, digits_in};
use crate::region::Action;
use cranelift_codegen::ir::types::{I32, I64};

/// The lengths of an instruction's two operands.
pub fn lengths(action: &Action) -> (u32, u32) {
    let instruction = action.decoded.instruction;
    (u32::from(instruction.high_nibble()) + 1, u32::from(instruction.low_nibble()) + 1)
}

impl<'a> Translator<'a> {
    /// The first operand's field, and both numbers.
    fn decimal_operands(&mut self, action: &'a Action) -> (Field<'a>, Packed<'a>, Packed<'a>) {
        let (first, second) = (self.whole_field(action, 0), self.whole_field(action, 1));
        let (first_length, second_length) = lengths(action);
        (first, self.load_packed(first, first_length), self.load_packed(second, second_length))
    }

    fn set_decimal_result(&mut self, action: &Action, field: Field<'a>, result: Packed<'a>) {
        let (length, _) = lengths(action);
        let result = self.require_width(result, digits_in(length));
        self.store_packed(field, length, result);
        self.set_cc(Cc::of_sign(result.ordinal()));
    }

    pub fn add_decimal(&mut self, action: &'a Action, subtracts: bool) {
        let (field, first, mut second) = self.decimal_operands(action);
        if subtracts {
            second.minus = !second.minus;
        }
        self.set_decimal_result(action, field, first.plus(second));
    }

    pub fn zero_and_add(&mut self, action: &'a Action) {
        let (field, source) = (self.whole_field(action, 0), self.whole_field(action, 1));
        let number = self.load_packed(source, lengths(action).1);
        self.set_decimal_result(action, field, number.without_minus_zero());
    }

    pub fn compare_decimal(&mut self, action: &'a Action) {
        let (_, first, second) = self.decimal_operands(action);
        self.set_cc(Rule::Compare.of(first.ordinal(), second.ordinal()));
    }

    /// The multiplicand needs as many bytes of leading zeros as the multiplier has bytes.
    pub fn multiply_decimal(&mut self, action: &'a Action) {
        let (field, first, second) = self.decimal_operands(action);
        let (length, multiplier_length) = lengths(action);
        let first = self.require_width(first, digits_in(length - multiplier_length));
        let (left, right, width) = (first.binary(), second.binary(), first.width + second.width);
        let product = left * right;
        if width > MOST_DIGITS {
            self.refuse_if(left.high_product(right));
            self.refuse_if(product.at_least(10_u64.pow(MOST_DIGITS)));
        }
        self.store_packed(
            field,
            length,
            Packed::from_binary(product, first.minus ^ second.minus, width.min(MOST_DIGITS)),
        );
    }

    /// The quotient goes on the left. The remainder is as long as the divisor.
    pub fn divide_decimal(&mut self, action: &'a Action) {
        let (field, first, second) = self.decimal_operands(action);
        let (length, divisor_length) = lengths(action);
        let (dividend, divisor, room) = (first.binary(), second.binary(), length - divisor_length);
        self.refuse_if(divisor.equals(0));
        let (quotient, width) = (dividend.quotient(divisor), first.width.min(digits_in(room)));
        if first.width > width {
            self.refuse_if(quotient.at_least(10_u64.pow(width)));
        }
        let remainder =
            Packed::from_binary(dividend - quotient * divisor, first.minus, second.width);
        self.store_packed(
            field,
            room,
            Packed::from_binary(quotient, first.minus ^ second.minus, width),
        );
        self.store_packed(field.at(room), divisor_length, remainder);
    }

    /// The shift is six signed bits: left if positive.
    pub fn shift_and_round_decimal(&mut self, action: &'a Action) {
        let (field, (length, rounding)) = (self.whole_field(action, 0), lengths(action));
        let shift = (self.operand_address(action, 1) << 26).shift_right_signed(26).sign_extend(I64);
        let number = self.load_packed(field, length);
        let left = shift.max_signed(0);
        self.refuse_if(left.above(MOST_DIGITS));
        let bits = (left & 15) << 2;
        if left.constant() != Some(0) {
            self.refuse_if(number.digits >> (left.with(60) - bits));
        }
        // With one more digit on the right, which decides the rounding.
        let right = (-shift).max_signed(0);
        let guarded =
            right.below(16).select((number.digits << 4 << bits) >> ((right & 15) << 2), 0);
        let carry = ((guarded & 15) + (rounding - 1)).at_least(10).resize(I64);
        // A carry goes through nines as it would through fifteens.
        let (kept, sixes) = (guarded >> 4, 0x0666_6666_6666_6666_u64);
        let passed = ((kept + sixes + carry) ^ (kept + sixes)) >> 4 & 0x1111_1111_1111_1111_u64;
        let width = shift.constant().map_or(MOST_DIGITS, |shift| {
            (i64::from(number.width) + shift.cast_signed() + 1).clamp(1, 15) as u32
        });
        let result = Packed::from_digits(kept + carry + passed * 6, number.minus, width);
        self.set_decimal_result(action, field, result.without_minus_zero());
    }

    pub fn convert_to_binary(&mut self, action: &'a Action) {
        let field = self.whole_field(action, 0);
        let number = self.load_packed(field, 8);
        let value = number.binary().negate_if(number.minus);
        self.refuse_if(value.resize(I32).sign_extend(I64).differs(value));
        self.write(action.decoded.instruction.r1(), value.resize(I32));
    }

    pub fn convert_to_decimal(&mut self, action: &'a Action) {
        let field = self.whole_field(action, 0);
        let value = self.read(action.decoded.instruction.r1()).sign_extend(I64);
        self.store_packed(
            field,
            8,
            Packed::from_binary(value.negate_if(value.sign_mask()), value.sign_mask(), 10),
        );
    }
}
