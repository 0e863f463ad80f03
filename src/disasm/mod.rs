//! Object modules as one source that assembles to the same program.

mod instruction;
mod section;
mod sweep;

pub use instruction::text_of;

use crate::text::printable;
use s360jit_guest::Address;
use s360jit_link::{EntryPoint, Location, Module, SectionIndex, SectionKind};
use section::{Annotations, SectionWriter};
use std::collections::{BTreeMap, HashSet};

/// The last column that a statement may use.
const LAST_COLUMN: usize = 71;
const REMARK_COLUMN: usize = 42;
const CONTINUE_COLUMN: usize = 15;

/// `entry` is the name on an ENTRY control card.
pub fn disassemble(modules: &[Module], entry: Option<&str>) -> Result<String, String> {
    let mut size = 0;
    for module in modules {
        size += module.sections.iter().map(|section| u64::from(section.length)).sum::<u64>();
        if size > Address::SPACE.into() {
            return Err(format!(
                "{}: the sections do not fit in the 16 MiB of storage",
                module.file
            ));
        }
    }
    let names = section_names(modules);
    let mut source = Source::default();
    let mut written = HashSet::new();
    let mut end = entry.map(str::to_owned);
    for (module, names) in modules.iter().zip(&names) {
        source.comment(&module.file);
        let annotations = Annotations::of_each_section(module);
        for (index, (section, name)) in module.sections.iter().zip(names).enumerate() {
            // Like the linker, keep the first of a name.
            if !written.insert(name) {
                continue;
            }
            let origin = section.origin.get();
            let is_first = written.len() == 1;
            let label = if section.name.is_empty() && is_first { "" } else { name };
            match section.kind {
                SectionKind::Control if is_first && origin != 0 => {
                    source.statement(label, "START", &format!("X'{origin:X}'"), "");
                }
                SectionKind::Control => source.statement(label, "CSECT", "", ""),
                SectionKind::Common => source.statement(&section.name, "COM", "", ""),
                SectionKind::PseudoRegister { .. } => {
                    source.statement(name, "DXD", &format!("{}X", section.length), "");
                    continue;
                }
            }
            if label.is_empty() || section.kind == SectionKind::Common && section.name.is_empty() {
                source.statement(name, "EQU", "*", "");
            }
            let annotations = &annotations[index];
            SectionWriter::new(module, names, SectionIndex(index), annotations, &mut source)
                .write(annotations);
        }
        end = end.or_else(|| {
            Some(match module.entry_point.as_ref()? {
                EntryPoint::At(Location { section, offset }) => {
                    plus(&names[section.0], (*offset).into())
                }
                EntryPoint::Named(name) => name.clone(),
            })
        });
    }
    declare_externals(modules, &names, &mut source);
    source.statement("", "END", &end.unwrap_or_default(), "");
    Ok(source.0)
}

/// A name for every section of every module. Unnamed ones get one, for constants to refer to.
fn section_names(modules: &[Module]) -> Vec<Vec<String>> {
    let mut private = 0;
    let mut name = |section: &s360jit_link::Section| match section.kind {
        _ if !section.name.is_empty() => section.name.clone(),
        SectionKind::Common => "@COMMON".to_owned(),
        _ => {
            private += 1;
            format!("@PC{private}")
        }
    };
    modules.iter().map(|module| module.sections.iter().map(&mut name).collect()).collect()
}

fn declare_externals(modules: &[Module], sections: &[Vec<String>], source: &mut Source) {
    let entries = modules.iter().flat_map(|module| &module.entries).map(|entry| &entry.name);
    let defined: HashSet<_> = sections.iter().flatten().chain(entries).collect();
    let mut weak = BTreeMap::new();
    for external in modules.iter().flat_map(|module| &module.externals) {
        *weak.entry(&external.name).or_insert(true) &= external.weak;
    }
    for (name, weak) in weak.into_iter().filter(|(name, _)| !defined.contains(name)) {
        source.statement("", if weak { "WXTRN" } else { "EXTRN" }, name, "");
    }
}

fn plus(name: &str, offset: i64) -> String {
    if offset == 0 { name.to_owned() } else { format!("{name}{offset:+}") }
}

/// Lines in the assembler's columns.
#[derive(Default)]
struct Source(String);

impl Source {
    fn comment(&mut self, text: &str) {
        let text = printable(text);
        self.line(&format!("* {}", text.chars().take(LAST_COLUMN - 2).collect::<String>()));
    }

    fn statement(&mut self, label: &str, operation: &str, operands: &str, remark: &str) {
        let mut text: Vec<char> = format!("{label:8} {operation:5} {operands}").chars().collect();
        while text.len() > LAST_COLUMN {
            let card: String = text.splice(..LAST_COLUMN, [' '; CONTINUE_COLUMN]).collect();
            self.line(&(card + "X"));
        }
        let text = String::from_iter(text);
        let line = format!("{text:width$} {remark}", width = REMARK_COLUMN - 1);
        self.line(if line.len() <= LAST_COLUMN { &line } else { &text });
    }

    fn line(&mut self, text: &str) {
        self.0.extend([text.trim_end(), "\n"]);
    }
}
