//! Decimal numbers as constants spell them, held exactly.

use num_bigint::BigUint;

/// More digits than this cannot matter, and would only take time.
const MAX_DIGITS: usize = 255;
/// No scale brings a number with a greater exponent into range.
const MAX_EXPONENT: i32 = 999;

#[derive(Debug)]
pub struct Decimal {
    pub is_negative: bool,
    /// Each from 0 to 9.
    pub digits: Vec<u8>,
    /// The power of ten by which the digits are multiplied.
    pub exponent: i32,
}

impl Decimal {
    /// Reads a sign, digits with a point, and if allowed an exponent. Blanks are ignored.
    pub fn parse(text: &str, allows_exponent: bool) -> Option<Self> {
        let text = text.trim();
        let (number, mut exponent) = match text.split_once(['E', 'e']) {
            Some((number, power)) if allows_exponent => {
                (number, power.trim().parse::<i32>().ok()?.clamp(-MAX_EXPONENT, MAX_EXPONENT))
            }
            _ => (text, 0),
        };
        let (mut digits, mut has_point) = (Vec::new(), false);
        for byte in number.strip_prefix(['+', '-']).unwrap_or(number).bytes() {
            match byte {
                b'0'..=b'9' => {
                    digits.push(byte - b'0');
                    exponent -= i32::from(has_point);
                }
                b'.' if !has_point => has_point = true,
                b' ' => {}
                _ => return None,
            }
        }
        let is_negative = number.starts_with('-');
        (1..=MAX_DIGITS).contains(&digits.len()).then_some(Self { is_negative, digits, exponent })
    }

    /// The magnitude, as a numerator and a denominator.
    pub fn ratio(&self) -> (BigUint, BigUint) {
        let digits = BigUint::from_radix_be(&self.digits, 10).unwrap_or_default();
        let power = BigUint::from(10u8).pow(self.exponent.unsigned_abs());
        if self.exponent < 0 { (digits, power) } else { (digits * power, BigUint::from(1u8)) }
    }

    /// The magnitude times 2 to the `scale`, rounded half up, if 128 bits hold it.
    pub fn scaled(&self, scale: i32) -> Option<u128> {
        if self.exponent == 0 && scale == 0 {
            let append = |sum: u128, &digit| sum.checked_mul(10)?.checked_add(u128::from(digit));
            return self.digits.iter().try_fold(0, append);
        }
        let (numerator, denominator) = self.ratio();
        rounded(&numerator, &denominator, scale.into()).try_into().ok()
    }
}

/// A ratio times 2 to the `shift`, rounded half up.
pub fn rounded(numerator: &BigUint, denominator: &BigUint, shift: i64) -> BigUint {
    (truncated(numerator, denominator, shift + 1) + 1u8) >> 1u8
}

/// A ratio times 2 to the `shift`, rounded down.
pub fn truncated(numerator: &BigUint, denominator: &BigUint, shift: i64) -> BigUint {
    (numerator << shift.max(0)) / (denominator << (-shift).max(0))
}
