//! Going through data sets block by block, and record by record.

use super::disk::{self, before};
use super::{Blocker, DataSet, Shared, segment_at};
use crate::HostError;
use crate::io::host::{DESCRIPTOR, Layout};
use s360jit_jcl::Attributes;
use s360jit_media::{Block, Entry, Name, Ttr};
use std::ops::Range;
use std::sync::{Arc, MutexGuard};

/// A place in one data set.
pub struct Cursor {
    pub(super) data_set: Shared,
    /// The place of the first block.
    start: Ttr,
    /// The last block that was passed.
    pub place: Ttr,
    /// Whether blocks were written that no end of file follows yet.
    is_unended: bool,
    is_writable: bool,
    /// The member that is being written under the name on its DD statement.
    member: Option<Name>,
    /// Where the blocks begin that have yet to be given a name in the directory.
    first_written: Option<Ttr>,
    /// Where the last member that it wrote begins.
    pub last_member: Ttr,
    /// Counts it among its data set's readers or writers.
    _claim: Option<Arc<()>>,
}

impl Cursor {
    pub fn new(data_set: Shared, start: Ttr) -> Self {
        let (is_unended, is_writable, member, first_written, last_member, claim) =
            Default::default();
        Self {
            data_set,
            start,
            place: start,
            is_unended,
            is_writable,
            member,
            first_written,
            last_member,
            _claim: claim,
        }
    }

    pub fn writable(self) -> Self {
        Self { is_writable: true, ..self }
    }

    pub fn check_writable(&self) -> Result<(), HostError> {
        let refusal =
            || HostError::Refused(format!("{} can only be read", self.data_set().label()));
        if self.is_writable { Ok(()) } else { Err(refusal()) }
    }

    pub fn holding(self, claim: Arc<()>) -> Self {
        Self { _claim: Some(claim), ..self }
    }

    pub fn for_member(self, member: Option<Name>) -> Self {
        Self { member, ..self }
    }

    pub fn data_set(&self) -> MutexGuard<'_, DataSet> {
        self.data_set.lock()
    }

    /// Reads the next block, or returns `false` at the end of the file.
    pub fn read(&mut self, block: &mut Block) -> Result<bool, HostError> {
        let disk = &mut self.data_set.lock().disk;
        let Some(next) = disk.next(self.place)? else { return Ok(false) };
        self.place = next;
        self.is_unended = false;
        Ok(disk.read(next, block)? && !block.data.is_empty())
    }

    pub fn write(&mut self, key: &[u8], data: &[u8]) -> Result<(), HostError> {
        self.place = self.write_at(self.place, key, data)?;
        self.first_written.get_or_insert(self.place);
        self.is_unended = true;
        Ok(())
    }

    /// Writes a block after some place, without moving, and returns its address.
    pub fn write_at(&self, place: Ttr, key: &[u8], data: &[u8]) -> Result<Ttr, HostError> {
        self.check_writable()?;
        self.data_set.lock().write_after(place, key, data)
    }

    pub fn erase_after(&self, place: Ttr) -> Result<(), HostError> {
        self.check_writable()?;
        let mut data_set = self.data_set.lock();
        data_set.note_change();
        data_set.disk.erase_after(place)
    }

    /// Changes the block at an address, and returns whether there is one.
    pub fn update(&self, at: Ttr, key: Option<&[u8]>, data: &[u8]) -> Result<bool, HostError> {
        self.check_writable()?;
        let mut data_set = self.data_set.lock();
        data_set.note_update(at);
        data_set.disk.update(at, key, data)
    }

    pub fn rewind(&mut self) {
        self.place = self.start;
    }

    /// Goes to the end of the file, where more may be written.
    pub fn skip_to_end(&mut self) -> Result<(), HostError> {
        let (mut block, mut last) = (Block::default(), self.start);
        self.rewind();
        while self.read(&mut block)? {
            last = self.place;
        }
        self.place = last;
        Ok(())
    }

    /// Steps back over one block, and returns whether there was one.
    pub fn backspace(&mut self) -> Result<bool, HostError> {
        let track = disk::track_of(self.place);
        if self.place == disk::ttr(track, 0) && self.place > self.start {
            self.place = self.data_set.lock().disk.last_on(track - 1)?;
        }
        let has_block = self.place > self.start;
        self.place = if has_block { before(self.place) } else { self.place };
        Ok(has_block)
    }

    /// Says that the file is to end where the cursor is left, though nothing be written.
    pub fn begin_output(&mut self) {
        self.is_unended = true;
    }

    /// Writes the end of a sequential file, if the last thing done was to write, and says if it was.
    pub fn end_file(&mut self) -> Result<bool, HostError> {
        let mut data_set = self.data_set.lock();
        let is_due = std::mem::take(&mut self.is_unended) && !data_set.is_library();
        if is_due {
            data_set.write_after(self.place, &[], &[])?;
            data_set.end = self.place;
        }
        Ok(is_due)
    }

    /// Ends the member that has been written, and returns the address of its first block.
    pub fn end_member(&mut self) -> Result<Ttr, HostError> {
        self.write(&[], &[])?;
        self.is_unended = false;
        self.last_member = self.first_written.take().unwrap_or(self.place);
        Ok(self.last_member)
    }

    /// Ends what has been written, and enters a member under the name on its DD statement.
    pub fn close(mut self) -> Result<(), HostError> {
        let Some(name) = self.member.filter(|_| self.is_unended) else {
            return self.end_file().map(drop);
        };
        let first = self.end_member()?;
        let entry = Entry { name, is_alias: false, notes: 0, user_data: Vec::new() };
        self.data_set().stow(entry, first);
        Ok(())
    }
}

