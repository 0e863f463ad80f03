//! Exact conversion from decimal to hexadecimal floating point.

use super::decimal::{Decimal, rounded, truncated};
use num_bigint::BigUint;

const BIAS: i64 = 64;
/// The bits of a long number, after which an extended one has a second sign and characteristic.
const LONG_BITS: u32 = 64;
const LOW_FRACTION_BITS: u32 = 56;

/// The number's bits, from the left of 128. `scale` leading hexadecimal digits are left zero.
pub fn encode(
    number: &Decimal,
    bits: u32,
    scale: u32,
    is_rounded: bool,
) -> Result<u128, &'static str> {
    let sign = u128::from(number.is_negative) << 7;
    let is_extended = bits > LONG_BITS;
    let fraction_bits = bits.min(LONG_BITS).saturating_sub(8) + bits.saturating_sub(LONG_BITS + 8);
    let (numerator, denominator) = number.ratio();
    if numerator == BigUint::ZERO {
        return Ok(0);
    }
    if fraction_bits <= 4 * scale {
        return Err("the length and the scale leave no room for a digit");
    }
    // The least power of 16 that exceeds the number.
    let mut power = (numerator.bits() as i64 - denominator.bits() as i64 - 1).div_euclid(4);
    while truncated(&numerator, &denominator, -4 * power) != BigUint::ZERO {
        power += 1;
    }
    let precision = i64::from(fraction_bits - 4 * scale);
    let cut = if is_rounded { rounded } else { truncated };
    let mut fraction = cut(&numerator, &denominator, precision - 4 * power);
    if fraction.bits() as i64 > precision {
        fraction >>= 4u8;
        power += 1;
    }
    let characteristic = match power + i64::from(scale) + BIAS {
        ..0 => return Err("this is too small for floating point, which ends near 5.4E-79"),
        128.. => return Err("this is too large for floating point, which ends near 7.2E75"),
        characteristic => characteristic as u128,
    };
    let fraction = u128::try_from(fraction).unwrap_or_default() << (112 - fraction_bits);
    let high = (sign | characteristic) << LOW_FRACTION_BITS | fraction >> LOW_FRACTION_BITS;
    let low_head = sign | characteristic.wrapping_sub(14) & 0x7F;
    let low = low_head << LOW_FRACTION_BITS | fraction & ((1 << LOW_FRACTION_BITS) - 1);
    Ok(high << LONG_BITS | if is_extended { low } else { 0 })
}
