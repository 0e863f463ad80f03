//! The devices and data sets of a job: records and blocks on one side, host files on the other.

mod allocation;
mod blocks;
mod data_sets;
mod description;
mod disposition;
mod host;
mod input;
mod output;
mod protection;
mod stored;
mod whole;

pub use allocation::Missing;
pub use blocks::Intent;
pub use description::Description;
pub use host::{Control, DESCRIPTOR, Layout, SafeFile, is_same_file};
pub use input::Input;
pub use output::Output;
pub use stored::{Blocker, Cursor, Found, Joiner, Libraries, Located, disk, segment_at};
pub use whole::Piece;

use super::{HostError, Settings, Streams};
use crate::catalog::{Home, STANDARD_STREAM};
use allocation::Allocation;
use data_sets::DataSets;
use host::{Guard, HostWriter, StandardInput, TextStyle, Warnings};
use input::Concatenation;
use output::Writers;
use s360jit_guest::CodePage;
use s360jit_jcl::{Cards, READER_DD, Step};
use std::path::{Path, PathBuf};

/// The DD names of the card reader, the first that is defined being the one.
const READER_NAMES: [&str; 3] = [READER_DD, "XREAD", "SYSIN"];
const PRINTER_NAMES: [&str; 2] = ["SYSPRINT", "SYSOUT"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Input,
    Output,
}

/// All that a job reads and writes. It lasts from step to step.
pub struct Devices {
    pub warnings: Warnings,
    pub code_page: CodePage,
    /// The names of the job, of its step and of the procedure's step.
    pub step_names: [String; 3],
    data_sets: DataSets,
    /// The DD names of the step that is running.
    step: Vec<Allocation>,
    /// That step as the job has it.
    job_step: Step,
    guard: Guard,
    style: TextStyle,
    writers: Writers,
    lines: u64,
    line_limit: Option<u64>,
    standard_input: StandardInput,
    /// The file that stands in for the card reader's DD statement.
    given_cards: Option<PathBuf>,
    /// What the card reader has if nothing defines it, with the name of the source.
    cards_after_end: Option<(String, Cards)>,
    card_reader: Option<Concatenation>,
}

impl Devices {
    /// The devices of a job, before its first step. It opens no file but the mounted volumes.
    pub fn for_job(settings: &Settings, streams: Streams) -> Result<Self, HostError> {
        let (catalog, code_page) = (&settings.catalog, settings.code_page);
        let mut guard = Guard::default();
        let inputs = catalog.inputs.iter().chain(&catalog.mounts).chain(&catalog.job_path);
        inputs.for_each(|path| guard.protect(path.clone()));
        for binding in &catalog.bindings {
            if let Home::Volume(reference) = binding.home() {
                guard.protect(reference.file);
            }
        }
        let cards = settings.input.as_ref().filter(|&path| path != STANDARD_STREAM);
        if let Some(path) =
            cards.map(|path| Home::of_path(path, false)).as_ref().and_then(Home::path)
        {
            let file = path.display().to_string();
            path.metadata().map_err(|source| HostError::Read { file, source })?;
            guard.protect(path.to_owned());
        }
        let style = TextStyle::new(code_page, settings.raw_carriage_control);
        let printer = HostWriter::text("standard output".to_owned(), streams.output, style);
        let mut devices = Self {
            warnings: Warnings::default(),
            code_page,
            step_names: ["S360JIT", "GO", ""].map(str::to_owned),
            data_sets: DataSets::new(catalog, code_page)?,
            step: Vec::new(),
            job_step: Step::default(),
            guard,
            style,
            writers: Writers::new(printer),
            lines: 0,
            line_limit: None,
            standard_input: StandardInput::new(streams.input, code_page),
            given_cards: None,
            cards_after_end: None,
            card_reader: None,
        };
        devices.begin_step(settings);
        Ok(devices)
    }

    /// Takes what differs from step to step: the limit on lines, and the card reader's cards.
    pub fn begin_step(&mut self, settings: &Settings) {
        self.line_limit = settings.effective_line_limit();
        self.job_step.clone_from(&settings.step);
        self.given_cards.clone_from(&settings.input);
        self.cards_after_end = cards_after_end(settings);
    }

    /// Keeps any output from replacing a file that the run has read by other means.
    pub fn protect(&mut self, path: PathBuf) {
        self.guard.protect(path);
    }

    /// Every file that the job has so far read, written or allocated.
    pub fn files(&self) -> Vec<PathBuf> {
        let mut files: Vec<_> = self.guard.files().map(Path::to_owned).collect();
        for data_set in self.data_sets.on_host() {
            let data_set = data_set.lock();
            files.extend(data_set.home.path().map(Path::to_owned));
            files.extend(data_set.files_read.iter().cloned());
        }
        files
    }

    /// What to say of a DD name that the step does not have.
    pub fn missing_dd(&self, dd_name: &str) -> String {
        let advice = self.job_step.advice_for_missing(dd_name);
        let advice = advice.unwrap_or_else(|| format!("add --dd {dd_name}=FILE"));
        format!("nothing defines the DD name {dd_name}: {advice}")
    }

    pub fn warn_of_missing_dd(&mut self, dd_name: &str) {
        // A compiler opens its library of text to copy just to see whether it has one.
        if self.job_step.prepares_next && dd_name == "SYSLIB" {
            return;
        }
        let message = self.missing_dd(dd_name);
        self.warnings.once(dd_name, || message);
    }

    /// Whether a DD name is defined, or stands for the card reader or the printer by default.
    pub fn can_open(&self, dd_name: &str, way: Direction) -> bool {
        self.defines(dd_name)
            || match way {
                Direction::Input => READER_NAMES.contains(&dd_name),
                Direction::Output => PRINTER_NAMES.contains(&dd_name),
            }
    }

    pub fn flush(&mut self) -> Result<(), HostError> {
        self.writers.flush()
    }
}

fn cards_after_end(settings: &Settings) -> Option<(String, Cards)> {
    let end = settings.source_end.as_ref().filter(|_| settings.is_assist())?;
    let lines = end.file().lines().filter(|&(number, _)| number > end.number());
    let cards = Cards::new(end.number() + 1, lines.map(|(_, line)| line));
    (!cards.text.trim().is_empty()).then(|| (end.file().name().to_owned(), cards))
}
