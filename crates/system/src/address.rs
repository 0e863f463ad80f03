//! The addresses of devices.

use std::fmt;
use std::str::FromStr;

/// A channel in the high byte, and a unit on it in the low byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct DeviceAddress(pub u16);

impl DeviceAddress {
    /// The number of the channel.
    pub const fn channel(self) -> u8 {
        (self.0 >> 8) as u8
    }
}

impl FromStr for DeviceAddress {
    type Err = String;

    /// Up to four hexadecimal digits, which may follow `0:` for the first channel set.
    fn from_str(text: &str) -> Result<Self, String> {
        let digits = text.strip_prefix("0:").unwrap_or(text);
        let is_plain = digits.bytes().all(|digit| digit.is_ascii_hexdigit());
        let number = u16::from_str_radix(digits, 16).ok().filter(|_| is_plain);
        number.map(Self).ok_or_else(|| format!("{text} is not a device address, such as 00C"))
    }
}

impl fmt::Display for DeviceAddress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:03X}", self.0)
    }
}
