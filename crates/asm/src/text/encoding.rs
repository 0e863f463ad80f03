//! Tells a file's encoding from its first bytes, and decodes it.

use super::cards::{LINE_ENDS, as_one_line};
use s360jit_guest::CodePage;

/// What Windows-1252 has in place of Latin-1's second set of control characters.
const WINDOWS_1252: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8D}Ž\u{8F}\u{90}‘’“”•–—˜™š›œ\u{9D}žŸ";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    /// UTF-8, where a byte that does not fit is taken as Windows-1252.
    Utf8,
    /// UTF-16 or UTF-32.
    Wide {
        width: usize,
        big_endian: bool,
    },
    EbcdicLines,
    EbcdicRecords,
}

impl Encoding {
    pub fn detect(sample: &[u8], ends_in_card: bool) -> Self {
        let wide = |width, big_endian| Self::Wide { width, big_endian };
        let mostly_zero = |parity| {
            let zeros = sample.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
            zeros * 4 > sample.len()
        };
        match sample {
            [0xFF, 0xFE, 0, 0, ..] => wide(4, false),
            [0, 0, 0xFE, 0xFF, ..] => wide(4, true),
            [0xFF, 0xFE, ..] => wide(2, false),
            [0xFE, 0xFF, ..] => wide(2, true),
            _ if mostly_zero(0) != mostly_zero(1) => wide(2, mostly_zero(0)),
            _ if !is_ebcdic(sample) => Self::Utf8,
            _ if ends_in_card => Self::EbcdicRecords,
            _ if sample.iter().any(|byte| LINE_ENDS.contains(byte)) => Self::EbcdicLines,
            _ => Self::EbcdicRecords,
        }
    }

    pub fn width(self) -> usize {
        if let Self::Wide { width, .. } = self { width } else { 1 }
    }

    pub fn is_ebcdic(self) -> bool {
        matches!(self, Self::EbcdicLines | Self::EbcdicRecords)
    }

    /// Appends the characters of a line.
    pub fn decode(self, raw: &[u8], code_page: CodePage, text: &mut String) {
        match self {
            Self::Utf8 => {
                for chunk in raw.utf8_chunks() {
                    text.push_str(chunk.valid());
                    text.extend(chunk.invalid().iter().map(|&byte| windows_1252(byte)));
                }
            }
            Self::Wide { width, big_endian } => {
                let units = raw.chunks(width).map(|unit| code_unit(unit, big_endian));
                let known = |character: Option<char>| character.unwrap_or('\u{FFFD}');
                if width == 2 {
                    let characters = char::decode_utf16(units.map(|unit| unit as u16));
                    text.extend(characters.map(|character| known(character.ok())));
                } else {
                    text.extend(units.map(|unit| known(char::from_u32(unit))));
                }
            }
            Self::EbcdicLines => text.extend(raw.iter().map(|&byte| code_page.decode(byte))),
            Self::EbcdicRecords => text.push_str(&as_one_line(&code_page.decode_all(raw))),
        }
    }
}

pub fn code_unit(bytes: &[u8], big_endian: bool) -> u32 {
    let append = |unit, &byte| unit << 8 | u32::from(byte);
    if big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) }
}

fn windows_1252(byte: u8) -> char {
    let special = byte.checked_sub(0x80).and_then(|index| WINDOWS_1252.chars().nth(index.into()));
    special.unwrap_or(char::from(byte))
}

fn is_ebcdic(sample: &[u8]) -> bool {
    // The sample may end in the middle of a character.
    let is_utf8 = str::from_utf8(sample).map_or_else(|error| error.error_len().is_none(), |_| true);
    let plain = |decode: fn(u8) -> char| {
        let is_plain = |character: char| character.is_ascii_alphanumeric() || character == ' ';
        sample.iter().filter(|&&byte| is_plain(decode(byte))).count()
    };
    !is_utf8 && plain(|byte| CodePage::Cp037.decode(byte)) > 2 * plain(char::from)
}
