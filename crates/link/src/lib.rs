//! OS/360 object decks and their linker.
//!
//! This crate is internal to `s360jit` and has no stable API.

mod deck;
mod image;
mod layout;
mod linker;
mod module;
mod warnings;

pub use deck::{Deck, DeckError, MAX_DECK_SIZE, WriteError, is_deck, read_deck, write_deck};
pub use image::{Image, PlacedModule, PlacedSection};
pub use linker::{LinkError, LinkOptions, Placement, link, nearest_name};
pub use module::{
    Entry, EntryPoint, External, ExternalIndex, Location, Module, Producer, PunchedCard,
    Relocation, Section, SectionIndex, SectionKind, Target, TextRun,
};
