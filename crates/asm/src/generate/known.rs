//! Warnings that follow from what earlier instructions are known to have put in a register.

use super::Generator;
use super::instruction::Draft;
use super::operand::Storage;
use crate::Warning;
use crate::expression::Leader;
use crate::fault::Fault;
use crate::operation::{Directive, Operation};
use crate::value::Value;
use s360jit_guest::{Format, Gpr, Op};

#[derive(Debug, Default)]
pub struct KnownRegisters {
    /// The register of a `BALR r,0`, the address that it got, and that statement, until the
    /// register is first used as a base or is changed.
    base: Option<(Gpr, Value, usize)>,
    /// The register that the last instruction gave a number of more than 24 bits.
    wide: Option<Gpr>,
}

impl Generator<'_> {
    pub(super) fn follow_registers(&mut self, draft: &Draft) {
        self.warnings.extend(self.wide_addition(draft));
        self.known.wide = self.wide_load(draft);
        self.check_base(draft);
    }

    /// `LA r,n(r)` just after `L r` of a constant that has more than 24 bits.
    fn wide_addition(&self, draft: &Draft) -> Option<Fault> {
        let storage = draft.storage[1].filter(|it| draft.op == Op::LA && it.displacement != 0)?;
        let loaded = self.known.wide.filter(|load| [storage.base, storage.index].contains(load))?;
        let message = format!("LA keeps only 24 bits of the sum, but {loaded} has a larger number");
        Some(
            Fault::warning(Warning::Truncation, storage.span, message)
                .help("add with A or AH; z390's LA keeps 31 bits"),
        )
    }

    /// The register that an L gives a constant of more than 24 bits.
    fn wide_load(&self, draft: &Draft) -> Option<Gpr> {
        let operand = draft.storage[1].filter(|it| draft.op == Op::L && it.is_direct())?.expression;
        let card = match operand.leader {
            Leader::Literal(_) => self.card(),
            _ => {
                let definition = self.layout.symbols.get(operand.as_symbol()?)?;
                let statement = &self.statements[definition.statement as usize];
                (statement.operation == Operation::Directive(Directive::Dc))
                    .then_some(&statement.site.card)?
            }
        };
        let constant = card.slice(card.operands).rsplit('=').next()?;
        let number: i32 = constant.strip_prefix("F'")?.strip_suffix('\'')?.parse().ok()?;
        let (register, _) = draft.registers[0]?;
        (number >= 1 << 24 && register != Gpr::R0).then_some(register)
    }

    fn check_base(&mut self, draft: &Draft) {
        let [first, second] = draft.registers.map(|register| register.map(|(it, _)| it));
        if let Some((register, loaded, statement)) = self.known.base {
            let is_base = |it: &Storage| it.is_implicit && it.base == register;
            let is_used = draft.storage.iter().flatten().any(is_base);
            if is_used {
                self.compare_using(register, loaded, statement);
            }
            let may_change = first == Some(register) || draft.op.info().format == Format::Rs;
            if is_used || may_change || draft.op == Op::BCR {
                self.known.base = None;
            }
        }
        if let (Op::BALR | Op::BASR, Some(register), Some(Gpr::R0)) = (draft.op, first, second) {
            self.known.base = Some((register, self.here.moved_by(2), self.index));
        }
    }

    fn compare_using(&mut self, register: Gpr, loaded: Value, balr: usize) {
        let Some(using) = self.usings.of(register) else { return };
        let Some(skew) = loaded.distance_from(&using.base).filter(|&skew| skew != 0) else {
            return;
        };
        let site = &self.statements[using.statement].site;
        let (bytes, side) = (skew.abs(), if skew > 0 { "past" } else { "before" });
        let message =
            format!("this USING is out of step: {register} points {bytes} bytes {side} its base");
        let number = register.number();
        let fault = Fault::warning(Warning::UsingMismatch, site.card.operands, message)
            .help(format!("put USING *,{number} right after BALR {number},0"))
            .see("the register is loaded here", &self.statements[balr].site.written_by_user().card);
        self.report(using.statement, fault);
    }
}
