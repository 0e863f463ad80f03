//! Hexadecimal floating-point arithmetic, in integers.

use s360jit_guest::{ProgramCheck, ProgramMask};
use std::cmp::Ordering;

/// The characteristic of an exponent of zero.
const BIAS: i32 = 64;
const LONG_FRACTION: u64 = (1 << 56) - 1;

/// A number with a fraction of `DIGITS` hexadecimal digits.
///
/// The characteristic of a result may be out of range until [`Float::settled`] has seen it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Float<const DIGITS: u32> {
    negative: bool,
    characteristic: i32,
    fraction: u128,
}

/// The left half of a register.
pub type Short = Float<6>;
/// A register.
pub type Long = Float<14>;
/// A pair of registers.
pub type Extended = Float<28>;

impl<const DIGITS: u32> Float<DIGITS> {
    const BITS: u32 = 4 * DIGITS;
    /// A fraction fits in a doubleword with its guard digit and a carry, which is much quicker.
    const IS_NARROW: bool = DIGITS <= 14;
    const TRUE_ZERO: Self = Self { negative: false, characteristic: 0, fraction: 0 };

    /// The number in a register. Only an extended one uses `low`, the other register of its pair.
    #[inline(always)]
    pub fn from_registers(high: u64, low: u64) -> Self {
        let fraction = u128::from(high & LONG_FRACTION) << 56 | u128::from(low & LONG_FRACTION);
        Self {
            negative: high >> 63 != 0,
            characteristic: (high >> 56 & 0x7F) as i32,
            fraction: fraction >> (Extended::BITS - Self::BITS),
        }
    }

    /// The register that holds the number, or its high part. A short number's right half is zero.
    #[inline(always)]
    pub fn high_register(self) -> u64 {
        let fraction = (self.fraction << (Extended::BITS - Self::BITS) >> 56) as u64;
        self.sign_and_characteristic(0) | fraction
    }

    /// The register that holds the low part of an extended number.
    #[inline(always)]
    pub fn low_register(self) -> u64 {
        match self == Self::TRUE_ZERO {
            true => 0,
            false => self.sign_and_characteristic(14) | self.fraction as u64 & LONG_FRACTION,
        }
    }

    #[inline(always)]
    fn sign_and_characteristic(self, less: i32) -> u64 {
        u64::from(self.negative) << 63 | (((self.characteristic - less) & 0x7F) as u64) << 56
    }

    /// The number with the other sign.
    #[inline(always)]
    pub fn negated(self) -> Self {
        Self { negative: !self.negative, ..self }
    }

    /// The number with a plus sign.
    #[inline(always)]
    pub fn positive(self) -> Self {
        Self { negative: false, ..self }
    }

    /// How the number compares with zero, which gives the CC.
    #[inline(always)]
    pub fn sign(self) -> Ordering {
        match (self.fraction, self.negative) {
            (0, _) => Ordering::Equal,
            (_, true) => Ordering::Less,
            (_, false) => Ordering::Greater,
        }
    }

    /// Compares by subtraction, so digits beyond the guard digit do not count.
    #[inline(always)]
    pub fn compare(self, other: Self) -> Ordering {
        self.guarded_sum(other.negated()).sign()
    }

    /// The sum as it is stored, and the exception that follows.
    #[inline(always)]
    pub fn sum(
        self,
        other: Self,
        normalise: bool,
        mask: ProgramMask,
    ) -> (Self, Option<ProgramCheck>) {
        let mut sum = self.guarded_sum(other);
        if sum.fraction >> (Self::BITS + 4) != 0 {
            sum.fraction >>= 4;
            sum.characteristic += 1;
        } else if normalise {
            sum = sum.normalised_to(Self::BITS + 4);
        }
        sum.fraction >>= 4;
        match sum.fraction {
            0 if mask.significance() => {
                // Stored modulo 128. This is never a true zero, whose low register is all zero.
                sum.characteristic += 128;
                (sum.positive(), Some(ProgramCheck::Significance))
            }
            0 => (Self::TRUE_ZERO, None),
            _ => sum.settled(mask),
        }
    }

    /// The intermediate sum, whose fraction has a guard digit and may have a carry.
    #[inline(always)]
    fn guarded_sum(self, other: Self) -> Self {
        let characteristic = self.characteristic.max(other.characteristic);
        let aligned = |term: Self| {
            let shift = 4 * (characteristic - term.characteristic) as u32;
            let fraction = match Self::IS_NARROW {
                true => (term.fraction as u64 * 16).unbounded_shr(shift).into(),
                false => (term.fraction * 16).unbounded_shr(shift) as i128,
            };
            if term.negative { -fraction } else { fraction }
        };
        let sum = aligned(self) + aligned(other);
        let sum = if Self::IS_NARROW { i128::from(sum as i64) } else { sum };
        Self { negative: sum < 0, characteristic, fraction: Self::narrowed(sum.unsigned_abs()) }
    }

