//! Short and long hexadecimal floating point, in integers.
//!
//! A result out of range, a loss of significance that may interrupt, and an unnormalised factor or
//! divisor are left to the interpreter.

use super::Translator;
use super::cc::Cc;
use super::ir::Val;
use crate::host::runtime;
use crate::region::Action;
use cranelift_codegen::ir::types::{I32, I64};
use s360jit_guest::{Fpr, Op, Operand};

const FRACTION: u64 = (1 << 56) - 1;
/// Characteristics are kept in bits, which is four times their value, to serve as shift counts.
const DIGIT: u32 = 4;
const BIAS: u32 = 64 * DIGIT;
const HIGHEST: u32 = 127 * DIGIT;
/// A fraction with its guard digit that has a first digit other than zero is at least this.
const NORMALISED: u64 = 1 << 56;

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

/// A number in parts, each a doubleword.
#[derive(Clone, Copy)]
pub struct Float<'a> {
    /// All ones if the sign is minus, and otherwise zero.
    minus: Val<'a>,
    characteristic: Val<'a>,
    /// 14 digits and a guard digit of zero. A short number's last eight digits are zero.
    fraction: Val<'a>,
}

/// What a register's value was put together from.
#[derive(Clone, Copy)]
pub enum Contents<'a> {
    Long(Float<'a>),
    /// With the right half, a word.
    Short(Float<'a>, Val<'a>),
}

impl Precision {
    /// The bits of a fraction that a number of this precision has, and its guard digit too.
    fn digits(self, with_guard: bool) -> u64 {
        u64::MAX << (if self == Self::Short { 32 } else { 0 } + if with_guard { 0 } else { DIGIT })
    }
}

impl<'a> Float<'a> {
    fn with_sign(self, sign: Sign) -> Self {
        let minus = match sign {
            Sign::Kept => self.minus,
            Sign::Inverted => !self.minus,
            Sign::Plus => self.minus.with(0),
            Sign::Minus => self.minus.with(u64::MAX),
        };
        Self { minus, ..self }
    }

    fn bits(self) -> Val<'a> {
        self.minus << 63 | self.characteristic << 54 | self.fraction >> DIGIT
    }

    fn signed_fraction(self) -> Val<'a> {
        self.fraction.negate_if(self.minus)
    }

    /// The larger characteristic, and the sum of the fractions aligned to it. The sum is negative
    /// if its sign is not that of `self`.
    fn guarded_sum(self, other: Self, precision: Precision) -> (Val<'a>, Val<'a>) {
        let lead = self.characteristic - other.characteristic;
        let (others_shift, aligned) = (lead & !lead.sign_mask(), |term: Self, shift: Val<'a>| {
            (term.fraction >> shift.min(63)) & precision.digits(true)
        });
        let sum = aligned(self, others_shift - lead)
            + aligned(other, others_shift).negate_if(self.minus ^ other.minus);
        (other.characteristic + others_shift, sum)
    }

    /// Normalises a fraction that is not zero and may have a carry.
    fn normalised(self, precision: Precision) -> Self {
        let shift = self.fraction.leading_zeros() & !3_u64;
        let fraction = ((self.fraction << shift) >> DIGIT) & precision.digits(false);
        Self { characteristic: self.characteristic + DIGIT - shift, fraction, ..self }
    }

    /// Shifts a fraction right a digit if it has a carry, and drops its guard digit.
    fn carried(self, precision: Precision) -> Self {
        let shift = (self.fraction >> 60).differs(0).resize(I64) << 2;
        Self {
            characteristic: self.characteristic + shift,
            fraction: (self.fraction >> shift) & precision.digits(false),
            ..self
        }
    }
}

