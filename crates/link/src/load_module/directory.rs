//! The user data in a load module's directory entry.

use super::LoadModuleError;
use crate::fields::{NAME, big_endian, decode_name, encode_name};
use s360jit_guest::CodePage;

const FLAGS: usize = 8;
const LENGTH: usize = 10;
const ENTRY: usize = 15;
/// What every entry has. An alias adds its member's entry point and name.
const BASIC: usize = 21;
const SCATTER_DATA: usize = 8;

const REENTERABLE: u16 = 0x8000;
const REUSABLE: u16 = 0x4000;
const OVERLAY: u16 = 0x2000;
const ONLY_LOADABLE: u16 = 0x0800;
const SCATTER: u16 = 0x0400;
const EXECUTABLE: u16 = 0x0200;
/// Written by a level-F editor, and beginning at 0.
const USUAL: u16 = 0x00C2;
const ENTRY_AT_ZERO: u16 = 0x0020;
const REFRESHABLE: u16 = 0x0001;

/// How a load module may be used.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Attributes {
    /// RENT: one copy serves any number of callers at once.
    pub is_reenterable: bool,
    /// REUS: one copy serves one caller after another.
    pub is_reusable: bool,
    /// REFR.
    pub is_refreshable: bool,
    /// OVLY: its segments share storage.
    pub is_overlay: bool,
    /// OL: only LOAD may bring it in.
    pub is_only_loadable: bool,
    /// Whether it was linked with errors, and without LET.
    pub is_faulty: bool,
}

/// What the directory says under a member's name or an alias.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Directory {
    /// How the module may be used.
    pub attributes: Attributes,
    /// The storage that it takes.
    pub length: u32,
    /// The offset at which this name enters it.
    pub entry: u32,
    /// For an alias: the member's own name and entry.
    pub member: Option<(String, u32)>,
}

impl Directory {
    /// Reads the user data of an entry.
    pub fn read(user_data: &[u8], is_alias: bool) -> Result<Self, LoadModuleError> {
        if user_data.len() < BASIC {
            return Err(LoadModuleError("its directory entry is not a load module's".to_owned()));
        }
        let flags = big_endian(&user_data[FLAGS..][..2]) as u16;
        let has = |flag| flags & flag != 0;
        let alias_data = BASIC + if has(SCATTER) { SCATTER_DATA } else { 0 };
        let member = user_data.get(alias_data..alias_data + 3 + NAME).filter(|_| is_alias);
        Ok(Self {
            attributes: Attributes {
                is_reenterable: has(REENTERABLE),
                is_reusable: has(REUSABLE | REENTERABLE),
                is_refreshable: has(REFRESHABLE),
                is_overlay: has(OVERLAY),
                is_only_loadable: has(ONLY_LOADABLE),
                is_faulty: !has(EXECUTABLE),
            },
            length: big_endian(&user_data[LENGTH..][..3]),
            entry: big_endian(&user_data[ENTRY..][..3]),
            member: member
                .and_then(|data| Some((decode_name(&data[3..])?, big_endian(&data[..3])))),
        })
    }

    /// The user data, for a member whose first text block has this TTR and length.
    pub fn write(&self, first_text: [u8; 3], first_text_length: u16) -> Vec<u8> {
        let attributes = self.attributes;
        let flags = [
            (attributes.is_reenterable, REENTERABLE),
            (attributes.is_reusable, REUSABLE),
            (attributes.is_refreshable, REFRESHABLE),
            (attributes.is_only_loadable, ONLY_LOADABLE),
            (!attributes.is_faulty, EXECUTABLE),
            (self.entry == 0, ENTRY_AT_ZERO),
        ];
        let flags = flags.iter().filter(|(is_on, _)| *is_on).fold(USUAL, |all, (_, bit)| all | bit);
        let mut data = first_text.to_vec();
        data.resize(FLAGS, 0);
        data.extend(flags.to_be_bytes());
        data.extend(&self.length.to_be_bytes()[1..]);
        data.extend(first_text_length.to_be_bytes());
        data.extend(&self.entry.to_be_bytes()[1..]);
        data.resize(BASIC, 0);
        if let Some((name, entry)) = &self.member {
            data.extend(&entry.to_be_bytes()[1..]);
            data.extend(encode_name(name).unwrap_or([CodePage::BLANK; NAME]));
        }
        data.resize(data.len().next_multiple_of(2), 0);
        data
    }
}
