//! A DD name as blocks on tracks, for the access methods that address them.

use super::Devices;
use super::allocation::{Part, Target};
use super::host::Layout;
use super::input::{Reader, first_block};
use super::stored::disk::before;
use super::stored::{Cursor, DataSet, Shared, StoredWriter};
use crate::HostError;
use s360jit_jcl::{Attributes, Status};
use s360jit_media::{Block, Ttr, directory_blocks};
use std::sync::Arc;

const DIRECTORY_BLOCK: u16 = 256;

/// What a program may do with the blocks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Intent {
    Read,
    /// Read them, and write over or after them.
    Update,
    /// Write them afresh, unless DISP is MOD.
    Write,
    Extend,
}

impl Devices {
    /// A cursor on each sequential data set of a DD name. Text is blocked as `attributes` say.
    pub fn open_blocks(
        &mut self,
        dd_name: &str,
        attributes: Attributes,
        intent: Intent,
    ) -> Result<Vec<Cursor>, HostError> {
        let Some(dd) = self.allocation(dd_name).cloned() else { return Ok(Vec::new()) };
        if let Intent::Read | Intent::Update = intent {
            let open = |part| self.part_as_blocks(dd_name, part, attributes, intent);
            return dd.readable_parts().map(open).collect();
        }
        let Some((part, named)) = self.data_set_to_write(dd_name)? else { return Ok(Vec::new()) };
        let extend =
            intent == Intent::Extend || part.statement.disposition.status == Status::Append;
        Ok(vec![self.open_to_write(dd_name, &named, attributes, extend)?])
    }

    fn part_as_blocks(
        &mut self,
        dd_name: &str,
        part: &Part,
        attributes: Attributes,
        intent: Intent,
    ) -> Result<Cursor, HostError> {
        if let (Intent::Update, Target::DataSet(named)) = (intent, &part.target) {
            let (shared, member) = named.to_read();
            if shared.loaded().is_blank()
                && member.is_none()
                && (named.is_new || named.is_bound_to_dd)
            {
                self.begin_writing(dd_name, named, shared, false)?;
                shared.lock().attributes = attributes;
                return Ok(Cursor::new(shared.clone(), Ttr(0)).writable());
            }
            // A source may well be opened for INOUT, and only read.
            let is_writable = self.begin_writing(dd_name, &named.as_old(), shared, false).is_ok();
            let mut data_set = self.begin_reading(part, named, shared)?;
            if let Some(file) = data_set.plain_file().cloned() {
                data_set.copy_from(&mut self.open_file(&file)?, attributes)?;
            }
            let start = member.map(|name| first_block(&mut data_set, name)).transpose()?;
            data_set.attributes = data_set.attributes.or(attributes);
            let cursor = Cursor::new(shared.clone(), start.map_or(Ttr(0), before));
            return Ok(match is_writable {
                true => cursor.writable().holding(Arc::clone(&data_set.readers)),
                false => cursor,
            });
        }
        match self.open_part(dd_name, part)? {
            Reader::Stored(reader) => Ok(reader.cursor),
            mut reader @ Reader::Host { .. } => {
                let copy = self.data_sets.scratch(dd_name);
                copy.lock().attributes = attributes;
                let mut writer = StoredWriter::new(Cursor::new(copy.clone(), Ttr(0)).writable());
                let (layout, mut record) = (Layout::of(attributes), Vec::new());
                while reader.read(layout, &mut record, &mut self.warnings)? {
                    writer.write(&record[layout.prefix()..])?;
                }
                writer.close()?;
                Ok(Cursor::new(copy, Ttr(0)))
            }
        }
    }

    /// A cursor on the whole of each data set of a DD name, be it a library or not.
    pub fn open_extents(
        &mut self,
        dd_name: &str,
        attributes: Attributes,
        intent: Intent,
    ) -> Result<Vec<Cursor>, HostError> {
        match self.describe(dd_name).is_some_and(|dd| dd.is_library && dd.member.is_none()) {
            true => self.open_libraries(dd_name, attributes, intent),
            false => self.open_blocks(dd_name, attributes, intent),
        }
    }

    /// Whether a DD name's records come from a terminal or a pipe, and so cannot be read ahead.
    pub fn is_live(&self, dd_name: &str) -> bool {
        let is_live = |part: &Part| match &part.target {
            Target::DataSet(it) => {
                it.data_set.loaded().plain_file().is_some_and(|it| it.is_device())
            }
            Target::CardReader => true,
            _ => false,
        };
        self.allocation(dd_name).is_none_or(|dd| dd.parts.iter().any(is_live))
    }

    /// A cursor on each library of a DD name. One that is read begins at its statement's member.
    pub fn open_libraries(
        &mut self,
        dd_name: &str,
        attributes: Attributes,
        intent: Intent,
    ) -> Result<Vec<Cursor>, HostError> {
        if let Intent::Write | Intent::Extend = intent {
            let Some((_, named)) = self.data_set_to_write(dd_name)? else { return Ok(Vec::new()) };
            return Ok(vec![self.open_library_to_write(dd_name, &named, attributes)?]);
        }
        let first = self.allocation(dd_name).map(|dd| dd.parts[0].target.clone());
        if let (Intent::Update, Some(Target::DataSet(named))) = (intent, &first) {
            self.begin_writing(dd_name, &named.as_old(), &named.data_set, false)?;
        }
        let member = self.describe(dd_name).and_then(|dd| dd.member);
        let mut cursors = Vec::new();
        for shared in self.library(dd_name)?.unwrap_or_default().0 {
            let mut library = shared.lock();
            library.attributes = library.attributes.or(attributes);
            let start = match &member {
                Some(name) if cursors.is_empty() && library.has_member(name) => {
                    before(first_block(&mut library, name)?)
                }
                _ => Ttr(0),
            };
            let mut cursor = Cursor::new(shared.clone(), Ttr(0));
            cursor.place = start;
            cursors.push(if intent == Intent::Update { cursor.writable() } else { cursor });
        }
        Ok(cursors)
    }

    /// A library's directory, as a sequential data set of keyed blocks.
    pub(super) fn directory_of(&self, library: &mut DataSet) -> Result<Shared, HostError> {
        let mut entries = Vec::new();
        for name in library.names() {
            entries.extend(library.locate(name)?);
        }
        let directory = self.data_sets.scratch(&library.label());
        directory.lock().attributes.record_length = Some(DIRECTORY_BLOCK);
        let mut cursor = Cursor::new(directory.clone(), Ttr(0)).writable();
        for Block { key, data, .. } in directory_blocks(entries)? {
            cursor.write(&key, &data)?;
        }
        Ok(directory)
    }
}
