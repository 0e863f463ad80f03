//! The tracks of one data set, laid out as on a 3330. They spill from memory to a nameless file.

use crate::HostError;
use s360jit_media::{Block, Ttr};
use std::collections::BTreeMap;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use tempfile::SpooledTempFile;

/// The bytes of a track, gaps included.
pub const TRACK_LENGTH: u32 = 13_165;
pub const TRACKS_PER_CYLINDER: u32 = 19;
/// The gaps and the count field of a record, and what a key adds to them.
pub const RECORD_OVERHEAD: u32 = 135;
pub const KEY_OVERHEAD: u32 = 56;
const MOST_TRACKS: u32 = 1 << 20;
const BYTES_IN_MEMORY: usize = 8 << 20;
/// In a track's image each record begins with the lengths of its key and its data.
const HEADER: usize = 3;

pub fn track_of(Ttr(ttr): Ttr) -> u32 {
    ttr >> 8
}

pub fn ttr(track: u32, record: u8) -> Ttr {
    Ttr(track << 8 | u32::from(record))
}

fn record_of(Ttr(ttr): Ttr) -> usize {
    (ttr & 0xFF) as usize
}

/// The place from which the next record is the one at an address.
pub fn before(at: Ttr) -> Ttr {
    if record_of(at) == 0 { at } else { Ttr(at.0 - 1) }
}

/// How much of a track a record takes.
pub fn space_for(key_length: usize, data_length: usize) -> u32 {
    let key = if key_length == 0 { 0 } else { KEY_OVERHEAD };
    RECORD_OVERHEAD + key + (key_length + data_length) as u32
}

/// Records are numbered from 1 on each track. One with no data marks the end of a file.
pub struct Disk {
    file: SpooledTempFile,
    file_length: u64,
    slots: BTreeMap<u32, Slot>,
    track: Track,
}

/// Where a track is in the file.
#[derive(Clone, Copy)]
struct Slot {
    offset: u64,
    length: u32,
    room: u32,
}

/// The track that is in hand.
#[derive(Default)]
struct Track {
    number: u32,
    image: Vec<u8>,
    records: Vec<Record>,
    is_changed: bool,
}

#[derive(Clone)]
struct Record {
    key: Range<usize>,
    data: Range<usize>,
    /// The space that it and those before it take.
    used: u32,
}

impl Default for Disk {
    fn default() -> Self {
        let file = SpooledTempFile::new(BYTES_IN_MEMORY);
        Self { file, file_length: 0, slots: BTreeMap::new(), track: Track::default() }
    }
}

impl Disk {
    /// The address of the first record after a place.
    pub fn next(&mut self, place: Ttr) -> Result<Option<Ttr>, HostError> {
        let (mut track, mut record) = (track_of(place), record_of(place));
        loop {
            self.seek(track)?;
            if record < self.track.records.len() {
                return Ok(Some(ttr(track, record as u8 + 1)));
            }
            let Some((&next, _)) = self.slots.range(track + 1..).next() else { return Ok(None) };
            (track, record) = (next, 0);
        }
    }

    /// How many tracks it reaches to.
    pub fn tracks(&self) -> u32 {
        let in_hand = Some(self.track.number).filter(|_| !self.track.records.is_empty());
        self.slots.keys().next_back().copied().max(in_hand).map_or(0, |last| last + 1)
    }

    /// The address of the last record on a track, or of its start if it has none.
    pub fn last_on(&mut self, track: u32) -> Result<Ttr, HostError> {
        self.seek(track)?;
        Ok(ttr(track, self.track.records.len() as u8))
    }

    /// Fills `block` with the record at an address, if there is one.
    pub fn read(&mut self, at: Ttr, block: &mut Block) -> Result<bool, HostError> {
        let Some(Record { key, data, .. }) = self.find(at)? else { return Ok(false) };
        block.ttr = at;
        self.track.image[key].clone_into(&mut block.key);
        self.track.image[data].clone_into(&mut block.data);
        Ok(true)
    }

    /// Changes a record in place. It keeps the lengths of its key and data, and zeros fill them.
    pub fn update(&mut self, at: Ttr, key: Option<&[u8]>, data: &[u8]) -> Result<bool, HostError> {
        let Some(record) = self.find(at)? else { return Ok(false) };
        for (field, bytes) in
            key.map(|key| (record.key, key)).into_iter().chain([(record.data, data)])
        {
            let field = &mut self.track.image[field];
            let length = field.len().min(bytes.len());
            field[..length].copy_from_slice(&bytes[..length]);
            field[length..].fill(0);
        }
        self.track.is_changed = true;
        Ok(true)
    }

