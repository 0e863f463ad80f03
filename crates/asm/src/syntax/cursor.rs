//! A position in some operands.

use super::{Span, is_blank, is_symbol_part, is_symbol_start};
use crate::fault::{Fault, Result};

/// How deep parentheses, signs and subscripts may nest, which bounds the use of the stack.
const MAX_NESTING: u32 = 64;

#[derive(Clone, Debug)]
pub struct Cursor<'a> {
    /// The statement, up to the end of the part being read.
    text: &'a str,
    position: usize,
    depth: u32,
}

impl<'a> Cursor<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, position: 0, depth: 0 }
    }

    pub fn within(text: &'a str, span: Span) -> Self {
        Self { text: &text[..span.end()], position: span.start(), depth: 0 }
    }

    pub fn text(&self) -> &'a str {
        self.text
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    pub fn position(&self) -> usize {
        self.position
    }

    pub fn move_to(&mut self, position: usize) {
        self.position = position;
    }

    pub fn since(&self, start: usize) -> Span {
        Span::new(start, self.position)
    }

    pub fn is_at_end(&self) -> bool {
        self.position == self.text.len()
    }

    /// The next byte in upper case.
    pub fn peek(&self) -> Option<u8> {
        self.peek_at(0)
    }

    pub fn peek_at(&self, ahead: usize) -> Option<u8> {
        self.text.as_bytes().get(self.position + ahead).map(u8::to_ascii_uppercase)
    }

    /// Steps over some ASCII characters that were peeked at.
    pub fn advance(&mut self, bytes: usize) {
        self.position += bytes;
    }

    pub fn eat(&mut self, byte: u8) -> bool {
        let is_there = self.peek() == Some(byte);
        self.position += usize::from(is_there);
        is_there
    }

    pub fn take_while(&mut self, wanted: impl Fn(u8) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.bytes().position(|byte| !wanted(byte)).unwrap_or(rest.len());
        self.position += length;
        &rest[..length]
    }

    pub fn skip_blanks(&mut self) {
        self.take_while(is_blank);
    }

    pub fn symbol(&mut self) -> Option<&'a str> {
        self.peek().is_some_and(is_symbol_start).then(|| self.take_while(is_symbol_part))
    }

    /// Reads a string in quotes, and returns its inside with doubled quotes left as they are.
    pub fn quoted(&mut self) -> Result<Span> {
        let opening = self.position;
        self.expect(b'\'')?;
        loop {
            self.take_while(|byte| byte != b'\'');
            if !self.eat(b'\'') {
                return Err(self.unclosed_quote(opening));
            }
            if !self.eat(b'\'') {
                return Ok(Span::new(opening + 1, self.position - 1));
            }
        }
    }

    pub fn unclosed_quote(&self, opening: usize) -> Fault {
        Fault::error(Span::new(opening, self.text.len()), "this quote is never closed")
            .help("a quote within a string is written twice, as in C'DON''T'")
    }

    pub fn expect(&mut self, byte: u8) -> Result<()> {
        if self.eat(byte) { Ok(()) } else { Err(self.expected(&format!("`{}`", char::from(byte)))) }
    }

    pub fn expect_end(&self) -> Result<()> {
        if self.is_at_end() {
            return Ok(());
        }
        let span = Span::new(self.position, self.text.len());
        let fault = Fault::error(span, format!("unexpected `{}` after the operands", self.rest()));
        Err(match self.peek() {
            Some(b',') => fault.help("there are too many operands"),
            Some(b')') => fault.help("this parenthesis was never opened"),
            _ => fault.help("a blank must come before a remark"),
        })
    }

    /// The error for finding something other than `what`.
    pub fn expected(&self, what: &str) -> Fault {
        match self.rest().chars().next() {
            Some(found) => {
                let span = Span::new(self.position, self.position + found.len_utf8());
                Fault::error(span, format!("expected {what}, but found `{found}`"))
            }
            None => {
                let message = format!("expected {what}, but the operands end here");
                let fault = Fault::error(self.since(self.position), message);
                if self.text.ends_with([',', '+', '-', '*', '/', '(']) {
                    return fault.help("a blank ends the operands: what follows it is a remark");
                }
                fault
            }
        }
    }

    /// Reads something that may contain more of its own kind.
    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == MAX_NESTING {
            return Err(Fault::limit(self.since(self.position), "expression nesting", MAX_NESTING));
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }
}
