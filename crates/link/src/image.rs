//! A linked program, ready to load.

use crate::text::{Text, within};
use crate::{Attributes, Location, Module, Producer, Section, SectionIndex, SectionKind};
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
    /// How it may be used, if it is a load module.
    pub attributes: Attributes,
    /// The overlay segments, from the second on. Each has its own text and sections, and the
    /// name and extent of the whole; this image has the root's.
    pub segments: Vec<Image>,
}

/// Where one module's sections and names are.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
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

    /// Looks among the sections of a load module for those of a module that went into it. Any
    /// with the same name and text move to a new last entry of `modules`. Returns whether one did.
    pub fn recognise(&mut self, module: &Module) -> bool {
        let Some((whole, _)) = self.modules.split_first_mut() else { return false };
        let mut sections = Vec::new();
        for (index, section) in module.sections.iter().enumerate() {
            let is_it = |placed: &PlacedSection| {
                section.kind == SectionKind::Control
                    && placed.name == section.name
                    && placed.range.length >= section.length
                    && has_text(&self.text, placed.range.start, module, section, index)
            };
            let namesake = whole.sections.iter().find(|placed| placed.name == section.name);
            let (name, range) = (section.name.clone(), namesake.map(|placed| placed.range));
            sections.push(match whole.sections.iter().position(is_it) {
                Some(position) => whole.sections.remove(position),
                None => PlacedSection { name, range: range.unwrap_or_default(), dropped: true },
            });
        }
        if sections.iter().all(|section| section.dropped) {
            return false;
        }
        let is_here = |at| sections.iter().any(|it| !it.dropped && it.range.covers(at, 1));
        let entries = whole.entries.extract_if(.., |(_, at)| is_here(*at)).collect();
        let (file, producer) = (module.file.clone(), module.producer);
        self.modules.push(PlacedModule { file, producer, sections, entries });
        true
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

    /// The address of a place in the module.
    pub fn address_of(&self, location: Location) -> Address {
        self.section(location.section).range.start + location.offset
    }
}

/// Whether a section's text, its address constants aside, lies at an address.
fn has_text(
    text: &[(Address, Vec<u8>)],
    at: Address,
    module: &Module,
    section: &Section,
    index: usize,
) -> bool {
    let constants = module.relocations.iter().filter(|term| term.location.section.0 == index);
    let fields = constants.map(|term| (at.get() + term.location.offset, usize::from(term.length)));
    let without_constants = |runs: Vec<(u32, &[u8])>| {
        let mut text = Text::new(&runs, fields.clone());
        fields.clone().for_each(|(start, length)| text.field(start, length).fill(0));
        text.0
    };
    let own = section.text.iter().map(|run| (at.get() + run.offset, &run.bytes[..]));
    let there = within(text, at.get(), at.get() + section.length);
    !section.text.is_empty()
        && without_constants(own.collect()) == without_constants(there.collect())
}
