//! Records from a text file, a raw file or in-stream data, one at a time.

use super::Warnings;
use super::stream::{Gauge, StandardInput, Stream};
use crate::HostError;
use crate::catalog::HostFile;
use s360jit_asm::{Limits, TextReader, decode_text, ends_in_card, to_ebcdic};
use s360jit_guest::CodePage;
use s360jit_jcl::{Attributes, Cards};
use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

const BUFFER_SIZE: usize = 64 << 10;
const TAB_WIDTH: usize = 8;
const CARD: usize = 80;
/// The length prefix of a variable record or block.
pub const DESCRIPTOR: usize = 4;

/// The records that a program expects.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layout {
    /// Cards of this width. Tabs become blanks, and a longer line is cut with a warning.
    Card(usize),
    /// Records of this length. A longer line is an error.
    Fixed(usize),
    /// Records of up to this length, their prefix included. A longer line is an error.
    Variable(usize),
    /// Whole blocks of up to this length. A longer line is an error.
    Undefined(usize),
    /// Cards, unless they are longer.
    Line,
}

impl Layout {
    pub const CARD: Self = Self::Card(CARD);

    /// The layout of records with some attributes, however few of those are known.
    pub fn of(attributes: Attributes) -> Self {
        let longest = |length: Option<u16>| length.unwrap_or(Attributes::MAX_LENGTH).into();
        let Attributes { format, record_length, block_size } = attributes;
        match (format, record_length.or(block_size)) {
            (Some(format), _) if format.is_undefined() => Self::Undefined(longest(block_size)),
            (Some(format), length) if format.is_variable() => Self::Variable(longest(length)),
            (Some(format), Some(length)) if !format.is_blocked() => Self::Fixed(length.into()),
            _ => record_length.map_or(Self::Line, |length| Self::Fixed(length.into())),
        }
    }

    /// The greatest length of a record, with its prefix.
    pub fn longest(self) -> usize {
        match self {
            Self::Card(length)
            | Self::Fixed(length)
            | Self::Variable(length)
            | Self::Undefined(length) => length,
            Self::Line => Attributes::MAX_LENGTH.into(),
        }
    }

    /// How many bytes come before a record's data.
    pub fn prefix(self) -> usize {
        if let Self::Variable(_) = self { DESCRIPTOR } else { 0 }
    }

    /// Brings a record to this layout's length. The result says what was cut, if not just blanks.
    pub fn fit(self, record: &mut Vec<u8>) -> Result<Option<String>, String> {
        let (least, limit) = match self {
            Self::Card(length) | Self::Fixed(length) => (length, length),
            Self::Variable(limit) => (DESCRIPTOR, limit),
            Self::Undefined(limit) => (1, limit),
            Self::Line => (CARD, Attributes::MAX_LENGTH.into()),
        };
        let excess = record.get(limit..).unwrap_or_default();
        let last_used = excess.iter().rposition(|&byte| byte != CodePage::BLANK);
        let length = record.len().min(limit).max(least);
        record.resize(length, CodePage::BLANK);
        let Some(used) = last_used.map(|last| limit + last + 1) else {
            if let Self::Variable(_) = self {
                record[..2].copy_from_slice(&(length as u16).to_be_bytes());
            }
            return Ok(None);
        };
        let (counted, field) = match self {
            Self::Card(_) => {
                return Ok(Some(format!(
                    "the line has {used} characters, but a card holds {limit}"
                )));
            }
            Self::Variable(_) => ("bytes with its prefix", "LRECL"),
            Self::Undefined(_) => ("characters", "BLKSIZE"),
            Self::Fixed(_) | Self::Line => ("characters", "LRECL"),
        };
        Err(format!("the record has {used} {counted}, too long for {field}={limit}"))
    }
}

enum Medium {
    Text(TextReader<Stream>),
    Raw(Stream),
    StandardInput(StandardInput),
}

pub struct HostReader {
    name: String,
    path: Option<PathBuf>,
    /// The number of the last line or record read.
    position: u64,
    medium: Medium,
    /// For a terminal or a pipe.
    gauge: Option<Gauge>,
    code_page: CodePage,
    line: String,
    /// The first of the blank lines that have been read since the last that was not.
    first_blank: Option<u64>,
}

