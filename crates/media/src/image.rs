//! The host file that holds a tape or a disk.

use crate::bytes::field;
use crate::error::{Error, Result, refuse};
use std::fs::{File, TryLockError};
use std::io::{self, ErrorKind, Read, Seek};
#[cfg(unix)]
use std::os::unix::fs::FileExt;
use std::path::Path;
use tempfile::NamedTempFile;

/// A tape's next blocks are read with each header, as a system call costs more than copying them.
const READ_AHEAD: u64 = 16 << 10;

/// What a guest may do to a tape or a disk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Its writes change the file. A file that the host protects is opened as `ReadOnly`.
    ReadWrite,
    /// It may not write.
    ReadOnly,
    /// Its writes last while the medium is open, and the file is never changed.
    Snapshot,
}

/// Makes a file where there is none. It gets its name only once `fill` has succeeded.
pub fn create(path: &Path, fill: impl FnOnce(&mut NamedTempFile) -> Result<()>) -> Result<()> {
    if path.symlink_metadata().is_ok() {
        refuse!("there is already a file of that name");
    }
    let folder = path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(".".as_ref());
    if !folder.is_dir() {
        refuse!("its folder does not exist");
    }
    // `tempfile` would make it with permissions for its owner alone.
    let mut draft =
        tempfile::Builder::new().prefix(".s360jit-").make_in(folder, |it| File::create_new(it))?;
    fill(&mut draft)?;
    draft.persist_noclobber(path).map_err(|failure| failure.error)?;
    Ok(())
}

/// An open file, locked against any other writer and, if it may be written, any other reader.
#[derive(Debug)]
pub struct Image {
    file: File,
    length: u64,
    /// A copy of some of the file, and its offset.
    ahead: Vec<u8>,
    ahead_from: u64,
}

impl Image {
    fn of(file: File) -> Result<Self> {
        Ok(Self { length: file.metadata()?.len(), file, ahead: Vec::new(), ahead_from: 0 })
    }

    /// Opens a file, and returns with it the access that the host allows.
    pub fn open(path: &Path, wanted: Access) -> Result<(Self, Access)> {
        require_regular(path)?;
        let is_protected = |error: &io::Error| {
            matches!(error.kind(), ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem)
        };
        let (file, access) = match wanted {
            // The host would let an administrator write it all the same.
            Access::ReadWrite if path.metadata()?.permissions().readonly() => {
                (File::open(path)?, Access::ReadOnly)
            }
            Access::ReadWrite => match File::options().read(true).write(true).open(path) {
                Err(error) if is_protected(&error) => (File::open(path)?, Access::ReadOnly),
                opened => (opened?, wanted),
            },
            Access::ReadOnly | Access::Snapshot => (File::open(path)?, wanted),
        };
        let locked =
            if access == Access::ReadWrite { file.try_lock() } else { file.try_lock_shared() };
        match locked {
            Err(TryLockError::WouldBlock) => refuse!("the file is in use, here or by another run"),
            // A file system that has no locks can still be used.
            Err(TryLockError::Error(_)) | Ok(()) => {}
        }
        Ok((Self::of(file)?, access))
    }

    /// Opens a file with no lock, to see what kind it is.
    pub fn peek(path: &Path) -> Result<Self> {
        require_regular(path)?;
        Self::of(File::open(path)?)
    }

    /// An empty file with no name, which goes when it is closed.
    fn temporary() -> Result<Self> {
        Self::of(tempfile::tempfile().map_err(|it| Error::new(it).at("a temporary file"))?)
    }

    /// A temporary file with the first `length` bytes of this one.
    pub fn temporary_copy(&mut self, length: u64) -> Result<Self> {
        let mut copy = Self::temporary()?;
        self.file.rewind()?;
        copy.length = io::copy(&mut (&self.file).take(length), &mut copy.file)?;
        Ok(copy)
    }

    /// Whether a write lies in one of the host's pages, so that no kill can fall in the middle of it.
    pub fn is_written_whole(offset: u64, length: u64) -> bool {
        const SMALLEST_PAGE: u64 = 4096;
        offset % SMALLEST_PAGE + length <= SMALLEST_PAGE
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    /// Refuses a range that the file does not reach to.
    pub fn require(&self, offset: u64, length: u64) -> Result<()> {
        match (offset + length).saturating_sub(self.length) {
            0 => Ok(()),
            1 => refuse!("the file is cut short by a byte"),
            missing => refuse!("the file is cut short by {missing} bytes"),
        }
    }

    /// A header, after which more is likely to be read.
    pub fn array<const N: usize>(&mut self, offset: u64) -> Result<[u8; N]> {
        self.require(offset, N as u64)?;
        if self.at_hand(offset, N).is_none() {
            let mut bytes = std::mem::take(&mut self.ahead);
            bytes.resize(N.max(READ_AHEAD.min(self.length - offset) as usize), 0);
            self.file.read_exact_at(&mut bytes, offset)?;
            (self.ahead, self.ahead_from) = (bytes, offset);
        }
        Ok(field(&self.ahead, (offset - self.ahead_from) as usize))
    }

    /// Appends some of the file's bytes to `out`.
    pub fn read(&mut self, offset: u64, length: usize, out: &mut Vec<u8>) -> Result<()> {
        self.require(offset, length as u64)?;
        if let Some(bytes) = self.at_hand(offset, length) {
            out.extend_from_slice(bytes);
            return Ok(());
        }
        let start = out.len();
        out.resize(start + length, 0);
        Ok(self.file.read_exact_at(&mut out[start..], offset)?)
    }

    fn at_hand(&self, offset: u64, length: usize) -> Option<&[u8]> {
        self.ahead.get(usize::try_from(offset.checked_sub(self.ahead_from)?).ok()?..)?.get(..length)
    }

    /// Writes some bytes. If that fails, the file is no longer than it was.
    pub fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        if bytes.is_empty() {
            return Ok(());
        }
        self.ahead.clear();
        if let Err(error) = self.file.write_all_at(bytes, offset) {
            // The first error is the one to report.
            let _ = self.file.set_len(self.length);
            return Err(error.into());
        }
        self.length = self.length.max(offset + bytes.len() as u64);
        Ok(())
    }

    pub fn truncate(&mut self, length: u64) -> Result<()> {
        if length != self.length {
            self.ahead.clear();
            self.file.set_len(length)?;
            self.length = length;
        }
        Ok(())
    }
}

impl Drop for Image {
    /// Closing would not be enough while a child process that is being started shares the file.
    fn drop(&mut self) {
        _ = self.file.unlock();
    }
}

/// What Unix does in one system call.
#[cfg(not(unix))]
trait FileExt: Read + io::Write + Seek {
    fn read_exact_at(&mut self, bytes: &mut [u8], offset: u64) -> io::Result<()> {
        self.seek(io::SeekFrom::Start(offset)).and_then(|_| self.read_exact(bytes))
    }

    fn write_all_at(&mut self, bytes: &[u8], offset: u64) -> io::Result<()> {
        self.seek(io::SeekFrom::Start(offset)).and_then(|_| self.write_all(bytes))
    }
}

#[cfg(not(unix))]
impl FileExt for File {}

/// Opening a pipe would wait for its other end.
fn require_regular(path: &Path) -> Result<()> {
    if !path.metadata()?.is_file() {
        refuse!("this is not a regular file");
    }
    Ok(())
}
