//! The modules and the statements that make one load module.

use super::options::Options;
use super::report::{Report, Severity};
use s360jit_link::{Instructions, LoadModule, Module, Operand, Renaming, Statement};
use std::collections::{BTreeSet, HashMap};

#[derive(Default)]
pub struct Batch {
    pub modules: Vec<Module>,
    /// Where LIBRARY statements say to look for names.
    pub sources: HashMap<String, Source>,
    pub aliases: Vec<String>,
    instructions: Instructions,
    renaming: Renaming,
    expansions: Vec<(String, u16)>,
}

#[derive(Clone)]
pub enum Source {
    Library(String),
    /// Not in this step.
    Nowhere,
    /// Nor when the module is edited again.
    Never,
}

impl Batch {
    pub fn add(&mut self, module: Module) {
        self.modules.push(std::mem::take(&mut self.renaming).apply(module));
    }

    pub fn obey(&mut self, statement: Statement) {
        let Instructions { entry, first, on_page } = &mut self.instructions;
        match statement {
            Statement::Entry(name) => _ = entry.get_or_insert(name),
            Statement::Alias(names) => self.aliases.extend(names),
            Statement::Change(pairs) => self.renaming.change(pairs),
            Statement::Replace(pairs) => self.renaming.replace(pairs),
            Statement::Page(names) => on_page.extend(names),
            Statement::Expand(sizes) => self.expansions.extend(sizes),
            Statement::Order(sections) => {
                on_page.extend(
                    sections
                        .iter()
                        .filter(|(_, is_on_page)| *is_on_page)
                        .map(|(name, _)| name.clone()),
                );
                first.extend(sections.into_iter().map(|(name, _)| name));
            }
            Statement::Library(operands) => {
                for Operand { name: dd_name, items } in operands {
                    let source = match &*dd_name {
                        "" => Source::Nowhere,
                        "*" => Source::Never,
                        _ => Source::Library(dd_name),
                    };
                    self.sources.extend(items.into_iter().map(|name| (name, source.clone())));
                }
            }
            // Storage is ample, so the segments of an overlay structure all stay in it. A NAME in
            // what is included is ignored, as by IBM's editor.
            Statement::Storage(_)
            | Statement::Name { .. }
            | Statement::Include(_)
            | Statement::Remark => {}
        }
    }

    /// With no result, the report says why.
    pub fn link(&mut self, options: &Options, report: &mut Report) -> Option<LoadModule> {
        if self.modules.is_empty() {
            report.note(Severity::Severe, "SYSLIN has no module to link");
            return None;
        }
        for (name, length) in &self.expansions {
            if !self.modules.iter_mut().any(|module| module.expand(name, *length)) {
                report.note(Severity::Error, format_args!("EXPAND: there is no section {name}"));
            }
        }
        let mut never_called = BTreeSet::new();
        for external in self.modules.iter_mut().flat_map(|module| &mut module.externals) {
            if !external.weak && matches!(self.sources.get(&external.name), Some(Source::Never)) {
                external.weak = true;
                never_called.insert(external.name.clone());
            }
        }
        self.instructions.entry = options.entry.clone().or(self.instructions.entry.take());
        let edited = LoadModule::link(&self.modules, &self.instructions);
        let edited = edited.map_err(|error| report.note(Severity::Severe, error)).ok()?;
        for (name, complaint) in &edited.unresolved {
            if options.calls_nothing || matches!(self.sources.get(name), Some(Source::Nowhere)) {
                report.note_quietly(Severity::Warning, format_args!("{name} is left unresolved"));
            } else {
                report.note(Severity::Error, complaint);
            }
        }
        edited.entry_error.iter().for_each(|error| report.note(Severity::Severe, error));
        edited.conflicts.iter().for_each(|conflict| report.note(Severity::Warning, conflict));
        for name in never_called.iter().filter(|name| edited.module.offset_of(name).is_none()) {
            report.note_quietly(Severity::Warning, format_args!("{name} is never called"));
        }
        edited.warnings.iter().for_each(|warning| report.note(Severity::Remark, warning));
        Some(edited.module)
    }
}
