//! The 2400, 3410 and 3420 tape drives.

use super::Mount;
use super::reel::Reel;
use super::sense::{COMMAND_REJECT, EQUIPMENT_CHECK, INTERVENTION_REQUIRED, NO_OPERATION, SENSE};
use crate::device::{Command, Device, HostFault, Status, Transfer};
use s360jit_media::{Found, Tape};

const LONGEST_BLOCK: usize = 0xFFFF;

const WRITE: u8 = 0x01;
const READ: u8 = 0x02;
const REWIND: u8 = 0x07;
const READ_BACKWARD: u8 = 0x0C;
const UNLOAD: u8 = 0x0F;
const ERASE_GAP: u8 = 0x17;
const WRITE_MARK: u8 = 0x1F;
const BACKSPACE_BLOCK: u8 = 0x27;
const BACKSPACE_FILE: u8 = 0x2F;
const FORWARD_BLOCK: u8 = 0x37;
const FORWARD_FILE: u8 = 0x3F;
const ERASE_TO_END: u8 = 0x97;
const REQUEST_TRACK_IN_ERROR: u8 = 0x1B;
/// Any other code that ends so chooses a density, a parity or a diagnostic mode, of which a file
/// knows nothing.
const MODE_SET: u8 = 0b011;
/// They matter only to a drive that two machines share.
const RELEASE: u8 = 0xD4;
const RESERVE: u8 = 0xF4;

/// In the second sense byte.
const READY: u8 = 0x40;
const NOT_READY: u8 = 0x20;
const AT_LOAD_POINT: u8 = 0x08;
const FILE_PROTECTED: u8 = 0x02;

/// The sense bytes that never change, which tell the model and its features.
const SENSE_2400: [u8; 6] = [0; 6];
const SENSE_3410: [u8; 9] = [0, 0, 0, 0, 0, 0x40, 0x22, 0, 0];
const SENSE_3420: [u8; 24] =
    [0, 0, 0, 0, 0, 0xC0, 3, 0, 0, 0, 0, 0, 0, 0x80, 1, 0, 1, 0, 0, 0xFF, 0xFF, 0, 0, 0];

pub struct TapeDrive {
    reel: Option<Reel>,
    /// The block that was last read.
    block: Vec<u8>,
    /// Room for a block that is to be written.
    buffer: Box<[u8]>,
    model_sense: &'static [u8],
    /// Empty unless a unit check has not yet been sensed.
    sense: Vec<u8>,
}

/// Why a command ends with unit check.
#[derive(Clone, Copy)]
enum Trouble {
    NoSuchCommand,
    NoTape,
    Unloaded,
    NoRing,
    LoadPoint,
    /// Nothing more is recorded, so a real drive would run off the reel.
    Runaway,
}

impl TapeDrive {
    pub fn open(mount: &mut Mount) -> Result<Self, HostFault> {
        let mut has_ring = true;
        for option in mount.options() {
            let lower = option.to_ascii_lowercase();
            match lower.split_once('=').unwrap_or((&lower, "")) {
                ("ro" | "noring", _) => has_ring = false,
                ("rw" | "ring", _) => has_ring = true,
                ("readonly", value) => has_ring = value == "0",
                ("maxsize" | "maxsizek" | "maxsizem", size) if size != "0" => {
                    mount.warn(format_args!("{option} is ignored: a tape has no end"));
                }
                (
                    "awstape" | "compress" | "idrc" | "method" | "level" | "chunksize" | "maxsize"
                    | "maxsizek" | "maxsizem" | "eotmargin" | "strictsize" | "deonirq"
                    | "noautomount",
                    _,
                ) => {}
                _ => return Err(mount.unknown(option)),
            }
        }
        let mut reel = None;
        if let Some(file) = mount.file() {
            let opened = Reel::open(mount.input(file), has_ring, mount.shelf())?;
            if !reel.insert(opened).has_file() {
                mount.warn(format_args!("there is no {file} yet, so the tape is blank"));
            }
        }
        let model_sense = match mount.model {
            0x3420 => &SENSE_3420[..],
            0x3410 | 0x3411 => &SENSE_3410,
            _ => &SENSE_2400,
        };
        let buffer = vec![0; LONGEST_BLOCK].into();
        Ok(Self { reel, block: Vec::new(), buffer, model_sense, sense: Vec::new() })
    }

