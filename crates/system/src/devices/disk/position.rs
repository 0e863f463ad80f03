//! Where the head is on its track, and how it moves on. The disk turns only as commands need it to.

use super::Disk;
use super::chain::Seek;
use super::sense::{Check, Ending, Outcome};
use s360jit_media::{Record, Track, TrackAddress};

#[derive(Clone, Copy)]
pub enum Orientation {
    /// Before the count field, or the end of the track, at an offset.
    Before(usize),
    AfterCount(Record),
    AfterKey(Record),
}

impl Orientation {
    /// After the home address.
    pub const INDEX: Self = Self::Before(Track::START);

    /// The offset of the next count field.
    pub fn next(self) -> usize {
        match self {
            Self::Before(offset) => offset,
            Self::AfterCount(record) | Self::AfterKey(record) => record.end(),
        }
    }
}

/// Which records a command can meet.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Records {
    All,
    AfterZero,
}

impl Disk {
    pub(super) fn surface(&mut self) -> Outcome<&mut Track> {
        Ok(self.pack.track(self.track)?)
    }

    pub(super) fn move_to(&mut self, track: TrackAddress) {
        (self.track, self.orientation) = (track, Orientation::INDEX);
    }

    /// Switches to the next head.
    pub(super) fn next_track(&mut self) -> Outcome<()> {
        let next = TrackAddress { head: self.track.head + 1, ..self.track };
        if !self.chain.mask.allows_seek(Seek::Head) {
            return Err(Check::FILE_PROTECTED.into());
        }
        if next.head == self.model.heads {
            return Err(Check::END_OF_CYLINDER.into());
        }
        self.move_to(next);
        Ok(())
    }

    /// Passes the next count field, if there is one before the index point.
    pub(super) fn pass_count(&mut self, records: Records) -> Outcome<Option<Record>> {
        let track = self.pack.track(self.track)?;
        let mut next = track.record_at(self.orientation.next());
        while let Some(zero) = next.filter(|it| it.number() == 0 && records == Records::AfterZero) {
            next = track.record_at(zero.end());
        }
        self.orientation = next.map_or(Orientation::INDEX, Orientation::AfterCount);
        Ok(next)
    }

    /// Passes the next count field, going round the track or on to the next if need be.
    pub(super) fn next_count(&mut self, records: Records, multitrack: bool) -> Outcome<Record> {
        loop {
            if let Some(record) = self.pass_count(records)? {
                return Ok(record);
            }
            if multitrack {
                self.next_track()?;
            } else if std::mem::replace(&mut self.chain.passed_index, true) {
                return Err(Check::NO_RECORD.into());
            }
        }
    }

    /// The record whose count field has just been passed, or else the next.
    pub(super) fn record_for_key(&mut self, multitrack: bool) -> Outcome<Record> {
        match self.orientation {
            Orientation::AfterCount(record) => Ok(record),
            _ => self.next_count(Records::AfterZero, multitrack),
        }
    }

    /// Passes a record's data. If the record overflows, goes on to its next segment and returns that.
    /// `restart` is the command with which a program would go on from an interruption there.
    pub(super) fn next_segment(
        &mut self,
        record: Record,
        multitrack: bool,
        restart: u8,
    ) -> Outcome<Option<Record>> {
        self.orientation = Orientation::Before(record.end());
        self.chain.passed_index = false;
        if !record.overflows {
            return Ok(None);
        }
        self.next_track().map_err(|ending| match ending {
            Ending::Check(check) => check.incomplete(restart).into(),
            host => host,
        })?;
        self.next_count(Records::AfterZero, multitrack).map(Some)
    }
}
