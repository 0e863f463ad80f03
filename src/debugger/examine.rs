//! The commands that show the machine: values, storage, calls and what ran last.

use super::{Debugger, Done, say_lines};
use crate::inspect::{Field, Holder, View, typed};
use crate::report;
use crate::terminal::say;
use crate::text::{characters, hex};
use s360jit_asm::DataType;
use s360jit_guest::{Address, AddressRange};

const PRINTED_BYTES: u32 = 1024;
const DUMP_ROW: u32 = 16;
const DUMPED_BY_DEFAULT: u32 = 64;
const HISTORY_SHOWN: usize = 10;

/// gdb's suffix to a command, such as `/x` or `/16dw`.
struct Format<'a> {
    count: Option<u32>,
    letters: &'a str,
}

impl<'a> Format<'a> {
    fn split_from(arguments: &'a str) -> (Self, &'a str) {
        let (format, rest) = match arguments.strip_prefix('/') {
            Some(rest) => rest.split_once(' ').unwrap_or((rest, "")),
            None => ("", arguments),
        };
        let letters = format.trim_start_matches(|c: char| c.is_ascii_digit());
        (Self { count: format[..format.len() - letters.len()].parse().ok(), letters }, rest.trim())
    }

    fn unit(&self) -> Option<u32> {
        let mut units = [('b', 1), ('h', 2), ('w', 4), ('g', 8)].into_iter();
        units.find_map(|(letter, size)| self.letters.contains(letter).then_some(size))
    }
}

