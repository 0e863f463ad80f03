//! Packed-decimal numbers of up to 15 digits, each in a host register.

use super::Translator;
use super::access::Field;
use super::ir::Val;
use cranelift_codegen::ir::types::{I16, I64};
use s360jit_interp::pure::FOUR_DIGITS;

/// The digits of a field of eight bytes. Longer fields take the fast path while the rest are zero.
pub const MOST_DIGITS: u32 = 15;
const EACH_DIGIT: u64 = 0x1111_1111_1111_1111;

/// A valid number. Cranelift drops whichever form of the magnitude is not used.
#[derive(Clone, Copy)]
pub struct Packed<'a> {
    /// The magnitude, at four bits a digit.
    pub digits: Val<'a>,
    /// The magnitude in binary, if it is at hand.
    binary: Option<Val<'a>>,
    /// All ones if the sign is minus, and otherwise zero.
    pub minus: Val<'a>,
    /// No more digits than this are other than zero.
    pub width: u32,
}

/// The digits that a field of `length` bytes holds.
pub fn digits_in(length: u32) -> u32 {
    2 * length - 1
}

/// The 8 bit of each nibble above 9. Such a nibble has that bit, and its 4 or its 2 bit.
pub fn invalid_digits(nibbles: Val<'_>) -> Val<'_> {
    nibbles & (nibbles << 1 | nibbles << 2) & EACH_DIGIT << 3
}

/// Halves a number until a table has its digits.
fn digits_of(number: Val<'_>, width: u32) -> Val<'_> {
    let (low_width, high) = match width {
        0..=4 => {
            let table = number.ir().absolute(FOUR_DIGITS.as_ptr().expose_provenance());
            return table.indexed((number & (FOUR_DIGITS.len() as u64 - 1)) << 1).load_as(I16, I64);
        }
        // The reciprocal of 10,000, to 40 bits, is exact enough for eight digits.
        5..=8 => (4, (number * 109_951_163) >> 40),
        _ => (8, number.quotient(100_000_000)),
    };
    digits_of(high, width - low_width) << (4 * low_width)
        | digits_of(number - high * 10_u64.pow(low_width), low_width)
}

impl<'a> Packed<'a> {
    pub fn from_digits(digits: Val<'a>, minus: Val<'a>, width: u32) -> Self {
        Self { digits, binary: None, minus, width }
    }

    /// `magnitude` must have no more than `width` digits, and `width` be at most 16.
    pub fn from_binary(magnitude: Val<'a>, minus: Val<'a>, width: u32) -> Self {
        Self { digits: digits_of(magnitude, width), binary: Some(magnitude), minus, width }
    }

    pub fn binary(self) -> Val<'a> {
        // Each step joins neighbours, whose upper one has been weighted by 16, not 10, and so on.
        const STEPS: [(u32, u64); 4] = [
            (1, 0x0F0F_0F0F_0F0F_0F0F),
            (2, 0x00FF_00FF_00FF_00FF),
            (4, 0x0000_FFFF_0000_FFFF),
            (8, u64::MAX),
        ];
        self.binary.unwrap_or_else(|| {
            STEPS.into_iter().filter(|&(digits, _)| digits < self.width).fold(
                self.digits,
                |number, (digits, lanes)| {
                    number
                        - ((number >> (4 * digits)) & lanes)
                            * (16_u64.pow(digits) - 10_u64.pow(digits))
                },
            )
        })
    }

    /// A signed number that compares as this one does.
    pub fn ordinal(self) -> Val<'a> {
        self.digits.negate_if(self.minus)
    }

    /// The same number, but plus if it is zero.
    pub fn without_minus_zero(self) -> Self {
        Self { minus: self.binary.unwrap_or(self.digits).select(self.minus, 0), ..self }
    }

    /// The sum, which may have 16 digits. It is done on the digits, with no conversion.
    pub fn plus(self, other: Self) -> Self {
        // Six in each digit whose carry or borrow is in `carries`.
        let sixes = |carries: Val<'a>| ((carries & (EACH_DIGIT << 4)) >> 3) * 3;
        let (ir, width) = (self.digits.ir(), self.width.max(other.width) + 1);
        let (alike, unlike, done) = (ir.block(&[]), ir.block(&[]), ir.block(&[I64, I64]));
        ir.branch(self.minus.differs(other.minus), (unlike, &[]), (alike, &[]));

        ir.enter::<0>(alike);
        let biased = self.digits + 6 * (EACH_DIGIT >> 4);
        let total = biased + other.digits;
        ir.jump(done, &[total - sixes(!(total ^ biased ^ other.digits)), self.minus]);

        ir.enter::<0>(unlike);
        let is_smaller = self.digits.below(other.digits);
        let (larger, smaller) =
            (is_smaller.select(other.digits, self.digits), self.digits.min(other.digits));
        let rest = larger - smaller;
        ir.jump(
            done,
            &[rest - sixes(rest ^ larger ^ smaller), is_smaller.select(other.minus, self.minus)],
        );

        let [digits, minus] = ir.enter(done);
        Self::from_digits(digits, minus, width).without_minus_zero()
    }

    /// The field, with the preferred sign. The number must fit.
    pub fn bits(self) -> Val<'a> {
        (self.digits << 4 | 0xC) - self.minus
    }
}

impl<'a> Translator<'a> {
    /// Fetches a number, unless it is invalid or has more than 15 digits.
    pub fn load_packed(&mut self, field: Field<'a>, length: u32) -> Packed<'a> {
        let (extra, width) = (length.saturating_sub(8), digits_in(length).min(MOST_DIGITS));
        if extra > 0 {
            let high = self.load(field, extra);
            self.refuse_if(high);
        }
        let (field, length) = (field.at(extra), length - extra);
        let bits =
            self.remembered(field, length).unwrap_or_else(|| self.load(field, length)).resize(I64);
        if let Some(&number) =
            self.decimals.get(&bits.source()).filter(|_| bits.constant().is_none())
        {
            return Packed { width: number.width.min(width), ..number };
        }
        // The sign must be above 9, and nothing else.
        self.refuse_if(invalid_digits(bits).differs(8));
        const MINUS_SIGNS: u64 = (1 << 63 >> 0xB) | (1 << 63 >> 0xD);
        let minus = (self.ir.i64(MINUS_SIGNS) << (bits & 15)).sign_mask();
        let width = bits.constant().map_or(width, |bits| (bits | 16).ilog2() / 4);
        Packed::from_digits(bits >> 4, minus, width)
    }

    /// Leaves the instruction to the interpreter unless a number has at most `width` digits, and 15.
    pub fn require_width(&mut self, number: Packed<'a>, width: u32) -> Packed<'a> {
        let width = width.min(MOST_DIGITS);
        if number.width > width {
            self.refuse_if(number.binary.map_or_else(
                || number.digits >> (4 * width),
                |binary| binary.at_least(10_u64.pow(width)),
            ));
        }
        Packed { width: width.min(number.width), ..number }
    }

    /// Stores a number that fits.
    pub fn store_packed(&mut self, field: Field<'a>, length: u32, number: Packed<'a>) {
        let (extra, bits) = (length.saturating_sub(8), number.bits());
        if extra > 0 {
            self.store(field, extra, self.ir.i64(0));
        }
        self.store(field.at(extra), length - extra, bits);
        self.decimals.insert(bits.source(), number);
    }
}
