//! From a data set's tracks to the host: as text if it is text, and otherwise as an XMIT file.

use super::loading::KEYED_MEMBER;
use super::{Cursor, DataSet, Form, Shared, StoredReader};
use crate::HostError;
use crate::catalog::{Home, HostFile, check_confined, is_file_name};
use crate::io::host::{Control, Guard, HostWriter, Layout, SafeFile, TextStyle, is_object_card};
use crate::io::stored::disk::before;
use s360jit_jcl::{Attributes, RecordFormat};
use s360jit_media::{self as media, Contents, Entry, Library, Member, Name, Ttr};
use std::collections::BTreeMap;
use std::path::Path;
use std::{fs, io};

/// The form that records take in a host file.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    Text,
    Raw,
    Xmit,
}

/// Writes data sets to the host.
pub struct Keeper<'a> {
    pub guard: &'a Guard,
    pub style: TextStyle,
}

impl HostFile {
    /// Whether its name asks for an XMIT file, whatever it is to hold.
    pub fn is_named_xmit(&self) -> bool {
        !self.raw && self.path.extension().is_some_and(|it| it.eq_ignore_ascii_case("xmi"))
    }
}

impl Keeper<'_> {
    /// Brings the host's copy of a data set up to date.
    pub fn keep(&self, shared: &Shared) -> Result<(), HostError> {
        let (home, is_library) = {
            let mut data_set = shared.lock();
            if !std::mem::take(&mut data_set.is_changed) {
                return Ok(());
            }
            (data_set.home.clone(), data_set.is_library())
        };
        match home {
            Home::File(file) if is_library => self.keep_library(shared, &file),
            Home::File(file) => self.keep_sequential(shared, &file),
            Home::Folder(folder) => self.keep_members(shared, &folder),
            Home::Job | Home::Volume(_) => Ok(()),
        }
    }

    fn keep_sequential(&self, shared: &Shared, file: &HostFile) -> Result<(), HostError> {
        let shape = self.shape(shared, Ttr(0), file)?;
        if shape != Shape::Xmit {
            return self.write_plain(shared, Ttr(0), file, shape);
        }
        let mut data_set = shared.lock();
        let blocks = data_set.blocks_from(Ttr(0))?;
        let contents = match Name::new(KEYED_MEMBER).filter(|_| data_set.key_length != 0) {
            Some(name) => {
                let entries = vec![Entry { name, is_alias: false, notes: 0, user_data: vec![] }];
                Contents::Library(Library { members: vec![Member { entries, blocks }] })
            }
            None => Contents::Sequential(blocks),
        };
        self.write_xmit(&mut data_set, Ttr(0), contents, &file.path)
    }

    fn keep_library(&self, shared: &Shared, file: &HostFile) -> Result<(), HostError> {
        let directory = shared.lock().directory().map(|it| (it.entries.clone(), it.is_declared));
        let (entries, is_declared) = directory.unwrap_or_default();
        let mut is_text = !file.path.exists() && !file.is_named_xmit();
        let mut members = BTreeMap::<Ttr, Vec<Entry>>::new();
        for (entry, first) in entries.into_values() {
            is_text = is_text && self.member_shape(shared, &entry, first, file)? != Shape::Xmit;
            members.entry(first).or_default().push(entry);
        }
        if is_text && !is_declared && !file.is_bound {
            // JCL that only names a member of a library which is nowhere gets a file of that name.
            let path = file.path.parent().map_or_else(|| ".".into(), Path::to_owned);
            return self.keep_members(shared, &HostFile { path, ..file.clone() });
        }
        let is_for_programs =
            shared.lock().attributes.format.is_some_and(RecordFormat::is_undefined);
        if is_text && !is_for_programs {
            fs::create_dir(&file.path).map_err(|source| failure(&file.path, source))?;
            shared.lock().made.push(file.path.clone());
            shared.lock().home = Home::Folder(file.clone());
            return self.keep_members(shared, file);
        }
        let mut data_set = shared.lock();
        let member =
            |(first, entries)| Ok(Member { entries, blocks: data_set.blocks_from(first)? });
        let members = members.into_iter().map(member).collect::<Result<_, HostError>>()?;
        self.write_xmit(&mut data_set, Ttr(0), Contents::Library(Library { members }), &file.path)
    }

    /// Gives each member that has changed a file in a folder.
    fn keep_members(&self, shared: &Shared, folder: &HostFile) -> Result<(), HostError> {
        let changed = shared.lock().directory().map(|it| std::mem::take(&mut it.changed));
        for name in changed.unwrap_or_default() {
            let file = member_file(&mut shared.lock(), name, folder)?;
            let listed = shared.lock().directory().and_then(|it| it.entries.get(&name).cloned());
            let Some((entry, first)) = listed else {
                shared.lock().delete_file(&file.path);
                continue;
            };
            match self.member_shape(shared, &entry, first, &file)? {
                Shape::Xmit => {
                    let mut data_set = shared.lock();
                    let library = Library { members: vec![data_set.member_at(first)?] };
                    self.write_xmit(&mut data_set, first, Contents::Library(library), &file.path)?;
                }
                shape => self.write_plain(shared, first, &file, shape)?,
            }
        }
        let mut data_set = shared.lock();
        if let Home::Folder(_) = data_set.home {
            data_set.reset(Form::OnHost);
            // A load module has its attributes with it, and they are not those of the folder's text.
            if data_set.attributes.format.is_some_and(RecordFormat::is_undefined) {
                data_set.attributes = Attributes::default();
            }
        }
        Ok(())
    }

    fn member_shape(
        &self,
        shared: &Shared,
        entry: &Entry,
        first: Ttr,
        file: &HostFile,
    ) -> Result<Shape, HostError> {
        let is_plain = !entry.is_alias && entry.user_data.is_empty();
        if is_plain { self.shape(shared, first, file) } else { Ok(Shape::Xmit) }
    }

    fn shape(&self, shared: &Shared, first: Ttr, file: &HostFile) -> Result<Shape, HostError> {
        let (attributes, has_keys) = {
            let mut data_set = shared.lock();
            (data_set.attributes_at(first), data_set.key_length != 0)
        };
        if file.raw {
            return Ok(Shape::Raw);
        } else if file.is_named_xmit() || has_keys {
            return Ok(Shape::Xmit);
        } else if Control::of(attributes.format) != Control::None || file.is_device() {
            return Ok(Shape::Text);
        }
        let (mut is_text, mut is_deck) = (true, None);
        let scanned = each_record(shared, first, |record| {
            is_text &= self.style.is_text(record);
            is_deck.get_or_insert_with(|| is_object_card(record));
            Ok(())
        });
        Ok(match is_deck {
            Some(true) if scanned.is_ok() => Shape::Raw,
            _ if is_text && scanned.is_ok() => Shape::Text,
            _ => Shape::Xmit,
        })
    }

    fn write_plain(
        &self,
        shared: &Shared,
        first: Ttr,
        file: &HostFile,
        shape: Shape,
    ) -> Result<(), HostError> {
        self.prepare(&mut shared.lock(), &file.path)?;
        let format = shared.lock().attributes_at(first).format;
        let file = HostFile { raw: shape == Shape::Raw, ..file.clone() };
        let is_variable = format.is_some_and(RecordFormat::is_variable);
        let stream = SafeFile::create(&file.path);
        let mut writer = HostWriter::to_file(&file, stream, is_variable, self.style)?;
        each_record(shared, first, |record| writer.write(record, Control::of(format)))?;
        writer.warn_of_lost_bytes(&mut shared.lock().warnings);
        writer.commit()
    }

    fn write_xmit(
        &self,
        data_set: &mut DataSet,
        first: Ttr,
        contents: Contents,
        path: &Path,
    ) -> Result<(), HostError> {
        self.prepare(data_set, path)?;
        let attributes = for_media(data_set.attributes_at(first), data_set.key_length);
        let name = Some(data_set.name.to_ascii_uppercase()).filter(|name| is_data_set_name(name));
        let mut whole = media::DataSet { name, attributes, contents };
        // Blocks that are not what RECFM says they are can still be kept as blocks.
        let bytes = whole.to_xmit().or_else(|_| {
            whole.attributes.format = RecordFormat::U;
            whole.to_xmit()
        });
        let bytes = bytes.map_err(|cause| failure(path, io::Error::other(cause.to_string())))?;
        SafeFile::write_whole(path, &bytes).map_err(|source| failure(path, source))
    }

    fn prepare(&self, data_set: &mut DataSet, path: &Path) -> Result<(), HostError> {
        self.guard.check_change(path)?;
        data_set.note_making(path);
        Ok(())
    }
}