impl Debugger<'_> {
    pub(super) fn print(&mut self, arguments: &str) -> Done {
        self.printed(arguments).map(|line| say(&line))
    }

    pub(super) fn display(&mut self, arguments: &str) -> Done {
        if arguments.is_empty() {
            self.show_displayed();
        } else {
            self.print(arguments)?;
            self.displayed.push(arguments.to_owned());
        }
        Ok(())
    }

    pub(super) fn undisplay(&mut self, which: &str) -> Done {
        let is_named = |text: &String| Format::split_from(text).1.eq_ignore_ascii_case(which);
        let number = which.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        match self.displayed.iter().position(is_named).or(number) {
            _ if which.is_empty() => self.displayed.clear(),
            Some(index) if index < self.displayed.len() => _ = self.displayed.remove(index),
            _ => return Err(format!("{which} is not displayed").into()),
        }
        Ok(())
    }

    /// A field of a DSECT is left out where its USING is not in force.
    pub(super) fn show_displayed(&self) {
        self.displayed
            .iter()
            .filter_map(|text| self.printed(text).ok())
            .for_each(|line| say(&line));
    }

    fn printed(&self, arguments: &str) -> Done<String> {
        let ((Format { letters, .. }, text), scope) = (Format::split_from(arguments), self.scope());
        if let Some(fields) = self.dummy_fields(text).filter(|_| letters.is_empty()) {
            return fields;
        }
        let letter = match letters {
            "" => None,
            "x" | "X" => Some('X'),
            "d" => Some('F'),
            "t" => Some('B'),
            "c" | "s" => Some('C'),
            _ => return Err(format!("/{letters} is no format; there are x, d, t and c").into()),
        };
        let holder = scope.holder(text)?;
        if let Holder::Storage(field) = holder {
            scope.guest.resident(field.range())?;
        }
        let value = match (holder, letter) {
            // Decimal fields are shown in decimal as it is.
            (Holder::Storage(field), Some('F')) if "PZ".contains(field.data_type.letter) => {
                field.folded(scope, PRINTED_BYTES)
            }
            (Holder::Storage(field), None) => field.folded(scope, PRINTED_BYTES),
            (Holder::Storage(field), Some(letter)) => {
                Field { data_type: DataType { letter, ..field.data_type }, ..field }
                    .folded(scope, PRINTED_BYTES)
            }
            (Holder::General(_) | Holder::Constant(_), Some(letter)) => {
                let word = DataType { letter, length: 4, count: 1, scale: 0 };
                typed(&scope.number(text)?.to_be_bytes(), word, scope)
            }
            (holder, _) => holder.format(scope, PRINTED_BYTES),
        };
        Ok(format!("{} = {value}", text.to_uppercase()))
    }

    pub(super) fn dump(&mut self, arguments: &str) -> Done {
        let ((format, rest), scope) = (Format::split_from(arguments), self.scope());
        let is_whole = |(address, _): &(&str, &str)| scope.number(address).is_ok();
        let parts = rest.rsplit_once([' ', ',']).filter(is_whole);
        let (text, length) = parts.filter(|_| scope.number(rest).is_err()).unwrap_or((rest, ""));
        let (address, count) = (Address::new(scope.number(text)?), format.count.unwrap_or(1));
        if format.letters.contains('i') {
            self.show_instructions(address, count);
        } else if format.letters.contains('d') {
            let length = format.unit().unwrap_or(4);
            let data_type = DataType { letter: 'F', length, count, scale: 0 };
            let values = Field { address, data_type }.format(scope, PRINTED_BYTES);
            say(&format!("{address}  {values}"));
        } else {
            let length = match (length, format.count, scope.holder(text)) {
                ("", None, Ok(Holder::Storage(field))) => {
                    field.range().length.clamp(DUMP_ROW, PRINTED_BYTES)
                }
                ("", None, _) => DUMPED_BY_DEFAULT,
                ("", Some(count), _) => count.saturating_mul(format.unit().unwrap_or(1)),
                (length, ..) => scope.number(length)?,
            };
            self.machine.guest().resident(AddressRange::new(address, 1))?;
            self.show_storage(AddressRange::new(address, length.min(Address::SPACE)));
        }
        Ok(())
    }

    fn show_storage(&self, range: AddressRange) {
        const SHORTEST_RUN: usize = 3;
        let bytes = self.scope().bytes(range);
        let rows: Vec<_> = range
            .addresses()
            .step_by(DUMP_ROW as usize)
            .zip(bytes.chunks(DUMP_ROW as usize))
            .collect();
        for run in rows.chunk_by(|a, b| a.1 == b.1) {
            if self.machine.guest().attention.take() {
                break;
            }
            let shown = if run.len() < SHORTEST_RUN { run } else { &run[..1] };
            shown.iter().for_each(|&(at, row)| self.show_row(at, row));
            if let [(first, _), .., (last, _)] = run[shown.len()..] {
                say(&format!("{first}  to {}: the same", last + (DUMP_ROW - 1)));
            }
        }
    }

    fn show_row(&self, at: Address, row: &[u8]) {
        let words = row.chunks(4).map(hex).collect::<Vec<_>>().join(" ");
        let text = format!("*{}*", characters(row, self.machine.code_page()));
        let name = self.symbols().name_of(at).unwrap_or_default();
        say(format!("{at}  {words:35}  {text:18}  {name}").trim_end());
    }

    pub(super) fn registers(&mut self, names: &str) -> Done {
        if !names.is_empty() {
            return names.split_whitespace().try_for_each(|name| match name.parse::<u8>() {
                Ok(number) => self.print(&format!("R{number}")),
                Err(_) => self.print(name),
            });
        }
        let cpu = self.scope().cpu;
        say(&report::psw(cpu.psw));
        say_lines(&report::registers(self.symbols(), cpu, self.focus));
        say_lines(&report::floating_registers(cpu));
        if self.machine.guest().model.is_whole() {
            say_lines(&report::control_registers(cpu));
        }
        Ok(())
    }

    pub(super) fn history(&mut self, _: &str) -> Done {
        let recent = self.machine.past(self.symbols())?.recent;
        let mut report = report::Report::new(format!("Up to [{}]:", self.machine.instructions()));
        report.list(
            "Last instructions:",
            report::last_instructions(self.symbols(), &recent, HISTORY_SHOWN),
        );
        report
            .list("Last branches:", report::last_branches(self.symbols(), &recent, HISTORY_SHOWN));
        say(report.to_string().trim_end());
        Ok(())
    }
}
