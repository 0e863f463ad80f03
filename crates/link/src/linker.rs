//! Joins modules into an image: resolves their names and finishes their address constants.

use crate::layout::{Layout, lay_out};
use crate::warnings::Warnings;
use crate::{
    EntryPoint, External, Image, Module, PlacedModule, PlacedSection, SectionKind, Target,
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
}

/// How many unresolved names are listed.
const MAX_UNRESOLVED: usize = 20;

type Names<'a> = BTreeMap<&'a str, (Address, &'a str)>;

/// Links modules, in the order given.
pub fn link(modules: &[Module], options: &LinkOptions) -> Result<Image, LinkError> {
    let mut warnings = Warnings::default();
    let layout = lay_out(modules, options.placement, &mut warnings)?;
    let names = define_names(modules, &layout, &mut warnings);
    check_externals(modules, &names, &mut warnings)?;
    let entry = entry_point(modules, &layout, &names, options)?;
    let constants = adjustments(modules, &layout, &names);

    let runs: Vec<(u32, &[u8])> = modules
        .iter()
        .zip(&layout.modules)
        .flat_map(|(module, placed)| module.sections.iter().zip(&placed.sections))
        .filter(|(section, placed)| !placed.dropped || section.kind == SectionKind::Common)
        .flat_map(|(section, placed)| {
            section.text.iter().map(|run| (placed.range.start.get() + run.offset, &run.bytes[..]))
        })
        .collect();
    let spans = runs.iter().map(|(start, bytes)| (*start, bytes.len()));
    let mut text = Text::covering(spans.chain(constants.keys().copied()).collect());
    for (start, bytes) in runs {
        text.field(start, bytes.len()).copy_from_slice(bytes);
    }
    for (&(start, length), &amount) in &constants {
        add(text.field(start, length), amount);
        if length < 3 && amount >= 1 << (8 * length) {
            warnings.add(format_args!(
                "the {length}-byte address constant at X'{start:06X}' is too short for its address"
            ));
        }
    }
    let extent = extent(&layout.modules);
    Ok(Image {
        text: text.0,
        extent,
        entry,
        modules: layout.modules,
        warnings: warnings.finish(),
        ..Image::default()
    })
}

/// The candidate that a misspelt name most likely stands for.
pub fn nearest_name<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let name = name.to_uppercase();
    let tolerance = (name.len() + 1) / 3;
    let distance = |candidate: &str| strsim::osa_distance(&name, &candidate.to_uppercase());
    let scored = candidates.map(|candidate| (distance(candidate), candidate));
    scored.filter(|&(distance, _)| distance <= tolerance).min().map(|(_, candidate)| candidate)
}

fn own_sections(module: &PlacedModule) -> impl Iterator<Item = &PlacedSection> {
    module.sections.iter().filter(|section| !section.dropped)
}

fn define_names<'a>(modules: &[Module], layout: &'a Layout, warnings: &mut Warnings) -> Names<'a> {
    let mut names = Names::new();
    for (placed, module) in layout.modules.iter().zip(modules) {
        let sections = own_sections(placed).map(|section| (&section.name, section.range.start));
        let entries = placed.entries.iter().map(|(name, address)| (name, *address));
        for (name, address) in sections.chain(entries).filter(|(name, _)| !name.is_empty()) {
            let (first_address, first) = *names.entry(name).or_insert((address, &placed.file));
            if first_address != address {
                let file = &module.file;
                warnings.add(format_args!(
                    "{file}: the name {name} is taken, by {first}; that is used"
                ));
            }
        }
    }
    names
}

fn undefined(name: &str, names: &Names) -> String {
    match nearest_name(name, names.keys().copied()) {
        Some(near) => format!("no module defines the external name {name}; did you mean {near}?"),
        None => format!(
            "no module defines the external name {name}; \
             add the file that has it as a CSECT or ENTRY"
        ),
    }
}

fn check_externals(
    modules: &[Module],
    names: &Names,
    warnings: &mut Warnings,
) -> Result<(), LinkError> {
    let externals = modules.iter().flat_map(|module| &module.externals);
    let (local, missing): (Vec<_>, Vec<_>) = externals
        .filter(|external| !external.weak && !names.contains_key(external.name.as_str()))
        .partition(|external| external.fallback.is_some());
    for External { name, mentioned_at, .. } in local {
        warnings.add(format_args!(
            "{mentioned_at}: {name} is no external name, so the label in this file is used; \
             write A({name})"
        ));
    }
    let mut missing = missing.into_iter();
    let mut lines: Vec<String> = (missing.by_ref().take(MAX_UNRESOLVED))
        .map(|external| format!("{}: {}", external.mentioned_at, undefined(&external.name, names)))
        .collect();
    match missing.count() {
        0 => {}
        more => lines.push(format!("and {more} more names are undefined")),
    }
    if lines.is_empty() { Ok(()) } else { Err(LinkError::Unresolved(lines)) }
}

