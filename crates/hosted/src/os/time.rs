//! TIME.

use crate::clock::{Clock, Moment};
use crate::{AbendCode, End, access};
use s360jit_guest::{Address, Gpr, Guest};

pub const TIMER_UNITS_A_SECOND: u64 = 38_400;
pub const MICROSECONDS_A_SECOND: u64 = 1_000_000;
pub const MICROSECONDS_A_HUNDREDTH: u64 = 10_000;

/// SVC 11. R1 has the unit, and R0 the address for a result of more than a word.
pub fn time(clock: &mut Clock, guest: &mut Guest) -> Result<(), End> {
    /// Asks for LINKAGE=SYSTEM's area of 16 bytes, with the date's form in the next byte up.
    const TO_AREA: u8 = 0x20;
    const DECIMAL: u8 = 2;
    let [date_form, options] = match guest.cpu[Gpr::R1].to_be_bytes() {
        [0, 0, date_form, options] => [date_form, options],
        // A program that wants only the date may leave anything in R1, as OS/360 allowed.
        [.., stray] => [0, (stray & 3).min(DECIMAL)],
    };
    let (area, now) = (Address::new(guest.cpu[Gpr::R0]), clock.time_of_day());
    let moment = Moment::of(now);
    let micros = moment.microseconds;
    let (time, is_doubleword) = match options & 0x0F {
        0 => ((micros * TIMER_UNITS_A_SECOND / MICROSECONDS_A_SECOND) << 32, false),
        1 => ((micros / MICROSECONDS_A_HUNDREDTH) << 32, false),
        DECIMAL => (decimal_time(micros), false),
        3 => (micros << 12, true),
        4 => (now, true),
        unit => return Err(AbendCode::System(0x10B).because(format!("TIME has no unit {unit}"))),
    };
    if options & TO_AREA != 0 {
        let date = digits(area_date(&moment, date_form).into()) << 32;
        access::store(guest, area, [time.to_be_bytes(), date.to_be_bytes()].as_flattened())?;
    } else {
        if is_doubleword {
            access::store(guest, area, &time.to_be_bytes())?;
        }
        guest.cpu[Gpr::R0] = if is_doubleword { 0 } else { (time >> 32) as u32 };
        guest.cpu[Gpr::R1] = packed_date(&moment);
    }
    guest.cpu[Gpr::R15] = 0;
    Ok(())
}

/// The digits 0CYYDDD and a sign, where C counts centuries from 1900.
pub fn packed_date(moment: &Moment) -> u32 {
    let date = (moment.year - 1900) * 1000 + moment.day_of_year;
    (digits(date.into()) as u32) << 4 | 0xF
}

/// The digits HHMMSS, six of a fraction, and four zeros.
fn decimal_time(microseconds: u64) -> u64 {
    let seconds = microseconds / MICROSECONDS_A_SECOND;
    let clock = seconds / 3600 * 10_000 + seconds / 60 % 60 * 100 + seconds % 60;
    digits(clock * MICROSECONDS_A_SECOND + microseconds % MICROSECONDS_A_SECOND) << 16
}

fn area_date(&Moment { year, day_of_year, month, day, .. }: &Moment, form: u8) -> u32 {
    match form {
        1 => month * 1_000_000 + day * 10_000 + year,
        2 => day * 1_000_000 + month * 10_000 + year,
        3 => year * 10_000 + month * 100 + day,
        _ => year * 1000 + day_of_year,
    }
}

/// A number's decimal digits, four bits each.
fn digits(number: u64) -> u64 {
    (0..16).map(|place| (number / 10_u64.pow(place) % 10) << (4 * place)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_decimal_time_has_hours_minutes_seconds_and_a_fraction() {
        let seconds = 13 * 3600 + 5 * 60 + 59;
        assert_eq!(decimal_time(seconds * MICROSECONDS_A_SECOND + 70_123), 0x1305_5907_0123_0000);
    }
}
