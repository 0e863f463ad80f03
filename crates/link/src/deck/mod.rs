//! Object decks: cards -> records -> modules, and back.

mod card;
mod control;
mod hex;
mod module_builder;
mod record;
mod write;

pub use write::{WriteError, write_deck};

use crate::warnings::Warnings;
use crate::{Module, Producer};
use card::{CARD, Card, Kind};
use control::Statement;
use record::Records;
use std::collections::HashMap;

/// The largest deck that is read, in bytes: enough to fill storage at 16 bytes a card.
pub const MAX_DECK_SIZE: usize = 128 << 20;
/// Names and address constants take far more memory than their cards do.
const MAX_ESD_ITEMS: usize = 1_000_000;
const MAX_RLD_ENTRIES: usize = 6_000_000;

/// What one object file holds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Deck {
    /// Its modules, in order.
    pub modules: Vec<Module>,
    /// The operand of its ENTRY control card.
    pub entry: Option<String>,
    /// The cards that were passed over.
    pub warnings: Vec<String>,
}

/// Why a deck cannot be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{file}, card {card}: {cause}")]
pub struct DeckError {
    /// The deck's name.
    pub file: String,
    /// The card's number, from 1.
    pub card: usize,
    /// What is wrong with it.
    pub cause: String,
}

/// A fault at a card, before the file's name is added.
struct Fault {
    card: usize,
    cause: String,
}

fn fault<T>(card: usize, cause: impl Into<String>) -> Result<T, Fault> {
    Err(Fault { card, cause: cause.into() })
}

/// Whether a file is meant to be an object deck, even if it is a damaged one.
pub fn is_deck(bytes: &[u8]) -> bool {
    let only_control_cards = || {
        !bytes.is_empty()
            && bytes.len().is_multiple_of(CARD)
            && bytes.chunks(CARD).all(control::is_statement)
    };
    // A transfer in variable-length records puts one or two descriptor words before the first card.
    hex::is_hex_deck(bytes)
        || !bytes.is_empty() && Kind::Esd.prefix().starts_with(bytes)
        || card::is_translated(bytes)
        || [4, 8].iter().any(|&descriptors| bytes.get(descriptors..).and_then(Kind::of).is_some())
        || bytes.chunks(CARD).take(1000).any(|card| Kind::of(card).is_some())
        || only_control_cards()
}

/// Reads a deck. `producer` overrides the guess at whose conventions it follows.
pub fn read_deck(file: &str, bytes: &[u8], producer: Option<Producer>) -> Result<Deck, DeckError> {
    let mut reader = Reader { file, producer, ..Reader::default() };
    let result = if bytes.len() > MAX_DECK_SIZE {
        let limit = MAX_DECK_SIZE >> 20;
        fault(MAX_DECK_SIZE / CARD + 1, format!("the deck is larger than the limit of {limit} MiB"))
    } else if hex::is_hex_deck(bytes) {
        reader.read_hex(bytes)
    } else {
        reader.read_cards(bytes)
    };
    match result {
        Ok(()) => Ok(Deck { warnings: reader.warnings.finish(), ..reader.deck }),
        Err(Fault { card, cause }) => Err(DeckError { file: file.to_owned(), card, cause }),
    }
}

#[derive(Default)]
struct Reader<'a> {
    file: &'a str,
    producer: Option<Producer>,
    deck: Deck,
    /// What CHANGE cards ask of the next module.
    renames: HashMap<String, String>,
    warnings: Warnings,
    /// The ESD items and the RLD entries of the modules that have ended.
    names: usize,
    constants: usize,
}

impl Reader<'_> {
    fn read_cards(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        if bytes.is_empty() {
            return fault(1, "the deck is empty");
        }
        let cards = bytes.len().div_ceil(CARD);
        let mut open: Option<Records> = None;
        for (number, bytes) in (1..).zip(bytes.chunks(CARD)) {
            let card = Card::new(number, bytes)?;
            if let Some(kind) = Kind::of(bytes) {
                let records = open.get_or_insert_with(|| Records::starting_at(number));
                card.read_into(kind, records)?;
                self.check_counts(number, records)?;
                if let Some(records) = open.take_if(|_| kind == Kind::End) {
                    self.add_module(records)?;
                }
                continue;
            }
            let statement = control::parse(card)?;
            if let Some(records) = open {
                let first = records.first_card;
                let cause = format!(
                    "a control card lies inside the module that begins at card {first}; \
                     is its END card missing?"
                );
                return fault(number, cause);
            }
            match statement {
                Statement::Entry(name) => _ = self.deck.entry.get_or_insert(name),
                Statement::Change(renames) => self.renames.extend(renames),
                Statement::Name if number < cards => {
                    self.warn(number, "NAME ends the program, so the later cards are ignored");
                    break;
                }
                Statement::Layout(verb) => self.warn(number, &format!("{verb} is ignored")),
                Statement::Name | Statement::Ignored => {}
            }
        }
        open.map_or(Ok(()), |records| records.missing_end(cards))
    }

    fn check_counts(&self, card: usize, open: &Records) -> Result<(), Fault> {
        let (what, limit) = if self.names + open.items.len() > MAX_ESD_ITEMS {
            ("ESD items", MAX_ESD_ITEMS)
        } else if self.constants + open.rld.len() > MAX_RLD_ENTRIES {
            ("RLD entries", MAX_RLD_ENTRIES)
        } else {
            return Ok(());
        };
        fault(card, format!("the deck has more than the limit of {limit} {what}"))
    }

    fn read_hex(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        self.producer.get_or_insert(Producer::Z390);
        hex::read(bytes)?.into_iter().try_for_each(|records| self.add_module(records))
    }

    fn add_module(&mut self, mut records: Records) -> Result<(), Fault> {
        records.rename(&std::mem::take(&mut self.renames));
        self.names += records.items.len();
        self.constants += records.rld.len();
        let producer = self.producer.unwrap_or_else(|| records.likely_producer());
        self.deck.modules.push(module_builder::build(self.file, &records, producer)?);
        Ok(())
    }

    fn warn(&mut self, card: usize, text: &str) {
        self.warnings.add(format_args!("{}, card {card}: {text}", self.file));
    }
}
