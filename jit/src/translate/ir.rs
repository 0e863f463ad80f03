//! Cranelift's builder behind ordinary operators, with constants folded on the way.

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::{I8, I16, I32, I64};
use cranelift_codegen::ir::{
    AbiParam, Block, BlockArg, InstBuilder, InstructionData, MemFlagsData, Opcode, Signature, Type,
    Value, ValueDef,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, Variable};
use std::cell::{Cell, RefCell, RefMut};
use std::ops::{Add, BitAnd, BitOr, BitXor, Mul, Neg, Not, Shl, Shr, Sub};

/// Every access is in bounds, and any may be unaligned.
const ACCESS: MemFlagsData = MemFlagsData::new().with_notrap();

/// A function being built.
pub struct Ir<'a> {
    builder: RefCell<Option<FunctionBuilder<'a>>>,
    host_convention: CallConv,
    /// The loops around the code being built.
    pub loop_depth: Cell<u8>,
    pub warmth: RefCell<super::tidy::Warmth>,
}

/// An integer of the host. Arithmetic wraps, `>>` is logical, and a shift count must be in range.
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

/// A host address, as a base and an offset that an instruction can hold.
#[derive(Clone, Copy)]
pub struct Pointer<'a> {
    pub base: Val<'a>,
    pub offset: i32,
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

impl<'a> Ir<'a> {
    pub fn new(builder: FunctionBuilder<'a>, host_convention: CallConv) -> Self {
        Self {
            builder: RefCell::new(Some(builder)),
            host_convention,
            loop_depth: Cell::new(0),
            warmth: RefCell::default(),
        }
    }

    pub fn builder(&self) -> RefMut<'_, FunctionBuilder<'a>> {
        RefMut::map(self.builder.borrow_mut(), |builder| {
            builder.as_mut().expect("the function is unfinished")
        })
    }

