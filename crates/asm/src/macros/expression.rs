//! Evaluates the arithmetic, logical and character expressions of conditional assembly.

use super::operator::{
    Logic, NOT_PRECEDENCE, Operator, SUM_PRECEDENCE, is_at_arithmetic_group, is_at_function,
    is_at_not, next_operator,
};
use super::variables::Setting;
use super::{Expander, functions};
use crate::expression::self_defining_term;
use crate::fault::{Fault, Result};
use crate::syntax::{Cursor, Span, is_symbol, upper};
use crate::text::to_ebcdic;
use crate::value::OVERFLOW;
use crate::{Flavour, Warning};
use std::cmp::Ordering;

/// A value within an expression.
#[derive(Clone, Debug)]
pub enum Item {
    Number(i32),
    Truth(bool),
    /// A string.
    Text(String),
    /// The text of a variable outside quotes, which usually stands for a number.
    Bare(String),
}

impl Item {
    pub fn into_text(self) -> String {
        match self {
            Self::Number(number) => Setting::Number(number).text().to_string(),
            Self::Truth(truth) => u8::from(truth).to_string(),
            Self::Text(text) | Self::Bare(text) => text,
        }
    }
}

impl Expander<'_, '_> {
    pub(super) fn arithmetic(&mut self, cursor: &mut Cursor) -> Result<i32> {
        let start = cursor.position();
        let item = self.operation(cursor, Logic::Bits, 0)?;
        self.number(item, cursor.since(start))
    }

    pub(super) fn logical(&mut self, cursor: &mut Cursor) -> Result<bool> {
        let start = cursor.position();
        let item = self.operation(cursor, Logic::Truths, 0)?;
        self.number(item, cursor.since(start)).map(|number| number != 0)
    }

    pub(super) fn character(&mut self, cursor: &mut Cursor) -> Result<String> {
        self.operation(cursor, Logic::Bits, 0).map(Item::into_text)
    }

    /// An expression whose operators all bind at least as tightly as `weakest`.
    fn operation(&mut self, cursor: &mut Cursor, logic: Logic, weakest: u8) -> Result<Item> {
        cursor.skip_blanks();
        let start = cursor.position();
        let mut left = if is_at_not(cursor) {
            cursor.advance("NOT".len());
            let operand = cursor.nested(|cursor| self.operation(cursor, logic, NOT_PRECEDENCE))?;
            let is_truth = logic == Logic::Truths || matches!(operand, Item::Truth(_));
            let number = self.number(operand, cursor.since(start))?;
            if is_truth { Item::Truth(number == 0) } else { Item::Number(!number) }
        } else {
            self.concatenation(cursor, logic)?
        };
        loop {
            cursor.skip_blanks();
            let Some((length, precedence, operator)) =
                next_operator(cursor, logic).filter(|it| it.1 >= weakest)
            else {
                return Ok(left);
            };
            cursor.advance(length);
            let inner =
                if matches!(operator, Operator::Connective(_)) { logic } else { Logic::Bits };
            let right = cursor.nested(|cursor| self.operation(cursor, inner, precedence + 1))?;
            left = self.apply(operator, logic, left, right, cursor.since(start))?;
        }
    }

    fn apply(
        &mut self,
        operator: Operator,
        logic: Logic,
        left: Item,
        right: Item,
        span: Span,
    ) -> Result<Item> {
        Ok(match operator {
            Operator::Function(name) => self.call_function(name, vec![left, right], span)?,
            Operator::Relation(holds) => Item::Truth(holds(self.compare(left, right, span)?)),
            Operator::Arithmetic(compute) => {
                let result = compute(self.number(left, span)?, self.number(right, span)?);
                Item::Number(result.ok_or_else(|| Fault::error(span, OVERFLOW))?)
            }
            Operator::Connective(combine) => {
                let are_truths = matches!((&left, &right), (Item::Truth(_), Item::Truth(_)));
                let (left, right) = (self.number(left, span)?, self.number(right, span)?);
                if are_truths || logic == Logic::Truths {
                    Item::Truth(combine((left != 0).into(), (right != 0).into()) != 0)
                } else {
                    Item::Number(combine(left, right))
                }
            }
        })
    }

