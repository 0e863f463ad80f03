//! The columns of a punched card, as they fall in a line of a file.

use super::is_blank;

/// The last column of a statement. The next one marks a continuation.
const END_COLUMN: usize = 71;
/// The blanks that start a continuation line.
pub const CONTINUATION_INDENT: usize = 15;
const SEQUENCE_FIELD_LENGTH: usize = 8;
const TAB_WIDTH: usize = 8;

#[derive(Clone, Copy, Debug)]
pub struct Columns<'a> {
    /// Columns 1 to 71.
    pub body: &'a str,
    /// All from column 72 on.
    pub overflow: &'a str,
    /// Whether it is only the width of its tabs that takes the line past column 71.
    pub is_long_by_tabs: bool,
}

fn column_after(column: usize, character: char) -> usize {
    if character == '\t' { (column + 1).next_multiple_of(TAB_WIDTH) } else { column + 1 }
}

impl<'a> Columns<'a> {
    pub fn of(line: &'a str) -> Self {
        let line = line.trim_end();
        let has_tabs = line.contains('\t');
        if line.len() <= END_COLUMN && !has_tabs {
            return Self { body: line, overflow: "", is_long_by_tabs: false };
        }
        let split = |at: Option<usize>, is_long_by_tabs| {
            let (body, overflow) = line.split_at(at.unwrap_or(line.len()));
            Self { body, overflow, is_long_by_tabs }
        };
        let by_count = split(line.char_indices().nth(END_COLUMN).map(|(at, _)| at), false);
        if !has_tabs {
            return by_count;
        }
        let mut column = 0;
        let by_width = line.char_indices().find(|&(_, character)| {
            column = column_after(column, character);
            column > END_COLUMN
        });
        let by_width = split(by_width.map(|(at, _)| at), by_count.overflow.is_empty());
        // Some assemblers take a tab as one column, and files are laid out for either kind.
        let is_laid_out = |it: &Self| it.has_lone_mark() || it.has_sequence_number();
        if is_laid_out(&by_count) && !is_laid_out(&by_width) { by_count } else { by_width }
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

    /// The width of the blanks at the start, unless the line is all blank.
    pub fn indent(&self) -> Option<usize> {
        let blanks = self.body.bytes().position(|byte| !is_blank(byte));
        let blanks = blanks.or(self.has_mark().then_some(self.body.len()))?;
        Some(self.body[..blanks].chars().fold(0, column_after))
    }

    /// The body from column 16 on.
    pub fn continued_text(&self) -> &'a str {
        let mut column = 0;
        self.body.trim_start_matches(|character| {
            let is_margin = column < CONTINUATION_INDENT && matches!(character, ' ' | '\t');
            column = column_after(column, character);
            is_margin
        })
    }
}