    /// The space that is left on a track after a place.
    pub fn balance(&mut self, place: Ttr) -> Result<u32, HostError> {
        self.seek(track_of(place))?;
        let before = self.track.records.iter().take(record_of(place)).next_back();
        Ok(TRACK_LENGTH.saturating_sub(before.map_or(0, |record| record.used)))
    }

    /// Erases a track after a place.
    pub fn erase_after(&mut self, place: Ttr) -> Result<(), HostError> {
        self.seek(track_of(place))?;
        let Track { image, records, is_changed, .. } = &mut self.track;
        records.truncate(record_of(place));
        image.truncate(records.last().map_or(0, |record| record.data.end));
        *is_changed = true;
        Ok(())
    }

    /// Writes a record after a place, or on the next track if it does not fit there.
    ///
    /// As on a real disk the rest of the track is erased, and other tracks stay. A record that is
    /// too long for any track has one to itself.
    pub fn write_after(&mut self, place: Ttr, key: &[u8], data: &[u8]) -> Result<Ttr, HostError> {
        if data.len() > u16::MAX.into() {
            return Err(HostError::Refused(format!(
                "a block of {} bytes is too long for OS",
                data.len()
            )));
        }
        self.erase_after(place)?;
        let used = self.track.records.last().map_or(0, |record| record.used);
        if used != 0 && used + space_for(key.len(), data.len()) > TRACK_LENGTH {
            if self.track.number + 1 >= MOST_TRACKS {
                let cause = format!("the limit on a data set's tracks, {MOST_TRACKS}, is exceeded");
                return Err(HostError::Refused(cause));
            }
            self.erase_after(ttr(self.track.number + 1, 0))?;
        }
        let track = &mut self.track;
        track.image.push(key.len() as u8);
        track.image.extend((data.len() as u16).to_be_bytes());
        track.image.extend_from_slice(key);
        track.image.extend_from_slice(data);
        track.index();
        Ok(ttr(track.number, track.records.len() as u8))
    }

    fn find(&mut self, at: Ttr) -> Result<Option<Record>, HostError> {
        self.seek(track_of(at))?;
        Ok(self.track.records.get(record_of(at).wrapping_sub(1)).cloned())
    }

    fn seek(&mut self, number: u32) -> Result<(), HostError> {
        if number == self.track.number {
            return Ok(());
        }
        let failure = |source| HostError::Write { file: "a temporary file".to_owned(), source };
        self.put_back().and_then(|()| self.take(number)).map_err(failure)
    }

    fn put_back(&mut self) -> io::Result<()> {
        let Track { number, image, is_changed: true, .. } = &self.track else { return Ok(()) };
        let length = image.len() as u32;
        let slot = match self.slots.get(number) {
            Some(&slot) if slot.room >= length => Slot { length, ..slot },
            // A track that has outgrown its slot once is not to do so again and again.
            outgrown => {
                let room = outgrown.map_or(length, |slot| length.max(2 * slot.room));
                let offset = self.file_length;
                self.file_length += u64::from(room);
                Slot { offset, length, room }
            }
        };
        self.file.seek(SeekFrom::Start(slot.offset))?;
        self.file.write_all(image)?;
        self.slots.insert(*number, slot);
        Ok(())
    }

    fn take(&mut self, number: u32) -> io::Result<()> {
        let track = &mut self.track;
        (track.number, track.is_changed) = (number, false);
        track.records.clear();
        track.image.clear();
        if let Some(slot) = self.slots.get(&number) {
            self.file.seek(SeekFrom::Start(slot.offset))?;
            track.image.reserve(slot.length as usize);
            (&mut self.file).take(slot.length.into()).read_to_end(&mut track.image)?;
        }
        track.index();
        Ok(())
    }
}

impl Track {
    /// Lists the records of the image that are not listed yet.
    fn index(&mut self) {
        let (mut at, mut used) = self.records.last().map_or((0, 0), |it| (it.data.end, it.used));
        while let Some(&[key_length, high, low]) = self.image.get(at..at + HEADER) {
            let key = at + HEADER..at + HEADER + usize::from(key_length);
            let data = key.end..key.end + usize::from(u16::from_be_bytes([high, low]));
            used += space_for(key.len(), data.len());
            at = data.end;
            self.records.push(Record { key, data, used });
        }
    }
}