impl DataSet {
    /// To be called before a file is written for it.
    pub fn note_making(&mut self, path: &Path) {
        if !path.exists() {
            self.made.push(path.to_owned());
        }
    }

    /// Deletes it, and whatever this run made for it on the host.
    pub fn delete(&mut self) {
        let made = self.made.clone();
        made.iter().rev().for_each(|path| self.delete_file(path));
        if let Some(path) = self.home.path().map(Path::to_owned) {
            self.delete_file(&path);
        }
        self.attributes = Attributes::default();
        self.reset(Form::Absent);
        if let Home::Folder(folder) = &self.home
            && !folder.path.exists()
        {
            self.home = Home::File(folder.clone());
        }
    }

    fn delete_file(&mut self, path: &Path) {
        let cause = match self.made.iter().position(|made| made == path) {
            _ if !path.exists() => return,
            None => "this run did not make it".to_owned(),
            Some(position) => {
                self.made.remove(position);
                match if path.is_dir() { fs::remove_dir(path) } else { fs::remove_file(path) } {
                    Ok(()) => return,
                    Err(error) => error.to_string(),
                }
            }
        };
        self.warnings.say(format!("{} is not deleted: {cause}", path.display()));
    }
}

fn each_record(
    shared: &Shared,
    first: Ttr,
    mut act: impl FnMut(&[u8]) -> Result<(), HostError>,
) -> Result<(), HostError> {
    let layout = match Layout::of(shared.lock().attributes_at(first)) {
        Layout::Variable(_) => Layout::Variable(u16::MAX.into()),
        Layout::Undefined(_) | Layout::Line => Layout::Undefined(u16::MAX.into()),
        fixed => fixed,
    };
    let mut reader = StoredReader::new(Cursor::new(shared.clone(), before(first)));
    let mut record = Vec::new();
    while reader.read(layout, &mut record)? {
        act(&record[layout.prefix()..])?;
    }
    Ok(())
}

