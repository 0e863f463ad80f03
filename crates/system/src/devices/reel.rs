//! The tape on a drive, and where it goes when it is taken off.

use crate::device::HostFault;
use s360jit_media::{Access, Tape};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

/// In a snapshot, the tapes that are off their drives, so that they keep what was written to them.
#[derive(Clone, Default)]
pub struct Shelf(Arc<Mutex<HashMap<PathBuf, Tape>>>);

impl Shelf {
    fn with<T>(&self, action: impl FnOnce(&mut HashMap<PathBuf, Tape>) -> T) -> T {
        action(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

pub struct Reel {
    path: PathBuf,
    /// `None` is a blank tape whose file will be made by the first write.
    tape: Option<Tape>,
    has_ring: bool,
    shelf: Option<Shelf>,
}

impl Reel {
    /// With a shelf, the file is never changed.
    pub fn open(path: &Path, has_ring: bool, shelf: Option<Shelf>) -> Result<Self, HostFault> {
        let access = match (&shelf, has_ring) {
            (_, false) => Access::ReadOnly,
            (Some(_), _) => Access::Snapshot,
            (None, _) => Access::ReadWrite,
        };
        let shelved = shelf.as_ref().and_then(|shelf| shelf.with(|tapes| tapes.remove(&key(path))));
        let tape = match shelved {
            None if has_ring && path.try_exists().is_ok_and(|exists| !exists) => None,
            None => Some(Tape::open(path, access)?),
            tape => tape,
        };
        let has_ring = has_ring && tape.as_ref().is_none_or(Tape::is_writable);
        Ok(Self { path: path.to_owned(), tape, has_ring, shelf })
    }

    pub fn has_file(&self) -> bool {
        self.tape.is_some()
    }

    pub fn has_ring(&self) -> bool {
        self.has_ring
    }

    pub fn is_at_load_point(&self) -> bool {
        self.tape.as_ref().is_none_or(Tape::is_at_load_point)
    }

    /// The tape, unless it has never been written.
    pub fn recorded(&mut self) -> Option<&mut Tape> {
        self.tape.as_mut()
    }

    pub fn for_writing(&mut self) -> Result<&mut Tape, HostFault> {
        let tape = match self.tape.take() {
            Some(tape) => tape,
            None if self.shelf.is_some() => unnamed_tape(&self.path)?,
            None => Tape::create(&self.path)?,
        };
        Ok(self.tape.insert(tape))
    }
}

impl Drop for Reel {
    fn drop(&mut self) {
        let written = self.tape.take().filter(Tape::is_writable);
        if let (Some(shelf), Some(mut tape)) = (&self.shelf, written) {
            tape.rewind();
            shelf.with(|tapes| tapes.insert(key(&self.path), tape));
        }
    }
}

fn key(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

/// A blank tape that stands for `path`, and goes when it is closed.
fn unnamed_tape(path: &Path) -> Result<Tape, HostFault> {
    let file = tempfile::NamedTempFile::new().map_err(|error| HostFault::in_file(path, error))?;
    Ok(Tape::open(file.path(), Access::ReadWrite)?)
}
