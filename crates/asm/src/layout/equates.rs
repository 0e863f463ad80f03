//! EQU, whose operand may name symbols that are defined later.

use super::Layout;
use crate::expression::{Evaluator, Leader};
use crate::fault::{Cause, Fault, Result};
use crate::statement::Statement;
use crate::symbols::{Attributes, SymbolId};
use crate::syntax::{Card, Cursor, Span, split_list};
use crate::value::Value;
use rustc_hash::{FxHashMap, FxHashSet};

/// The value and attributes that an EQU's operands give.
pub fn evaluate(card: &Card, evaluator: &mut Evaluator) -> Result<(Value, Attributes)> {
    let mut cursor = card.cursor(card.operands);
    let expression = evaluator.expression(&mut cursor)?;
    let mut attributes = Attributes::new('U', expression.length);
    if let Some(original) = expression.as_symbol().and_then(|id| evaluator.symbols.get(id)) {
        attributes.data_type = original.attributes.data_type;
    } else if expression.leader == Leader::Location {
        attributes.data_type.length = 1;
    }
    Ok((expression.value, restate(attributes, &mut cursor, evaluator)?))
}

/// The attributes that an EQU states, if it gives a length, whatever its value.
pub fn stated_attributes(card: &Card, evaluator: &mut Evaluator) -> Option<Attributes> {
    let mut operands = split_list(&card.text, card.operands);
    let (value, length) = (operands.next()?, operands.next()?);
    let mut cursor = card.cursor(Span::new(value.end(), card.operands.end()));
    restate(Attributes::new('U', 1), &mut cursor, evaluator).ok().filter(|_| !length.is_empty())
}

/// Reads the operands after the value.
fn restate(
    mut attributes: Attributes,
    cursor: &mut Cursor,
    evaluator: &mut Evaluator,
) -> Result<Attributes> {
    if cursor.eat(b',') && cursor.peek().is_some_and(|next| next != b',') {
        attributes.data_type.length = evaluator.number(cursor, "a length", 0..=65535)? as u32;
        attributes.data_type.count = 1;
    }
    if cursor.eat(b',') && cursor.peek().is_some_and(|next| next != b',') {
        let letter = evaluator.number(cursor, "a type", 0..=255)?;
        attributes.type_letter = evaluator.code_page.decode(letter as u8);
        attributes.data_type.letter = attributes.type_letter;
    }
    // HLASM's program type and assembler type serve only its own checks.
    if !cursor.eat(b',') {
        cursor.expect_end()?;
    }
    Ok(attributes)
}

impl Layout<'_> {
    /// Defines the EQU's symbol, or returns the symbol that it must wait for, with the error.
    fn try_equate(
        &mut self,
        statements: &[Statement],
        index: usize,
        id: SymbolId,
        here: Value,
    ) -> Result<(), (SymbolId, Fault)> {
        let mut evaluator = Evaluator::new(&mut self.symbols, self.options.code_page, here);
        match evaluate(&statements[index].site.card, &mut evaluator) {
            Ok((value, attributes)) => self.define(statements, index, id, value, attributes),
            Err(fault) => match fault.cause {
                Cause::Undefined(needed) => return Err((needed, fault)),
                _ => self.abandon(index, id, fault),
            },
        }
        Ok(())
    }

    pub(super) fn equate(&mut self, statements: &[Statement], index: usize) -> Result<()> {
        let card = &statements[index].site.card;
        let missing = || Fault::error(card.operation, "EQU needs a name, starting in column 1");
        let id = self.label(card)?.ok_or_else(missing)?;
        if self.try_equate(statements, index, id, self.here()).is_err() {
            self.waiting_equates.push((id, index));
            let here = self.here();
            let mut evaluator = Evaluator::new(&mut self.symbols, self.options.code_page, here);
            if let Some(attributes) = stated_attributes(card, &mut evaluator) {
                self.symbols.announce(id, attributes);
            }
        }
        Ok(())
    }

    fn abandon(&mut self, index: usize, id: SymbolId, fault: Fault) {
        self.faults.push((index, fault));
        self.define_faulty(index, id);
    }

    /// Defines the symbols that had to wait, each after those that it needs.
    pub(super) fn settle_equates(&mut self, statements: &[Statement]) {
        let waiting = std::mem::take(&mut self.waiting_equates);
        let first_of: FxHashMap<_, _> = waiting.iter().rev().copied().collect();
        let mut begun = FxHashSet::default();
        for equate in waiting {
            let mut stack = Vec::from_iter(begun.insert(equate.1).then_some(equate));
            while let Some(&(id, index)) = stack.last() {
                if let Err(fault) = self.budget.spend_on(&statements[index].site.card) {
                    return self.faults.push((index, fault));
                }
                let here = self.placements[index].value();
                if let Err((needed, fault)) = self.try_equate(statements, index, id, here) {
                    match first_of.get(&needed) {
                        Some(&other) if begun.insert(other) => {
                            stack.push((needed, other));
                            continue;
                        }
                        Some(_) => {
                            let name = self.symbols.name(id);
                            let message = format!("`{name}` is defined in terms of itself");
                            self.abandon(index, id, Fault::error(fault.span, message));
                        }
                        None => self.abandon(index, id, fault),
                    }
                }
                stack.pop();
            }
        }
    }
}
