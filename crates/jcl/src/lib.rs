//! From the text of a job to its steps: JCL as MVS reads it, or ASSIST's `$JOB` and `$ENTRY` cards.
//!
//! `statement` joins cards into statements. `expansion` follows procedures, INCLUDE, SET and IF,
//! with `overrides` for what a call changes. `resolution` then gives each step its meaning.
//!
//! This crate opens no data set: it asks [`Libraries`] for a procedure's text. It is internal to
//! `s360jit` and has no stable API.

// The crate is internal, and its names explain themselves.
#![allow(missing_docs)]

mod attributes;
mod batch;
mod built_in;
mod card;
mod cards;
mod condition;
mod dd;
mod definition;
mod expansion;
mod job;
mod operands;
mod overrides;
mod place;
mod relation;
mod resolution;
mod scope;
mod statement;
mod symbols;
#[cfg(test)]
mod tests;
mod written;

pub use attributes::{Attributes, RecordFormat};
pub use batch::READER_DD;
pub use built_in::ASSIST;
pub use cards::Cards;
pub use condition::{Bypass, Completion};
pub use definition::{Data, DataSetName, Dd, DdPart, Disposition, Fate, Space, SpaceUnit, Status};
pub use expansion::{Libraries, Member};
pub use job::{Job, Program, Step};
pub use operands::{Operands, items, text_of};
pub use place::{JobError, Place};

/// Room for the assembler's limit, and for data.
const MAX_LINES: usize = 10_000_000;

/// The jobs in a text, of which plain source has none. `file` is for messages.
pub fn parse(file: &str, text: &str, libraries: &mut dyn Libraries) -> Result<Vec<Job>, JobError> {
    if text.len() > MAX_LINES && text.lines().nth(MAX_LINES).is_some() {
        return Err(Place::new(file, MAX_LINES as u32 + 1, "").limit("lines in a file", MAX_LINES));
    }
    if !statement::is_jcl(text) {
        return Ok(batch::job(file, text)?.into_iter().collect());
    }
    let (statements, pasted) = statement::read(file, text)?;
    let mut budget = expansion::Budget::default();
    let jobs = statements.chunk_by(|_, next| next.verb != card::Verb::Job);
    let jobs = jobs.map(|job| resolution::job(expansion::expand(job, libraries, &mut budget)?));
    let mut jobs = jobs.collect::<Result<Vec<_>, _>>()?;
    let first =
        jobs.first_mut().ok_or_else(|| Place::new(file, 1, "").error("the job is empty"))?;
    first.warnings.extend(pasted.map(JobError::into_warning));
    Ok(jobs)
}
