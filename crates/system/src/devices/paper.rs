//! The file that a printer or a punch writes.

use crate::device::HostFault;
use std::fs::{File, OpenOptions};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

const BUFFER: usize = 1 << 16;

/// A file that is left alone until the first byte is written to it.
pub struct Paper {
    path: PathBuf,
    appends: bool,
    file: Option<BufWriter<File>>,
}

impl Paper {
    pub fn new(path: &Path, appends: bool) -> Self {
        Self { path: path.to_owned(), appends, file: None }
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<(), HostFault> {
        let failed = |error| HostFault::in_file(&self.path, error);
        let file = match &mut self.file {
            Some(file) => file,
            None => {
                let mut options = OpenOptions::new();
                options.create(true).write(true).append(self.appends).truncate(!self.appends);
                let file = options.open(&self.path).map_err(failed)?;
                self.file.insert(BufWriter::with_capacity(BUFFER, file))
            }
        };
        file.write_all(bytes).map_err(failed)
    }

    pub fn flush(&mut self) -> Result<(), HostFault> {
        let flushed = self.file.as_mut().map_or(Ok(()), Write::flush);
        flushed.map_err(|error| HostFault::in_file(&self.path, error))
    }
}

/// A line of Latin-1 without its trailing blanks.
pub fn trimmed(line: &[u8]) -> &[u8] {
    &line[..line.iter().rposition(|&byte| byte != b' ').map_or(0, |last| last + 1)]
}
