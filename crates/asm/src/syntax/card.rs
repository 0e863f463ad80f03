//! One statement's text, joined from its lines and split into fields.

use super::Cursor;
use crate::fault::Fault;
use crate::{Line, Mark};
use std::sync::Arc;

/// A range of bytes in a statement's text.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    start: u32,
    end: u32,
}

impl Span {
    pub fn new(start: usize, end: usize) -> Self {
        Self { start: start as u32, end: end as u32 }
    }

    pub fn start(self) -> usize {
        self.start as usize
    }

    pub fn end(self) -> usize {
        self.end as usize
    }

    pub fn len(self) -> usize {
        self.end() - self.start()
    }

    pub fn is_empty(self) -> bool {
        self.start == self.end
    }

    pub fn of(self, text: &str) -> &str {
        &text[self.start()..self.end()]
    }
}

/// A statement without its remarks. A comment has no text at all.
#[derive(Debug)]
pub struct Card {
    pub line: Line,
    pub text: Arc<str>,
    pub label: Span,
    pub operation: Span,
    pub operands: Span,
    /// Whether the text came of substitution, so that its columns are not the line's.
    pub is_substituted: bool,
    pub continuations: Box<[Continuation]>,
    /// What is wrong with its form. It is reported only if the statement is reached.
    pub faults: Box<[Fault]>,
}

/// A further line of a statement.
#[derive(Clone, Debug)]
pub struct Continuation {
    pub line: Line,
    /// Where the line's part starts in the statement's text, or `usize::MAX` if it is all remarks.
    pub offset: usize,
    /// How many characters of the line come before that part.
    pub column: usize,
}

impl Card {
    pub fn comment(line: Line) -> Self {
        Self {
            line,
            text: Arc::default(),
            label: Span::default(),
            operation: Span::default(),
            operands: Span::default(),
            is_substituted: false,
            continuations: Box::default(),
            faults: Box::default(),
        }
    }

    /// The statement that a model becomes, laid out in the usual columns.
    pub fn substituted(line: Line, label: &str, operation: &str, operands: &str) -> Self {
        let mut text = String::with_capacity(16 + label.len() + operation.len() + operands.len());
        let mut field = |content: &str, column: usize| {
            if !content.is_empty() && column > 0 {
                text.extend(std::iter::repeat_n(' ', column.saturating_sub(text.len()).max(1)));
            }
            text.push_str(content);
            Span::new(text.len() - content.len(), text.len())
        };
        let (label, operation, operands) =
            (field(label, 0), field(operation, 9), field(operands, 15));
        let text = text.into();
        Self { text, label, operation, operands, is_substituted: true, ..Self::comment(line) }
    }

    pub fn is_comment(&self) -> bool {
        self.text.is_empty()
    }

    pub fn is_operation(&self, name: &str) -> bool {
        self.slice(self.operation).eq_ignore_ascii_case(name)
    }

    /// The text of a span, or nothing if the span lies in the remarks.
    pub fn slice(&self, span: Span) -> &str {
        self.text.get(span.start()..span.end()).unwrap_or("")
    }

    pub fn fields(&self) -> impl Iterator<Item = &str> {
        [self.label, self.operation, self.operands].into_iter().map(|span| self.slice(span))
    }

    /// The label, unless there is none or it is a sequence symbol.
    pub fn name(&self) -> Option<&str> {
        Some(self.slice(self.label)).filter(|label| !label.is_empty() && !label.starts_with('.'))
    }

    pub fn cursor(&self, span: Span) -> Cursor<'_> {
        Cursor::within(&self.text, span)
    }

    /// Whether the operand field is empty, or only the comma that lets a remark follow.
    pub fn lacks_operands(&self) -> bool {
        matches!(self.slice(self.operands), "" | ",")
    }

    /// Where a span is in the file.
    pub fn mark(&self, span: Span) -> Mark {
        let piece = self.continuations.iter().rfind(|piece| piece.offset <= span.start());
        let (line, offset, column) =
            piece.map_or((&self.line, 0, 0), |piece| (&piece.line, piece.offset, piece.column));
        let column_of = |byte: usize| {
            let within = self.text.get(offset..byte.min(self.text.len())).unwrap_or("");
            column + within.chars().count() + byte.saturating_sub(self.text.len().max(offset))
        };
        let start = column_of(span.start());
        Mark { line: line.clone(), columns: start..column_of(span.end()).max(start + 1) }
    }

    /// Where some text stands in the statement as it was written, or else the whole statement.
    pub fn mark_text(&self, wanted: &str) -> Mark {
        if self.is_substituted {
            let model = super::reader::read_model(&self.line);
            return model.mark_text(wanted);
        }
        let text = self.text.to_ascii_uppercase();
        let is_part =
            |at: usize| text.as_bytes().get(at).copied().is_some_and(super::is_symbol_part);
        let wanted = wanted.to_ascii_uppercase();
        let mut found = text.match_indices(&wanted).map(|(at, _)| Span::new(at, at + wanted.len()));
        let word = found.find(|span| {
            !span.is_empty() && !is_part(span.start().wrapping_sub(1)) && !is_part(span.end())
        });
        self.mark(word.unwrap_or(Span::new(text.len() - text.trim_start().len(), text.len())))
    }
}
