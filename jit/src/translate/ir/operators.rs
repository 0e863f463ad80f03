//! Rust's operators on values.

use super::{Operand, Val};
use cranelift_codegen::ir::InstBuilder;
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

operators! {
    Add::add = |left, right| commuted(left, right, Val::sum);
    Sub::sub = |left, right| if right.constant().is_some() { left.sum(-right) } else { left.minus(right) };
    Mul::mul = |left, right| commuted(left, right, Val::times);
    BitAnd::bitand = |left, right| commuted(left, right, Val::masked);
    BitOr::bitor = |left, right| commuted(left, right, Val::or);
    BitXor::bitxor = |left, right| commuted(left, right, Val::xor);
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
