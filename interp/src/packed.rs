//! Packed-decimal numbers as binary integers.

/// A sign and a magnitude of up to 31 digits. Zero has either sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Packed {
    /// Whether the sign is B or D.
    pub negative: bool,
    /// The digits' value.
    pub magnitude: u128,
}

const SIXTEEN_DIGITS: u128 = 10_u128.pow(16);

const POWERS_OF_TEN: [u128; 33] = {
    let (mut powers, mut exponent) = ([1; 33], 1);
    while exponent < powers.len() {
        powers[exponent] = 10 * powers[exponent - 1];
        exponent += 1;
    }
    powers
};

/// Ten to a power of at most 32.
#[inline]
pub(crate) fn power_of_ten(exponent: usize) -> u128 {
    POWERS_OF_TEN[exponent]
}

/// How many digits a field of `length` bytes holds.
#[inline]
pub(crate) fn digits_in(length: usize) -> usize {
    2 * length - 1
}

impl Packed {
    /// Reads a field that is right-aligned in `bits`. `None` is a data exception.
    #[inline]
    pub fn from_bits(bits: u128) -> Option<Self> {
        let negative = match bits & 15 {
            0..=9 => return None,
            sign => sign == 0xB || sign == 0xD,
        };
        let (high, low) = ((bits >> 68) as u64, (bits >> 4) as u64);
        let mut magnitude = u128::from(from_digits(low)?);
        if high != 0 {
            magnitude += u128::from(from_digits(high)?) * SIXTEEN_DIGITS;
        }
        Some(Self { negative, magnitude })
    }

    /// The 16-byte field with the low 31 digits and the preferred sign, C or D.
    #[inline]
    pub fn to_bits(self) -> u128 {
        let digits = if self.magnitude < SIXTEEN_DIGITS {
            u128::from(to_digits(self.magnitude as u64))
        } else {
            let (high, low) = (self.magnitude / SIXTEEN_DIGITS, self.magnitude % SIXTEEN_DIGITS);
            let high = (high as u64) % SIXTEEN_DIGITS as u64;
            u128::from(to_digits(high)) << 64 | u128::from(to_digits(low as u64))
        };
        digits << 4 | if self.negative { 0xD } else { 0xC }
    }

    /// The number with its sign.
    #[inline]
    pub fn value(self) -> i128 {
        if self.negative { -(self.magnitude as i128) } else { self.magnitude as i128 }
    }
}

/// Zero is positive.
impl From<i128> for Packed {
    #[inline]
    fn from(value: i128) -> Self {
        Self { negative: value < 0, magnitude: value.unsigned_abs() }
    }
}

/// The value of 16 four-bit digits, if none is above 9.
#[inline]
fn from_digits(digits: u64) -> Option<u64> {
    // A digit above 9 has its 8 bit, and its 4 or its 2 bit.
    if digits & (digits << 1 | digits << 2) & 0x8888_8888_8888_8888 != 0 {
        return None;
    }
    // Each step joins neighbours, whose upper one has been weighted by 16, not 10, and so on.
    let pairs = digits - (digits >> 4 & 0x0F0F_0F0F_0F0F_0F0F) * (0x10 - 10);
    let fours = pairs - (pairs >> 8 & 0x00FF_00FF_00FF_00FF) * (0x100 - 100);
    let eights = fours - (fours >> 16 & 0x0000_FFFF_0000_FFFF) * (0x1_0000 - 10_000);
    Some(eights - (eights >> 32) * (0x1_0000_0000 - 100_000_000))
}

/// The four-bit digits of each number below 10,000. Any 14 bits are a valid index.
pub static FOUR_DIGITS: [u16; 1 << 14] = {
    let (mut table, mut n) = ([0; 1 << 14], 0);
    while n < 10_000 {
        table[n as usize] = (n / 1000) << 12 | (n / 100 % 10) << 8 | (n / 10 % 10) << 4 | (n % 10);
        n += 1;
    }
    table
};

/// The 16 four-bit digits of a number below 10^16.
#[inline]
fn to_digits(value: u64) -> u64 {
    let four = |n: u64| u64::from(FOUR_DIGITS[(n % 10_000) as usize]);
    let eight = |n: u64| four(n / 10_000) << 16 | four(n);
    eight(value / 100_000_000) << 32 | eight(value % 100_000_000)
}
