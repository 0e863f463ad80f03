//! Symbolic parameters and SET symbols.

use crate::operands::{is_name_character, unquoted};
use crate::statement::MAX_OPERAND_BYTES;
use crate::{JobError, Place};
use std::collections::BTreeMap;

#[derive(Clone, Default)]
pub struct Symbols(BTreeMap<String, String>);

impl Symbols {
    /// Defines a symbol, from its value as written.
    pub fn define(&mut self, name: &str, value: &str) {
        self.0.insert(name.to_owned(), unquoted(value));
    }

    /// Replaces the symbols that have values. Another stays, as it may name a temporary data set.
    pub fn substitute(&self, field: &str, place: &Place) -> Result<String, JobError> {
        let (mut result, mut copied) = (String::new(), 0);
        for (at, name) in mentions(field) {
            let Some(value) = self.0.get(name) else { continue };
            result.extend([&field[copied..at], value]);
            copied = at + 1 + name.len();
            copied += usize::from(field[copied..].starts_with('.'));
            if result.len() > MAX_OPERAND_BYTES {
                return Err(place.limit("the bytes in a statement's operands", MAX_OPERAND_BYTES));
            }
        }
        Ok(result + &field[copied..])
    }
}

/// The names that follow a single ampersand, each with the place of that ampersand.
pub fn mentions(field: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut from = 0;
    std::iter::from_fn(move || {
        loop {
            let at = from + field[from..].find('&')?;
            let rest = &field[at + 1..];
            if rest.starts_with('&') {
                from = at + 2;
                continue;
            }
            let name = rest.split(|character| !is_name_character(character)).next()?;
            from = at + 1 + name.len();
            return Some((at, name));
        }
    })
}
