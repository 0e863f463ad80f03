//! The operands of DC and DS, and literals: their form and their size.

mod decimal;
mod encode;
mod float;

pub use encode::characters;

use crate::DataType;
use crate::expression::Evaluator;
use crate::fault::{Fault, Result};
use crate::symbols::Attributes;
use crate::syntax::{Cursor, Span, split_list, unquoted};
use std::ops::RangeInclusive;

/// The largest length or duplication: all of storage.
const STORAGE_SIZE: i32 = 1 << 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Character(CharacterSet),
    Hexadecimal,
    Binary,
    Fixed,
    Float,
    Packed,
    Zoned,
    /// A and Y.
    Address,
    /// S.
    BaseDisplacement,
    /// V.
    External,
    /// Q.
    PseudoRegister,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CharacterSet {
    Ebcdic,
    Ascii,
}

/// A type's name, kind, implied length (0 if the value decides) and greatest length in a DC.
const TYPES: &[(&str, Kind, u32, i32)] = &[
    ("CA", Kind::Character(CharacterSet::Ascii), 0, 65535),
    ("CE", Kind::Character(CharacterSet::Ebcdic), 0, 65535),
    ("C", Kind::Character(CharacterSet::Ebcdic), 0, 65535),
    ("X", Kind::Hexadecimal, 0, 65535),
    ("B", Kind::Binary, 0, 256),
    ("FD", Kind::Fixed, 8, 8),
    ("F", Kind::Fixed, 4, 8),
    ("H", Kind::Fixed, 2, 8),
    ("EH", Kind::Float, 4, 8),
    ("E", Kind::Float, 4, 8),
    ("DH", Kind::Float, 8, 8),
    ("D", Kind::Float, 8, 8),
    ("LH", Kind::Float, 16, 16),
    ("L", Kind::Float, 16, 16),
    ("P", Kind::Packed, 0, 16),
    ("Z", Kind::Zoned, 0, 16),
    ("AD", Kind::Address, 8, 8),
    ("A", Kind::Address, 4, 8),
    ("Y", Kind::Address, 2, 2),
    ("S", Kind::BaseDisplacement, 2, 2),
    ("V", Kind::External, 4, 4),
    ("Q", Kind::PseudoRegister, 4, 4),
];

impl Kind {
    /// Whether the values are expressions in parentheses.
    pub fn is_address(self) -> bool {
        matches!(
            self,
            Self::Address | Self::BaseDisplacement | Self::External | Self::PseudoRegister
        )
    }
}

/// One operand, such as `2FL3'1,2'`.
#[derive(Clone, Debug)]
pub struct Constant {
    pub span: Span,
    pub duplication: u32,
    pub kind: Kind,
    letter: char,
    implied_length: u32,
    explicit_bits: Option<u32>,
    /// Whether the length was given in bits, so that it is packed against its neighbours.
    pub is_bit_field: bool,
    scale: i32,
    exponent: i32,
    /// The nominal values.
    pub values: Vec<Span>,
}

impl Constant {
    /// Reads an operand. `is_storage` is for DS, whose values are optional and lengths larger.
    pub fn parse(cursor: &mut Cursor, evaluator: &mut Evaluator, is_storage: bool) -> Result<Self> {
        let start = cursor.position();
        let duplication = match cursor.peek() {
            Some(b'0'..=b'9' | b'(') => {
                modifier(cursor, evaluator, "a duplication factor", 0..=i32::MAX)?
            }
            _ => 1,
        };
        let (name, kind, implied_length, max_length) = parse_type(cursor)?;
        let mut constant = Self {
            span: Span::default(),
            duplication: duplication as u32,
            kind,
            letter: char::from(name.as_bytes()[0]),
            implied_length,
            explicit_bits: None,
            is_bit_field: false,
            scale: 0,
            exponent: 0,
            values: Vec::new(),
        };
        let is_area = (is_storage || duplication == 0) && max_length > 256;
        let max_length = if is_area { STORAGE_SIZE } else { max_length };
        constant.parse_modifiers(cursor, evaluator, max_length)?;
        constant.parse_values(cursor)?;
        constant.span = cursor.since(start);
        if constant.values.is_empty() && !is_storage && duplication != 0 {
            let example = if kind.is_address() { "(...)" } else { "'...'" };
            let help = format!("write {}{example}, or use DS", constant.span.of(cursor.text()));
            return Err(Fault::error(constant.span, "this constant has no value").help(help));
        }
        constant.check_implied_lengths(cursor.text(), max_length)?;
        Ok(constant)
    }