    /// Of two strings the shorter is the lesser; those of one length compare in EBCDIC.
    fn compare(&mut self, left: Item, right: Item, span: Span) -> Result<Ordering> {
        match (left, right) {
            (Item::Text(left), Item::Text(right) | Item::Bare(right))
            | (Item::Bare(left), Item::Text(right)) => {
                if left == right {
                    return Ok(Ordering::Equal);
                }
                let code = |character| (to_ebcdic(character, self.options.code_page), character);
                let by_length = left.chars().count().cmp(&right.chars().count());
                Ok(by_length.then_with(|| left.chars().map(code).cmp(right.chars().map(code))))
            }
            (Item::Bare(left), Item::Bare(right))
                if self.number(Item::Bare(left.clone()), span).is_err() =>
            {
                self.compare(Item::Text(left), Item::Text(right), span)
            }
            (left, right) => Ok(self.number(left, span)?.cmp(&self.number(right, span)?)),
        }
    }

    fn concatenation(&mut self, cursor: &mut Cursor, logic: Logic) -> Result<Item> {
        let start = cursor.position();
        let mut item = self.primary(cursor, logic)?;
        while matches!(item, Item::Text(_) | Item::Bare(_))
            && (cursor.eat(b'.') || cursor.peek() == Some(b'\''))
        {
            let text = item.into_text() + &self.primary(cursor, logic)?.into_text();
            self.check_length(text.len(), cursor.since(start))?;
            item = Item::Text(text);
        }
        Ok(item)
    }

    fn primary(&mut self, cursor: &mut Cursor, logic: Logic) -> Result<Item> {
        let start = cursor.position();
        if let Some(number) = self.term_with_variables(cursor)? {
            return Ok(Item::Number(number));
        }
        match (cursor.peek(), cursor.peek_at(1)) {
            (Some(b'\''), _) => self.substring(cursor).map(Item::Text),
            (Some(b'&'), _) => {
                let reference = self.reference(cursor)?;
                Ok(match self.value_of(&reference)? {
                    Setting::Number(number) => Item::Number(number),
                    Setting::Truth(truth) => Item::Truth(truth),
                    Setting::Text(text) => Item::Bare(text.to_string()),
                })
            }
            (Some(sign @ (b'+' | b'-')), _) => {
                cursor.advance(1);
                let operand = cursor.nested(|cursor| self.primary(cursor, logic))?;
                let number = self.number(operand, cursor.since(start))?;
                let signed = if sign == b'-' { number.checked_neg() } else { Some(number) };
                signed.map(Item::Number).ok_or_else(|| Fault::error(cursor.since(start), OVERFLOW))
            }
            (Some(b'('), _) => {
                let is_arithmetic = logic == Logic::Bits || is_at_arithmetic_group(cursor);
                let logic = if is_arithmetic { Logic::Bits } else { Logic::Truths };
                cursor.advance(1);
                let inner = cursor.nested(|cursor| self.operation(cursor, logic, 0))?;
                cursor.expect(b')')?;
                let is_repeat = cursor.peek() == Some(b'\'') || is_at_function(cursor);
                if !is_repeat || matches!(inner, Item::Text(_)) {
                    return Ok(inner);
                }
                let count = self.number(inner, cursor.since(start))?.max(0) as usize;
                let text = cursor.nested(|cursor| self.primary(cursor, logic))?.into_text();
                self.check_length(text.len().saturating_mul(count), cursor.since(start))?;
                self.budget.spend(text.len() * count, cursor.since(start))?;
                Ok(Item::Text(text.repeat(count)))
            }
            (Some(letter), Some(b'\'')) if b"TLSIKNDO".contains(&letter) => {
                cursor.advance(2);
                self.attribute(letter, cursor)
            }
            _ => self.symbol_or_function(cursor),
        }
    }

