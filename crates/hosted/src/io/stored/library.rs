//! Libraries: a directory, and members on tracks or in the files of a folder.

use super::disk::{self, before};
use super::loading::{attributes_of, is_volume};
use super::{DataSet, Form};
use crate::HostError;
use crate::catalog::{Home, HostFile, check_confined, member_files};
use crate::io::host::{HostReader, Layout, is_deck_file};
use s360jit_jcl::{Attributes, RecordFormat};
use s360jit_media::{self as media, Block, Contents, Entry, Member, Name, Reference, Ttr};
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::{Path, PathBuf};

/// A folder's files are copied to the tracks from here on, clear of a member being written.
const FIRST_COPY_TRACK: u32 = 0x8000;
/// What a member of text is taken for, when nothing says otherwise.
const CARDS: Attributes =
    Attributes { format: Some(RecordFormat::FB), record_length: Some(80), block_size: Some(80) };

#[derive(Default)]
pub struct Directory {
    /// The members that are on the tracks, each with the address of its first block.
    pub entries: BTreeMap<Name, (Entry, Ttr)>,
    /// The names that this step has added, changed or removed.
    pub changed: BTreeSet<Name>,
    /// A folder's files, for the names that are not among the entries.
    pub files: BTreeMap<String, Vec<PathBuf>>,

    /// The attributes of the members that were copied from files, by their first blocks.
    copies: HashMap<Ttr, Attributes>,
    end_of_copies: Ttr,
    /// Whether JCL made it as a library, and not only by naming a member.
    pub is_declared: bool,
}

impl Directory {
    pub fn declared() -> Self {
        Self { is_declared: true, ..Self::default() }
    }

    pub fn of_folder(folder: &Path) -> Self {
        let end_of_copies = disk::ttr(FIRST_COPY_TRACK, 0);
        Self { files: member_files(folder), end_of_copies, ..Self::declared() }
    }
}

impl DataSet {
    pub fn directory(&mut self) -> Option<&mut Directory> {
        if let Form::Library(directory) = &mut self.form { Some(directory) } else { None }
    }

    pub fn write_after(&mut self, place: Ttr, key: &[u8], data: &[u8]) -> Result<Ttr, HostError> {
        let at = self.disk.write_after(place, key, data)?;
        if matches!(self.home, Home::Folder(_)) && disk::track_of(at) >= FIRST_COPY_TRACK {
            let cause = format!("one step may add no more than {FIRST_COPY_TRACK} tracks");
            return Err(HostError::Refused(format!("{}: {cause}", self.label())));
        }
        self.note_change();
        self.end = if self.is_library() { self.end.max(at) } else { at };
        Ok(at)
    }

    /// Notes that a block, and so the member that holds it, is changed in place.
    pub(super) fn note_update(&mut self, at: Ttr) {
        self.note_change();
        let Some(Directory { entries, changed, .. }) = self.directory() else { return };
        let first = entries.values().map(|&(_, first)| first).filter(|&first| first <= at).max();
        changed.extend(entries.values().filter(|it| Some(it.1) == first).map(|it| it.0.name));
    }

    /// Enters a name in the directory, in place of any like it.
    pub fn stow(&mut self, entry: Entry, first: Ttr) {
        self.remove(entry.name);
        if let Some(directory) = self.directory() {
            directory.entries.insert(entry.name, (entry, first));
        }
    }

    pub fn remove(&mut self, name: Name) {
        self.note_change();
        if let Some(directory) = self.directory() {
            directory.entries.remove(&name);
            directory.changed.insert(name);
        }
    }

    /// Adds a member, or replaces those that have its names.
    pub fn store(&mut self, member: Member) -> Result<(), HostError> {
        member.entries.iter().for_each(|entry| self.remove(entry.name));
        self.add_member(member)
    }

    pub(super) fn add_member(&mut self, member: Member) -> Result<(), HostError> {
        self.end = self.lay_out(member, self.end)?.1;
        Ok(())
    }

    /// Writes a member after a place and enters its names. The result is where it begins and ends.
    fn lay_out(&mut self, mut member: Member, mut place: Ttr) -> Result<(Ttr, Ttr), HostError> {
        let mut places = Vec::with_capacity(member.blocks.len());
        for Block { key, data, .. } in &member.blocks {
            place = self.disk.write_after(place, key, data)?;
            places.push(place);
        }
        let end = self.disk.write_after(place, &[], &[])?;
        if member.entries.iter().any(|entry| entry.notes != 0) {
            member.relocate(&places);
            for (block, &at) in member.blocks.iter().zip(&places) {
                self.disk.update(at, None, &block.data)?;
            }
        }
        let first = places.first().copied().unwrap_or(end);
        if let Some(directory) = self.directory() {
            directory.entries.extend(member.entries.into_iter().map(|it| (it.name, (it, first))));
        }
        Ok((first, end))
    }

