//! Undoes what word processors, web pages and terminals do to text.

use super::RECORD_LENGTH;
use std::borrow::Cow;
use std::fmt;

pub const ESCAPE: char = '\x1B';
const NO_BREAK_SPACE: char = '\u{A0}';

/// The first character of a file that was not read as it stands. It prints as a warning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Repair {
    /// Its line, counted from 1.
    pub line: usize,
    /// Its place in the repaired line, in bytes.
    pub(crate) offset: usize,
    character: char,
}

impl fmt::Display for Repair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let character = self.character;
        match plain_equivalent(character) {
            Some(' ') => write!(f, "a no-break space is read as a blank"),
            Some(plain) => write!(f, "the typographic `{character}` is read as `{plain}`"),
            None if character == ESCAPE => write!(f, "a terminal's colour code is ignored"),
            None => write!(f, "the invisible character U+{:04X} is ignored", u32::from(character)),
        }?;
        f.write_str(", here and from here on")
    }
}

/// What a line is read for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Source or job control, in which blanks and quotes divide the fields.
    Statement,
    /// Data, which keeps the no-break space, as EBCDIC has one.
    Data,
}

/// The ASCII character that a typographic one stands for.
pub fn plain_equivalent(character: char) -> Option<char> {
    match character {
        NO_BREAK_SPACE | '\u{2000}'..='\u{200A}' | '\u{202F}' | '\u{3000}' => Some(' '),
        '‘' | '’' | '‚' | '′' => Some('\''),
        '“' | '”' | '„' => Some('"'),
        '\u{2010}'..='\u{2014}' | '−' => Some('-'),
        _ => None,
    }
}

/// The length of the terminal colour code that a text starts with, if it does.
fn colour_code(text: &str) -> Option<usize> {
    let code = text.strip_prefix(ESCAPE)?;
    // `tput sgr0` also selects the usual character set.
    if code.starts_with("(B") {
        return Some(3);
    }
    let numbers = code.strip_prefix('[')?;
    let rest = numbers.trim_start_matches(|it: char| it.is_ascii_digit() || ":;".contains(it));
    rest.starts_with(['m', 'K']).then(|| text.len() - rest.len() + 1)
}

fn is_invisible(character: char) -> bool {
    matches!(character, '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}')
}

/// A text of statements in plain characters, and the first that was not, if any was not.
pub fn plain_text(text: &str) -> (Cow<'_, str>, Option<Repair>) {
    let (mut plain, mut first) = (String::with_capacity(text.len()), None);
    for (number, line) in (1..).zip(text.split_inclusive('\n')) {
        let repaired = plain_line(line, number, Purpose::Statement);
        plain.push_str(repaired.as_ref().map_or(line, |(line, _)| line));
        first = first.or(repaired.map(|(_, repair)| repair));
    }
    (if first.is_some() { plain.into() } else { text.into() }, first)
}

/// The line in plain characters and the first that was not, unless all were.
pub fn plain_line(line: &str, number: usize, purpose: Purpose) -> Option<(String, Repair)> {
    if line.is_ascii() && !line.contains(ESCAPE) {
        return None;
    }
    let (mut text, mut first) = (String::with_capacity(line.len()), None);
    let (mut is_quoted, last_quote) = (false, line.rfind('\''));
    // In a constant on a real card, a no-break space is the byte X'41' and is meant.
    let is_card = line.trim_end_matches('\n').chars().count() == RECORD_LENGTH;
    let mut skipped = 0;
    for (at, character) in line.char_indices() {
        if let Some(length) = colour_code(&line[at..]) {
            first.get_or_insert((text.len(), ESCAPE));
            skipped = at + length;
        }
        if at < skipped {
            continue;
        }
        is_quoted ^= character == '\'' && purpose == Purpose::Statement;
        let is_punched = is_quoted && is_card && first.is_none();
        let is_kept = character == NO_BREAK_SPACE && (purpose == Purpose::Data || is_punched);
        let plain = plain_equivalent(character).filter(|_| !is_kept);
        if plain.is_some() || is_invisible(character) {
            first.get_or_insert((text.len(), character));
        }
        match plain {
            // An apostrophe between straight quotes must not close them.
            Some('\'') if is_quoted && Some(at) < last_quote => text.push(character),
            Some(plain) => text.push(plain),
            None if is_invisible(character) => {}
            None => text.push(character),
        }
    }
    first.map(|(offset, character)| (text, Repair { line: number, offset, character }))
}
