//! From a library to the records that IEBCOPY would make of it, were it on a disk.

use super::{EXTENT, HEADER, MOST_EXTENTS, NOTE_LIST, SIGNATURE};
use crate::attributes::{Attributes, RecordFormat};
use crate::directory;
use crate::error::{Result, refuse};
use crate::library::{Block, Library, Member, Ttr};
use crate::records::PREFIX;

const PARTITIONED: [u8; 2] = [0x02, 0x00];
const FIRST_RECORD: usize = 52;
const SECOND_RECORD: usize = EXTENT * (1 + MOST_EXTENTS) + 4;
/// A directory block with its header and key.
const DIRECTORY_BLOCK: usize = HEADER + 8 + 256;
const LARGEST_BLOCK: usize = 32760;

/// A disk that the library can be said to come from.
struct Disk {
    /// What DEVTYPE returns for it.
    description: [u8; 20],
    heads: u32,
    track_length: usize,
    /// The most that a block takes on a track beside its key and data.
    overhead: usize,
}

/// The largest disk that every system knows.
const IBM_3350: Disk = Disk {
    description: *b"\x30\x50\x20\x0B\0\0\x4A\x7D\x02\x30\0\x1E\x4B\x36\x01\x0B\x52\x08\x02\0",
    heads: 30,
    track_length: 19254,
    overhead: 267,
};
/// For blocks that are longer than a track of the 3350.
const IBM_3390: Disk = Disk {
    description: *b"\x30\x30\x20\x0F\0\0\x7F\xF8\x27\x21\0\x0F\xE5\xA2\0\0\x22\x52\0\0",
    heads: 15,
    track_length: 58786,
    overhead: 2122,
};
const LARGEST_3350_BLOCK: usize = 19069;

/// An unloaded library.
pub struct Unloaded {
    /// The format in which the records are to be blocked.
    pub attributes: Attributes,
    pub records: Vec<Vec<u8>>,
    pub directory_blocks: usize,
}

pub fn unload(attributes: &Attributes, library: &Library) -> Result<Unloaded> {
    let blocks = library.members.iter().flat_map(|member| &member.blocks);
    let stated = usize::from(attributes.block_size) + usize::from(attributes.key_length);
    let longest = blocks.map(|it| it.key.len() + it.data.len()).fold(stated, usize::max);
    let disk = if longest <= LARGEST_3350_BLOCK { &IBM_3350 } else { &IBM_3390 };
    let room = (HEADER + longest).max(DIRECTORY_BLOCK + HEADER);

    let entries = library.members.iter().flat_map(|member| &member.entries);
    let directory_blocks = directory::blocks(entries.map(|it| (it.clone(), Ttr(0))).collect())?;
    let mut layout = Layout { disk, track: 0, record: 0, used: 0 };
    for block in directory_blocks.iter().chain([&end()]) {
        layout.place(block)?;
    }
    let (mut entries, mut member_records) = (Vec::new(), Vec::new());
    for member in &library.members {
        let Some(name) = member.entries.first().map(|entry| entry.name) else { continue };
        let moved = layout.relocate(member).map_err(|it| it.at(format_args!("member {name}")))?;
        for &position in moved.note_lists().keys() {
            let mut copy = disk.records(&moved.blocks[position..=position], room).concat();
            copy[0] = NOTE_LIST;
            member_records.push(copy);
        }
        entries.extend(moved.entries.into_iter().map(|entry| (entry, moved.blocks[0].ttr)));
        member_records.extend(disk.records(&moved.blocks, room));
    }
    let mut directory = directory::blocks(entries)?;
    directory.push(end());

    let record_length = (room + PREFIX).min(LARGEST_BLOCK) as u16;
    let block_size = (room + 2 * PREFIX).min(LARGEST_BLOCK) as u16;
    let mut records = vec![disk.first_record(attributes, block_size), disk.extent(layout.track)];
    records.extend(disk.records(&directory, room));
    records.extend(member_records);
    let attributes = Attributes::new(RecordFormat::VS, record_length, block_size);
    Ok(Unloaded { attributes, records, directory_blocks: directory_blocks.len() })
}

/// The record that ends the directory or a member.
fn end() -> Block {
    Block { ttr: Ttr(0), key: Vec::new(), data: Vec::new() }
}

impl Disk {
    fn first_record(&self, members: &Attributes, block_size: u16) -> Vec<u8> {
        let mut record = [
            &[0][..],
            &SIGNATURE,
            &PARTITIONED,
            &members.block_size.to_be_bytes(),
            &members.record_length.to_be_bytes(),
            &[members.format.0, members.key_length, 0, 0],
            &block_size.to_be_bytes(),
            &self.description,
        ]
        .concat();
        record.resize(FIRST_RECORD, 0);
        record
    }

    /// The second record: one extent, from the disk's first track to `last`.
    fn extent(&self, last: u16) -> Vec<u8> {
        let mut record = vec![0; SECOND_RECORD];
        record[0] = 1;
        record[EXTENT + 10..][..4].copy_from_slice(&self.cchh(last.into()));
        record[EXTENT + 14..][..2].copy_from_slice(&last.saturating_add(1).to_be_bytes());
        record
    }

    fn cchh(&self, track: u32) -> [u8; 4] {
        ((track / self.heads) << 16 | (track % self.heads)).to_be_bytes()
    }

    /// Some blocks with their headers, as many in each record as there is room for.
    fn records(&self, blocks: &[Block], room: usize) -> Vec<Vec<u8>> {
        let mut records: Vec<Vec<u8>> = Vec::new();
        for Block { ttr, key, data } in blocks {
            let open = records.pop_if(|it| it.len() + HEADER + key.len() + data.len() <= room);
            let mut record = open.unwrap_or_default();
            record.extend([0; 4]);
            record.extend(self.cchh(ttr.0 >> 8));
            record.extend([ttr.0 as u8, key.len() as u8]);
            record.extend((data.len() as u16).to_be_bytes());
            record.extend(key.iter().chain(data));
            records.push(record);
        }
        records
    }
}

/// Where the last block was put.
struct Layout {
    disk: &'static Disk,
    track: u16,
    record: u8,
    used: usize,
}

impl Layout {
    fn place(&mut self, block: &Block) -> Result<Ttr> {
        if block.key.len() > u8::MAX.into() || block.data.len() > LARGEST_BLOCK {
            refuse!("a block of {} bytes is too long for a disk", block.data.len());
        }
        let length = block.key.len() + block.data.len() + self.disk.overhead;
        if self.used + length > self.disk.track_length {
            let Some(next) = self.track.checked_add(1) else {
                refuse!("a library cannot have more than 65,536 tracks");
            };
            (self.track, self.record, self.used) = (next, 0, 0);
        }
        self.used += length;
        self.record += 1;
        Ok(Ttr::new(self.track.into(), self.record))
    }

    /// Places a member's blocks, and adds its end.
    fn relocate(&mut self, member: &Member) -> Result<Member> {
        if member.blocks.iter().any(Block::is_end) {
            refuse!("a block is empty");
        }
        let mut moved = member.clone();
        let places = member.blocks.iter().map(|it| self.place(it)).collect::<Result<Vec<_>>>()?;
        moved.relocate(&places);
        moved.blocks.push(Block { ttr: self.place(&end())?, ..end() });
        Ok(moved)
    }
}
