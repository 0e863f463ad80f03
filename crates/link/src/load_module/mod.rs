//! Load modules: what the linkage editor stores in a library, and what program fetch loads.

mod build;
mod directory;
mod place;
mod read;
mod unlink;
mod write;

pub use build::{Edited, Instructions};
pub use directory::{Attributes, Directory};

use crate::fields::{EsdId, RldEntry};

/// A linked program whose addresses count from 0, with what is needed to move it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct LoadModule {
    /// The storage that it takes.
    pub length: u32,
    /// The offset at which its member name enters it.
    pub entry: u32,
    /// How it may be used.
    pub attributes: Attributes,
    /// The composite ESD. The first symbol has ESDID 1.
    pub symbols: Vec<Symbol>,
    text: Vec<TextRecord>,
    constants: Vec<RldEntry>,
}

/// An item of a load module's composite ESD.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Symbol {
    /// The name, or nothing for private code and blank common.
    pub name: String,
    /// What it names.
    pub kind: SymbolKind,
    /// Its offset in the module, or among the pseudo-registers.
    pub address: u32,
    /// The overlay segment that it is in, from 1.
    pub segment: u8,
}

/// What a symbol names.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs, reason = "the fields are as in `Section` and `External`")]
pub enum SymbolKind {
    /// A control section.
    Section { length: u32 },
    /// A common area.
    Common { length: u32 },
    /// One of the tables by which an overlay program calls its segments.
    OverlayTable { length: u32 },
    /// An ENTRY name, in the section with this ESDID.
    Label { section: u16 },
    /// A pseudo-register.
    PseudoRegister { length: u32, boundary: u8 },
    /// A name that nothing defined.
    Unresolved { weak: bool },
    /// A place that is not used.
    #[default]
    Null,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct TextRecord {
    /// The first section that it has text of.
    section: EsdId,
    address: u32,
    bytes: Vec<u8>,
}

/// Why a member is not a sound load module.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct LoadModuleError(String);

/// The first byte of a record.
mod record_type {
    pub const CONTROL: u8 = 0x01;
    pub const RLD: u8 = 0x02;
    pub const END_OF_SEGMENT: u8 = 0x04;
    pub const END_OF_MODULE: u8 = 0x08;
    pub const SCATTER: u8 = 0x10;
    pub const CESD: u8 = 0x20;
    pub const SYM: u8 = 0x40;
    pub const IDR: u8 = 0x80;
}

/// What comes before the data of a CESD record, and of a control or RLD record.
const CESD_HEADER: usize = 8;
const CONTROL_HEADER: usize = 16;
const ROOT_SEGMENT: u8 = 1;

impl Symbol {
    /// The bytes that it takes in the module, if it is an area.
    pub fn length(&self) -> Option<u32> {
        match self.kind {
            SymbolKind::Section { length }
            | SymbolKind::Common { length }
            | SymbolKind::OverlayTable { length } => Some(length),
            _ => None,
        }
    }
}

impl LoadModule {
    /// The offset of a section or an ENTRY name.
    pub fn offset_of(&self, name: &str) -> Option<u32> {
        let is_place = |kind| matches!(kind, SymbolKind::Section { .. } | SymbolKind::Label { .. });
        let symbol = self.symbols.iter().find(|it| it.name == name && is_place(it.kind))?;
        Some(symbol.address)
    }

    /// Each address constant that refers to another section: its offset, and what it refers to.
    pub fn references(&self) -> impl Iterator<Item = (u32, &Symbol)> {
        let outward = self.constants.iter().filter(|constant| constant.target != constant.section);
        outward.filter_map(|constant| Some((constant.address, self.symbol(constant.target)?)))
    }

    /// The symbol with an ESDID.
    pub fn symbol(&self, id: u16) -> Option<&Symbol> {
        self.symbols.get(usize::from(id).checked_sub(1)?)
    }

    /// The segment that a section is in. A module without overlays is all root.
    fn segment_of(&self, section: EsdId) -> u8 {
        let symbol = self.symbol(section).filter(|_| self.attributes.is_overlay);
        symbol.map_or(ROOT_SEGMENT, |symbol| symbol.segment.max(ROOT_SEGMENT))
    }

    fn numbered_symbols(&self) -> impl Iterator<Item = (EsdId, &Symbol)> {
        (1..=EsdId::MAX).zip(&self.symbols)
    }
}
