//! The devices and data sets of a run: records on one side, host streams on the other.

mod claims;
mod reader;
mod stream;
mod warnings;
mod writer;

pub use reader::Layout;
pub use writer::Control;

use super::{End, HostError, Limit, Served, Settings, Streams};
use crate::catalog::{Catalog, Direction, Extent, HostFile};
use claims::{Claim, Claims};
use reader::RecordReader;
use s360jit_guest::CodePage;
use s360jit_jcl::{Attributes, Cards, Job, READER_DD};
use std::collections::BTreeMap;
use stream::StandardInput;
use warnings::Warnings;
use writer::{RecordWriter, TextStyle};

/// The DD names of the card reader, the first that is defined being the one.
const READER_NAMES: [&str; 3] = [READER_DD, "XREAD", "SYSIN"];
const PRINTER_NAMES: [&str; 2] = ["SYSPRINT", "SYSOUT"];
/// The file name that stands for standard input or output.
const STANDARD_STREAM: &str = "-";

/// An open data set that records are read from.
pub enum Input {
    CardReader,
    DataSet { reader: Box<RecordReader>, _claims: Vec<Claim> },
}

/// An open data set that records are written to.
pub enum Output {
    Printer,
    Dummy,
    File { number: u64, _claims: Vec<Claim> },
}

pub struct Devices {
    pub warnings: Warnings,
    pub code_page: CodePage,
    catalog: Catalog,
    style: TextStyle,
    printer: RecordWriter,
    lines: u64,
    line_limit: Option<u64>,
    standard_input: StandardInput,
    /// The cards that stand in for the reader's DD statement, or that it defaults to.
    given_cards: Option<Extent>,
    card_reader: Option<RecordReader>,
    claims: Claims,
    /// The files being written, by their numbers. They are kept together to be flushed together.
    writers: BTreeMap<u64, RecordWriter>,
    files_opened: u64,
}

impl Devices {
    pub fn new(settings: &Settings, streams: Streams) -> Result<Self, HostError> {
        let Settings { catalog, code_page, .. } = settings;
        catalog.check(if settings.input.is_some() { &READER_NAMES[..2] } else { &[] })?;
        let given_cards = match &settings.input {
            Some(path) => {
                if path != STANDARD_STREAM {
                    let file = path.display().to_string();
                    path.metadata().map_err(|source| HostError::Read { file, source })?;
                }
                Some(Extent::File(HostFile { path: path.clone(), raw: false, append: false }))
            }
            None if READER_NAMES.iter().any(|name| catalog.defines(name)) => None,
            None => cards_after_end(settings),
        };
        let style = TextStyle::new(*code_page, settings.raw_carriage_control);
        let mut warnings = Warnings::default();
        for warning in catalog.job.iter().flat_map(Job::warnings) {
            warnings.once(&warning, || warning.clone());
        }
        Ok(Self {
            warnings,
            code_page: *code_page,
            catalog: catalog.clone(),
            style,
            printer: RecordWriter::text("standard output".to_owned(), streams.output, style),
            lines: 0,
            line_limit: settings.effective_line_limit(),
            standard_input: StandardInput::new(streams.input, *code_page),
            given_cards,
            card_reader: None,
            claims: Claims::default(),
            writers: BTreeMap::new(),
            files_opened: 0,
        })
    }

    pub fn defines(&self, dd_name: &str) -> bool {
        self.catalog.defines(dd_name)
    }

    pub fn warn_of_missing_dd(&mut self, dd_name: &str) {
        self.warnings.once(dd_name, || missing_dd(dd_name));
    }

    /// Whether a DD name is defined, or stands for the card reader or the printer by default.
    pub fn can_open(&self, dd_name: &str, way: Direction) -> bool {
        self.defines(dd_name)
            || match way {
                Direction::Input => READER_NAMES.contains(&dd_name),
                Direction::Output => PRINTER_NAMES.contains(&dd_name),
            }
    }

    pub fn attributes(&self, dd_name: &str) -> Attributes {
        self.catalog.attributes(dd_name)
    }

    /// Opens a DD name for reading. One that is not defined is the card reader.
    pub fn open_input(&mut self, dd_name: &str) -> Result<Input, HostError> {
        let Some(extents) = self.catalog.allocate(dd_name, Direction::Input)? else {
            return Ok(Input::CardReader);
        };
        if extents.iter().any(|extent| matches!(extent, Extent::SysOut)) {
            return Err(HostError::Refused(format!("{dd_name} is SYSOUT, and cannot be read")));
        }
        let claims = self.claims.claim(&extents, Direction::Input)?;
        let reader = RecordReader::new(extents, self.code_page)?;
        Ok(Input::DataSet { reader: Box::new(reader), _claims: claims })
    }

