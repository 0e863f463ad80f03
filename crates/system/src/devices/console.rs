//! The 1052 and 3215 printer-keyboards.

use super::sense::Sense;
use crate::device::{Command, Device, HostFault, Status, Transfer};
use s360jit_guest::CodePage;

const WRITE: u8 = 0x01;
const WRITE_LINE: u8 = 0x09;
const READ: u8 = 0x0A;
const ALARM: u8 = 0x0B;
const NEW_LINE: u8 = 0x15;
/// No typewriter takes more in one command, however its data is chained.
const LONGEST_MESSAGE: usize = 4096;

pub struct Console {
    code_page: CodePage,
    sense: Sense<1>,
    /// A line that the program has not yet read.
    typed: Option<Vec<u8>>,
    /// What the program has written and the operator has not yet seen.
    pub printed: String,
}

impl Console {
    pub fn new(model: u16, code_page: CodePage) -> Self {
        Self { code_page, sense: Sense::of_console(model), typed: None, printed: String::new() }
    }

    /// Keeps a line for the next read. A character that the keyboard lacks is a blank.
    pub fn type_line(&mut self, text: &str) {
        let key =
            |character: char| self.code_page.encode(character).filter(|_| !character.is_control());
        self.typed = Some(text.chars().map(|one| key(one).unwrap_or(CodePage::BLANK)).collect());
    }

    /// Other control characters are blanks, so that a guest cannot drive the user's terminal.
    fn write(&mut self, data: &mut dyn Transfer) {
        let mut message = [0; LONGEST_MESSAGE];
        let length = data.take_up_to(&mut message);
        self.printed.extend(message[..length].iter().map(
            |&byte| match self.code_page.decode(byte) {
                character if character == '\n' || byte == NEW_LINE => '\n',
                character if character.is_control() => ' ',
                character => character,
            },
        ));
    }
}

impl Device for Console {
    fn execute(&mut self, command: Command, data: &mut dyn Transfer) -> Result<Status, HostFault> {
        match command.code {
            WRITE => self.write(data),
            WRITE_LINE => {
                self.write(data);
                self.printed.push('\n');
            }
            READ => data.give(&self.typed.take().unwrap_or_default()),
            ALARM => {}
            code => return Ok(self.sense.answer(code, data)),
        }
        Ok(Status::DONE)
    }

    fn sense(&self) -> &[u8] {
        &self.sense.bytes
    }

    fn reset(&mut self) {
        self.sense.clear();
        self.typed = None;
    }

    fn awaits_operator(&self, code: u8) -> bool {
        code == READ && self.typed.is_none()
    }
}
