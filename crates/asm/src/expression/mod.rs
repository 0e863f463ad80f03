//! Evaluates the expressions of ordinary statements, straight from their text.

pub mod constant;

use crate::fault::{Cause, Fault, Result};
use crate::symbols::{Attributes, Definition, SymbolId, Symbols};
use crate::syntax::{Cursor, Span, is_symbol_start};
use crate::value::{OVERFLOW, Value};
use constant::{Constant, characters};
use s360jit_guest::CodePage;
use std::ops::RangeInclusive;

const LEAST_NUMBER: &str = "-2147483648";

#[derive(Clone, Copy, Debug)]
pub struct Expression {
    pub value: Value,
    pub span: Span,
    /// The leftmost term, which gives the length attribute.
    pub leader: Leader,
    pub length: u32,
    /// Whether the leftmost term is all there is.
    pub is_single_term: bool,
    /// The label of the USING that `LABEL.FIELD` asks for.
    pub qualifier: Option<SymbolId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Leader {
    Symbol(SymbolId),
    /// An index into the layout's literals.
    Literal(usize),
    Location,
    Number,
}

/// A literal where it stands in an operand.
#[derive(Clone, Copy, Debug)]
pub struct LiteralUse {
    pub span: Span,
    /// An index into the layout's literals.
    pub index: usize,
    pub value: Value,
    pub length: u32,
}

/// What the terms of an expression mean in one statement.
pub struct Evaluator<'a> {
    pub symbols: &'a mut Symbols,
    pub code_page: CodePage,
    /// The value of `*`.
    pub here: Value,
    /// The value of `L'*`.
    pub here_length: u32,
    pub literals: &'a [LiteralUse],
    /// Receives every symbol that is mentioned, for the cross-reference.
    pub references: Option<&'a mut Vec<SymbolId>>,
    /// Receives the symbols that are not defined yet. They then take their earlier values.
    pub forward: Option<&'a mut Vec<SymbolId>>,
}

impl<'a> Evaluator<'a> {
    pub fn new(symbols: &'a mut Symbols, code_page: CodePage, here: Value) -> Self {
        let (references, forward) = (None, None);
        Self { symbols, code_page, here, here_length: 1, literals: &[], references, forward }
    }

    pub fn expression(&mut self, cursor: &mut Cursor) -> Result<Expression> {
        let mut sum = self.product(cursor)?;
        while let Some(operator @ (b'+' | b'-')) = cursor.peek() {
            cursor.advance(1);
            let term = self.product(cursor)?;
            let value = sum.value.add(if operator == b'+' { 1 } else { -1 }, &term.value);
            sum = sum.joined(&term, value)?;
        }
        Ok(sum)
    }

    /// An expression that must be a number in `range`. `what` names it in messages.
    pub fn number(
        &mut self,
        cursor: &mut Cursor,
        what: &str,
        range: RangeInclusive<i32>,
    ) -> Result<i32> {
        self.expression(cursor)?.number(what, range)
    }

    fn product(&mut self, cursor: &mut Cursor) -> Result<Expression> {
        let mut product = self.term(cursor)?;
        while let Some(operator @ (b'*' | b'/')) = cursor.peek() {
            cursor.advance(1);
            let factor = self.term(cursor)?;
            let value = match product.value.as_absolute().zip(factor.value.as_absolute()) {
                None => Err("an address cannot be multiplied or divided"),
                Some((left, right)) if operator == b'*' => left.checked_mul(right).ok_or(OVERFLOW),
                Some((_, 0)) => Ok(0),
                Some((left, right)) => left.checked_div(right).ok_or(OVERFLOW),
            };
            product = product.joined(&factor, value.map(Value::absolute))?;
        }
        Ok(product)
    }

