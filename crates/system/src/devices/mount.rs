//! What a device is given when it is made.

use super::DeviceSpec;
use super::reel::Shelf;
use crate::device::HostFault;
use s360jit_guest::CodePage;
use std::fmt::Display;
use std::path::{Path, PathBuf};

/// In place of a file's name, it leaves a reader or a drive empty.
const NO_FILE: &str = "*";

/// What all of a machine's devices share about the host's files.
pub struct Files {
    code_page: CodePage,
    /// Present in a snapshot.
    shelf: Option<Shelf>,
    /// The files that have been read, which no printer or punch may overwrite.
    pub inputs: Vec<PathBuf>,
    outputs: Vec<PathBuf>,
}

impl Files {
    pub fn new(code_page: CodePage, is_snapshot: bool) -> Self {
        let shelf = is_snapshot.then(Shelf::default);
        Self { code_page, shelf, inputs: Vec::new(), outputs: Vec::new() }
    }

    /// Keeps printers and punches off a file, unless one of them made it.
    pub fn protect(&mut self, path: &Path) {
        let is_new = |path: &PathBuf| !self.outputs.contains(path) && !self.inputs.contains(path);
        let path = path.canonicalize().ok().filter(|path| path.is_file() && is_new(path));
        self.inputs.extend(path);
    }
}

pub struct Mount<'a> {
    spec: &'a DeviceSpec,
    files: &'a mut Files,
    pub model: u16,
    pub code_page: CodePage,
    pub warnings: &'a mut Vec<String>,
}

impl<'a> Mount<'a> {
    pub fn new(spec: &'a DeviceSpec, files: &'a mut Files, warnings: &'a mut Vec<String>) -> Self {
        Self { spec, model: spec.kind.model, code_page: files.code_page, files, warnings }
    }

    /// The name of the device's file, unless it is to be empty.
    pub fn file(&self) -> Option<&'a str> {
        self.spec.arguments.first().map(String::as_str).filter(|&file| file != NO_FILE)
    }

    pub fn options(&self) -> &'a [String] {
        self.spec.arguments.get(1..).unwrap_or_default()
    }

    pub fn shelf(&self) -> Option<Shelf> {
        self.files.shelf.clone()
    }

    /// A file that the device will read.
    pub fn input(&mut self, file: &'a str) -> &'a Path {
        self.files.protect(Path::new(file));
        Path::new(file)
    }

    /// The file that a printer or a punch will make.
    pub fn output(&mut self) -> Result<&'a Path, HostFault> {
        let path = Path::new(self.file().ok_or(HostFault("the device needs a file".to_owned()))?);
        if path.canonicalize().is_ok_and(|path| self.files.inputs.contains(&path)) {
            return Err(HostFault::in_file(path, "it is an input, and would be overwritten"));
        }
        let folder = path.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
        let folder = folder.canonicalize().map_err(|error| HostFault::in_file(path, error))?;
        self.files.outputs.extend(path.file_name().map(|name| folder.join(name)));
        Ok(path)
    }

    pub fn warn(&mut self, text: impl Display) {
        self.warnings.push(format!("device {}: {text}", self.spec.address));
    }

    pub fn unknown(&self, option: &str) -> HostFault {
        HostFault(format!("{option} is not a valid option for a {:04X}", self.model))
    }
}
