//! Jobs: one step of JCL, or ASSIST's `$JOB` and `$ENTRY` cards.
//!
//! [`Job::parse`] only reads text, and opens no data set.

// The crate is internal, and its names explain themselves.
#![allow(missing_docs)]

mod attributes;
mod batch;
mod dd;
mod definition;
mod operands;
mod place;
mod statement;
mod step;
#[cfg(test)]
mod tests;

pub use attributes::{Attributes, RecordFormat};
pub use definition::{Data, DataSetName, Dd, DdPart, Disposition, Fate, Space, SpaceUnit, Status};
pub use place::Place;

use std::sync::Arc;

/// The DD name of ASSIST's card reader.
pub const READER_DD: &str = "FT05F001";
/// Room for the assembler's limit, and for data.
const MAX_LINES: usize = 10_000_000;

/// What runs a job's program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Os,
    Assist,
}

/// What a job asks for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Job {
    /// The file that holds it, for messages.
    pub file: String,
    pub kind: Kind,
    /// The PARM of the step that runs the program. For ASSIST it holds ASSIST's own options.
    pub parm: Option<String>,
    /// The entry point that the link step names.
    pub entry: Option<String>,
    pub source: Vec<Part>,
    /// The DD statements of the step that runs the program.
    pub definitions: Vec<Definition>,
    /// What deserves a warning.
    doubts: Vec<Fault>,
}

/// A DD statement and those concatenated to it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Definition {
    pub name: String,
    pub parts: Vec<Part>,
    pub attributes: Attributes,
}

/// What one DD statement stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Part {
    InStream(Cards),
    Dummy,
    SysOut,
    Named { line: u32, name: String, status: Status },
    Temporary { line: u32 },
}

/// Consecutive lines of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cards {
    /// The number of the first, counted from 1.
    pub first_line: u32,
    pub text: Arc<str>,
}

impl Cards {
    pub fn new<'a>(first_line: u32, lines: impl IntoIterator<Item = &'a str>) -> Self {
        let text: String = lines.into_iter().flat_map(|line| [line, "\n"]).collect();
        Self { first_line, text: text.into() }
    }

    /// Each line, with its number.
    pub fn lines(&self) -> impl Iterator<Item = (u32, &str)> {
        (self.first_line..=u32::MAX).zip(self.text.lines())
    }
}

/// Why a job cannot be run, with the file and the line.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct JobError(pub String);

/// A fault in a job whose file is not known here.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    line: u32,
    cause: String,
}

impl Fault {
    pub fn at(line: u32, cause: impl Into<String>) -> Self {
        Self { line, cause: cause.into() }
    }

    fn limit(line: u32, what: &str, limit: usize) -> Self {
        Self::at(line, format!("the limit on {what}, {limit}, is exceeded"))
    }

    pub fn in_file(self, file: &str) -> JobError {
        const LONGEST: usize = 400;
        let harmless = |character: char| if character.is_control() { '?' } else { character };
        let cause: String = self.cause.chars().map(harmless).take(LONGEST).collect();
        JobError(format!("{file}:{}: {cause}", self.line))
    }
}

impl Job {
    /// The job in a text, or `None` if the text is plain source.
    pub fn parse(file: &str, text: &str) -> Result<Option<Self>, JobError> {
        let parsed = if text.len() > MAX_LINES && text.lines().nth(MAX_LINES).is_some() {
            Err(Fault::limit(MAX_LINES as u32 + 1, "lines in a file", MAX_LINES))
        } else if statement::is_jcl(text) {
            statement::read(text).and_then(step::job_of).map(Some)
        } else {
            Self::of_batch(text)
        };
        let job = parsed.map_err(|fault| fault.in_file(file))?;
        Ok(job.map(|job| Self { file: file.to_owned(), ..job }))
    }

    fn of_batch(text: &str) -> Result<Option<Self>, Fault> {
        Ok(batch::split((1..=u32::MAX).zip(text.lines()))?.map(|batch| {
            let mut job = Self::new(Kind::Assist);
            job.source.push(Part::InStream(batch.source.clone()));
            job.take_batch(batch);
            job
        }))
    }

    fn new(kind: Kind) -> Self {
        let (source, definitions, doubts) = Default::default();
        Self { file: String::new(), kind, parm: None, entry: None, source, definitions, doubts }
    }

    /// Takes the options and the data of a batch.
    fn take_batch(&mut self, batch: batch::Batch) {
        if let Some(options) = batch.options {
            self.parm =
                Some(self.parm.take().map_or(options.clone(), |p| format!("{p},{options}")));
        }
        if let Some(data) = batch.data {
            let (name, parts) = (READER_DD.to_owned(), vec![Part::InStream(data)]);
            self.definitions.insert(0, Definition { name, parts, attributes: <_>::default() });
        }
    }

    /// The value of one of ASSIST's numeric options, such as the `I` of `I=5000`.
    pub fn assist_option(&self, name: &str) -> Option<f64> {
        let options = self.parm.as_deref().filter(|_| self.kind == Kind::Assist)?;
        let (_, value) = (options.rsplit(',').filter_map(|option| option.split_once('=')))
            .find(|(key, _)| key.trim().eq_ignore_ascii_case(name))?;
        value.trim().parse().ok().filter(|value: &f64| value.is_finite() && *value > 0.0)
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.doubts.iter().map(|doubt| doubt.clone().in_file(&self.file).0)
    }

    pub fn definition(&self, name: &str) -> Option<&Definition> {
        self.definitions.iter().find(|definition| definition.name == name)
    }
}