    fn term(&mut self, cursor: &mut Cursor) -> Result<Expression> {
        let start = cursor.position();
        let term = |cursor: &Cursor, value, leader, length| Expression {
            value,
            span: cursor.since(start),
            leader,
            length,
            is_single_term: true,
            qualifier: None,
        };
        if let Some(number) = self_defining_term(cursor, self.code_page)? {
            return Ok(term(cursor, Value::absolute(number), Leader::Number, 1));
        }
        match cursor.peek() {
            Some(b'(') => {
                cursor.advance(1);
                let inner = cursor.nested(|cursor| self.expression(cursor))?;
                cursor.expect(b')')?;
                Ok(Expression { span: cursor.since(start), ..inner })
            }
            Some(sign @ (b'+' | b'-')) => {
                cursor.advance(1);
                let inner = cursor.nested(|cursor| self.term(cursor))?;
                let value = Value::absolute(0).add(if sign == b'+' { 1 } else { -1 }, &inner.value);
                Expression { span: cursor.since(start), ..inner }.joined(&inner, value)
            }
            Some(b'*') => {
                cursor.advance(1);
                Ok(term(cursor, self.here, Leader::Location, self.here_length))
            }
            Some(b'=') => {
                let literal = self.literal(cursor)?;
                Ok(term(cursor, literal.value, Leader::Literal(literal.index), literal.length))
            }
            Some(letter) if is_symbol_start(letter) && cursor.peek_at(1) == Some(b'\'') => {
                let number = self.attribute(letter, cursor)?;
                Ok(term(cursor, Value::absolute(number), Leader::Number, 1))
            }
            Some(b'\'') => Err(cursor.expected("a value").help("characters are written C'...'")),
            _ => {
                let (qualifier, id, definition) = self.symbol(cursor)?;
                let length = definition.attributes.data_type.length;
                let symbol = term(cursor, definition.value, Leader::Symbol(id), length);
                Ok(Expression { qualifier, ..symbol })
            }
        }
    }

    fn literal(&self, cursor: &mut Cursor) -> Result<LiteralUse> {
        let start = cursor.position();
        let Ok(index) = self.literals.binary_search_by_key(&start, |it| it.span.start()) else {
            let span = Span::new(start, cursor.text().len());
            return Err(Fault::error(span, "a literal can only be an instruction's operand"));
        };
        cursor.move_to(self.literals[index].span.end());
        Ok(self.literals[index])
    }

    fn symbol(&mut self, cursor: &mut Cursor) -> Result<(Option<SymbolId>, SymbolId, Definition)> {
        let (mut start, mut qualifier) = (cursor.position(), None);
        let mut name = cursor.symbol().ok_or_else(|| cursor.expected("a value"))?;
        if cursor.peek() == Some(b'.') && cursor.peek_at(1).is_some_and(is_symbol_start) {
            cursor.advance(1);
            qualifier = Some(self.symbols.intern(name));
            start = cursor.position();
            name = cursor.symbol().unwrap_or_default();
        }
        if cursor.peek() == Some(b'\'') {
            return Err(not_a_term(cursor, start));
        }
        let id = self.symbols.intern(name);
        if let Some(references) = &mut self.references {
            references.push(id);
        }
        let definition = self.symbols.get(id).or_else(|| {
            self.forward.as_mut()?.push(id);
            self.symbols.get_earlier(id)
        });
        let cause = match definition {
            Some(definition) if !definition.is_faulty => return Ok((qualifier, id, *definition)),
            Some(_) => Cause::Earlier,
            None => Cause::Undefined(id),
        };
        Err(Fault::error(cursor.since(start), format!("`{name}` is not defined")).because(cause))
    }

    fn attribute(&mut self, letter: u8, cursor: &mut Cursor) -> Result<i32> {
        let start = cursor.position();
        if !matches!(letter, b'L' | b'S' | b'I' | b'T') {
            cursor.advance(1);
            return Err(not_a_term(cursor, start));
        }
        cursor.advance(2);
        let attributes = match cursor.peek() {
            Some(b'*') => {
                cursor.advance(1);
                Attributes::new('I', self.here_length)
            }
            Some(b'=') => {
                cursor.advance(1);
                cursor
                    .nested(|cursor| Constant::parse(cursor, self, true))?
                    .attributes(cursor.text())
            }
            _ => match self.symbol(cursor) {
                Ok((.., definition)) => definition.attributes,
                Err(fault) => match fault.cause {
                    Cause::Undefined(id) => self.symbols.announced(id).ok_or(fault)?,
                    _ => return Err(fault),
                },
            },
        };
        Ok(match letter {
            b'L' => attributes.data_type.length as i32,
            b'S' => attributes.data_type.scale,
            b'I' => attributes.integer(),
            _ => self.code_page.encode(attributes.type_letter).unwrap_or_default().into(),
        })
    }
}

