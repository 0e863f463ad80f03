//! Finds what lies outside quotes, which takes telling `L'NAME` from `C'TEXT'`.

use super::{Span, is_blank, is_symbol_part, is_symbol_start};

/// Walks through operands that may still be growing by continuation lines.
#[derive(Clone, Debug, Default)]
pub struct Scanner {
    position: usize,
    is_quoted: bool,
    depth: usize,
    /// Whether the operands are conditional expressions.
    has_expressions: bool,
}

impl Scanner {
    pub fn new(position: usize, has_expressions: bool) -> Self {
        Self { position, has_expressions, ..Self::default() }
    }

    pub fn is_quoted(&self) -> bool {
        self.is_quoted
    }

    /// Whether no quote and no parenthesis is open.
    pub fn is_balanced(&self) -> bool {
        !self.is_quoted && self.depth == 0
    }

    /// The position of the next byte outside quotes.
    fn next_unquoted(&mut self, text: &[u8]) -> Option<usize> {
        while let Some(&byte) = text.get(self.position) {
            let at = self.position;
            match byte {
                b'\'' if !self.is_quoted && self.follows_attribute_letter(text, at) => {
                    // What the quote means is not known until the next byte is.
                    let next = *text.get(at + 1)?;
                    let is_name = is_symbol_start(next) || next == b'&';
                    // In K'ABC', a quote after the name shows that the first began a string.
                    let after_name = text[at + 1..].iter().skip(1).find(|&&it| !is_symbol_part(it));
                    let is_closed = !self.has_expressions && after_name == Some(&b'\'');
                    self.is_quoted = if is_name { is_closed } else { !matches!(next, b'*' | b'=') };
                }
                b'\'' if self.is_quoted && self.is_in_subscript(text, at) => {}
                b'\'' => self.is_quoted = !self.is_quoted,
                _ if self.is_quoted => {}
                _ => {
                    self.depth += usize::from(byte == b'(');
                    self.depth = self.depth.saturating_sub(usize::from(byte == b')'));
                    self.position += 1;
                    return Some(at);
                }
            }
            self.position += 1;
        }
        None
    }

    /// Whether a quote in a string is like the middle one of `'&LIST(N'&LIST)'`.
    fn is_in_subscript(&self, text: &[u8], quote: usize) -> bool {
        text.get(quote + 1) == Some(&b'&')
            && self.follows_attribute_letter(text, quote)
            && b"(,+-*/".contains(&text[quote.saturating_sub(2)])
    }

    fn follows_attribute_letter(&self, text: &[u8], quote: usize) -> bool {
        let before = |distance| quote.checked_sub(distance).map_or(b' ', |at| text[at]);
        let is_letter = match before(1).to_ascii_uppercase() {
            b'L' | b'T' | b'K' | b'N' | b'I' | b'S' | b'O' => true,
            // Elsewhere D'&X' is a floating-point constant.
            b'D' => self.has_expressions,
            _ => false,
        };
        is_letter && !is_symbol_part(before(2)) && before(2) != b'&'
    }

    /// The blank that ends the operands, if the text has one.
    pub fn find_end(&mut self, text: &str) -> Option<usize> {
        let bytes = text.as_bytes();
        while let Some(at) = self.next_unquoted(bytes) {
            let is_within_expression =
                self.has_expressions && self.depth > 0 && bytes[at.saturating_sub(1)] != b',';
            if is_blank(bytes[at]) && !is_within_expression {
                self.position = at;
                return Some(at);
            }
        }
        None
    }
}

/// Generated operands, without the blanks before them and the remarks after them.
pub fn without_remarks(operands: &str) -> &str {
    let operands = operands.trim_start();
    &operands[..Scanner::default().find_end(operands).unwrap_or(operands.len())]
}

/// Each byte of `span` that is outside quotes, with its position and its depth in parentheses.
///
/// An opening parenthesis counts as inside, and a closing one as outside.
pub fn unquoted(text: &str, span: Span) -> impl Iterator<Item = (usize, u8, usize)> {
    let bytes = &text.as_bytes()[..span.end()];
    let mut scanner = Scanner::new(span.start(), false);
    std::iter::from_fn(move || {
        scanner.next_unquoted(bytes).map(|at| (at, bytes[at], scanner.depth))
    })
}

/// The parts of `span` between the commas that are outside quotes and parentheses.
pub fn split_list(text: &str, span: Span) -> impl Iterator<Item = Span> {
    let commas = unquoted(text, span).filter(|&(_, byte, depth)| byte == b',' && depth == 0);
    let mut start = span.start();
    commas.map(|(at, ..)| at).chain([span.end()]).map(move |end| {
        let part = Span::new(start, end);
        start = end + 1;
        part
    })
}

/// Whether a text is enclosed in one pair of parentheses.
pub fn is_sublist(text: &str) -> bool {
    let closing = || unquoted(text, Span::new(0, text.len())).find(|&(.., depth)| depth == 0);
    text.starts_with('(') && closing().is_some_and(|(at, ..)| at + 1 == text.len())
}

/// The elements of `(A,B,C)`. Any other text is its own only element.
pub fn sublist(text: &str) -> impl Iterator<Item = &str> {
    let is_list = is_sublist(text);
    let inside = is_list.then(|| split_list(text, Span::new(1, text.len() - 1)));
    let only = (!is_list && !text.is_empty()).then_some(text);
    inside.into_iter().flatten().map(|span| span.of(text)).chain(only)
}

/// Where the string starts that is still open at the end of `span`, if one is.
pub fn unclosed_quote(text: &str, span: Span) -> Option<usize> {
    let mut scanner = Scanner::new(span.start(), false);
    let last = std::iter::from_fn(|| scanner.next_unquoted(&text.as_bytes()[..span.end()])).last();
    scanner.is_quoted.then(|| last.map_or(span.start(), |at| at + 1))
}
