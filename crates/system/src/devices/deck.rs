//! The cards that a file stands for.

use super::sense::{DATA_CHECK, EQUIPMENT_CHECK};
use crate::device::HostFault;
use s360jit_guest::CodePage;
use std::fs::File;
use std::io::Read;
use std::path::Path;

pub const COLUMNS: usize = 80;
const TAB_STOP: usize = 8;
/// CP/M and DOS end a text with this.
const END_OF_TEXT: char = '\x1A';
const LARGEST_FILE: u64 = 256 << 20;
const MOST_CARDS: usize = LARGEST_FILE as usize / COLUMNS;
/// So many bytes decide whether a file is text.
const SAMPLE: usize = 2 * COLUMNS;

/// A card's columns, or the sense byte for one that cannot be read.
pub type Card = Result<[u8; COLUMNS], u8>;

/// How to read a file of cards.
#[derive(Clone, Copy, Default)]
pub struct Format {
    /// `None` leaves it to the file's first bytes.
    pub is_text: Option<bool>,
    /// Whether a long line is cut short.
    pub truncates: bool,
    /// Whether a short last card of a binary file is filled with zeros.
    pub pads: bool,
    pub code_page: CodePage,
}

/// Reads a file. A card that will fail in the reader is named in a warning.
pub fn read(
    path: &Path,
    format: Format,
    warnings: &mut Vec<String>,
) -> Result<Vec<Card>, HostFault> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes))
        .map_err(|error| HostFault::in_file(path, error))?;
    let is_text = format.is_text.unwrap_or_else(|| looks_like_text(&bytes));
    let lines = || bytes.iter().filter(|&&byte| byte == b'\n').count();
    if bytes.len() as u64 > LARGEST_FILE || is_text && lines() > MOST_CARDS {
        return Err(HostFault::in_file(path, "it is too large for a deck of cards"));
    }
    let (cards, trouble) = match is_text {
        true => (
            text_cards(&decode(&bytes), format),
            "is longer than 80 columns, which the option trunc allows, or is not Latin-1",
        ),
        false => (binary_cards(&bytes, format), "is short, which the option autopad allows"),
    };
    if let Some(index) = cards.iter().position(Result::is_err) {
        let (file, number) = (path.display(), index + 1);
        warnings.push(format!("{file}:{number}: the reader will reject this card: it {trouble}"));
    }
    Ok(cards)
}

/// Letters and digits in EBCDIC are not UTF-8, and a program has control characters.
fn looks_like_text(bytes: &[u8]) -> bool {
    let sample = decode(&bytes[..bytes.len().min(SAMPLE)]);
    let mut characters = sample.chars().take_while(|&character| character != END_OF_TEXT);
    let is_encoded = utf16_order(bytes).is_some() || str::from_utf8(bytes).is_ok();
    characters.all(|character| match character {
        '\t' | '\n' | '\r' => true,
        _ => !character.is_control() && (character.is_ascii() || is_encoded),
    })
}

/// UTF-16 with its mark, else UTF-8 if it is that, else Latin-1.
fn decode(bytes: &[u8]) -> String {
    let text = match (utf16_order(bytes), str::from_utf8(bytes)) {
        (Some(unit), _) => {
            let units: Vec<u16> = bytes.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
            String::from_utf16_lossy(&units)
        }
        (None, Ok(text)) => text.to_owned(),
        (None, Err(_)) => bytes.iter().map(|&byte| char::from(byte)).collect(),
    };
    text.strip_prefix('\u{FEFF}').map(str::to_owned).unwrap_or(text)
}

fn utf16_order(bytes: &[u8]) -> Option<fn([u8; 2]) -> u16> {
    match bytes {
        [0xFF, 0xFE, ..] => Some(u16::from_le_bytes),
        [0xFE, 0xFF, ..] => Some(u16::from_be_bytes),
        _ => None,
    }
}

fn text_cards(text: &str, format: Format) -> Vec<Card> {
    let text = text.split(END_OF_TEXT).next().unwrap_or_default();
    let ending = if text.contains('\n') { '\n' } else { '\r' };
    text.split_terminator(ending).map(|line| text_card(line, format)).collect()
}

fn text_card(line: &str, format: Format) -> Card {
    let (mut card, mut column) = ([CodePage::BLANK; COLUMNS], 0);
    for character in line.trim_end_matches([' ', '\r']).chars() {
        match (character, card.get_mut(column)) {
            ('\r', _) => {}
            ('\t', _) => column = (column + 1).next_multiple_of(TAB_STOP),
            (_, Some(punched)) => {
                *punched = format.code_page.encode(character).ok_or(DATA_CHECK)?;
                column += 1;
            }
            (_, None) if format.truncates => break,
            (_, None) => return Err(DATA_CHECK),
        }
    }
    Ok(card)
}

fn binary_cards(bytes: &[u8], format: Format) -> Vec<Card> {
    let card = |columns: &[u8]| {
        let mut card = [0; COLUMNS];
        card[..columns.len()].copy_from_slice(columns);
        if columns.len() == COLUMNS || format.pads { Ok(card) } else { Err(EQUIPMENT_CHECK) }
    };
    bytes.chunks(COLUMNS).map(card).collect()
}