/// The error for a constant such as `F'1'` where a term belongs. The cursor is at its quote.
fn not_a_term(cursor: &mut Cursor, start: usize) -> Fault {
    if let Err(unclosed) = cursor.quoted() {
        return unclosed;
    }
    let constant = cursor.since(start).of(cursor.text());
    Fault::error(cursor.since(start), format!("`{constant}` cannot be part of an expression")).help(
        format!("a literal is written ={constant}; a value is a number, X'..', B'..' or C'..'"),
    )
}

impl Expression {
    /// The result of an operator whose left operand this is.
    fn joined(self, right: &Self, value: Result<Value, &str>) -> Result<Self> {
        let span = Span::new(self.span.start(), right.span.end());
        let value = value.map_err(|message| Fault::error(span, message))?;
        let qualifier = self.qualifier.or(right.qualifier);
        Ok(Self { value, span, is_single_term: false, qualifier, ..self })
    }

    pub fn number(&self, what: &str, range: RangeInclusive<i32>) -> Result<i32> {
        let (low, high) = (range.start(), range.end());
        let message = match self.value.as_absolute() {
            Some(number) if range.contains(&number) => return Ok(number),
            Some(number) => format!("{what} must be from {low} to {high}, but this is {number}"),
            None => format!("{what} must be a number, but this is an address"),
        };
        Err(Fault::error(self.span, message))
    }

    /// The symbol, if the expression is one and no more.
    pub fn as_symbol(&self) -> Option<SymbolId> {
        match self.leader {
            Leader::Symbol(id) if self.is_single_term => Some(id),
            _ => None,
        }
    }
}

fn is_least_number(text: &str) -> bool {
    text.strip_prefix(LEAST_NUMBER)
        .is_some_and(|rest| !rest.starts_with(|it: char| it.is_ascii_digit()))
}

/// Reads a decimal, hexadecimal, binary or character term, if one is next.
pub fn self_defining_term(cursor: &mut Cursor, code_page: CodePage) -> Result<Option<i32>> {
    let start = cursor.position();
    let too_large = |cursor: &Cursor| Fault::error(cursor.since(start), OVERFLOW);
    let (radix, name) = match (cursor.peek(), cursor.peek_at(1), cursor.peek_at(2)) {
        // The least number has no positive twin.
        (Some(b'-'), ..) if is_least_number(cursor.rest()) => {
            cursor.advance(LEAST_NUMBER.len());
            return Ok(Some(i32::MIN));
        }
        (Some(b'0'..=b'9'), ..) => {
            let number = cursor.take_while(|byte| byte.is_ascii_digit()).parse();
            return number.map(Some).map_err(|_| too_large(cursor));
        }
        (Some(b'X'), Some(b'\''), _) => (16, "hexadecimal"),
        (Some(b'B'), Some(b'\''), _) => (2, "binary"),
        (Some(b'C'), Some(b'\''), _) | (Some(b'C'), Some(b'A' | b'E'), Some(b'\'')) => {
            cursor.advance(1);
            let is_ascii = !cursor.eat(b'E') && cursor.eat(b'A');
            let inside = cursor.quoted()?;
            let bytes = characters(cursor.text(), inside, (!is_ascii).then_some(code_page))?;
            if !(1..=4).contains(&bytes.len()) {
                let message = "a character value in an expression has 1 to 4 characters";
                let help = "a longer one needs a literal, such as =C'TEXT', or a DC";
                return Err(Fault::error(cursor.since(start), message).help(help));
            }
            return Ok(Some(bytes.iter().fold(0, |value, &byte| value << 8 | i32::from(byte))));
        }
        _ => return Ok(None),
    };
    cursor.advance(1);
    let digits = cursor.quoted()?.of(cursor.text());
    if digits.is_empty() || !digits.chars().all(|digit| digit.is_digit(radix)) {
        let message = format!("`{digits}` is not a {name} number");
        return Err(Fault::error(cursor.since(start), message));
    }
    u32::from_str_radix(digits, radix).map(|bits| Some(bits as i32)).map_err(|_| too_large(cursor))
}
