//! Writing a DD name record by record.

use super::Devices;
use super::allocation::{Named, Part, Target};
use super::host::{Control, HostWriter, Layout, SafeFile};
use super::stored::{Cursor, Directory, Form, StoredWriter};
use crate::catalog::{Home, HostFile};
use crate::{End, HostError, Limit, Served};
use s360jit_jcl::{Attributes, RecordFormat, Status};
use s360jit_media::{Name, Ttr};
use std::collections::BTreeMap;
use std::io::Write;
use std::sync::Arc;

/// An open DD name that records are written to.
pub enum Output {
    Printer,
    Dummy,
    DataSet { number: u64 },
}

/// All that is being written. It is kept together to be flushed and closed together.
pub(super) struct Writers {
    pub printer: HostWriter<Box<dyn Write + Send>>,
    open: BTreeMap<u64, Writer>,
    opened: u64,
}

enum Writer {
    Host { writer: Box<HostWriter>, _claim: Arc<()> },
    Stored(StoredWriter),
}

impl Writers {
    pub fn new(printer: HostWriter<Box<dyn Write + Send>>) -> Self {
        Self { printer, open: BTreeMap::new(), opened: 0 }
    }

    fn add(&mut self, writer: Writer) -> Output {
        self.opened += 1;
        self.open.insert(self.opened, writer);
        Output::DataSet { number: self.opened }
    }

    /// Flushes every stream, and returns the first error.
    pub fn flush(&mut self) -> Result<(), HostError> {
        let mut result = Ok(());
        for writer in self.open.values_mut() {
            if let Writer::Host { writer, .. } = writer {
                result = result.and(writer.flush());
            }
        }
        result.and(self.printer.flush())
    }
}

impl Writer {
    fn close(self) -> Result<(), HostError> {
        match self {
            Self::Host { writer, .. } => writer.commit(),
            Self::Stored(writer) => writer.close(),
        }
    }
}

impl Devices {
    /// Opens a DD name for writing. One that is not defined is the printer.
    pub fn open_output(&mut self, dd_name: &str, extend: bool) -> Result<Output, HostError> {
        self.open_output_as(dd_name, self.attributes(dd_name), extend)
    }

    /// The same, for records with these attributes.
    pub fn open_output_as(
        &mut self,
        dd_name: &str,
        attributes: Attributes,
        extend: bool,
    ) -> Result<Output, HostError> {
        let Some((part, named)) = self.data_set_to_write(dd_name)? else {
            let is_dummy = self.describe(dd_name).is_some_and(|dd| dd.is_dummy);
            return Ok(if is_dummy { Output::Dummy } else { Output::Printer });
        };
        let extend = extend || part.statement.disposition.status == Status::Append;
        let Some(file) = named.stream(attributes, extend) else {
            let cursor = self.open_to_write(dd_name, &named, attributes, extend)?;
            return Ok(self.writers.add(Writer::Stored(StoredWriter::new(cursor))));
        };
        let (shared, _) = named.to_write();
        self.begin_writing(dd_name, &named, shared, !extend)?;
        let mut data_set = shared.lock();
        data_set.reset(Form::OnHost);
        data_set.note_making(&file.path);
        (data_set.attributes, data_set.was_written) = (attributes, true);
        let is_variable = attributes.format.is_some_and(RecordFormat::is_variable);
        let stream = SafeFile::growing(&file.path, extend);
        let writer = Box::new(HostWriter::to_file(&file, stream, is_variable, self.style)?);
        Ok(self.writers.add(Writer::Host { writer, _claim: Arc::clone(&data_set.writers) }))
    }

    /// Whether a DD name's records go straight to a printer or a file, and not to tracks.
    ///
    /// A work file is to be read back, so it goes straight only to a device.
    pub fn streams_output(
        &self,
        dd_name: &str,
        attributes: Attributes,
        is_work_file: bool,
    ) -> bool {
        match self.data_set_to_write(dd_name) {
            Ok(Some((_, named))) => named
                .stream(attributes, false)
                .is_some_and(|file| !is_work_file || file.is_device()),
            Ok(None) | Err(_) => true,
        }
    }

    /// The one data set of a DD name, or nothing for the printer or a dummy.
    pub(super) fn data_set_to_write(
        &self,
        dd_name: &str,
    ) -> Result<Option<(Part, Named)>, HostError> {
        match self.allocation(dd_name).map(|dd| &dd.parts[..]) {
            None | Some([Part { target: Target::Dummy | Target::Printer, .. }]) => Ok(None),
            Some([part @ Part { target: Target::DataSet(named), .. }]) => {
                let is_printer = matches!(&named.data_set.lock().home,
                    Home::File(file) if file.is_standard_stream());
                Ok((!is_printer).then(|| (part.clone(), named.clone())))
            }
            Some(_) => {
                let cause = "is in-stream data or a concatenation, and cannot be written";
                Err(HostError::Refused(format!("{dd_name} {cause}")))
            }
        }
    }