/// The file that is to hold a member: the one that does, unless its ending says that it is source.
fn member_file(
    data_set: &mut DataSet,
    name: Name,
    folder: &HostFile,
) -> Result<HostFile, HostError> {
    let name = name.to_string();
    if !is_file_name(&name) {
        return Err(Guard::refusal(&folder.path, &format!("'{name}' cannot be a file's name")));
    }
    let old = data_set.directory().and_then(|it| it.files.get(&name)?.first().cloned());
    let is_data = |path: &Path| path.extension().is_none_or(|it| it == "txt" || it == "xmi");
    let path = old.filter(|path| is_data(path)).unwrap_or_else(|| folder.path.join(&name));
    let parent = Path::new(".").join(&folder.path);
    check_confined(&path, &parent)
        .map_err(|cause| Guard::refusal(&path, &format!("it {cause}")))?;
    Ok(HostFile { path, ..folder.clone() })
}

fn for_media(attributes: Attributes, key_length: u8) -> media::Attributes {
    let (format, length) = match (attributes.format, Layout::of(attributes)) {
        (Some(format), Layout::Fixed(length) | Layout::Variable(length)) => (format, length),
        (None, Layout::Fixed(length)) => (RecordFormat::FB, length),
        _ => (RecordFormat::U, 0),
    };
    let least = if length == 0 { Attributes::MAX_LENGTH } else { length as u16 };
    let block_size = attributes.block_size.unwrap_or(least);
    media::Attributes { key_length, ..media::Attributes::new(format, length as u16, block_size) }
}

fn is_data_set_name(name: &str) -> bool {
    const LONGEST: usize = 44;
    name.len() <= LONGEST && name.split('.').all(|part| is_file_name(part) && part.len() <= 8)
}

fn failure(path: &Path, source: io::Error) -> HostError {
    HostError::Write { file: path.display().to_string(), source }
}
