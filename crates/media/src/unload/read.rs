//! From an unloaded library's records to its members.

use super::{EXTENT, HEADER, MOST_EXTENTS, NOTE_LIST, SIGNATURE};
use crate::attributes::{Attributes, RecordFormat};
use crate::budget::Budget;
use crate::bytes::halfword;
use crate::directory::Directory;
use crate::error::{Error, Result, refuse};
use crate::library::{Block, Library, Ttr};

/// The first record's flags.
const INCOMPLETE: u8 = 0x80;
const PROGRAM_OBJECTS: u8 = 0x10;
/// The first record's length, to the end of the device's description.
const FIRST_RECORD: usize = 36;

/// Whether an unloaded library begins with this record.
pub fn is_first_record(record: &[u8]) -> bool {
    record.len() >= FIRST_RECORD && record[1..].starts_with(&SIGNATURE)
}

/// The library in some records, and the attributes of its members.
pub fn load(records: &[Vec<u8>]) -> Result<(Attributes, Library)> {
    let (first, second, rest) = match records {
        [first, second, rest @ ..] if is_first_record(first) => (first, second, rest),
        _ => refuse!("the two records that begin an unloaded library are not there"),
    };
    if first[0] & INCOMPLETE != 0 {
        refuse!("IEBCOPY marked the unloaded library as incomplete");
    }
    if first[0] & PROGRAM_OBJECTS != 0 {
        refuse!("this is a PDSE of program objects, which are not supported");
    }
    let attributes = Attributes {
        key_length: first[11],
        ..Attributes::labelled(RecordFormat(first[10]), halfword(first, 8), halfword(first, 6))
    };
    let mut loader = Loader::new(halfword(first, 26).into(), second);
    for (number, record) in (3..).zip(rest) {
        let mut at = 0;
        while at < record.len() {
            let place = |error: Error| error.at(format_args!("record {number} at offset {at}"));
            at += loader.take(&record[at..]).map_err(place)?;
        }
    }
    if !loader.directory.is_complete() {
        refuse!("the unloaded library is cut short in its directory");
    }
    Ok((attributes, loader.directory.into_library(&loader.blocks)?))
}

/// Tracks of the disk that were part of the library.
struct Extent {
    first_on_disk: u64,
    first_in_library: u64,
}

struct Loader {
    heads: u64,
    extents: Vec<Extent>,
    directory: Directory,
    blocks: Vec<Block>,
    budget: Budget,
}

impl Loader {
    fn new(heads: u64, second_record: &[u8]) -> Self {
        let mut extents = Vec::new();
        let mut first_in_library = 0;
        for extent in second_record.chunks_exact(EXTENT).skip(1).take(MOST_EXTENTS) {
            extents.push(Extent { first_on_disk: track(&extent[6..], heads), first_in_library });
            first_in_library += u64::from(halfword(extent, 14));
        }
        let (directory, blocks, budget) = Default::default();
        Self { heads, extents, directory, blocks, budget }
    }

    /// Takes the block that some bytes begin with, and returns its length.
    fn take(&mut self, bytes: &[u8]) -> Result<usize> {
        let Some((header, rest)) = bytes.split_at_checked(HEADER) else {
            refuse!("a block's header is cut short");
        };
        let (key_length, data_length) = (usize::from(header[9]), usize::from(halfword(header, 10)));
        let Some(block) = rest.get(..key_length + data_length) else {
            refuse!("a block runs past the end of its record");
        };
        let (key, data) = block.split_at(key_length);
        let record = header[8];
        if !self.directory.is_complete() {
            self.directory.read_block(data)?;
        } else if data.is_empty() || (record != 0 && header[0] & NOTE_LIST != NOTE_LIST) {
            // What ends the directory has no address, and nor has the end of a member at times.
            let ttr = if record == 0 { Ttr(u32::MAX) } else { self.ttr(header)? };
            self.budget.spend(block.len())?;
            self.blocks.push(Block { ttr, key: key.to_vec(), data: data.to_vec() });
        }
        Ok(HEADER + block.len())
    }

    fn ttr(&self, header: &[u8]) -> Result<Ttr> {
        let relative = self.extents.get(usize::from(header[1])).and_then(|extent| {
            let within = track(&header[4..], self.heads).checked_sub(extent.first_on_disk)?;
            u16::try_from(extent.first_in_library + within).ok()
        });
        match relative {
            Some(track) => Ok(Ttr::new(track.into(), header[8])),
            None => refuse!("a block's address is outside the library"),
        }
    }
}

/// The number of the track at the cylinder and head that some bytes begin with.
fn track(cchh: &[u8], heads: u64) -> u64 {
    u64::from(halfword(cchh, 0)) * heads + u64::from(halfword(cchh, 2))
}