impl HostReader {
    fn new(name: String, medium: Medium, gauge: Option<Gauge>, code_page: CodePage) -> Self {
        let (path, position, line, first_blank) = Default::default();
        Self { name, path, position, medium, gauge, code_page, line, first_blank }
    }

    pub fn of_cards(file: &str, cards: &Cards, code_page: CodePage) -> Self {
        let bytes = Cursor::new(Arc::<[u8]>::from(Arc::clone(&cards.text)));
        let medium = Medium::Text(TextReader::new(Box::new(bytes), code_page));
        let position = u64::from(cards.first_line).saturating_sub(1);
        Self { position, ..Self::new(file.to_owned(), medium, None, code_page) }
    }

    pub fn of_standard_input(input: &StandardInput, code_page: CodePage) -> Self {
        let (medium, gauge) = (Medium::StandardInput(input.clone()), input.gauge.clone());
        Self::new("standard input".to_owned(), medium, Some(gauge), code_page)
    }

    /// Opens a file of text, or of raw records if it is bound so or is an object deck.
    pub fn open(HostFile { path, raw, .. }: &HostFile, page: CodePage) -> Result<Self, HostError> {
        let file = path.display().to_string();
        let mut stream: Stream = match File::open(path) {
            Ok(opened) => Box::new(BufReader::with_capacity(BUFFER_SIZE, opened)),
            Err(source) => return Err(HostError::Read { file, source }),
        };
        let mut gauge = None;
        if !path.is_file() {
            stream = gauge.insert(Gauge::default()).fit_to(stream);
        }
        let is_cards =
            || path.is_file() && File::open(path).and_then(ends_in_card).unwrap_or(false);
        let medium = match *raw || is_deck_file(path) {
            true => Medium::Raw(stream),
            false => Medium::Text(TextReader::new(stream, page).ending_in_card(is_cards())),
        };
        Ok(Self { path: Some(path.clone()), ..Self::new(file, medium, gauge, page) })
    }

    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    /// Whether the data comes from a terminal or a pipe.
    pub fn is_live(&self) -> bool {
        self.gauge.is_some()
    }

    /// Whether the next record may have to be waited for.
    pub fn may_block(&self) -> bool {
        self.gauge.as_ref().is_some_and(Gauge::is_low)
    }

    /// Replaces `record` with the next one, padded or prefixed as its layout has it.
    pub fn read(
        &mut self,
        layout: Layout,
        record: &mut Vec<u8>,
        warnings: &mut Warnings,
    ) -> Result<bool, HostError> {
        record.clear();
        self.position += 1;
        let found = match &mut self.medium {
            Medium::Raw(stream) => read_raw(stream, layout, record),
            _ => self.read_line(warnings),
        };
        let found = found.map_err(|source| HostError::Read { file: self.place(), source })?;
        if !found || matches!(self.medium, Medium::Raw(_)) {
            return Ok(found);
        }
        let is_blank = self.line.trim_ascii_start().is_empty();
        self.first_blank = is_blank.then(|| self.first_blank.unwrap_or(self.position));
        let refusal = |cause| HostError::Refused(format!("{}: {cause}", self.place()));
        encode(&self.line, self.code_page, layout, record).map_err(refusal)?;
        if let Some(cut) = layout.fit(record).map_err(refusal)? {
            warnings.once(&self.name, || format!("{}: {cut}", self.place()));
        }
        Ok(true)
    }

    fn read_line(&mut self, warnings: &mut Warnings) -> io::Result<bool> {
        self.line.clear();
        let mut read = |text: &mut TextReader<Stream>| {
            let found = text.append_line(&mut self.line)?;
            if let Some(repair) = text.repair() {
                let (name, position) = (&self.name, self.position);
                warnings.once(name, || format!("{name}:{position}: {repair}"));
            }
            Ok(found)
        };
        match &mut self.medium {
            Medium::Text(text) => read(text),
            Medium::StandardInput(input) => read(&mut input.text()),
            Medium::Raw(_) => Ok(false),
        }
    }

