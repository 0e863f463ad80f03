//! Checks one module's records against each other, and puts them in IBM's convention.

use super::record::{Item, ItemKind, Records};
use super::{Fault, fault};
use crate::fields::{EsdId, RldEntry, rld_flag};
use crate::{
    Entry, EntryPoint, External, ExternalIndex, Location, Module, Producer, Relocation, Section,
    SectionIndex, SectionKind, Target,
};
use s360jit_guest::Address;
use std::collections::HashMap;

/// z390's name for private code.
const Z390_PRIVATE: &str = "$PRIVATE";

pub fn build(file: &str, records: &Records, producer: Producer) -> Result<Module, Fault> {
    let module = Module { file: file.to_owned(), producer, ..Module::default() };
    if producer == Producer::Absolute {
        return build_absolute(module, records);
    }
    let mut builder = Builder {
        module,
        targets: HashMap::new(),
        label_names: HashMap::new(),
        origins: Vec::new(),
    };
    for item in &records.items {
        builder.define(item)?;
    }
    for item in &records.items {
        match item.kind {
            ItemKind::Label => _ = builder.add_entry(item, item.id)?,
            ItemKind::NumberedLabel { section } => {
                let location = builder.add_entry(item, section)?;
                builder.targets.insert(item.id, Target::Section(location.section));
                let external = builder.add_external(item, false);
                builder.label_names.insert(item.id, external);
            }
            _ => {}
        }
    }
    builder.add_fallbacks(&records.fallbacks)?;
    for text in &records.text {
        let length = text.bytes.len() as u32;
        let at = builder.locate(text.card, "text", text.id.unwrap_or(0), text.address, length)?;
        builder.module.sections[at.section.0].add_text(at.offset, &text.bytes);
    }
    for &(card, rld) in &records.rld {
        builder.add_relocation(card, rld)?;
    }
    builder.module.entry_point = builder.entry_point(records)?;
    Ok(builder.module)
}

/// One section that spans all the text.
fn build_absolute(mut module: Module, records: &Records) -> Result<Module, Fault> {
    if let Some(&(card, _)) = records.rld.first() {
        return fault(card, "an RLD card needs ESD cards, and the module has none");
    }
    let ends = records.text.iter().map(|text| (text.address + text.bytes.len() as u32, text.card));
    let Some((end, card)) = ends.max() else {
        return fault(records.end.card, "no ESD or TXT card comes before this END card");
    };
    if end > Address::SPACE {
        return fault(card, "the text runs past the end of storage");
    }
    let origin = records.text.iter().map(|text| text.address).min().unwrap_or(0);
    let mut section =
        Section { origin: Address::new(origin), length: end - origin, ..Section::default() };
    for text in &records.text {
        section.add_text(text.address - origin, &text.bytes);
    }
    module.sections.push(section);
    if let Some(entry) = records.end.address {
        if !(origin..end).contains(&entry) {
            return fault(
                records.end.card,
                format!("the entry X'{entry:06X}' is outside the text"),
            );
        }
        let location = Location { section: SectionIndex(0), offset: entry - origin };
        module.entry_point = Some(EntryPoint::At(location));
    }
    Ok(module)
}

struct Builder {
    module: Module,
    targets: HashMap<EsdId, Target>,
    /// What a V-constant means by the ESDID of a label. An A-constant means its section.
    label_names: HashMap<EsdId, Target>,
    /// Each section's origin as its ESD item gives it.
    origins: Vec<u32>,
}

impl Builder {
    fn is_z390(&self) -> bool {
        self.module.producer == Producer::Z390
    }

    fn define(&mut self, item: &Item) -> Result<(), Fault> {
        let target = match item.kind {
            ItemKind::Label | ItemKind::NumberedLabel { .. } | ItemKind::Null => return Ok(()),
            ItemKind::External { .. } if item.name.is_empty() => {
                return fault(item.card, "an external reference has no name");
            }
            ItemKind::External { weak } => self.add_external(item, weak),
            ItemKind::Section => self.add_section(item, SectionKind::Control),
            ItemKind::Common => self.add_section(item, SectionKind::Common),
            ItemKind::PseudoRegister { boundary } => {
                self.add_section(item, SectionKind::PseudoRegister { boundary })
            }
        };
        match self.targets.insert(item.id, target) {
            None => Ok(()),
            Some(_) => fault(
                item.card,
                format!("ESDID {} is defined twice; is an END card missing before this?", item.id),
            ),
        }
    }

    fn add_external(&mut self, item: &Item, weak: bool) -> Target {
        let mentioned_at = format!("{}, card {}", self.module.file, item.card);
        let name = item.name.clone();
        self.module.externals.push(External { name, weak, mentioned_at, fallback: None });
        Target::External(ExternalIndex(self.module.externals.len() - 1))
    }

