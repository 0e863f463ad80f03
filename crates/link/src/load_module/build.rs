//! The heart of the linkage editor: modules joined into a load module.

use super::{LoadModule, ROOT_SEGMENT, Symbol, SymbolKind, TextRecord};
use crate::fields::{EsdId, RldEntry, rld_flag};
use crate::layout::Arrangement;
use crate::linker::Linker;
use crate::text::within;
use crate::{
    External, LinkError, Module, PlacedModule, Placement, Producer, SectionIndex, SectionKind,
    Target,
};
use s360jit_guest::Address;
use std::collections::HashMap;

const DOUBLEWORD: u32 = 8;

/// What the control statements ask of a load module.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Instructions {
    /// The name at which to begin, whatever the END cards say.
    pub entry: Option<String>,
    /// ORDER: the sections that come first.
    pub first: Vec<String>,
    /// PAGE: the sections that begin a page.
    pub on_page: Vec<String>,
}

/// A load module, and what was wrong with it. Unlike an image, it may have names left undefined.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edited {
    /// The module, with no attributes.
    pub module: LoadModule,
    /// Each name that nothing defines, and a message about it.
    pub unresolved: Vec<(String, String)>,
    /// A message for each name that is defined twice.
    pub conflicts: Vec<String>,
    /// Why it is entered at its first byte, and not where it asked to be.
    pub entry_error: Option<LinkError>,
    /// What else the user should know.
    pub warnings: Vec<String>,
}

impl LoadModule {
    /// Links modules, in the order given.
    pub fn link(modules: &[Module], instructions: &Instructions) -> Result<Edited, LinkError> {
        if let Some(module) = modules.iter().find(|it| it.producer != Producer::Standard) {
            return Err(LinkError::Foreign { file: module.file.clone() });
        }
        let Instructions { entry, first, on_page } = instructions;
        let origin = Placement::At(Address::new(0));
        let mut linker =
            Linker::new(modules, origin, Arrangement { first, on_page, replaces_quietly: true })?;
        let conflicts = linker.take_warnings();
        let unresolved = linker.unresolved().into_iter();
        let unresolved = unresolved.map(|it| (it.name.clone(), linker.complaint(it))).collect();
        let (entry, entry_error) = match linker.entry_point(entry.as_deref()) {
            Ok(entry) => (entry, None),
            Err(error @ LinkError::Empty { .. }) => return Err(error),
            Err(error) => (Address::new(0), Some(error)),
        };
        let image = linker.into_image(entry);

        let mut builder = Builder::default();
        let pairs = || modules.iter().zip(&image.modules);
        pairs().try_for_each(|(module, placed)| builder.add_areas(module, placed))?;
        for (number, (module, placed)) in pairs().enumerate() {
            builder.add_labels(number, module, placed)?;
        }
        for (number, (module, placed)) in pairs().enumerate() {
            builder.add_constants(number, module, placed)?;
        }
        let mut module = builder.module;
        module.add_text(&image.text);
        module.constants.sort_by_key(|constant| constant.address);
        module.length =
            (image.extent.start.get() + image.extent.length).next_multiple_of(DOUBLEWORD);
        module.entry = entry.get();
        if module.text.is_empty() {
            return Err(LinkError::empty(modules));
        }
        Ok(Edited { module, unresolved, conflicts, entry_error, warnings: image.warnings })
    }

    /// Cuts the text at the ends of sections, so that each record belongs to one.
    fn add_text(&mut self, runs: &[(Address, Vec<u8>)]) {
        let mut records = Vec::new();
        for (section, symbol) in self.numbered_symbols() {
            let end = symbol.address + symbol.length().unwrap_or(0);
            for (address, bytes) in within(runs, symbol.address, end) {
                records.push(TextRecord { section, address, bytes: bytes.to_vec() });
            }
        }
        records.sort_by_key(|record| record.address);
        self.text = records;
    }
}

#[derive(Default)]
struct Builder<'a> {
    module: LoadModule,
    /// The ESDID of each section of each module, unless it has no storage of its own.
    sections: Vec<Vec<Option<EsdId>>>,
    names: HashMap<&'a str, EsdId>,
    pseudo_registers: HashMap<&'a str, EsdId>,
}

impl<'a> Builder<'a> {
    fn add(&mut self, name: &str, kind: SymbolKind, address: Address) -> Result<EsdId, LinkError> {
        let (name, address) = (name.to_owned(), address.get());
        self.module.symbols.push(Symbol { name, kind, address, segment: ROOT_SEGMENT });
        let id = i16::try_from(self.module.symbols.len()).map_err(|_| LinkError::TooManyNames)?;
        Ok(id as EsdId)
    }

