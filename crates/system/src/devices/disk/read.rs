//! The commands that read.

use super::Disk;
use super::chain::Found;
use super::position::{Orientation, Records};
use super::sense::{Check, Outcome};
use crate::device::{Status, Transfer};
use s360jit_media::{Record, TrackAddress};
use std::ops::Range;

const READ_DATA: u8 = 0x06;

/// The part of a record that a command moves.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fields {
    Data,
    KeyAndData,
    /// The count field too.
    All,
}

impl Fields {
    /// Where they are in the track, but for the count field.
    pub fn of(self, record: &Record) -> Range<usize> {
        if self == Self::Data { record.data() } else { record.body() }
    }
}

/// A record with no data is the end of a file.
pub fn status_after(record: &Record) -> Status {
    if record.data().is_empty() { Status::DONE | Status::UNIT_EXCEPTION } else { Status::DONE }
}

impl Disk {
    pub(super) fn read_ipl(&mut self, data: &mut dyn Transfer) -> Outcome {
        if self.chain.has_mask {
            return Err(Check::SEQUENCE.into());
        }
        self.move_to(TrackAddress::default());
        self.read(Fields::Data, false, Found::Nothing, data)
    }

    fn await_index(&mut self, multitrack: bool) -> Outcome<()> {
        self.orientation = Orientation::INDEX;
        if multitrack { self.next_track() } else { Ok(()) }
    }

    pub(super) fn read_home_address(
        &mut self,
        multitrack: bool,
        data: &mut dyn Transfer,
    ) -> Outcome {
        self.await_index(multitrack)?;
        data.give(self.surface()?.home_address());
        Ok(Status::DONE)
    }

    pub(super) fn read_record_zero(
        &mut self,
        multitrack: bool,
        data: &mut dyn Transfer,
    ) -> Outcome {
        self.await_index(multitrack)?;
        let record = self.next_count(Records::All, multitrack)?;
        self.give(&record, Fields::All, data)?;
        self.orientation = Orientation::Before(record.end());
        Ok(status_after(&record))
    }

    pub(super) fn read_count(&mut self, multitrack: bool, data: &mut dyn Transfer) -> Outcome {
        data.give(&self.next_count(Records::AfterZero, multitrack)?.count);
        Ok(Status::DONE)
    }

    /// Read Data, Read Key and Data, and Read Count, Key and Data.
    pub(super) fn read(
        &mut self,
        fields: Fields,
        multitrack: bool,
        found: Found,
        data: &mut dyn Transfer,
    ) -> Outcome {
        let mut record = match (fields, self.orientation) {
            (Fields::All, _) => self.next_count(Records::AfterZero, multitrack)?,
            (Fields::Data, Orientation::AfterKey(record)) => record,
            _ => self.record_for_key(multitrack)?,
        };
        self.give(&record, fields, data)?;
        while let Some(segment) = self.next_segment(record, multitrack, READ_DATA)? {
            self.give(&segment, Fields::Data, data)?;
            record = segment;
        }
        // A new record may be written after the one that was found and read.
        if let (Found::Identifier, Fields::KeyAndData)
        | (Found::Identifier | Found::Key, Fields::Data) = (found, fields)
        {
            self.chain.found = found;
        }
        Ok(status_after(&record))
    }

    /// Read Multiple Count, Key and Data.
    pub(super) fn read_rest_of_track(&mut self, data: &mut dyn Transfer) -> Outcome {
        while let Some(record) = self.pass_count(Records::AfterZero)? {
            self.give(&record, Fields::All, data)?;
        }
        Ok(Status::DONE)
    }

    fn give(&mut self, record: &Record, fields: Fields, data: &mut dyn Transfer) -> Outcome<()> {
        if fields == Fields::All {
            data.give(&record.count);
        }
        data.give(&self.surface()?.bytes()[fields.of(record)]);
        Ok(())
    }
}
