//! Card punches.

use super::Mount;
use super::deck::COLUMNS;
use super::paper::{Paper, trimmed};
use super::sense::Sense;
use crate::device::{Command, Device, HostFault, Status, Transfer};
use s360jit_guest::CodePage;

/// A write for each of the three stackers.
const WRITES: [u8; 3] = [0x01, 0x41, 0x81];

pub struct Punch {
    paper: Paper,
    /// The code page, if the file is text.
    text: Option<CodePage>,
    line_end: &'static [u8],
    sense: Sense<1>,
}

impl Punch {
    pub fn open(mount: &mut Mount) -> Result<Self, HostFault> {
        let (mut text, mut line_end, mut appends) = (None, &b"\n"[..], false);
        for option in mount.options() {
            match option.to_ascii_lowercase().as_str() {
                "ascii" => text = Some(mount.code_page),
                "ebcdic" => text = None,
                "crlf" => line_end = b"\r\n",
                "noclear" | "append" => appends = true,
                _ => return Err(mount.unknown(option)),
            }
        }
        let paper = Paper::new(mount.output()?, appends);
        Ok(Self { paper, text, line_end, sense: Sense::of_unit_record(mount.model) })
    }
}

impl Device for Punch {
    fn execute(&mut self, command: Command, data: &mut dyn Transfer) -> Result<Status, HostFault> {
        if !WRITES.contains(&command.code) {
            return Ok(self.sense.answer(command.code, data));
        }
        let mut card = [CodePage::BLANK; COLUMNS];
        data.take_up_to(&mut card);
        match self.text {
            Some(code_page) => {
                let characters = card.map(|byte| code_page.decode(byte));
                let line = characters.map(|one| if one.is_control() { b' ' } else { one as u8 });
                self.paper.write(trimmed(&line))?;
                self.paper.write(self.line_end)?;
            }
            None => self.paper.write(&card)?,
        }
        Ok(Status::DONE)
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