    /// A cursor at which to write a sequential data set or a member on its tracks.
    pub(super) fn open_to_write(
        &mut self,
        dd_name: &str,
        named: &Named,
        attributes: Attributes,
        extend: bool,
    ) -> Result<Cursor, HostError> {
        let (shared, member) = named.to_write();
        let mut cursor = if let Some(member) = member {
            let too_long =
                || HostError::Refused(format!("{member} is too long for a member's name"));
            let name = Name::new(member).ok_or_else(too_long)?;
            self.open_library_to_write(dd_name, named, attributes)?.for_member(Some(name))
        } else {
            self.begin_writing(dd_name, named, shared, !extend)?;
            let mut data_set = shared.lock();
            if data_set.is_library() {
                let cause = format!("{} is a library: name one of its members", data_set.label());
                return Err(HostError::Refused(format!("{dd_name}: {cause}")));
            }
            match data_set.plain_file().cloned() {
                Some(file) if extend => {
                    data_set.copy_from(&mut self.open_file(&file)?, attributes)?
                }
                // As on a disk, old blocks stay until they are written over.
                _ if extend || matches!(data_set.form, Form::Sequential) => {}
                _ => data_set.reset(Form::Empty),
            }
            data_set.attributes = attributes;
            if !extend {
                data_set.key_length = 0;
            }
            data_set.note_change();
            let mut cursor = Cursor::new(shared.clone(), Ttr(0));
            if extend {
                cursor.place = data_set.end;
            }
            cursor.writable().holding(Arc::clone(&data_set.writers))
        };
        cursor.begin_output();
        Ok(cursor)
    }

    /// A cursor after the last member of a library, which is made if need be.
    pub(super) fn open_library_to_write(
        &mut self,
        dd_name: &str,
        named: &Named,
        attributes: Attributes,
    ) -> Result<Cursor, HostError> {
        self.begin_writing(dd_name, named, &named.data_set, false)?;
        let mut library = named.data_set.lock();
        if library.is_blank() {
            let directory =
                if named.member.is_some() { Directory::default() } else { Directory::declared() };
            library.reset(Form::Library(directory));
        } else if !library.is_library() {
            return Err(HostError::Refused(format!(
                "{dd_name}: {} is not a library",
                library.label()
            )));
        }
        // The blocks that are there already must still fit a reader's buffers.
        let block_size = library.attributes.block_size.max(attributes.block_size);
        library.attributes = Attributes { block_size, ..attributes.or(library.attributes) };
        Ok(Cursor::new(named.data_set.clone(), library.end)
            .writable()
            .holding(Arc::clone(&library.writers)))
    }

    /// Writes a record, which is given without any length prefix.
    pub fn write(&mut self, output: &Output, record: &[u8], control: Control) -> Served {
        let number = match output {
            Output::Printer => return self.print(record, control),
            Output::Dummy => return Ok(()),
            Output::DataSet { number } => number,
        };
        match self.writers.open.get_mut(number) {
            Some(Writer::Host { writer, .. }) => {
                writer.write(record, control)?;
                writer.warn_of_lost_bytes(&mut self.warnings);
            }
            Some(Writer::Stored(writer)) => writer.write(record)?,
            None => {}
        }
        Ok(())
    }

    /// Ends the block that is being filled.
    pub fn truncate(&mut self, output: &Output) -> Result<(), HostError> {
        match output.number().and_then(|number| self.writers.open.get_mut(&number)) {
            Some(Writer::Stored(writer)) => writer.truncate(),
            _ => Ok(()),
        }
    }

    pub fn close(&mut self, output: Output) -> Result<(), HostError> {
        output.number().and_then(|it| self.writers.open.remove(&it)).map_or(Ok(()), Writer::close)
    }

    /// Closes all that was left open. Output that is not whole replaces no file.
    pub(super) fn close_writers(&mut self, is_whole: bool) -> Result<(), HostError> {
        let mut result = Ok(());
        for writer in std::mem::take(&mut self.writers.open).into_values() {
            result = result.and(match writer {
                Writer::Host { writer, .. } if !is_whole => writer.abandon(&mut self.warnings),
                writer => writer.close(),
            });
        }
        result
    }

    /// Prints a line of the program's.
    pub fn print(&mut self, record: &[u8], control: Control) -> Served {
        if self.line_limit == Some(self.lines) {
            return Err(End::Limit(Limit::Lines(self.lines)).into());
        }
        self.lines += 1;
        Ok(self.writers.printer.write(record, control)?)
    }

    /// Prints a line of the environment's, which no limit holds back.
    pub fn print_unlimited(&mut self, record: &[u8]) -> Result<(), HostError> {
        self.writers.printer.write(record, Control::Asa)
    }
}

impl Output {
    fn number(&self) -> Option<u64> {
        if let Self::DataSet { number } = self { Some(*number) } else { None }
    }
}

impl Named {
    /// The file that records go straight to: one that the user bound, or that is added to.
    fn stream(&self, attributes: Attributes, extend: bool) -> Option<HostFile> {
        let (shared, None) = self.to_write() else { return None };
        let data_set = shared.loaded();
        let Home::File(file) = &data_set.home else { return None };
        let is_plain = data_set.plain_file().is_some();
        let is_blocks = matches!(Layout::of(attributes), Layout::Undefined(_))
            && Control::of(attributes.format) == Control::None;
        let is_chosen = file.is_bound && (is_plain || data_set.is_blank()) && !is_blocks;
        let streams =
            file.is_device() || !file.is_named_xmit() && (is_chosen || is_plain && extend);
        streams.then(|| file.clone())
    }
}
