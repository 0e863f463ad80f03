//! Short and long hexadecimal floating point, in integers.
//!
//! A number stays in one host register, in the guest's own format. A result out of range, a loss
//! of significance that may interrupt, and an unnormalised factor, dividend or divisor are left to
//! the interpreter.

use super::Translator;
use super::cc::Cc;
use super::ir::Val;
use crate::host::runtime;
use crate::region::Action;
use cranelift_codegen::ir::Block;
use cranelift_codegen::ir::types::{I32, I64};
use s360jit_guest::{Fpr, Op, Operand};

const SIGN: u64 = 1 << 63;
/// The sign and the characteristic.
const HEAD: u64 = 0xFF << 56;
/// One in the characteristic.
const DIGIT: u64 = 1 << 56;
const BIAS: u64 = 64 * DIGIT;
/// A count of bits, shifted so far left, is a change of the characteristic.
const BITS_TO_CHARACTERISTIC: u32 = 54;
/// The least left-aligned fraction whose first digit is not zero.
const NORMALISED: u64 = 1 << 60;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    Short,
    Long,
}

/// What an instruction does with its second operand's sign.
#[derive(Clone, Copy)]
pub enum Sign {
    Kept,
    Inverted,
    Plus,
    Minus,
}

impl Precision {
    /// The bits of a register that a number has. Of a guarded fraction, those are its digits.
    fn bits(self) -> u64 {
        if self == Self::Short { u64::MAX << 32 } else { u64::MAX }
    }
}