    fn parse_modifiers(
        &mut self,
        cursor: &mut Cursor,
        evaluator: &mut Evaluator,
        max_length: i32,
    ) -> Result<()> {
        if cursor.eat(b'L') {
            self.is_bit_field = cursor.eat(b'.');
            let (unit, what) =
                if self.is_bit_field { (1, "this bit length") } else { (8, "this length") };
            let shortest = match self.kind {
                Kind::BaseDisplacement => 16,
                Kind::External => 24,
                _ => unit,
            };
            let range = shortest / unit..=max_length * 8 / unit;
            self.explicit_bits = Some((modifier(cursor, evaluator, what, range)? * unit) as u32);
        }
        if matches!(self.kind, Kind::Fixed | Kind::Float) {
            if cursor.eat(b'S') {
                let range = if self.kind == Kind::Fixed { -187..=346 } else { 0..=27 };
                self.scale = modifier(cursor, evaluator, "the scale", range)?;
            }
            if cursor.eat(b'E') {
                self.exponent = modifier(cursor, evaluator, "the exponent", -85..=75)?;
            }
        }
        Ok(())
    }

    fn parse_values(&mut self, cursor: &mut Cursor) -> Result<()> {
        let (text, opening) = (cursor.text(), cursor.position());
        match (cursor.peek(), self.kind) {
            (None | Some(b','), _) => {}
            (Some(b'('), kind) if kind.is_address() => {
                let mut bytes = unquoted(text, Span::new(opening, text.len()));
                let Some((closing, ..)) = bytes.find(|&(.., depth)| depth == 0) else {
                    cursor.move_to(text.len());
                    return Err(cursor.expected("`)`"));
                };
                self.values.extend(split_list(text, Span::new(opening + 1, closing)));
                cursor.move_to(closing + 1);
            }
            (_, kind) if kind.is_address() => return Err(cursor.expected("a value in parentheses")),
            (Some(b'\''), Kind::Character(_)) => self.values.push(cursor.quoted()?),
            (Some(b'\''), _) => {
                let inside = cursor.quoted()?;
                let mut start = inside.start();
                for value in inside.of(text).split(',') {
                    self.values.push(Span::new(start, start + value.len()));
                    start += value.len() + 1;
                }
            }
            (Some(b'B' | b'D'), Kind::Float) => {
                let message = "only hexadecimal floating point is supported: E, D and L";
                return Err(Fault::error(Span::new(opening - 1, opening + 1), message));
            }
            (Some(b'"'), _) => {
                return Err(cursor.expected("a value in quotes").help("use single quotes"));
            }
            _ => return Err(cursor.expected("a value in quotes")),
        }
        Ok(())
    }

    fn check_implied_lengths(&self, text: &str, max_length: i32) -> Result<()> {
        for &value in &self.values {
            let length = self.bits_of(value.of(text)).div_ceil(8);
            if length > max_length as u32 {
                let message = format!("this takes {length} bytes; the most is {max_length}");
                return Err(Fault::error(value, message));
            } else if length == 0 && self.duplication != 0 {
                return Err(Fault::error(self.span, "this constant is empty"));
            }
        }
        Ok(())
    }

    /// The size of one value.
    pub fn bits_of(&self, value: &str) -> u32 {
        let digits = || value.bytes().filter(u8::is_ascii_alphanumeric).count() as u32;
        let implied = || match self.kind {
            Kind::Character(_) => encode::undoubled(value).count() as u32,
            Kind::Hexadecimal => digits().div_ceil(2),
            Kind::Binary => digits().div_ceil(8),
            Kind::Packed => digits() / 2 + 1,
            Kind::Zoned => digits(),
            _ => self.implied_length,
        };
        self.explicit_bits.unwrap_or_else(|| 8 * implied())
    }

