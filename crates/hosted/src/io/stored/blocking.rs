//! Records into blocks and out of them, one at a time.

use crate::HostError;
use crate::io::host::{DESCRIPTOR, Layout};
use s360jit_guest::CodePage;
use s360jit_jcl::{Attributes, RecordFormat};
use std::ops::Range;

/// The bits of a segment's descriptor which say that it is not the last, and not the first.
const HAS_MORE: u8 = 0x01;
const IS_LATER: u8 = 0x02;

/// Fills blocks.
pub struct Blocker {
    layout: Layout,
    block_size: usize,
    is_blocked: bool,
    is_spanned: bool,
    block: Vec<u8>,
}

impl Blocker {
    pub fn new(attributes: Attributes) -> Self {
        let (layout, format) = (Layout::of(attributes), attributes.format);
        let longest = attributes.record_length.unwrap_or(0).saturating_add(layout.prefix() as u16);
        let size = attributes.block_size.unwrap_or(longest);
        // A segment needs room for two descriptors and a byte.
        let least = 2 * layout.prefix() + 1;
        Self {
            layout,
            block_size: usize::from(size).max(least),
            is_blocked: format.is_some_and(RecordFormat::is_blocked),
            is_spanned: format.is_some_and(RecordFormat::is_spanned),
            block: Vec::new(),
        }
    }

    /// One that never splits a record.
    pub fn whole(attributes: Attributes) -> Self {
        Self { is_spanned: false, ..Self::new(attributes) }
    }

    /// Takes a record without its prefix, and hands on each block that is then full.
    pub fn push(
        &mut self,
        record: &[u8],
        emit: &mut impl FnMut(&[u8]) -> Result<(), HostError>,
    ) -> Result<(), HostError> {
        let length = match self.layout {
            Layout::Variable(_) => return self.push_segments(record, emit),
            Layout::Fixed(length) | Layout::Card(length) => length,
            Layout::Undefined(_) | Layout::Line => {
                return emit(if record.is_empty() { &[CodePage::BLANK] } else { record });
            }
        };
        let end = self.block.len() + length;
        self.block.extend_from_slice(record);
        self.block.resize(end, CodePage::BLANK);
        if !self.is_blocked || end + length > self.block_size {
            self.flush(emit)?;
        }
        Ok(())
    }

    fn push_segments(
        &mut self,
        mut rest: &[u8],
        emit: &mut impl FnMut(&[u8]) -> Result<(), HostError>,
    ) -> Result<(), HostError> {
        let needed = DESCRIPTOR + if self.is_spanned { rest.len().min(1) } else { rest.len() };
        if self.block.len() + needed > self.block_size {
            self.flush(emit)?;
        }
        for order in std::iter::once(0).chain(std::iter::repeat(IS_LATER)) {
            self.block.resize(self.block.len().max(DESCRIPTOR), 0);
            let room = self.block_size.saturating_sub(self.block.len() + DESCRIPTOR);
            let length = if self.is_spanned { rest.len().min(room) } else { rest.len() };
            let segment;
            (segment, rest) = rest.split_at(length);
            self.block.extend(((length + DESCRIPTOR) as u16).to_be_bytes());
            self.block.extend([order | if rest.is_empty() { 0 } else { HAS_MORE }, 0]);
            self.block.extend_from_slice(segment);
            if rest.is_empty() {
                break;
            }
            self.flush(emit)?;
        }
        if self.is_blocked { Ok(()) } else { self.flush(emit) }
    }

    /// Hands on the block that has been begun.
    pub fn flush(
        &mut self,
        emit: &mut impl FnMut(&[u8]) -> Result<(), HostError>,
    ) -> Result<(), HostError> {
        if self.block.is_empty() {
            return Ok(());
        }
        if let Layout::Variable(_) = self.layout {
            let length = self.block.len() as u16;
            self.block[..2].copy_from_slice(&length.to_be_bytes());
        }
        let result = emit(&self.block);
        self.block.clear();
        result
    }
}

/// The data of a record in its block, or of one segment of a spanned record.
pub struct Segment {
    pub data: Range<usize>,
    /// The third byte of its descriptor.
    pub flags: u8,
}

impl Segment {
    pub fn is_first(&self) -> bool {
        self.flags & IS_LATER == 0
    }

    pub fn is_last(&self) -> bool {
        self.flags & HAS_MORE == 0
    }
}

/// Puts the segments of spanned records together.
#[derive(Default)]
pub struct Joiner(Vec<u8>);

impl Joiner {
    /// Takes a segment with its flags, and returns its record if that is now whole.
    pub fn add<'a>(&'a mut self, segment: &'a [u8], flags: u8) -> Option<&'a [u8]> {
        if flags & IS_LATER == 0 {
            self.0.clear();
        }
        if flags & (IS_LATER | HAS_MORE) == 0 {
            return Some(segment);
        }
        self.0.extend_from_slice(segment);
        // A record that never ends is not to fill memory.
        self.0.truncate(Attributes::MAX_LENGTH.into());
        (flags & HAS_MORE == 0).then_some(&self.0)
    }
}

/// The record at or after an offset in a block, if the block has not ended there.
pub fn segment_at(block: &[u8], offset: usize, layout: Layout) -> Result<Option<Segment>, String> {
    let whole = |data: Range<usize>| Segment { data, flags: 0 };
    let length_at = |at: usize| {
        let &[high, low, flags, _] = block.get(at..at + DESCRIPTOR)? else { return None };
        Some((usize::from(u16::from_be_bytes([high, low])), flags))
    };
    let end = match layout {
        _ if offset >= block.len() => return Ok(None),
        Layout::Undefined(_) | Layout::Line => block.len(),
        Layout::Fixed(length) | Layout::Card(length) => block.len().min(offset + length.max(1)),
        Layout::Variable(_) => {
            let (block_length, _) = length_at(0)
                .filter(|&(length, _)| (DESCRIPTOR..=block.len()).contains(&length))
                .ok_or("a block does not begin with its length, as RECFM=V has it")?;
            let start = offset.max(DESCRIPTOR);
            if start >= block_length {
                return Ok(None);
            }
            let (length, flags) = length_at(start)
                .filter(|&(length, _)| (DESCRIPTOR..=block_length - start).contains(&length))
                .ok_or("a record's length does not fit its block")?;
            return Ok(Some(Segment { data: start + DESCRIPTOR..start + length, flags }));
        }
    };
    Ok(Some(whole(offset..end)))
}
