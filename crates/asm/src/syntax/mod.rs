//! The form of the source: lines, fields, quotes and parentheses.

mod card;
mod columns;
mod cursor;
mod draft;
mod reader;
mod scanner;

pub use card::{Card, Span};
pub use cursor::Cursor;
pub use reader::read_cards;
pub use scanner::{is_sublist, split_list, sublist, unclosed_quote, unquoted, without_remarks};

use std::borrow::Cow;

/// A name as the tables hold it.
pub fn upper(name: &str) -> Cow<'_, str> {
    if name.bytes().any(|byte| byte.is_ascii_lowercase()) {
        Cow::Owned(name.to_ascii_uppercase())
    } else {
        Cow::Borrowed(name)
    }
}

pub fn is_symbol_start(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || matches!(byte, b'$' | b'#' | b'@' | b'_')
}

pub fn is_symbol_part(byte: u8) -> bool {
    is_symbol_start(byte) || byte.is_ascii_digit()
}

pub fn is_symbol(text: &str) -> bool {
    text.bytes().next().is_some_and(is_symbol_start) && text.bytes().all(is_symbol_part)
}

fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t')
}
