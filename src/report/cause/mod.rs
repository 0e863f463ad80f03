//! Why an instruction failed, in plain words and with the values.

mod arithmetic;
mod base;
mod control;
mod data;
mod flow;
mod operands;
mod operation;
mod origin;

use super::quote;
use crate::inspect::{Access, Meaning, Recent, Step, Symbol, Symbols};
use s360jit_guest::{Address, CodePage, Guest, Instruction, ProgramCheck};

/// An instruction that is about to fail, and how it was reached.
pub struct Scene<'a> {
    pub symbols: &'a Symbols<'a>,
    /// Whether an address lies in storage that the program has obtained.
    pub has_given_out: &'a dyn Fn(Address) -> bool,
    pub recent: &'a Recent,
    /// The machine before the instruction.
    pub guest: &'a Guest,
    pub step: Step,
    pub code_page: CodePage,
}

impl Scene<'_> {
    /// The first thing that went wrong comes first. `check` is `None` if nothing was fetched.
    pub fn explain(&self, check: Option<ProgramCheck>) -> Vec<String> {
        let (accident, using) = (self.accident(), self.broken_using());
        let consequence = match check {
            None => Vec::new(),
            // The operands of bytes that were never meant to run would only mislead.
            Some(check) if self.is_unmeant() && check != ProgramCheck::Operation => {
                vec![self.misreading()]
            }
            Some(check) => self.program_check(check),
        };
        let news = accident.into_iter().chain(consequence).filter(|line| !using.contains(line));
        self.fall_into_routine().into_iter().chain(using.iter().cloned()).chain(news).collect()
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
            // Only a whole machine has these, and it takes them itself.
            SegmentTranslation
            | PageTranslation
            | TranslationSpecification
            | SpecialOperation
            | MonitorEvent => Vec::new(),
        }
    }

    fn z390_departure(&self, what_it_does: &str) -> Option<String> {
        super::z390_departure(self.symbols, what_it_does)
    }

    fn mnemonic(&self) -> &'static str {
        self.step.op.map_or("the instruction", |op| op.info().mnemonic)
    }

    fn access(&self, operand: usize) -> Option<Access> {
        self.step.accesses().into_iter().find(|access| access.operand == operand)
    }

    /// The symbol with which the source writes an operand.
    fn written(&self, access: Access) -> Option<Symbol<'_>> {
        self.symbols.instruction_at(self.step.acting_address())?.operand(access.operand)
    }

    /// A storage operand by the name that the source gives it, and by its address.
    fn operand_name(&self, access: Access) -> String {
        let at = access.range.start;
        let name = match self.written(access).map(|symbol| (symbol.name, symbol.meaning)) {
            Some((name, Meaning::Address(address))) if address == at => Some(name.to_owned()),
            Some((name, Meaning::Offset { .. })) => Some(name.to_owned()),
            _ => self.symbols.name_of(at),
        };
        name.map_or_else(|| format!("the field at {at}"), |name| format!("{name} at {at}"))
    }

    fn quote(&self, step: &Step) -> String {
        quote(self.symbols, step.address(), step.fetched)
    }

    fn quote_stored(&self, at: Address) -> String {
        quote(self.symbols, at, Instruction::fetch(&self.guest.storage, at))
    }
}
