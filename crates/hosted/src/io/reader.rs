//! Records from text files, raw files and in-stream data, one at a time.

use super::stream::{Gauge, StandardInput, Stream};
use super::{STANDARD_STREAM, Warnings};
use crate::HostError;
use crate::catalog::{Extent, HostFile};
use s360jit_asm::TextReader;
use s360jit_guest::CodePage;
use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::sync::Arc;

const BUFFER_SIZE: usize = 64 << 10;
const TAB_WIDTH: usize = 8;
/// The length prefix of a variable record.
const PREFIX: usize = 4;

/// The records that a program expects.
#[derive(Clone, Copy)]
pub enum Layout {
    /// Cards of this width. Tabs become blanks, and a longer line is cut with a warning.
    Card(usize),
    /// Records of this length. A longer line is an error.
    Fixed(usize),
    /// Records of up to this length, their prefix included. A longer line is an error.
    Variable(usize),
}

impl Layout {
    pub const CARD: Self = Self::Card(80);
}

enum Medium {
    Text(TextReader<Stream>),
    Raw(Stream),
    StandardInput,
}

/// One data set of a concatenation.
struct Volume {
    name: String,
    /// The number of the last line or record read.
    position: u64,
    medium: Medium,
    /// For a file that is a terminal or a pipe.
    gauge: Option<Gauge>,
}

pub struct RecordReader {
    volumes: VecDeque<Volume>,
    code_page: CodePage,
    line: String,
}

impl RecordReader {
    pub fn new(extents: Vec<Extent>, code_page: CodePage) -> Result<Self, HostError> {
        let text = |stream: Stream| Medium::Text(TextReader::new(stream, code_page));
        let mut volumes = VecDeque::new();
        for extent in extents {
            let mut gauge = None;
            let (name, position, medium) = match extent {
                // As on MVS, nothing after a dummy is read.
                Extent::Dummy | Extent::SysOut => break,
                Extent::InStream { file, cards } => {
                    let bytes = Cursor::new(Arc::<[u8]>::from(cards.text));
                    (file, u64::from(cards.first_line) - 1, text(Box::new(bytes)))
                }
                Extent::File(HostFile { path, raw: false, .. }) if path == *STANDARD_STREAM => {
                    ("standard input".to_owned(), 0, Medium::StandardInput)
                }
                Extent::File(HostFile { path, raw, .. }) => {
                    let file = path.display().to_string();
                    let mut stream: Stream = match File::open(&path) {
                        Ok(opened) => Box::new(BufReader::with_capacity(BUFFER_SIZE, opened)),
                        Err(source) => return Err(HostError::Read { file, source }),
                    };
                    if !path.is_file() {
                        stream = gauge.insert(Gauge::default()).fit_to(stream);
                    }
                    (file, 0, if raw { Medium::Raw(stream) } else { text(stream) })
                }
            };
            volumes.push_back(Volume { name, position, medium, gauge });
        }
        Ok(Self { volumes, code_page, line: String::new() })
    }

    /// Whether any of the data comes from a terminal or a pipe.
    pub fn is_live(&self) -> bool {
        self.volumes
            .iter()
            .any(|it| it.gauge.is_some() || matches!(it.medium, Medium::StandardInput))
    }

    /// Whether the next record may have to be waited for.
    pub fn may_block(&self, standard_input: &StandardInput) -> bool {
        self.volumes.iter().any(|volume| match volume.medium {
            Medium::StandardInput => standard_input.gauge.is_low(),
            _ => volume.gauge.as_ref().is_some_and(Gauge::is_low),
        })
    }

    /// Replaces `record` with the next one, padded or prefixed as its layout has it.
    pub fn read(
        &mut self,
        standard_input: &mut StandardInput,
        layout: Layout,
        record: &mut Vec<u8>,
        warnings: &mut Warnings,
    ) -> Result<bool, HostError> {
        while let Some(volume) = self.volumes.front_mut() {
            record.clear();
            self.line.clear();
            volume.position += 1;
            let found = match &mut volume.medium {
                Medium::Text(text) => text.append_line(&mut self.line),
                Medium::StandardInput => standard_input.text.append_line(&mut self.line),
                Medium::Raw(stream) => read_raw(stream, layout, record),
            };
            if !found.map_err(|source| HostError::Read { file: volume.place(), source })? {
                self.volumes.pop_front();
                continue;
            }
            if !matches!(volume.medium, Medium::Raw(_)) {
                let refusal = |cause| HostError::Refused(format!("{}: {cause}", volume.place()));
                encode(&self.line, self.code_page, layout, record).map_err(refusal)?;
                if let Some(cut) = fit(layout, record).map_err(refusal)? {
                    warnings.once(&volume.name, || format!("{}: {cut}", volume.place()));
                }
            }
            return Ok(true);
        }
        Ok(false)
    }
}

impl Volume {
    fn place(&self) -> String {
        match self.medium {
            Medium::Raw(_) => format!("{}, record {}", self.name, self.position),
            _ => format!("{}:{}", self.name, self.position),
        }
    }
}

fn encode(line: &str, page: CodePage, layout: Layout, record: &mut Vec<u8>) -> Result<(), String> {
    if let Layout::Variable(_) = layout {
        record.extend([0; PREFIX]);
    }
    if line.is_ascii() && !line.contains('\t') {
        record.extend(line.bytes().map(|byte| page.encode(byte.into()).unwrap_or_default()));
        return Ok(());
    }
    for character in line.chars() {
        match (character, page.encode(character)) {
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

/// Brings a line to its layout's length. The result says what was cut, if more than blanks was.
fn fit(layout: Layout, record: &mut Vec<u8>) -> Result<Option<String>, String> {
    let (Layout::Card(limit) | Layout::Fixed(limit) | Layout::Variable(limit)) = layout;
    let excess = record.get(limit..).unwrap_or_default();
    let used =
        excess.iter().rposition(|&byte| byte != CodePage::BLANK).map(|last| limit + last + 1);
    let length = if let Layout::Variable(_) = layout { record.len().min(limit) } else { limit };
    record.resize(length, CodePage::BLANK);
    match (layout, used) {
        (Layout::Variable(_), None) => record[..2].copy_from_slice(&(length as u16).to_be_bytes()),
        (_, None) => {}
        (Layout::Card(_), Some(used)) => {
            return Ok(Some(format!("the line has {used} characters, but a card holds {limit}")));
        }
        (Layout::Fixed(_), Some(used)) => {
            return Err(format!("the record has {used} characters, too long for LRECL={limit}"));
        }
        (Layout::Variable(_), Some(used)) => {
            return Err(format!(
                "the record has {used} bytes with its prefix, too long for LRECL={limit}"
            ));
        }
    }
    Ok(None)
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
        Layout::Variable(limit) => {
            extend_to(record, PREFIX)?;
            let length = usize::from(u16::from_be_bytes([record[0], record[1]]));
            if !(PREFIX..=limit).contains(&length) {
                return Err(invalid(format!(
                    "its prefix gives length {length}, but LRECL={limit}"
                )));
            }
            extend_to(record, length)?;
        }
    }
    Ok(true)
}
