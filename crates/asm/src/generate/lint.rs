//! Warnings about instructions that assemble, but are unlikely to do what was meant.

use super::Generator;
use super::instruction::Draft;
use super::operand::Storage;
use crate::expression::{Expression, Leader};
use crate::fault::Fault;
use crate::operation::{Directive, Operation};
use crate::syntax::Span;
use crate::{DataType, Flavour, Warning};
use s360jit_guest::{Alignment, Arch, Fpr, Gpr, Op, Operand};

/// Storage that an operand names outright.
struct Field {
    data_type: DataType,
    /// All the bytes of the literal, or of the DC or DS statement.
    size: u32,
    is_literal: bool,
    is_reserved: bool,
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
            }
        }
        if let Some(target) =
            draft.relative.as_ref().filter(|_| info.operands[1] == Operand::Target)
        {
            let warning = self.field(target).and_then(|it| self.branch_to_data(&it, target.span));
            self.warnings.extend(warning);
        }
        self.warnings.extend(unfit_decimal_lengths(draft));
        self.follow_registers(draft);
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

    fn field(&self, expression: &Expression) -> Option<Field> {
        if let (Leader::Literal(index), true) = (expression.leader, expression.is_single_term) {
            let literal = &self.layout.literals.all[index];
            let (data_type, size) = (literal.attributes.data_type, literal.size);
            return Some(Field { data_type, size, is_literal: true, is_reserved: false });
        }
        let definition = self.layout.symbols.get(expression.as_symbol()?)?;
        let (index, data_type) = (definition.statement as usize, definition.attributes.data_type);
        let is_reserved = match self.statements[index].operation {
            Operation::Directive(Directive::Dc) => false,
            Operation::Directive(Directive::Ds) => true,
            _ => return None,
        };
        let size = self.layout.placements[index].length;
        (data_type.count > 0).then_some(Field { data_type, size, is_literal: false, is_reserved })
    }

    fn branch_to_data(&self, field: &Field, span: Span) -> Option<Fault> {
        let text = self.card().slice(span);
        if field.is_literal {
            let fault = Fault::warning(
                Warning::BranchToData,
                span,
                "this branches to the literal itself, which is data",
            );
            return Some(match field.data_type.letter {
                'A' | 'V' => {
                    fault.help(format!("load the address first: L 15,{text} and BALR 14,15"))
                }
                _ => fault,
            });
        }
        // Instructions are sometimes spelt as constants, and H'0' is the usual way to stop.
        let may_be_code = !field.is_reserved && matches!(field.data_type.letter, 'X' | 'H' | 'Y');
        let fault = Fault::warning(
            Warning::BranchToData,
            span,
            format!("this branches to `{text}`, which is data"),
        );
        (!may_be_code).then(|| match field.data_type.letter {
            'A' | 'V' => fault.help(format!("load the address first: L 15,{text} and BALR 14,15")),
            _ if field.is_reserved => fault.help("a label for code is written DS 0H"),
            _ => fault,
        })
    }

    /// A field that is not what the instruction takes it for.
    fn unfit_field(&self, draft: &Draft, role: Operand, storage: &Storage) -> Option<Fault> {
        let field = self.field(&storage.expression).filter(|_| storage.is_direct())?;
        let (verb, taken) = match (role, draft.op) {
            (Operand::Target, _) => return self.branch_to_data(&field, storage.span),
            (Operand::Store(_) | Operand::Update(_), _) if field.is_literal => {
                return Some(
                    Fault::warning(Warning::LiteralChanged, storage.span, "this changes a literal")
                        .help(
                            "every use of the literal then sees the change: define a field instead",
                        ),
                );
            }
            (Operand::Fetch(_), Op::ZAP | Op::AP | Op::SP | Op::MP | Op::DP | Op::CP)
                if field.is_literal && matches!(field.data_type.letter, 'F' | 'H' | 'C') =>
            {
                let warning = Fault::warning(
                    Warning::OperandType,
                    storage.span,
                    "this literal is not packed decimal",
                );
                return Some(warning.help("use the type P, as in =P'1'"));
            }
            (Operand::Fetch(0), Op::CLC | Op::MVC) if field.is_literal => {
                ("reads", draft.storage[0]?.length)
            }
            (Operand::Fetch(bytes), _) => ("reads", bytes.into()),
            (Operand::Store(bytes) | Operand::Update(bytes), _) => ("changes", bytes.into()),
            _ => return None,
        };
        let card = self.card();
        let (name, text) = (card.slice(card.operation), card.slice(storage.expression.span));
        let Field { size, is_literal, data_type: DataType { letter, .. }, .. } = field;
        // Character fields are often taken together with their neighbours.
        let message = if size < taken && (is_literal || "FHEDYAP".contains(letter)) {
            format!("{name} {verb} {taken} bytes, but `{text}` has only {size}")
        } else if is_literal && taken == 2 && size == 4 && matches!(letter, 'F' | 'A') {
            format!("{name} reads only the first 2 of the 4 bytes of `{text}`")
        } else {
            return None;
        };
        let fault = Fault::warning(Warning::OperandLength, storage.span, message);
        Some(match (letter, taken) {
            _ if draft.storage[0].is_some() => fault.help("the first operand gives the length"),
            ('H', 4) => fault.help("use the type F, or a halfword instruction"),
            ('F' | 'A', 2) => fault.help("use the type H, or a fullword instruction"),
            _ => fault,
        })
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

/// Lengths that MP and DP do not allow. Lengths of 1 may be left for EX to fill in.
fn unfit_decimal_lengths(draft: &Draft) -> Option<Fault> {
    let (Op::MP | Op::DP, [Some(first), Some(second)]) = (draft.op, draft.storage) else {
        return None;
    };
    let is_fit = second.length < first.length && second.length <= 8;
    (!is_fit && first.length > 1).then(|| {
        let message = format!(
            "the second operand must be shorter than the first, and at most 8 bytes, but they have \
             {} and {}",
            first.length, second.length
        );
        Fault::warning(Warning::OperandLength, second.span, message)
            .help("that is a specification exception, S0C6, although z390 lets it pass")
    })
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
