//! A job between its expansion and its resolution.

use crate::operands::Operands;
use crate::overrides::WrittenDd;
use crate::scope::{Path, Scope};
use crate::{JobError, Place};

/// A job whose operands have their final text.
#[derive(Default)]
pub struct WrittenJob {
    pub name: String,
    pub place: Place,
    pub operands: Operands,
    /// The DD statements before the first step.
    pub dds: Vec<WrittenDd>,
    pub steps: Vec<WrittenStep>,
    /// The IF statements.
    pub questions: Vec<Question>,
    pub doubts: Doubts,
}

pub struct WrittenStep {
    pub place: Place,
    pub path: Path,
    pub scope: Scope,
    pub operands: Operands,
    /// Where COND was written, which may be on the call.
    pub condition_place: Place,
    pub dds: Vec<WrittenDd>,
    /// For each IF around it, the number of its question and whether this is the THEN clause.
    pub branches: Vec<(usize, bool)>,
    pub prepares_next: bool,
    /// The DD names that the call gives to earlier steps, each with the name of its step.
    pub elsewhere: Vec<(String, String)>,
}

pub struct Question {
    pub place: Place,
    pub scope: Scope,
    pub text: String,
}

/// The faults that a job can run with.
#[derive(Default)]
pub struct Doubts {
    /// Whether the job just assembles one program and runs it. Such jobs come from courses, whose
    /// procedures differ from the built-in ones, so what does not bear on the run is no error.
    pub is_one_program: bool,
    pub warnings: Vec<JobError>,
}

impl Doubts {
    /// Makes an error a warning, in a job of one program.
    pub fn excuse<T>(&mut self, result: Result<T, JobError>) -> Result<Option<T>, JobError> {
        match result {
            Err(error) if self.is_one_program => {
                self.warnings.push(error);
                Ok(None)
            }
            _ => result.map(Some),
        }
    }
}
