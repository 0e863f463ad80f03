//! Undoes what word processors, web pages and terminals do to source text.

use super::Span;
use crate::fault::Fault;

const ESCAPE: char = '\x1B';

/// The ASCII character that a typographic one stands for.
pub fn plain_equivalent(character: char) -> Option<char> {
    match character {
        '\u{A0}' | '\u{2000}'..='\u{200A}' | '\u{202F}' | '\u{3000}' => Some(' '),
        '‘' | '’' | '‚' | '′' => Some('\''),
        '“' | '”' | '„' => Some('"'),
        '\u{2010}'..='\u{2014}' | '−' => Some('-'),
        _ => None,
    }
}

/// The length of the terminal colour code that a text starts with, if it does.
fn colour_code(text: &str) -> Option<usize> {
    let numbers = text.strip_prefix(ESCAPE)?.strip_prefix('[')?;
    let rest = numbers.trim_start_matches(|it: char| it.is_ascii_digit() || it == ';');
    rest.starts_with(['m', 'K']).then(|| text.len() - rest.len() + 1)
}

fn is_invisible(character: char) -> bool {
    matches!(character, '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}')
}

/// The line in plain characters and a warning about the first that was not, if any was not.
pub fn clean(line: &str) -> Option<(String, Fault)> {
    if line.is_ascii() && !line.contains(ESCAPE) {
        return None;
    }
    let (mut text, mut first) = (String::with_capacity(line.len()), None);
    let (mut is_quoted, last_quote) = (false, line.rfind('\''));
    let mut skipped = 0;
    for (at, character) in line.char_indices() {
        if let Some(length) = colour_code(&line[at..]) {
            first.get_or_insert((text.len(), ESCAPE));
            skipped = at + length;
        }
        if at < skipped {
            continue;
        }
        is_quoted ^= character == '\'';
        let plain = plain_equivalent(character);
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
    let (at, character) = first?;
    let what = match plain_equivalent(character) {
        Some(' ') => "a no-break space is read as a blank".to_owned(),
        Some(plain) => format!("the typographic `{character}` is read as `{plain}`"),
        None if character == ESCAPE => "a terminal's colour code is ignored".to_owned(),
        None => format!("the invisible character U+{:04X} is ignored", u32::from(character)),
    };
    let warning = Fault::warning(Span::new(at, at), format!("{what}, here and from here on"));
    Some((
        text,
        warning.help("text pasted from a page has such characters; a mainframe refuses them"),
    ))
}
