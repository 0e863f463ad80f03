//! The columns of a punched card, as they fall in a line of a file.

use super::is_blank;
use std::cmp::Ordering;

const CARD_WIDTH: usize = 80;
const SEQUENCE_FIELD_LENGTH: usize = 8;
const TAB_WIDTH: usize = 8;

/// The columns that a statement may use, which ICTL moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Margins {
    /// The columns before a label, which are ignored.
    pub left: usize,
    /// The last column of a statement. The next one marks a continuation.
    pub end: usize,
    /// The blanks that start a continuation line, if there may be any.
    pub continuation: Option<usize>,
}

impl Margins {
    pub const STANDARD: Self = Self { left: 0, end: 71, continuation: Some(15) };

    /// The margins that the operands of an ICTL ask for, if they are valid.
    pub fn parse(operands: &str) -> Option<Self> {
        let columns = operands.split(',').map(|column| column.parse().ok());
        let (begin, end, resume) = match columns.collect::<Option<Vec<usize>>>()?[..] {
            [begin] => (begin, Self::STANDARD.end, None),
            [begin, end] => (begin, end, None),
            [begin, end, resume] => (begin, end, Some(resume)),
            _ => return None,
        };
        let is_valid = (1..=40).contains(&begin)
            && (41.max(begin + 5)..=CARD_WIDTH).contains(&end)
            && resume.is_none_or(|it| (begin + 1..=40).contains(&it) && end < CARD_WIDTH);
        is_valid.then(|| Self { left: begin - 1, end, continuation: resume.map(|it| it - 1) })
    }
}

/// A line, divided at the margins. Comments here speak of the standard ones.
#[derive(Clone, Copy, Debug)]
pub struct Columns<'a> {
    /// Columns 1 to 71.
    pub body: &'a str,
    /// All from column 72 on.
    pub overflow: &'a str,
    /// Whether it is only the width of its tabs that takes the line past column 71.
    pub is_long_by_tabs: bool,
    margins: Margins,
}

fn column_after(column: usize, character: char) -> usize {
    if character == '\t' { (column + 1).next_multiple_of(TAB_WIDTH) } else { column + 1 }
}

impl<'a> Columns<'a> {
    pub fn of(line: &'a str, margins: Margins) -> Self {
        let line = line.trim_end();
        let has_tabs = line.contains('\t');
        if line.len() <= margins.end && !has_tabs {
            return Self { body: line, overflow: "", is_long_by_tabs: false, margins };
        }
        let split = |at: Option<usize>, is_long_by_tabs| {
            let (body, overflow) = line.split_at(at.unwrap_or(line.len()));
            let is_ignored = margins.continuation.is_none();
            Self {
                body,
                overflow: if is_ignored { "" } else { overflow },
                is_long_by_tabs,
                margins,
            }
        };
        let by_count = split(line.char_indices().nth(margins.end).map(|(at, _)| at), false);
        if !has_tabs {
            return by_count;
        }
        let mut column = 0;
        let by_width = line.char_indices().find(|&(_, character)| {
            column = column_after(column, character);
            column > margins.end
        });
        let by_width = split(by_width.map(|(at, _)| at), by_count.overflow.is_empty());
        // Some assemblers take a tab as one column, and files are laid out for either kind.
        let is_laid_out = |it: &Self| it.has_lone_mark() || it.has_sequence_number();
        if is_laid_out(&by_count) && !is_laid_out(&by_width) { by_count } else { by_width }
    }

    /// Whether the line could be punched as it is, so that IBM's rules say what it means.
    pub fn is_card(&self) -> bool {
        self.margins.end + self.overflow.chars().count() <= CARD_WIDTH
            && !self.body.contains('\t')
            && !self.overflow.contains('\t')
    }

    /// Whether column 72 is not blank.
    pub fn has_mark(&self) -> bool {
        self.overflow.bytes().next().is_some_and(|byte| !is_blank(byte))
    }

    /// Whether column 72 has a character that is no part of a longer text.
    pub fn has_lone_mark(&self) -> bool {
        self.has_mark() && self.body.ends_with([' ', '\t']) && !self.has_text_after_mark()
    }

    fn after_mark(&self) -> &'a str {
        self.overflow.char_indices().nth(1).map_or("", |(at, _)| &self.overflow[at..])
    }

    pub fn has_sequence_number(&self) -> bool {
        let field = self.after_mark();
        field.len() == SEQUENCE_FIELD_LENGTH
            && field.ends_with(|last: char| last.is_ascii_digit())
            && field.bytes().all(|byte| byte.is_ascii_alphanumeric() || b" @#$".contains(&byte))
    }

    pub fn has_text_after_mark(&self) -> bool {
        !self.after_mark().is_empty() && !self.has_sequence_number()
    }

    pub fn is_blank(&self) -> bool {
        self.body.bytes().all(is_blank) && !self.has_mark()
    }

    /// Whether the text starts before column 16, in it, or after it.
    pub fn start(&self) -> Ordering {
        let Some(blanks) = self.body.bytes().position(|byte| !is_blank(byte)) else {
            return Ordering::Greater;
        };
        let indent = self.body[..blanks].chars().fold(0, column_after);
        self.margins.continuation.map_or(Ordering::Less, |wanted| indent.cmp(&wanted))
    }

    pub fn has_label(&self) -> bool {
        self.body.as_bytes().get(self.margins.left).is_some_and(|&byte| !is_blank(byte))
    }

    /// The body from column 16 on.
    pub fn continued_text(&self) -> &'a str {
        let mut column = 0;
        self.body.trim_start_matches(|character| {
            let is_margin =
                Some(column) < self.margins.continuation && matches!(character, ' ' | '\t');
            column = column_after(column, character);
            is_margin
        })
    }
}