    fn obey(
        &mut self,
        command: Command,
        data: &mut dyn Transfer,
    ) -> Result<Result<Found, Trouble>, HostFault> {
        let Some(reel) = &mut self.reel else { return Ok(Err(Trouble::NoTape)) };
        let code = command.code;
        match code {
            ERASE_TO_END if command.previous != Some(ERASE_GAP) => {
                return Ok(Err(Trouble::NoSuchCommand));
            }
            WRITE | WRITE_MARK | ERASE_GAP | ERASE_TO_END if !reel.has_ring() => {
                return Ok(Err(Trouble::NoRing));
            }
            WRITE => match data.take_up_to(&mut self.buffer) {
                0 => {}
                length => reel.for_writing()?.write(&self.buffer[..length])?,
            },
            WRITE_MARK => reel.for_writing()?.write_mark()?,
            ERASE_TO_END => reel.for_writing()?.erase()?,
            REWIND => reel.recorded().into_iter().for_each(Tape::rewind),
            UNLOAD => {
                self.reel = None;
                return Ok(Err(Trouble::Unloaded));
            }
            NO_OPERATION | ERASE_GAP | REQUEST_TRACK_IN_ERROR => {}
            _ => {
                let found = match reel.recorded() {
                    Some(tape) => pass(tape, code, &mut self.block, data)?,
                    None => Found::End,
                };
                return Ok(match (found, code) {
                    (Found::End, READ | FORWARD_BLOCK | FORWARD_FILE) => Err(Trouble::Runaway),
                    (Found::End, _) => Err(Trouble::LoadPoint),
                    _ => Ok(found),
                });
            }
        }
        Ok(Ok(Found::Block))
    }

    /// The sense bytes for the drive as it stands, with no error.
    fn condition(&self) -> Vec<u8> {
        let mut sense = self.model_sense.to_vec();
        match &self.reel {
            Some(reel) => {
                sense[1] = READY;
                sense[1] |= if reel.is_at_load_point() { AT_LOAD_POINT } else { 0 };
                sense[1] |= if reel.has_ring() { 0 } else { FILE_PROTECTED };
            }
            None => (sense[0], sense[1]) = (INTERVENTION_REQUIRED, NOT_READY | FILE_PROTECTED),
        }
        sense
    }

    fn fail(&mut self, trouble: Trouble) -> Status {
        // The status, the cause, and a later byte with its bits.
        let (status, cause, (byte, detail)) = match trouble {
            Trouble::NoSuchCommand => (Status::UNIT_CHECK, COMMAND_REJECT, (4, 0x01)),
            Trouble::NoTape => (Status::UNIT_CHECK, 0, (0, 0)),
            Trouble::Unloaded => (Status::FAILED | Status::CONTROL_UNIT_END, 0, (0, 0)),
            Trouble::NoRing => (Status::FAILED, COMMAND_REJECT, (0, 0)),
            Trouble::LoadPoint => (Status::FAILED, 0, (0, 0)),
            Trouble::Runaway => (Status::FAILED, EQUIPMENT_CHECK, (7, 0x60)),
        };
        self.sense = self.condition();
        self.sense[0] |= cause;
        if let Some(byte) = self.sense.get_mut(byte) {
            *byte |= detail;
        }
        status
    }
}

/// Reads or spaces. Spacing a file passes its mark without remark.
fn pass(
    tape: &mut Tape,
    code: u8,
    block: &mut Vec<u8>,
    data: &mut dyn Transfer,
) -> Result<Found, HostFault> {
    let mut step = || match code {
        READ => tape.read(block),
        READ_BACKWARD => tape.read_backward(block),
        FORWARD_BLOCK | FORWARD_FILE => tape.skip(),
        _ => tape.skip_backward(),
    };
    let mut found = step()?;
    if matches!(code, FORWARD_FILE | BACKSPACE_FILE) {
        while found == Found::Block {
            data.pass_over();
            found = step()?;
        }
        return Ok(if found == Found::Mark { Found::Block } else { found });
    }
    match (code, found) {
        (READ | READ_BACKWARD, Found::Block) => data.give(block),
        (READ_BACKWARD, Found::Mark) => data.waive_count(),
        _ => {}
    }
    Ok(found)
}

impl Device for TapeDrive {
    fn execute(&mut self, command: Command, data: &mut dyn Transfer) -> Result<Status, HostFault> {
        let outcome = match command.code {
            SENSE => {
                let noted = std::mem::take(&mut self.sense);
                data.give(&if noted.is_empty() { self.condition() } else { noted });
                return Ok(Status::DONE);
            }
            WRITE
            | READ
            | NO_OPERATION
            | REWIND
            | READ_BACKWARD
            | UNLOAD
            | ERASE_GAP
            | REQUEST_TRACK_IN_ERROR
            | WRITE_MARK
            | BACKSPACE_BLOCK
            | BACKSPACE_FILE
            | FORWARD_BLOCK
            | FORWARD_FILE
            | ERASE_TO_END => self.obey(command, data)?,
            RESERVE | RELEASE => return Ok(Status::DONE),
            code if code & 7 == MODE_SET => return Ok(Status::DONE),
            _ => Err(Trouble::NoSuchCommand),
        };
        Ok(match outcome {
            Ok(Found::Mark) => {
                self.sense.clear();
                Status::DONE | Status::UNIT_EXCEPTION
            }
            Ok(_) => Status::DONE,
            Err(trouble) => self.fail(trouble),
        })
    }

    fn sense(&self) -> &[u8] {
        &self.sense
    }

    fn reset(&mut self) {
        self.sense.clear();
    }
}
