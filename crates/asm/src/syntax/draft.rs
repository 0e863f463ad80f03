//! A statement being read, and what a character in column 72 means for it.
//!
//! Cards that are valid for IBM's assemblers mean what they mean there. Only for other lines is the
//! writer's intention guessed.

use super::card::Continuation;
use super::columns::Columns;
use super::scanner::Scanner;
use super::{Card, Cursor, Span, is_blank};
use crate::fault::Fault;
use crate::operation::Operation;
use crate::{Line, Warning, built_in};
use std::cmp::Ordering;
use std::sync::Arc;

const HOW_TO_CONTINUE: &str =
    "to continue a statement, stop at column 71, put X in column 72 and go on in column 16";

pub struct Draft {
    card: Card,
    text: String,
    scanner: Scanner,
    /// The operation, unless this is a comment, a macro call or a prototype.
    operation: Option<Operation>,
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

/// Whether a line that is indented like a continuation could as well be a statement.
fn starts_with_operation(line: Columns) -> bool {
    let word = line.body.split_whitespace().next().unwrap_or("");
    Operation::named(word).is_some() || built_in::is_macro(word)
}

/// Whether the continuation of a remark reads like an instruction or a call of a built-in macro.
fn may_be_statement(line: Columns) -> bool {
    let words: Vec<_> = line.body.split_whitespace().take(3).collect();
    let is_terse = matches!(words[..], [_] | [_, _]) && !line.body.trim_end().ends_with('.');
    let may_be_terse = match words.first().and_then(|word| Operation::named(word)) {
        Some(Operation::Machine(machine)) => machine.mask.is_some(),
        operation => !matches!(operation, Some(Operation::Conditional(_))),
    };
    starts_with_operation(line)
        && (is_terse && may_be_terse || words.get(1).copied().is_some_and(may_be_operands))
}

fn may_be_operands(word: &str) -> bool {
    word.starts_with('(') && word.contains(')')
        || word.trim_matches([',', '=']).contains([',', '='])
}

impl Draft {
    /// `left` is the width of the left margin.
    pub fn start(line: Line, body: &str, left: usize) -> Self {
        let mut draft = Self {
            card: Card::comment(line),
            text: String::new(),
            scanner: Scanner::default(),
            operation: None,
            state: State::InRemarks,
            continuations: Vec::new(),
            last_piece: (0, 0),
            faults: Vec::new(),
        };
        let content = body.trim_start();
        if content.is_empty() || content.starts_with('*') || content.starts_with(".*") {
            return draft;
        }
        let mut cursor = Cursor::within(body, Span::new(left, body.len()));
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
        draft.operation = Operation::named(draft.card.operation.of(body));
        if !draft.operation.is_some_and(Operation::has_no_operands) {
            draft.state = State::AwaitsOperand;
            draft.append(&body[end..]);
        }
        draft
    }

    pub fn length(&self) -> usize {
        self.text.len()
    }

    fn has_expressions(&self) -> bool {
        self.operation.is_some_and(Operation::has_expressions)
    }

