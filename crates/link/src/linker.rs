//! Joins modules into an image: resolves their names and finishes their address constants.

use crate::layout::{Arrangement, Layout, lay_out};
use crate::text::Text;
use crate::warnings::Warnings;
use crate::{
    EntryPoint, External, Image, Module, PlacedModule, PlacedSection, Relocation, SectionKind,
    Statement, Target,
};
use s360jit_guest::{Address, AddressRange};
use std::collections::BTreeMap;

/// Where the first section goes. The others follow it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Placement {
    /// At this address.
    At(Address),
    /// At its assembled origin, as does any later section for which there is room.
    AsAssembled,
}

/// How to link.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LinkOptions {
    /// Where the program goes.
    pub placement: Placement,
    /// The name at which to begin, whatever the END cards say.
    pub entry: Option<String>,
}

/// Why modules do not make a program.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum LinkError {
    /// One line for each name.
    #[error("{}", .0.join("\n"))]
    Unresolved(Vec<String>),
    #[error("{file}: section {section}, of {length} bytes, does not fit in the 16 MiB of storage")]
    TooLarge { file: String, section: String, length: u32 },
    #[error("{first} and {second} both load at X'{at}', and neither can be moved")]
    Overlap { first: String, second: String, at: Address },
    #[error("{files}: there is no code to run")]
    Empty { files: String },
    #[error("{file}: only a deck in IBM's format can go into a load module")]
    Foreign { file: String },
    #[error("a load module allows {} sections and external names", i16::MAX)]
    TooManyNames,
}

impl LinkError {
    pub(crate) fn empty(modules: &[Module]) -> Self {
        let mut files: Vec<&str> = modules.iter().map(|module| module.file.as_str()).collect();
        files.dedup();
        Self::Empty { files: files.join(", ") }
    }
}

/// How many unresolved names are listed.
const MAX_UNRESOLVED: usize = 20;
/// Among more names than this, none is suggested for a misspelt one.
const MAX_CANDIDATES: usize = 5000;

/// Links modules, in the order given.
pub fn link(modules: &[Module], options: &LinkOptions) -> Result<Image, LinkError> {
    let mut linker = Linker::new(modules, options.placement, Arrangement::default())?;
    let missing = linker.unresolved();
    if !missing.is_empty() {
        let shown = missing.iter().take(MAX_UNRESOLVED).map(|it| linker.complaint(it));
        let more = missing.len().checked_sub(MAX_UNRESOLVED).filter(|&more| more > 0);
        let more = more.map(|more| format!("and {more} more names are undefined"));
        return Err(LinkError::Unresolved(shown.chain(more).collect()));
    }
    let punched = linker.punched_entry();
    let entry = linker.entry_point(options.entry.as_deref().or(punched.as_deref()))?;
    Ok(linker.into_image(entry))
}

/// The candidate that a misspelt name most likely stands for.
pub fn nearest_name<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_uppercase();
    let tolerance = (name.len() + 1) / 3;
    let distance = |candidate: &str| strsim::osa_distance(&name, &candidate.to_uppercase());
    let scored = candidates.map(|candidate| (distance(candidate), candidate));
    scored.filter(|&(distance, _)| distance <= tolerance).min().map(|(_, candidate)| candidate)
}

/// Modules whose sections and names have their addresses.
pub struct Linker<'a> {
    modules: &'a [Module],
    layout: Layout,
    /// Each name's address, and the file that defines it.
    names: BTreeMap<String, (Address, &'a str)>,
    warnings: Warnings,
}

