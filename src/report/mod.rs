//! What the user is told about a run. Everything here makes text and prints nothing.

mod abend;
mod cause;
mod looping;
mod place;
mod profile;
mod registers;
mod trace;

pub use abend::abend;
pub use looping::looping;
pub use place::{brief, calls, disassembly, last_branches, last_instructions, quote};
pub use profile::Profile;
pub use registers::{control_registers, floating_registers, psw, registers};
pub use trace::traced_step;

use crate::inspect::Symbols;

/// A headline and the lines that explain it.
pub struct Report {
    pub headline: String,
    pub lines: Vec<String>,
}

impl Report {
    pub fn new(headline: String) -> Self {
        Self { headline, lines: Vec::new() }
    }

    /// Adds some lines after an empty one, if there are any.
    fn paragraph(&mut self, lines: Vec<String>) {
        if !lines.is_empty() {
            self.lines.push(String::new());
            self.lines.extend(lines);
        }
    }

    /// Adds some indented lines under a heading, if there are any.
    pub fn list(&mut self, heading: &str, lines: Vec<String>) {
        if !lines.is_empty() {
            self.lines.push(heading.to_owned());
            self.lines.extend(lines.iter().map(|line| format!("  {line}")));
        }
    }
}

impl std::fmt::Display for Report {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        [&self.headline].into_iter().chain(&self.lines).try_for_each(|line| writeln!(f, "{line}"))
    }
}

/// For a program that was written for z390, which of its departures the program relies on.
fn z390_departure(symbols: &Symbols, what_it_does: &str) -> Option<String> {
    symbols.is_for_z390().then(|| format!("z390 departs from IBM here: {what_it_does}."))
}

/// Pads the cells of some rows so that they line up.
pub fn table(rows: &[Vec<String>]) -> Vec<String> {
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max()
    };
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}  "));
        cells.collect::<String>().trim_end().to_owned()
    };
    rows.iter().map(line).collect()
}