/// Records from a data set's blocks.
pub struct StoredReader {
    pub cursor: Cursor,
    /// How the records lie, as far as the data set itself says.
    own_layout: Option<Layout>,
    block: Block,
    /// Where the last record's data is in the block.
    record: Range<usize>,
    has_ended: bool,
    /// The longest block that a program's own layout is held to, if it is held to that.
    expected: Option<usize>,
    wrong_length: Option<Ttr>,
}

impl StoredReader {
    pub fn new(cursor: Cursor) -> Self {
        let attributes = {
            let mut data_set = cursor.data_set();
            // An error here comes again with the first block.
            let first = data_set.disk.next(cursor.start).ok().flatten();
            data_set.attributes_at(first.unwrap_or_default())
        };
        let own_layout = attributes.format.map(|_| Layout::of(attributes));
        let (block, record, has_ended, expected, wrong_length) = Default::default();
        Self { cursor, own_layout, block, record, has_ended, expected, wrong_length }
    }

    /// Makes it note each block that is too long, or is no whole number of fixed records.
    pub fn expect_blocks(&mut self, longest: Option<u16>) {
        self.expected = Some(longest.map_or(usize::MAX, usize::from));
    }

    /// The address of such a block, if the last record began one.
    pub fn take_wrong_length(&mut self) -> Option<Ttr> {
        self.wrong_length.take()
    }

    fn check_length(&mut self, layout: Layout) {
        let length = self.block.data.len();
        let is_wrong = |longest| match layout {
            Layout::Fixed(record) => length > longest || !length.is_multiple_of(record),
            Layout::Variable(_) => length > longest,
            _ => false,
        };
        self.wrong_length = self.expected.is_some_and(is_wrong).then_some(self.block.ttr);
    }

