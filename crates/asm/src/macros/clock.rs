//! The date and time for `&SYSDATE`, `&SYSDATC`, `&SYSTIME` and AREAD, in UTC.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

#[derive(Debug)]
pub struct Moment {
    year: u64,
    month: u64,
    day: u64,
    /// Hundredths of a second since midnight.
    hundredths: u64,
}

impl Moment {
    pub fn now() -> Self {
        Self::at(SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default())
    }

    fn at(since_epoch: Duration) -> Self {
        let seconds = since_epoch.as_secs();
        let hundredths = seconds % 86400 * 100 + u64::from(since_epoch.subsec_millis() / 10);
        let (mut year, mut month, mut days) = (1970u64, 1, seconds / 86400);
        loop {
            let is_leap = year.is_multiple_of(if year.is_multiple_of(100) { 400 } else { 4 });
            let length = match month {
                2 => 28 + u64::from(is_leap),
                4 | 6 | 9 | 11 => 30,
                _ => 31,
            };
            if days < length {
                return Self { year, month, day: days + 1, hundredths };
            }
            (year, month, days) = (year + month / 12, month % 12 + 1, days - length);
        }
    }

    pub fn short_date(&self) -> String {
        format!("{:02}/{:02}/{:02}", self.month, self.day, self.year % 100)
    }

    pub fn long_date(&self) -> String {
        format!("{}{:02}{:02}", self.year, self.month, self.day)
    }

    pub fn time(&self) -> String {
        let clock = self.decimal_clock();
        format!("{}.{}", &clock[..2], &clock[2..4])
    }

    /// Hundredths of a second since midnight.
    pub fn binary_clock(&self) -> String {
        format!("{:08}", self.hundredths)
    }

    /// Hours, minutes, seconds and hundredths.
    pub fn decimal_clock(&self) -> String {
        let (minutes, rest) = (self.hundredths / 6000, self.hundredths % 6000);
        format!("{:02}{:02}{rest:04}", minutes / 60, minutes % 60)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_leap_day_has_its_date() {
        let moment = Moment::at(Duration::from_millis(951_831_907_250));
        let all = [moment.short_date(), moment.long_date(), moment.time()];
        assert_eq!(all, ["02/29/00", "20000229", "13.45"]);
        assert_eq!([moment.binary_clock(), moment.decimal_clock()], ["04950725", "13450725"]);
    }
}
