//! Cards as the linkage editor sees them: modules, with control statements among them.

use super::card::{CARD, Card, Kind};
use super::control::{self, Statement};
use super::record::Records;
use super::{DeckError, Fault, fault, hex, module_builder};
use crate::{Module, Producer};

/// The largest deck that is read, in bytes: enough to fill storage at 16 bytes a card.
pub const MAX_DECK_SIZE: usize = 128 << 20;
/// Names and address constants take far more memory than their cards do.
const MAX_ESD_ITEMS: usize = 1_000_000;
const MAX_RLD_ENTRIES: usize = 6_000_000;

/// One thing that a deck holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Item {
    /// An object module.
    Module(Module),
    /// A control statement, and its text.
    Statement(Statement, String),
    /// A fault that IBM's editor reports and passes over, and that loses nothing.
    Flaw(String),
    /// A card that means nothing, and why.
    Rejected(String),
}

/// Reads a deck, and hands each item to `take` with the number of its last card.
///
/// `producer` overrides the guess at whose conventions the modules follow.
pub fn read_items<E: From<DeckError>>(
    file: &str,
    bytes: &[u8],
    producer: Option<Producer>,
    mut take: impl FnMut(usize, Item) -> Result<(), E>,
) -> Result<(), E> {
    let in_file = |Fault { card, cause }| DeckError { file: file.to_owned(), card, cause };
    let mut reader = Reader { file, producer, ..Reader::default() };
    if bytes.len() > MAX_DECK_SIZE {
        let cause = format!("the deck is larger than the limit of {} MiB", MAX_DECK_SIZE >> 20);
        return Err(in_file(Fault { card: MAX_DECK_SIZE / CARD + 1, cause }).into());
    }
    if hex::is_hex_deck(bytes) {
        reader.producer.get_or_insert(Producer::Z390);
        for records in hex::read(bytes).map_err(in_file)? {
            reader.add_module(records).map_err(in_file)?;
        }
    } else {
        for (number, bytes) in (1..).zip(bytes.chunks(CARD)) {
            Card::new(number, bytes).and_then(|card| reader.read(card)).map_err(in_file)?;
            reader.items.drain(..).try_for_each(|(card, item)| take(card, item))?;
        }
        reader.finish(bytes.len() / CARD).map_err(in_file)?;
    }
    reader.items.into_iter().try_for_each(|(card, item)| take(card, item))
}

#[derive(Default)]
struct Reader<'a> {
    file: &'a str,
    producer: Option<Producer>,
    items: Vec<(usize, Item)>,
    open: Option<Records>,
    /// Statements that lie inside the open module, and take effect after it.
    held: Vec<(usize, Item)>,
    /// A statement that goes on in the next card.
    begun: Option<String>,
    /// The ESD items and the RLD entries of the modules that have ended.
    names: usize,
    constants: usize,
}

impl Reader<'_> {
    fn read(&mut self, card: Card) -> Result<(), Fault> {
        let Some(kind) = Kind::of(card.bytes) else {
            self.read_statement(card);
            return Ok(());
        };
        self.end_statement(card.number);
        if card.begins_module(kind) && self.open.as_ref().is_some_and(Records::has_text) {
            self.finish(card.number - 1)?;
        }
        let records = self.open.get_or_insert_with(|| Records::starting_at(card.number));
        card.read_into(kind, records)?;
        let counts = [
            ("ESD items", self.names + records.items.len(), MAX_ESD_ITEMS),
            ("RLD entries", self.constants + records.rld.len(), MAX_RLD_ENTRIES),
        ];
        if let Some((what, _, limit)) = counts.iter().find(|(_, count, limit)| count > limit) {
            return fault(
                card.number,
                format!("the deck has more than the limit of {limit} {what}"),
            );
        }
        match self.open.take_if(|_| kind == Kind::End) {
            Some(records) => self.add_module(records),
            None => Ok(()),
        }
    }

    fn read_statement(&mut self, card: Card) {
        let text = match (control::text_of(card), self.begun.take()) {
            (Ok(text), Some(begun)) => begun + text.trim_start(),
            (Ok(text), None) => text,
            (Err(cause), _) => return self.items.push((card.number, Item::Rejected(cause))),
        };
        self.begun = control::continued(card, &text);
        if self.begun.is_none() {
            self.add_statement(card.number, text);
        }
    }

    fn end_statement(&mut self, card: usize) {
        if let Some(text) = self.begun.take() {
            self.items.push((card, Item::Flaw("a continuation card is missing".to_owned())));
            self.add_statement(card, text);
        }
    }

    fn add_statement(&mut self, card: usize, text: String) {
        match Statement::parse(&text) {
            Ok(statement) if self.open.is_some() => {
                self.held.push((card, Item::Statement(statement, text)));
            }
            Ok(statement) => self.items.push((card, Item::Statement(statement, text))),
            Err(cause) => self.items.push((card, Item::Rejected(cause))),
        }
    }

    /// Ends whatever is open at a card.
    fn finish(&mut self, card: usize) -> Result<(), Fault> {
        self.end_statement(card);
        let Some(mut records) = self.open.take() else { return Ok(()) };
        if !records.has_text() {
            return records.missing_end(card);
        }
        let first = records.first_card;
        let flaw =
            format!("the module that begins at card {first} has no END card, and may be cut");
        self.items.push((card, Item::Flaw(flaw)));
        records.end.card = card;
        self.add_module(records)
    }

    fn add_module(&mut self, mut records: Records) -> Result<(), Fault> {
        self.names += records.items.len();
        self.constants += records.rld.len();
        records.supply_lengths();
        let producer = self.producer.unwrap_or_else(|| records.likely_producer());
        if producer == Producer::Standard {
            let flaws = records.lengthen_sections().into_iter();
            self.items.extend(flaws.map(|Fault { card, cause }| (card, Item::Flaw(cause))));
        }
        let module = module_builder::build(self.file, &records, producer)?;
        self.items.push((records.end.card, Item::Module(module)));
        self.items.append(&mut self.held);
        Ok(())
    }
}
