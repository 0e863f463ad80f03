//! Rust's operators on values.

use super::{Operand, Val};
use cranelift_codegen::ir::{InstBuilder, Opcode};
use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Neg, Not, Shl, Shr, Sub};

macro_rules! operators {
    ($($operator:ident::$method:ident = |$left:ident, $right:ident| $body:expr;)*) => {$(
        impl<'a, T: Operand<'a>> $operator<T> for Val<'a> {
            type Output = Self;

            fn $method(self, other: T) -> Self {
                let ($left, $right) = (self, other.like(self));
                $body
            }
        }
    )*};
}

/// Puts a constant on the right, where the identities and the host's immediates are.
fn commuted<'a>(
    left: Val<'a>,
    right: Val<'a>,
    operation: fn(Val<'a>, Val<'a>) -> Val<'a>,
) -> Val<'a> {
    if left.constant().is_some() { operation(right, left) } else { operation(left, right) }
}

/// Constant terms gather, so an unrolled loop advances each register only once.
fn sum<'a>(left: Val<'a>, right: Val<'a>) -> Val<'a> {
    match right.constant().zip(left.operands_of(Opcode::Iadd)) {
        Some((term, (rest, earlier))) => rest.plus(term.wrapping_add(earlier)),
        None => left.plus(right),
    }
}

fn masked<'a>(value: Val<'a>, mask: Val<'a>) -> Val<'a> {
    let Some(kept) = mask.constant() else { return value.and(mask) };
    let is_lost = |part: Val<'a>| part.possible_bits() & kept == 0;
    match value.both_operands_of(Opcode::Bor) {
        _ if is_lost(value) => value.with(0),
        _ if value.possible_bits() & !kept == 0 => value,
        // Part of a register was replaced, and only one part is wanted.
        Some((lost, part)) if is_lost(lost) => masked(part, mask),
        Some((part, lost)) if is_lost(lost) => masked(part, mask),
        _ => value.and(mask),
    }
}

fn differing_bits<'a>(left: Val<'a>, right: Val<'a>) -> Val<'a> {
    if left.source() == right.source() { left.with(0) } else { left.xor(right) }
}

operators! {
    Add::add = |left, right| commuted(left, right, sum);
    Sub::sub = |left, right| if right.constant().is_some() { sum(left, -right) } else { left.minus(right) };
    Mul::mul = |left, right| commuted(left, right, Val::times);
    BitAnd::bitand = |left, right| commuted(left, right, masked);
    BitOr::bitor = |left, right| commuted(left, right, Val::or);
    BitXor::bitxor = |left, right| commuted(left, right, differing_bits);
    Shl::shl = |left, right| left.shift_left(right);
    Shr::shr = |left, right| left.shift_right(right);
}

impl Neg for Val<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        self.unary(self.ty(), u64::wrapping_neg, |builder, value| builder.ins().ineg(value))
    }
}

impl Not for Val<'_> {
    type Output = Self;

    fn not(self) -> Self {
        self.unary(self.ty(), |bits| !bits, |builder, value| builder.ins().bnot(value))
    }
}
