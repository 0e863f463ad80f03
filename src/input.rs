//! A file given to the emulator.

use crate::{Error, ErrorKind};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

/// Assembler source, an object deck or a JCL job. Its content tells which.
#[derive(Clone, Debug)]
pub struct Input {
    pub(crate) name: String,
    pub(crate) bytes: Vec<u8>,
    /// Its COPY members, macros and data sets may lie beside this.
    pub(crate) path: Option<PathBuf>,
}

impl Input {
    /// Content from memory. The name is for messages. It can reach no file beside it.
    pub fn new(name: impl Into<String>, content: impl Into<Vec<u8>>) -> Self {
        Self { name: name.into(), bytes: content.into(), path: None }
    }

    /// A file. COPY members, macros and a job's data sets are looked for in its folder.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let limit = s360jit_link::MAX_DECK_SIZE.max(s360jit_asm::Limits::default().source_size);
        Ok(Self {
            name: path.display().to_string(),
            bytes: read_at_most(path, limit, "an input file")?,
            path: Some(path.to_owned()),
        })
    }

    pub(crate) fn folder(&self) -> Option<&Path> {
        let folder = self.path.as_ref()?.parent().filter(|folder| !folder.as_os_str().is_empty());
        Some(folder.unwrap_or(Path::new(".")))
    }
}

/// Reads a file that may be endless. `what` is the kind of file to which the limit applies.
pub(crate) fn read_at_most(path: &Path, limit: usize, what: &str) -> Result<Vec<u8>, Error> {
    let (mut bytes, name) = (Vec::new(), path.display());
    let read =
        File::open(path).and_then(|file| file.take(limit as u64 + 1).read_to_end(&mut bytes));
    if read.map_err(|error| Error::reading(&name, &error))? > limit {
        let message = format!("{name} is larger than the limit of {} MiB for {what}", limit >> 20);
        return Err(Error::new(ErrorKind::Io, message));
    }
    Ok(bytes)
}
