//! Puts the values of variable symbols into text.

use super::Expander;
use crate::Warning;
use crate::fault::{Fault, Result};
use crate::syntax::{Card, Cursor, Span, is_symbol_start};
use std::borrow::Cow;

impl Expander<'_, '_> {
    /// A field of a model statement, as it is generated.
    pub(super) fn substitute<'c>(&mut self, card: &'c Card, span: Span) -> Result<Cow<'c, str>> {
        if !card.slice(span).contains('&') {
            return Ok(card.slice(span).into());
        }
        let (mut cursor, mut text) = (card.cursor(span), String::new());
        loop {
            text.push_str(cursor.take_while(|byte| byte != b'&'));
            if cursor.is_at_end() {
                return Ok(text.into());
            }
            let is_quoted = || text.bytes().filter(|&byte| byte == b'\'').count() % 2 == 1;
            match self.stray_ampersand(&cursor).filter(|_| is_quoted()) {
                Some(warning) => {
                    self.budget.spend(text.len(), span)?;
                    self.report(warning);
                    cursor.advance(1);
                    text.push('&');
                }
                None => self.append_ampersand(&mut cursor, &mut text)?,
            }
        }
    }

    /// In open code, `C'R&D'` can only be meant as it stands.
    fn stray_ampersand(&self, cursor: &Cursor) -> Option<Fault> {
        let mut after = cursor.clone();
        after.advance(1);
        let name = after.symbol().filter(|_| self.frame.call.is_none())?;
        self.leading_variable(name).is_none().then(|| {
            let message = format!("there is no variable `&{name}`, so this is taken as text");
            Fault::warning(Warning::Ampersand, after.since(cursor.position()), message)
                .help("an ampersand is written &&")
        })
    }

    /// Appends what an `&` stands for: a variable's value, or itself.
    fn append_ampersand(&mut self, cursor: &mut Cursor, text: &mut String) -> Result<()> {
        let is_created = cursor.peek_at(1) == Some(b'(')
            && cursor.peek_at(2).is_some_and(|next| next == b'&' || is_symbol_start(next));
        if is_created || cursor.peek_at(1).is_some_and(is_symbol_start) {
            return self.append_variable(cursor, text);
        }
        let length = if cursor.peek_at(1) == Some(b'&') { 2 } else { 1 };
        text.push_str(&cursor.rest()[..length]);
        cursor.advance(length);
        Ok(())
    }

    /// Appends a variable's value, and drops the period that may end its name.
    pub(super) fn append_variable(&mut self, cursor: &mut Cursor, text: &mut String) -> Result<()> {
        let reference = self.reference_in_text(cursor)?;
        cursor.eat(b'.');
        text.push_str(&self.value_of(&reference)?.text());
        self.check_length(text.len(), reference.span)
    }

    /// The value of a string in quotes.
    pub(super) fn string(&mut self, cursor: &mut Cursor) -> Result<String> {
        let (opening, mut text) = (cursor.position(), String::new());
        cursor.expect(b'\'')?;
        loop {
            text.push_str(cursor.take_while(|byte| !matches!(byte, b'&' | b'\'')));
            if cursor.peek() == Some(b'&') {
                self.append_ampersand(cursor, &mut text)?;
            } else if !cursor.eat(b'\'') {
                return Err(cursor.unclosed_quote(opening));
            } else if cursor.eat(b'\'') {
                text.push('\'');
            } else {
                return Ok(text);
            }
        }
    }

    pub(super) fn check_length(&self, length: usize, span: Span) -> Result<()> {
        let limit = self.options.limits.line_length;
        if length > limit {
            return Err(Fault::limit(
                span,
                "the length of generated text",
                format_args!("{limit} bytes"),
            ));
        }
        Ok(())
    }
}
