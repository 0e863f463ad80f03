//! The commands that write. What the channel does not supply of a field is zeros.

use super::Disk;
use super::chain::{Found, Write};
use super::position::Orientation;
use super::read::{Fields, status_after};
use super::sense::{Check, Outcome};
use crate::device::{Status, Transfer};
use s360jit_media::{Record, Track};

const WRITE_DATA: u8 = 0x05;

impl Disk {
    /// Refuses a write that does not follow what it must, or that the file mask forbids.
    fn permit(&self, write: Write, found: Found) -> Outcome<()> {
        let is_placed = match write {
            Write::Update => matches!(found, Found::Identifier | Found::Key),
            Write::Format => matches!(found, Found::Identifier | Found::Key | Found::NewRecord),
            Write::Initialise => found == Found::HomeAddress,
        };
        if is_placed && self.chain.mask.allows_write(write) {
            Ok(())
        } else {
            Err(Check::SEQUENCE.into())
        }
    }

    fn writable_surface(&mut self) -> Outcome<&mut Track> {
        if self.pack.is_writable() { self.surface() } else { Err(Check::WRITE_INHIBITED.into()) }
    }

    /// The file has no room for a home address other than the track's own, so nothing is written.
    pub(super) fn write_home_address(&mut self, data: &mut dyn Transfer) -> Outcome {
        if !self.chain.mask.allows_write(Write::Initialise) {
            return Err(Check::FILE_PROTECTED.into());
        }
        data.waive_count();
        (self.orientation, self.chain.found) = (Orientation::INDEX, Found::HomeAddress);
        Ok(Status::DONE)
    }

    pub(super) fn write_record_zero(&mut self, found: Found, data: &mut dyn Transfer) -> Outcome {
        self.permit(Write::Initialise, found)?;
        self.format(false, data)
    }

    /// Write Count, Key and Data, and its special form for a segment that overflows.
    pub(super) fn write_record(
        &mut self,
        found: Found,
        overflows: bool,
        data: &mut dyn Transfer,
    ) -> Outcome {
        self.permit(Write::Format, found)?;
        self.format(overflows, data)
    }

    fn format(&mut self, overflows: bool, data: &mut dyn Transfer) -> Outcome {
        let mut record = self.take_count(data)?;
        record.overflows |= overflows;
        fill(self.writable_surface()?.format(&record), data);
        self.orientation = Orientation::Before(record.end());
        self.chain.found = if overflows { Found::Nothing } else { Found::NewRecord };
        Ok(Status::DONE)
    }

    /// Takes a record from the channel as if to write it, and ends the track in its place.
    pub(super) fn erase(&mut self, found: Found, data: &mut dyn Transfer) -> Outcome {
        self.permit(Write::Format, found)?;
        let (record, offset) = (self.take_count(data)?, self.orientation.next());
        self.writable_surface()?.erase(offset);
        data.take_up_to(&mut vec![0; record.body().len()]);
        self.orientation = Orientation::Before(offset);
        Ok(Status::DONE)
    }

    /// The record that the channel describes, if there is room for it next.
    fn take_count(&mut self, data: &mut dyn Transfer) -> Outcome<Record> {
        let mut count = [0; Record::COUNT];
        data.take_up_to(&mut count);
        let record = Record::new(self.orientation.next(), count);
        if self.surface()?.has_room_for(&record) {
            Ok(record)
        } else {
            Err(Check::TRACK_FULL.into())
        }
    }

    /// Write Data, and Write Key and Data.
    pub(super) fn update(
        &mut self,
        fields: Fields,
        found: Found,
        data: &mut dyn Transfer,
    ) -> Outcome {
        self.permit(Write::Update, found)?;
        let (Orientation::AfterCount(mut record) | Orientation::AfterKey(mut record)) =
            self.orientation
        else {
            return Err(Check::SEQUENCE.into());
        };
        if record.data().is_empty() {
            return Ok(status_after(&record));
        }
        fill(self.writable_surface()?.update(fields.of(&record)), data);
        while let Some(segment) = self.next_segment(record, false, WRITE_DATA)? {
            fill(self.writable_surface()?.update(segment.data()), data);
            record = segment;
        }
        self.chain.found = found;
        Ok(Status::DONE)
    }
}

fn fill(field: &mut [u8], data: &mut dyn Transfer) {
    let taken = data.take_up_to(field);
    field[taken..].fill(0);
}