    /// Returns whether it took a warning about a line that would begin at `line_start`.
    pub fn warn_unless_in_remarks(&mut self, warning: Fault, line_start: isize) -> bool {
        let (earliest, _) = self.last_piece;
        let at = warning.span.start().saturating_add_signed(line_start).max(earliest);
        let is_in_text = at <= self.text.len() && !self.text.is_empty();
        self.faults.extend(is_in_text.then(|| warning.at(Span::new(at, at))));
        is_in_text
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
            self.scanner = Scanner::new(start, self.has_expressions());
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
    pub fn is_continued(&self, line: Columns, next: Columns) -> bool {
        let is_indented = next.start().is_ge();
        if is_indented && line.is_card() {
            return !self.only_overflow_completes(line, next);
        }
        match self.state {
            _ if next.is_blank() => false,
            State::AwaitsOperand if self.card.operands.is_empty() => {
                is_indented && line.has_lone_mark()
            }
            State::AwaitsOperand => is_indented || !next.has_label() && line.has_lone_mark(),
            State::InOperand => {
                let is_spilt = !line.has_lone_mark() && self.is_completed_by(line.overflow);
                is_indented && !(is_spilt && starts_with_operation(next))
            }
            State::InRemarks => {
                // The right edge of a comment box is a lone mark too.
                let is_meant = line.has_lone_mark() && !self.text.is_empty();
                let is_in_place = next.start() == Ordering::Equal;
                is_in_place && is_meant
                    || (is_in_place || is_indented && is_meant)
                        && !line.has_text_after_mark()
                        && !starts_with_operation(next)
            }
        }
    }

    /// Whether the next line would leave a quote or a parenthesis open that the rest of this closes.
    fn only_overflow_completes(&self, line: Columns, next: Columns) -> bool {
        self.state == State::InOperand
            && !next.has_mark()
            && !self.is_completed_by(next.continued_text())
            && self.is_completed_by(line.overflow)
    }

    fn is_completed_by(&self, more: &str) -> bool {
        let mut scanner = self.scanner.clone();
        scanner.find_end(&[&self.text, more, " "].concat());
        scanner.is_balanced()
    }

    /// Column 72 of the line being read.
    fn mark_span(&self, line: Columns) -> Span {
        let (offset, column) = self.last_piece;
        let characters_read = column + self.text[offset..].chars().count();
        let at = self.text.len() + line.body.chars().count().saturating_sub(characters_read);
        Span::new(at, at)
    }

    /// Deals with what stands past column 71 of a statement's last line.
    pub fn end_in_overflow(&mut self, line: Columns) {
        let span = self.mark_span(line);
        let has_text = line.has_mark() || line.has_text_after_mark();
        let is_cut = self.state == State::InOperand
            && (line.has_mark() || has_text && !self.is_completed_by(""));
        let fault = if is_cut && line.has_sequence_number() {
            Fault::error(span, "the operands are cut at column 71, and no continuation follows")
        } else if is_cut {
            self.append(line.overflow);
            Fault::warning(
                Warning::Continuation,
                span,
                "the operands run past column 71, where a mainframe cuts them",
            )
        } else if !line.has_mark() || self.text.is_empty() {
            return;
        } else if self.state == State::AwaitsOperand && self.card.operands.len() > 1 {
            Fault::error(span, "column 72 asks for a continuation, but the next line is none")
        } else {
            let message = "a remark runs through column 72, but the next line is no continuation";
            let warning = Fault::warning(Warning::Continuation, span, message)
                .help("shorten the remark: a mainframe would lose the next line");
            return self.faults.extend((!line.is_long_by_tabs).then_some(warning));
        };
        if !line.is_long_by_tabs || fault.severity == crate::Severity::Error {
            self.faults.push(fault.help(HOW_TO_CONTINUE));
        }
    }

    /// Adds a continuation line, and returns where its first column would be in the text.
    pub fn continue_with(&mut self, previous: Columns, line: Line, next: Columns) -> isize {
        let mark = self.mark_span(previous);
        let mut more = next.body.trim_start_matches([' ', '\t']);
        let is_misplaced = next.start().is_ne() && !next.body.contains('\t');
        let mut words = next.body.split_whitespace();
        let has_operands = words.next().is_some_and(may_be_operands);
        let may_be_meant = has_operands || words.next().is_none();
        let has_expressions = self.has_expressions();
        let mut warn = |message: &str, help| {
            self.faults.push(Fault::warning(Warning::Continuation, mark, message).help(help));
        };
        match self.state {
            State::InOperand if self.scanner.is_quoted() || !self.text.ends_with(',') => {
                more = next.continued_text();
                if previous.has_text_after_mark() {
                    warn("the operands are cut at column 71: the rest is lost", HOW_TO_CONTINUE);
                } else if is_misplaced
                    && may_be_meant
                    && !self.scanner.is_quoted()
                    && !has_expressions
                {
                    warn("the continuation is a remark, as column 16 is blank", HOW_TO_CONTINUE);
                }
            }
            State::InRemarks if may_be_statement(next) || has_operands && !self.text.is_empty() => {
                let help = "end the operands with a comma to continue them, or clear column 72";
                warn("column 72 makes the next line a remark", help);
            }
            // A macro call may well end in a comma.
            State::InOperand | State::AwaitsOperand
                if is_misplaced && next.start().is_gt() && self.operation.is_none() =>
            {
                if may_be_meant {
                    warn("the continuation is a remark, as column 16 is blank", HOW_TO_CONTINUE);
                }
                self.state = State::InRemarks;
            }
            _ if self.card.operands.is_empty() => {}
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

    pub fn finish(self) -> Card {
        Card {
            text: if self.text.is_empty() { Arc::default() } else { self.text.into() },
            continuations: self.continuations.into(),
            faults: self.faults.into(),
            ..self.card
        }
    }
}
