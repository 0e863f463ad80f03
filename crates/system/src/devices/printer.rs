//! The 1403 and 3211 printers. Their files are Latin-1, byte for byte as Hercules writes them.

use super::Mount;
use super::carriage::{Carriage, LONGEST_FORM};
use super::paper::{Paper, trimmed};
use super::sense::{COMMAND_REJECT, EQUIPMENT_CHECK, NO_OPERATION, SENSE, SENSE_ID, Sense};
use crate::device::{Command, Device, HostFault, Status, Transfer};
use s360jit_guest::CodePage;

const LONGEST_LINE: usize = 1500;
const LOAD_CHECK: u8 = 0x02;

const CHECK_READ: u8 = 0x06;
const UNFOLD: u8 = 0x23;
const FOLD: u8 = 0x43;
const LOAD_FORMS: u8 = 0x63;
const BLOCK_DATA_CHECK: u8 = 0x73;
const ALLOW_DATA_CHECK: u8 = 0x7B;
const GATE_LOAD: u8 = 0xEB;
const LOAD_CHARACTERS_FOLDED: u8 = 0xF3;
const LOAD_CHARACTERS: u8 = 0xFB;

pub struct Printer {
    paper: Paper,
    carriage: Carriage,
    code_page: CodePage,
    options: Options,
    is_1403: bool,
    /// Whether small letters print as capitals.
    folds: bool,
    /// Whether the last line was printed and the paper has not been spaced since.
    is_on_printed_line: bool,
    /// What the present command adds to the file.
    text: Vec<u8>,
    sense: Sense<1>,
}

#[derive(Default)]
struct Options {
    appends: bool,
    has_returns: bool,
    /// Each command is written as its code and its line, and the carriage does nothing.
    is_raw: bool,
    /// A line that would be printed over another goes below it.
    avoids_overprinting: bool,
    allows_missing_holes: bool,
}

/// What a command does to the paper, after it has printed or at once.
#[derive(Clone, Copy)]
enum Motion {
    Space(u8),
    Skip(u8),
}

impl Motion {
    fn of(code: u8) -> Option<Self> {
        match code >> 3 {
            _ if code & 5 != 1 || code == NO_OPERATION => None,
            lines @ 0..=3 => Some(Self::Space(lines)),
            channel @ 17..=28 => Some(Self::Skip(channel - 16)),
            _ => None,
        }
    }
}

impl Printer {
    pub fn open(mount: &mut Mount) -> Result<Self, HostFault> {
        let (mut options, mut carriage) = (Options::default(), Carriage::default());
        for option in mount.options() {
            let lower = option.to_ascii_lowercase();
            match lower.split_once('=').unwrap_or((&lower, "")) {
                ("crlf", _) => options.has_returns = true,
                ("noclear" | "append", _) => options.appends = true,
                ("rawcc", _) => options.is_raw = true,
                ("browse" | "optbrowse", _) => options.avoids_overprinting = true,
                ("nofcbcheck", _) => options.allows_missing_holes = true,
                ("cc" | "print" | "optprint" | "fcbcheck" | "lpi", _) | ("index", "0" | "1") => {}
                ("lpp", lines) => carriage.set_length(lines).ok_or(mount.unknown(option))?,
                ("fcb", holes) => carriage.set_holes(holes).ok_or(mount.unknown(option))?,
                _ => return Err(mount.unknown(option)),
            }
        }
        Ok(Self {
            paper: Paper::new(mount.output()?, options.appends),
            carriage,
            code_page: mount.code_page,
            options,
            is_1403: mount.model == 0x1403,
            folds: false,
            is_on_printed_line: false,
            text: Vec::new(),
            sense: Sense::of_unit_record(mount.model),
        })
    }

