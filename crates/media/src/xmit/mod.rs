//! The files of TSO's TRANSMIT command: a stream of segments, which make up control records and the
//! records of each data set. A library travels unloaded.

mod read;
mod write;

pub use read::{Transmission, is_start};

/// A segment's flags.
const FIRST: u8 = 0x80;
const LAST: u8 = 0x40;
const CONTROL: u8 = 0x20;

/// The keys of the text units in control records.
mod key {
    pub const NAME: u16 = 0x0002;
    pub const DIRECTORY_BLOCKS: u16 = 0x000C;
    pub const MESSAGE: u16 = 0x0028;
    pub const BLOCK_SIZE: u16 = 0x0030;
    pub const ORGANISATION: u16 = 0x003C;
    pub const RECORD_LENGTH: u16 = 0x0042;
    pub const RECORD_FORMAT: u16 = 0x0049;
    pub const TO_NODE: u16 = 0x1001;
    pub const TO_USER: u16 = 0x1002;
    pub const FROM_NODE: u16 = 0x1011;
    pub const FROM_USER: u16 = 0x1012;
    pub const TIME: u16 = 0x1024;
    pub const UTILITY: u16 = 0x1028;
    pub const SIZE: u16 = 0x102C;
    pub const FILE_COUNT: u16 = 0x102F;
}
