//! Object decks: cards -> records -> modules, and back.

mod card;
mod control;
mod hex;
mod input;
mod module_builder;
mod record;
mod write;

pub use control::{Operand, Statement};
pub use input::{Item, MAX_DECK_SIZE, read_items};
pub use write::{WriteError, write_deck};

use crate::warnings::Warnings;
use crate::{Module, Producer, Renaming};
use card::{CARD, Kind};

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
        let is_worth_a_file = |card| {
            matches!(Statement::of_card(card), Some(Statement::Entry(_) | Statement::Name { .. }))
        };
        !bytes.is_empty() && bytes.chunks(CARD).all(is_worth_a_file)
    };
    // A transfer in variable-length records puts one or two descriptor words before the first card.
    hex::is_hex_deck(bytes)
        || !bytes.is_empty() && Kind::Esd.prefix().starts_with(bytes)
        || card::is_translated(bytes)
        || [4, 8].iter().any(|&descriptors| bytes.get(descriptors..).and_then(Kind::of).is_some())
        || bytes.chunks(CARD).take(1000).any(|card| Kind::of(card).is_some())
        || only_control_cards()
}

/// Reads a deck that is to be run. `producer` overrides the guess at whose conventions it follows.
pub fn read_deck(file: &str, bytes: &[u8], producer: Option<Producer>) -> Result<Deck, DeckError> {
    let error = |card, cause: &str| DeckError { file: file.to_owned(), card, cause: cause.into() };
    if bytes.is_empty() {
        return Err(error(1, "the deck is empty"));
    }
    let (mut deck, mut renaming) = (Deck::default(), Renaming::default());
    let (mut warnings, mut has_ended) = (Warnings::default(), false);
    read_items(file, bytes, producer, |card, item| {
        let mut warn = |text: &str| warnings.add(format_args!("{file}, card {card}: {text}"));
        let (statement, text) = match item {
            _ if has_ended => return Ok(()),
            Item::Module(module) => {
                deck.modules.push(std::mem::take(&mut renaming).apply(module));
                return Ok(());
            }
            Item::Flaw(cause) => {
                warn(&cause);
                return Ok(());
            }
            Item::Rejected(cause) => return Err(error(card, &cause)),
            Item::Statement(statement, text) => (statement, text),
        };
        let verb = text.split_whitespace().next().unwrap_or_default();
        match statement {
            Statement::Entry(name) => _ = deck.entry.get_or_insert(name),
            Statement::Change(pairs) => renaming.change(pairs),
            Statement::Replace(pairs) => renaming.replace(pairs),
            Statement::Name { .. } if card * CARD < bytes.len() => {
                warn("NAME ends the program, so the later cards are ignored");
                has_ended = true;
            }
            Statement::Include(_) | Statement::Library(_) => {
                let cure = "run the linkage editor in a job, or name that deck as another file";
                return Err(error(card, &format!("{verb} needs a DD statement: {cure}")));
            }
            _ if statement.affects_a_run() => warn(&format!("{verb} is ignored")),
            _ => {}
        }
        Ok(())
    })?;
    Ok(Deck { warnings: warnings.finish(), ..deck })
}
