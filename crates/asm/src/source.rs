//! Source text, and where each line of it came from.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

/// The text to assemble: one file, or pieces of several in order.
#[derive(Clone, Debug, Default)]
pub struct Source {
    pub(crate) files: Vec<Arc<SourceFile>>,
    pub(crate) folder: Option<PathBuf>,
}

impl Source {
    /// A whole file, as [`decode_text`](crate::decode_text) gives it. The name is for messages.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self::excerpt(name, 1, text)
    }

    /// The part of a file that starts at line `first_line`, counted from 1.
    pub fn excerpt(name: impl Into<String>, first_line: u32, text: impl Into<String>) -> Self {
        let file = SourceFile::new(name.into(), first_line, text.into());
        Self { files: vec![Arc::new(file)], folder: None }
    }

    /// Names the source's own folder, where macros and COPY members are sought after the others.
    #[must_use]
    pub fn in_folder(self, folder: impl Into<PathBuf>) -> Self {
        Self { folder: Some(folder.into()), ..self }
    }

    /// Adds more source to the end.
    pub fn append(&mut self, more: Self) {
        self.files.extend(more.files);
        self.folder = self.folder.take().or(more.folder);
    }

    /// The name of the first file.
    pub fn name(&self) -> &str {
        self.files.first().map_or("", |file| file.name())
    }

    pub(crate) fn size(&self) -> usize {
        self.files.iter().map(|file| file.text.len()).sum()
    }
}

/// Consecutive lines of one file.
#[derive(Debug, PartialEq, Eq)]
pub struct SourceFile {
    name: String,
    first_line: u32,
    text: String,
}

impl SourceFile {
    pub(crate) fn new(name: String, first_line: u32, text: String) -> Self {
        Self { name, first_line, text }
    }

    /// The file's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Every line, with its number in the file.
    pub fn lines(&self) -> impl Iterator<Item = (u32, &str)> {
        (self.first_line..=u32::MAX).zip(self.text.lines())
    }

    /// Every line, with its text.
    pub(crate) fn located_lines(self: &Arc<Self>) -> impl Iterator<Item = (Line, &str)> {
        self.lines().map(|(number, text)| {
            let start = (text.as_ptr().addr() - self.text.as_ptr().addr()) as u32;
            (Line { file: Arc::clone(self), number, start }, text)
        })
    }
}

/// A line of a file. It prints as `file:line`.
#[derive(Clone)]
pub struct Line {
    file: Arc<SourceFile>,
    number: u32,
    start: u32,
}

impl Line {
    /// A line on its own, for a message about a file that is not assembler source.
    pub fn new(file: &str, number: u32, text: &str) -> Self {
        let file = Arc::new(SourceFile::new(file.to_owned(), number, text.to_owned()));
        Self { file, number, start: 0 }
    }

    /// The file, or the part of it that was assembled.
    pub fn file(&self) -> &Arc<SourceFile> {
        &self.file
    }

    /// The line's number in its file, from 1.
    pub fn number(&self) -> u32 {
        self.number
    }

    /// The line as it was written.
    pub fn text(&self) -> &str {
        self.file.text[self.start as usize..].lines().next().unwrap_or("")
    }
}

impl PartialEq for Line {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.file, &other.file) && self.number == other.number
    }
}

impl Eq for Line {}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file.name, self.number)
    }
}

impl fmt::Debug for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
