//! Attribute references in conditional assembly, such as `T'&FIELD` and `N'&SYSLIST`.

use super::expression::Item;
use super::{Expander, Meaning};
use crate::expression::constant::Constant;
use crate::expression::{Evaluator, self_defining_term};
use crate::fault::Result;
use crate::operation::Operation;
use crate::symbols::Attributes;
use crate::syntax::{Card, Cursor, Span, sublist, upper};
use crate::value::Value;
use std::rc::Rc;
use std::sync::Arc;

impl Expander<'_, '_> {
    /// Reads what follows the quote of an attribute reference.
    pub(super) fn attribute(&mut self, letter: u8, cursor: &mut Cursor) -> Result<Item> {
        let start = cursor.position();
        let text: Rc<str> = if cursor.peek() == Some(b'&') {
            let reference = self.reference(cursor)?;
            if letter == b'N' {
                return self.count_of(&reference).map(Item::Number);
            }
            self.value_of(&reference)?.text()
        } else {
            cursor.symbol().ok_or_else(|| cursor.expected("a symbol"))?.into()
        };
        let span = cursor.since(start);
        Ok(match letter {
            b'N' => Item::Number(1),
            b'K' => Item::Number(text.chars().count() as i32),
            b'D' => Item::Number(self.layout.symbols.lookup(&text).is_some().into()),
            b'O' => Item::Text(self.operation_attribute(&text, span)?.into()),
            b'T' => Item::Text(self.attributes_of(&text, span)?.type_letter.into()),
            b'L' => Item::Number(self.attributes_of(&text, span)?.data_type.length as i32),
            b'S' => Item::Number(self.attributes_of(&text, span)?.data_type.scale),
            _ => Item::Number(self.attributes_of(&text, span)?.integer()),
        })
    }

    fn operation_attribute(&mut self, name: &str, span: Span) -> Result<char> {
        Ok(match self.meaning(name, span)? {
            Meaning::Operation(Operation::Machine(machine)) if machine.mask.is_some() => 'E',
            Meaning::Operation(Operation::Machine(_)) => 'O',
            Meaning::Operation(_) => 'A',
            Meaning::Macro(_) | Meaning::Structure(_) => 'M',
            Meaning::Unknown => 'U',
        })
    }

    /// The attributes of an operand, which are those of the symbol that it starts with.
    pub(super) fn attributes_of(&mut self, operand: &str, span: Span) -> Result<Attributes> {
        // A sublist has the attributes of its first entry.
        let operand = sublist(operand).next().unwrap_or_default();
        let (mut cursor, code_page) = (Cursor::new(operand), self.options.code_page);
        let unknown = Attributes::new('U', 1);
        if operand.is_empty() {
            return Ok(Attributes::new('O', 0));
        } else if cursor.eat(b'=') {
            let mut evaluator =
                Evaluator::new(&mut self.layout.symbols, code_page, Value::absolute(0));
            let literal = Constant::parse(&mut cursor, &mut evaluator, true);
            return Ok(literal.map_or(unknown, |literal| literal.attributes(operand)));
        } else if let Ok(Some(_)) = self_defining_term(&mut cursor, code_page) {
            return Ok(if cursor.is_at_end() { Attributes::new('N', 1) } else { unknown });
        }
        match cursor.symbol().filter(|_| cursor.peek() != Some(b'\'')) {
            Some(name) => {
                Ok(self.look_up(name, span)?.map_or(unknown, |(attributes, _)| attributes))
            }
            None => Ok(unknown),
        }
    }

    /// The attributes of an ordinary symbol and its value if that is a number. It may come later.
    pub(super) fn look_up(
        &mut self,
        name: &str,
        span: Span,
    ) -> Result<Option<(Attributes, Option<i32>)>> {
        if let Some(definition) = self.layout.symbols.lookup(name) {
            return Ok(Some((definition.attributes, definition.value.as_absolute())));
        }
        let open_code = &self.callers.first().unwrap_or(&self.frame).body;
        if self.labels_ahead.is_none() {
            self.budget.spend(open_code.range.len(), span)?;
        }
        let labels = self.labels_ahead.get_or_insert_with(|| {
            let cards = open_code.own_cards().map(|(_, card)| card);
            let own: Vec<_> = cards.take_while(|card| !card.is_operation("END")).collect();
            own.into_iter()
                .rev()
                .flat_map(|card| {
                    names_defined(card).map(|name| (upper(name).into_owned(), Arc::clone(card)))
                })
                .collect()
        });
        let Some(card) = labels.get(&*upper(name)) else { return Ok(None) };
        self.budget.spend(card.text.len(), span)?;
        Ok(Some(self.layout.preview(card)))
    }
}

/// The label of a statement, or the names that it declares external.
fn names_defined(card: &Card) -> impl Iterator<Item = &str> {
    let is_external = card.is_operation("EXTRN") || card.is_operation("WXTRN");
    let externals = is_external.then(|| card.slice(card.operands).split(','));
    card.name().into_iter().chain(externals.into_iter().flatten())
}
