//! The operators of conditional assembly, and how tightly they bind.

use crate::syntax::{Cursor, Span, is_symbol_part, unquoted};
use std::cmp::Ordering;

/// Whether NOT, AND, OR and XOR work on truths or on bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Logic {
    Truths,
    Bits,
}

#[derive(Clone, Copy, Debug)]
pub enum Operator {
    Connective(fn(i32, i32) -> i32),
    Relation(fn(Ordering) -> bool),
    /// One of the functions that may be written between their operands.
    Function(&'static str),
    Arithmetic(fn(i32, i32) -> Option<i32>),
}

pub const NOT_PRECEDENCE: u8 = 4;
pub const SUM_PRECEDENCE: u8 = 7;

/// The word that is next, if it is short enough to be an operator, in upper case.
fn next_word(cursor: &Cursor) -> ([u8; 6], usize) {
    let mut word = [0; 6];
    let mut length = 0;
    while let Some(letter @ b'A'..=b'Z') = cursor.peek_at(length).filter(|_| length < word.len()) {
        word[length] = letter;
        length += 1;
    }
    (word, length)
}

/// The binary operator that is next, with its length and how tightly it binds.
pub fn next_operator(cursor: &Cursor, logic: Logic) -> Option<(usize, u8, Operator)> {
    use Operator::*;
    let divide = |left: i32, right| if right == 0 { Some(0) } else { left.checked_div(right) };
    // In arithmetic a shift comes last of all. Among truths it can only be a comparand.
    let shift = if logic == Logic::Bits { 0 } else { 6 };
    let (word, length) = next_word(cursor);
    let (precedence, operator) = match (cursor.peek()?, &word[..length]) {
        (b'*', _) => (8, Arithmetic(i32::checked_mul)),
        (b'/', _) => (8, Arithmetic(divide)),
        (b'+', _) => (SUM_PRECEDENCE, Arithmetic(i32::checked_add)),
        (b'-', _) => (SUM_PRECEDENCE, Arithmetic(i32::checked_sub)),
        (_, b"SLA") => (shift, Function("SLA")),
        (_, b"SLL") => (shift, Function("SLL")),
        (_, b"SRA") => (shift, Function("SRA")),
        (_, b"SRL") => (shift, Function("SRL")),
        (_, b"INDEX") => (6, Function("INDEX")),
        (_, b"FIND") => (6, Function("FIND")),
        (_, b"EQ") => (5, Relation(Ordering::is_eq)),
        (_, b"NE") => (5, Relation(Ordering::is_ne)),
        (_, b"LT") => (5, Relation(Ordering::is_lt)),
        (_, b"LE") => (5, Relation(Ordering::is_le)),
        (_, b"GT") => (5, Relation(Ordering::is_gt)),
        (_, b"GE") => (5, Relation(Ordering::is_ge)),
        (_, b"AND") => (3, Connective(|left, right| left & right)),
        (_, b"OR") => (2, Connective(|left, right| left | right)),
        (_, b"XOR") => (1, Connective(|left, right| left ^ right)),
        _ => return None,
    };
    Some((length.max(1), precedence, operator))
}

pub fn is_at_not(cursor: &Cursor) -> bool {
    cursor.peek() == Some(b'N')
        && next_word(cursor).0 == *b"NOT\0\0\0"
        && !cursor.peek_at(3).is_some_and(is_symbol_part)
}

/// Whether the parentheses that are next enclose an operand of arithmetic or of a comparison.
pub fn is_at_arithmetic_group(cursor: &Cursor) -> bool {
    let text = cursor.text();
    let mut bytes = unquoted(text, Span::new(cursor.position(), text.len()));
    let Some((closing, ..)) = bytes.find(|&(.., depth)| depth == 0) else { return false };
    let mut after = cursor.clone();
    after.move_to(closing + 1);
    after.skip_blanks();
    next_operator(&after, Logic::Truths).is_some_and(|it| !matches!(it.2, Operator::Connective(_)))
}

/// Whether a call such as `UPPER('x')` is next, rather than an operator such as `AND(`.
pub fn is_at_function(cursor: &Cursor) -> bool {
    let mut after = cursor.clone();
    after.symbol().is_some() && after.eat(b'(') && next_operator(cursor, Logic::Bits).is_none()
}
