//! A library as IEBCOPY unloads it: variable records that describe the library and its disk, then
//! hold its directory, then its members. Each block keeps the address that it had on the disk.

mod read;
mod write;

pub use read::{is_first_record, load};
pub use write::{Unloaded, unload};

/// What the first record has after its flags.
const SIGNATURE: [u8; 3] = [0xCA, 0x6D, 0x0F];
/// The length of what goes before each block: flags, MBBCCHHR, and the lengths of key and data.
const HEADER: usize = 12;
/// A header's flags for a copy of a note list, which goes before its member.
const NOTE_LIST: u8 = 0xE0;
/// The second record has this many bytes before the extents, and this many in each.
const EXTENT: usize = 16;
const MOST_EXTENTS: usize = 16;
