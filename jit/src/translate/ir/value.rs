//! Integers of the host, and the operations on them that are worked out while translating.

use super::Ir;
use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{InstBuilder, InstructionData, Opcode, Type, Value};
use cranelift_frontend::FunctionBuilder;

/// An integer of the host. Arithmetic wraps, `>>` is logical, and a shift count that is out of
/// range gives some value of no use.
#[derive(Clone, Copy)]
pub struct Val<'a> {
    ir: &'a Ir<'a>,
    ty: Type,
    source: Source,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Source {
    /// Zero-extended.
    Constant(u64),
    Computed(Value),
}

/// A value, or a Rust integer that takes the type of the other operand.
pub trait Operand<'a>: Copy {
    fn like(self, other: Val<'a>) -> Val<'a>;
}

impl<'a> Operand<'a> for Val<'a> {
    fn like(self, _: Val<'a>) -> Val<'a> {
        self
    }
}

macro_rules! integer_operands {
    ($($integer:ty),*) => {$(
        impl<'a> Operand<'a> for $integer {
            fn like(self, other: Val<'a>) -> Val<'a> {
                other.ir.constant(other.ty, self as u64)
            }
        }
    )*};
}
integer_operands!(u8, i32, u32, i64, u64);

macro_rules! binary {
    ($name:ident, $instruction:ident, $fold:expr $(, identity = $identity:expr)?) => {
        pub fn $name(self, other: impl Operand<'a>) -> Self {
            let other = other.like(self);
            let fold: fn(Self, u64, u64) -> u64 = $fold;
            match (self.constant(), other.constant()) {
                (Some(left), Some(right)) => self.with(fold(self, left, right)),
                $((_, Some(right)) if Some(right) == self.with($identity).constant() => self,)?
                _ => {
                    let (left, right) = (self.value(), other.value());
                    self.ir.emit(|builder| builder.ins().$instruction(left, right))
                }
            }
        }
    };
}

macro_rules! comparisons {
    ($($name:ident = $condition:ident,)*) => {$(
        pub fn $name(self, other: impl Operand<'a>) -> Self {
            self.compare(IntCC::$condition, other)
        }
    )*};
}

impl<'a> Val<'a> {
    pub(super) fn new(ir: &'a Ir<'a>, ty: Type, source: Source) -> Self {
        Self { ir, ty, source }
    }

    pub fn ir(self) -> &'a Ir<'a> {
        self.ir
    }

    pub fn ty(self) -> Type {
        self.ty
    }

    /// The same for two values only if they are equal at run time.
    pub fn source(self) -> Source {
        self.source
    }

    pub fn constant(self) -> Option<u64> {
        match self.source {
            Source::Constant(bits) => Some(bits),
            Source::Computed(_) => None,
        }
    }

    /// A constant of the same type.
    pub fn with(self, bits: u64) -> Self {
        self.ir.constant(self.ty, bits)
    }

    pub fn value(self) -> Value {
        match self.source {
            Source::Constant(bits) => self.ir.builder().ins().iconst(self.ty, bits.cast_signed()),
            Source::Computed(value) => value,
        }
    }

    pub(super) fn signed(self, bits: u64) -> i64 {
        let spare = 64 - self.ty.bits();
        (bits << spare).cast_signed() >> spare
    }

    binary!(plus, iadd, |_, left, right| left.wrapping_add(right), identity = 0);
    binary!(minus, isub, |_, left, right| left.wrapping_sub(right));
    binary!(times, imul, |_, left, right| left.wrapping_mul(right), identity = 1);
    binary!(and, band, |_, left, right| left & right, identity = u64::MAX);
    binary!(or, bor, |_, left, right| left | right, identity = 0);
    binary!(xor, bxor, |_, left, right| left ^ right, identity = 0);
    binary!(shift_left, ishl, |_, bits, count| bits << (count % 64), identity = 0);
    binary!(shift_right, ushr, |_, bits, count| bits >> (count % 64), identity = 0);
    binary!(
        shift_right_signed,
        sshr,
        |this, bits, count| (this.signed(bits) >> (count % 64)) as u64,
        identity = 0
    );
    binary!(
        rotate_right,
        rotr,
        |this, bits, count| bits >> count | bits.unbounded_shl(this.ty.bits() - count as u32),
        identity = 0
    );
    binary!(min, umin, |_, left, right| left.min(right));
    binary!(min_signed, smin, |this, left, right| this.signed(left).min(this.signed(right)) as u64);
    binary!(max_signed, smax, |this, left, right| this.signed(left).max(this.signed(right)) as u64);
    binary!(high_product, umulhi, |this, left, right| ((u128::from(left) * u128::from(right))
        >> this.ty.bits()) as u64);
    binary!(signed_quotient, sdiv, |this, left, right| {
        this.signed(left).checked_div(this.signed(right)).unwrap_or(0) as u64
    });
    binary!(divided_by, udiv, |_, left, right| left.checked_div(right).unwrap_or(0));

    /// A doubleword of at most 63 bits, divided. The divisor must have been tested: zero traps.
    pub fn quotient(self, divisor: impl Operand<'a>) -> Self {
        match divisor.like(self).constant() {
            Some(divisor) if divisor.is_power_of_two() => self >> divisor.ilog2(),
            // The reciprocal, rounded up to 64 bits, is exact enough for 63.
            Some(divisor @ 3..) => {
                self.high_product(
                    ((1_u128 << 64 << divisor.ilog2()) / u128::from(divisor) + 1) as u64,
                ) >> divisor.ilog2()
            }
            _ => self.divided_by(divisor),
        }
    }

    comparisons! {
        equals = Equal,
        differs = NotEqual,
        less = SignedLessThan,
        greater = SignedGreaterThan,
        below = UnsignedLessThan,
        above = UnsignedGreaterThan,
        at_least = UnsignedGreaterThanOrEqual,
    }

    /// A byte that is 1 if the condition holds and 0 if not.
    pub fn compare(self, condition: IntCC, other: impl Operand<'a>) -> Self {
        let other = other.like(self);
        // Equality needs no particular order of bytes.
        if let (IntCC::Equal | IntCC::NotEqual, Some(unswapped)) =
            (condition, self.operand_of(Opcode::Bswap))
            && (other.constant().is_some() || other.operand_of(Opcode::Bswap).is_some())
        {
            return unswapped.compare(condition, other.swap_bytes());
        }
        let (Some(left), Some(right)) = (self.constant(), other.constant()) else {
            let (left, right) = (self.value(), other.value());
            return self.ir.emit(|builder| builder.ins().icmp(condition, left, right));
        };
        let is_signed = condition != condition.unsigned();
        let ordering =
            if is_signed { self.signed(left).cmp(&self.signed(right)) } else { left.cmp(&right) };
        self.ir.truth(match condition.unsigned() {
            IntCC::Equal => ordering.is_eq(),
            IntCC::NotEqual => ordering.is_ne(),
            IntCC::UnsignedLessThan => ordering.is_lt(),
            IntCC::UnsignedGreaterThan => ordering.is_gt(),
            IntCC::UnsignedLessThanOrEqual => ordering.is_le(),
            _ => ordering.is_ge(),
        })
    }

    /// The opposite condition.
    pub fn is_zero(self) -> Self {
        if let Source::Computed(value) = self.source
            && let Some(InstructionData::IntCompare { cond, args, .. }) = self.ir.definition(value)
        {
            return self.ir.wrap(args[0]).compare(cond.complement(), self.ir.wrap(args[1]));
        }
        self.equals(0)
    }

    /// `then` if this is not zero.
    pub fn select(self, then: Self, otherwise: impl Operand<'a>) -> Self {
        let otherwise = otherwise.like(then);
        match self.constant() {
            Some(0) => otherwise,
            Some(_) => then,
            None => {
                let (condition, then, otherwise) = (self.value(), then.value(), otherwise.value());
                self.ir.emit(|builder| builder.ins().select(condition, then, otherwise))
            }
        }
    }

    pub(super) fn unary(
        self,
        ty: Type,
        fold: impl Fn(u64) -> u64,
        build: impl Fn(&mut FunctionBuilder<'a>, Value) -> Value,
    ) -> Self {
        match self.source {
            Source::Constant(bits) => self.ir.constant(ty, fold(bits)),
            Source::Computed(value) => self.ir.emit(|builder| build(builder, value)),
        }
    }

    /// Cut, or extended with zeros.
    pub fn resize(self, ty: Type) -> Self {
        let unextended = self.operand_of(Opcode::Sextend).filter(|narrow| narrow.ty == ty);
        if let Some(narrow) = self.operand_of(Opcode::Uextend).or(unextended) {
            return narrow.resize(ty);
        }
        match ty.bits().cmp(&self.ty.bits()) {
            std::cmp::Ordering::Equal => self,
            std::cmp::Ordering::Less => {
                self.unary(ty, |bits| bits, |builder, value| builder.ins().ireduce(ty, value))
            }
            std::cmp::Ordering::Greater => {
                self.unary(ty, |bits| bits, |builder, value| builder.ins().uextend(ty, value))
            }
        }
    }

    pub fn sign_extend(self, ty: Type) -> Self {
        self.unary(
            ty,
            |bits| self.signed(bits) as u64,
            |builder, value| builder.ins().sextend(ty, value),
        )
    }

    /// All ones if the value is negative, and otherwise zero.
    pub fn sign_mask(self) -> Self {
        let last = self.ty.bits() - 1;
        if self.possible_bits() >> last == 0 { self.with(0) } else { self.shift_right_signed(last) }
    }

    /// The word that a doubleword was extended from, with its sign.
    pub fn as_signed_word(self) -> Option<Self> {
        self.operand_of(Opcode::Sextend).filter(|word| word.ty == I32)
    }

    /// The left half of a doubleword.
    pub fn high_word(self) -> Self {
        match self.as_signed_word() {
            Some(word) => word.sign_mask(),
            None if self.possible_bits() >> 32 == 0 => self.ir.i32(0),
            None => (self >> 32).resize(I32),
        }
    }

    /// The doubleword of which this is the left half.
    pub fn joined_to(self, low: Self) -> Self {
        match self.operands_of(Opcode::Sshr) {
            Some((word, 31)) if word.source == low.source => low.sign_extend(I64),
            _ => self.resize(I64) << 32 | low.resize(I64),
        }
    }

    /// Negated if `mask` is all ones, and unchanged if it is zero.
    pub fn negate_if(self, mask: Self) -> Self {
        (self ^ mask) - mask
    }

    pub fn swap_bytes(self) -> Self {
        if let Some(original) = self.operand_of(Opcode::Bswap) {
            return original;
        }
        let fold = |bits: u64| bits.swap_bytes() >> (64 - self.ty.bits());
        if self.ty == I8 {
            self
        } else {
            self.unary(self.ty, fold, |builder, value| builder.ins().bswap(value))
        }
    }

    /// A vector of bytes, with each four in the other order.
    pub fn swap_bytes_of_words(self) -> Self {
        let (order, vector): ([u8; 16], _) =
            (std::array::from_fn(|byte| byte as u8 ^ 3), self.value());
        self.ir.emit(|builder| {
            let order = builder.func.dfg.immediates.push(order.as_slice().into());
            builder.ins().shuffle(vector, vector, order)
        })
    }

    pub fn leading_zeros(self) -> Self {
        let fold = |bits: u64| u64::from(bits.leading_zeros() - (64 - self.ty.bits()));
        self.unary(self.ty, fold, |builder, value| builder.ins().clz(value))
    }
}
