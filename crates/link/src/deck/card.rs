//! The layout of the 80-byte object cards.

use super::record::{End, Item, ItemKind, Records, Text};
use super::{Fault, fault};
use crate::fields::{ESD_ITEM, EsdId, NAME, RldEntry, big_endian, decode_name, item_type};
use s360jit_guest::CodePage;
use std::ops::RangeInclusive;

pub const CARD: usize = 80;
/// Column 1 of every object card.
pub const OBJECT_MARK: u8 = 0x02;
pub const MAX_ESD_DATA: usize = 3 * ESD_ITEM;
pub const MAX_DATA: usize = 56;
/// `FALLBACK`: begins a SYM card that has one item for [`External::fallback`](crate::External).
pub const FALLBACK_MARK: [u8; 8] = [0xC6, 0xC1, 0xD3, 0xD3, 0xC2, 0xC1, 0xC3, 0xD2];

/// Columns, counted from 1.
pub type Columns = RangeInclusive<usize>;
pub const ADDRESS: Columns = 6..=8;
pub const COUNT: Columns = 11..=12;
pub const ESDID: Columns = 15..=16;
pub const DATA: Columns = 17..=72;
pub const END_NAME: Columns = 17..=24;
pub const END_LENGTH: Columns = 29..=32;
pub const END_TRANSLATOR: Columns = 33..=71;
pub const SEQUENCE: Columns = 73..=80;

/// The kinds of object card.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Esd,
    Txt,
    Rld,
    Sym,
    End,
}

impl Kind {
    /// Columns 1 to 4.
    pub fn prefix(self) -> [u8; 4] {
        match self {
            Self::Esd => [OBJECT_MARK, 0xC5, 0xE2, 0xC4],
            Self::Txt => [OBJECT_MARK, 0xE3, 0xE7, 0xE3],
            Self::Rld => [OBJECT_MARK, 0xD9, 0xD3, 0xC4],
            Self::Sym => [OBJECT_MARK, 0xE2, 0xE8, 0xD4],
            Self::End => [OBJECT_MARK, 0xC5, 0xD5, 0xC4],
        }
    }

    pub fn of(card: &[u8]) -> Option<Self> {
        let kinds = [Self::Txt, Self::Esd, Self::Rld, Self::Sym, Self::End];
        kinds.into_iter().find(|kind| card.starts_with(&kind.prefix()))
    }
}

/// A whole card and its place in the deck.
#[derive(Clone, Copy)]
pub struct Card<'a> {
    pub number: usize,
    pub bytes: &'a [u8],
}

impl<'a> Card<'a> {
    pub fn new(number: usize, bytes: &'a [u8]) -> Result<Self, Fault> {
        if bytes.len() < CARD {
            let length = bytes.len();
            return fault(
                number,
                format!("the deck is cut: this card has {length} of its 80 bytes"),
            );
        }
        Ok(Self { number, bytes })
    }

