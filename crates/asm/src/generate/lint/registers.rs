//! Warnings that follow from what earlier instructions are known to have put in a register.

use super::{Draft, Generator, Storage};
use crate::Warning;
use crate::expression::Leader;
use crate::fault::Fault;
use crate::operation::{Directive, Operation};
use crate::value::Value;
use s360jit_guest::{Format, Gpr, Op};

#[derive(Debug, Default)]
pub struct KnownRegisters {
    /// The register that is known to hold an address, until it is first used as a base or changed.
    base: Option<Loaded>,
    /// Where execution begins, if END names the place.
    entry_point: Option<Value>,
    /// The register that the last instruction gave a number of more than 24 bits.
    wide: Option<Gpr>,
}

#[derive(Clone, Copy, Debug)]
struct Loaded {
    register: Gpr,
    address: Value,
    /// The BALR, or the instruction at the entry point.
    statement: usize,
    is_entry_point: bool,
}

impl Generator<'_> {
    /// Notes the operand of END, whose address a program finds in R15.
    pub(in crate::generate) fn expect_entry_point(&mut self) {
        let card = self.statements.last().map(|end| &end.site.card);
        let name = card.and_then(|card| self.layout.symbols.lookup(card.slice(card.operands)));
        self.hindsight.registers.entry_point = name.map(|definition| definition.value);
    }

    pub(super) fn follow_registers(&mut self, draft: &Draft) {
        self.warnings.extend(self.wide_addition(draft));
        self.hindsight.registers.wide = self.wide_load(draft);
        self.check_base(draft);
    }

    /// `LA r,n(r)` just after `L r` of a constant that has more than 24 bits.
    fn wide_addition(&self, draft: &Draft) -> Option<Fault> {
        let storage = draft.storage[1]
            .filter(|it| draft.op.short_form() == Op::LA && it.displacement != 0)?;
        let loaded = self
            .hindsight
            .registers
            .wide
            .filter(|load| [storage.base, storage.index].contains(load))?;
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
        let (here, statement) = (self.here, self.index);
        let known = &mut self.hindsight.registers;
        if known.entry_point == Some(here) {
            known.base =
                Some(Loaded { register: Gpr::R15, address: here, statement, is_entry_point: true });
        }
        if let Some(loaded) = known.base.take() {
            let register = loaded.register;
            let is_base = |it: &Storage| it.is_implicit && it.base == register;
            let calls = matches!(draft.op, Op::SVC | Op::BAL | Op::BALR | Op::BAS | Op::BASR);
            let may_change = first == Some(register)
                || draft.op.short_form().info().format == Format::Rs
                    && draft.op.short_form() != Op::STM
                || calls && register == Gpr::R15;
            if draft.storage.iter().flatten().any(is_base) {
                self.compare_using(loaded);
            } else if let (Op::LR, Some(copy), true) = (draft.op, first, second == Some(register)) {
                known.base = Some(Loaded { register: copy, ..loaded });
            } else if !may_change && !matches!(draft.op, Op::BCR | Op::BC | Op::BRC) {
                known.base = Some(loaded);
            }
        }
        if let (Op::BALR | Op::BASR, Some(register), Some(Gpr::R0)) = (draft.op, first, second) {
            let loaded =
                Loaded { register, address: here.moved_by(2), statement, is_entry_point: false };
            self.hindsight.registers.base = Some(loaded);
        }
    }

    fn compare_using(&mut self, Loaded { register, address, statement, is_entry_point }: Loaded) {
        let Some(using) = self.usings.of(register) else { return };
        let Some(skew) = address.distance_from(&using.base).filter(|&skew| skew != 0) else {
            return;
        };
        let site = &self.statements[using.statement].site;
        let (bytes, side) = (skew.abs(), if skew > 0 { "past" } else { "before" });
        let message =
            format!("this USING is out of step: {register} points {bytes} bytes {side} its base");
        let number = register.number();
        let (help, caption) = match self.statements.last().filter(|_| is_entry_point) {
            Some(end) => {
                let name = end.site.card.slice(end.site.card.operands);
                let help = format!(
                    "END makes R15 hold the address of {name}: write USING {name},{number}"
                );
                (help, "execution begins here")
            }
            None => (
                format!("put USING *,{number} right after the BALR"),
                "the register is loaded here",
            ),
        };
        let fault = Fault::warning(Warning::UsingMismatch, site.card.operands, message)
            .help(help)
            .see(caption, &self.statements[statement].site.written_by_user().card);
        self.report(using.statement, fault);
    }
}
