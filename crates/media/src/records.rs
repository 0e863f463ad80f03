//! Blocks to records, and back.

use crate::attributes::{Attributes, Kind, RecordFormat};
use crate::bytes::halfword;

/// The length of the word that begins a variable block, record or segment.
pub const PREFIX: usize = 4;
/// Short records take far more memory than their blocks do.
const MOST_RECORDS: usize = 1 << 23;
/// A segment's flags.
const NOT_LAST: u8 = 1;
const NOT_FIRST: u8 = 2;

/// A block that does not hold records of its format, or a record that does not fit it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{place}: {cause}")]
pub struct RecordError {
    place: String,
    cause: String,
}

impl RecordError {
    fn in_block(index: usize, offset: usize, cause: impl Into<String>) -> Self {
        Self { place: format!("block {} at offset {offset}", index + 1), cause: cause.into() }
    }
}

impl From<RecordError> for crate::Error {
    fn from(error: RecordError) -> Self {
        Self::new(error)
    }
}

type Pieces = Result<Vec<Vec<u8>>, RecordError>;

impl Attributes {
    /// The records in some blocks. Variable ones come without their prefixes, and spanned ones whole.
    pub fn records<'a>(&self, blocks: impl IntoIterator<Item = &'a [u8]>) -> Pieces {
        match (self.format.kind(), usize::from(self.record_length)) {
            (Kind::Variable, _) => variable_records(blocks),
            (Kind::Undefined, _) | (Kind::Fixed, 0) => {
                Ok(blocks.into_iter().map(<[u8]>::to_vec).collect())
            }
            (Kind::Fixed, length) => {
                let mut records = Vec::new();
                for (index, block) in blocks.into_iter().enumerate() {
                    let rest = block.len() % length;
                    if rest != 0 {
                        let cause = format!("the last record has {rest} bytes, not {length}");
                        return Err(RecordError::in_block(index, block.len() - rest, cause));
                    }
                    records.extend(block.chunks(length).map(<[u8]>::to_vec));
                    check_count(&records, index)?;
                }
                Ok(records)
            }
        }
    }

    /// The blocks that hold some records, each as full as the format allows.
    pub fn blocks<'a>(&self, records: impl IntoIterator<Item = &'a [u8]>) -> Pieces {
        let mut blocker = Blocker::new(self);
        for (index, record) in records.into_iter().enumerate() {
            if !blocker.add(record) {
                let Self { format, record_length, block_size, .. } = self;
                let cause = format!(
                    "{} bytes do not fit RECFM={format},LRECL={record_length},BLKSIZE={block_size}",
                    record.len()
                );
                return Err(RecordError { place: format!("record {}", index + 1), cause });
            }
        }
        Ok(blocker.blocks)
    }

    /// The likeliest attributes of blocks that have no label: variable if every length is right,
    /// else cards if every block holds whole ones, else undefined.
    pub(crate) fn guess(blocks: &[Vec<u8>]) -> Self {
        const CARD: usize = 80;
        let longest = |pieces: &[Vec<u8>]| pieces.iter().map(Vec::len).max().unwrap_or(0);
        let each = || blocks.iter().map(Vec::as_slice);
        let is_exact = |block: &[u8]| stated_length(block) == Some(block.len());
        let variable =
            (!blocks.is_empty() && each().all(is_exact)).then(|| variable_records(each()));
        let (format, record_length) = match variable {
            Some(Ok(records)) if longest(&records) + 2 * PREFIX > longest(blocks) => {
                (RecordFormat::VBS, longest(&records) + PREFIX)
            }
            Some(Ok(records)) => (RecordFormat::VB, longest(&records) + PREFIX),
            _ if each().all(|block| block.len() % CARD == 0) => (RecordFormat::FB, CARD),
            _ => (RecordFormat::U, 0),
        };
        let clamp = |length: usize| u16::try_from(length).unwrap_or(u16::MAX);
        Self { guessed: true, ..Self::new(format, clamp(record_length), clamp(longest(blocks))) }
    }
}

fn check_count(records: &[Vec<u8>], block: usize) -> Result<(), RecordError> {
    if records.len() > MOST_RECORDS {
        let cause = format!("there are more records than the limit of {MOST_RECORDS}");
        return Err(RecordError::in_block(block, 0, cause));
    }
    Ok(())
}

