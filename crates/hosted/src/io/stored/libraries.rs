//! A concatenation of libraries, as the loader, the assembler and the utilities search it.

use super::disk::before;
use super::loading::is_volume;
use super::{Cursor, Shared, StoredReader};
use crate::HostError;
use crate::catalog::{Home, HostFile};
use crate::io::host::{Layout, is_deck_file, read_text};
use s360jit_asm::{Members, Source, as_one_line};
use s360jit_guest::CodePage;
use s360jit_jcl::{Attributes, RecordFormat};
use s360jit_media::{Entry, Member, Name, Ttr};
use std::fmt;
use std::path::Path;

/// Libraries, in the order in which they are searched.
#[derive(Clone, Default)]
pub struct Libraries(pub(crate) Vec<Shared>);

/// A member of a library.
#[derive(Clone)]
pub struct Found {
    pub member: Member,
    /// The entry that was asked for, which may be an alias.
    pub entry: Entry,
    pub attributes: Attributes,
    /// `LIBRARY(NAME)`, for messages.
    pub label: String,
    library: Shared,
    first: Ttr,
}

/// Where a member begins.
pub struct Located {
    /// Its library's place in the concatenation, from 0.
    pub library: usize,
    pub entry: Entry,
    pub first: Ttr,
}

impl Libraries {
    pub(crate) fn of_cursors(cursors: &[Cursor]) -> Self {
        Self(cursors.iter().map(|cursor| cursor.data_set.clone()).collect())
    }

    pub(crate) fn locate(&self, name: Name) -> Result<Option<Located>, HostError> {
        for (library, shared) in self.0.iter().enumerate() {
            if let Some((entry, first)) = shared.loaded().locate(name)? {
                return Ok(Some(Located { library, entry, first }));
            }
        }
        Ok(None)
    }

    /// The library that a path stands for: a folder, an XMIT file or `FILE:DATASET`.
    pub fn open(path: &Path, code_page: CodePage) -> Result<Self, HostError> {
        let name = path.display().to_string();
        let library = Shared::new(&name, Home::of_path(path, false), code_page);
        library.lock().load()?;
        if !library.lock().is_library() {
            return Err(HostError::Refused(format!("{name}: there is no such folder or library")));
        }
        Ok(Self(vec![library]))
    }

    /// These, and then some more.
    #[must_use]
    pub fn followed_by(mut self, more: Self) -> Self {
        self.0.extend(more.0);
        self
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The names and aliases of the members, in the order of each directory.
    pub fn names(&self) -> Vec<String> {
        self.0.iter().flat_map(|it| it.loaded().names()).map(|name| name.to_string()).collect()
    }

    pub fn find(&self, name: &str) -> Result<Option<Found>, HostError> {
        self.0.iter().find_map(|library| library.find(name).transpose()).transpose()
    }

    /// The text of a member, and what to call it in a message.
    pub fn text(&self, name: &str) -> Result<Option<(String, String)>, HostError> {
        self.0.iter().find_map(|library| library.text(name).transpose()).transpose()
    }
}

impl Shared {
    pub fn find(&self, name: &str) -> Result<Option<Found>, HostError> {
        let mut library = self.loaded();
        let Some(key) = Name::new(name) else { return Ok(None) };
        let Some((entry, first)) = library.locate(key)? else { return Ok(None) };
        let (member, attributes) = (library.member_at(first)?, library.attributes_at(first));
        let label = format!("{}({name})", library.label());
        Ok(Some(Found { member, entry, attributes, label, library: self.clone(), first }))
    }

    fn text(&self, name: &str) -> Result<Option<(String, String)>, HostError> {
        let is_text = |file: &HostFile| !is_deck_file(&file.path) && !is_volume(file);
        let (file, code_page) = {
            let mut library = self.loaded();
            (library.member_file(name, is_text)?, library.code_page)
        };
        if let Some(HostFile { path, .. }) = file {
            return Ok(Some((path.display().to_string(), read_text(&path, code_page)?)));
        }
        let Some(found) = self.find(name)? else { return Ok(None) };
        let text = as_text(&found.records()?, code_page);
        Ok(Some((found.label, text)))
    }
}

impl Found {
    pub fn is_load_module(&self) -> bool {
        self.attributes.format.is_some_and(RecordFormat::is_undefined)
    }

    /// Its records, without length prefixes.
    pub fn records(&self) -> Result<Vec<Vec<u8>>, HostError> {
        let mut reader = StoredReader::new(Cursor::new(self.library.clone(), before(self.first)));
        let (layout, mut record, mut records) = (Layout::of(self.attributes), vec![], vec![]);
        while reader.read(layout, &mut record)? {
            records.push(record[layout.prefix()..].to_vec());
        }
        Ok(records)
    }
}

/// Records as lines, with no control character to pass for the end of one.
pub fn as_text(records: &[Vec<u8>], code_page: CodePage) -> String {
    let mut text = String::new();
    for record in records {
        let line = code_page.decode_all(record);
        text.extend([as_one_line(&line).trim_end_matches(' '), "\n"]);
    }
    text
}

impl Members for Libraries {
    fn member(&self, name: &str) -> Result<Option<Source>, String> {
        let found = self.text(name).map_err(|error| error.to_string())?;
        Ok(found.map(|(label, text)| Source::new(label, text)))
    }
}

impl fmt::Debug for Libraries {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.0.iter().map(|library| library.lock().label())).finish()
    }
}
