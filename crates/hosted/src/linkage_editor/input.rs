//! Gathers what goes into each load module: SYSLIN, what it includes, and what libraries supply.

use super::batch::{Batch, Source};
use super::options::Options;
use super::report::{Report, Severity};
use crate::HostError;
use crate::io::{Devices, Found, Libraries, Piece};
use crate::programs::modules_of;
use s360jit_guest::CodePage;
use s360jit_link::{
    DeckError, Item, LoadModule, Operand, Statement, call_library, nearest_name, read_items,
};

const CARD: usize = 80;
/// How deeply INCLUDE may nest, and how much one step may include.
const DEEPEST: usize = 20;
const MOST_INCLUDED: usize = 20_000;

/// What a NAME statement says.
pub struct Naming {
    pub member: String,
    pub replaces: bool,
}

pub struct Reader<'a> {
    pub devices: &'a mut Devices,
    pub report: Report,
    options: &'a Options,
    /// Whether a load module keeps its entry point, as it does for the loader.
    pub keeps_entry: bool,
    /// What is still to be read, last first, each with how deeply it is included.
    pending: Vec<(usize, Input)>,
    included: usize,
}

enum Input {
    Piece(Piece),
    Item { place: String, item: Item },
}

impl<'a> Reader<'a> {
    pub fn new(options: &'a Options, devices: &'a mut Devices) -> Result<Self, HostError> {
        let mut report = Report::default();
        for option in &options.unknown {
            report.note(
                Severity::Remark,
                format!("the option {option} is not known, and is ignored"),
            );
        }
        let mut reader =
            Self { devices, report, options, keeps_entry: false, pending: Vec::new(), included: 0 };
        if reader.has_dd("SYSLIN", Severity::Terminal) {
            let pieces = reader.devices.read_parts("SYSLIN")?;
            reader.push(0, pieces.into_iter().map(Input::Piece));
        }
        Ok(reader)
    }

    /// Reads as far as a NAME statement or the end.
    pub fn read_into(&mut self, batch: &mut Batch) -> Result<Option<Naming>, HostError> {
        while let Some((depth, input)) = self.pending.pop() {
            match input {
                Input::Piece(Piece::Module(found)) => {
                    for mut module in modules_of(&found)? {
                        module.entry_point.take_if(|_| !self.keeps_entry);
                        batch.add(module);
                    }
                }
                Input::Piece(Piece::Records { label, records }) => {
                    let items = self.items_of(&label, records);
                    self.push(depth, items);
                }
                Input::Item { item: Item::Module(module), .. } => batch.add(module),
                Input::Item { place, item: Item::Flaw(cause) | Item::Rejected(cause) } => {
                    self.report.note(Severity::Error, format_args!("{place}: {cause}"));
                }
                Input::Item { place, item: Item::Statement(statement, text) } => {
                    if self.options.lists && !text.is_empty() {
                        self.report.print(&text);
                    }
                    match statement {
                        Statement::Name { member, replaces } if depth == 0 => {
                            return Ok(Some(Naming { member, replaces }));
                        }
                        Statement::Include(operands) => {
                            self.include(&operands, depth + 1, &place)?
                        }
                        statement => batch.obey(statement),
                    }
                }
            }
        }
        Ok(None)
    }

    /// Searches the libraries, and links. With no result, the report says why.
    pub fn link(&mut self, batch: &mut Batch) -> Result<Option<LoadModule>, HostError> {
        if !self.options.calls_nothing {
            self.call_libraries(batch)?;
        }
        Ok(batch.link(self.options, &mut self.report))
    }

    pub fn has_dd(&mut self, dd_name: &str, if_not: Severity) -> bool {
        let is_defined = self.devices.defines(dd_name);
        if !is_defined {
            self.report.note(if_not, self.devices.missing_dd(dd_name));
        }
        is_defined
    }

    fn call_libraries(&mut self, batch: &mut Batch) -> Result<(), HostError> {
        let usual = self.devices.library("SYSLIB")?.unwrap_or_default();
        call_library(&mut batch.modules, |name| {
            let found = match batch.sources.get(name) {
                None => usual.find(name)?,
                Some(Source::Library(dd_name)) => self.libraries(dd_name)?.find(name)?,
                Some(Source::Nowhere | Source::Never) => None,
            };
            let (mut called, rest) = (Batch::default(), std::mem::take(&mut self.pending));
            self.push(1, found.map(piece_of).transpose()?.map(Input::Piece));
            self.read_into(&mut called)?;
            self.pending = rest;
            Ok(called.modules)
        })
    }

    fn push(
        &mut self,
        depth: usize,
        inputs: impl IntoIterator<Item = Input, IntoIter: DoubleEndedIterator>,
    ) {
        self.pending.extend(inputs.into_iter().rev().map(|input| (depth, input)));
    }

    fn items_of(&mut self, label: &str, records: Vec<Vec<u8>>) -> Vec<Input> {
        let mut cards = Vec::new();
        for record in records {
            cards.extend(record);
            cards.resize(cards.len().next_multiple_of(CARD), CodePage::BLANK);
        }
        let mut items = Vec::new();
        let read = read_items(label, &cards, None, |card, item| {
            items.push(Input::Item { place: format!("{label}, card {card}"), item });
            Ok::<(), DeckError>(())
        });
        read.unwrap_or_else(|error| self.report.note(Severity::Severe, error));
        items
    }

    fn include(
        &mut self,
        operands: &[Operand],
        depth: usize,
        place: &str,
    ) -> Result<(), HostError> {
        let mut pieces = Vec::new();
        for Operand { name: dd_name, items: members } in operands {
            self.included += members.len().max(1);
            if depth > DEEPEST || self.included > MOST_INCLUDED {
                let limits = format!("{DEEPEST} levels or of {MOST_INCLUDED} members");
                self.report.note(
                    Severity::Terminal,
                    format_args!("{place}: INCLUDE passes the limit of {limits}"),
                );
                self.pending.clear();
                return Ok(());
            }
            if !self.has_dd(dd_name, Severity::Error) {
                continue;
            }
            if members.is_empty() {
                pieces.extend(self.devices.read_parts(dd_name)?);
                continue;
            }
            let libraries = self.libraries(dd_name)?;
            for member in members {
                match libraries.find(member)? {
                    Some(found) => pieces.push(piece_of(found)?),
                    None => {
                        let names = libraries.names();
                        let near = nearest_name(member, names.iter().map(String::as_str));
                        let advice =
                            near.map(|near| format!("; did you mean {near}?")).unwrap_or_default();
                        self.report.note(
                            Severity::Error,
                            format_args!("{place}: {dd_name} has no member {member}{advice}"),
                        );
                    }
                }
            }
        }
        self.push(depth, pieces.into_iter().map(Input::Piece));
        Ok(())
    }

    fn libraries(&mut self, dd_name: &str) -> Result<Libraries, HostError> {
        self.has_dd(dd_name, Severity::Error);
        Ok(self.devices.library(dd_name)?.unwrap_or_default())
    }
}

fn piece_of(found: Found) -> Result<Piece, HostError> {
    if found.is_load_module() {
        return Ok(Piece::Module(found));
    }
    Ok(Piece::Records { records: found.records()?, label: found.label })
}