/// The length that a variable block or segment begins with, if it is there in full.
fn stated_length(bytes: &[u8]) -> Option<usize> {
    let length = usize::from(halfword(bytes.get(..PREFIX)?, 0));
    (PREFIX..=bytes.len()).contains(&length).then_some(length)
}

fn variable_records<'a>(blocks: impl IntoIterator<Item = &'a [u8]>) -> Pieces {
    let mut records: Vec<Vec<u8>> = Vec::new();
    // Where the last segment was, if its record goes on.
    let mut unfinished = None;
    for (index, block) in blocks.into_iter().enumerate() {
        let wrong = |offset, cause| RecordError::in_block(index, offset, cause);
        // A short block is padded on tape, so its stated length may be less than its own.
        let end = stated_length(block).ok_or_else(|| wrong(0, "the block's length is wrong"))?;
        let mut at = PREFIX;
        while at < end {
            let rest = &block[at..end];
            let length =
                stated_length(rest).ok_or_else(|| wrong(at, "a record's length is wrong"))?;
            let (flags, data) = (rest[2], &rest[PREFIX..length]);
            match (records.last_mut().filter(|_| unfinished.is_some()), flags & NOT_FIRST != 0) {
                (Some(record), true) => record.extend(data),
                (None, false) => records.push(data.to_vec()),
                _ => return Err(wrong(at, "a spanned record's segments are out of order")),
            }
            unfinished = (flags & NOT_LAST != 0).then_some((index, at));
            at += length;
        }
        check_count(&records, index)?;
    }
    match unfinished {
        Some((index, at)) => Err(RecordError::in_block(index, at, "a spanned record has no end")),
        None => Ok(records),
    }
}

struct Blocker {
    format: RecordFormat,
    record_length: usize,
    block_size: usize,
    blocks: Vec<Vec<u8>>,
}

impl Blocker {
    fn new(attributes: &Attributes) -> Self {
        const LARGEST_BLOCK: u16 = 32760;
        let Attributes { format, record_length, block_size, .. } = *attributes;
        let block_size = if block_size == 0 { LARGEST_BLOCK } else { block_size }.into();
        Self { format, record_length: record_length.into(), block_size, blocks: Vec::new() }
    }

    /// The bytes that may still be added to the last block.
    fn room(&self) -> usize {
        let open = self.blocks.last().filter(|_| self.format.is_blocked());
        open.map_or(0, |block| self.block_size.saturating_sub(block.len()))
    }

    /// Adds a record, if it fits the format.
    fn add(&mut self, record: &[u8]) -> bool {
        let length = record.len();
        match self.format.kind() {
            Kind::Fixed if self.record_length != 0 => {
                let room = self.room();
                match self.blocks.last_mut() {
                    Some(block) if length <= room => block.extend(record),
                    _ => self.blocks.push(record.to_vec()),
                }
                length == self.record_length
            }
            Kind::Fixed | Kind::Undefined => {
                self.blocks.push(record.to_vec());
                (1..=self.block_size).contains(&length)
            }
            Kind::Variable if self.format.is_spanned() && self.block_size > 2 * PREFIX => {
                self.add_spanned(record);
                true
            }
            Kind::Variable if length + 2 * PREFIX <= self.block_size => {
                self.add_segment(record, 0);
                true
            }
            Kind::Variable => false,
        }
    }

    fn add_spanned(&mut self, mut rest: &[u8]) {
        let mut flags = 0;
        loop {
            let room = if self.room() > PREFIX { self.room() } else { self.block_size - PREFIX };
            if rest.len() + PREFIX <= room {
                return self.add_segment(rest, flags);
            }
            let (segment, after) = rest.split_at(room - PREFIX);
            self.add_segment(segment, flags | NOT_LAST);
            (rest, flags) = (after, NOT_FIRST);
        }
    }

    fn add_segment(&mut self, data: &[u8], flags: u8) {
        let length = data.len() + PREFIX;
        let open = if length <= self.room() { self.blocks.pop() } else { None };
        let mut block = open.unwrap_or_else(|| vec![0; PREFIX]);
        block.extend((length as u16).to_be_bytes());
        block.extend([flags, 0]);
        block.extend(data);
        let total = block.len() as u16;
        block[..2].copy_from_slice(&total.to_be_bytes());
        self.blocks.push(block);
    }
}