    fn bits_without_value(&self) -> u32 {
        self.explicit_bits.unwrap_or(8 * self.implied_length.max(1))
    }

    /// The size of all values with all their duplicates.
    pub fn total_bits(&self, text: &str) -> u64 {
        let once = match &self.values[..] {
            [] => self.bits_without_value().into(),
            values => values.iter().map(|value| u64::from(self.bits_of(value.of(text)))).sum(),
        };
        u64::saturating_mul(once, self.duplication.into())
    }

    /// The bit where the constant starts if the one before ends at `position`.
    pub fn start_after(&self, position: u64) -> u64 {
        let boundary = match self.explicit_bits {
            Some(_) if self.is_bit_field && self.duplication != 0 => 1,
            _ => 8 * self.boundary(),
        };
        position.next_multiple_of(boundary.into())
    }

    /// The alignment, in bytes.
    pub fn boundary(&self) -> u8 {
        if self.explicit_bits.is_some() { 1 } else { self.implied_length.clamp(1, 8) as u8 }
    }

    pub fn attributes(&self, text: &str) -> Attributes {
        let first = self.values.first().map(|value| value.of(text));
        let bits = first.map_or(self.bits_without_value(), |value| self.bits_of(value));
        let scale = match (self.kind, first.and_then(|value| value.split_once('.'))) {
            (Kind::Packed | Kind::Zoned, Some((_, fraction))) => {
                fraction.bytes().filter(u8::is_ascii_digit).count() as i32
            }
            _ => self.scale,
        };
        let type_letter = match self.kind {
            _ if self.explicit_bits.is_none() => self.letter,
            Kind::Fixed => 'G',
            Kind::Float => 'K',
            kind if kind.is_address() => 'R',
            _ => self.letter,
        };
        let count = self.duplication.saturating_mul(self.values.len().max(1) as u32);
        let data_type = DataType { letter: self.letter, length: bits.div_ceil(8), count, scale };
        Attributes { data_type, type_letter }
    }

    /// Whether a value mentions `*`, and so differs from place to place.
    pub fn uses_location(&self, text: &str) -> bool {
        let is_term = |at: usize| b"(,+-*/'".contains(&text.as_bytes()[at - 1]);
        self.kind.is_address()
            && unquoted(text, self.span).any(|(at, byte, _)| byte == b'*' && is_term(at))
    }
}

fn parse_type(cursor: &mut Cursor) -> Result<(&'static str, Kind, u32, i32)> {
    let is_next =
        |name: &str| name.bytes().enumerate().all(|(at, it)| cursor.peek_at(at) == Some(it));
    let Some(&row) = TYPES.iter().find(|row| is_next(row.0)) else {
        let help = "the types are C X B F H FD E D L P Z A Y S V Q, as in F'1' or CL8'TEXT'";
        let fault = cursor.expected("the type of a constant");
        return Err(if fault.help.is_some() { fault } else { fault.help(help) });
    };
    cursor.advance(row.0.len());
    Ok(row)
}

/// A decimal number, or an expression in parentheses.
fn modifier(
    cursor: &mut Cursor,
    evaluator: &mut Evaluator,
    what: &str,
    range: RangeInclusive<i32>,
) -> Result<i32> {
    let start = cursor.position();
    if cursor.eat(b'(') {
        let number = evaluator.number(cursor, what, range)?;
        return cursor.expect(b')').map(|()| number);
    }
    let _ = cursor.eat(b'+') || cursor.eat(b'-');
    if cursor.take_while(|byte| byte.is_ascii_digit()).is_empty() {
        return Err(cursor.expected("a number").help("an expression here needs parentheses"));
    }
    evaluator.number(&mut Cursor::within(cursor.text(), cursor.since(start)), what, range)
}