    /// The normalised product, cut or extended to `RESULT` digits.
    #[inline(always)]
    pub fn product<const RESULT: u32>(self, other: Self) -> Float<RESULT> {
        if self.fraction == 0 || other.fraction == 0 {
            return Float::TRUE_ZERO;
        }
        let (first, second) = (self.normalised_to(Self::BITS), other.normalised_to(Self::BITS));
        // The leading 29 digits: all that the longest result can need.
        let leading = if Self::IS_NARROW {
            let exact = u128::from(first.fraction as u64) * u128::from(second.fraction as u64);
            exact << (Extended::BITS + 4).saturating_sub(2 * Self::BITS)
        } else {
            leading_digits_of_product(first.fraction, second.fraction)
        };
        let leading_zero = leading >> Extended::BITS == 0;
        let normalised = if leading_zero { leading } else { leading >> 4 };
        Float {
            negative: first.negative != second.negative,
            characteristic: first.characteristic + second.characteristic
                - BIAS
                - i32::from(leading_zero),
            fraction: normalised >> (Extended::BITS - Float::<RESULT>::BITS),
        }
    }

    /// The normalised quotient of short or long numbers, or `None` if the divisor is zero.
    #[inline(always)]
    pub fn quotient(self, divisor: Self) -> Option<Self> {
        if divisor.fraction == 0 {
            return None;
        }
        if self.fraction == 0 {
            return Some(Self::TRUE_ZERO);
        }
        let (first, second) = (self.normalised_to(Self::BITS), divisor.normalised_to(Self::BITS));
        let carry = first.fraction >= second.fraction;
        Some(Self {
            negative: first.negative != second.negative,
            characteristic: first.characteristic - second.characteristic + BIAS + i32::from(carry),
            fraction: (first.fraction << (Self::BITS - 4 * u32::from(carry))) / second.fraction,
        })
    }

    /// Half the number, normalised.
    #[inline(always)]
    pub fn halved(self) -> Self {
        let half = Self { fraction: self.fraction << 3, ..self }.normalised_to(Self::BITS + 4);
        if half.fraction == 0 {
            Self::TRUE_ZERO
        } else {
            Self { fraction: half.fraction >> 4, ..half }
        }
    }

    /// The number rounded to `RESULT` digits, and not normalised.
    #[inline(always)]
    pub fn rounded<const RESULT: u32>(self) -> Float<RESULT> {
        let fraction = ((self.fraction >> (4 * (DIGITS - RESULT) - 1)) + 1) >> 1;
        let carry = fraction >> Float::<RESULT>::BITS != 0;
        Float {
            negative: self.negative,
            characteristic: self.characteristic + i32::from(carry),
            fraction: if carry { fraction >> 4 } else { fraction },
        }
    }

    /// A result as it is stored, and the exception that follows if it is out of range.
    #[inline(always)]
    pub fn settled(self, mask: ProgramMask) -> (Self, Option<ProgramCheck>) {
        let wrapped = Self { characteristic: self.characteristic & 0x7F, ..self };
        match self.characteristic {
            0..128 => (self, None),
            128.. => (wrapped, Some(ProgramCheck::ExponentOverflow)),
            _ if mask.exponent_underflow() => (wrapped, Some(ProgramCheck::ExponentUnderflow)),
            _ => (Self::TRUE_ZERO, None),
        }
    }

    /// The same fraction, but known to the compiler to be narrow if it is.
    #[inline(always)]
    fn narrowed(fraction: u128) -> u128 {
        if Self::IS_NARROW { u128::from(fraction as u64) } else { fraction }
    }

    /// Shifts a fraction of `bits` bits until its first digit is not zero, if it has such a digit.
    #[inline(always)]
    fn normalised_to(self, bits: u32) -> Self {
        if self.fraction >> (bits - 4) != 0 || self.fraction == 0 {
            return self;
        }
        let digits = (self.fraction.leading_zeros() - (u128::BITS - bits)) / 4;
        Self {
            characteristic: self.characteristic - digits as i32,
            fraction: Self::narrowed(self.fraction << (4 * digits)),
            ..self
        }
    }
}

/// The first 29 of the 56 digits in the product of two 28-digit fractions.
fn leading_digits_of_product(first: u128, second: u128) -> u128 {
    let halves = |fraction: u128| (fraction >> 56, fraction & u128::from(LONG_FRACTION));
    let ((a, b), (c, d)) = (halves(first), halves(second));
    let middle = a * d + b * c + ((b * d) >> 56);
    ((a * c) << 4) + (middle >> 52)
}
