//! A partitioned data set: members, their names, and the addresses of their blocks.

use crate::bytes::{field, text};
use s360jit_guest::CodePage;
use std::collections::{BTreeMap, HashMap};
use std::fmt;

/// A note is a TTR and one more byte.
const NOTE: usize = 4;

/// A block's address in a data set on a disk: its track from 0, then its record from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ttr(pub u32);

impl Ttr {
    pub(crate) fn new(track: u32, record: u8) -> Self {
        Self(track << 8 | u32::from(record))
    }

    /// The address that a directory entry or a note list holds.
    pub fn from_bytes([high, low, record]: [u8; 3]) -> Self {
        Self(u32::from_be_bytes([0, high, low, record]))
    }

    /// The form in which a directory entry or a note list holds it.
    pub fn to_bytes(self) -> [u8; 3] {
        field(&self.0.to_be_bytes(), 1)
    }
}

/// A block of a data set.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Block {
    /// Where it was on its disk. Blocks from elsewhere are numbered from 1.
    pub ttr: Ttr,
    /// Its key, which most blocks do not have.
    pub key: Vec<u8>,
    /// Its data.
    pub data: Vec<u8>,
}

impl Block {
    /// Blocks with no keys, numbered from 1.
    pub fn numbered(blocks: impl IntoIterator<Item = Vec<u8>>) -> Vec<Self> {
        (1..).zip(blocks).map(|(at, data)| Self { ttr: Ttr(at), key: Vec::new(), data }).collect()
    }

    /// The data of each of some blocks.
    pub fn data_of(blocks: &[Self]) -> impl Iterator<Item = &[u8]> {
        blocks.iter().map(|block| &block.data[..])
    }

    /// Whether this is the record that ends a data set or a member on a disk.
    pub(crate) fn is_end(&self) -> bool {
        self.data.is_empty()
    }
}

/// A member's name: eight bytes of EBCDIC, which need not be characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(pub [u8; 8]);

impl Name {
    /// The name for a text of one to eight characters.
    pub fn new(text: &str) -> Option<Self> {
        let bytes = CodePage::Cp037.encode_all(text).ok().filter(|it| !it.is_empty())?;
        let mut name = [CodePage::BLANK; 8];
        name.get_mut(..bytes.len())?.copy_from_slice(&bytes);
        Some(Self(name))
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&text(&self.0))
    }
}

/// An entry of a library's directory.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// The name of the member, or an alias.
    pub name: Name,
    /// Whether the name is an alias.
    pub is_alias: bool,
    /// How many words at the start of the user data, up to three, point into the member. Each is a
    /// TTR and a count. If the count is not zero, the block is a note list of that many TTRs.
    pub notes: u8,
    /// Up to 62 bytes: a load module's attributes, or an editor's statistics.
    pub user_data: Vec<u8>,
}

/// A member of a library.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Member {
    /// Its name and its aliases.
    pub entries: Vec<Entry>,
    /// Its blocks, no two with the same TTR.
    pub blocks: Vec<Block>,
}

impl Member {
    /// The index of the block that a TTR in the user data or in a note list points to.
    pub fn position(&self, ttr: Ttr) -> Option<usize> {
        self.blocks.iter().position(|block| block.ttr == ttr)
    }

    /// Gives the blocks new addresses, one each in order, and corrects every TTR in the user data
    /// and the note lists to match. One that pointed to no block of the member becomes zero.
    pub fn relocate(&mut self, places: &[Ttr]) {
        let mut moves = HashMap::new();
        for (block, &place) in self.blocks.iter_mut().zip(places) {
            moves.insert(std::mem::replace(&mut block.ttr, place), place);
        }
        let correct = |note: &mut [u8]| {
            let new = moves.get(&Ttr::from_bytes(field(note, 0))).copied().unwrap_or_default();
            note[..3].copy_from_slice(&new.to_bytes());
        };
        for Entry { notes, user_data, .. } in &mut self.entries {
            user_data.chunks_exact_mut(NOTE).take(usize::from(*notes)).for_each(correct);
        }
        for (position, count) in self.note_lists() {
            self.blocks[position].data.chunks_exact_mut(NOTE).take(count).for_each(correct);
        }
    }

    /// The index of each block that is a note list, and the number of its notes.
    pub(crate) fn note_lists(&self) -> BTreeMap<usize, usize> {
        let notes = self.entries.iter().flat_map(|entry| {
            entry.user_data.chunks_exact(NOTE).take(entry.notes.into()).filter(|note| note[3] != 0)
        });
        let list =
            |note: &[u8]| Some((self.position(Ttr::from_bytes(field(note, 0)))?, note[3].into()));
        notes.filter_map(list).collect()
    }
}

/// A partitioned data set.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Library {
    /// Its members.
    pub members: Vec<Member>,
}

impl Library {
    fn entries(&self) -> impl Iterator<Item = (&Entry, &Member)> {
        self.members.iter().flat_map(|member| member.entries.iter().map(move |it| (it, member)))
    }

    /// The member that has a name or an alias.
    pub fn find(&self, name: Name) -> Option<(&Entry, &Member)> {
        self.entries().find(|(entry, _)| entry.name == name)
    }

    /// Every name and alias, in the order of a directory.
    pub fn directory(&self) -> Vec<(&Entry, &Member)> {
        let mut entries: Vec<_> = self.entries().collect();
        entries.sort_by_key(|(entry, _)| entry.name);
        entries
    }
}
