//! The files that the command itself writes: whole, or not at all.

use crate::Error;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

const STANDARD_OUTPUT: &str = "-";

/// Refuses at once a file that could not be written at the end, or that is also an input.
pub fn check_writable(path: Option<&Path>, inputs: &[PathBuf]) -> Result<(), Error> {
    let Some(path) = path.filter(|&path| path != STANDARD_OUTPUT) else { return Ok(()) };
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let is_input = |real: PathBuf| {
        real.is_file()
            && inputs.iter().any(|input| input.canonicalize().is_ok_and(|input| input == real))
    };
    let fault = if path.canonicalize().is_ok_and(is_input) {
        "it is one of the input files"
    } else if path.is_dir() {
        "it is a folder"
    } else if folder.is_some_and(|folder| !folder.is_dir()) {
        "its folder does not exist"
    } else {
        return Ok(());
    };
    Err(Error::writing(&path.display(), &io::Error::other(fault)))
}

pub fn write_file(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    if path == STANDARD_OUTPUT {
        return print(bytes);
    }
    let result = match fs::metadata(path) {
        // A device or a pipe cannot be replaced, and /dev/stdout must not be.
        Ok(existing) if !existing.is_file() || is_open_descriptor(path) => {
            fs::File::options().append(true).open(path).and_then(|mut file| file.write_all(bytes))
        }
        Ok(existing) if existing.permissions().readonly() => {
            Err(io::ErrorKind::PermissionDenied.into())
        }
        Ok(existing) => {
            path.canonicalize().and_then(|real| replace(&real, bytes, Some(existing.permissions())))
        }
        Err(_) => replace(path, bytes, None),
    };
    result.map_err(|error| Error::writing(&path.display(), &error))
}

fn is_open_descriptor(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"]
        .iter()
        .any(|name| path.starts_with(name))
}

pub fn print(bytes: &[u8]) -> Result<(), Error> {
    let mut output = io::stdout().lock();
    let result = output.write_all(bytes).and_then(|()| output.flush());
    result.map_err(|error| Error::writing(&"standard output", &error))
}

fn replace(path: &Path, bytes: &[u8], permissions: Option<fs::Permissions>) -> io::Result<()> {
    let draft = path.with_file_name(format!(".s360jit-{}.tmp", std::process::id()));
    let mut file = fs::File::create_new(&draft)?;
    let written = file
        .write_all(bytes)
        .and_then(|()| permissions.map_or(Ok(()), |p| file.set_permissions(p)));
    drop(file);
    written.and_then(|()| fs::rename(&draft, path)).inspect_err(|_| _ = fs::remove_file(&draft))
}
