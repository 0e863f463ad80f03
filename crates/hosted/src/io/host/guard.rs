//! Keeps an output from replacing a file that the run reads.

use crate::HostError;
use std::io;
use std::path::{Path, PathBuf};

#[derive(Default)]
pub struct Guard {
    /// Sources, macros, jobs, cards and volumes.
    inputs: Vec<PathBuf>,
    /// The data sets that were read as the run found them, each with the name that it went by.
    read: Vec<(PathBuf, String)>,
}

impl Guard {
    pub fn protect(&mut self, path: PathBuf) {
        if !self.inputs.contains(&path) {
            self.inputs.push(path);
        }
    }

    pub fn note_read(&mut self, path: &Path, name: &str) {
        if !self.read.iter().any(|(known, reader)| known == path && reader == name) {
            self.read.push((path.to_owned(), name.to_owned()));
        }
    }

    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.inputs.iter().map(|path| &**path)
    }

    /// Refuses to change a source or the like.
    pub fn check_change(&self, path: &Path) -> Result<(), HostError> {
        match self.inputs.iter().any(|input| is_same_file(input, path)) {
            true => Err(Self::refusal(path, "it is one of the input files")),
            false => Ok(()),
        }
    }

    /// Refuses to replace a data set that was read, unless by the name under which it was.
    pub fn check_replacement(&self, path: &Path, name: &str) -> Result<(), HostError> {
        match self.read.iter().find(|(read, reader)| reader != name && is_same_file(read, path)) {
            Some((_, reader)) => Err(Self::refusal(path, &format!("the run reads it as {reader}"))),
            None => Ok(()),
        }
    }

    pub fn open_twice(path: &Path) -> HostError {
        let cause = "a file cannot be open twice while it is written";
        HostError::Refused(format!("{}: {cause}", path.display()))
    }

    pub fn refusal(path: &Path, cause: &str) -> HostError {
        HostError::Write { file: path.display().to_string(), source: io::Error::other(cause) }
    }
}

/// Whether two paths lead to one plain file, by whatever links.
#[cfg(unix)]
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity = |path: &Path| {
        let found = path.metadata().ok().filter(|found| found.is_file())?;
        Some((found.dev(), found.ino()))
    };
    identity(one).is_some_and(|one| Some(one) == identity(other))
}

/// Whether two paths lead to one plain file, by whatever symbolic links.
#[cfg(not(unix))]
pub fn is_same_file(one: &Path, other: &Path) -> bool {
    one.is_file() && one.canonicalize().ok() == other.canonicalize().ok()
}
