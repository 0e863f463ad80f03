//! Data sets as blocks on tracks, for whatever a stream of text cannot do.
//!
//! A data set is brought here from the host when a program needs its blocks or its directory, and
//! goes back at the end of a step that changed it.

mod blocking;
mod cursor;
pub mod disk;
mod keeping;
mod libraries;
mod library;
mod loading;

pub use blocking::{Blocker, Joiner, segment_at};
pub use cursor::{Cursor, StoredReader, StoredWriter};
pub use keeping::Keeper;
pub use libraries::{Found, Libraries, Located, as_text};
pub use library::Directory;

use super::host::Warnings;
use crate::catalog::{Home, HostFile};
use disk::Disk;
use s360jit_guest::CodePage;
use s360jit_jcl::Attributes;
use s360jit_media::Ttr;
use std::collections::BTreeSet;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub struct DataSet {
    /// Its name in a job, or else its file's.
    pub name: String,
    pub home: Home,
    pub attributes: Attributes,
    pub key_length: u8,
    pub form: Form,
    pub disk: Disk,
    /// The place after which more would be written.
    pub end: Ttr,
    /// Whether the host has yet to see what was written.
    pub is_changed: bool,
    /// Whether this run has written it.
    pub was_written: bool,
    /// The files and folders that this run made for it, and so may delete.
    pub made: Vec<PathBuf>,
    /// The files of a folder that have been read as members.
    pub files_read: BTreeSet<PathBuf>,
    /// Each open use holds a clone of one of these.
    pub readers: Arc<()>,
    pub writers: Arc<()>,
    pub warnings: Warnings,
    code_page: CodePage,
}

pub enum Form {
    /// It does not exist.
    Absent,
    /// It has been allocated, and nothing has been written.
    Empty,
    /// The host has it, and the tracks do not.
    OnHost,
    /// The tracks have a copy of a plain file, made for the attributes of one use.
    Copy,
    Sequential,
    Library(Directory),
}

/// A data set, which every DD statement that names it shares.
#[derive(Clone)]
pub struct Shared(Arc<Mutex<DataSet>>);

impl Shared {
    pub fn new(name: &str, home: Home, code_page: CodePage) -> Self {
        let exists = match &home {
            Home::Job => false,
            Home::File(file) => file.is_standard_stream() || file.path.exists(),
            Home::Folder(_) | Home::Volume(_) => true,
        };
        Self(Arc::new(Mutex::new(DataSet {
            name: name.to_owned(),
            home,
            attributes: Attributes::default(),
            key_length: 0,
            form: if exists { Form::OnHost } else { Form::Absent },
            disk: Disk::default(),
            end: Ttr(0),
            is_changed: false,
            was_written: false,
            made: Vec::new(),
            files_read: BTreeSet::new(),
            readers: Arc::default(),
            writers: Arc::default(),
            warnings: Warnings::default(),
            code_page,
        })))
    }

    pub fn lock(&self) -> MutexGuard<'_, DataSet> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The data set, read from its volume if that can be done. If not, opening it says why.
    pub fn loaded(&self) -> MutexGuard<'_, DataSet> {
        let mut data_set = self.lock();
        _ = data_set.load();
        data_set
    }

    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl DataSet {
    pub fn exists(&self) -> bool {
        !matches!(self.form, Form::Absent)
    }

    /// Whether it has no records, for want of ever being written.
    pub fn is_blank(&self) -> bool {
        matches!(self.form, Form::Absent | Form::Empty)
    }

    /// Whether it has been written under a lasting name, and has no place on the host.
    pub fn is_homeless(&self) -> bool {
        self.is_changed && self.home == Home::Job && !self.name.starts_with("&&")
    }

    /// Whether it may be read while it is written: its members are apart, or it is this run's own.
    pub fn is_shareable(&self) -> bool {
        self.is_library() || matches!(self.form, Form::Sequential) && self.was_written
    }

    pub fn is_library(&self) -> bool {
        matches!(self.form, Form::Library(_))
    }

    /// Its file, if that is text or raw records and is the only true copy.
    pub fn plain_file(&self) -> Option<&HostFile> {
        match (&self.home, &self.form) {
            (Home::File(file), Form::OnHost | Form::Copy) => Some(file),
            _ => None,
        }
    }

    /// What to call it in a message: the file if the user named one.
    pub fn label(&self) -> String {
        match &self.home {
            Home::File(file) | Home::Folder(file) if file.is_bound => {
                file.path.display().to_string()
            }
            _ => self.name.clone(),
        }
    }

    /// Forgets all that is on its tracks.
    pub fn reset(&mut self, form: Form) {
        (self.form, self.disk, self.end, self.is_changed) = (form, Disk::default(), Ttr(0), false);
    }

    pub fn note_change(&mut self) {
        (self.is_changed, self.was_written) = (true, true);
        if !self.is_library() {
            self.form = Form::Sequential;
        }
    }
}
