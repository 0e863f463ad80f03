//! The linkage editor's control cards.

use super::card::{CARD, Card, OBJECT_MARK, is_translated};
use super::{Fault, fault};
use s360jit_guest::CodePage;

/// What a control card asks for.
pub enum Statement {
    Entry(String),
    Name,
    /// Pairs of old and new names.
    Change(Vec<(String, String)>),
    /// A request about placement, which changes no correct program's result.
    Layout(String),
    Ignored,
}

/// Whether a card is a control statement that is worth a file of its own.
pub fn is_statement(bytes: &[u8]) -> bool {
    let statement = Card::new(1, bytes).and_then(parse);
    matches!(statement, Ok(Statement::Entry(_) | Statement::Name))
}

/// Reads a card that is none of the object cards.
pub fn parse(card: Card) -> Result<Statement, Fault> {
    if card.bytes[0] != CodePage::BLANK {
        return fault(card.number, why_unreadable(card));
    }
    let text = CodePage::Cp037.decode_all(&card.bytes[..71]);
    if text.chars().any(char::is_control) {
        return fault(card.number, why_unreadable(card));
    }
    let mut words = text.split_whitespace();
    let (verb, operand) = (words.next().unwrap_or_default(), words.next().unwrap_or_default());
    match verb {
        "ENTRY" if operand.is_empty() => fault(card.number, "ENTRY needs a name"),
        "ENTRY" => Ok(Statement::Entry(operand.to_owned())),
        "NAME" => Ok(Statement::Name),
        "CHANGE" => match operand.split(',').map(rename).collect() {
            Some(renames) => Ok(Statement::Change(renames)),
            None => fault(card.number, "CHANGE needs operands of the form OLD(NEW)"),
        },
        "OVERLAY" | "INSERT" | "ORDER" | "PAGE" | "EXPAND" | "HIARCHY" => {
            Ok(Statement::Layout(verb.to_owned()))
        }
        "" | "ALIAS" | "SETSSI" | "SETCODE" | "IDENTIFY" | "MODE" => Ok(Statement::Ignored),
        "INCLUDE" | "LIBRARY" => fault(
            card.number,
            format!(
                "{verb} is not supported: take the card out and name that deck as another file"
            ),
        ),
        "REPLACE" => fault(
            card.number,
            "REPLACE is not supported: take the card out and put the new section first",
        ),
        _ => fault(card.number, format!("{verb} is not a linkage-editor control statement")),
    }
}

fn rename(operand: &str) -> Option<(String, String)> {
    let (old, new) = operand.strip_suffix(')')?.split_once('(')?;
    (!old.is_empty() && !new.is_empty()).then(|| (old.to_owned(), new.to_owned()))
}

fn why_unreadable(card: Card) -> String {
    let start: String = card.bytes[..4].iter().map(|byte| format!("{byte:02X}")).collect();
    let shifted = (1..CARD).any(|at| super::Kind::of(&card.bytes[at..]).is_some());
    let cause = if is_translated(card.bytes) {
        "the deck has been translated to ASCII; copy it again as binary"
    } else if shifted {
        "the cards are out of step, as when a deck is copied as text or with record lengths"
    } else if card.bytes[0] == OBJECT_MARK {
        "it is not an ESD, TXT, RLD, SYM or END card"
    } else {
        "it is neither an object card nor a control card"
    };
    format!("the card begins X'{start}': {cause}")
}
