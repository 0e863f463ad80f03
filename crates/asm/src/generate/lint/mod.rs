//! Warnings about instructions that assemble, but are unlikely to do what was meant.

mod decimal;
mod field;
mod registers;
mod remark;

use super::Generator;
use super::instruction::Draft;
use super::operand::Storage;
use crate::expression::Expression;
use crate::fault::Fault;
use crate::layout::SectionId;
use crate::operation::Operation;
use crate::symbols::SymbolId;
use crate::syntax::Span;
use crate::{Flavour, Warning};
use rustc_hash::FxHashSet;
use s360jit_guest::{Alignment, Arch, Fpr, Gpr, Op, Operand};
use std::sync::Arc;

/// What the instructions so far have done, in the order of the source.
#[derive(Debug, Default)]
pub struct Hindsight {
    registers: registers::KnownRegisters,
    decimals: decimal::KnownDecimals,
    /// The symbols that storage operands have begun with.
    mentioned: FxHashSet<SymbolId>,
    /// The dummy sections that have been seen to hold instructions.
    dummies_with_code: FxHashSet<SectionId>,
}

impl Generator<'_> {
    pub(super) fn lint(&mut self, draft: &Draft, implied_mask: Option<u8>) {
        let info = draft.op.info();
        let mask = draft.registers[0].filter(|_| info.operands[0] == Operand::Mask);
        let never_branches = implied_mask.or(mask.map(|(mask, _)| mask.number())) == Some(0);
        for (operand, role) in info.operands.into_iter().enumerate() {
            if let Some((register, span)) = draft.registers[operand] {
                self.warnings.extend(unfit_register(role, register, span));
            }
            if let Some(storage) = draft.storage[operand].as_ref().filter(|_| !never_branches) {
                let warning = (self.mistaken_address(draft, role, storage))
                    .or_else(|| self.unfit_field(draft, role, storage))
                    .or_else(|| self.misaligned(draft.op, storage));
                self.warnings.extend(warning);
                self.check_first_mention(role, storage);
            }
        }
        if let Some(target) =
            draft.relative.as_ref().filter(|_| info.operands[1] == Operand::Target)
        {
            let warning = self.field(target).and_then(|it| self.branch_to_data(&it, target.span));
            self.warnings.extend(warning);
        }
        self.follow_decimals(draft);
        self.follow_registers(draft);
        self.check_section(draft, implied_mask);
    }

    /// A return in a dummy section. Libraries map code so, but a program's own is meant to run.
    fn check_section(&mut self, draft: &Draft, implied_mask: Option<u8>) {
        let id = self.layout.placements[self.index].section;
        let returns = draft.op == Op::BCR
            && implied_mask == Some(15)
            && draft.registers[1].is_some_and(|(register, _)| register == Gpr::R14);
        let (site, end) = (&self.statements[self.index].site, self.statements.last());
        let is_own = site.call.is_none()
            && end.is_some_and(|end| Arc::ptr_eq(end.site.card.line.file(), site.card.line.file()));
        if returns
            && is_own
            && self.object.location(id, 0).is_none()
            && self.hindsight.dummies_with_code.insert(id)
        {
            let name = &self.layout.sections.get(id).name;
            let message = format!("this instruction lies in the DSECT {name}, which holds no code");
            let warning = Fault::warning(Warning::CodeInDsect, self.card().operation, message);
            self.warnings.push(warning.help(self.how_to_resume()));
        }
    }

    /// A register or a character where an address belongs.
    fn mistaken_address(&self, draft: &Draft, role: Operand, storage: &Storage) -> Option<Fault> {
        let number = storage.expression.value.as_absolute()?;
        if !storage.is_direct() || storage.base != Gpr::R0 {
            return None;
        }
        let card = self.card();
        let (name, text) = (card.slice(card.operation), card.slice(storage.expression.span));
        let is_register = |it: &Expression| {
            it.as_symbol().is_some_and(|id| self.layout.symbols.is_register_equate(id))
        };
        let has_register_form = Operation::named(&format!("{name}R")).is_some();
        let (message, help) = if let Some(length) = storage.explicit_length.filter(is_register) {
            let register = card.slice(length.span);
            let message = format!("`{register}` is the length here, and there is no base register");
            (message, format!("write {text}(length,{register})"))
        } else if is_register(&storage.expression) {
            let kind = if role == Operand::Number { "number" } else { "address" };
            let mut help = format!("for the {kind} that the register holds, write 0({text})");
            if has_register_form {
                help += &format!("; for the register itself, use {name}R");
            }
            (format!("`{text}` is used as the {kind} {number}, not as a register"), help)
        } else if role == Operand::Target && draft.op == Op::BC && (1..16).contains(&number) {
            (format!("this branches to address {number}"), format!("for a register, use {name}R"))
        } else if matches!(role, Operand::Fetch(_))
            && has_register_form
            && (1..16).contains(&number)
        {
            let help = format!("for a register, use {name}R; for a number, use a literal");
            (format!("this reads the storage at address {number}"), help)
        } else if role != Operand::Number && text.starts_with(['C', 'c']) && text.ends_with('\'') {
            (format!("`{text}` is used as the address {number}"), format!("a literal is ={text}"))
        } else {
            return None;
        };
        Some(Fault::warning(Warning::NotAnAddress, storage.span, message).help(help))
    }

    fn misaligned(&self, op: Op, storage: &Storage) -> Option<Fault> {
        let options = self.context.options;
        let boundary = op.required_boundary(match (options.flavour, options.arch) {
            (Flavour::Assist, _) => Alignment::Assist,
            (_, Arch::S360) => Alignment::Strict,
            _ => Alignment::Relaxed,
        });
        let location = self.object.code_location_of(&storage.expression.value)?;
        (storage.is_direct() && !location.offset.is_multiple_of(boundary)).then(|| {
            let message = format!("this operand does not lie on a boundary of {boundary} bytes");
            Fault::warning(Warning::Alignment, storage.span, message)
                .help("that is a specification exception, S0C6")
        })
    }
}

fn unfit_register(role: Operand, register: Gpr, span: Span) -> Option<Fault> {
    let float = Fpr::new(register.number());
    let rule = match role {
        Operand::Pair if !register.is_even() => "an even/odd pair is named by its even register",
        Operand::Float if float.is_none() => "the floating-point registers are 0, 2, 4 and 6",
        Operand::FloatPair if float.and_then(Fpr::low_half).is_none() => {
            "an extended operand is in floating-point register 0 or 4"
        }
        _ => return None,
    };
    let kind = if role == Operand::Pair { "odd register" } else { "register" };
    let message = format!("the {kind} {} cannot be used here: {rule}", register.number());
    Some(
        Fault::warning(Warning::InvalidRegister, span, message)
            .help("that is a specification exception, S0C6"),
    )
}
