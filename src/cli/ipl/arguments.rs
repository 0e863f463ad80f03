//! The options of `ipl`.

use crate::cli::arguments::ExecutionArgs;
use clap::Args;
use s360jit_system::DeviceAddress;
use std::path::PathBuf;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

pub const EXAMPLES: &str = "\
Examples:
  s360jit ipl tos.cnf 180
  s360jit ipl vs1.cnf --script jobs.ops --snapshot --clock 1978-06-01T09:00

At a terminal a plain line goes to the console, and !help lists the operator's commands.

Exit status:
  0    quit, or a disabled wait with no expect pending
  124  A limit was reached, or a channel program does not end
  125  A wrong configuration, script or image, a failed IPL, or a difference under --check
  126  An expect that can never come, or an interruption loop";

#[derive(Args)]
pub struct Ipl {
    /// A Hercules configuration file
    pub config: PathBuf,
    /// The device to load from at once
    pub address: Option<DeviceAddress>,
    /// The operator's commands [default: the terminal, or lines on standard input]
    #[arg(long, value_name = "FILE")]
    pub script: Option<PathBuf>,
    /// Change no tape or disk image: writes last for this run only
    #[arg(long)]
    pub snapshot: bool,
    /// The date and time at the start, as 1975-01-31T09:30:00; with a script, every run is the same
    #[arg(long, value_name = "TIME", value_parser = moment)]
    pub clock: Option<SystemTime>,
    /// Run the machine under the debugger
    #[arg(long, conflicts_with_all = ["trace", "trace_range", "trace_steps", "profile"])]
    pub debug: bool,
    /// Print each I/O instruction, CCW and CSW, of all devices or of those listed
    #[arg(long, value_name = "ADDRESSES", help_heading = "Reports")]
    #[arg(num_args = 0.., require_equals = true, value_delimiter = ',')]
    pub trace_devices: Option<Vec<DeviceAddress>>,
    /// At the end, write all of storage
    #[arg(long, value_name = "FILE", help_heading = "Reports")]
    pub dump_storage: Option<PathBuf>,
    #[command(flatten)]
    pub execution: ExecutionArgs,
}

/// A date, which `T` or a blank and a time of day may follow.
fn moment(text: &str) -> Result<SystemTime, String> {
    const DAYS_FROM_1900_TO_1970: u64 = 25_567;
    let seconds = seconds_since_1900(text.strip_suffix('Z').unwrap_or(text));
    let seconds = seconds.ok_or("expected a time from 1900 to 2041, as 1975-01-31T09:30:00")?;
    Ok(UNIX_EPOCH + Duration::from_secs(seconds)
        - Duration::from_secs(DAYS_FROM_1900_TO_1970 * 86_400))
}

fn seconds_since_1900(text: &str) -> Option<u64> {
    let numbers = |text: &str, separator| -> Option<Vec<u64>> {
        text.split(separator).map(|number| number.parse().ok()).collect()
    };
    let (date, time) = text.split_once(['T', ' ']).unwrap_or((text, "0:0"));
    let [year @ 1900..=2041, month @ 1..=12, day @ 1..=31] = numbers(date, '-')?[..] else {
        return None;
    };
    let second_of_day = match numbers(time, ':')?[..] {
        [hour @ ..24, minute @ ..60] => hour * 3600 + minute * 60,
        [hour @ ..24, minute @ ..60, second @ ..60] => hour * 3600 + minute * 60 + second,
        _ => return None,
    };
    let leap_day = |year: u64| u64::from(year.is_multiple_of(4) && year != 1900);
    let months = [31, 28 + leap_day(year), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let (earlier, this) = months.split_at(month as usize - 1);
    let years = (1900..year).map(|year| 365 + leap_day(year));
    let days = years.chain(earlier.iter().copied()).sum::<u64>() + day - 1;
    (day <= this[0]).then_some(days * 86_400 + second_of_day)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_is_read_by_the_calendar() {
        let since_1970 = |text| Ok(moment(text)?.duration_since(UNIX_EPOCH).unwrap().as_secs());
        assert_eq!(since_1970("1970-01-01"), Ok::<_, String>(0));
        assert_eq!(since_1970("2000-03-01 00:01"), Ok(951_868_860));
        assert_eq!(since_1970("2024-02-29T23:59:59Z"), Ok(1_709_251_199));
        for wrong in ["2023-02-29", "1899-12-31", "1975-01-01T24:00", "1975-01", "noon"] {
            assert!(moment(wrong).is_err(), "{wrong}");
        }
    }
}
