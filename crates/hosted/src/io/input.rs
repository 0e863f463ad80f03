//! Reading a DD name record by record.

use super::allocation::{Allocation, Named, Part, Target};
use super::host::{Guard, HostReader, Layout, Warnings};
use super::stored::disk::before;
use super::stored::{Cursor, DataSet, Shared, StoredReader};
use super::{Devices, READER_NAMES};
use crate::HostError;
use crate::catalog::{Binding, Home, HostFile, STANDARD_STREAM};
use s360jit_media::{Name, Ttr};
use std::collections::VecDeque;
use std::sync::Arc;

/// An open DD name that records are read from.
pub enum Input {
    CardReader,
    DataSets(Concatenation),
}

/// The data sets that have yet to be read to their ends.
#[derive(Default)]
pub struct Concatenation(pub(super) VecDeque<Reader>);

pub(super) enum Reader {
    Host {
        reader: Box<HostReader>,
        /// Whether a person may have typed it, and so left blank lines at its end.
        is_typed: bool,
        _claim: Option<Arc<()>>,
    },
    Stored(StoredReader),
}

impl Reader {
    fn typed(reader: HostReader) -> Self {
        Self::Host { reader: Box::new(reader), is_typed: true, _claim: None }
    }

    pub fn read(
        &mut self,
        layout: Layout,
        record: &mut Vec<u8>,
        warnings: &mut Warnings,
    ) -> Result<bool, HostError> {
        match self {
            Self::Host { reader, .. } => reader.read(layout, record, warnings),
            Self::Stored(reader) => reader.read(layout, record),
        }
    }

    fn host(&self) -> Option<&HostReader> {
        if let Self::Host { reader, .. } = self { Some(reader) } else { None }
    }

    fn close(self, warnings: &mut Warnings) {
        if let Self::Host { reader, is_typed: true, .. } = self {
            reader.warn_of_blank_end(warnings);
        }
    }
}

impl Concatenation {
    fn may_block(&self) -> bool {
        self.0.iter().filter_map(Reader::host).any(HostReader::may_block)
    }

    pub(super) fn is_live(&self) -> bool {
        self.0.iter().filter_map(Reader::host).any(HostReader::is_live)
    }

    fn read(
        &mut self,
        layout: Layout,
        record: &mut Vec<u8>,
        warnings: &mut Warnings,
    ) -> Result<bool, HostError> {
        while let Some(reader) = self.0.front_mut() {
            if reader.read(layout, record, warnings)? {
                return Ok(true);
            }
            self.close_first(warnings);
        }
        Ok(false)
    }

    fn close_first(&mut self, warnings: &mut Warnings) {
        if let Some(reader) = self.0.pop_front() {
            reader.close(warnings);
        }
    }
}

impl Input {
    /// The reader of the current data set, if that is on tracks.
    pub fn stored(&mut self) -> Option<&mut StoredReader> {
        let Self::DataSets(Concatenation(readers)) = self else { return None };
        if let Some(Reader::Stored(reader)) = readers.front_mut() { Some(reader) } else { None }
    }

    pub fn of_cursors(cursors: Vec<Cursor>) -> Self {
        let readers = cursors.into_iter().map(StoredReader::new).map(Reader::Stored);
        Self::DataSets(Concatenation(readers.collect()))
    }

    /// Holds each data set that has blocks to the layout that is asked for, and to a length.
    pub fn expect_blocks(&mut self, longest: Option<u16>) {
        let Self::DataSets(Concatenation(readers)) = self else { return };
        for reader in readers {
            if let Reader::Stored(reader) = reader {
                reader.expect_blocks(longest);
            }
        }
    }

    /// Passes over the rest of a block. In a host file each record is one.
    pub fn release_block(&mut self) {
        if let Some(reader) = self.stored() {
            reader.release();
        }
    }

    /// Passes over the rest of a data set, and returns whether another follows.
    pub fn leave_data_set(&mut self) -> bool {
        let Self::DataSets(Concatenation(readers)) = self else { return false };
        readers.pop_front();
        !readers.is_empty()
    }
}

impl Devices {
    /// Opens a DD name for reading. One that is not defined is the card reader.
    pub fn open_input(&mut self, dd_name: &str) -> Result<Input, HostError> {
        match self.allocation(dd_name).cloned() {
            Some(dd) if !matches!(dd.parts[0].target, Target::CardReader) => {
                self.open_concatenation(&dd).map(Input::DataSets)
            }
            _ => Ok(Input::CardReader),
        }
    }

    fn open_concatenation(&mut self, dd: &Allocation) -> Result<Concatenation, HostError> {
        let readers = dd.readable_parts().map(|part| self.open_part(&dd.name, part));
        Ok(Concatenation(readers.collect::<Result<_, _>>()?))
    }

