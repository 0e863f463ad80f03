//! OS/360 object decks and their linker.
//!
//! This crate is internal to `s360jit` and has no stable API.

mod image;
mod module;

pub use image::{Image, PlacedModule, PlacedSection};
pub use module::{
    Entry, EntryPoint, External, ExternalIndex, Location, Module, Producer, Relocation, Section,
    SectionIndex, SectionKind, Target, TextRun,
};
