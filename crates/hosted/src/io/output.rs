//! Writing a DD name record by record.

use super::Devices;
use super::allocation::{Named, Part, Target};
use super::host::{Control, Guard, HostWriter, Layout, SafeFile, is_same_file};
use super::stored::{Cursor, DataSet, Directory, Form, Shared, StoredWriter};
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

    /// Refuses what must not be written, and clears an old file out of a new data set's way.
    pub(super) fn begin_writing(
        &mut self,
        dd_name: &str,
        named: &Named,
        shared: &Shared,
        is_replacing: bool,
    ) -> Result<(), HostError> {
        let file = {
            let mut data_set = shared.lock();
            data_set.load()?;
            check_free(&data_set)?;
            match &data_set.home {
                Home::File(file) if file.path.is_file() => file.clone(),
                _ => return Ok(()),
            }
        };
        let job = self.data_sets.catalog.job_path.as_ref();
        if job.is_some_and(|job| is_same_file(job, &file.path)) {
            return Err(Guard::refusal(&file.path, "it is the job itself"));
        }
        self.guard.check_change(&file.path)?;
        let is_first = !shared.lock().was_written;
        if is_first && (is_replacing || named.is_new) {
            self.guard.check_replacement(&file.path, named.identity())?;
            self.check_unshared(dd_name, named, &file)?;
        }
        let mut data_set = shared.lock();
        if is_first && named.is_new {
            let (path, name) = (file.path.display(), &data_set.name);
            self.warnings.say(format!("{path} is replaced, though DISP says that {name} is new"));
            let was_library = data_set.is_library();
            data_set.reset(if was_library {
                Form::Library(Directory::declared())
            } else {
                Form::Empty
            });
            (data_set.attributes, data_set.was_written) = (Attributes::default(), true);
        }
        Ok(())
    }

    /// Refuses to replace a file that the step has by another name too, and so may mean to read.
    fn check_unshared(
        &self,
        dd_name: &str,
        named: &Named,
        file: &HostFile,
    ) -> Result<(), HostError> {
        if file.path.metadata().is_ok_and(|old| old.len() == 0) {
            return Ok(());
        }
        for dd in self.step.iter().filter(|dd| dd.name != dd_name && !dd.is_spare) {
            for part in &dd.parts {
                let Target::DataSet(other) = &part.target else { continue };
                let path = other.data_set.lock().home.path().map(ToOwned::to_owned);
                if other.identity() != named.identity()
                    && path.is_some_and(|path| is_same_file(&path, &file.path))
                {
                    let cause = format!("it is bound to {} as well as to {dd_name}", dd.name);
                    return Err(Guard::refusal(&file.path, &cause));
                }
            }
        }
        let is_member_read = |library: &Shared| {
            library.lock().files_read.iter().any(|path| is_same_file(path, &file.path))
        };
        match self.data_sets.on_host().any(is_member_read) {
            true => Err(Guard::refusal(&file.path, "the run reads it as a member of a library")),
            false => Ok(()),
        }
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

/// Refuses to write a volume, or a file that is open.
fn check_free(data_set: &DataSet) -> Result<(), HostError> {
    let is_held = |claims: &Arc<()>| Arc::strong_count(claims) > 1;
    match &data_set.home {
        Home::Volume(reference) => Err(HostError::Refused(format!("{reference} can only be read"))),
        _ if data_set.is_library() && is_held(&data_set.writers) => {
            let cause = "two members cannot be written at once";
            Err(HostError::Refused(format!("{}: {cause}", data_set.label())))
        }
        Home::File(file) if data_set.is_tape_or_disk() => {
            Err(Guard::refusal(&file.path, "a tape or a disk can only be read"))
        }
        Home::File(file) if !data_set.is_shareable() && !file.is_device() => {
            let is_open = is_held(&data_set.writers) || is_held(&data_set.readers);
            if is_open { Err(Guard::open_twice(&file.path)) } else { Ok(()) }
        }
        _ => Ok(()),
    }
}
