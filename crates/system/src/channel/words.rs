//! The channel command word and the channel status word.

use crate::device::Status;
use s360jit_guest::{Access, Address, AddressRange, ProgramCheck};
use std::fmt;

/// A channel command word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ccw {
    pub code: u8,
    pub address: Address,
    pub flags: u8,
    pub count: u16,
}

impl Ccw {
    pub const CHAIN_DATA: u8 = 0x80;
    pub const CHAIN_COMMAND: u8 = 0x40;
    pub const SUPPRESS_LENGTH: u8 = 0x20;
    pub const SKIP: u8 = 0x10;
    pub const INTERRUPT: u8 = 0x08;
    pub const INDIRECT: u8 = 0x04;
    pub const UNASSIGNED: u8 = 0x03;

    /// The CCW that an IPL behaves as if it had found at 0.
    pub const IPL: Self = Self::from_bits(0x0200_0000_6000_0018);

    pub const fn from_bits(bits: u64) -> Self {
        Self {
            code: (bits >> 56) as u8,
            address: Address::new((bits >> 32) as u32),
            flags: (bits >> 24) as u8,
            count: bits as u16,
        }
    }

    pub const fn has(self, flag: u8) -> bool {
        self.flags & flag != 0
    }

    /// At most `longest` bytes at the data address, if it is one.
    pub fn direct_area(self, longest: u16) -> Option<AddressRange> {
        let length = u32::from(self.count.min(longest));
        match self.operation() {
            _ if self.has(Self::INDIRECT | Self::SKIP) || length == 0 => None,
            Operation::TransferInChannel => None,
            Operation::ReadBackward => Some(AddressRange::new(self.address - (length - 1), length)),
            _ => Some(AddressRange::new(self.address, length)),
        }
    }

    pub const fn operation(self) -> Operation {
        match self.code & 0x0F {
            0x0 => Operation::Invalid,
            0x4 => Operation::Read,
            0x8 => Operation::TransferInChannel,
            0xC => Operation::ReadBackward,
            code if code & 3 == 1 => Operation::Write,
            code if code & 3 == 2 => Operation::Read,
            _ => Operation::Control,
        }
    }
}

impl fmt::Display for Ccw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:02X} {} {:02X} {:04X}", self.code, self.address, self.flags, self.count)
    }
}

/// What the low bits of a command code mean to the channel. To it, sense is a read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Invalid,
    TransferInChannel,
    Write,
    Read,
    ReadBackward,
    Control,
}

impl Operation {
    pub const fn access(self) -> Access {
        match self {
            Self::Read | Self::ReadBackward => Access::Store,
            _ => Access::Fetch,
        }
    }
}

/// The channel status byte.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ChannelStatus(pub u8);

impl ChannelStatus {
    pub const NONE: Self = Self(0);
    pub const PROGRAM_CONTROLLED: Self = Self(0x80);
    pub const INCORRECT_LENGTH: Self = Self(0x40);
    pub const PROGRAM_CHECK: Self = Self(0x20);
    pub const PROTECTION_CHECK: Self = Self(0x10);
}

impl From<ProgramCheck> for ChannelStatus {
    fn from(check: ProgramCheck) -> Self {
        match check {
            ProgramCheck::Protection => Self::PROTECTION_CHECK,
            _ => Self::PROGRAM_CHECK,
        }
    }
}

/// A channel status word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Csw {
    pub key: u8,
    /// Eight past the last CCW that was used.
    pub address: Address,
    pub unit: Status,
    pub channel: ChannelStatus,
    pub residual: u16,
}

/// The two status bytes, from the left.
const STATUS_NAMES: [&str; 12] = [
    "attention",
    "status modifier",
    "control unit end",
    "busy",
    "channel end",
    "device end",
    "unit check",
    "unit exception",
    "PCI",
    "incorrect length",
    "program check",
    "protection check",
];

impl Csw {
    pub const fn to_bits(self) -> u64 {
        (self.key as u64) << 60
            | (self.address.get() as u64) << 32
            | (self.unit.0 as u64) << 24
            | (self.channel.0 as u64) << 16
            | self.residual as u64
    }
}

/// An unusual status is spelt out.
impl fmt::Display for Csw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bits = self.to_bits();
        write!(f, "CSW {:08X} {:08X}", bits >> 32, bits as u32)?;
        let named = (0..).zip(STATUS_NAMES).filter(|(bit, _)| bits & 0x8000_0000 >> bit != 0);
        let names: Vec<&str> = named.map(|(_, name)| name).collect();
        let is_usual = (self.unit, self.channel) == (Status::DONE, ChannelStatus::NONE);
        if is_usual || names.is_empty() { Ok(()) } else { write!(f, " ({})", names.join(", ")) }
    }
}
