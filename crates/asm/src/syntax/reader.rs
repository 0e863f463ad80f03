//! Joins lines into statements, and decides what a character in column 72 means.

use super::card::Continuation;
use super::columns::{CONTINUATION_INDENT, Columns};
use super::scanner::Scanner;
use super::{Card, Cursor, Span, is_blank, pasted};
use crate::fault::Fault;
use crate::operation::Operation;
use crate::{Line, SourceFile};
use std::borrow::Cow;
use std::iter::Peekable;
use std::sync::Arc;

const HOW_TO_CONTINUE: &str =
    "to continue a statement, stop at column 71, put X in column 72 and go on in column 16";

/// The statements of a file. One longer than `max_length` has only a fault.
pub fn read_cards(file: &Arc<SourceFile>, max_length: usize) -> impl Iterator<Item = Card> {
    let mut reader = Reader::new(file.located_lines(), max_length);
    std::iter::from_fn(move || reader.next_card())
}

/// The first line of a statement, read again.
pub fn read_model(line: &Line) -> Card {
    let card = Reader::new(std::iter::once((line.clone(), line.text())), usize::MAX).next_card();
    card.unwrap_or_else(|| Card::comment(line.clone()))
}

struct Reader<I: Iterator> {
    lines: Peekable<I>,
    max_length: usize,
    has_warned_of_pasting: bool,
}

/// A statement being read.
struct Draft {
    card: Card,
    text: String,
    scanner: Scanner,
    has_expressions: bool,
    state: State,
    continuations: Vec<Continuation>,
    /// The offset in the text and the column of the last line that had operands.
    last_piece: (usize, usize),
    faults: Vec<Fault>,
}

/// Where a statement stands at column 71.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    /// The operands have not begun, or have stopped after a comma.
    AwaitsOperand,
    /// The operands go on to the end.
    InOperand,
    InRemarks,
}

fn plain(line: &str) -> (Cow<'_, str>, Option<Fault>) {
    let line = line.trim_start_matches('\x0C');
    pasted::clean(line).map_or((line.into(), None), |(text, warning)| (text.into(), Some(warning)))
}

impl<'a, I: Iterator<Item = (Line, &'a str)>> Reader<I> {
    fn new(lines: I, max_length: usize) -> Self {
        Self { lines: lines.peekable(), max_length, has_warned_of_pasting: false }
    }

    fn next_card(&mut self) -> Option<Card> {
        let (line, raw) = self.lines.next()?;
        if raw.len() > self.max_length {
            return Some(self.too_long(line));
        }
        let (mut current, pasting) = plain(raw);
        let mut draft = Draft::start(line, Columns::of(&current).body);
        self.warn_of_pasting(&mut draft, pasting, 0);
        loop {
            let columns = Columns::of(&current);
            if columns.overflow.is_empty() {
                break;
            }
            let next = self.lines.peek().filter(|_| columns.has_mark()).map(|(_, raw)| plain(raw));
            let Some((next, pasting)) =
                next.filter(|(next, _)| draft.is_continued(columns, Columns::of(next)))
            else {
                draft.end_in_overflow(columns);
                break;
            };
            let (line, raw) = self.lines.next()?;
            if draft.text.len().max(raw.len()) > self.max_length {
                return Some(self.too_long(line));
            }
            let line_start = draft.continue_with(columns, line, Columns::of(&next));
            self.warn_of_pasting(&mut draft, pasting, line_start);
            current = next;
        }
        Some(draft.finish())
    }

    fn too_long(&self, line: Line) -> Card {
        let limit = format_args!("{} bytes", self.max_length);
        let faults = [Fault::limit(Span::default(), "line length", limit)].into();
        Card { faults, ..Card::comment(line) }
    }

