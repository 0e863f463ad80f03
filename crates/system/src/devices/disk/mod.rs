//! A count-key-data drive with its control unit: the 2311, 2314, 3330, 3340 and 3350.
//!
//! Where Hercules departs from the hardware in a way that a sound channel program can see, such as
//! in a sense byte or the room on a track, this follows Hercules.

mod chain;
mod control;
mod options;
mod position;
mod read;
mod search;
mod sense;
mod write;

use crate::device::{Command, Device, HostFault, Status, Transfer};
use chain::{Chain, Found};
use position::Orientation;
use read::Fields;
use s360jit_media::{DiskModel, Pack, TrackAddress};
use search::Condition;
use sense::{Check, Ending, Outcome, SENSE_LENGTH};
use std::path::Path;

/// In the code of a read or a search: go on to the next track at the end of this one.
const MULTITRACK: u8 = 0x80;
const NO_OPERATION: u8 = 0x03;

/// A drive with a pack on it.
pub struct Disk {
    pack: Pack,
    model: DiskModel,
    /// Its number among the eight drives of its control unit.
    drive: u8,
    track: TrackAddress,
    orientation: Orientation,
    chain: Chain,
    sense: [u8; SENSE_LENGTH],
}

impl Disk {
    /// The device types.
    pub const MODELS: &[u16] = &[0x2311, 0x2314, 0x3330, 0x3340, 0x3350];

    /// Puts a pack on a drive. The options are those of a Hercules configuration.
    pub fn open(
        device_type: u16,
        address: u16,
        file: &Path,
        options: &[String],
        snapshot: bool,
    ) -> Result<Self, HostFault> {
        let pack = options::open(file, options, snapshot)?;
        let geometry = pack.geometry();
        let suits = |model: &DiskModel| {
            model.device_type == device_type
                && (device_type as u8, model.heads) == (geometry.device, geometry.heads)
                && geometry.cylinders <= model.cylinders + model.alternates
        };
        let Some(model) = DiskModel::ALL.into_iter().find(suits) else {
            return Err(HostFault::in_file(
                file,
                format!("this is no pack for a {device_type:04X}"),
            ));
        };
        Ok(Self {
            pack,
            model,
            drive: address as u8 % 8,
            track: TrackAddress::default(),
            orientation: Orientation::INDEX,
            chain: Chain::default(),
            sense: [0; SENSE_LENGTH],
        })
    }

    fn obey(&mut self, command: Command, data: &mut dyn Transfer) -> Outcome {
        // What a search has found is good for the next command only, unless that passes it on.
        let found = std::mem::take(&mut self.chain.found);
        let passed_index = std::mem::take(&mut self.chain.passed_index);
        let code = command.code;
        let multitrack = code & MULTITRACK != 0;
        // Searches and single-track reads of counts may go round a track once, and no further.
        if matches!(
            code & !MULTITRACK,
            0x29 | 0x49 | 0x69 | 0x31 | 0x51 | 0x71 | 0x2D | 0x4D | 0x6D
        ) || matches!(code, 0x12 | 0x22)
        {
            self.chain.passed_index = passed_index;
        }
        match code {
            NO_OPERATION | 0x17 => Ok(Status::DONE),
            0x07 | 0x0B | 0x1B => self.seek(code, data),
            0x13 => self.recalibrate(),
            0x1F => self.set_file_mask(data),
            0x0F => self.space_count(data),
            0x23 => self.set_sector(data),

            0x04 => Ok(self.give_sense(data)),
            0x14 | 0xB4 if command.previous.is_some() => Err(Check::SEQUENCE.into()),
            0x94 if self.chain.has_mask => Err(Check::SEQUENCE.into()),
            // With one channel, reserving and releasing only sense.
            0x14 | 0x94 | 0xB4 => Ok(self.give_sense(data)),
            0xA4 => self.read_log(command, data),
            0xE4 => self.identify(data),

            0x02 => self.read_ipl(data),
            0x22 => self.read_sector(data),
            0x1A | 0x9A => self.read_home_address(multitrack, data),
            0x16 | 0x96 => self.read_record_zero(multitrack, data),
            0x12 | 0x92 => self.read_count(multitrack, data),
            0x06 | 0x86 => self.read(Fields::Data, multitrack, found, data),
            0x0E | 0x8E => self.read(Fields::KeyAndData, multitrack, found, data),
            0x1E | 0x9E => self.read(Fields::All, multitrack, found, data),
            0x5E => self.read_rest_of_track(data),

            0x39 => self.search_home_address(passed_index && command.previous == Some(code), data),
            0xB9 => self.next_track().and_then(|()| self.search_home_address(false, data)),
            0x31 | 0x51 | 0x71 | 0xB1 | 0xD1 | 0xF1 => {
                self.search_identifier(Condition(code), data)
            }
            0x29 | 0x49 | 0x69 | 0xA9 | 0xC9 | 0xE9 => self.search_key(Condition(code), data),
            0x2D | 0x4D | 0x6D | 0xAD | 0xCD | 0xED => self.scan(Condition(code), data),

            0x19 => self.write_home_address(data),
            0x15 => self.write_record_zero(found, data),
            0x1D => self.write_record(found, false, data),
            0x01 => self.write_record(found, true, data),
            0x11 => self.erase(found, data),
            0x05 => self.update(Fields::Data, found, data),
            0x0D if found == Found::Key => Err(Check::SEQUENCE.into()),
            0x0D => self.update(Fields::KeyAndData, found, data),
            _ => Err(Check::COMMAND.into()),
        }
    }
}

impl Device for Disk {
    fn execute(&mut self, command: Command, data: &mut dyn Transfer) -> Result<Status, HostFault> {
        if command.previous.is_none() {
            self.chain = Chain::default();
        }
        if command.code != NO_OPERATION {
            // No other command is immediate, even if it moves nothing.
            data.give(&[]);
            if command.code & 0x0F != 0x04 {
                self.sense = [0; SENSE_LENGTH];
            }
        }
        match self.obey(command, data) {
            Ok(status) => Ok(status),
            Err(Ending::Check(check)) => {
                self.sense = self.sense_bytes(check);
                Ok(Status::FAILED)
            }
            Err(Ending::Host(error)) => Err(HostFault(error.to_string())),
        }
    }

    fn sense(&self) -> &[u8] {
        &self.sense[..self.sense_length()]
    }

    fn reset(&mut self) {
        self.chain = Chain::default();
        self.sense = [0; SENSE_LENGTH];
    }

    fn end_chain(&mut self) -> Result<(), HostFault> {
        self.pack.commit().map_err(|error| HostFault(error.to_string()))
    }

    fn flush(&mut self) -> Result<(), HostFault> {
        self.pack.flush().map_err(|error| HostFault(error.to_string()))
    }
}