    pub fn take_builder(&self) -> FunctionBuilder<'a> {
        self.builder.take().expect("the function is finished once")
    }

    pub fn constant(&'a self, ty: Type, bits: u64) -> Val<'a> {
        Val { ir: self, ty, source: Source::Constant(bits & u64::MAX >> (64 - ty.bits())) }
    }

    pub fn i32(&'a self, bits: u32) -> Val<'a> {
        self.constant(I32, bits.into())
    }

    pub fn i64(&'a self, bits: u64) -> Val<'a> {
        self.constant(I64, bits)
    }

    pub fn truth(&'a self, holds: bool) -> Val<'a> {
        self.constant(I8, holds.into())
    }

    pub fn wrap(&'a self, value: Value) -> Val<'a> {
        let value = self.builder().func.dfg.resolve_aliases(value);
        let ty = self.builder().func.dfg.value_type(value);
        match self.definition(value) {
            Some(InstructionData::UnaryImm { opcode: Opcode::Iconst, imm }) => {
                self.constant(ty, imm.bits() as u64)
            }
            _ => Val { ir: self, ty, source: Source::Computed(value) },
        }
    }

    fn definition(&self, value: Value) -> Option<InstructionData> {
        let builder = self.builder();
        let ValueDef::Result(instruction, _) = builder.func.dfg.value_def(value) else {
            return None;
        };
        Some(builder.func.dfg.insts[instruction])
    }

    /// Adds an instruction that has one result.
    pub fn emit(&'a self, build: impl FnOnce(&mut FunctionBuilder<'a>) -> Value) -> Val<'a> {
        let value = build(&mut self.builder());
        self.wrap(value)
    }

    pub fn variable(&self, ty: Type) -> Variable {
        self.builder().declare_var(ty)
    }

    pub fn get(&'a self, variable: Variable) -> Val<'a> {
        self.emit(|builder| builder.use_var(variable))
    }

    pub fn set(&self, variable: Variable, value: Val<'a>) {
        let value = value.value();
        self.builder().def_var(variable, value);
    }

    /// A host address that is fixed for the life of the code.
    pub fn absolute(&'a self, address: usize) -> Pointer<'a> {
        Pointer { base: self.i64(address as u64), offset: 0 }
    }

    /// A new block with parameters of these types.
    pub fn block(&self, parameters: &[Type]) -> Block {
        let mut builder = self.builder();
        let block = builder.create_block();
        parameters.iter().for_each(|&ty| _ = builder.append_block_param(block, ty));
        block
    }

    pub fn cold_block(&self, parameters: &[Type]) -> Block {
        let block = self.block(parameters);
        self.builder().set_cold_block(block);
        block
    }

    /// Goes on in a block that may still gain predecessors, and gives its parameters.
    pub fn open<const N: usize>(&'a self, block: Block) -> [Val<'a>; N] {
        self.builder().switch_to_block(block);
        let is_cold = self.builder().func.layout.is_cold(block);
        self.warmth.borrow_mut()[block] =
            if is_cold { 0 } else { self.loop_depth.get().saturating_add(1) };
        std::array::from_fn(|index| self.emit(|builder| builder.block_params(block)[index]))
    }

    /// Goes on in a block that has all its predecessors, and gives its parameters.
    pub fn enter<const N: usize>(&'a self, block: Block) -> [Val<'a>; N] {
        self.seal(block);
        self.open(block)
    }

    /// Goes on in an empty block that lies in so many loops: the current one, if it is empty.
    pub fn begin_at_depth(&'a self, loop_depth: u8) -> Block {
        let mut block = self.builder().current_block().expect("a block is open");
        if self.builder().func.layout.is_block_inserted(block) {
            block = self.block(&[]);
            self.jump(block, &[]);
            self.seal(block);
        }
        let outer = self.loop_depth.replace(loop_depth);
        self.open::<0>(block);
        self.loop_depth.set(outer);
        block
    }

    pub fn seal(&self, block: Block) {
        self.builder().seal_block(block);
    }

    pub fn jump(&self, to: Block, arguments: &[Val<'a>]) {
        let arguments = block_arguments(arguments);
        self.builder().ins().jump(to, &arguments);
    }

    /// Branches on whether `condition` is not zero. Cranelift lays `otherwise` out next.
    pub fn branch(
        &self,
        condition: Val<'a>,
        then: (Block, &[Val<'a>]),
        otherwise: (Block, &[Val<'a>]),
    ) {
        let (condition, these, those) =
            (condition.value(), block_arguments(then.1), block_arguments(otherwise.1));
        self.builder().ins().brif(condition, then.0, &these, otherwise.0, &those);
    }

    /// Goes to `block` if `condition` is not zero, and otherwise goes on.
    pub fn leave_if(&'a self, condition: Val<'a>, block: Block, arguments: &[Val<'a>]) {
        let onward = self.block(&[]);
        self.branch(condition, (block, arguments), (onward, &[]));
        self.enter::<0>(onward);
    }

    /// Calls an `extern "C"` function that returns an integer of type `result`.
    pub fn call(&'a self, function: *const (), arguments: &[Val<'a>], result: Type) -> Val<'a> {
        let mut signature = Signature::new(self.host_convention);
        signature.params.extend(arguments.iter().map(|argument| AbiParam::new(argument.ty)));
        signature.returns.push(AbiParam::new(result));
        let callee = self.i64(function.expose_provenance() as u64).value();
        let arguments: Vec<_> = arguments.iter().map(|argument| argument.value()).collect();
        self.emit(|builder| {
            let signature = builder.import_signature(signature);
            let call = builder.ins().call_indirect(signature, callee, &arguments);
            builder.inst_results(call)[0]
        })
    }
}

fn block_arguments(values: &[Val<'_>]) -> Vec<BlockArg> {
    values.iter().map(|value| BlockArg::Value(value.value())).collect()
}

impl<'a> Pointer<'a> {
    pub fn load(self, ty: Type) -> Val<'a> {
        let base = self.base.value();
        self.base.ir.emit(|builder| builder.ins().load(ty, ACCESS, base, self.offset))
    }

    /// A byte, halfword or word, extended with zeros to `ty` by the load itself.
    pub fn load_as(self, stored: Type, ty: Type) -> Val<'a> {
        let (base, offset) = (self.base.value(), self.offset);
        self.base.ir.emit(|builder| match stored {
            _ if stored == ty => builder.ins().load(ty, ACCESS, base, offset),
            I8 => builder.ins().uload8(ty, ACCESS, base, offset),
            I16 => builder.ins().uload16(ty, ACCESS, base, offset),
            _ => builder.ins().uload32(ACCESS, base, offset),
        })
    }

    pub fn store(self, value: Val<'a>) {
        let (base, value) = (self.base.value(), value.value());
        self.base.ir.builder().ins().store(ACCESS, value, base, self.offset);
    }

    pub fn at(self, bytes: usize) -> Self {
        Self { offset: self.offset + bytes as i32, ..self }
    }

    pub fn indexed(self, index: Val<'a>) -> Self {
        match index.constant() {
            Some(bytes) => self.at(bytes as usize),
            None => Self { base: self.base + index.resize(I64), ..self },
        }
    }

    pub fn address(self) -> Val<'a> {
        self.base + self.offset
    }
}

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

    fn signed(self, bits: u64) -> i64 {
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

    fn unary(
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
        if let Some(narrow) = self.operand_of(Opcode::Uextend) {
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
        self.shift_right_signed(self.ty.bits() - 1)
    }

    /// Negated if `mask` is all ones, and unchanged if it is zero.
    pub fn negate_if(self, mask: Self) -> Self {
        (self ^ mask) - mask
    }

    /// The operand, if the value is the result of this unary operation.
    fn operand_of(self, operation: Opcode) -> Option<Self> {
        let Source::Computed(value) = self.source else { return None };
        let InstructionData::Unary { opcode, arg } = self.ir.definition(value)? else {
            return None;
        };
        (opcode == operation).then(|| self.ir.wrap(arg))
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

    /// The other operand and the constant, if the value is this operation with a constant.
    fn operands_of(self, operation: Opcode) -> Option<(Self, u64)> {
        let Source::Computed(value) = self.source else { return None };
        let InstructionData::Binary { opcode, args } = self.ir.definition(value)? else {
            return None;
        };
        let constant = self.ir.wrap(args[1]).constant().filter(|_| opcode == operation)?;
        Some((self.ir.wrap(args[0]), constant))
    }

    /// The value as something plus a constant, if it was built that way.
    pub fn without_constant_term(self) -> (Self, i64) {
        self.operands_of(Opcode::Iadd).map_or((self, 0), |(rest, term)| (rest, self.signed(term)))
    }

    /// Constant terms gather, so an unrolled loop advances each register only once.
    fn sum(self, other: Self) -> Self {
        match other.constant().zip(self.operands_of(Opcode::Iadd)) {
            Some((term, (rest, earlier))) => rest.plus(term.wrapping_add(earlier)),
            None => self.plus(other),
        }
    }

    fn masked(self, mask: Self) -> Self {
        match (mask.constant(), self.operands_of(Opcode::Band)) {
            (Some(0), _) => mask,
            (Some(bits), Some((_, earlier))) if earlier & !bits == 0 => self,
            _ => self.and(mask),
        }
    }
}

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
        self.unary(self.ty, u64::wrapping_neg, |builder, value| builder.ins().ineg(value))
    }
}

impl Not for Val<'_> {
    type Output = Self;

    fn not(self) -> Self {
        self.unary(self.ty, |bits| !bits, |builder, value| builder.ins().bnot(value))
    }
}