    /// Warns once in a file, and not of remarks. `line_start` is where the line would begin.
    fn warn_of_pasting(&mut self, draft: &mut Draft, warning: Option<Fault>, line_start: isize) {
        let Some(warning) = warning.filter(|_| !self.has_warned_of_pasting) else { return };
        let (earliest, _) = draft.last_piece;
        let at = warning.span.start().saturating_add_signed(line_start).max(earliest);
        if at <= draft.text.len() && !draft.text.is_empty() {
            self.has_warned_of_pasting = true;
            draft.faults.push(warning.at(Span::new(at, at)));
        }
    }
}

/// Whether a line that is indented like a continuation could as well be a statement.
fn starts_with_operation(line: Columns) -> bool {
    let word = line.body.split_whitespace().next().unwrap_or("");
    Operation::named(word).is_some() || crate::macros::is_built_in(word)
}

/// Whether the continuation of a remark has operands, or little but an operation.
fn may_be_code(line: Columns) -> bool {
    let words: Vec<_> = line.body.split_whitespace().take(3).collect();
    let has_operands = |word: &&str| word.trim_end_matches(',').contains([',', '=']);
    words.iter().take(2).any(has_operands) || words.len() < 3 && starts_with_operation(line)
}

impl Draft {
    fn start(line: Line, body: &str) -> Self {
        let mut draft = Self {
            card: Card::comment(line),
            text: String::new(),
            scanner: Scanner::default(),
            has_expressions: false,
            state: State::InRemarks,
            continuations: Vec::new(),
            last_piece: (0, 0),
            faults: Vec::new(),
        };
        let content = body.trim_start();
        if content.is_empty() || content.starts_with('*') || content.starts_with(".*") {
            return draft;
        }
        let mut cursor = Cursor::new(body);
        let mut field = || {
            let start = cursor.position();
            cursor.take_while(|byte| !is_blank(byte));
            let span = cursor.since(start);
            cursor.skip_blanks();
            span
        };
        (draft.card.label, draft.card.operation) = (field(), field());
        let end = draft.card.operation.end();
        draft.text.push_str(&body[..end]);
        draft.card.operands = Span::new(end, end);
        let operation = Operation::named(draft.card.operation.of(body));
        if !operation.is_some_and(Operation::has_no_operands) {
            draft.has_expressions = operation.is_some_and(Operation::has_expressions);
            draft.state = State::AwaitsOperand;
            draft.append(&body[end..]);
        }
        draft
    }

    /// Adds text to the operands, and drops whatever follows them.
    fn append(&mut self, more: &str) {
        let blanks = more.len() - more.trim_start_matches([' ', '\t']).len();
        let mut start = self.card.operands.start();
        if self.card.operands.is_empty() {
            if blanks == more.len() {
                return;
            }
            start = self.text.len() + blanks;
            self.scanner = Scanner::new(start, self.has_expressions);
        }
        self.text.push_str(more);
        let end = self.scanner.find_end(&self.text);
        self.text.truncate(end.unwrap_or(self.text.len()));
        self.card.operands = Span::new(start, self.text.len());
        self.state = match end {
            None => State::InOperand,
            Some(_) if self.text.ends_with(',') => State::AwaitsOperand,
            Some(_) => State::InRemarks,
        };
    }

    /// Whether a line with a character in column 72 goes on in the next.
    fn is_continued(&self, line: Columns, next: Columns) -> bool {
        let Some(indent) = next.indent() else { return false };
        let is_indented = indent >= CONTINUATION_INDENT;
        match self.state {
            State::AwaitsOperand if self.card.operands.is_empty() => {
                is_indented && line.has_lone_mark()
            }
            State::AwaitsOperand => is_indented || indent > 0 && line.has_lone_mark(),
            State::InOperand => {
                is_indented && !(starts_with_operation(next) && self.is_completed_by(line.overflow))
            }
            State::InRemarks => {
                // The right edge of a comment box is a lone mark too.
                let is_meant = line.has_lone_mark() && !self.text.is_empty();
                let is_in_place = indent == CONTINUATION_INDENT;
                is_in_place && is_meant
                    || (is_in_place || is_indented && is_meant)
                        && !line.has_text_after_mark()
                        && !starts_with_operation(next)
            }
        }
    }