    fn print_and_move(&mut self, code: u8, motion: Motion, data: &mut dyn Transfer) -> Status {
        let prints = code & 2 == 0;
        if self.options.is_raw {
            self.text.extend(format!("{code:02x}").bytes());
        } else if prints && self.options.avoids_overprinting && self.is_on_printed_line {
            self.text.push(b'\n');
        }
        if prints {
            self.print(data);
        }
        if self.options.has_returns && (prints || self.options.is_raw) {
            self.text.push(b'\r');
        }
        match motion {
            _ if self.options.is_raw => self.text.push(b'\n'),
            Motion::Space(0) => {
                (self.carriage.must_move, self.is_on_printed_line) = (true, true);
                self.text.extend((!self.options.avoids_overprinting).then_some(b'\r'));
            }
            Motion::Space(lines) => {
                self.is_on_printed_line = false;
                self.carriage.space(lines, &mut self.text);
            }
            Motion::Skip(channel) => return self.skip(channel, prints),
        }
        Status::DONE
    }

    fn print(&mut self, data: &mut dyn Transfer) {
        let mut line = [0; LONGEST_LINE];
        let length = data.take_up_to(&mut line);
        for byte in &mut line[..length] {
            *byte = match self.code_page.decode(*byte) as u8 {
                0 => b' ',
                character if self.folds => character.to_ascii_uppercase(),
                character => character,
            };
        }
        self.text.extend(trimmed(&line[..length]));
    }

    fn skip(&mut self, channel: u8, has_printed: bool) -> Status {
        self.is_on_printed_line = false;
        self.text.extend((has_printed && channel == 1).then_some(b'\r'));
        match self.carriage.skip(channel, &mut self.text) {
            true => {}
            false if self.options.allows_missing_holes => {
                self.text.extend((!has_printed).then_some(b'\n'));
            }
            false => return self.sense.fail(EQUIPMENT_CHECK),
        }
        Status::DONE
    }

    fn control(
        &mut self,
        Command { code, previous, .. }: Command,
        data: &mut dyn Transfer,
    ) -> Status {
        let is_gated = !self.is_1403
            || previous == Some(GATE_LOAD)
            || (previous, code) == (Some(ALLOW_DATA_CHECK), LOAD_CHARACTERS_FOLDED);
        match code {
            UNFOLD | FOLD => self.folds = code == FOLD,
            BLOCK_DATA_CHECK | ALLOW_DATA_CHECK => {}
            CHECK_READ if self.is_1403 => {}
            GATE_LOAD if previous.is_none() => {}
            // The train has every character, so its image is of no interest.
            LOAD_CHARACTERS | LOAD_CHARACTERS_FOLDED if is_gated => {
                (self.folds, self.carriage.must_move) = (code == LOAD_CHARACTERS_FOLDED, true);
            }
            LOAD_FORMS => {
                let mut image = [0; LONGEST_FORM];
                let length = data.take_up_to(&mut image);
                if self.carriage.load(&image[..length]).is_none() {
                    return self.sense.fail(LOAD_CHECK);
                }
            }
            NO_OPERATION
            | SENSE
            | SENSE_ID
            | CHECK_READ
            | GATE_LOAD
            | LOAD_CHARACTERS
            | LOAD_CHARACTERS_FOLDED => return self.sense.answer(code, data),
            _ => {
                self.sense.fail(COMMAND_REJECT);
                return Status::UNIT_CHECK;
            }
        }
        Status::DONE
    }
}

impl Device for Printer {
    fn execute(&mut self, command: Command, data: &mut dyn Transfer) -> Result<Status, HostFault> {
        let Some(motion) = Motion::of(command.code) else {
            return Ok(self.control(command, data));
        };
        self.text.clear();
        let status = self.print_and_move(command.code, motion, data);
        self.paper.write(&self.text).map(|()| status)
    }

    fn sense(&self) -> &[u8] {
        &self.sense.bytes
    }

    fn reset(&mut self) {
        self.sense.clear();
    }

    fn flush(&mut self) -> Result<(), HostFault> {
        self.paper.flush()
    }
}
