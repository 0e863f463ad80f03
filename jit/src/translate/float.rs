//! Short and long hexadecimal floating point, in integers.
//!
//! A number stays in one host register, in the guest's own format. A result out of range, a loss
//! of significance that may interrupt, and an unnormalised operand of a product, a quotient or a
//! comparison are left to the interpreter.
//!
//! An x86-64 has only two units for shifts, selections and branches, and those set the pace here.
//! So a mask or an addition is used wherever it can do the same.

use super::Translator;
use super::cc::{Cc, Rule};
use super::ir::Val;
use crate::region::Action;
use crate::runtime;
use cranelift_codegen::ir::Block;
use cranelift_codegen::ir::types::{I32, I64};
use s360jit_guest::{Fpr, Op, Operand};

const SIGN: u64 = 1 << 63;
/// The sign and the characteristic.
const HEAD: u64 = 0xFF << 56;
/// One in the characteristic.
const DIGIT: u64 = 1 << 56;
const BIAS: u64 = 64 * DIGIT;
const FRACTION: u64 = !HEAD;
const FIRST_DIGIT: u64 = 0xF << 52;
/// A count of bits, shifted so far left, is a change of the characteristic.
const BITS_TO_CHARACTERISTIC: u32 = 54;
/// The least left-aligned fraction whose first digit is not zero.
const NORMALISED: u64 = 1 << 60;
/// The bit of the program mask that lets a sum of zero interrupt.
const SIGNIFICANCE: u8 = 1;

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
    (number & FRACTION) << 4
}

/// The larger term with all the bits of its fraction set, and the guarded fraction of the sum.
/// That has the larger term's sign, unless the term is unnormalised and the fraction negative.
fn aligned_sum<'a>(first: Val<'a>, second: Val<'a>, precision: Precision) -> (Val<'a>, Val<'a>) {
    let (ir, differences) = (first.ir(), first ^ second);
    let larger = (first + first).below(second + second).select(second, first);
    let (smaller, ceiling) = (differences ^ larger, larger | FRACTION);
    let shift = ((ceiling - smaller) >> BITS_TO_CHARACTERISTIC) & 0x1FC;
    let shifted = ir.block(&[I64]);
    ir.rarely(shift.above(60), |ir| ir.jump(shifted, &[ir.i64(0)]));
    ir.jump(shifted, &[(guarded(smaller) >> shift) & precision.bits()]);
    let ([term], subtracts) = (ir.enter(shifted), differences.sign_mask());
    (ceiling, (guarded(larger) - subtracts) + (term ^ subtracts))
}

/// The normalised sum if it has the first term's sign and characteristic, and whether it has not.
/// A running total mostly does, and this takes half as long.
fn sum_at_same_scale<'a>(
    first: Val<'a>,
    second: Val<'a>,
    precision: Precision,
) -> (Val<'a>, Val<'a>) {
    const LEAST_FRACTION: u64 = NORMALISED >> 8;
    let lead = ((first | FRACTION) & !SIGN) - (second & !SIGN);
    let term = (guarded(second) >> ((lead >> BITS_TO_CHARACTERISTIC) & 60)) & precision.bits();
    let term = term.negate_if((first ^ second).sign_mask()).shift_right_signed(4);
    let sum = (first + term) & precision.bits();
    let (excess, is_out_of_reach) =
        ((sum ^ first & HEAD) - LEAST_FRACTION, lead & !(16 * DIGIT - 1));
    (sum, (excess | is_out_of_reach).at_least(DIGIT - LEAST_FRACTION))
}

