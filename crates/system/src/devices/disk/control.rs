//! The commands that move the heads or set up the chain.

use super::Disk;
use super::chain::{FileMask, Seek};
use super::position::Records;
use super::sense::{Check, Outcome};
use crate::device::{Status, Transfer};
use s360jit_media::TrackAddress;

impl Disk {
    fn permit_seek(&self, seek: Seek) -> Outcome<()> {
        if self.chain.mask.allows_seek(seek) { Ok(()) } else { Err(Check::FILE_PROTECTED.into()) }
    }

    /// Seek, Seek Cylinder and Seek Head.
    pub(super) fn seek(&mut self, code: u8, data: &mut dyn Transfer) -> Outcome {
        let kind = match code {
            0x07 => Seek::Full,
            0x0B => Seek::Cylinder,
            _ => Seek::Head,
        };
        self.permit_seek(kind)?;
        let mut argument = [0; 6];
        if data.take_up_to(&mut argument) < argument.len() {
            return Err(Check::COUNT.into());
        }
        let [bin_high, bin_low, cchh @ ..] = argument;
        let mut track = TrackAddress::from_bytes(cchh);
        if let Seek::Head = kind {
            track.cylinder = self.track.cylinder;
        }
        if [bin_high, bin_low] != [0, 0] || !self.pack.geometry().contains(track) {
            return Err(Check::ARGUMENT.into());
        }
        self.move_to(track);
        Ok(Status::DONE)
    }

    pub(super) fn recalibrate(&mut self) -> Outcome {
        self.permit_seek(Seek::Full)?;
        self.move_to(TrackAddress::default());
        Ok(Status::DONE)
    }

    pub(super) fn set_file_mask(&mut self, data: &mut dyn Transfer) -> Outcome {
        if self.chain.has_mask {
            return Err(Check::SEQUENCE.into());
        }
        let mut mask = [0];
        data.take_up_to(&mut mask);
        (self.chain.mask, self.chain.has_mask) = (FileMask(mask[0]), true);
        if self.chain.mask.is_valid() { Ok(Status::DONE) } else { Err(Check::ARGUMENT.into()) }
    }

    /// Passes a count field without reading it. No field is ever bad, so the lengths that the
    /// program gives for the record are not needed.
    pub(super) fn space_count(&mut self, data: &mut dyn Transfer) -> Outcome {
        data.take_up_to(&mut [0; 3]);
        self.next_count(Records::All, false)?;
        Ok(Status::DONE)
    }

    /// A sector only spares the channel a wait, and here there is none.
    pub(super) fn set_sector(&mut self, data: &mut dyn Transfer) -> Outcome {
        if self.is_early() {
            return Err(Check::COMMAND.into());
        }
        data.take_up_to(&mut [0]);
        Ok(Status::DONE)
    }

    /// Every record is said to be in sector 0, from which a search finds any of them.
    pub(super) fn read_sector(&mut self, data: &mut dyn Transfer) -> Outcome {
        if self.is_early() {
            return Err(Check::COMMAND.into());
        }
        data.give(&[0]);
        Ok(Status::DONE)
    }
}
