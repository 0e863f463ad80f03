//! What the cards of one module say, before anything is made of it.

use super::{Fault, fault};
use crate::Producer;
use crate::fields::{EsdId, RldEntry};
use std::collections::HashMap;

/// The kinds of ESD item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ItemKind {
    Section,
    Common,
    PseudoRegister {
        boundary: u8,
    },
    Label,
    /// A label with an ESDID of its own, as compilers write for constants to refer to.
    NumberedLabel {
        section: EsdId,
    },
    Null,
    External {
        weak: bool,
    },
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
    /// Each with its card.
    pub rld: Vec<(usize, RldEntry)>,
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

    pub fn has_text(&self) -> bool {
        !self.text.is_empty()
    }

    /// The end of the text of each ESDID, and the card that reaches it.
    fn text_ends(&self) -> HashMap<Option<EsdId>, (u32, usize)> {
        let mut ends = HashMap::new();
        for text in &self.text {
            let end: &mut (u32, usize) = ends.entry(text.id).or_default();
            *end = (text.address + text.bytes.len() as u32, text.card).max(*end);
        }
        ends
    }

    /// A compiler that does not yet know a section's length gives it on the END card, or never.
    pub fn supply_lengths(&mut self) {
        let ends = self.text_ends();
        for item in
            self.items.iter_mut().filter(|it| it.kind == ItemKind::Section && it.length == 0)
        {
            let of_text = ends.get(&Some(item.id)).map(|(end, _)| end.saturating_sub(item.address));
            item.length = self.end.length.or(of_text).unwrap_or(0);
        }
    }

    /// Makes room for text that runs past the end of its section. Returns where that is more than
    /// the padding which IBM's editor leaves.
    pub fn lengthen_sections(&mut self) -> Vec<Fault> {
        let (ends, mut flaws) = (self.text_ends(), Vec::new());
        for item in self.items.iter_mut().filter(|item| item.kind == ItemKind::Section) {
            let Some(&(end, card)) = ends.get(&Some(item.id)) else { continue };
            let length = end.saturating_sub(item.address);
            if length > item.length.next_multiple_of(8) {
                let name = if item.name.is_empty() { "(private)" } else { &item.name };
                let cause =
                    format!("the text runs past the end of section {name}, which is lengthened");
                flaws.push(Fault { card, cause });
            }
            item.length = item.length.max(length);
        }
        flaws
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
