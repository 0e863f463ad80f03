//! A linked program, ready to load.

use crate::{Producer, SectionIndex};
use s360jit_guest::{Address, AddressRange, Storage};

/// A program whose sections have addresses and whose address constants are final.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Image {
    /// The library member that it came from. It is empty for a program that was linked from files.
    pub name: String,
    /// The bytes that have a value, in ascending runs that do not touch. DS areas are in none.
    pub text: Vec<(Address, Vec<u8>)>,
    /// From the start of the first section to the end of the last.
    pub extent: AddressRange,
    /// Where execution begins.
    pub entry: Address,
    /// Where each module went, in the order of input.
    pub modules: Vec<PlacedModule>,
    /// What the linker accepted but the user should know.
    pub warnings: Vec<String>,
}

/// Where one module's sections and names are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PlacedModule {
    /// The file that it came from.
    pub file: String,
    /// Whose conventions it follows.
    pub producer: Producer,
    /// One for each of the module's sections, in its order.
    pub sections: Vec<PlacedSection>,
    /// Its ENTRY names.
    pub entries: Vec<(String, Address)>,
}

/// Where a section is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PlacedSection {
    /// The name, or nothing for private code and blank common.
    pub name: String,
    /// The storage that it takes.
    pub range: AddressRange,
    /// Whether it has no storage of its own, as when one of its name stands in for it at `range`.
    pub dropped: bool,
}

impl Image {
    /// Stores the text, and leaves the gaps as they are.
    pub fn load(&self, storage: &mut Storage) {
        for (address, bytes) in &self.text {
            storage.write(*address, bytes);
        }
    }

    /// Whether z390 wrote any of the modules.
    pub fn has_z390_code(&self) -> bool {
        self.modules.iter().any(|module| module.producer == Producer::Z390)
    }

    /// The module that has a section at an address.
    pub fn module_at(&self, at: Address) -> Option<&PlacedModule> {
        let holds = |section: &PlacedSection| !section.dropped && section.range.covers(at, 1);
        self.modules.iter().find(|module| module.sections.iter().any(holds))
    }

    /// Whether the byte at an address was given a value by the program's text.
    pub fn is_initialised(&self, at: Address) -> bool {
        let after = self.text.partition_point(|(start, _)| *start <= at);
        self.text[..after]
            .last()
            .is_some_and(|(start, bytes)| at.index() - start.index() < bytes.len())
    }
}

impl PlacedModule {
    /// Where one of the module's sections is.
    pub fn section(&self, index: SectionIndex) -> &PlacedSection {
        &self.sections[index.0]
    }
}
