//! What the cards of one module say, before anything is made of it.

use super::{Fault, fault};
use crate::Producer;
use std::collections::HashMap;

/// The number by which a module's cards refer to one of its ESD items.
pub type EsdId = u16;

/// The kinds of ESD item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ItemKind {
    Section,
    Common,
    PseudoRegister { boundary: u8 },
    Label,
    External { weak: bool },
}

/// An ESD item.
pub struct Item {
    pub card: usize,
    pub kind: ItemKind,
    /// Its own ESDID or, for a label, that of its section.
    pub id: EsdId,
    pub name: String,
    pub address: u32,
    pub length: u32,
}

/// A TXT card.
pub struct Text {
    pub card: usize,
    pub id: Option<EsdId>,
    pub address: u32,
    pub bytes: Vec<u8>,
}

/// An RLD entry.
pub struct Rld {
    pub card: usize,
    pub target: EsdId,
    pub section: EsdId,
    pub flags: u8,
    pub address: u32,
}

/// The END card.
#[derive(Default)]
pub struct End {
    pub card: usize,
    pub id: Option<EsdId>,
    pub address: Option<u32>,
    pub name: String,
    /// The length of the section whose ESD item gave none.
    pub length: Option<u32>,
}

/// The records of one module.
#[derive(Default)]
pub struct Records {
    pub first_card: usize,
    pub items: Vec<Item>,
    /// The labels that stand in for external names which nothing defines.
    pub fallbacks: Vec<Item>,
    pub text: Vec<Text>,
    pub rld: Vec<Rld>,
    pub end: End,
    /// Whether some card has a trait that z390's never have.
    pub unlike_z390: bool,
}

impl Records {
    pub fn starting_at(first_card: usize) -> Self {
        Self { first_card, ..Self::default() }
    }

    pub fn missing_end<T>(&self, last_card: usize) -> Result<T, Fault> {
        let first = self.first_card;
        let cause = format!(
            "the deck ends here, but the module that begins at card {first} has no END card"
        );
        fault(last_card, cause)
    }

    pub fn rename(&mut self, new_names: &HashMap<String, String>) {
        let names = self.items.iter_mut().map(|item| &mut item.name).chain([&mut self.end.name]);
        for name in names {
            if let Some(new) = new_names.get(name) {
                name.clone_from(new);
            }
        }
    }

    /// No card names its producer, so this goes by where the text fits, and then by habits.
    pub fn likely_producer(&self) -> Producer {
        if self.items.is_empty() && self.text.iter().all(|text| text.id.is_none()) {
            return Producer::Absolute;
        }
        let sections = self.items.iter().filter(|item| item.kind == ItemKind::Section);
        let sections: HashMap<_, _> = sections.map(|item| (Some(item.id), item)).collect();
        let all_text_fits = |origin: fn(&Item) -> u32| {
            self.text.iter().all(|text| {
                sections.get(&text.id).is_none_or(|section| {
                    let offset = text.address.checked_sub(origin(section));
                    offset.is_some_and(|offset| offset + text.bytes.len() as u32 <= section.length)
                })
            })
        };
        match (all_text_fits(|section| section.address), all_text_fits(|_| 0)) {
            (true, false) => Producer::Standard,
            (false, true) => Producer::Z390,
            _ if self.unlike_z390 => Producer::Standard,
            _ => Producer::Z390,
        }
    }
}
