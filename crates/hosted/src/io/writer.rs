//! Records to text files, raw files and the printer.

use crate::HostError;
use crate::catalog::HostFile;
use s360jit_guest::CodePage;
use std::fs::File;
use std::io::{self, BufWriter, Write};

const BUFFER_SIZE: usize = 64 << 10;

/// What the first byte of a record is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Control {
    /// Data, like the rest.
    None,
    /// ASA carriage control.
    Asa,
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

    /// Replaces `line` with a record's, and returns whether any byte was not text.
    fn compose(&self, record: &[u8], control: Control, line: &mut Vec<u8>) -> bool {
        line.clear();
        let text = match record.split_first() {
            Some((&first, text)) if control == Control::Asa && !self.raw_carriage_control => {
                line.extend(self.spacing(first).bytes());
                text
            }
            _ => record,
        };
        let has_lost = self.append(text, line);
        line.push(b'\n');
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

enum Encoding {
    Text(Box<TextStyle>),
    Raw,
    /// Each record after its length prefix.
    RawVariable,
}

pub struct RecordWriter {
    name: String,
    stream: BufWriter<Box<dyn Write + Send>>,
    encoding: Encoding,
    line: Vec<u8>,
    has_lost_bytes: bool,
}

impl RecordWriter {
    pub fn text(name: String, stream: Box<dyn Write + Send>, style: TextStyle) -> Self {
        Self::new(name, stream, Encoding::Text(Box::new(style)))
    }

    pub fn create(file: &HostFile, extend: bool, style: TextStyle) -> Result<Self, HostError> {
        let (name, append) = (file.path.display().to_string(), extend || file.append);
        let mut options = File::options();
        options.write(true).create(true).append(append).truncate(!append);
        let encoding = if file.raw { Encoding::Raw } else { Encoding::Text(Box::new(style)) };
        match options.open(&file.path) {
            Ok(opened) => Ok(Self::new(name, Box::new(opened), encoding)),
            Err(source) => Err(HostError::Write { file: name, source }),
        }
    }

    fn new(name: String, stream: Box<dyn Write + Send>, encoding: Encoding) -> Self {
        let stream = BufWriter::with_capacity(BUFFER_SIZE, stream);
        Self { name, stream, encoding, line: Vec::new(), has_lost_bytes: false }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn set_variable(&mut self) {
        if let Encoding::Raw = self.encoding {
            self.encoding = Encoding::RawVariable;
        }
    }

    /// Whether the last record had bytes that text cannot hold.
    pub fn take_lost_bytes(&mut self) -> bool {
        std::mem::take(&mut self.has_lost_bytes)
    }

    /// Writes a record, which is given without any length prefix.
    pub fn write(&mut self, record: &[u8], control: Control) -> Result<(), HostError> {
        let written = match &self.encoding {
            Encoding::Text(style) => {
                self.has_lost_bytes = style.compose(record, control, &mut self.line);
                self.stream.write_all(&self.line)
            }
            Encoding::Raw => self.stream.write_all(record),
            Encoding::RawVariable => {
                let prefix = (record.len() as u32 + 4) << 16;
                (self.stream.write_all(&prefix.to_be_bytes()))
                    .and_then(|()| self.stream.write_all(record))
            }
        };
        written.map_err(|source| self.failure(source))
    }

    pub fn flush(&mut self) -> Result<(), HostError> {
        self.stream.flush().map_err(|source| self.failure(source))
    }

    fn failure(&self, source: io::Error) -> HostError {
        HostError::Write { file: self.name.clone(), source }
    }
}
