//! The commands that show things.

use super::expression::Holder;
use super::{Debugger, Done, say_lines};
use crate::inspect::{Field, characters, hex, printable};
use crate::report;
use crate::terminal::say;
use s360jit_asm::{DataType, Line};
use s360jit_guest::{Address, AddressRange, Instruction};

const PRINTED_BYTES: u32 = 1024;
const DUMP_ROW: u32 = 16;
const DUMPED_BY_DEFAULT: u32 = 64;
const LISTED: u32 = 11;
const CALLS_SHOWN: usize = 100;
const HISTORY_SHOWN: usize = 10;

/// Splits off a format such as gdb's `/x` or `/16`.
fn format_and_rest(arguments: &str) -> (&str, &str) {
    match arguments.strip_prefix('/') {
        Some(rest) => rest.split_once(' ').unwrap_or((rest, "")),
        None => ("", arguments),
    }
}

impl Debugger<'_> {
    pub(super) fn print(&mut self, arguments: &str) -> Done {
        self.printed(arguments).map(|line| say(&line))
    }

    pub(super) fn display(&mut self, arguments: &str) -> Done {
        self.print(arguments)?;
        self.displayed.push(arguments.to_owned());
        Ok(())
    }

    pub(super) fn undisplay(&mut self, _: &str) -> Done {
        self.displayed.clear();
        Ok(())
    }

    pub(super) fn printed(&self, arguments: &str) -> Done<String> {
        let (format, text) = format_and_rest(arguments);
        let holder =
            match (self.scope().holder(text)?, format) {
                (Holder::Storage(field), "x" | "X") => Holder::Storage(Field {
                    data_type: DataType { letter: 'X', ..field.data_type },
                    ..field
                }),
                (holder, "" | "x" | "X" | "d") => holder,
                _ => return Err(format!(
                    "/{format} is no format; put a DC type after the field, as in print 4(R3) PL3"
                )
                .into()),
            };
        let value = holder.format(self.scope(), self.machine.code_page(), PRINTED_BYTES);
        Ok(format!("{} = {value}", text.trim().to_uppercase()))
    }

    pub(super) fn dump(&mut self, arguments: &str) -> Done {
        let (format, rest) = format_and_rest(arguments);
        let is_length = |(address, _): &(&str, &str)| !address.trim_end().ends_with(['+', '-']);
        let (text, length) = rest.trim().rsplit_once(' ').filter(is_length).unwrap_or((rest, ""));
        let start = Address::new(self.scope().number(text)?);
        let units: u32 = format.trim_end_matches(char::is_alphabetic).parse().unwrap_or(0);
        let unit =
            [('h', 2), ('w', 4), ('g', 8)].into_iter().find(|(letter, _)| format.contains(*letter));
        let length = match (length, units, self.scope().holder(text)) {
            ("", 0, Ok(Holder::Storage(field))) => {
                field.range().length.clamp(DUMP_ROW, PRINTED_BYTES)
            }
            ("", 0, _) => DUMPED_BY_DEFAULT,
            ("", units, _) => units.saturating_mul(unit.map_or(1, |(_, size)| size)),
            (length, ..) => self.scope().number(length)?,
        };
        let bytes = self
            .machine
            .guest()
            .storage
            .to_vec(AddressRange::new(start, length.min(Address::SPACE)));
        for (offset, row) in (0..).step_by(DUMP_ROW as usize).zip(bytes.chunks(DUMP_ROW as usize)) {
            if self.machine.guest().attention.take() {
                break;
            }
            let at = start + offset;
            let words = row.chunks(4).map(hex).collect::<Vec<_>>().join(" ");
            let text = format!("*{}*", characters(row, self.machine.code_page()));
            let name = self.symbols.name_of(at).unwrap_or_default();
            say(format!("{at}  {words:35}  {text:18}  {name}").trim_end());
        }
        Ok(())
    }

    pub(super) fn registers(&mut self, _: &str) -> Done {
        let cpu = &self.machine.guest().cpu;
        say(&report::psw(cpu.psw));
        say_lines(&report::registers(self.symbols, cpu, self.focus));
        say_lines(&report::floating_registers(cpu));
        Ok(())
    }

    pub(super) fn backtrace(&mut self, _: &str) -> Done {
        let recent = self.machine.past(self.symbols)?.recent;
        let guest = self.machine.guest();
        let text =
            report::brief(self.symbols, self.focus, Instruction::fetch(&guest.storage, self.focus));
        say(&format!("At {}  {text}", self.symbols.place(self.focus)));
        match &report::calls(self.symbols, guest, &recent.tally.calls, CALLS_SHOWN)[..] {
            [] => say("in the main routine"),
            calls => say_lines(calls),
        }
        Ok(())
    }

    pub(super) fn history(&mut self, _: &str) -> Done {
        let recent = self.machine.past(self.symbols)?.recent;
        let mut report = report::Report::new(format!("Up to [{}]:", self.machine.instructions()));
        report.list(
            "Last instructions:",
            report::last_instructions(self.symbols, &recent, HISTORY_SHOWN),
        );
        report.list("Last branches:", report::last_branches(self.symbols, &recent, HISTORY_SHOWN));
        say(report.to_string().trim_end());
        Ok(())
    }

    pub(super) fn list(&mut self, place: &str) -> Done {
        let around =
            |line: &Line, number: u32| (line.clone(), number.saturating_sub(LISTED / 2).max(1));
        let line_at = |at| self.symbols.statement_at(at).map(|statement| statement.line());
        let start = match (place, place.parse::<u32>(), line_at(self.focus)) {
            ("", _, here) => self.listed.clone().or(here.map(|line| around(line, line.number()))),
            // Any line of this file can be listed, though only instructions are places.
            (_, Ok(number), Some(here)) if !place.starts_with('0') => Some(around(here, number)),
            _ => line_at(self.scope().place(place)?).map(|line| around(line, line.number())),
        };
        let Some((line, first)) = start else { return self.disassemble(place) };
        let is = |at: Address, number| {
            line_at(at).is_some_and(|own| {
                own.number() == number && own.file().name() == line.file().name()
            })
        };
        let lines =
            line.file().lines().skip_while(|(number, _)| *number < first).take(LISTED as usize);
        let row = |(number, text)| {
            let breaks = self.traps.breakpoints().any(|at| is(at, number));
            format!(
                "{}{number:4}  {}",
                markers(breaks, is(self.focus, number)),
                printable(text).trim_end()
            )
        };
        match &lines.map(row).collect::<Vec<_>>()[..] {
            [] => return Err(format!("{} ends before line {first}", line.file().name()).into()),
            rows => say_lines(rows),
        }
        self.listed = Some((line, first + LISTED));
        Ok(())
    }

    pub(super) fn disassemble(&mut self, place: &str) -> Done {
        let mut at = if place.is_empty() { self.focus } else { self.scope().place(place)? };
        for _ in 0..LISTED {
            let instruction = Instruction::fetch(&self.machine.guest().storage, at);
            let markers =
                markers(self.traps.breakpoints().any(|place| place == at), at == self.focus);
            let name = self.symbols.name_of(at).unwrap_or_default();
            say(format!("{markers} {:48} {name}", report::disassembly(at, instruction)).trim_end());
            at = at + instruction.length();
        }
        Ok(())
    }
}

fn markers(has_breakpoint: bool, is_current: bool) -> String {
    format!("{}{}", if has_breakpoint { "B" } else { " " }, if is_current { "=>" } else { "  " })
}
