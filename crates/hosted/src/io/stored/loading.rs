//! From the host to a data set's tracks.

use super::library::Directory;
use super::{Blocker, DataSet, Form};
use crate::HostError;
use crate::catalog::{Home, HostFile};
use crate::io::host::{HostReader, Layout, leading_bytes};
use s360jit_jcl::Attributes;
use s360jit_media::{self as media, Block, Contents, Library, Reference, Ttr, Volume};

/// An XMIT file has no place for the keys of a sequential data set, but a library's member has.
pub const KEYED_MEMBER: &str = "$KEYED";

impl From<media::Error> for HostError {
    fn from(error: media::Error) -> Self {
        Self::Refused(error.to_string())
    }
}

/// Whether a file holds a data set with its attributes, not text or bare records.
pub fn is_volume(file: &HostFile) -> bool {
    !file.raw && file.path.is_file() && Volume::recognises(&file.path)
}

pub fn attributes_of(given: media::Attributes) -> Attributes {
    Attributes {
        format: Some(given.format),
        record_length: Some(given.record_length).filter(|&length| length != 0),
        block_size: Some(given.block_size).filter(|&size| size != 0),
    }
}

impl DataSet {
    /// Whether its file is a volume of a kind that is never written: any but an XMIT file.
    pub fn is_tape_or_disk(&self) -> bool {
        /// `INMR01`, after the first segment's length and flags.
        const XMIT: [u8; 6] = [0xC9, 0xD5, 0xD4, 0xD9, 0xF0, 0xF1];
        let Home::File(file) = &self.home else { return false };
        is_volume(file) && !leading_bytes(&file.path, 2 + XMIT.len()).ends_with(&XMIT)
    }

    /// Reads a volume's data set or a folder's directory. A plain file stays where it is.
    pub fn load(&mut self) -> Result<(), HostError> {
        let Form::OnHost = self.form else { return Ok(()) };
        let reference = match &self.home {
            Home::Volume(reference) => reference.clone(),
            Home::File(file) if is_volume(file) => Reference::whole(&file.path),
            Home::Folder(folder) => {
                self.form = Form::Library(Directory::of_folder(&folder.path));
                return Ok(());
            }
            Home::File(_) | Home::Job => return Ok(()),
        };
        let media::DataSet { attributes, contents, .. } = reference.open()?;
        (self.attributes, self.key_length) = (attributes_of(attributes), attributes.key_length);
        let loaded = match contents {
            Contents::Sequential(blocks) => self.load_blocks(&blocks),
            Contents::Library(library) => self.load_library(library),
        };
        loaded.inspect_err(|_| self.reset(Form::OnHost))
    }

    fn load_library(&mut self, Library { members }: Library) -> Result<(), HostError> {
        if let [member] = &members[..]
            && member.entries.iter().all(|entry| entry.name.to_string() == KEYED_MEMBER)
            && self.key_length != 0
        {
            return self.load_blocks(&member.blocks);
        }
        self.form = Form::Library(Directory::default());
        members.into_iter().try_for_each(|member| self.add_member(member))
    }

    fn load_blocks(&mut self, blocks: &[Block]) -> Result<(), HostError> {
        for Block { key, data, .. } in blocks {
            self.end = self.disk.write_after(self.end, key, data)?;
        }
        self.disk.write_after(self.end, &[], &[])?;
        self.form = Form::Sequential;
        Ok(())
    }

    /// Lays a plain file out on the tracks, in blocks with some attributes.
    pub fn copy_from(
        &mut self,
        reader: &mut HostReader,
        attributes: Attributes,
    ) -> Result<(), HostError> {
        if matches!(self.form, Form::Copy) && self.attributes == attributes {
            return Ok(());
        }
        self.reset(Form::OnHost);
        self.end = self.write_records(reader, Layout::of(attributes), attributes, Ttr(0))?;
        self.disk.write_after(self.end, &[], &[])?;
        (self.form, self.attributes) = (Form::Copy, attributes);
        Ok(())
    }

    /// Writes all of a file's records after a place, and returns the place of the last block.
    pub(super) fn write_records(
        &mut self,
        reader: &mut HostReader,
        layout: Layout,
        attributes: Attributes,
        mut place: Ttr,
    ) -> Result<Ttr, HostError> {
        let mut emit = |block: &[u8]| self.disk.write_after(place, &[], block).map(|at| place = at);
        let (mut blocker, mut record) = (Blocker::new(attributes), Vec::new());
        while reader.read(layout, &mut record, &mut self.warnings)? {
            blocker.push(&record[layout.prefix()..], &mut emit)?;
        }
        blocker.flush(&mut emit)?;
        Ok(place)
    }
}