    /// Replaces `record` with the next one, in the layout that is asked for.
    pub fn read(&mut self, layout: Layout, record: &mut Vec<u8>) -> Result<bool, HostError> {
        record.clear();
        record.resize(layout.prefix(), 0);
        let mut has_begun = false;
        loop {
            let stored = self.stored_layout(layout);
            let segment = segment_at(&self.block.data, self.record.end, stored);
            let Some(segment) = segment.map_err(|cause| self.fault(&cause))? else {
                self.has_ended = self.has_ended || !self.cursor.read(&mut self.block)?;
                self.record = 0..0;
                if self.has_ended {
                    self.block.data.clear();
                }
                self.check_length(layout);
                match self.has_ended {
                    true if has_begun => return Err(self.fault("a spanned record has no end")),
                    true => return Ok(false),
                    false => continue,
                }
            };
            if segment.is_first() == has_begun || record.len() > u16::MAX.into() {
                return Err(self.fault("the segments of a spanned record are out of order"));
            }
            (self.record, has_begun) = (segment.data.clone(), true);
            record.extend_from_slice(&self.block.data[self.record.clone()]);
            if segment.is_last() {
                if let (Layout::Undefined(longest), Some(_)) = (layout, self.expected) {
                    record.truncate(longest);
                }
                return layout.fit(record).map(|_| true).map_err(|cause| self.fault(&cause));
            }
        }
    }

    /// A program's own idea of the records wins, as under OS, where the block bears it out.
    fn stored_layout(&self, asked: Layout) -> Layout {
        match (asked, self.own_layout) {
            (Layout::Undefined(_), _) | (_, None) => asked,
            (Layout::Fixed(_), _) if self.expected.is_some() => asked,
            (Layout::Fixed(length), Some(Layout::Fixed(_) | Layout::Undefined(_)))
                if self.block.data.len().is_multiple_of(length) =>
            {
                asked
            }
            (Layout::Variable(_), Some(Layout::Undefined(_)))
                if self.block.data.get(2..DESCRIPTOR) == Some(&[0, 0]) =>
            {
                asked
            }
            (_, Some(own)) => own,
        }
    }

    /// Passes over the rest of the block.
    pub fn release(&mut self) {
        self.record = self.block.data.len()..self.block.data.len();
    }

    /// Replaces the data of the last record that was read. Returns whether its length allows that.
    pub fn rewrite(&mut self, data: &[u8]) -> Result<bool, HostError> {
        if self.has_ended || data.len() != self.record.len() {
            return Ok(false);
        }
        self.block.data[self.record.clone()].copy_from_slice(data);
        self.cursor.update(self.block.ttr, None, &self.block.data)
    }

    fn fault(&self, cause: &str) -> HostError {
        let (label, Ttr(ttr)) = (self.cursor.data_set().label(), self.block.ttr);
        HostError::Refused(format!("{label}, the block at TTR {ttr:06X}: {cause}"))
    }
}

/// Records into a data set's blocks.
pub struct StoredWriter {
    cursor: Cursor,
    /// None, until the first record shows how long they are.
    blocker: Option<Blocker>,
}

impl StoredWriter {
    pub fn new(cursor: Cursor) -> Self {
        Self { cursor, blocker: None }
    }

    /// Writes a record, which is given without any length prefix.
    pub fn write(&mut self, record: &[u8]) -> Result<(), HostError> {
        let cursor = &mut self.cursor;
        let blocker = self.blocker.get_or_insert_with(|| {
            let attributes = &mut cursor.data_set().attributes;
            let record_length = Some(record.len().max(1) as u16);
            if Layout::of(*attributes) == Layout::Line {
                *attributes = attributes.or(Attributes { record_length, ..Attributes::default() });
            }
            Blocker::new(*attributes)
        });
        blocker.push(record, &mut |block| cursor.write(&[], block))
    }

    /// Ends the block that has been begun.
    pub fn truncate(&mut self) -> Result<(), HostError> {
        let Self { cursor, blocker: Some(blocker) } = self else { return Ok(()) };
        blocker.flush(&mut |block| cursor.write(&[], block))
    }

    pub fn close(mut self) -> Result<(), HostError> {
        self.truncate()?;
        self.cursor.close()
    }
}
