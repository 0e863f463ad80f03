//! What the linkage editor's CHANGE, REPLACE and EXPAND statements do to a module.

use crate::text::Text;
use crate::{
    EntryPoint, External, ExternalIndex, Location, Module, SectionIndex, SectionKind, Target,
};
use std::collections::HashMap;

/// What CHANGE and REPLACE statements ask of the next module.
#[derive(Debug, Default)]
pub struct Renaming {
    changes: HashMap<String, String>,
    replacements: HashMap<String, String>,
}

impl Renaming {
    /// Adds pairs of old and new names.
    pub fn change(&mut self, pairs: Vec<(String, String)>) {
        self.changes.extend(pairs);
    }

    /// Adds sections and names to delete, each with the external name that takes its place.
    pub fn replace(&mut self, pairs: Vec<(String, String)>) {
        self.replacements.extend(pairs);
    }

    /// The module as they leave it.
    pub fn apply(self, mut module: Module) -> Module {
        if !self.replacements.is_empty() {
            module.replace(&self.replacements);
        }
        module.rename(&self.changes);
        module
    }
}

impl Module {
    fn rename(&mut self, new_names: &HashMap<String, String>) {
        let sections = self.sections.iter_mut().map(|section| &mut section.name);
        let entries = self.entries.iter_mut().map(|entry| &mut entry.name);
        let externals = self.externals.iter_mut().map(|external| &mut external.name);
        let end = match &mut self.entry_point {
            Some(EntryPoint::Named(name)) => Some(name),
            _ => None,
        };
        for name in sections.chain(entries).chain(externals).chain(end) {
            if let Some(new) = new_names.get(name) {
                name.clone_from(new);
            }
        }
    }

    fn replace(&mut self, successors: &HashMap<String, String>) {
        self.entries.retain(|entry| !successors.contains_key(&entry.name));
        for external in &mut self.externals {
            if let Some(new) = successors.get(&external.name) {
                external.name.clone_from(new);
            }
        }
        for index in 0..self.sections.len() {
            let section = &self.sections[index];
            if let (SectionKind::Control, Some(new)) = (section.kind, successors.get(&section.name))
            {
                self.delete_section(SectionIndex(index), new);
            }
        }
        // What only a deleted section needed is not called from a library.
        let mut is_used = vec![false; self.externals.len()];
        for term in &self.relocations {
            if let Target::External(index) = term.target {
                is_used[index.0] = true;
            }
        }
        for (external, is_used) in self.externals.iter_mut().zip(is_used) {
            external.weak |= !is_used;
        }
    }

    /// Leaves an empty unnamed section in its place, so that no index changes.
    fn delete_section(&mut self, index: SectionIndex, successor: &str) {
        let section = &mut self.sections[index.0];
        let origin = section.origin.get();
        (section.name, section.length, section.text) = Default::default();
        self.entries.retain(|entry| entry.location.section != index);
        self.relocations.retain(|term| term.location.section != index);
        if let Some(EntryPoint::At(Location { section, offset })) = self.entry_point
            && section == index
        {
            self.entry_point = (offset == 0).then(|| EntryPoint::Named(successor.to_owned()));
        }
        let external = Target::External(ExternalIndex(self.externals.len()));
        let (name, mentioned_at) = (successor.to_owned(), self.file.clone());
        self.externals.push(External { name, mentioned_at, ..External::default() });

        for (home, section) in self.sections.iter_mut().enumerate() {
            let terms = self.relocations.iter_mut().filter(|term| {
                term.target == Target::Section(index) && term.location.section.0 == home
            });
            let terms: Vec<_> = terms.collect();
            if terms.is_empty() {
                continue;
            }
            let runs: Vec<_> =
                section.text.iter().map(|run| (run.offset, &run.bytes[..])).collect();
            let fields = terms.iter().map(|term| (term.location.offset, term.length.into()));
            let mut text = Text::new(&runs, fields);
            for term in terms {
                let amount = if term.negative { origin.into() } else { -i64::from(origin) };
                text.add(term.location.offset, term.length.into(), amount);
                term.target = external;
            }
            section.text.clear();
            text.0.iter().for_each(|(offset, bytes)| section.add_text(offset.get(), bytes));
        }
    }

    /// Adds zeros to the end of a section. Returns whether the module has it.
    pub fn expand(&mut self, name: &str, length: u16) -> bool {
        let section = self.sections.iter_mut().find(|section| section.name == name);
        section
            .map(|section| {
                section.add_text(section.length, &vec![0; length.into()]);
                section.length = section.length.saturating_add(length.into());
            })
            .is_some()
    }
}
