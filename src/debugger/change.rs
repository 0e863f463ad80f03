//! The `set` command.

use super::{Debugger, Done};
use crate::inspect::{Field, Holder, View};
use crate::terminal::say;
use crate::text::counted;
use s360jit_asm::{DataType, Source};
use s360jit_guest::{Address, AddressRange, ConditionCode, Guest};

const SHOWN_BYTES: u32 = 80;

type Change = Box<dyn FnOnce(&mut Guest)>;

impl Debugger<'_> {
    pub(super) fn set(&mut self, arguments: &str) -> Done {
        let arguments = match arguments.split_once(' ') {
            Some(("var" | "variable", rest)) => rest,
            // Scripts for gdb begin with these, and here there is nothing to turn off.
            Some(("pagination" | "confirm", "off")) => return Ok(()),
            _ => arguments,
        };
        let parts = arguments.split_once('=').or_else(|| arguments.split_once(' '));
        let (name, value) = parts.ok_or("usage: set FIELD|REGISTER = VALUE")?;
        let holder = self.scope().holder(name)?;
        if self.frame.is_some() && !matches!(holder, Holder::Storage(_)) {
            return Err(
                "a caller's registers are past, and cannot be set; frame 0 goes back".into()
            );
        }
        self.apply(self.change(holder, value.trim())?)?;
        let value = holder.format(self.scope(), SHOWN_BYTES);
        say(&format!("{} = {value}", name.trim().to_uppercase()));
        if self.frame.is_none() {
            self.focus = self.next_address();
        }
        Ok(())
    }

    pub(super) fn apply(&mut self, change: Change) -> Done {
        if self.machine.ending().is_some() {
            say("The program had ended, so it goes back one instruction to try that again.");
            self.travel(self.machine.instructions().saturating_sub(1))?;
        }
        if self.machine.edit(change) {
            say(
                "The run goes on afresh from here, but what it had read or written later stays so.",
            );
        }
        let now = self.machine.instructions();
        self.changes.retain(|&moment| moment < now);
        self.changes.push(now);
        Ok(())
    }

    fn change(&self, holder: Holder, value: &str) -> Done<Change> {
        Ok(match holder {
            Holder::General(register) => {
                let number = self.word(value)?;
                Box::new(move |guest| guest.cpu[register] = number)
            }
            Holder::Floating(register) => {
                let mut bytes =
                    self.constant(DataType { letter: 'D', length: 8, count: 1, scale: 0 }, value)?;
                bytes.resize(8, 0);
                let bits = bytes.iter().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
                Box::new(move |guest| guest.cpu[register] = bits)
            }
            Holder::ConditionCode => match self.scope().number(value)? {
                code @ 0..=3 => {
                    Box::new(move |guest| guest.cpu.psw.cc = ConditionCode::new(code as u8))
                }
                _ => return Err("a condition code is 0, 1, 2 or 3".into()),
            },
            Holder::Psw => {
                let address: Address = self.code_place(value)?;
                Box::new(move |guest| guest.cpu.psw.address = address)
            }
            Holder::Storage(field) => {
                let bytes = self.field_bytes(field, value)?;
                let range = AddressRange::new(field.address, bytes.len() as u32);
                let pieces = self.machine.guest().resident(range)?;
                Box::new(move |guest| {
                    let addresses = pieces.into_iter().flat_map(AddressRange::addresses);
                    addresses.zip(bytes).for_each(|(at, byte)| guest.storage.write(at, &[byte]));
                })
            }
            Holder::Constant(_) | Holder::Address(_) => {
                return Err("that is a number; for the storage at it, add a type such as F".into());
            }
        })
    }

    /// An expression, or a short constant such as `C'A'`.
    fn word(&self, value: &str) -> Done<u32> {
        if !value.ends_with('\'') || value.to_uppercase().contains("X'") {
            return Ok(self.scope().number(value)?);
        }
        match &self.assemble_constant(value)?[..] {
            bytes if bytes.len() > 4 => Err(format!("{value} is longer than a register").into()),
            bytes => Ok(bytes.iter().fold(0, |word, &byte| word << 8 | u32::from(byte))),
        }
    }

    fn field_bytes(&self, field: Field, value: &str) -> Done<Vec<u8>> {
        let room = field.range().length;
        let bytes = match field.data_type.letter {
            'C' => self.constant(DataType { length: room, ..field.data_type }, value)?,
            _ => self.constant(field.data_type, value)?,
        };
        if bytes.len() > room as usize {
            let (room, needed) = (counted(room.into(), "byte"), bytes.len());
            return Err(format!(
                "the field has {room}; to store {needed}, put XL{needed} after its name"
            )
            .into());
        }
        Ok(bytes)
    }

    /// A value in a field's own type and length, unless it is a constant of another type.
    fn constant(&self, data_type: DataType, value: &str) -> Done<Vec<u8>> {
        let DataType { letter, length, scale, .. } = data_type;
        let quoted = value.strip_suffix('\'').and_then(|rest| rest.split_once('\''));
        let nominal = match quoted {
            Some((prefix, text))
                if prefix.is_empty() || prefix.eq_ignore_ascii_case(&letter.to_string()) =>
            {
                text
            }
            Some(_) => return self.assemble_constant(value),
            None => value,
        };
        let too_long =
            || format!("{value} does not fit in {}", counted(length.into(), "byte")).into();
        match letter {
            'C' => {
                let bytes = self.machine.code_page().encode_all(nominal);
                let mut bytes =
                    bytes.map_err(|character| format!("{character} is not in EBCDIC"))?;
                if bytes.len() > length as usize {
                    return Err(too_long());
                }
                bytes.resize(length as usize, s360jit_guest::CodePage::BLANK);
                Ok(bytes)
            }
            'P' | 'Z' => {
                // A constant means what it does in the source, where the point counts for nothing.
                let as_written = quoted.map(|_| nominal.replace('.', ""));
                let digits = as_written
                    .or_else(|| with_places(nominal, scale))
                    .ok_or_else(|| format!("the field has {scale} decimal places"))?;
                let room = if letter == 'P' { 2 * length - 1 } else { length };
                if digits.trim_start_matches(['+', '-', '0']).len() > room as usize {
                    return Err(too_long());
                }
                self.assemble_constant(&format!("{letter}L{length}'{digits}'"))
            }
            'F' | 'H' | 'E' | 'D' | 'L' if !nominal.to_uppercase().starts_with("0X") => {
                self.assemble_constant(&format!("{letter}L{length}S({scale})'{nominal}'"))
            }
            _ if quoted.is_some() => self.assemble_constant(&match value.starts_with('\'') {
                true => format!("C{value}"),
                false => value.to_owned(),
            }),
            _ => {
                let number = self.scope().number(value)?.to_be_bytes();
                let (lost, kept) = number.split_at(4_usize.saturating_sub(length as usize));
                if lost.iter().any(|&byte| byte != 0) && lost.iter().any(|&byte| byte != 0xFF) {
                    return Err(too_long());
                }
                Ok([&vec![0; length as usize - kept.len()], kept].concat())
            }
        }
    }

    /// The assembler knows how every type of constant is written and rounded.
    pub(super) fn assemble_constant(&self, operand: &str) -> Done<Vec<u8>> {
        let options =
            s360jit_asm::Options { code_page: self.machine.code_page(), ..Default::default() };
        let source = Source::new("set", format!("SET CSECT\n DC {operand}\n END\n"));
        let assembly = s360jit_asm::assemble(&source, &options);
        if let Some(diagnostic) = assembly.diagnostics.first() {
            return Err(diagnostic.message.clone().into());
        }
        let sections = assembly.programs.iter().flat_map(|program| &program.module.sections);
        Ok(sections.flat_map(|section| &section.text).flat_map(|run| run.bytes.clone()).collect())
    }
}

/// A decimal number's digits when it has so many places after the point, unless it needs more.
fn with_places(number: &str, places: i32) -> Option<String> {
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let (fraction, places) = (fraction.trim_end_matches('0'), places.max(0) as usize);
    (fraction.len() <= places).then(|| format!("{whole}{fraction:0<places$}"))
}
