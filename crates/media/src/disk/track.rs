//! A track: its home address, each record's count, key and data, then an end marker.

use super::geometry::{HEADER, TrackAddress};
use crate::bytes::{field, halfword};
use crate::error::{Result, refuse};
use std::ops::Range;

/// What stands in place of a count field after the last record.
pub const END: [u8; Record::COUNT] = [0xFF; Record::COUNT];
/// In the first byte of a count field: the record goes on in the next track.
const OVERFLOW: u8 = 0x80;

/// A record, and where its parts lie in its track.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Record {
    /// Its count field: cylinder, head, record number, key length and data length.
    pub count: [u8; Self::COUNT],
    /// Whether it goes on in the first record after record 0 of the next track.
    pub overflows: bool,
    offset: usize,
}

impl Record {
    /// The length of a count field.
    pub const COUNT: usize = 8;

    /// The record that a count field would begin at an offset.
    pub fn new(offset: usize, mut count: [u8; Self::COUNT]) -> Self {
        let overflows = count[0] & OVERFLOW != 0;
        count[0] &= !OVERFLOW;
        Self { count, overflows, offset }
    }

    /// Its number.
    pub fn number(&self) -> u8 {
        self.count[4]
    }

    /// Its key, which may be empty.
    pub fn key(&self) -> Range<usize> {
        let start = self.offset + Self::COUNT;
        start..start + usize::from(self.count[5])
    }

    /// Its data. A record with none marks the end of a file.
    pub fn data(&self) -> Range<usize> {
        self.key().end..self.key().end + usize::from(halfword(&self.count, 6))
    }

    /// Its key and its data.
    pub fn body(&self) -> Range<usize> {
        self.key().start..self.end()
    }

    /// The offset of what follows it.
    pub fn end(&self) -> usize {
        self.data().end
    }
}

/// What has been done to a track since it was last in its file.
#[derive(Clone, Debug)]
pub struct Changes {
    pub bytes: Range<usize>,
    /// The offset of the first count field that was replaced.
    pub first_count: Option<usize>,
}

/// A track's bytes. Its records are known to end within them.
#[derive(Clone, Debug)]
pub struct Track {
    bytes: Vec<u8>,
    pub(super) changes: Option<Changes>,
}

impl Track {
    /// The length of the home address, and so the offset of record 0.
    pub const START: usize = 5;

    /// A track with only a standard record 0.
    pub(super) fn empty(address: TrackAddress, size: usize) -> Self {
        let cchh = address.to_bytes();
        let mut bytes = [&[0][..], &cchh, &cchh, &[0, 0, 0, 8], &[0; 8], &END].concat();
        bytes.resize(size, 0);
        Self { bytes, changes: None }
    }

    pub(super) fn parse(address: TrackAddress, mut bytes: Vec<u8>, size: usize) -> Result<Self> {
        if bytes.get(1..Self::START) != Some(&address.to_bytes()) {
            refuse!("its home address is wrong");
        }
        let mut at = Self::START;
        loop {
            let Some(count) = bytes.get_mut(at..at + Record::COUNT) else {
                refuse!("its records run past its end");
            };
            if count == END || (count[0] == END[0] && may_tear(at)) {
                count.copy_from_slice(&END);
                break;
            }
            at = Record::new(at, field(count, 0)).end();
        }
        bytes.resize(size, 0);
        Ok(Self { bytes, changes: None })
    }

    /// All its bytes, in which a [`Record`]'s ranges lie.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The flag byte, cylinder and head.
    pub fn home_address(&self) -> &[u8] {
        &self.bytes[..Self::START]
    }

    /// The record at [`START`](Self::START) or at the end of another, if one is there.
    pub fn record_at(&self, offset: usize) -> Option<Record> {
        let count = *self.bytes.get(offset..)?.first_chunk()?;
        Some(Record::new(offset, count)).filter(|it| count != END && it.end() <= self.bytes.len())
    }

    /// Its records, from record 0.
    pub fn records(&self) -> impl Iterator<Item = Record> {
        std::iter::successors(self.record_at(Self::START), |last| self.record_at(last.end()))
    }

    /// The offset of the end marker.
    pub(super) fn end(&self) -> usize {
        self.records().last().map_or(Self::START, |last| last.end())
    }

    /// Its bytes to the end of the end marker.
    pub(super) fn used(&self) -> &[u8] {
        &self.bytes[..self.end() + END.len()]
    }

    /// A key or data of one of its records, to be written.
    pub fn update(&mut self, part: Range<usize>) -> &mut [u8] {
        self.note(part.clone(), None);
        &mut self.bytes[part]
    }

    /// Whether there is room for a record. As on Hercules, the gaps between records take none.
    pub fn has_room_for(&self, record: &Record) -> bool {
        record.end() + END.len() < self.bytes.len()
    }

    /// Makes a record for which there is room the last, and returns its key and data to be written.
    pub fn format(&mut self, record: &Record) -> &mut [u8] {
        let count = &mut self.bytes[record.offset..][..Record::COUNT];
        count.copy_from_slice(&record.count);
        count[0] |= if record.overflows { OVERFLOW } else { 0 };
        self.note(record.offset..record.end(), Some(record.offset));
        self.erase(record.end());
        &mut self.bytes[record.body()]
    }

    /// Erases the record at an offset, and all after it.
    pub fn erase(&mut self, offset: usize) {
        self.bytes[offset..][..END.len()].copy_from_slice(&END);
        self.note(offset..offset + END.len(), Some(offset));
    }

    /// Adds a record after the last, and says whether there was room.
    pub fn append(&mut self, number: u8, key: &[u8], data: &[u8]) -> bool {
        let (Ok(key_length), Ok(length)) = (u8::try_from(key.len()), u16::try_from(data.len()))
        else {
            return false;
        };
        let count = [&self.bytes[1..Self::START], &[number, key_length], &length.to_be_bytes()];
        let record = Record::new(self.end(), field(&count.concat(), 0));
        let fits = self.has_room_for(&record);
        if fits {
            self.format(&record).copy_from_slice(&[key, data].concat());
        }
        fits
    }

    fn note(&mut self, bytes: Range<usize>, count: Option<usize>) {
        let all = self.changes.get_or_insert(Changes { bytes: bytes.clone(), first_count: count });
        all.bytes = all.bytes.start.min(bytes.start)..all.bytes.end.max(bytes.end);
        all.first_count = all.first_count.into_iter().chain(count).min();
    }
}

/// Whether a count field at an offset could lie in two of the host's pages. A kill can fall between
/// them, so such a field is written so that its first byte alone says whether it is the end marker.
pub fn may_tear(offset: usize) -> bool {
    offset % HEADER + Record::COUNT > HEADER
}