impl<'a> Translator<'a> {
    fn contents(&self, bits: Val<'a>) -> Option<Contents<'a>> {
        self.floats.get(&bits.source()).copied().filter(|_| bits.constant().is_none())
    }

    fn parts(&self, bits: Val<'a>, precision: Precision) -> Float<'a> {
        let number = match self.contents(bits) {
            Some(Contents::Short(number, _)) if precision == Precision::Short => return number,
            Some(Contents::Long(number)) => number,
            _ => Float {
                minus: bits.sign_mask(),
                characteristic: (bits >> 54) & HIGHEST,
                fraction: (bits & FRACTION) << DIGIT,
            },
        };
        match precision {
            Precision::Short => {
                Float { fraction: number.fraction & precision.digits(false), ..number }
            }
            Precision::Long => number,
        }
    }

    /// The second operand as a register would hold it.
    fn second_bits(&mut self, action: &'a Action) -> Val<'a> {
        match action.decoded.op.info().operands[1] {
            Operand::Fetch(4) => self.fetch(action).resize(I64) << 32,
            Operand::Fetch(_) => self.fetch(action),
            _ => self.read(register(action.decoded.instruction.f2())),
        }
    }

    fn float_operands(
        &mut self,
        action: &'a Action,
        precision: Precision,
    ) -> (Float<'a>, Float<'a>) {
        let (second, first) =
            (self.second_bits(action), self.read(register(action.decoded.instruction.f1())));
        (self.parts(first, precision), self.parts(second, precision))
    }

    /// Sets R1 to `bits`, newly worked out. A short number leaves the right half alone.
    fn set_register(
        &mut self,
        action: &Action,
        precision: Precision,
        bits: Val<'a>,
        number: Float<'a>,
    ) {
        let f1 = register(action.decoded.instruction.f1());
        let (bits, contents) = match precision {
            Precision::Long => (bits, Contents::Long(number)),
            Precision::Short => {
                let old = self.read(f1);
                let right_half = match self.contents(old) {
                    Some(Contents::Short(_, right_half)) => right_half,
                    _ => old.resize(I32),
                };
                (bits >> 32 << 32 | right_half.resize(I64), Contents::Short(number, right_half))
            }
        };
        self.floats.insert(bits.source(), contents);
        self.write_float(f1, bits);
    }

    fn set_float(&mut self, action: &Action, precision: Precision, number: Float<'a>) {
        self.set_register(action, precision, number.bits(), number);
    }

    /// True zero if `is_rare` is not zero, after `test_rare` has had its say; otherwise `usual`.
    fn unless_zero(
        &mut self,
        is_rare: Val<'a>,
        test_rare: impl FnOnce(&mut Self),
        usual: impl FnOnce(&mut Self) -> Float<'a>,
    ) -> Float<'a> {
        self.refusal();
        let (ir, zero) = (self.ir, self.ir.i64(0));
        let (rare, common, done) = (ir.cold_block(&[]), ir.block(&[]), ir.block(&[I64; 3]));
        ir.branch(is_rare, (rare, &[]), (common, &[]));
        ir.enter::<0>(rare);
        test_rare(self);
        ir.jump(done, &[zero; 3]);
        ir.enter::<0>(common);
        let result = usual(self);
        self.refuse_if(result.characteristic.above(HIGHEST));
        ir.jump(done, &[result.minus, result.characteristic, result.fraction]);
        let [minus, characteristic, fraction] = ir.enter(done);
        Float { minus, characteristic, fraction }
    }

    pub fn load_float(&mut self, action: &'a Action, precision: Precision) {
        let bits = self.second_bits(action);
        match precision {
            Precision::Long => self.write_float(register(action.decoded.instruction.f1()), bits),
            Precision::Short => {
                self.set_register(action, precision, bits, self.parts(bits, precision))
            }
        }
    }

    pub fn store_float(&mut self, action: &'a Action, precision: Precision) {
        let field = self.whole_field(action, 0);
        let bits = self.read(register(action.decoded.instruction.f1()));
        match precision {
            Precision::Short => self.store(field, 4, bits >> 32),
            Precision::Long => self.store(field, 8, bits),
        }
    }

    pub fn load_and_test_float(&mut self, action: &'a Action, precision: Precision, sign: Sign) {
        let bits = self.second_bits(action);
        let number = self.parts(bits, precision).with_sign(sign);
        self.set_float(action, precision, number);
        self.set_cc(Cc::of_sign(number.signed_fraction()));
    }

    pub fn compare_float(&mut self, action: &'a Action, precision: Precision) {
        let (first, second) = self.float_operands(action, precision);
        let (_, difference) = first.guarded_sum(second.with_sign(Sign::Inverted), precision);
        self.set_cc(Cc::of_sign(difference.negate_if(first.minus)));
    }

    pub fn add_float(&mut self, action: &'a Action, precision: Precision, sign: Sign) {
        use Op::*;
        let (op, instruction) = (action.decoded.op, action.decoded.instruction);
        let (first, second) = self.float_operands(action, precision);
        let is_self = action.places[0].is_none() && instruction.f1() == instruction.f2();
        let sum = match sign {
            Sign::Kept if is_self => Float { fraction: first.fraction << 1, ..first },
            _ if is_self => Float { fraction: self.ir.i64(0), ..first },
            _ => {
                let (characteristic, sum) = first.guarded_sum(second.with_sign(sign), precision);
                Float {
                    minus: first.minus ^ sum.sign_mask(),
                    characteristic,
                    fraction: sum.negate_if(sum.sign_mask()),
                }
            }
        };
        let normalises = !matches!(op, AU | AUR | AW | AWR | SU | SUR | SW | SWR);
        let sum = if normalises { sum } else { sum.carried(precision) };
        let may_interrupt = self.ir.truth(self.region.rules.program_mask.significance());
        let result = self.unless_zero(
            sum.fraction.equals(0),
            |this| this.refuse_if(may_interrupt),
            |_| if normalises { sum.normalised(precision) } else { sum },
        );
        self.set_float(action, precision, result);
        self.set_cc(Cc::of_sign(result.signed_fraction()));
    }

    /// The product is long whatever the factors are.
    pub fn multiply_float(&mut self, action: &'a Action, precision: Precision) {
        let (first, second) = self.float_operands(action, precision);
        // The first 15 digits. With a zero before the second, a factor was zero or unnormalised.
        let leading = (first.fraction << DIGIT).high_product(second.fraction);
        let product = self.unless_zero(
            leading.below(NORMALISED >> DIGIT),
            |this| this.refuse_if(first.fraction.min(second.fraction)),
            |_| {
                let is_normalised = leading.at_least(NORMALISED);
                let characteristic = first.characteristic + second.characteristic - BIAS;
                Float {
                    minus: first.minus ^ second.minus,
                    characteristic: is_normalised.select(characteristic, characteristic - DIGIT),
                    fraction: is_normalised.select(leading & !15_u64, leading << DIGIT),
                }
            },
        );
        self.set_float(action, Precision::Long, product);
    }

    pub fn divide_float(&mut self, action: &'a Action, precision: Precision) {
        let (first, second) = self.float_operands(action, precision);
        self.refuse_if(second.fraction.below(NORMALISED));
        let quotient = self.unless_zero(
            first.fraction.below(NORMALISED),
            |this| this.refuse_if(first.fraction),
            |this| {
                let fraction = match precision {
                    Precision::Short => (first.fraction.quotient(second.fraction >> 28)) << 32,
                    Precision::Long => this.ir.call(
                        runtime::divide_wide as *const (),
                        &[first.fraction, second.fraction << DIGIT],
                        I64,
                    ),
                };
                let characteristic = first.characteristic - second.characteristic + BIAS;
                Float { minus: first.minus ^ second.minus, characteristic, fraction }
                    .carried(precision)
            },
        );
        self.set_float(action, precision, quotient);
    }

    pub fn halve_float(&mut self, action: &'a Action, precision: Precision) {
        let bits = self.second_bits(action);
        let number = self.parts(bits, precision);
        let half = Float { fraction: number.fraction >> 1, ..number };
        let half =
            self.unless_zero(half.fraction.equals(0), |_| (), |_| half.normalised(precision));
        self.set_float(action, precision, half);
    }
}

fn register(field: Option<Fpr>) -> Fpr {
    field.expect("an instruction with a bad register is not native")
}
