//! Packed-decimal arithmetic and conversion.

use crate::execution::Execution;
use crate::packed::{Packed, digits_in, power_of_ten};
use crate::stop::{Checked, require};
use s360jit_guest::{Address, ConditionCode, ProgramCheck};

const LONGEST: usize = 16;
const LONGEST_MULTIPLIER: usize = 8;

impl Execution<'_> {
    pub fn add_decimal(&mut self) -> Checked {
        self.set_decimal_sum(self.first_decimal()?.value() + self.second_decimal()?.value())
    }

    pub fn subtract_decimal(&mut self) -> Checked {
        self.set_decimal_sum(self.first_decimal()?.value() - self.second_decimal()?.value())
    }

    pub fn zero_and_add(&mut self) -> Checked {
        self.set_decimal_sum(self.second_decimal()?.value())
    }

    pub fn compare_decimal(&mut self) -> Checked {
        self.set_cc(self.first_decimal()?.value().cmp(&self.second_decimal()?.value()));
        Ok(())
    }

    /// The CC has 1 for a bad sign and 2 for a bad digit.
    pub fn test_decimal(&mut self) -> Checked {
        let length = self.field_lengths().0;
        let bytes: [u8; LONGEST] = self.source(self.based(), length)?.read(&self.guest.storage);
        let mut nibbles = bytes[..length].iter().flat_map(|byte| [byte >> 4, byte & 15]);
        let has_bad_sign = nibbles.next_back().is_some_and(|sign| sign <= 9);
        let has_bad_digit = nibbles.any(|digit| digit > 9);
        self.set_cc(ConditionCode::new(2 * u8::from(has_bad_digit) + u8::from(has_bad_sign)));
        Ok(())
    }

    /// The multiplicand needs as many bytes of leading zeros as the multiplier has bytes.
    pub fn multiply_decimal(&mut self) -> Checked {
        let (length, room) = self.length_and_room()?;
        let (first, second) = (self.first_decimal()?, self.second_decimal()?);
        require(first.magnitude < power_of_ten(digits_in(room)), ProgramCheck::Data)?;
        let product = Packed {
            negative: first.negative != second.negative,
            magnitude: first.magnitude * second.magnitude,
        };
        self.store_decimal(self.based(), length, product.to_bits())
    }

    /// The quotient goes on the left. The remainder is as long as the divisor.
    pub fn divide_decimal(&mut self) -> Checked {
        let (length, room) = self.length_and_room()?;
        let (dividend, divisor) = (self.first_decimal()?, self.second_decimal()?);
        let magnitude = (dividend.magnitude.checked_div(divisor.magnitude))
            .filter(|&quotient| quotient < power_of_ten(digits_in(room)))
            .ok_or(ProgramCheck::DecimalDivide)?;
        let quotient = Packed { negative: dividend.negative != divisor.negative, magnitude };
        let remainder =
            Packed { magnitude: dividend.magnitude - magnitude * divisor.magnitude, ..dividend };
        let bits = quotient.to_bits() << (8 * (length - room)) | remainder.to_bits();
        self.store_decimal(self.based(), length, bits)
    }

    /// The length of MP's or DP's first operand, and by how much it exceeds the second's.
    fn length_and_room(&self) -> Checked<(usize, usize)> {
        let (first, second) = self.field_lengths();
        require(second <= LONGEST_MULTIPLIER && second < first, ProgramCheck::Specification)?;
        Ok((first, first - second))
    }

    /// The shift is six signed bits: left if positive.
    pub fn shift_and_round_decimal(&mut self) -> Checked {
        let Packed { negative, magnitude } = self.first_decimal()?;
        let rounding = u128::from(self.instruction.low_nibble());
        require(rounding <= 9, ProgramCheck::Data)?;
        let (magnitude, overflow) = match self.second_based().index() & 63 {
            left @ 0..32 => {
                let limit = power_of_ten(digits_in(self.field_lengths().0).saturating_sub(left));
                let kept = if magnitude < limit { magnitude } else { magnitude % limit };
                (kept * power_of_ten(left), kept != magnitude)
            }
            shift => ((magnitude / power_of_ten(63 - shift) + rounding) / 10, false),
        };
        let negative = negative && (magnitude != 0 || overflow);
        self.set_decimal_result(Packed { negative, magnitude }, overflow)
    }

    /// A number too large for the register still leaves its low 32 bits there.
    pub fn convert_to_binary(&mut self) -> Checked {
        let value = self.fetch_decimal(self.address(), 8)?.value();
        self.set_r1(value as u32);
        require(i32::try_from(value).is_ok(), ProgramCheck::FixedPointDivide)
    }

    pub fn convert_to_decimal(&mut self) -> Checked {
        self.store_decimal(self.address(), 8, Packed::from(i128::from(self.r1() as i32)).to_bits())
    }

    #[inline(always)]
    fn first_decimal(&self) -> Checked<Packed> {
        self.fetch_decimal(self.based(), self.field_lengths().0)
    }

    #[inline(always)]
    fn second_decimal(&self) -> Checked<Packed> {
        self.fetch_decimal(self.second_based(), self.field_lengths().1)
    }

    #[inline(always)]
    fn fetch_decimal(&self, at: Address, length: usize) -> Checked<Packed> {
        let bytes = self.source(at, length)?.read(&self.guest.storage);
        let bits = u128::from_be_bytes(bytes) >> (8 * (LONGEST - length));
        Ok(Packed::from_bits(bits).ok_or(ProgramCheck::Data)?)
    }

    #[inline(always)]
    fn store_decimal(&mut self, at: Address, length: usize, bits: u128) -> Checked {
        self.store(at, &bits.to_be_bytes()[LONGEST - length..])
    }

    #[inline(always)]
    fn set_decimal_sum(&mut self, sum: i128) -> Checked {
        let overflow = sum.unsigned_abs() >= power_of_ten(digits_in(self.field_lengths().0));
        self.set_decimal_result(sum.into(), overflow)
    }

    /// Overflow completes the instruction, with the low digits and the sign of the true result.
    fn set_decimal_result(&mut self, result: Packed, overflow: bool) -> Checked {
        self.store_decimal(self.based(), self.field_lengths().0, result.to_bits())?;
        if overflow {
            self.set_cc(ConditionCode::Three);
            let masked = !self.guest.cpu.psw.program_mask.decimal_overflow();
            return require(masked, ProgramCheck::DecimalOverflow);
        }
        self.set_cc(result.value().cmp(&0));
        Ok(())
    }
}
