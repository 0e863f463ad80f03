//! Joins lines into statements.

use super::columns::{Columns, Margins};
use super::draft::Draft;
use super::{Card, Span};
use crate::fault::Fault;
use crate::text::{Purpose, plain_line};
use crate::{Line, SourceFile, Warning};
use std::borrow::Cow;
use std::iter::Peekable;
use std::sync::Arc;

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
    margins: Margins,
    /// Whether the next line follows REPRO, and so is no statement.
    is_reproducing: bool,
    has_warned_of_pasting: bool,
}

/// A line without what is pasted into it, and with its left margin blank.
fn plain(line: &str, margins: Margins) -> (Cow<'_, str>, Option<Fault>) {
    let line = line.trim_start_matches('\x0C');
    let (mut text, warning) = match plain_line(line, 1, Purpose::Statement) {
        None => (Cow::from(line), None),
        Some((text, repair)) => {
            let span = Span::new(repair.offset, repair.offset);
            let help = "text pasted from a page has such characters; a mainframe refuses them";
            (
                text.into(),
                Some(Fault::warning(Warning::PastedText, span, repair.to_string()).help(help)),
            )
        }
    };
    if margins.left > 0 {
        text =
            std::iter::repeat_n(' ', margins.left).chain(text.chars().skip(margins.left)).collect();
    }
    (text, warning)
}

impl<'a, I: Iterator<Item = (Line, &'a str)>> Reader<I> {
    fn new(lines: I, max_length: usize) -> Self {
        let (lines, margins) = (lines.peekable(), Margins::STANDARD);
        Self { lines, max_length, margins, is_reproducing: false, has_warned_of_pasting: false }
    }

    fn next_card(&mut self) -> Option<Card> {
        let (line, raw) = self.lines.next()?;
        if raw.len() > self.max_length {
            return Some(self.too_long(line));
        }
        if std::mem::take(&mut self.is_reproducing) {
            return Some(Card::comment(line));
        }
        let margins = self.margins;
        let (mut current, pasting) = plain(raw, margins);
        let mut draft = Draft::start(line, Columns::of(&current, margins).body, margins.left);
        self.warn_of_pasting(&mut draft, pasting, 0);
        loop {
            let columns = Columns::of(&current, margins);
            if columns.overflow.is_empty() {
                break;
            }
            let next = self.lines.peek().filter(|_| columns.has_mark());
            let Some((next, pasting)) = next
                .map(|(_, raw)| plain(raw, margins))
                .filter(|(next, _)| draft.is_continued(columns, Columns::of(next, margins)))
            else {
                draft.end_in_overflow(columns);
                break;
            };
            let (line, raw) = self.lines.next()?;
            if draft.length().max(raw.len()) > self.max_length {
                return Some(self.too_long(line));
            }
            let line_start = draft.continue_with(columns, line, Columns::of(&next, margins));
            self.warn_of_pasting(&mut draft, pasting, line_start);
            current = next;
        }
        let mut card = draft.finish();
        self.set_margins(&mut card);
        self.is_reproducing = card.is_operation("REPRO");
        Some(card)
    }

    /// Obeys an ICTL, which holds until END.
    fn set_margins(&mut self, card: &mut Card) {
        if card.is_operation("END") {
            self.margins = Margins::STANDARD;
        } else if card.is_operation("ICTL") {
            match Margins::parse(card.slice(card.operands)) {
                Some(margins) => self.margins = margins,
                None => {
                    let help = "they are begin (1 to 40), end (41 to 80) and continue (2 to 40)";
                    let fault = Fault::error(card.operands, "these columns are not valid");
                    card.faults = [fault.help(help)].into();
                }
            }
        }
    }

    fn too_long(&self, line: Line) -> Card {
        let limit = format_args!("{} bytes", self.max_length);
        let faults = [Fault::limit(Span::default(), "line length", limit)].into();
        Card { faults, ..Card::comment(line) }
    }

    /// Warns once in a file, and not of remarks. `line_start` is where the line would begin.
    fn warn_of_pasting(&mut self, draft: &mut Draft, warning: Option<Fault>, line_start: isize) {
        if let Some(warning) = warning.filter(|_| !self.has_warned_of_pasting) {
            self.has_warned_of_pasting = draft.warn_unless_in_remarks(warning, line_start);
        }
    }
}