    fn is_completed_by(&self, overflow: &str) -> bool {
        let mut scanner = self.scanner.clone();
        scanner.find_end(&[&self.text, overflow].concat());
        !scanner.is_quoted()
    }

    /// Column 72 of the line being read.
    fn mark_span(&self, line: Columns) -> Span {
        let (offset, column) = self.last_piece;
        let characters_read = column + self.text[offset..].chars().count();
        let at = self.text.len() + line.body.chars().count().saturating_sub(characters_read);
        Span::new(at, at)
    }

    /// Deals with what stands past column 71 of a statement's last line.
    fn end_in_overflow(&mut self, line: Columns) {
        let span = self.mark_span(line);
        let has_text = line.has_mark() || line.has_text_after_mark();
        let is_cut = self.state == State::InOperand
            && (line.has_mark() || has_text && !self.is_completed_by(""));
        let fault = if is_cut && line.has_sequence_number() {
            Fault::error(span, "the operands are cut at column 71, and no continuation follows")
        } else if is_cut {
            self.append(line.overflow);
            Fault::warning(span, "the operands run past column 71, where a mainframe cuts them")
        } else if !line.has_mark() || self.text.is_empty() {
            return;
        } else if self.state == State::AwaitsOperand && self.card.operands.len() > 1 {
            Fault::error(span, "column 72 asks for a continuation, but the next line is none")
        } else {
            let message = "a remark runs through column 72, but the next line is no continuation";
            let warning = Fault::warning(span, message)
                .help("shorten the remark: a mainframe would lose the next line");
            return self.faults.extend((!line.is_long_by_tabs).then_some(warning));
        };
        if !line.is_long_by_tabs || fault.severity == crate::Severity::Error {
            self.faults.push(fault.help(HOW_TO_CONTINUE));
        }
    }

    /// Adds a continuation line, and returns where its first column would be in the text.
    fn continue_with(&mut self, previous: Columns, line: Line, next: Columns) -> isize {
        let mark = self.mark_span(previous);
        let mut more = next.body.trim_start_matches([' ', '\t']);
        let is_misplaced = next.indent() != Some(CONTINUATION_INDENT) && !next.body.contains('\t');
        let is_accident = !previous.has_lone_mark() && !self.text.is_empty();
        let mut warn = |message: &str, help| {
            self.faults.push(Fault::warning(mark, message).help(help));
        };
        match self.state {
            State::InOperand if self.scanner.is_quoted() || !self.text.ends_with(',') => {
                more = next.continued_text();
                if previous.has_text_after_mark() {
                    warn("the operands are cut at column 71: the rest is lost", HOW_TO_CONTINUE);
                } else if is_misplaced && !self.scanner.is_quoted() && !self.has_expressions {
                    warn("the continuation is a remark, as column 16 is blank", HOW_TO_CONTINUE);
                }
            }
            State::InRemarks if may_be_code(next) || is_accident => {
                let help = "end the operands with a comma to continue them, or clear column 72";
                warn("column 72 makes the next line a remark", help);
            }
            State::InOperand | State::AwaitsOperand if is_misplaced => {
                warn("the continuation does not start in column 16", HOW_TO_CONTINUE);
            }
            _ => {}
        }
        let column = next.body.len() - more.len();
        if self.state == State::InRemarks {
            self.continuations.push(Continuation { line, offset: usize::MAX, column });
            return isize::MAX;
        }
        if self.card.operands.is_empty() {
            self.text.push(' ');
        }
        let offset = self.text.len();
        self.continuations.push(Continuation { line, offset, column });
        self.last_piece = (offset, column);
        self.append(more);
        offset as isize - column as isize
    }

    fn finish(self) -> Card {
        Card {
            text: if self.text.is_empty() { Arc::default() } else { self.text.into() },
            continuations: self.continuations.into(),
            faults: self.faults.into(),
            ..self.card
        }
    }
}
