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
            let flags = rest.get(FIXED_PART - 1).copied().unwrap_or_default();
            let length = FIXED_PART + 2 * usize::from(flags & 0x1F);
            let Some((entry, after)) = rest.split_at_checked(length) else {
                refuse!("a directory entry runs past the end of its block");
            };
            self.entries.entry(Ttr::from_bytes(field(entry, 8))).or_default().push(Entry {
                name: Name(field(entry, 0)),
                is_alias: flags & ALIAS != 0,
                notes: flags >> 5 & MOST_NOTES,
                user_data: entry[FIXED_PART..].to_vec(),
            });
            rest = after;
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
    for (Entry { name, is_alias, notes, mut user_data }, ttr) in entries {
        if user_data.len() > MOST_USER_DATA || notes > MOST_NOTES {
            refuse!("the directory entry of {name} is too long");
        }
        user_data.resize(user_data.len().next_multiple_of(2), 0);
        let flags = if is_alias { ALIAS } else { 0 } | notes << 5 | (user_data.len() / 2) as u8;
        let entry = [&name.0[..], &ttr.to_bytes(), &[flags], &user_data].concat();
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
