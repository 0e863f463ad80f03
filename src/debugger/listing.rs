//! The commands that show the program: its source, and its instructions in storage.

use super::{Debugger, Done, say_lines};
use crate::inspect::View;
use crate::report;
use crate::terminal::say;
use crate::text::printable;
use s360jit_asm::Line;
use s360jit_guest::Address;
use std::ops::Range;

const LISTED: u32 = 11;

/// Some lines of the file that holds a line.
#[derive(Clone)]
pub struct Passage {
    line: Line,
    numbers: Range<u32>,
}

impl Passage {
    fn from(line: &Line, first: u32) -> Self {
        Self { line: line.clone(), numbers: first.max(1)..first.max(1).saturating_add(LISTED) }
    }

    fn around(line: &Line, number: u32) -> Self {
        Self::from(line, number.saturating_sub(LISTED / 2))
    }
}

impl Debugger<'_> {
    pub(super) fn list(&mut self, place: &str) -> Done {
        let Some(passage) = self.passage(place)? else { return self.disassemble(place) };
        let Passage { line, numbers } = &passage;
        let is = |at: Address, number| {
            self.line_at(at).is_some_and(|own| {
                own.number() == number && own.file().name() == line.file().name()
            })
        };
        let row = |(number, text)| {
            let breaks = self.traps.breakpoints().any(|at| is(at, number));
            let markers = markers(breaks, is(self.focus, number));
            format!("{markers}{number:4}  {}", printable(text).trim_end())
        };
        let lines = line.file().lines().filter(|(number, _)| numbers.contains(number));
        match &lines.map(row).collect::<Vec<_>>()[..] {
            [] => return Err(format!("{} has no more lines there", line.file().name()).into()),
            rows => say_lines(rows),
        }
        self.listed = Some(passage);
        Ok(())
    }

    /// What `list` is asked for, unless that has no source.
    fn passage(&self, place: &str) -> Done<Option<Passage>> {
        if let Some((first, last)) = place.split_once(',').filter(|_| !place.contains('(')) {
            let ends = self.named_line(first.trim())?.zip(self.named_line(last.trim())?);
            return Ok(ends.map(|((line, first), (_, last))| Passage {
                line: line.clone(),
                numbers: first..last.saturating_add(1),
            }));
        }
        Ok(match (place, &self.listed) {
            ("", Some(Passage { line, numbers })) => Some(Passage::from(line, numbers.end)),
            ("-", Some(Passage { line, numbers })) => Some(Passage {
                line: line.clone(),
                numbers: numbers.start.saturating_sub(LISTED)..numbers.start,
            }),
            ("" | "-", None) => {
                self.line_at(self.focus).map(|line| Passage::around(line, line.number()))
            }
            _ => self.named_line(place)?.map(|(line, number)| Passage::around(line, number)),
        })
    }

    /// Any line of this file can be listed, though only instructions are places.
    fn named_line(&self, place: &str) -> Done<Option<(&Line, u32)>> {
        let number = place.parse::<u32>().ok().filter(|_| !place.starts_with('0'));
        Ok(match self.line_at(self.focus).zip(number) {
            None => self.line_at(self.scope().place(place)?).map(|line| (line, line.number())),
            found => found,
        })
    }

    fn line_at(&self, at: Address) -> Option<&Line> {
        self.symbols().statement_at(at).map(|statement| statement.line())
    }

    pub(super) fn disassemble(&mut self, place: &str) -> Done {
        let start = if place.is_empty() { self.focus } else { self.scope().place(place)? };
        self.show_instructions(start, LISTED);
        Ok(())
    }

    pub(super) fn show_instructions(&self, mut at: Address, count: u32) {
        for _ in (0..count).take_while(|_| !self.machine.guest().attention.take()) {
            let instruction = self.machine.guest().instruction_at(at);
            let breaks = self.traps.breakpoints().any(|place| place == at);
            let (markers, name) = (markers(breaks, at == self.focus), self.symbols().name_of(at));
            let text = report::disassembly(at, instruction);
            say(format!("{markers} {text:48} {}", name.unwrap_or_default()).trim_end());
            at = at + instruction.length();
        }
    }
}

fn markers(has_breakpoint: bool, is_current: bool) -> String {
    format!("{}{}", if has_breakpoint { "B" } else { " " }, if is_current { "=>" } else { "  " })
}