fn normalises(action: &Action) -> bool {
    use Op::*;
    !matches!(action.decoded.op, AU | AUR | AW | AWR | SU | SUR | SW | SWR)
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
        let (second, instruction) =
            (self.second_float(action, precision), action.decoded.instruction);
        if action.places[0].is_none() && instruction.f1() == instruction.f2() {
            return (second, second);
        }
        (self.read(register(instruction.f1())) & precision.bits(), second)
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
    fn zero_if(
        &mut self,
        result: Block,
        is_rare: Val<'a>,
        is_refused: impl FnOnce(&Self) -> Val<'a>,
    ) {
        let refusal = self.refusal();
        self.ir.rarely(is_rare, |ir| {
            ir.leave_if(is_refused(self), refusal, &[]);
            ir.jump(result, &[ir.i64(0)]);
        });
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
        self.set_cc(Cc::of_sign((number & FRACTION).negate_if(number.sign_mask())));
    }

    /// Numbers that are normalised or true zero are in the order of their bits.
    pub fn compare_float(&mut self, action: &'a Action, precision: Precision) {
        let (first, second) = self.float_operands(action, precision);
        for number in [first, second] {
            let (refusal, valid) = (self.refusal(), self.ir.block(&[]));
            self.ir.rarely((number & FIRST_DIGIT).equals(0), |ir| {
                ir.branch(number & !SIGN, (refusal, &[]), (valid, &[]));
            });
            self.ir.jump(valid, &[]);
            self.ir.enter::<0>(valid);
        }
        let ordinal = |number: Val<'a>| (number & !SIGN).negate_if(number.sign_mask());
        let is_bound_positive = second.greater(0).constant() == Some(1);
        let first = if is_bound_positive { first } else { ordinal(first) };
        self.set_cc(Rule::Compare.of(first, ordinal(second)));
    }

    pub fn add_float(&mut self, action: &'a Action, precision: Precision, sign: Sign) {
        let (first, second) = self.float_operands(action, precision);
        let is_cleared = first.source() == second.source() && matches!(sign, Sign::Inverted);
        let (first, second) =
            if is_cleared { (first.with(0), first.with(0)) } else { (first, sign.apply(second)) };
        let number = if action.keeps_scale && normalises(action) {
            let (sum, is_wrong) = sum_at_same_scale(first, second, precision);
            let done = self.begin_result();
            self.ir.rarely(is_wrong, |ir| {
                ir.jump(done, &[self.sum(action, first, second, precision)])
            });
            self.ir.jump(done, &[sum]);
            self.ir.enter::<1>(done)[0]
        } else {
            self.sum(action, first, second, precision)
        };
        self.set_float(action, precision, number);
        self.set_cc(Cc::of_sign(number));
    }

    fn sum(
        &mut self,
        action: &Action,
        first: Val<'a>,
        second: Val<'a>,
        precision: Precision,
    ) -> Val<'a> {
        let ir = self.ir;
        let result = self.begin_result();
        let (ceiling, sum) = if first.source() == second.source() {
            (first | FRACTION, (first & FRACTION) << 5)
        } else {
            aligned_sum(first, second, precision)
        };

        let positive = ir.block(&[I64, I64]);
        ir.rarely(sum.less(1), |ir| {
            self.zero_if(result, sum.equals(0), |this| this.program_mask(SIGNIFICANCE));
            ir.jump(positive, &[ceiling ^ SIGN, -sum]);
        });
        ir.jump(positive, &[ceiling, sum]);
        let [ceiling, sum] = ir.enter(positive);

        let shift = if normalises(action) {
            normalising_shift(sum)
        } else {
            self.zero_if(result, (sum & precision.bits() << 4).equals(0), |this| {
                this.program_mask(SIGNIFICANCE)
            });
            carry_shift(sum)
        };
        self.end_guarded(result, (ceiling - FRACTION, ceiling), (sum, shift), precision)
    }

    /// The product is long whatever the factors are.
    pub fn multiply_float(&mut self, action: &'a Action, precision: Precision) {
        let (first, second) = self.float_operands(action, precision);
        let (result, product) =
            (self.begin_result(), fraction(first).high_product(fraction(second)));
        // With two leading zeros, a factor was zero or unnormalised.
        self.zero_if(result, product.below(NORMALISED >> 4), |_| {
            fraction(first).min(fraction(second))
        });
        let shift = product.at_least(NORMALISED).select(product.with(8), 4);
        let head = (first & HEAD) + (second & HEAD) - (BIAS + 2 * DIGIT);
        let head = head + (shift << BITS_TO_CHARACTERISTIC);
        let number = self.end_result(result, head, first ^ second, product >> shift);
        self.set_float(action, Precision::Long, number);
    }

    pub fn divide_float(&mut self, action: &'a Action, precision: Precision) {
        let (first, second) = self.float_operands(action, precision);
        let result = self.begin_result();
        self.refuse_if(fraction(second).below(NORMALISED));
        self.zero_if(result, fraction(first).below(NORMALISED), |_| fraction(first));
        let quotient = match precision {
            Precision::Short => guarded(first).quotient(fraction(second) >> 32) << 32,
            Precision::Long => self.ir.call(
                runtime::divide_wide as *const (),
                &[guarded(first), fraction(second)],
                I64,
            ),
        };
        let head = (first & HEAD) - (second & HEAD) + BIAS;
        // Whether the quotient has a carry is known long before the division ends.
        let shift = fraction(first).below(fraction(second)).resize(I64) << 2;
        let number = self.end_guarded(result, (head, first ^ second), (quotient, shift), precision);
        self.set_float(action, precision, number);
    }

    pub fn halve_float(&mut self, action: &'a Action, precision: Precision) {
        let (ir, number) = (self.ir, self.second_float(action, precision));
        let (result, half) = (self.begin_result(), (number & FRACTION) << 3);
        self.zero_if(result, half.equals(0), |_| ir.truth(false));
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