    fn columns(self, columns: Columns) -> &'a [u8] {
        &self.bytes[columns.start() - 1..*columns.end()]
    }

    /// A binary field, unless it is blank.
    fn number_in(self, columns: Columns) -> Option<u32> {
        let field = self.columns(columns);
        (!is_blank(field)).then(|| big_endian(field))
    }

    fn esdid(self) -> Option<EsdId> {
        self.number_in(ESDID).filter(|&id| id != 0).map(|id| id as EsdId)
    }

    /// Whether it defines ESDID 1, as only the first ESD card of a module does.
    pub fn begins_module(self, kind: Kind) -> bool {
        kind == Kind::Esd && self.esdid() == Some(1) && self.columns(DATA)[NAME] != item_type::LD
    }

    fn data(self) -> Result<&'a [u8], Fault> {
        let count = big_endian(self.columns(COUNT)) as usize;
        if count > MAX_DATA {
            return fault(
                self.number,
                format!("the byte count is {count}; the most is {MAX_DATA}"),
            );
        }
        Ok(&self.columns(DATA)[..count])
    }

    pub fn read_into(self, kind: Kind, records: &mut Records) -> Result<(), Fault> {
        records.unlike_z390 |= !is_blank(self.columns(SEQUENCE));
        match kind {
            Kind::Esd => self.read_esd(records),
            Kind::Txt => self.read_txt(records),
            Kind::Rld => self.read_rld(records),
            Kind::End => self.read_end(records),
            Kind::Sym => self.read_sym(records),
        }
    }

    fn read_sym(self, records: &mut Records) -> Result<(), Fault> {
        records.unlike_z390 = true;
        if let Some(item) = self.columns(DATA).strip_prefix(&FALLBACK_MARK) {
            records.fallbacks.push(Item {
                card: self.number,
                kind: ItemKind::Label,
                id: big_endian(&item[14..ESD_ITEM]) as EsdId,
                name: self.name(&item[..NAME])?,
                address: big_endian(&item[9..12]),
                length: 0,
            });
        }
        Ok(())
    }

    fn read_esd(self, records: &mut Records) -> Result<(), Fault> {
        use item_type::*;
        const Z390_MODE_FLAGS: u8 = 0x07;
        // An item that ends in blanks may be counted short.
        let count = self.data()?.len().min(MAX_ESD_DATA).div_ceil(ESD_ITEM);
        records.unlike_z390 |= count > 1;
        let mut next_id = self.esdid();
        for item in self.columns(DATA).chunks(ESD_ITEM).take(count) {
            let (code, flags) = (item[8] & MASK, item[12]);
            let kind = match code {
                SD | PC | QUAD_SD | QUAD_PC => ItemKind::Section,
                LD => ItemKind::Label,
                LR => ItemKind::NumberedLabel { section: big_endian(&item[14..]) as EsdId },
                NULL => ItemKind::Null,
                ER | WX => ItemKind::External { weak: code == WX },
                CM | QUAD_CM => ItemKind::Common,
                XD => ItemKind::PseudoRegister { boundary: (flags & 7) + 1 },
                _ => return fault(self.number, format!("X'{code:02X}' is no type of ESD item")),
            };
            records.unlike_z390 |=
                !matches!((code, flags), (SD, Z390_MODE_FLAGS) | (LD | ER | WX, _));
            let id = match (kind, next_id) {
                (ItemKind::Label, _) => big_endian(&item[14..]) as EsdId,
                (_, None) => return fault(self.number, "an ESD item has no ESDID"),
                (_, Some(id)) => {
                    next_id = id.checked_add(1);
                    id
                }
            };
            let unnamed = matches!(code, PC | QUAD_PC | NULL);
            records.items.push(Item {
                card: self.number,
                kind,
                id,
                name: if unnamed { String::new() } else { self.name(&item[..NAME])? },
                address: big_endian(&item[9..12]),
                length: if is_blank(&item[13..]) { 0 } else { big_endian(&item[13..]) },
            });
        }
        Ok(())
    }

    fn read_txt(self, records: &mut Records) -> Result<(), Fault> {
        const Z390_MAX_TEXT: usize = 16;
        let bytes = self.data()?.to_vec();
        records.unlike_z390 |= bytes.len() > Z390_MAX_TEXT;
        let address = big_endian(self.columns(ADDRESS));
        if !bytes.is_empty() {
            records.text.push(Text { card: self.number, id: self.esdid(), address, bytes });
        }
        Ok(())
    }

    fn read_rld(self, records: &mut Records) -> Result<(), Fault> {
        let data = self.data()?;
        records.unlike_z390 |= data.len() > 8;
        let Some(entries) = RldEntry::read_all(data) else {
            return fault(self.number, "the byte count ends in the middle of an RLD entry");
        };
        records.rld.extend(entries.into_iter().map(|entry| (self.number, entry)));
        Ok(())
    }

    fn read_end(self, records: &mut Records) -> Result<(), Fault> {
        let length = self.columns(END_LENGTH);
        // Even when it names no entry, z390 writes zeros where others leave blanks.
        records.unlike_z390 |= !is_blank(self.columns(END_TRANSLATOR))
            || !is_blank(length)
            || is_blank(self.columns(ESDID));
        records.end = End {
            card: self.number,
            id: self.esdid(),
            address: self.number_in(ADDRESS),
            name: self.name(self.columns(END_NAME))?,
            length: (length[0] == 0).then(|| big_endian(length)),
        };
        Ok(())
    }

    fn name(self, field: &[u8]) -> Result<String, Fault> {
        decode_name(field).ok_or_else(|| {
            let hex: String = field.iter().map(|byte| format!("{byte:02X}")).collect();
            Fault { card: self.number, cause: format!("X'{hex}' is not a name") }
        })
    }
}

/// Whether a deck has been turned from EBCDIC into ASCII.
pub fn is_translated(bytes: &[u8]) -> bool {
    [b"\x02ESD", b"\x02TXT", b"\x02SYM"].iter().any(|prefix| bytes.starts_with(*prefix))
}

fn is_blank(field: &[u8]) -> bool {
    field.iter().all(|&byte| byte == CodePage::BLANK)
}
