//! Where a statement was written.

use crate::{Fault, JobError};
use std::sync::Arc;

/// A card of a job or of a procedure.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Place {
    pub file: Arc<str>,
    /// Counted from 1.
    pub line: u32,
}

impl Place {
    /// An error that points here.
    pub fn error(&self, cause: impl Into<String>) -> JobError {
        Fault::at(self.line, cause).in_file(&self.file)
    }
}

impl JobError {
    /// An error that concerns no one card.
    pub fn new(cause: impl Into<String>) -> Self {
        Self(cause.into())
    }

    /// Adds what to do about it.
    #[must_use]
    pub fn with_help(self, help: impl Into<String>) -> Self {
        Self(format!("{}: {}", self.0, help.into()))
    }
}