fn entry_point(
    modules: &[Module],
    layout: &Layout,
    names: &Names,
    options: &LinkOptions,
) -> Result<Address, LinkError> {
    let named = |name: &str, asked_by: &str| match names.get(name) {
        Some(&(address, _)) => Ok(address),
        None => Err(LinkError::Unresolved(vec![format!("{asked_by}: {}", undefined(name, names))])),
    };
    let pairs = || modules.iter().zip(&layout.modules);
    let sections =
        pairs().flat_map(|(module, placed)| module.sections.iter().zip(&placed.sections));
    let mut code = sections.filter(|(section, _)| section.kind == SectionKind::Control);
    let Some((_, first)) = code.find(|(section, _)| section.length > 0) else {
        let mut files: Vec<&str> = modules.iter().map(|module| module.file.as_str()).collect();
        files.dedup();
        return Err(LinkError::Empty { files: files.join(", ") });
    };
    if let Some(name) = &options.entry {
        return named(name, "ENTRY");
    }
    match pairs().find_map(|(module, placed)| Some((module.entry_point.as_ref()?, placed))) {
        Some((EntryPoint::At(at), placed)) => {
            Ok(placed.section(at.section).range.start + at.offset)
        }
        Some((EntryPoint::Named(name), placed)) => named(name, &format!("{}, END", placed.file)),
        None => Ok(first.range.start),
    }
}

/// What to add to each address constant, by its address and length.
fn adjustments(modules: &[Module], layout: &Layout, names: &Names) -> BTreeMap<(u32, usize), i64> {
    let mut constants = BTreeMap::new();
    for (module, placed) in modules.iter().zip(&layout.modules) {
        for term in &module.relocations {
            let home = placed.section(term.location.section);
            if home.dropped {
                continue;
            }
            let amount = match term.target {
                Target::Section(index) => {
                    i64::from(placed.section(index).range.start.get())
                        - i64::from(module.sections[index.0].origin.get())
                }
                Target::External(index) => {
                    let External { name, fallback, .. } = &module.externals[index.0];
                    let local =
                        fallback.map(|at| placed.section(at.section).range.start + at.offset);
                    let defined = names.get(name.as_str()).map(|&(address, _)| address);
                    defined.or(local).map_or(0, |address| address.get().into())
                }
                Target::PseudoRegisterTotal => layout.pseudo_register_total.into(),
            };
            let field = (home.range.start.get() + term.location.offset, term.length.into());
            *constants.entry(field).or_insert(0) += if term.negative { -amount } else { amount };
        }
    }
    constants
}

/// Adds to a big-endian field, modulo its width.
fn add(field: &mut [u8], amount: i64) {
    let old = field.iter().fold(0_u64, |value, &byte| value << 8 | u64::from(byte));
    field.copy_from_slice(&old.wrapping_add_signed(amount).to_be_bytes()[8 - field.len()..]);
}

fn extent(modules: &[PlacedModule]) -> AddressRange {
    let ranges = || {
        modules.iter().flat_map(own_sections).map(|section| section.range).filter(|r| r.length > 0)
    };
    let start = ranges().map(|range| range.start).min().unwrap_or_default();
    let end = ranges().map(|range| range.start.get() + range.length).max().unwrap_or(0);
    AddressRange::new(start, end - start.get())
}

/// The runs of an image. Gaps cost nothing, however large.
struct Text(Vec<(Address, Vec<u8>)>);

impl Text {
    fn covering(mut spans: Vec<(u32, usize)>) -> Self {
        spans.sort_unstable();
        let mut runs: Vec<(Address, Vec<u8>)> = Vec::new();
        for (start, length) in spans {
            match runs.last_mut() {
                Some((first, bytes)) if start as usize <= first.index() + bytes.len() => {
                    bytes.resize(bytes.len().max(start as usize + length - first.index()), 0);
                }
                _ => runs.push((Address::new(start), vec![0; length])),
            }
        }
        Self(runs)
    }

    fn field(&mut self, start: u32, length: usize) -> &mut [u8] {
        let run = self.0.partition_point(|(first, _)| first.get() <= start) - 1;
        let (first, bytes) = &mut self.0[run];
        &mut bytes[start as usize - first.index()..][..length]
    }
}
