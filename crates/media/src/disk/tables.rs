//! The second header of a compressed file, and the two levels of table that lead to a track.

use super::geometry::{Form, Geometry, HEADER};
use crate::bytes::field;
use crate::compression::Compression;
use crate::error::{Result, refuse};
use crate::image::Image;

/// The offset of the first-level table.
pub const FIRST_LEVEL: u32 = 2 * HEADER as u32;
/// The entries in a second-level table.
pub const GROUP: u32 = 256;
pub const ENTRY: u32 = 8;
/// In either level of a shadow file: the file below has it.
pub const BELOW: u32 = u32::MAX;

/// The header's options.
const BIG_ENDIAN: u8 = 0x02;
const WRITTEN_SINCE_CHECK: u8 = 0x40;
const OPEN: u8 = 0x80;

/// Where a track is in the file. With an offset of 0 it is empty, in the way that `length` says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    pub offset: u32,
    pub length: u16,
    /// Its length with any padding.
    pub size: u16,
}

impl Entry {
    pub fn empty(format: u16) -> Self {
        Self { offset: 0, length: format, size: format }
    }

    pub fn takes_space(&self) -> bool {
        ![0, BELOW].contains(&self.offset)
    }
}

/// How the file's space is used.
pub struct Usage {
    pub size: u32,
    pub first_hole: u32,
    pub holes: u32,
    pub in_holes: u32,
    pub largest_hole: u32,
    pub in_padding: u32,
}

/// The used part of the second header.
#[derive(Debug)]
pub struct Header([u8; 48]);

impl Header {
    pub fn read(image: &mut Image) -> Result<Self> {
        image.array(HEADER as u64).map(Self)
    }

    /// The whole of a file that has no tracks of its own.
    pub fn new_file(geometry: &Geometry, form: Form) -> Vec<u8> {
        let groups = geometry.tracks().div_ceil(GROUP);
        let size = FIRST_LEVEL + 4 * groups;
        let version = u32::from_le_bytes([0, 3, 1, 1]);
        // Empty tracks have only record 0, and others go under zlib at its default level.
        let methods = u32::from_le_bytes([1, Compression::Zlib as u8, 0xFF, 0xFF]);
        let words =
            [version, groups, GROUP, size, size, 0, 0, 0, 0, 0, geometry.cylinders.into(), methods];
        let mut file = geometry.header(form);
        file.extend(words.map(u32::to_le_bytes).as_flattened());
        file.resize(FIRST_LEVEL as usize, 0);
        file.resize(size as usize, if form == Form::Shadow { 0xFF } else { 0 });
        file
    }

    pub fn write(&self, image: &mut Image) -> Result<()> {
        image.write(HEADER as u64, &self.0)
    }

    pub fn cylinders(&self) -> u32 {
        u32::from_le_bytes(field(&self.0, 40))
    }

    /// How many entries the first level has. It may have one more than it needs.
    pub fn groups(&self, geometry: &Geometry) -> Result<u32> {
        let (groups, needed) = (self.word(&self.0[4..]), geometry.tracks().div_ceil(GROUP));
        if !(needed..=needed + 1).contains(&groups) || self.word(&self.0[8..]) != GROUP {
            refuse!(
                "the header is damaged: its tables do not suit {} cylinders",
                geometry.cylinders
            );
        }
        Ok(groups)
    }

    /// The way in which a track is empty when it has no table.
    pub fn empty_format(&self) -> u16 {
        self.0[44].into()
    }

    /// Notes that the holes are not recorded, so that Hercules would look for them.
    pub fn mark_open(&mut self) {
        self.0[3] |= OPEN | WRITTEN_SINCE_CHECK;
    }

    pub fn mark_closed(&mut self, usage: &Usage) {
        let Usage { size, first_hole, holes, in_holes, largest_hole, in_padding } = *usage;
        let free = in_holes + in_padding;
        let words = [size, size - free, first_hole, free, largest_hole, holes, in_padding];
        let bytes = words.map(|word| self.word_bytes(word));
        self.0[12..40].copy_from_slice(bytes.as_flattened());
        self.0[3] &= !OPEN;
    }

    /// Turns a little-endian number to the order of the host that made the file, or back.
    fn ordered<const N: usize>(&self, mut bytes: [u8; N]) -> [u8; N] {
        if self.0[3] & BIG_ENDIAN != 0 {
            bytes.reverse();
        }
        bytes
    }

    pub fn word(&self, bytes: &[u8]) -> u32 {
        u32::from_le_bytes(self.ordered(field(bytes, 0)))
    }

    pub fn word_bytes(&self, word: u32) -> [u8; 4] {
        self.ordered(word.to_le_bytes())
    }

    pub fn entry(&self, bytes: &[u8]) -> Entry {
        let [length, size] = [4, 6].map(|at| u16::from_le_bytes(self.ordered(field(bytes, at))));
        Entry { offset: self.word(bytes), length, size }
    }

    pub fn entry_bytes(&self, entry: Entry) -> Vec<u8> {
        let lengths = [entry.length, entry.size].map(|it| self.ordered(it.to_le_bytes()));
        [&self.word_bytes(entry.offset), lengths.as_flattened()].concat()
    }
}