    /// A self-defining term, which may have variables between its quotes.
    fn term_with_variables(&mut self, cursor: &mut Cursor) -> Result<Option<i32>> {
        let (start, code_page) = (cursor.position(), self.options.code_page);
        let (Some(letter @ (b'X' | b'B' | b'C')), Some(b'\'')) = (cursor.peek(), cursor.peek_at(1))
        else {
            return self_defining_term(cursor, code_page);
        };
        cursor.advance(1);
        let term = format!("{}'{}'", char::from(letter), self.string(cursor)?.replace('\'', "''"));
        let number = self_defining_term(&mut Cursor::new(&term), code_page);
        number.map_err(|fault| fault.at(cursor.since(start)))
    }

    /// A string, and the `(start,length)` that may follow it.
    fn substring(&mut self, cursor: &mut Cursor) -> Result<String> {
        let text = self.string(cursor)?;
        let opening = cursor.position();
        if !cursor.eat(b'(') {
            return Ok(text);
        }
        let first = cursor.nested(|cursor| self.arithmetic(cursor))?;
        cursor.expect(b',')?;
        let length =
            if cursor.eat(b'*') { i32::MAX } else { cursor.nested(|it| self.arithmetic(it))? };
        cursor.expect(b')')?;
        if first < 1 && !text.is_empty() {
            let message = format!("a substring starts at 1 or later, but this one at {first}");
            return Err(Fault::error(cursor.since(opening), message));
        }
        Ok(text.chars().skip(first.max(1) as usize - 1).take(length.max(0) as usize).collect())
    }

    fn symbol_or_function(&mut self, cursor: &mut Cursor) -> Result<Item> {
        let start = cursor.position();
        let name = upper(cursor.symbol().ok_or_else(|| cursor.expected("a value"))?);
        let mut arguments = Vec::new();
        if functions::is_prefix(&name) && cursor.peek() == Some(b' ') {
            cursor.skip_blanks();
            arguments
                .push(cursor.nested(|cursor| self.operation(cursor, Logic::Bits, SUM_PRECEDENCE))?);
        } else if cursor.eat(b'(') {
            while arguments.is_empty() || cursor.eat(b',') {
                arguments.push(cursor.nested(|cursor| self.operation(cursor, Logic::Bits, 0))?);
            }
            cursor.expect(b')')?;
        } else {
            return self
                .number(Item::Bare(name.into_owned()), cursor.since(start))
                .map(Item::Number);
        }
        self.call_function(&name, arguments, cursor.since(start))
    }

    /// HLASM takes a null string as 0. ASSIST flags the statement and goes on to the next.
    fn null_number(&self, span: Span) -> Result<i32> {
        if self.options.flavour != Flavour::Assist || self.site().is_built_in() {
            return Ok(0);
        }
        let message = "a null value is no number, so ASSIST skips this statement";
        Err(Fault::warning(Warning::NullOperand, span, message)
            .help("test for an omitted operand first, as in '&NAME' EQ ''"))
    }

    pub(super) fn number(&mut self, item: Item, span: Span) -> Result<i32> {
        let text = match item {
            Item::Number(number) => return Ok(number),
            Item::Truth(truth) => return Ok(truth.into()),
            Item::Text(text) | Item::Bare(text) if text.is_empty() => {
                return self.null_number(span);
            }
            Item::Text(text) | Item::Bare(text) => text,
        };
        let mut cursor = Cursor::new(&text);
        let number = match self_defining_term(&mut cursor, self.options.code_page) {
            Ok(Some(number)) if cursor.is_at_end() => Some(number),
            _ if is_symbol(&text) => self.look_up(&text, span)?.and_then(|(_, value)| value),
            _ => text.parse().ok(),
        };
        number.ok_or_else(|| {
            Fault::error(span, format!("`{text}` is not a number that is known at this point"))
                .help("to compare text, put it in quotes, as in '&NAME' EQ 'YES'")
        })
    }
}
