//! The host's clock, in the forms that a guest asks for. It keeps UTC.

use s360jit_guest::Attention;
use std::time::{Duration, Instant, SystemTime, UNIX_EPOCH};

const MICROSECONDS_A_DAY: u64 = 86_400_000_000;
const DAYS_FROM_1900_TO_1970: u64 = 25_567;
/// Bit 51 of the time-of-day clock is a microsecond.
pub const MICROSECOND_SHIFT: u32 = 12;
/// How soon a sleeping program notices Ctrl-C.
const NAP: Duration = Duration::from_millis(20);

#[derive(Default)]
pub struct Clock {
    last: u64,
    simulated: Option<SystemTime>,
    sleeps: bool,
    /// The microseconds of waits that took no time. They wrap, as the clock does.
    skipped: u64,
}

impl Clock {
    /// The host's clock, or one that starts at `simulated` and moves only as it is read.
    pub fn new(simulated: Option<SystemTime>, sleeps: bool) -> Self {
        Self { simulated, sleeps, ..Self::default() }
    }

    /// Lets an interval pass: by sleeping, or else by putting the clock forward.
    pub fn wait(&mut self, microseconds: u64, attention: &Attention) {
        if !self.sleeps {
            self.skipped = self.skipped.wrapping_add(microseconds);
            return;
        }
        let (started, interval) = (Instant::now(), Duration::from_micros(microseconds));
        while started.elapsed() < interval && !attention.is_raised() {
            std::thread::sleep(interval.saturating_sub(started.elapsed()).min(NAP));
        }
    }

    /// The value that STCK stores. Each is greater than the last.
    pub fn time_of_day(&mut self) -> u64 {
        self.last = self.peek().max(self.last.wrapping_add(1));
        self.simulated = self.simulated.map(|now| now + Duration::from_micros(1));
        self.last
    }

    /// The time of day, for the system's own use. A simulated clock does not move.
    pub fn peek(&self) -> u64 {
        let now = self.simulated.unwrap_or_else(SystemTime::now);
        let since_1970 = now.duration_since(UNIX_EPOCH).unwrap_or_default();
        let since_1900 =
            since_1970.as_micros() as u64 + DAYS_FROM_1900_TO_1970 * MICROSECONDS_A_DAY;
        since_1900.wrapping_add(self.skipped) << MICROSECOND_SHIFT
    }
}

/// A value of the time-of-day clock, by the calendar.
#[derive(Debug, PartialEq, Eq)]
pub struct Moment {
    pub year: u32,
    pub day_of_year: u32,
    pub month: u32,
    pub day: u32,
    /// Since midnight.
    pub microseconds: u64,
}

impl Moment {
    pub fn of(time_of_day: u64) -> Self {
        let since_1900 = time_of_day >> MICROSECOND_SHIFT;
        let leap_day = |year: u32| u32::from(year.is_multiple_of(4) && year != 1900);
        let (mut year, mut days) = (1900, (since_1900 / MICROSECONDS_A_DAY) as u32);
        while days >= 365 + leap_day(year) {
            days -= 365 + leap_day(year);
            year += 1;
        }
        let (mut month, mut day) = (1, days + 1);
        for length in [31, 28 + leap_day(year), 31, 30, 31, 30, 31, 31, 30, 31, 30] {
            if day <= length {
                break;
            }
            (month, day) = (month + 1, day - length);
        }
        let microseconds = since_1900 % MICROSECONDS_A_DAY;
        Self { year, day_of_year: days + 1, month, day, microseconds }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_simulated_clock_gains_a_microsecond_at_each_reading() {
        let mut clock = Clock::new(Some(UNIX_EPOCH), false);
        let readings = [clock.time_of_day(), clock.time_of_day()];
        assert_eq!(readings, [0x7D91_048B_CA00_0000, 0x7D91_048B_CA00_1000]);
    }

    #[test]
    fn the_clock_counts_from_1900() {
        let moment = |year, day_of_year, month, day, microseconds| Moment {
            year,
            day_of_year,
            month,
            day,
            microseconds,
        };
        let new_year_2000 = 0xB361_183F_4800_0000;
        assert_eq!(Moment::of(new_year_2000), moment(2000, 1, 1, 1, 0));
        let later = |days| new_year_2000 + ((days * MICROSECONDS_A_DAY + 7) << MICROSECOND_SHIFT);
        assert_eq!(Moment::of(later(59)), moment(2000, 60, 2, 29, 7));
        assert_eq!(Moment::of(later(365)), moment(2000, 366, 12, 31, 7));
    }
}