impl<'a> Linker<'a> {
    pub fn new(
        modules: &'a [Module],
        placement: Placement,
        arrangement: Arrangement,
    ) -> Result<Self, LinkError> {
        let mut warnings = Warnings::default();
        let layout = lay_out(modules, placement, arrangement, &mut warnings)?;
        let mut names = BTreeMap::new();
        for (placed, Module { file, .. }) in layout.modules.iter().zip(modules) {
            let sections = own_sections(placed).map(|section| (&section.name, section.range.start));
            let entries = placed.entries.iter().map(|(name, address)| (name, *address));
            for (name, address) in sections.chain(entries).filter(|(name, _)| !name.is_empty()) {
                let (first_address, first) =
                    *names.entry(name.clone()).or_insert((address, &**file));
                if first_address != address {
                    warnings.add(format_args!(
                        "{file}: the name {name} is taken, by {first}; that is used"
                    ));
                }
            }
        }
        Ok(Self { modules, layout, names, warnings })
    }

    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings).finish()
    }

    /// The names that are needed, and that neither a module nor a local label defines.
    pub fn unresolved(&mut self) -> Vec<&'a External> {
        let externals = self.modules.iter().flat_map(|module| &module.externals);
        let (local, missing): (Vec<_>, Vec<_>) = externals
            .filter(|external| !external.weak && !self.names.contains_key(&external.name))
            .partition(|external| external.fallback.is_some());
        for External { name, mentioned_at, .. } in local {
            self.warnings.add(format_args!(
                "{mentioned_at}: {name} is no external name, so the label in this file is used; \
                 write A({name})"
            ));
        }
        missing
    }

    pub fn complaint(&self, external: &External) -> String {
        format!("{}: {}", external.mentioned_at, self.undefined(&external.name))
    }

    fn undefined(&self, name: &str) -> String {
        let candidates = self.names.keys().filter(|_| self.names.len() <= MAX_CANDIDATES);
        match nearest_name(name, candidates.map(String::as_str)) {
            Some(near) => {
                format!("no module defines the external name {name}; did you mean {near}?")
            }
            None => format!(
                "no module defines the external name {name}; \
                 add the file that has it as a CSECT or ENTRY"
            ),
        }
    }

    /// The name on the first ENTRY statement that a source punched.
    fn punched_entry(&mut self) -> Option<String> {
        let mut entry = None;
        for module in self.modules {
            for card in &module.punched {
                match Statement::of_card(&card.bytes) {
                    Some(Statement::Entry(name)) => _ = entry.get_or_insert(name),
                    Some(statement) if !statement.affects_a_run() => {}
                    _ => self.warnings.add(format_args!(
                        "{}: a punched card is ignored; only a linkage-editor step obeys it",
                        module.file
                    )),
                }
            }
        }
        entry
    }

    pub fn entry_point(&self, asked_for: Option<&str>) -> Result<Address, LinkError> {
        let named = |name: &str, asked_by: &str| match self.names.get(name) {
            Some(&(address, _)) => Ok(address),
            None => {
                Err(LinkError::Unresolved(vec![format!("{asked_by}: {}", self.undefined(name))]))
            }
        };
        let sections =
            self.pairs().flat_map(|(module, placed)| module.sections.iter().zip(&placed.sections));
        let mut code = sections.filter(|(section, _)| section.kind == SectionKind::Control);
        let Some((_, first)) = code.find(|(section, _)| section.length > 0) else {
            return Err(LinkError::empty(self.modules));
        };
        if let Some(name) = asked_for {
            return named(name, "ENTRY");
        }
        match self.pairs().find_map(|(module, placed)| Some((module.entry_point.as_ref()?, placed)))
        {
            Some((EntryPoint::At(at), placed)) => Ok(placed.address_of(*at)),
            Some((EntryPoint::Named(name), placed)) => {
                named(name, &format!("{}, END", placed.file))
            }
            None => Ok(self.layout.first_in_order.unwrap_or(first.range.start)),
        }
    }

    pub fn into_image(mut self, entry: Address) -> Image {
        let constants = self.adjustments();
        let runs: Vec<(u32, &[u8])> = (self.modules.iter().zip(&self.layout.modules))
            .flat_map(|(module, placed)| module.sections.iter().zip(&placed.sections))
            .filter(|(section, placed)| !placed.dropped || section.kind == SectionKind::Common)
            .flat_map(|(section, placed)| {
                let start = placed.range.start.get();
                section.text.iter().map(move |run| (start + run.offset, &run.bytes[..]))
            })
            .collect();
        let mut text = Text::new(&runs, constants.keys().copied());
        for (&(start, length), adjustment) in &constants {
            let (field, mut amount) = (text.field(start, length), adjustment.amount);
            if adjustment.replaces {
                field.fill(0);
            } else if field.iter().all(|&byte| byte == 0) {
                amount += adjustment.if_empty;
            }
            text.add(start, length, amount);
            if length < 3 && amount >= 1 << (8 * length) {
                self.warnings.add(format_args!(
                    "the {length}-byte address constant at X'{start:06X}' is too short for its address"
                ));
            }
        }
        let modules = self.layout.modules;
        let (extent, warnings) = (extent(&modules), self.warnings.finish());
        Image { text: text.0, extent, entry, modules, warnings, ..Image::default() }
    }

    fn pairs(&self) -> impl Iterator<Item = (&'a Module, &PlacedModule)> {
        self.modules.iter().zip(&self.layout.modules)
    }

    /// What to do to each address constant, by its address and length.
    fn adjustments(&self) -> BTreeMap<(u32, usize), Adjustment> {
        let mut constants: BTreeMap<_, Adjustment> = BTreeMap::new();
        for (module, placed) in self.pairs() {
            let is_kept = |term: &&Relocation| !placed.section(term.location.section).dropped;
            for term in module.relocations.iter().filter(is_kept) {
                let field = (placed.address_of(term.location).get(), term.length.into());
                let adjustment = constants.entry(field).or_default();
                let amount = match term.target {
                    Target::Section(index) => {
                        let section = &module.sections[index.0];
                        let origin = i64::from(section.origin.get());
                        adjustment.replaces |=
                            matches!(section.kind, SectionKind::PseudoRegister { .. });
                        adjustment.if_empty = if term.is_v_type { origin } else { 0 };
                        i64::from(placed.section(index).range.start.get()) - origin
                    }
                    Target::External(index) => {
                        let External { name, fallback, .. } = &module.externals[index.0];
                        let defined = self.names.get(name).map(|&(address, _)| address);
                        let address = defined.or(fallback.map(|label| placed.address_of(label)));
                        adjustment.replaces |= term.is_v_type;
                        address.map_or(0, |address| address.get().into())
                    }
                    Target::PseudoRegisterTotal => {
                        adjustment.replaces = true;
                        self.layout.pseudo_register_total.into()
                    }
                };
                adjustment.amount += if term.negative { -amount } else { amount };
            }
        }
        constants
    }
}

#[derive(Default)]
struct Adjustment {
    amount: i64,
    /// V-, Q- and CXD constants take no notice of what was assembled.
    replaces: bool,
    /// A V-constant for a section of its own module may hold 0, and not the section's origin.
    if_empty: i64,
}

fn own_sections(module: &PlacedModule) -> impl Iterator<Item = &PlacedSection> {
    module.sections.iter().filter(|section| !section.dropped)
}

fn extent(modules: &[PlacedModule]) -> AddressRange {
    let ranges = || {
        modules.iter().flat_map(own_sections).map(|section| section.range).filter(|r| r.length > 0)
    };
    let start = ranges().map(|range| range.start).min().unwrap_or_default();
    let end = ranges().map(|range| range.start.get() + range.length).max().unwrap_or(0);
    AddressRange::new(start, end - start.get())
}
