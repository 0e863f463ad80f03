//! The blocks of a library's directory.

use crate::budget::Budget;
use crate::bytes::{field, halfword};
use crate::error::{Result, refuse};
use crate::library::{Block, Entry, Library, Member, Name, Ttr};
use std::collections::{BTreeMap, HashMap};

const BLOCK_LENGTH: usize = 256;
/// An entry's name, TTR and flags.
const FIXED_PART: usize = 12;
const ALIAS: u8 = 0x80;
const MOST_USER_DATA: usize = 62;
const MOST_NOTES: u8 = 3;
/// The name that follows the last.
const END: Name = Name([0xFF; 8]);

impl Entry {
    /// The entry with which some bytes begin, and the address of its member.
    pub fn parse(bytes: &[u8]) -> Option<(Self, Ttr)> {
        let flags = *bytes.get(FIXED_PART - 1)?;
        let user_data = bytes[FIXED_PART..].get(..2 * usize::from(flags & 0x1F))?.to_vec();
        let (is_alias, notes) = (flags & ALIAS != 0, flags >> 5 & MOST_NOTES);
        let entry = Self { name: Name(field(bytes, 0)), is_alias, notes, user_data };
        Some((entry, Ttr::from_bytes(field(bytes, 8))))
    }

    /// The entry as a directory holds it, for a member at some address.
    pub fn to_bytes(&self, ttr: Ttr) -> Vec<u8> {
        let halfwords = self.user_data.len().div_ceil(2);
        let flags = if self.is_alias { ALIAS } else { 0 } | self.notes << 5 | halfwords as u8;
        let mut bytes = [&self.name.0[..], &ttr.to_bytes(), &[flags], &self.user_data].concat();
        bytes.resize(FIXED_PART + 2 * halfwords, 0);
        bytes
    }
}

/// The entries read so far, by the member that they point to.
#[derive(Default)]
pub struct Directory {
    entries: BTreeMap<Ttr, Vec<Entry>>,
    is_complete: bool,
}

impl Directory {
    /// Whether the last entry has been read.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// The address of the member that lies last.
    pub fn last_member(&self) -> Ttr {
        self.entries.keys().next_back().copied().unwrap_or_default()
    }

    pub fn read_block(&mut self, block: &[u8]) -> Result<()> {
        if block.len() != BLOCK_LENGTH {
            refuse!("a directory block has {} bytes, not {BLOCK_LENGTH}", block.len());
        }
        let used = usize::from(halfword(block, 0));
        let Some(mut rest) = block.get(2..used) else {
            refuse!("a directory block says that {used} of its {BLOCK_LENGTH} bytes are used");
        };
        while !rest.is_empty() {
            if rest.starts_with(&END.0) {
                self.is_complete = true;
                break;
            }
            let Some((entry, ttr)) = Entry::parse(rest) else {
                refuse!("a directory entry runs past the end of its block");
            };
            rest = &rest[FIXED_PART + entry.user_data.len()..];
            self.entries.entry(ttr).or_default().push(entry);
        }
        Ok(())
    }

    /// Finds each member among the blocks that follow the directory, where an empty one ends it.
    pub fn into_library(self, blocks: &[Block]) -> Result<Library> {
        let positions: HashMap<_, _> =
            blocks.iter().zip(0..).map(|(it, at)| (it.ttr, at)).collect();
        // Members may overlap, and so take more room than the blocks do.
        let mut budget = Budget::default();
        let mut members = Vec::new();
        for (ttr, mut entries) in self.entries {
            entries.sort_by_key(|entry| entry.is_alias);
            let name = entries[0].name;
            let Some(&start) = positions.get(&ttr) else {
                refuse!("member {name} begins at TTR {:06X}, where there is no block", ttr.0);
            };
            let Some(count) = blocks[start..].iter().position(Block::is_end) else {
                refuse!("member {name} is cut short");
            };
            let blocks = &blocks[start..start + count];
            blocks.iter().try_for_each(|block| budget.spend(block.data.len()))?;
            members.push(Member { entries, blocks: blocks.to_vec() });
        }
        Ok(Library { members })
    }
}

/// The blocks of a directory with these entries, each with the name of its last entry as its key.
pub fn blocks(mut entries: Vec<(Entry, Ttr)>) -> Result<Vec<Block>> {
    entries.sort_by_key(|(entry, _)| entry.name);
    let end = Entry { name: END, is_alias: false, notes: 0, user_data: Vec::new() };
    entries.push((end, Ttr(0)));
    if let Some(pair) = entries.windows(2).find(|pair| pair[0].0.name == pair[1].0.name) {
        refuse!("two members are named {}", pair[0].0.name);
    }
    let mut blocks: Vec<Block> = Vec::new();
    for (entry, ttr) in entries {
        let name = entry.name;
        if entry.user_data.len() > MOST_USER_DATA || entry.notes > MOST_NOTES {
            refuse!("the directory entry of {name} is too long");
        }
        let entry = entry.to_bytes(ttr);
        let open = blocks.pop_if(|block| block.data.len() + entry.len() <= BLOCK_LENGTH);
        let data = [open.map_or(vec![0; 2], |block| block.data), entry].concat();
        blocks.push(Block { ttr: Ttr(0), key: name.0.to_vec(), data });
    }
    for Block { data, .. } in &mut blocks {
        let used = data.len() as u16;
        data[..2].copy_from_slice(&used.to_be_bytes());
        data.resize(BLOCK_LENGTH, 0);
    }
    Ok(blocks)
}
