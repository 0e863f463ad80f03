//! A load module taken apart again, so that it can be linked with others.

use super::{LoadModule, Symbol, SymbolKind};
use crate::fields::{EsdId, RldEntry, rld_flag};
use crate::text::{Text, within};
use crate::{
    Entry, EntryPoint, External, ExternalIndex, Location, Module, Relocation, Section,
    SectionIndex, SectionKind, Target,
};
use s360jit_guest::Address;
use std::collections::{BTreeMap, HashMap};

impl LoadModule {
    /// The object module that has the same sections and names. The overlay tables are left out.
    pub fn to_module(&self, file: &str) -> Module {
        let module = Module { file: file.to_owned(), ..Module::default() };
        let mut unlinker = Unlinker { source: self, module, targets: HashMap::new() };
        unlinker.add_sections();
        unlinker.add_names();
        unlinker.add_text_and_constants();
        let Unlinker { mut module, .. } = unlinker;
        let holds_entry = |section: &Section| {
            section.kind == SectionKind::Control
                && (section.origin.get()..section.origin.get() + section.length)
                    .contains(&self.entry)
        };
        module.entry_point = module.sections.iter().position(holds_entry).map(|index| {
            let offset = self.entry - module.sections[index].origin.get();
            EntryPoint::At(Location { section: SectionIndex(index), offset })
        });
        module
    }
}

struct Unlinker<'a> {
    source: &'a LoadModule,
    module: Module,
    targets: HashMap<EsdId, Target>,
}

impl Unlinker<'_> {
    fn add_sections(&mut self) {
        let mut symbols: Vec<_> = self.source.numbered_symbols().collect();
        symbols.sort_by_key(|&(id, symbol)| (self.source.segment_of(id), symbol.address));
        for (id, symbol) in symbols {
            let (kind, origin, length) = match symbol.kind {
                SymbolKind::Section { length } => (SectionKind::Control, symbol.address, length),
                SymbolKind::Common { length } => (SectionKind::Common, symbol.address, length),
                SymbolKind::PseudoRegister { length, boundary } => {
                    (SectionKind::PseudoRegister { boundary }, 0, length)
                }
                _ => continue,
            };
            let (name, origin) = (symbol.name.clone(), Address::new(origin));
            self.targets.insert(id, Target::Section(SectionIndex(self.module.sections.len())));
            self.module.sections.push(Section { name, kind, origin, length, text: Vec::new() });
        }
    }

    /// An ENTRY name is also external, since its section may give way to another of its name.
    fn add_names(&mut self) {
        for (id, Symbol { name, kind, address, .. }) in self.source.numbered_symbols() {
            let weak = match *kind {
                SymbolKind::Unresolved { weak } => weak,
                SymbolKind::Label { section } => {
                    let location = self.locate(section, *address);
                    let entry = location.map(|location| Entry { name: name.clone(), location });
                    self.module.entries.extend(entry);
                    true
                }
                _ => continue,
            };
            let (name, mentioned_at) = (name.clone(), self.module.file.clone());
            self.targets.insert(id, Target::External(ExternalIndex(self.module.externals.len())));
            self.module.externals.push(External { name, weak, mentioned_at, fallback: None });
        }
    }

    fn add_text_and_constants(&mut self) {
        let source = self.source;
        let mut constants: BTreeMap<u8, Vec<RldEntry>> = BTreeMap::new();
        for text in &source.text {
            constants.entry(source.segment_of(text.section)).or_default();
        }
        for &constant in &source.constants {
            constants.entry(source.segment_of(constant.section)).or_default().push(constant);
        }
        for (segment, constants) in constants {
            let fields = constants.iter().map(|constant| (constant.address, constant.length()));
            let mut text = Text::new(&source.runs(segment, 0), fields);
            constants.into_iter().for_each(|constant| _ = self.add_constant(constant, &mut text));
            for (id, _) in source.numbered_symbols() {
                let Some(&Target::Section(index)) = self.targets.get(&id) else { continue };
                let section = &mut self.module.sections[index.0];
                if section.kind == SectionKind::Control && source.segment_of(id) == segment {
                    let origin = section.origin.get();
                    for (start, bytes) in within(&text.0, origin, origin + section.length) {
                        section.add_text(start - origin, bytes);
                    }
                }
            }
        }
    }

    /// Gives a constant the value that it had in its object module.
    fn add_constant(&mut self, constant: RldEntry, text: &mut Text) -> Option<()> {
        let (address, length) = (constant.address, constant.length());
        let location = self.locate(constant.section, address)?;
        let home = &self.module.sections[location.section.0];
        (location.offset + length as u32 <= home.length).then_some(())?;
        let is_v_type = constant.flags & rld_flag::TYPE == rld_flag::V_TYPE;
        let target = if constant.flags & rld_flag::TYPE == rld_flag::CXD_TYPE {
            Target::PseudoRegisterTotal
        } else {
            *self.targets.get(&constant.target)?
        };
        match (target, self.source.symbol(constant.target)) {
            (
                Target::External(index),
                Some(symbol @ Symbol { kind: SymbolKind::Label { .. }, .. }),
            ) => {
                self.module.externals[index.0].weak = false;
                text.add(address, length, -constant.signed(symbol.address));
            }
            // In an overlay program it points into a table, and not at its section.
            (Target::Section(_), _) if is_v_type && self.source.attributes.is_overlay => {
                text.field(address, length).fill(0);
            }
            _ => {}
        }
        let (length, negative) = (length as u8, constant.flags & rld_flag::NEGATIVE != 0);
        self.module.relocations.push(Relocation { location, length, target, negative, is_v_type });
        Some(())
    }

    fn locate(&self, section: EsdId, address: u32) -> Option<Location> {
        let &Target::Section(section) = self.targets.get(&section)? else { return None };
        let origin = self.module.sections[section.0].origin;
        Some(Location { section, offset: Address::new(address).distance_from(origin) })
    }
}