    /// Warns if blank lines were read and nothing else follows: an editor's spare line is no card.
    pub fn warn_of_blank_end(mut self, warnings: &mut Warnings) {
        let Some(first) = self.first_blank else { return };
        while !self.may_block() && self.read_line(&mut Warnings::default()).unwrap_or(false) {
            if !self.line.trim_ascii_start().is_empty() {
                return;
            }
        }
        let place = format!("{}:{first}", self.name);
        warnings.once(&place, || {
            format!("{place}: the input ends with a blank line, which the program read as a card")
        });
    }

    fn place(&self) -> String {
        match self.medium {
            Medium::Raw(_) => format!("{}, record {}", self.name, self.position),
            _ => format!("{}:{}", self.name, self.position),
        }
    }
}

/// The whole of a file of source.
pub fn read_text(path: &Path, code_page: CodePage) -> Result<String, HostError> {
    let (room, mut bytes) = (Limits::default().source_size, Vec::new());
    let read = File::open(path).and_then(|file| file.take(room as u64 + 1).read_to_end(&mut bytes));
    let text = match read {
        Ok(size) if size > room => Err("it exceeds the limit on the size of source".to_owned()),
        Ok(_) => decode_text(&bytes, code_page).map_err(|cause| cause.to_string()),
        Err(error) => Err(error.to_string()),
    };
    text.map_err(|cause| HostError::Refused(format!("{}: {cause}", path.display())))
}

/// The first bytes of a plain file, and none of anything else.
pub fn leading_bytes(path: &Path, count: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    if path.is_file() {
        // Whoever goes on to read the file meets the error, and reports it.
        _ = File::open(path).and_then(|file| file.take(count as u64).read_to_end(&mut bytes));
    }
    bytes
}

pub fn is_object_card(record: &[u8]) -> bool {
    const OBJECT_MARK: u8 = 0x02;
    record.len() == CARD && record[0] == OBJECT_MARK && s360jit_link::is_deck(record)
}

/// Whether a file is an object deck, which may begin with some control statements.
pub fn is_deck_file(path: &Path) -> bool {
    leading_bytes(path, 50 * CARD).chunks(CARD).any(is_object_card)
}

fn encode(line: &str, page: CodePage, layout: Layout, record: &mut Vec<u8>) -> Result<(), String> {
    if let Layout::Variable(_) = layout {
        record.extend([0; DESCRIPTOR]);
    }
    if line.is_ascii() && !line.contains('\t') {
        record.extend(line.bytes().map(|byte| page.encode(byte.into()).unwrap_or_default()));
        return Ok(());
    }
    for character in line.chars() {
        match (character, to_ebcdic(character, page)) {
            ('\t', _) if matches!(layout, Layout::Card(_)) => {
                record.resize((record.len() + 1).next_multiple_of(TAB_WIDTH), CodePage::BLANK);
            }
            // Text that was pasted from a page has these in place of blanks.
            ('\u{A0}', _) if matches!(layout, Layout::Card(_)) => record.push(CodePage::BLANK),
            (_, Some(byte)) => record.push(byte),
            (_, None) => {
                let code = u32::from(character);
                return Err(format!("the character {character:?} (U+{code:04X}) is not in EBCDIC"));
            }
        }
    }
    Ok(())
}

fn read_raw(stream: &mut Stream, layout: Layout, record: &mut Vec<u8>) -> io::Result<bool> {
    if stream.fill_buf()?.is_empty() {
        return Ok(false);
    }
    let invalid = |cause: String| io::Error::new(io::ErrorKind::InvalidData, cause);
    let mut extend_to = |record: &mut Vec<u8>, length: usize| {
        let start = record.len();
        record.resize(length, 0);
        stream.read_exact(&mut record[start..]).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => {
                invalid(format!("the file ends inside a record of {length} bytes"))
            }
            _ => error,
        })
    };
    match layout {
        Layout::Card(length) | Layout::Fixed(length) => extend_to(record, length)?,
        Layout::Line => extend_to(record, CARD)?,
        Layout::Undefined(most) => _ = stream.take(most as u64).read_to_end(record)?,
        Layout::Variable(limit) => {
            extend_to(record, DESCRIPTOR)?;
            let length = usize::from(u16::from_be_bytes([record[0], record[1]]));
            if !(DESCRIPTOR..=limit).contains(&length) {
                return Err(invalid(format!(
                    "its prefix gives length {length}, but LRECL={limit}"
                )));
            }
            extend_to(record, length)?;
        }
    }
    Ok(true)
}
