//! Warnings about fields that are not what an instruction takes them for.

use super::{Draft, Generator, Storage};
use crate::expression::constant::Constant;
use crate::expression::{Evaluator, Expression, Leader};
use crate::fault::Fault;
use crate::operation::{Directive, Operation};
use crate::syntax::Span;
use crate::{DataType, Warning};
use s360jit_guest::{Op, Operand};

/// A constant with more bytes than this is not looked into.
const MAX_SIZE: u32 = 256;

/// Storage that an operand names outright.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub data_type: DataType,
    /// All the bytes of the literal, or of the DC or DS statement.
    pub size: u32,
    is_literal: bool,
    pub is_reserved: bool,
    /// The statement that defines it, and its text there.
    statement: usize,
    span: Span,
}

impl Generator<'_> {
    pub(super) fn field(&self, expression: &Expression) -> Option<Field> {
        if let (Leader::Literal(index), true) = (expression.leader, expression.is_single_term) {
            let literal = &self.layout.literals.all[index];
            let (data_type, size) = (literal.attributes.data_type, literal.size);
            let (statement, span) = (literal.statement, literal.span);
            return Some(Field {
                data_type,
                size,
                is_literal: true,
                is_reserved: false,
                statement,
                span,
            });
        }
        let definition = self.layout.symbols.get(expression.as_symbol()?)?;
        let (index, data_type) = (definition.statement as usize, definition.attributes.data_type);
        let is_reserved = match self.statements[index].operation {
            Operation::Directive(Directive::Dc) => false,
            Operation::Directive(Directive::Ds) => true,
            _ => return None,
        };
        // A dummy section only maps storage, whose true layout is unknown.
        self.object.code_location_of(&definition.value)?;
        let (size, span) =
            (self.layout.placements[index].length, self.statements[index].site.card.operands);
        let field =
            Field { data_type, size, is_literal: false, is_reserved, statement: index, span };
        (data_type.count > 0).then_some(field)
    }

    pub(super) fn branch_to_data(&self, field: &Field, span: Span) -> Option<Fault> {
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
    pub(super) fn unfit_field(
        &mut self,
        draft: &Draft,
        role: Operand,
        storage: &Storage,
    ) -> Option<Fault> {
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
        // Characters and addresses are often taken together with their neighbours, and a
        // floating-point zero clears several fields at once.
        let stands_alone = match draft.op.short_form() {
            Op::STD | Op::STE => "ED",
            _ => "FHEDP",
        };
        let message = if size < taken && (is_literal || stands_alone.contains(letter)) {
            format!("{name} {verb} {taken} bytes, but `{text}` has only {size}")
        } else if is_literal && taken == 2 && size == 4 && matches!(letter, 'F' | 'A') {
            format!("{name} reads only the first 2 of the 4 bytes of `{text}`")
        } else {
            let is_read = matches!(role, Operand::Fetch(_));
            return is_read.then(|| self.mistyped(draft.op.short_form(), &field, storage.span))?;
        };
        let fault = Fault::warning(Warning::OperandLength, storage.span, message);
        Some(match (letter, taken) {
            _ if draft.storage[0].is_some() => fault.help("the first operand gives the length"),
            ('H', 4) => fault.help("use the type F, or a halfword instruction"),
            ('F' | 'A', 2) => fault.help("use the type H, or a fullword instruction"),
            _ => fault,
        })
    }

    /// A constant whose value shows that the instruction is of the wrong kind.
    fn mistyped(&mut self, op: Op, field: &Field, span: Span) -> Option<Fault> {
        use Op::*;
        let is_binary = matches!(op, A | AH | S | SH | M | MH | D);
        let is_decimal = matches!(op, ZAP | AP | SP | MP | DP | CP | CVB);
        let takes_half = matches!(op, LH | AH | SH | MH | CH);
        if !(is_binary || is_decimal || takes_half || op == L) {
            return None;
        }
        let bytes = if field.is_reserved { Vec::new() } else { self.value_of(field)? };
        let has_digits = bytes.iter().all(|byte| (0xF0..=0xF9).contains(byte))
            && bytes.iter().any(|&byte| byte != 0xF0);
        let is_nonzero = bytes.iter().any(|&byte| byte != 0);
        let (what, help) = match field.data_type.letter {
            'P' if is_binary => ("packed decimal", "use AP and its like, or CVB first"),
            'C' if has_digits && is_decimal => ("characters", "PACK them first"),
            'C' if has_digits && !field.is_literal => {
                ("characters", "convert them with PACK and CVB, or use the type F")
            }
            'F' | 'H' if is_decimal && is_nonzero => ("binary", "use the type P, or CVD first"),
            'F' if takes_half && is_nonzero && matches!(bytes[..], [0, 0, _, _]) => {
                ("a fullword whose first half is 0", "use the type H, or a fullword instruction")
            }
            _ => return None,
        };
        let card = self.card();
        let (name, text) = (card.slice(card.operation), card.slice(span));
        let binary = if takes_half { "a binary halfword" } else { "a binary fullword" };
        let wanted = if is_decimal { "packed decimal" } else { binary };
        let message = format!("{name} takes {wanted}, but `{text}` is {what}");
        Some(Fault::warning(Warning::OperandType, span, message).help(help))
    }

    /// The bytes that a field's text spells, if it is short and has no address in it.
    pub(super) fn value_of(&mut self, field: &Field) -> Option<Vec<u8>> {
        let (card, options) = (&self.statements[field.statement].site.card, self.context.options);
        if field.size > MAX_SIZE || field.span.len() > 2 * MAX_SIZE as usize {
            return None;
        }
        self.context.budget.spend(field.span.len(), field.span).ok()?;
        let here = self.layout.placements[field.statement].value();
        let mut evaluator = Evaluator::new(&mut self.layout.symbols, options.code_page, here);
        let (mut cursor, mut bytes) = (card.cursor(field.span), Vec::new());
        loop {
            let constant = Constant::parse(&mut cursor, &mut evaluator, false).ok()?;
            let is_short = constant.total_bits(&card.text) <= 8 * u64::from(MAX_SIZE);
            if constant.kind.is_address() || constant.is_bit_field || !is_short {
                return None;
            }
            for &value in (0..constant.duplication).flat_map(|_| &constant.values) {
                bytes.extend(constant.encode(&card.text, value, options, &mut Vec::new()).ok()?);
            }
            if !cursor.eat(b',') {
                return Some(bytes);
            }
        }
    }

    /// A DS with a value, which the first instruction to name it reads.
    pub(super) fn check_first_mention(&mut self, role: Operand, storage: &Storage) {
        let Leader::Symbol(id) = storage.expression.leader else { return };
        let is_read = matches!(role, Operand::Fetch(_) | Operand::Update(_));
        if !self.hindsight.mentioned.insert(id) || !is_read {
            return;
        }
        let Some(field) = self.field(&storage.expression).filter(|it| it.is_reserved) else {
            return;
        };
        let card = &self.statements[field.statement].site.card;
        if card.slice(field.span).ends_with('\'') {
            let message = "DS only reserves storage, and ignores this value";
            let reader = &self.statements[self.index].site.written_by_user().card;
            let warning = Fault::warning(Warning::DsValue, field.span, message)
                .help("to give the field its value, write DC")
                .see("the field is read here", reader);
            self.report(field.statement, warning);
        }
    }
}