impl Sign {
    fn apply(self, number: Val<'_>) -> Val<'_> {
        match self {
            Self::Kept => number,
            Self::Inverted => number ^ SIGN,
            Self::Plus => number & !SIGN,
            Self::Minus => number | SIGN,
        }
    }
}

/// The fraction, left-aligned.
fn fraction(number: Val<'_>) -> Val<'_> {
    number << 8
}

/// The fraction with a digit for a carry on its left and a guard digit on its right.
fn guarded(number: Val<'_>) -> Val<'_> {
    fraction(number) >> 4
}

/// The CC of a number.
fn sign_of(number: Val<'_>) -> Cc<'_> {
    Cc::of_sign(guarded(number).negate_if(number.sign_mask()))
}

/// The term whose sign and characteristic the sum has, and the guarded fraction of the sum.
///
/// A chain of sums is as slow as each is long, so the rare cases are branches and not selections.
fn aligned_sum<'a>(first: Val<'a>, second: Val<'a>, precision: Precision) -> (Val<'a>, Val<'a>) {
    let ir = first.ir();
    let (negative, done) = (ir.cold_block(&[]), ir.block(&[I64, I64]));
    let is_first_smaller = (first << 1).below(second << 1);
    let (larger, smaller) =
        (is_first_smaller.select(second, first), is_first_smaller.select(first, second));
    let in_bits = |number: Val<'a>| (number >> BITS_TO_CHARACTERISTIC) & 0x1FC;
    let lead = in_bits(first) - in_bits(second);
    let (shift, unshifted) = (is_first_smaller.select(-lead, lead), guarded(larger));
    ir.leave_if(shift.above(60), done, &[larger, unshifted]);
    let aligned = (guarded(smaller) >> shift) & precision.bits();
    let sum = (first ^ second).less(0).select(unshifted - aligned, unshifted + aligned);
    // That takes an unnormalised term.
    ir.branch(sum.less(0), (negative, &[]), (done, &[larger, sum]));
    ir.enter::<0>(negative);
    ir.jump(done, &[larger ^ SIGN, -sum]);
    ir.enter(done).into()
}

/// The bits by which a fraction, not zero, must go left for its first digit to be other than zero.
fn normalising_shift(fraction: Val<'_>) -> Val<'_> {
    fraction.leading_zeros() & !3_u64
}

/// The shift that drops a guarded fraction's carry digit, unless it has a carry.
fn carry_shift(fraction: Val<'_>) -> Val<'_> {
    fraction.below(NORMALISED).resize(I64) << 2
}

impl<'a> Translator<'a> {
    /// The second operand as a register would hold it. A short number's right half is zero.
    fn second_float(&mut self, action: &'a Action, precision: Precision) -> Val<'a> {
        match action.decoded.op.info().operands[1] {
            Operand::Fetch(4) => self.fetch(action).resize(I64) << 32,
            Operand::Fetch(_) => self.fetch(action),
            _ => self.read(register(action.decoded.instruction.f2())) & precision.bits(),
        }
    }

    fn float_operands(&mut self, action: &'a Action, precision: Precision) -> (Val<'a>, Val<'a>) {
        let second = self.second_float(action, precision);
        (self.read(register(action.decoded.instruction.f1())) & precision.bits(), second)
    }

    /// A short number leaves the right half of the register alone.
    fn set_float(&mut self, action: &Action, precision: Precision, number: Val<'a>) {
        let f1 = register(action.decoded.instruction.f1());
        let kept = if precision == Precision::Short {
            self.read(f1).resize(I32).resize(I64)
        } else {
            number.with(0)
        };
        self.write_float(f1, number | kept);
    }

    /// Begins a result that may be true zero: gives the block that takes it.
    fn begin_result(&mut self) -> Block {
        self.refusal();
        self.ir.block(&[I64])
    }

    /// Makes the result true zero if `is_rare` is not zero, unless `is_refused` is not either.
    fn zero_if(&mut self, result: Block, is_rare: Val<'a>, is_refused: impl FnOnce() -> Val<'a>) {
        let (ir, rare, usual) = (self.ir, self.ir.cold_block(&[]), self.ir.block(&[]));
        ir.branch(is_rare, (rare, &[]), (usual, &[]));
        ir.enter::<0>(rare);
        let (refusal, zero) = (self.refusal(), ir.i64(0));
        ir.branch(is_refused(), (refusal, &[]), (result, &[zero]));
        ir.enter::<0>(usual);
    }

    /// Ends a result. A characteristic out of range shows as a change from the sign of `signed`.
    fn end_result(
        &mut self,
        result: Block,
        head: Val<'a>,
        signed: Val<'a>,
        digits: Val<'a>,
    ) -> Val<'a> {
        self.refuse_if((head ^ signed).less(0));
        self.ir.jump(result, &[head | digits]);
        let [number] = self.ir.enter(result);
        number
    }

    /// Ends a result with a guarded fraction, which is to go `shift` bits left.
    fn end_guarded(
        &mut self,
        result: Block,
        (head, signed): (Val<'a>, Val<'a>),
        (fraction, shift): (Val<'a>, Val<'a>),
        precision: Precision,
    ) -> Val<'a> {
        let head = head + DIGIT - (shift << BITS_TO_CHARACTERISTIC);
        self.end_result(result, head, signed, ((fraction << shift) >> 8) & precision.bits())
    }

    pub fn load_float(&mut self, action: &'a Action, precision: Precision) {
        let number = self.second_float(action, precision);
        self.set_float(action, precision, number);
    }

    pub fn store_float(&mut self, action: &'a Action, precision: Precision) {
        let field = self.whole_field(action, 0);
        let number = self.read(register(action.decoded.instruction.f1()));
        match precision {
            Precision::Short => self.store(field, 4, number >> 32),
            Precision::Long => self.store(field, 8, number),
        }
    }

    pub fn load_and_test_float(&mut self, action: &'a Action, precision: Precision, sign: Sign) {
        let number = sign.apply(self.second_float(action, precision));
        self.set_float(action, precision, number);
        self.set_cc(sign_of(number));
    }

    /// Compares by subtraction, so digits beyond the guard digit do not count.
    pub fn compare_float(&mut self, action: &'a Action, precision: Precision) {
        let (first, second) = self.float_operands(action, precision);
        let (larger, difference) = aligned_sum(first, second ^ SIGN, precision);
        self.set_cc(Cc::of_sign(difference.negate_if(larger.sign_mask())));
    }

    pub fn add_float(&mut self, action: &'a Action, precision: Precision, sign: Sign) {
        use Op::*;
        let (ir, instruction) = (self.ir, action.decoded.instruction);
        let (first, second) = self.float_operands(action, precision);
        let (result, may_interrupt) =
            (self.begin_result(), self.region.rules.program_mask.significance());
        let (larger, sum) =
            match (action.places[0].is_none() && instruction.f1() == instruction.f2(), sign) {
                (true, Sign::Kept) => (first, guarded(first) << 1),
                (true, _) => (first, ir.i64(0)),
                (false, _) => aligned_sum(first, sign.apply(second), precision),
            };
        let is_unnormalised =
            matches!(action.decoded.op, AU | AUR | AW | AWR | SU | SUR | SW | SWR);
        let digits = if is_unnormalised { sum & precision.bits() << 4 } else { sum };
        self.zero_if(result, digits.equals(0), || ir.truth(may_interrupt));
        let shift = if is_unnormalised { carry_shift(sum) } else { normalising_shift(sum) };
        let number = self.end_guarded(result, (larger & HEAD, larger), (sum, shift), precision);
        self.set_float(action, precision, number);
        self.set_cc(sign_of(number));
    }

    /// The product is long whatever the factors are.
    pub fn multiply_float(&mut self, action: &'a Action, precision: Precision) {
        let (first, second) = self.float_operands(action, precision);
        let (result, product) =
            (self.begin_result(), fraction(first).high_product(fraction(second)));
        // With two leading zeros, a factor was zero or unnormalised.
        self.zero_if(result, product.below(NORMALISED >> 4), || {
            fraction(first).min(fraction(second))
        });
        let (head, is_normalised) =
            ((first & HEAD) + (second & HEAD) - BIAS, product.at_least(NORMALISED));
        let head = is_normalised.select(head, head - DIGIT);
        let number = self.end_result(
            result,
            head,
            first ^ second,
            is_normalised.select(product >> 8, product >> 4),
        );
        self.set_float(action, Precision::Long, number);
    }

    pub fn divide_float(&mut self, action: &'a Action, precision: Precision) {
        let (first, second) = self.float_operands(action, precision);
        let result = self.begin_result();
        self.refuse_if(fraction(second).below(NORMALISED));
        self.zero_if(result, fraction(first).below(NORMALISED), || fraction(first));
        let quotient = match precision {
            Precision::Short => guarded(first).quotient(fraction(second) >> 32) << 32,
            Precision::Long => self.ir.call(
                runtime::divide_wide as *const (),
                &[guarded(first), fraction(second)],
                I64,
            ),
        };
        let head = (first & HEAD) - (second & HEAD) + BIAS;
        let number = self.end_guarded(
            result,
            (head, first ^ second),
            (quotient, carry_shift(quotient)),
            precision,
        );
        self.set_float(action, precision, number);
    }

    pub fn halve_float(&mut self, action: &'a Action, precision: Precision) {
        let (ir, number) = (self.ir, self.second_float(action, precision));
        let (result, half) = (self.begin_result(), guarded(number) >> 1);
        self.zero_if(result, half.equals(0), || ir.truth(false));
        let half = self.end_guarded(
            result,
            (number & HEAD, number),
            (half, normalising_shift(half)),
            precision,
        );
        self.set_float(action, precision, half);
    }
}

fn register(field: Option<Fpr>) -> Fpr {
    field.expect("an instruction with a bad register is not native")
}
