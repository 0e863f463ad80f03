//! Records to text files, raw files and the printer.

use super::{Control, DESCRIPTOR, SafeFile, TextStyle, Warnings, is_object_card};
use crate::HostError;
use crate::catalog::HostFile;
use std::io::{self, BufWriter, Write};

const BUFFER_SIZE: usize = 64 << 10;

enum Encoding {
    Text(Box<TextStyle>),
    Raw,
    /// Each record after its length prefix.
    RawVariable,
}

pub struct HostWriter<W: Write = SafeFile> {
    name: String,
    stream: BufWriter<W>,
    encoding: Encoding,
    line: Vec<u8>,
    /// Whether it is a file, and the first record has yet to show whether it is an object deck.
    may_be_deck: bool,
    has_lost_bytes: bool,
}

impl HostWriter {
    /// A writer to `stream`, which was opened on `file`.
    pub fn to_file(
        file: &HostFile,
        stream: io::Result<SafeFile>,
        is_variable: bool,
        style: TextStyle,
    ) -> Result<Self, HostError> {
        let name = file.path.display().to_string();
        let stream = stream.map_err(|source| HostError::Write { file: name.clone(), source })?;
        let mut writer = Self::text(name, stream, style);
        writer.may_be_deck = !file.raw && !file.is_device();
        if file.raw {
            writer.encoding = if is_variable { Encoding::RawVariable } else { Encoding::Raw };
        }
        Ok(writer)
    }

    pub fn warn_of_lost_bytes(&mut self, warnings: &mut Warnings) {
        if std::mem::take(&mut self.has_lost_bytes) {
            let name = &self.name;
            warnings.once(name, || {
                format!("{name}: bytes that are not text became blanks; --dd-raw keeps them")
            });
        }
    }

    pub fn commit(mut self) -> Result<(), HostError> {
        self.flush()?;
        self.stream.get_mut().commit().map_err(|source| self.failure(source))
    }

    /// Ends an output that is not whole. A new file keeps what it has, and an old one stays.
    pub fn abandon(mut self, warnings: &mut Warnings) -> Result<(), HostError> {
        if self.stream.get_ref().is_draft() {
            warnings.left_as_it_was(&self.name);
            return Ok(());
        }
        self.flush()
    }
}

impl<W: Write> HostWriter<W> {
    pub fn text(name: String, stream: W, style: TextStyle) -> Self {
        Self {
            name,
            stream: BufWriter::with_capacity(BUFFER_SIZE, stream),
            encoding: Encoding::Text(Box::new(style)),
            line: Vec::new(),
            may_be_deck: false,
            has_lost_bytes: false,
        }
    }

    /// Writes a record, which is given without any length prefix.
    pub fn write(&mut self, record: &[u8], control: Control) -> Result<(), HostError> {
        if std::mem::take(&mut self.may_be_deck) && is_object_card(record) {
            self.encoding = Encoding::Raw;
        }
        let written = match &self.encoding {
            Encoding::Text(style) => {
                self.has_lost_bytes |= style.compose(record, control, &mut self.line);
                self.stream.write_all(&self.line)
            }
            Encoding::Raw => self.stream.write_all(record),
            Encoding::RawVariable => {
                let prefix = ((record.len() + DESCRIPTOR) as u32) << 16;
                (self.stream.write_all(&prefix.to_be_bytes()))
                    .and_then(|()| self.stream.write_all(record))
            }
        };
        written.map_err(|source| self.failure(source))
    }

    pub fn flush(&mut self) -> Result<(), HostError> {
        self.stream.flush().map_err(|source| self.failure(source))
    }

    fn failure(&self, source: io::Error) -> HostError {
        HostError::Write { file: self.name.clone(), source }
    }
}
