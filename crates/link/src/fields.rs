//! The fields that object decks and load modules have in common.

use s360jit_guest::CodePage;

pub const NAME: usize = 8;
pub const ESD_ITEM: usize = 16;

/// The type byte of an ESD item.
pub mod item_type {
    pub const SD: u8 = 0x00;
    pub const LD: u8 = 0x01;
    pub const ER: u8 = 0x02;
    pub const LR: u8 = 0x03;
    pub const PC: u8 = 0x04;
    pub const CM: u8 = 0x05;
    pub const XD: u8 = 0x06;
    pub const NULL: u8 = 0x07;
    pub const WX: u8 = 0x0A;
    pub const QUAD_SD: u8 = 0x0D;
    pub const QUAD_PC: u8 = 0x0E;
    pub const QUAD_CM: u8 = 0x0F;
    /// The other bits are flags.
    pub const MASK: u8 = 0x0F;
}

/// The flag byte of an RLD entry.
pub mod rld_flag {
    /// In a load module: the constant refers to a name that nothing defined.
    pub const UNRESOLVED: u8 = 0x80;
    pub const LONG: u8 = 0x40;
    pub const TYPE: u8 = 0x30;
    pub const V_TYPE: u8 = 0x10;
    pub const Q_TYPE: u8 = 0x20;
    pub const CXD_TYPE: u8 = 0x30;
    pub const LENGTH: u8 = 0x0C;
    pub const NEGATIVE: u8 = 0x02;
    pub const SAME_IDS_NEXT: u8 = 0x01;

    /// The constant's length in bytes.
    pub fn length(flags: u8) -> u8 {
        ((flags & LENGTH) >> 2) + if flags & LONG == 0 { 1 } else { 5 }
    }
}

/// The number by which a module's records refer to one of its ESD items.
pub type EsdId = u16;

/// An RLD entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RldEntry {
    pub target: EsdId,
    /// The section that holds the constant.
    pub section: EsdId,
    pub flags: u8,
    pub address: u32,
}

impl RldEntry {
    /// The entries of one record, unless it ends in the middle of one.
    pub fn read_all(data: &[u8]) -> Option<Vec<Self>> {
        let mut words = data.chunks(4).map(|word| (word.len() == 4).then(|| big_endian(word)));
        let (mut entries, mut same_ids) = (Vec::new(), None);
        while let Some(word) = words.next() {
            let (ids, place) = match same_ids {
                Some(ids) => (ids, word?),
                None => (word?, words.next()??),
            };
            let flags = (place >> 24) as u8;
            same_ids = (flags & rld_flag::SAME_IDS_NEXT != 0).then_some(ids);
            entries.push(Self {
                target: (ids >> 16) as EsdId,
                section: ids as EsdId,
                flags: flags & !rld_flag::SAME_IDS_NEXT,
                address: place & 0xFF_FFFF,
            });
        }
        Some(entries)
    }

    pub fn to_bytes(self) -> [u8; 8] {
        let ids = u32::from(self.target) << 16 | u32::from(self.section);
        let place = u32::from(self.flags) << 24 | self.address;
        (u64::from(ids) << 32 | u64::from(place)).to_be_bytes()
    }

    pub fn length(self) -> usize {
        rld_flag::length(self.flags).into()
    }

    /// An amount with the sign that this term gives it.
    pub fn signed(self, amount: u32) -> i64 {
        if self.flags & rld_flag::NEGATIVE == 0 { amount.into() } else { -i64::from(amount) }
    }
}

pub fn big_endian(field: &[u8]) -> u32 {
    field.iter().fold(0, |value, &byte| value << 8 | u32::from(byte))
}

/// A name without its padding, unless it has a control character.
pub fn decode_name(field: &[u8]) -> Option<String> {
    let text = CodePage::Cp037.decode_all(field);
    let name = text.trim_end_matches([' ', '\0']);
    (!name.chars().any(char::is_control)).then(|| name.to_owned())
}

/// A name padded with blanks, if it has at most eight characters, all in EBCDIC.
pub fn encode_name(name: &str) -> Option<[u8; NAME]> {
    CodePage::Cp037.encode_all(&format!("{name:8}")).ok()?.try_into().ok()
}
