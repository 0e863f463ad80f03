//! Why an instruction failed, in plain words and with the values.

mod arithmetic;
mod control;
mod data;
mod operands;

use super::counted;
use super::place::brief;
use crate::inspect::{Access, Meaning, Recent, Step, Symbols};
use s360jit_guest::{Address, CodePage, Exit, Gpr, Guest, Instruction, ProgramCheck};

/// An instruction that is about to fail, and how it was reached.
pub struct Scene<'a> {
    pub symbols: &'a Symbols<'a>,
    pub recent: &'a Recent,
    /// The machine before the instruction.
    pub guest: &'a Guest,
    pub step: Step,
    pub code_page: CodePage,
}

impl Scene<'_> {
    pub fn explain(&self, exit: Exit) -> Vec<String> {
        let mut lines = Vec::new();
        if matches!(exit, Exit::ProgramCheck(_) | Exit::OutsideArea) {
            lines.extend(self.stray_control());
            lines.extend(self.changed_instruction());
        }
        if let Exit::ProgramCheck(check) = exit {
            lines.extend(self.program_check(check));
        }
        if matches!(exit, Exit::ProgramCheck(_) | Exit::OutsideArea) {
            lines.extend(self.broken_using());
        }
        lines.dedup();
        lines
    }

    fn program_check(&self, check: ProgramCheck) -> Vec<String> {
        use ProgramCheck::*;
        match check {
            Operation => self.operation(),
            PrivilegedOperation => self.privileged_operation(),
            Execute => self.execute(),
            Protection => self.protection(),
            Addressing => self.addressing(),
            Specification => self.specification(),
            Data => self.data(),
            FixedPointOverflow => self.fixed_overflow(),
            FixedPointDivide => self.fixed_divide(),
            DecimalOverflow => self.decimal_overflow(),
            DecimalDivide => self.decimal_divide(),
            ExponentOverflow | ExponentUnderflow | Significance | FloatingPointDivide => {
                self.floating_point(check)
            }
        }
    }

    fn mnemonic(&self) -> &'static str {
        self.step.op.map_or("the instruction", |op| op.info().mnemonic)
    }

    fn access(&self, operand: usize) -> Option<Access> {
        self.step.accesses().into_iter().find(|access| access.operand == operand)
    }

    /// A storage operand by the name that the source gives it, and by its address.
    fn operand_name(&self, access: Access) -> String {
        let at = access.range.start;
        let statement = self.symbols.instruction_at(self.step.acting_address());
        let written = statement.and_then(|statement| statement.operand(access.operand));
        let name = match written.map(|symbol| (symbol.name, symbol.meaning)) {
            Some((name, Meaning::Address(address))) if address == at => Some(name.to_owned()),
            Some((name, Meaning::Offset { .. })) => Some(name.to_owned()),
            _ => self.symbols.name_of(at),
        };
        name.map_or_else(|| format!("the field at {at}"), |name| format!("{name} at {at}"))
    }

    fn quote(&self, step: &Step) -> String {
        self.quote_at(step.address(), step.fetched)
    }

    fn quote_at(&self, at: Address, instruction: Instruction) -> String {
        format!("`{}` at {}", brief(self.symbols, at, instruction), self.symbols.place(at))
    }

    fn quote_stored(&self, at: Address) -> String {
        self.quote_at(at, Instruction::fetch(&self.guest.storage, at))
    }

    /// Where a register got the value that it has.
    fn origin_of(&self, register: Gpr) -> String {
        match self.recent.setter_of(register) {
            Some(step) => format!("{register} was last set by {}.", self.quote(step)),
            None if self.recent.is_whole_run => format!("The program never set {register}."),
            None => {
                let stretch = counted(self.recent.examined, "instruction");
                format!("{register} has not been set in the last {stretch}.")
            }
        }
    }
}
