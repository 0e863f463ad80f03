//! Unit checks, and the commands that report on the drive.

use super::Disk;
use crate::device::{Command, Status, Transfer};

/// The sense bytes of the 3830. The older control units have six.
pub const SENSE_LENGTH: usize = 24;

/// The cause of a unit check, as sense bytes 0, 1, 3 and 7.
#[derive(Clone, Copy)]
pub struct Check([u8; 4]);

impl Check {
    const NONE: Self = Self([0; 4]);
    /// Command reject: for the command itself, its place in the chain, its count, or its argument.
    pub const COMMAND: Self = Self([0x80, 0, 0, 1]);
    pub const SEQUENCE: Self = Self([0x80, 0, 0, 2]);
    pub const COUNT: Self = Self([0x80, 0, 0, 3]);
    pub const ARGUMENT: Self = Self([0x80, 0, 0, 4]);
    pub const TRACK_FULL: Self = Self([0, 0x40, 0, 0]);
    pub const END_OF_CYLINDER: Self = Self([0, 0x20, 0, 0]);
    pub const NO_RECORD: Self = Self([0, 0x08, 0, 0]);
    pub const FILE_PROTECTED: Self = Self([0, 0x04, 0, 0]);
    pub const WRITE_INHIBITED: Self = Self([0x10, 0x02, 0, 0x10]);

    /// The same in the middle of an overflow record, with the command that would go on with it.
    pub fn incomplete(self, restart: u8) -> Self {
        let Self([first, second, _, message]) = self;
        Self([first, second | 0x01, restart, message])
    }
}

/// Why a command did not run to its end.
pub enum Ending {
    Check(Check),
    Host(s360jit_media::Error),
}

pub type Outcome<T = Status> = Result<T, Ending>;

impl From<Check> for Ending {
    fn from(check: Check) -> Self {
        Self::Check(check)
    }
}

impl From<s360jit_media::Error> for Ending {
    fn from(error: s360jit_media::Error) -> Self {
        Self::Host(error)
    }
}

impl Disk {
    /// Whether this is a 2311 or a 2314, and so not on a 3830.
    pub(super) fn is_early(&self) -> bool {
        self.model.sectors == 0
    }

    pub(super) fn sense_length(&self) -> usize {
        if self.is_early() { 6 } else { SENSE_LENGTH }
    }

    /// The byte that tells the models of a device type apart.
    fn model_code(&self) -> u8 {
        match self.model.name {
            "3330" | "3340" => 0x01,
            "3330-11" => 0x11,
            "3340-70" => 0x02,
            _ => 0,
        }
    }

    pub(super) fn sense_bytes(
        &self,
        Check([first, second, restart, message]): Check,
    ) -> [u8; SENSE_LENGTH] {
        let (drive, end_of_cylinder) = (self.drive, (second & 0x20) >> 3);
        let [high, low] = self.track.cylinder.to_be_bytes();
        // As on Hercules 3.13. The hardware has the cylinder's high bits further to the left.
        let head = high << 4 | self.track.head as u8;
        let middle = match self.model.device_type {
            0x2311 => [0, 0xC8 | end_of_cylinder, 0, 0, 0],
            0x2314 => [0, 0x40 | end_of_cylinder, 0, 0, 0],
            0x3330 => [0, restart, (!drive & 7) << 3 | drive, low, head],
            0x3340 => [0x80 | self.model_code(), restart, 0x80 >> drive, low, head],
            _ => [0, restart, 0x80 >> drive, low, head],
        };
        let mut sense = [0; SENSE_LENGTH];
        sense[2..7].copy_from_slice(&middle);
        (sense[0], sense[1], sense[7]) = (first, second, message);
        sense
    }

    pub(super) fn give_sense(&mut self, data: &mut dyn Transfer) -> Status {
        let sense = match std::mem::take(&mut self.sense) {
            [0, 0, ..] => self.sense_bytes(Check::NONE),
            pending => pending,
        };
        data.give(&sense[..self.sense_length()]);
        Status::DONE
    }

    /// Read and Reset Buffered Log. Nothing is ever logged.
    pub(super) fn read_log(&self, command: Command, data: &mut dyn Transfer) -> Outcome {
        if command.previous.is_some() {
            return Err(Check::SEQUENCE.into());
        }
        data.give(&[0; 32]);
        Ok(Status::DONE)
    }

    /// Sense ID.
    pub(super) fn identify(&self, data: &mut dyn Transfer) -> Outcome {
        if self.is_early() {
            return Err(Check::COMMAND.into());
        }
        let [high, low] = self.model.device_type.to_be_bytes();
        data.give(&[0xFF, 0x38, 0x30, 0x02, high, low, self.model_code()]);
        Ok(Status::DONE)
    }
}
