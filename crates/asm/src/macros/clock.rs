//! The date and time for `&SYSDATE`, `&SYSDATC` and `&SYSTIME`, in UTC.

use std::time::{SystemTime, UNIX_EPOCH};

#[derive(Debug)]
pub struct Moment {
    year: u64,
    month: u64,
    day: u64,
    minute_of_day: u64,
}

impl Moment {
    pub fn now() -> Self {
        Self::at(SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_secs()))
    }

    fn at(seconds: u64) -> Self {
        let (mut year, mut month, mut days) = (1970u64, 1, seconds / 86400);
        loop {
            let is_leap = year.is_multiple_of(if year.is_multiple_of(100) { 400 } else { 4 });
            let length = match month {
                2 => 28 + u64::from(is_leap),
                4 | 6 | 9 | 11 => 30,
                _ => 31,
            };
            if days < length {
                return Self { year, month, day: days + 1, minute_of_day: seconds % 86400 / 60 };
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
        format!("{:02}.{:02}", self.minute_of_day / 60, self.minute_of_day % 60)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_leap_day_has_its_date() {
        let moment = Moment::at(951_831_900);
        let all = [moment.short_date(), moment.long_date(), moment.time()];
        assert_eq!(all, ["02/29/00", "20000229", "13.45"]);
    }
}