    /// The names of its members.
    pub fn names(&mut self) -> Vec<Name> {
        let Some(Directory { entries, files, changed, .. }) = self.directory() else {
            return Vec::new();
        };
        let in_files = files.keys().filter_map(|name| Name::new(name));
        let names = in_files.filter(|name| !changed.contains(name)).chain(entries.keys().copied());
        names.collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// The file of a folder's member, unless this step has changed the member.
    pub fn member_file(
        &mut self,
        name: &str,
        is_wanted: impl Fn(&HostFile) -> bool,
    ) -> Result<Option<HostFile>, HostError> {
        let (Home::Folder(folder), Form::Library(directory)) = (&self.home, &mut self.form) else {
            return Ok(None);
        };
        if Name::new(name).is_some_and(|name| directory.changed.contains(&name)) {
            return Ok(None);
        }
        for path in directory.files.get(&name.to_ascii_uppercase()).into_iter().flatten() {
            check_confined(path, &folder.path)
                .map_err(|cause| HostError::Refused(format!("{} {cause}", path.display())))?;
            let file = HostFile { path: path.clone(), ..folder.clone() };
            if is_wanted(&file) {
                self.files_read.insert(path.clone());
                return Ok(Some(file));
            }
        }
        Ok(None)
    }

    /// The file of a folder's member, if it is text or bare records.
    pub fn plain_member_file(&mut self, name: &str) -> Result<Option<HostFile>, HostError> {
        Ok(self.member_file(name, |_| true)?.filter(|file| !is_volume(file)))
    }

    pub fn has_member(&mut self, name: &str) -> bool {
        let (key, name) = (name.to_ascii_uppercase(), Name::new(name));
        self.directory().is_some_and(|Directory { entries, files, changed, .. }| match name {
            Some(name) if entries.contains_key(&name) => true,
            Some(name) if changed.contains(&name) => false,
            _ => files.contains_key(&key),
        })
    }

    /// A member's entry and first block. A folder's file is copied to the tracks for this.
    pub fn locate(&mut self, name: Name) -> Result<Option<(Entry, Ttr)>, HostError> {
        let listed = |this: &mut Self| this.directory()?.entries.get(&name).cloned();
        if listed(self).is_none()
            && let Some(file) = self.member_file(&name.to_string(), |_| true)?
        {
            self.copy_member(name, &file)?;
        }
        Ok(listed(self))
    }

    fn copy_member(&mut self, name: Name, file: &HostFile) -> Result<(), HostError> {
        let start = self.directory().map_or(Ttr(0), |directory| directory.end_of_copies);
        let plain = Entry { name, is_alias: false, notes: 0, user_data: Vec::new() };
        let (entry, attributes, (first, end)) = if is_volume(file) {
            let media::DataSet { attributes, contents, .. } =
                Reference::whole(&file.path).open()?;
            let (entry, blocks) = match contents {
                Contents::Sequential(blocks) => (plain, blocks),
                Contents::Library(library) => match library.find(name) {
                    Some((entry, member)) => (entry.clone(), member.blocks.clone()),
                    None => return Ok(()),
                },
            };
            let member = Member { entries: vec![entry], blocks };
            (None, attributes_of(attributes), self.lay_out(member, start)?)
        } else {
            // One record to a block suits whatever BLKSIZE a reader has.
            let (attributes, layout) = match Layout::of(self.attributes) {
                Layout::Fixed(length) if !is_deck_file(&file.path) => {
                    let (layout, length) = (Layout::Card(length), Some(length as u16));
                    (Attributes { record_length: length, block_size: length, ..CARDS }, layout)
                }
                layout @ Layout::Variable(_) => (self.attributes, layout),
                _ => (CARDS, Layout::CARD),
            };
            let mut reader = HostReader::open(file, self.code_page)?;
            let last = self.write_records(&mut reader, layout, attributes, start)?;
            let end = self.disk.write_after(last, &[], &[])?;
            (Some(plain), attributes, (self.disk.next(start)?.unwrap_or(end), end))
        };
        if let Some(directory) = self.directory() {
            directory.entries.extend(entry.map(|entry| (name, (entry, first))));
            directory.copies.insert(first, attributes);
            directory.end_of_copies = end;
        }
        Ok(())
    }

    /// Its attributes, or those of a member that has a file with its own.
    pub fn attributes_of(&mut self, member: Option<&str>) -> Attributes {
        // Opening the member meets any error again, and reports it.
        let name = member
            .filter(|name| matches!(self.plain_member_file(name), Ok(None)))
            .and_then(Name::new);
        match name.and_then(|name| self.locate(name).ok()?) {
            Some((_, first)) => self.attributes_at(first),
            None => self.attributes,
        }
    }

    /// The attributes of the member that begins at an address.
    pub fn attributes_at(&mut self, first: Ttr) -> Attributes {
        let own = self.directory().and_then(|directory| directory.copies.get(&first).copied());
        own.unwrap_or(self.attributes)
    }

    /// The blocks from an address to the end of their file.
    pub(super) fn blocks_from(&mut self, first: Ttr) -> Result<Vec<Block>, HostError> {
        let (mut blocks, mut place) = (Vec::new(), before(first));
        while let Some(next) = self.disk.next(place)? {
            let mut block = Block::default();
            if !self.disk.read(next, &mut block)? || block.data.is_empty() {
                break;
            }
            blocks.push(block);
            place = next;
        }
        Ok(blocks)
    }

    /// The member that begins at an address, with its own name before its aliases.
    pub(super) fn member_at(&mut self, first: Ttr) -> Result<Member, HostError> {
        let all = self.directory().into_iter().flat_map(|directory| directory.entries.values());
        let mut entries: Vec<_> = all.filter(|it| it.1 == first).map(|it| it.0.clone()).collect();
        entries.sort_by_key(|entry| entry.is_alias);
        Ok(Member { entries, blocks: self.blocks_from(first)? })
    }
}
