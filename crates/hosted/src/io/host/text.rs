//! Records as lines of text.

use s360jit_guest::CodePage;
use s360jit_jcl::RecordFormat;

/// What the first byte of a record is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Control {
    /// Data, like the rest.
    None,
    /// ASA carriage control.
    Asa,
    /// A printer's channel command.
    Machine,
}

impl Control {
    /// The machine command for a line and a single space.
    pub const WRITE_AND_SPACE: u8 = 0x09;

    pub fn of(format: Option<RecordFormat>) -> Self {
        match format {
            Some(format) if format.has_asa_control() => Self::Asa,
            Some(format) if format.has_machine_control() => Self::Machine,
            _ => Self::None,
        }
    }
}

/// How records become lines of UTF-8.
#[derive(Clone, Copy)]
pub struct TextStyle {
    /// The Latin-1 for each byte, or `NOT_TEXT`.
    latin1: [u8; 256],
    raw_carriage_control: bool,
}

impl TextStyle {
    const NOT_TEXT: u8 = 0x80;

    pub fn new(code_page: CodePage, raw_carriage_control: bool) -> Self {
        let latin1 = std::array::from_fn(|byte| match code_page.decode(byte as u8) {
            character if character.is_control() && character != '\t' => Self::NOT_TEXT,
            character => character as u8,
        });
        Self { latin1, raw_carriage_control }
    }

    /// Bytes as a printer shows them.
    pub fn shown(&self, bytes: &[u8]) -> String {
        let mut line = Vec::new();
        self.append(bytes, &mut line);
        String::from_utf8_lossy(&line).into_owned()
    }

    /// Whether a line of text can hold all of a record.
    pub fn is_text(&self, record: &[u8]) -> bool {
        record.iter().all(|&byte| self.latin1[usize::from(byte)] != Self::NOT_TEXT)
    }

    /// Replaces `line` with a record's, and returns whether any byte was not text.
    pub(super) fn compose(&self, record: &[u8], control: Control, line: &mut Vec<u8>) -> bool {
        line.clear();
        let (before, text, after) = match (control, record.split_first()) {
            (Control::Asa, Some((&first, text))) if !self.raw_carriage_control => {
                (self.spacing(first), text, "\n")
            }
            (Control::Machine, Some((&command, text))) if !self.raw_carriage_control => {
                let (is_printed, after) = obey(command);
                ("", if is_printed { text } else { &[] }, after)
            }
            _ => ("", record, "\n"),
        };
        line.extend(before.bytes());
        let has_lost = self.append(text, line);
        line.extend(after.bytes());
        has_lost
    }

    /// Appends bytes but for their trailing blanks, and returns whether any was not text.
    ///
    /// As on a printer, such a byte leaves a blank, so no escape sequence can be written.
    fn append(&self, bytes: &[u8], line: &mut Vec<u8>) -> bool {
        let used = bytes.iter().rposition(|&byte| byte != CodePage::BLANK).map_or(0, |at| at + 1);
        let start = line.len();
        line.extend(bytes[..used].iter().map(|&byte| self.latin1[usize::from(byte)]));
        if line[start..].is_ascii() {
            return false;
        }
        let latin1 = line.split_off(start);
        let shown = |&code: &u8| if code == Self::NOT_TEXT { ' ' } else { char::from(code) };
        line.extend(latin1.iter().map(shown).collect::<String>().trim_end_matches(' ').bytes());
        latin1.contains(&Self::NOT_TEXT)
    }

    /// What comes before a line. An overprinted line goes below the last, where both can be read.
    fn spacing(&self, control: u8) -> &'static str {
        match char::from(self.latin1[usize::from(control)]) {
            '0' => "\n",
            '-' => "\n\n",
            '1' => "\x0C",
            _ => "",
        }
    }
}

/// Whether a printer's command prints its line, and how the paper then moves.
fn obey(command: u8) -> (bool, &'static str) {
    /// The commands that only move the paper, less three that are also the letters C, L and T.
    const IMMEDIATE: [u8; 13] =
        [0x03, 0x0B, 0x13, 0x1B, 0x8B, 0x93, 0x9B, 0xA3, 0xAB, 0xB3, 0xBB, 0xCB, 0xDB];
    let movement = match command {
        0x03 => "",
        0x11 | 0x13 => "\n\n",
        0x19 | 0x1B => "\n\n\n",
        0x89 => "\n\x0C",
        0x8B => "\x0C",
        _ => "\n",
    };
    (!IMMEDIATE.contains(&command), movement)
}