    pub(super) fn open_part(&mut self, dd_name: &str, part: &Part) -> Result<Reader, HostError> {
        let named = match &part.target {
            Target::DataSet(named) => named,
            Target::Cards(cards) => {
                let file = &part.statement.place.file;
                return Ok(Reader::typed(HostReader::of_cards(file, cards, self.code_page)));
            }
            Target::CardReader => return self.open_given_cards(),
            Target::Dummy | Target::Printer => {
                return Err(HostError::Refused(format!("{dd_name} is SYSOUT, and cannot be read")));
            }
        };
        let (shared, member) = named.to_read();
        let mut data_set = self.begin_reading(part, named, shared)?;
        let file = match member {
            Some(member) => data_set.plain_member_file(member)?,
            None => data_set.plain_file().cloned(),
        };
        let claim = Arc::clone(&data_set.readers);
        if let Some(file) = file {
            let reader = Box::new(self.open_file(&file)?);
            return Ok(Reader::Host {
                reader,
                is_typed: !data_set.was_written,
                _claim: Some(claim),
            });
        }
        let (shared, start) = match member {
            Some(member) => (shared.clone(), before(first_block(&mut data_set, member)?)),
            None if data_set.is_library() => (self.directory_of(&mut data_set)?, Ttr(0)),
            None => (shared.clone(), Ttr(0)),
        };
        drop(data_set);
        Ok(Reader::Stored(StoredReader::new(Cursor::new(shared, start).holding(claim))))
    }

    /// Checks that a data set can be read, and keeps its file from being replaced by another name.
    pub(super) fn begin_reading<'a>(
        &mut self,
        part: &Part,
        named: &Named,
        shared: &'a Shared,
    ) -> Result<std::sync::MutexGuard<'a, DataSet>, HostError> {
        let mut data_set = shared.lock();
        data_set.load()?;
        let is_unmade = data_set.is_blank() && !data_set.was_written && data_set.home != Home::Job;
        match (&data_set.home, part.statement.data_set()) {
            (Home::File(file), _) if is_unmade && file.is_bound => _ = self.open_file(file)?,
            (_, Some(name)) if !data_set.exists() || is_unmade && named.is_new => {
                return Err(self.absence(&part.statement, name).into());
            }
            _ => {}
        }
        if let Home::File(file) = &data_set.home
            && !data_set.is_shareable()
            && Arc::strong_count(&data_set.writers) > 1
            && !file.is_device()
        {
            return Err(Guard::open_twice(&file.path));
        }
        if let Some(path) = data_set.home.path().filter(|_| !data_set.was_written) {
            self.guard.note_read(path, named.identity());
        }
        Ok(data_set)
    }

    pub(super) fn open_file(&self, file: &HostFile) -> Result<HostReader, HostError> {
        match file.is_standard_stream() && !file.raw {
            true => Ok(HostReader::of_standard_input(&self.standard_input, self.code_page)),
            false => HostReader::open(file, self.code_page),
        }
    }

    /// Replaces `record` with the next one, or returns `false` at the end of the data.
    pub fn read(
        &mut self,
        input: &mut Input,
        layout: Layout,
        record: &mut Vec<u8>,
    ) -> Result<bool, HostError> {
        if matches!(input, Input::CardReader) && self.card_reader.is_none() {
            self.card_reader = Some(self.open_card_reader()?);
        }
        let readers = match input {
            Input::DataSets(readers) => readers,
            Input::CardReader => self.card_reader.get_or_insert_default(),
        };
        // A prompt must show before its answer is awaited, and Ctrl-C may end the process there.
        if readers.may_block() {
            self.writers.flush()?;
        }
        readers.read(layout, record, &mut self.warnings)
    }

    pub fn close_input(&mut self, input: Input) {
        if let Input::DataSets(mut readers) = input {
            readers.close_first(&mut self.warnings);
        }
    }

    fn open_card_reader(&mut self) -> Result<Concatenation, HostError> {
        let defined = READER_NAMES.iter().find_map(|name| self.allocation(name)).cloned();
        match defined {
            Some(dd) if self.given_cards.is_none() => self.open_concatenation(&dd),
            _ => Ok(Concatenation([self.open_given_cards()?].into())),
        }
    }

    /// The cards of `--input`, or else those after the source's END, or else standard input.
    fn open_given_cards(&mut self) -> Result<Reader, HostError> {
        if let (None, Some((file, cards))) = (&self.given_cards, &self.cards_after_end) {
            return Ok(Reader::typed(HostReader::of_cards(file, cards, self.code_page)));
        }
        let path = self.given_cards.clone().unwrap_or(STANDARD_STREAM.into());
        let binding = Binding { name: "SYSIN".to_owned(), path, raw: false };
        let part = self.bound_part(&binding, Part::implied(Target::Dummy).statement);
        self.open_part(&binding.name, &part)
    }

    pub(super) fn close_card_reader(&mut self) {
        if let Some(readers) = self.card_reader.take() {
            self.close_input(Input::DataSets(readers));
        }
    }

    pub fn has_read_cards(&self) -> bool {
        self.card_reader.is_some()
    }

    /// The next card, unless there is none or it would have to be waited for.
    pub fn unread_card(&mut self) -> Option<String> {
        let readers = self.card_reader.as_mut().filter(|readers| !readers.is_live())?;
        let mut card = Vec::new();
        let found = readers.read(Layout::CARD, &mut card, &mut Warnings::default());
        // The program has not read it, so its being blank is no cause for a warning.
        readers.0.clear();
        found.ok()?.then(|| self.style.shown(&card))
    }
}

impl Allocation {
    /// As on MVS, nothing after a dummy is read.
    pub fn readable_parts(&self) -> impl Iterator<Item = &Part> {
        self.parts.iter().take_while(|part| !matches!(part.target, Target::Dummy))
    }
}

/// Where a member begins that a DD statement names.
pub(super) fn first_block(library: &mut DataSet, member: &str) -> Result<Ttr, HostError> {
    let found = Name::new(member).map(|name| library.locate(name)).transpose()?.flatten();
    let absent = || HostError::Refused(format!("{} has no member {member}", library.label()));
    found.map(|(_, first)| first).ok_or_else(absent)
}
