//! Card readers.

use super::Mount;
use super::deck::{self, Card, Format};
use super::sense::{INTERVENTION_REQUIRED, NO_OPERATION, SENSE, Sense};
use crate::device::{Command, Device, HostFault, Status, Transfer};
use std::collections::VecDeque;

/// In the second sense byte: the program may try again once the operator has acted.
const RETRY_AFTER_INTERVENTION: u8 = 0x10;

pub struct Reader {
    /// `None` is the end of a file.
    hopper: VecDeque<Option<Card>>,
    /// Whether the end-of-file key is down. Without it an empty hopper calls for the operator.
    signals_end: bool,
    sense: Sense<4>,
}

impl Reader {
    pub fn open(mount: &mut Mount) -> Result<Self, HostFault> {
        let mut format = Format { code_page: mount.code_page, ..Format::default() };
        let mut files = Vec::from_iter(mount.file());
        let (mut signals_end, mut is_one_deck) = (false, false);
        for option in mount.options() {
            match option.to_ascii_lowercase().as_str() {
                "ascii" => format.is_text = Some(true),
                "ebcdic" => format.is_text = Some(false),
                "trunc" => format.truncates = true,
                "autopad" => format.pads = true,
                "eof" => signals_end = true,
                "intrq" => signals_end = false,
                "multifile" => is_one_deck = true,
                "sockdev" => {
                    mount.warn("no socket is opened; the reader is empty until devinit loads it");
                    files.clear();
                }
                _ => files.push(option),
            }
        }
        let mut hopper = VecDeque::new();
        for (number, file) in (1..).zip(&files) {
            let cards = deck::read(mount.input(file), format, mount.warnings)?;
            hopper.extend(cards.into_iter().map(Some));
            if !is_one_deck || number == files.len() {
                hopper.push_back(None);
            }
        }
        Ok(Self { hopper, signals_end, sense: Sense::of_unit_record(mount.model) })
    }

    fn run_out(&mut self) -> Status {
        if self.signals_end {
            return Status::DONE | Status::UNIT_EXCEPTION;
        }
        self.call_operator()
    }

    fn call_operator(&mut self) -> Status {
        self.sense.bytes[1] = RETRY_AFTER_INTERVENTION;
        self.sense.fail(INTERVENTION_REQUIRED)
    }

    fn read(&mut self, data: &mut dyn Transfer) -> Status {
        match self.hopper.pop_front().flatten() {
            Some(Ok(card)) => {
                data.give(&card);
                Status::DONE
            }
            Some(Err(cause)) => self.sense.fail(cause),
            None => self.run_out(),
        }
    }
}

impl Device for Reader {
    /// The bits of a command that choose a stacker make no difference to a file.
    fn execute(&mut self, command: Command, data: &mut dyn Transfer) -> Result<Status, HostFault> {
        let code = command.code;
        if code == SENSE && self.hopper.is_empty() && self.sense.bytes[0] == 0 {
            self.call_operator();
        }
        Ok(match code {
            _ if code & 0x0F == SENSE => self.sense.answer(code, data),
            _ if self.hopper.is_empty() => self.run_out(),
            _ if code & 0x17 == 0x02 => self.read(data),
            _ if code == NO_OPERATION || code & 0x37 == 0x23 => {
                data.waive_count();
                Status::DONE
            }
            _ => self.sense.answer(code, data),
        })
    }

    fn sense(&self) -> &[u8] {
        &self.sense.bytes
    }

    fn reset(&mut self) {
        self.sense.clear();
    }
}