    /// Opens a DD name for writing. One that is not defined is the printer.
    pub fn open_output(&mut self, dd_name: &str, extend: bool) -> Result<Output, HostError> {
        let Some(extents) = self.catalog.allocate(dd_name, Direction::Output)? else {
            return Ok(Output::Printer);
        };
        let output = match &extents[..] {
            [Extent::Dummy] => Output::Dummy,
            [Extent::SysOut] => Output::Printer,
            [Extent::File(file)] if file.path == *STANDARD_STREAM => Output::Printer,
            [Extent::File(file)] => {
                self.claims.claim(&extents, Direction::Output)?;
                let writer = RecordWriter::create(file, extend, self.style)?;
                // A new file has no true path until it is made.
                let claims = self.claims.claim(&extents, Direction::Output)?;
                self.files_opened += 1;
                self.writers.insert(self.files_opened, writer);
                Output::File { number: self.files_opened, _claims: claims }
            }
            _ => {
                let cause = "is in-stream data or a concatenation, and cannot be written";
                return Err(HostError::Refused(format!("{dd_name} {cause}")));
            }
        };
        Ok(output)
    }

    /// Replaces `record` with the next one, or returns `false` at the end of the data.
    pub fn read(
        &mut self,
        input: &mut Input,
        layout: Layout,
        record: &mut Vec<u8>,
    ) -> Result<bool, HostError> {
        let reader = match input {
            Input::DataSet { reader, .. } => &mut **reader,
            Input::CardReader => match self.card_reader {
                Some(ref mut reader) => reader,
                None => {
                    let reader = RecordReader::new(self.card_extents()?, self.code_page)?;
                    self.card_reader.insert(reader)
                }
            },
        };
        // A prompt must show before its answer is awaited, and Ctrl-C may end the process there.
        if reader.may_block(&self.standard_input) {
            flush_all(&mut self.writers, &mut self.printer)?;
        }
        reader.read(&mut self.standard_input, layout, record, &mut self.warnings)
    }

    fn card_extents(&mut self) -> Result<Vec<Extent>, HostError> {
        if let Some(cards) = self.given_cards.take() {
            return Ok(vec![cards]);
        }
        for name in READER_NAMES {
            if let Some(extents) = self.catalog.allocate(name, Direction::Input)? {
                return Ok(extents);
            }
        }
        Ok(vec![Extent::File(HostFile { path: STANDARD_STREAM.into(), raw: false, append: false })])
    }

    pub fn has_read_cards(&self) -> bool {
        self.card_reader.is_some()
    }

    /// The next card, unless there is none or it would have to be waited for.
    pub fn unread_card(&mut self) -> Option<String> {
        let reader = self.card_reader.as_mut().filter(|reader| !reader.is_live())?;
        let (mut card, mut unheard) = (Vec::new(), Warnings::default());
        let found = reader.read(&mut self.standard_input, Layout::CARD, &mut card, &mut unheard);
        found.ok()?.then(|| self.style.shown(&card))
    }

    pub fn write(&mut self, output: &Output, record: &[u8], control: Control) -> Served {
        if let Output::Printer = output {
            return self.print(record, control);
        }
        let Some(writer) = output.number().and_then(|it| self.writers.get_mut(&it)) else {
            return Ok(());
        };
        writer.write(record, control)?;
        if writer.take_lost_bytes() {
            let name = writer.name();
            self.warnings.once(name, || {
                format!("{name}: bytes that are not text became blanks; --dd-raw keeps them")
            });
        }
        Ok(())
    }

    /// Says that records have a length prefix, which a raw file keeps.
    pub fn set_variable(&mut self, output: &Output) {
        if let Some(writer) = output.number().and_then(|it| self.writers.get_mut(&it)) {
            writer.set_variable();
        }
    }

    pub fn close(&mut self, output: Output) -> Result<(), HostError> {
        let writer = output.number().and_then(|it| self.writers.remove(&it));
        writer.map_or(Ok(()), |mut writer| writer.flush())
    }

    /// Prints a line of the program's.
    pub fn print(&mut self, record: &[u8], control: Control) -> Served {
        if self.line_limit == Some(self.lines) {
            return Err(End::Limit(Limit::Lines(self.lines)).into());
        }
        self.lines += 1;
        Ok(self.printer.write(record, control)?)
    }

    /// Prints a line of the environment's, which no limit holds back.
    pub fn print_unlimited(&mut self, record: &[u8]) -> Result<(), HostError> {
        self.printer.write(record, Control::Asa)
    }

    pub fn flush(&mut self) -> Result<(), HostError> {
        flush_all(&mut self.writers, &mut self.printer)
    }
}

impl Output {
    fn number(&self) -> Option<u64> {
        if let Self::File { number, .. } = self { Some(*number) } else { None }
    }
}

/// Flushes every stream, and returns the first error.
fn flush_all(
    writers: &mut BTreeMap<u64, RecordWriter>,
    printer: &mut RecordWriter,
) -> Result<(), HostError> {
    let mut result = Ok(());
    for writer in writers.values_mut().chain([printer]) {
        result = result.and(writer.flush());
    }
    result
}

pub fn missing_dd(dd_name: &str) -> String {
    format!("nothing defines the DD name {dd_name}: add --dd {dd_name}=FILE")
}

fn cards_after_end(settings: &Settings) -> Option<Extent> {
    let end = settings.source_end.as_ref().filter(|_| settings.is_assist())?;
    let lines = end.file().lines().filter(|&(number, _)| number > end.number());
    let cards = Cards::new(end.number() + 1, lines.map(|(_, line)| line));
    let file = end.file().name().to_owned();
    (!cards.text.trim().is_empty()).then_some(Extent::InStream { file, cards })
}