    fn add_section(&mut self, item: &Item, kind: SectionKind) -> Target {
        // z390 counts everything but its labels from the start of the section.
        let from_zero = self.is_z390() || matches!(kind, SectionKind::PseudoRegister { .. });
        let private = self.is_z390() && item.name == Z390_PRIVATE;
        self.origins.push(item.address);
        self.module.sections.push(Section {
            name: if private { String::new() } else { item.name.clone() },
            kind,
            origin: Address::new(if from_zero { 0 } else { item.address }),
            length: item.length,
            text: Vec::new(),
        });
        Target::Section(SectionIndex(self.module.sections.len() - 1))
    }

    fn target(&self, card: usize, id: EsdId) -> Result<Target, Fault> {
        match self.targets.get(&id) {
            Some(&target) => Ok(target),
            None => fault(card, format!("no ESD card of this module defines ESDID {id}")),
        }
    }

    fn section(&self, card: usize, id: EsdId) -> Result<SectionIndex, Fault> {
        match self.target(card, id)? {
            Target::Section(index)
                if !matches!(
                    self.module.sections[index.0].kind,
                    SectionKind::PseudoRegister { .. }
                ) =>
            {
                Ok(index)
            }
            _ => fault(card, format!("ESDID {id} is not a section")),
        }
    }

    /// The place of `length` bytes, which must lie inside their section.
    fn locate(
        &self,
        card: usize,
        what: &str,
        id: EsdId,
        address: u32,
        length: u32,
    ) -> Result<Location, Fault> {
        let index = self.section(card, id)?;
        let section = &self.module.sections[index.0];
        let origin = section.origin.get();
        match address.checked_sub(origin) {
            Some(offset) if offset + length <= section.length => {
                Ok(Location { section: index, offset })
            }
            _ => {
                let name = if section.name.is_empty() { "(private)" } else { &section.name };
                let end = origin + section.length;
                let cause = format!(
                    "the {what} at X'{address:06X}' lies outside section {name}, \
                     which runs from X'{origin:06X}' to X'{end:06X}'"
                );
                fault(card, cause)
            }
        }
    }

    /// An ENTRY name may lie outside its section, as when EQU defines it.
    fn add_entry(&mut self, label: &Item, section: EsdId) -> Result<Location, Fault> {
        let section = self.section(label.card, section)?;
        let offset = label.address.wrapping_sub(self.origins[section.0]) & Address::MASK;
        let location = Location { section, offset };
        self.module.entries.push(Entry { name: label.name.clone(), location });
        Ok(location)
    }

    fn add_fallbacks(&mut self, labels: &[Item]) -> Result<(), Fault> {
        let mut places = HashMap::new();
        for label in labels {
            let place = self.locate(label.card, "label", label.id, label.address, 0)?;
            places.insert(&label.name, place);
        }
        for external in &mut self.module.externals {
            external.fallback = places.get(&external.name).copied();
        }
        Ok(())
    }

    fn add_relocation(&mut self, card: usize, rld: RldEntry) -> Result<(), Fault> {
        use rld_flag::*;
        let flags = if self.is_z390() { standard_flags(rld.flags) } else { rld.flags };
        if flags & (LONG | TYPE) == LONG | TYPE {
            return fault(card, "relative-immediate relocations are not supported");
        }
        let length = length(flags);
        let target = match flags & TYPE {
            CXD_TYPE => Target::PseudoRegisterTotal,
            V_TYPE if self.label_names.contains_key(&rld.target) => self.label_names[&rld.target],
            _ => self.target(card, rld.target)?,
        };
        let location =
            self.locate(card, "address constant", rld.section, rld.address, length.into())?;
        self.module.relocations.push(Relocation {
            location,
            length,
            target,
            negative: flags & NEGATIVE != 0,
            is_v_type: flags & TYPE == V_TYPE,
        });
        Ok(())
    }

    fn entry_point(&self, records: &Records) -> Result<Option<EntryPoint>, Fault> {
        let end = &records.end;
        let Some(id) = end.id else {
            return Ok((!end.name.is_empty()).then(|| EntryPoint::Named(end.name.clone())));
        };
        Ok(Some(match self.target(end.card, id)? {
            Target::External(index) => {
                EntryPoint::Named(self.module.externals[index.0].name.clone())
            }
            _ => {
                let origin = self.module.sections[self.section(end.card, id)?.0].origin.get();
                EntryPoint::At(self.locate(
                    end.card,
                    "entry",
                    id,
                    end.address.unwrap_or(origin),
                    0,
                )?)
            }
        }))
    }
}

/// What z390 means by an RLD flag byte.
fn standard_flags(z390: u8) -> u8 {
    use rld_flag::*;
    match z390 {
        0 => LONG | LENGTH,
        // It shifts a negative term's length into the type bits.
        0x10 | 0x20 | 0x30 => z390 >> 2 | NEGATIVE,
        _ => z390,
    }
}
