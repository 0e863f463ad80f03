//! Places in the program, and the instructions at them.

use super::table;
use crate::disasm::text_of;
use crate::inspect::{Branch, Recent, Statement, Step, Symbols, View, backtrace};
use crate::text::{counted, printable};
use s360jit_guest::{Address, Guest, Instruction};

/// An instruction's address, bytes and explicit form.
pub fn disassembly(at: Address, instruction: Instruction) -> String {
    format!("{at}  {:12}  {}", format!("{instruction:?}"), text_of(instruction))
}

/// An instruction as its author wrote it or, failing that, disassembled.
pub fn brief(symbols: &Symbols, at: Address, instruction: Instruction) -> String {
    match symbols.instruction_at(at) {
        Some(statement) => statement.summary(),
        None => text_of(instruction).to_string().split_whitespace().collect::<Vec<_>>().join(" "),
    }
}

/// An instruction and its place, for use in a sentence.
pub fn quote(symbols: &Symbols, at: Address, instruction: Instruction) -> String {
    let (text, place) = (brief(symbols, at, instruction), symbols.place(at));
    // Open code with variable symbols is generated too, but keeps its operation.
    let name = symbols.instruction_at(at).and_then(Statement::macro_name);
    match name.filter(|name| text.split(' ').next() != Some(name)) {
        Some(name) => format!("`{text}` in the {name} at {place}"),
        None => format!("`{text}` at {place}"),
    }
}

/// Where a step is, its source line, what the machine made of it, and a step to which it led.
pub fn location(symbols: &Symbols, step: &Step, led_to: Option<&Step>) -> Vec<String> {
    let at = step.address();
    let mut lines = Vec::new();
    let statement = symbols.statement_at(at);
    let number =
        statement.map(|statement| statement.line().number().to_string()).unwrap_or_default();
    let margin = " ".repeat(number.len().max(2));
    let in_section =
        symbols.section_at(at).filter(|(name, _)| !name.is_empty() && statement.is_some());
    let in_section = in_section.map(|(name, offset)| format!(" ({name}+X'{offset:X}')"));
    let place =
        statement.map_or_else(|| symbols.place(at), |found| printable(&found.line().to_string()));
    let in_module = symbols.in_load_module(at).map(|place| format!(" in the module {place}"));
    let (in_section, in_module) = (in_section.unwrap_or_default(), in_module.unwrap_or_default());
    lines.push(format!("{margin}--> {place}{in_section}{in_module}"));
    if let Some(statement) = statement {
        lines.push(format!("{number:>2} | {}", statement.text()));
        lines.extend(
            statement.expansion().map(|text| format!("{margin} + {}", printable(text.trim_end()))),
        );
    }
    lines.push(format!("{margin} = {}", disassembly(at, step.fetched)));
    if let Some(target) = step.executed {
        let text = disassembly(target, step.instruction);
        lines.push(format!("{margin} = {text}  (its target, at {})", symbols.place(target)));
    }
    lines.extend(led_to.map(|later| {
        format!("{margin} = {}  (where that led)", disassembly(later.address(), later.fetched))
    }));
    lines
}

fn step_row(symbols: &Symbols, at: Address, instruction: Instruction) -> Vec<String> {
    vec![at.to_string(), place_or_nothing(symbols, at), brief(symbols, at, instruction)]
}

pub fn place_or_nothing(symbols: &Symbols, at: Address) -> String {
    Some(symbols.place(at)).filter(|place| *place != at.to_string()).unwrap_or_default()
}

pub fn last_instructions(symbols: &Symbols, recent: &Recent, most: usize) -> Vec<String> {
    let steps = recent.steps.iter().skip(recent.steps.len().saturating_sub(most));
    table(&steps.map(|step| step_row(symbols, step.address(), step.fetched)).collect::<Vec<_>>())
}

/// A loop's repeats of one branch take one line.
pub fn last_branches(symbols: &Symbols, recent: &Recent, most: usize) -> Vec<String> {
    let branches: Vec<&Branch> = recent.branches.iter().collect();
    let runs = branches.chunk_by(|a, b| (a.step.address(), a.to) == (b.step.address(), b.to));
    let row = |run: &[&Branch]| {
        let Branch { step, to } = run[0];
        let mut row = step_row(symbols, step.address(), step.fetched);
        let repeats = if run.len() > 1 { ", repeatedly" } else { "" };
        row.push(format!("to {}{repeats}", symbols.describe(*to)));
        row
    };
    let rows: Vec<_> = runs.map(row).collect();
    table(&rows[rows.len().saturating_sub(most)..])
}

/// The active calls, innermost first. Recursion from one place takes one line.
pub fn calls(symbols: &Symbols, guest: &Guest, recent: &Recent, most: usize) -> Vec<String> {
    let backtrace = backtrace(guest, symbols, recent);
    let runs: Vec<_> = backtrace.calls.chunk_by(|a, b| a == b).collect();
    let row = |run: &&[crate::inspect::Call]| {
        let (routine, site) = (run[0].routine, run[0].site);
        let depth = if run.len() > 1 { format!("({} deep)", run.len()) } else { String::new() };
        vec![
            symbols.name_of(routine).unwrap_or_else(|| routine.to_string()),
            format!("called from {}", symbols.place(site)),
            brief(symbols, site, guest.instruction_at(site)),
            depth,
        ]
    };
    let mut lines = table(&runs.iter().take(most).map(row).collect::<Vec<_>>());
    let hidden: usize = runs.iter().skip(most).map(|run| run.len()).sum();
    lines.extend((hidden > 0).then(|| format!("and {}", counted(hidden as u64, "outer call"))));
    lines.extend(backtrace.damage);
    lines
}
