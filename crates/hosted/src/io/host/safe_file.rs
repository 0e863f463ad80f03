//! Output that takes an existing file's place only once it is whole.

use std::fs::{self, File};
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

/// A file being written. Until [`Self::commit`], a file that was there stays as it was.
pub struct SafeFile {
    file: File,
    path: PathBuf,
    way: Way,
    has_failed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    /// A device, a pipe or an open descriptor, which cannot be replaced.
    Device,
    /// A new file, written where it will stay.
    InPlace,
    /// A draft without a name, which the host removes however the process ends.
    Draft { follows_old: bool },
}

impl SafeFile {
    /// A file that appears whole or not at all.
    pub fn create(path: &Path) -> io::Result<Self> {
        Self::open(path, Way::Draft { follows_old: false })
    }

    /// A file that can be watched as it grows, if it is new. It may go on from the old one.
    pub(crate) fn growing(path: &Path, follows_old: bool) -> io::Result<Self> {
        Self::open(path, if path.exists() { Way::Draft { follows_old } } else { Way::InPlace })
    }

    fn open(path: &Path, way: Way) -> io::Result<Self> {
        let old = path.metadata().ok();
        let is_device = old.as_ref().is_some_and(|old| !old.is_file() || is_descriptor(path));
        let way = if is_device { Way::Device } else { way };
        let path = if is_device { path.to_owned() } else { behind_links(path) };
        let file = match way {
            Way::Device => File::options().append(true).open(&path)?,
            Way::InPlace => File::create_new(&path)?,
            Way::Draft { .. } if old.is_some_and(|old| old.permissions().readonly()) => {
                return Err(io::ErrorKind::PermissionDenied.into());
            }
            Way::Draft { .. } => tempfile::tempfile_in(folder_of(&path))?,
        };
        Ok(Self { file, path, way, has_failed: false })
    }

    /// Writes a whole file.
    pub fn write_whole(path: &Path, bytes: &[u8]) -> io::Result<()> {
        let mut file = Self::create(path)?;
        file.write_all(bytes)?;
        file.commit()
    }

    /// Whether an old file waits to be replaced.
    pub(crate) fn is_draft(&self) -> bool {
        matches!(self.way, Way::Draft { .. })
    }

    /// Puts what was written in its place.
    pub fn commit(&mut self) -> io::Result<()> {
        let Way::Draft { follows_old } = self.way else { return Ok(()) };
        if self.has_failed {
            return Err(io::Error::other("not all of it could be written"));
        }
        // Only a file with a name can be renamed, so the draft has a named copy for a moment.
        let create = |path: &Path| File::create_new(path);
        let folder = folder_of(&self.path);
        let mut whole = tempfile::Builder::new().prefix(".s360jit-").make_in(folder, create)?;
        if let Ok(old) = self.path.metadata() {
            whole.as_file().set_permissions(old.permissions())?;
        }
        if follows_old {
            io::copy(&mut File::open(&self.path)?, whole.as_file_mut())?;
        }
        self.file.rewind()?;
        io::copy(&mut self.file, whole.as_file_mut())?;
        whole.persist(&self.path).map(drop).map_err(|failure| failure.error)
    }
}

impl Write for SafeFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let result = self.file.write(bytes);
        self.has_failed |= result.as_ref().is_err_and(|it| it.kind() != io::ErrorKind::Interrupted);
        result
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Drop for SafeFile {
    fn drop(&mut self) {
        if self.has_failed && self.way == Way::InPlace {
            _ = fs::remove_file(&self.path);
        }
    }
}

fn is_descriptor(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"].iter().any(|it| path.starts_with(it))
}

/// Where a path leads, though nothing need be there yet.
fn behind_links(path: &Path) -> PathBuf {
    const MOST_LINKS: usize = 40;
    let follow = |path: &PathBuf| Some(folder_of(path).join(path.read_link().ok()?));
    let chain = std::iter::successors(Some(path.to_owned()), follow);
    chain.take(MOST_LINKS).last().unwrap_or_default()
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
