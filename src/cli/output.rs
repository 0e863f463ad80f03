//! The files that the command itself writes: whole, or not at all.

use crate::Error;
use s360jit_hosted::{SafeFile, is_same_file};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// The file that standard input may have been redirected from.
pub const STANDARD_INPUT: &str = "/dev/stdin";
const STANDARD_OUTPUT: &str = "-";

/// Refuses at once a file that could not be written at the end, or that is also an input.
pub fn check_writable(path: Option<&Path>, inputs: &[PathBuf]) -> Result<(), Error> {
    let Some(path) = path.filter(|&path| path != STANDARD_OUTPUT) else { return Ok(()) };
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let fault = if inputs.iter().any(|input| is_same_file(input, path)) {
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
    SafeFile::write_whole(path, bytes).map_err(|error| Error::writing(&path.display(), &error))
}

pub fn print(bytes: &[u8]) -> Result<(), Error> {
    let mut output = io::stdout().lock();
    let result = output.write_all(bytes).and_then(|()| output.flush());
    result.map_err(|error| Error::writing(&"standard output", &error))
}
