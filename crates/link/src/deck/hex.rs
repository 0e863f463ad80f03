//! The text form of a deck that z390 writes under its option OBJHEX.

use super::record::{End, Item, ItemKind, Records, Text};
use super::{Fault, fault};
use crate::fields::{EsdId, RldEntry};

pub fn is_hex_deck(bytes: &[u8]) -> bool {
    bytes.starts_with(b".ESD ESD=")
}

/// The records of each module. A line counts as a card.
pub fn read(bytes: &[u8]) -> Result<Vec<Records>, Fault> {
    let text = String::from_utf8_lossy(bytes);
    let mut modules = Vec::new();
    let mut open: Option<Records> = None;
    for (card, text) in (1..).zip(text.lines()).filter(|(_, text)| !text.trim().is_empty()) {
        let records = open.get_or_insert_with(|| Records::starting_at(card));
        let line = Line { card, text };
        match text.split_whitespace().next() {
            Some(".ESD") => records.items.push(line.item()?),
            Some(".TXT") => records.text.push(line.text()?),
            Some(".RLD") => records.rld.push((card, line.rld()?)),
            Some(".END") => {
                let id = Some(line.id("ESD")?).filter(|&id| id != 0);
                records.end =
                    End { card, id, address: Some(line.number("LOC")?), ..End::default() };
                modules.extend(open.take());
            }
            _ => return fault(card, "the line is not an .ESD, .TXT, .RLD or .END record"),
        }
    }
    open.map_or(Ok(modules), |records| records.missing_end(text.lines().count()))
}

#[derive(Clone, Copy)]
struct Line<'a> {
    card: usize,
    text: &'a str,
}

impl<'a> Line<'a> {
    fn field(self, key: &str) -> Result<&'a str, Fault> {
        let value = |word: &'a str| word.strip_prefix(key)?.strip_prefix('=');
        match self.text.split_whitespace().find_map(value) {
            Some(value) if !value.contains(char::is_control) => Ok(value),
            _ => fault(self.card, format!("the record has no {key}=")),
        }
    }

    fn number(self, key: &str) -> Result<u32, Fault> {
        match u32::from_str_radix(self.field(key)?, 16) {
            Ok(number) if number <= 0xFF_FFFF => Ok(number),
            _ => fault(self.card, format!("{key}= is not a 24-bit hexadecimal number")),
        }
    }

    fn id(self, key: &str) -> Result<EsdId, Fault> {
        EsdId::try_from(self.number(key)?)
            .or_else(|_| fault(self.card, format!("{key}= is too large")))
    }

    fn item(self) -> Result<Item, Fault> {
        let kind = match self.field("TYPE")? {
            "CST" => ItemKind::Section,
            "ENT" => ItemKind::Label,
            "EXT" => ItemKind::External { weak: false },
            "WXT" => ItemKind::External { weak: true },
            other => return fault(self.card, format!("{other} is no type of ESD item")),
        };
        Ok(Item {
            card: self.card,
            kind,
            id: self.id("ESD")?,
            name: self.field("NAME")?.to_owned(),
            address: self.number("LOC")?,
            length: self.number("LEN")?,
        })
    }

    fn text(self) -> Result<Text, Fault> {
        let digits = self.text.split_whitespace().nth(4).unwrap_or_default();
        let byte = |at| u8::from_str_radix(digits.get(at..at + 2)?, 16).ok();
        let length = self.number("LEN")? as usize;
        match (0..digits.len()).step_by(2).map(byte).collect::<Option<Vec<u8>>>() {
            Some(bytes) if bytes.len() == length => Ok(Text {
                card: self.card,
                id: Some(self.id("ESD")?),
                address: self.number("LOC")?,
                bytes,
            }),
            _ => fault(self.card, format!("the record does not hold {length} hexadecimal bytes")),
        }
    }

    /// The entry with the flags that z390 would have punched.
    fn rld(self) -> Result<RldEntry, Fault> {
        let flags = match (self.number("LEN")? as u8, self.field("SIGN")?) {
            (8, "+") => 0,
            (length @ 2..=4, "+") => (length - 1) << 2,
            (length @ 2..=4, "-") => (length - 1) << 4,
            _ => return fault(self.card, "no address constant has that length and sign"),
        };
        Ok(RldEntry {
            target: self.id("XESD")?,
            section: self.id("ESD")?,
            flags,
            address: self.number("LOC")?,
        })
    }
}
