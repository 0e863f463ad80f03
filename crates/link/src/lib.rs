//! OS/360 object decks, load modules and their linker.
//!
//! This crate is internal to `s360jit` and has no stable API.

mod deck;
mod fields;
mod image;
mod layout;
mod library_call;
mod linker;
mod load_module;
mod module;
mod renaming;
mod text;
mod warnings;

pub use deck::{
    Deck, DeckError, Item, MAX_DECK_SIZE, Operand, Statement, WriteError, is_deck, read_deck,
    read_items, write_deck,
};
pub use image::{Image, PlacedModule, PlacedSection};
pub use library_call::call_library;
pub use linker::{LinkError, LinkOptions, Placement, link, nearest_name};
pub use load_module::{
    Attributes, Directory, Edited, Instructions, LoadModule, LoadModuleError, Symbol, SymbolKind,
};
pub use module::{
    Entry, EntryPoint, External, ExternalIndex, Location, Module, Producer, PunchedCard,
    Relocation, Section, SectionIndex, SectionKind, Target, TextRun,
};
pub use renaming::Renaming;
