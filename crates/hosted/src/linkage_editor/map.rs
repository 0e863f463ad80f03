//! The map of a load module, and its cross-reference table.

use super::options::Options;
use super::report::Report;
use s360jit_link::{LoadModule, Symbol, SymbolKind};
use std::collections::BTreeMap;

const ENTRIES_A_LINE: usize = 4;

pub fn print(module: &LoadModule, options: &Options, report: &mut Report) {
    if !options.maps && !options.cross_references {
        return;
    }
    report.print("\nMODULE MAP\n\nSECTION   ORIGIN  LENGTH    ENTRY NAMES AND LOCATIONS");
    sections(module, report);
    pseudo_registers(module, report);
    if options.cross_references {
        references(module, report);
    }
    report.print(format_args!(
        "\nENTRY ADDRESS {:8X}\nTOTAL LENGTH  {:8X}",
        module.entry, module.length
    ));
}

fn sections(module: &LoadModule, report: &mut Report) {
    let mut labels: BTreeMap<u16, Vec<&Symbol>> = BTreeMap::new();
    for symbol in &module.symbols {
        if let SymbolKind::Label { section } = symbol.kind {
            labels.entry(section).or_default().push(symbol);
        }
    }
    let areas = (1..).zip(&module.symbols).filter_map(|(id, it)| Some((id, it, it.length()?)));
    let mut areas: Vec<_> = areas.collect();
    areas.sort_by_key(|(_, symbol, _)| symbol.address);
    for (id, section, length) in areas {
        let mut labels = labels.remove(&id).unwrap_or_default();
        labels.sort_by_key(|label| label.address);
        let mut line = format!("{:8}  {:6X}  {length:6X}", shown(section), section.address);
        for (index, Symbol { name, address, .. }) in labels.into_iter().enumerate() {
            if index > 0 && index % ENTRIES_A_LINE == 0 {
                report.print(std::mem::replace(&mut line, " ".repeat(24)));
            }
            line += &format!("    {name:8} {address:6X}");
        }
        report.print(line);
    }
}

fn pseudo_registers(module: &LoadModule, report: &mut Report) {
    let mut heading = Some("\nPSEUDO-REGISTERS\n\nNAME      OFFSET  LENGTH");
    for Symbol { name, kind, address, .. } in &module.symbols {
        if let SymbolKind::PseudoRegister { length, .. } = kind {
            heading.take().into_iter().for_each(|heading| report.print(heading));
            report.print(format_args!("{name:8}  {address:6X}  {length:6X}"));
        }
    }
}

fn references(module: &LoadModule, report: &mut Report) {
    let mut heading = Some("\nCROSS REFERENCES\n\nLOCATION  REFERS TO  IN SECTION");
    for (location, symbol) in module.references() {
        let home = match symbol.kind {
            SymbolKind::Label { section } => module.symbol(section).map_or("", shown),
            SymbolKind::Unresolved { weak: true } => "$UNRESOLVED(W)",
            SymbolKind::Unresolved { weak: false } => "$UNRESOLVED",
            SymbolKind::PseudoRegister { .. } => continue,
            _ => shown(symbol),
        };
        heading.take().into_iter().for_each(|heading| report.print(heading));
        report.print(format_args!("{location:8X}  {:9}  {home}", shown(symbol)));
    }
}

fn shown(symbol: &Symbol) -> &str {
    match (&*symbol.name, symbol.kind) {
        ("", SymbolKind::Common { .. }) => "$BLANKCOM",
        ("", _) => "$PRIVATE",
        (name, _) => name,
    }
}