    fn add_areas(&mut self, module: &'a Module, placed: &PlacedModule) -> Result<(), LinkError> {
        let mut ids = Vec::new();
        for (section, placed) in module.sections.iter().zip(&placed.sections) {
            let (name, start, length) = (&*section.name, placed.range.start, placed.range.length);
            let kind = match section.kind {
                SectionKind::PseudoRegister { boundary } => {
                    self.add_pseudo_register(name, start, length, boundary)?;
                    None
                }
                _ if placed.dropped => None,
                SectionKind::Control => Some(SymbolKind::Section { length }),
                SectionKind::Common => Some(SymbolKind::Common { length }),
            };
            let id = kind.map(|kind| self.add(name, kind, start)).transpose()?;
            if let Some(id) = id.filter(|_| !name.is_empty() || section.kind == SectionKind::Common)
            {
                self.names.insert(name, id);
            }
            ids.push(id);
        }
        self.sections.push(ids);
        Ok(())
    }

    fn add_pseudo_register(
        &mut self,
        name: &'a str,
        offset: Address,
        length: u32,
        boundary: u8,
    ) -> Result<(), LinkError> {
        let Some(&id) = self.pseudo_registers.get(name) else {
            let id = self.add(name, SymbolKind::PseudoRegister { length, boundary }, offset)?;
            self.pseudo_registers.insert(name, id);
            return Ok(());
        };
        let kind = &mut self.module.symbols[usize::from(id) - 1].kind;
        if let SymbolKind::PseudoRegister { boundary: strictest, .. } = kind {
            *strictest = boundary.max(*strictest);
        }
        Ok(())
    }

    fn add_labels(
        &mut self,
        number: usize,
        module: &'a Module,
        placed: &PlacedModule,
    ) -> Result<(), LinkError> {
        for entry in &module.entries {
            let section = self.sections[number][entry.location.section.0];
            if let Some(section) = section.filter(|_| !self.names.contains_key(&*entry.name)) {
                let address = placed.address_of(entry.location);
                let id = self.add(&entry.name, SymbolKind::Label { section }, address)?;
                self.names.insert(&entry.name, id);
            }
        }
        Ok(())
    }

    fn add_constants(
        &mut self,
        number: usize,
        module: &'a Module,
        placed: &PlacedModule,
    ) -> Result<(), LinkError> {
        let mut externals = Vec::new();
        for external in &module.externals {
            externals.push(self.external_id(number, module, external)?);
        }
        for term in &module.relocations {
            let Some(section) = self.sections[number][term.location.section.0] else { continue };
            let mut flags = module.rld_flags(term);
            let target = match term.target {
                Target::Section(index) => self.section_id(number, module, index),
                Target::External(index) => externals[index.0],
                Target::PseudoRegisterTotal => 0,
            };
            match self.module.symbol(target).map(|symbol| symbol.kind) {
                Some(SymbolKind::Unresolved { .. }) => flags |= rld_flag::UNRESOLVED,
                // An editor would set a V-constant to the start of the section.
                Some(SymbolKind::Section { .. }) if is_local(module, term.target, &self.names) => {
                    flags &= !rld_flag::V_TYPE;
                }
                _ => {}
            }
            let address = placed.address_of(term.location).get();
            self.module.constants.push(RldEntry { target, section, flags, address });
        }
        Ok(())
    }

    /// The ESDID of a section, or of what stands in for it.
    fn section_id(&self, number: usize, module: &Module, index: SectionIndex) -> EsdId {
        let section = &module.sections[index.0];
        let names = match section.kind {
            SectionKind::PseudoRegister { .. } => &self.pseudo_registers,
            _ => &self.names,
        };
        self.sections[number][index.0].unwrap_or_else(|| names[&*section.name])
    }

    fn external_id(
        &mut self,
        number: usize,
        module: &Module,
        external: &'a External,
    ) -> Result<EsdId, LinkError> {
        let External { name, weak, fallback, .. } = external;
        let known = self.names.get(&**name).copied();
        let kind = known.map(|id| &mut self.module.symbols[usize::from(id) - 1].kind);
        match (kind, fallback) {
            (None | Some(SymbolKind::Unresolved { .. }), Some(label)) => {
                return Ok(self.section_id(number, module, label.section));
            }
            (Some(SymbolKind::Unresolved { weak: are_all_weak }), _) => *are_all_weak &= weak,
            _ => {}
        }
        let unresolved = SymbolKind::Unresolved { weak: *weak };
        let id = known.map_or_else(|| self.add(name, unresolved, Address::new(0)), Ok)?;
        self.names.insert(name, id);
        Ok(id)
    }
}

/// Whether a constant that came to refer to a section may point anywhere in it.
fn is_local(module: &Module, target: Target, names: &HashMap<&str, EsdId>) -> bool {
    match target {
        Target::External(index) => !names.contains_key(&*module.externals[index.0].name),
        _ => false,
    }
}
