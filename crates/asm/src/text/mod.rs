//! Reads text files as people save them, whatever the encoding and the line ends.

mod cards;
mod encoding;
mod pasted;

pub use cards::{as_one_line, ends_in_card, to_ebcdic};
pub use pasted::{Purpose, Repair, plain_equivalent, plain_line, plain_text};

use cards::RECORD_LENGTH;
use encoding::{Encoding, code_unit};
use s360jit_guest::CodePage;
use std::fmt;
use std::io::{self, BufRead};
use unicode_normalization::UnicodeNormalization;

const END_OF_FILE: char = '\x1A';
const BYTE_ORDER_MARK: char = '\u{FEFF}';
/// Keeps the memory for a file without line ends bounded.
const MAX_LINE_BYTES: usize = 1 << 20;
const SAMPLE_BYTES: usize = 8192;

/// Why some bytes cannot be read as text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NotText {
    /// They are mostly not characters.
    Binary,
    /// A line, counted from 1, has more than a mebibyte.
    LongLine(usize),
}

impl fmt::Display for NotText {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Binary => f.write_str("this is a binary file, not text"),
            Self::LongLine(line) => write!(f, "line {line} exceeds the limit on line length"),
        }
    }
}

impl std::error::Error for NotText {}

/// The text of a whole file, with `\n` after every line.
///
/// It takes what [`TextReader`] takes, and also ASCII records of 80 bytes without line ends.
/// What is pasted into the text is left for the assembler or [`plain_text`] to warn of.
pub fn decode_text(bytes: &[u8], code_page: CodePage) -> Result<String, NotText> {
    let is_cards = ends_in_card(io::Cursor::new(bytes)).unwrap_or(false);
    let mut reader = TextReader::new(bytes, code_page).ending_in_card(is_cards);
    let mut text = String::with_capacity(bytes.len() + 1);
    // A slice cannot fail to be read, so the only error is a long line.
    let long_line = |text: &str| NotText::LongLine(text.lines().count() + 1);
    while reader.append_decoded(&mut text).map_err(|_| long_line(&text))? {
        text.push('\n');
    }
    let is_stray = |&it: &char| it.is_control() && !it.is_whitespace() && it != pasted::ESCAPE;
    if text.chars().filter(is_stray).count() * 32 > text.len() {
        return Err(NotText::Binary);
    }
    let is_unbroken = bytes.is_ascii() && text.find('\n') == Some(bytes.len());
    if is_unbroken && bytes.len().is_multiple_of(RECORD_LENGTH) {
        let records = bytes.chunks(RECORD_LENGTH).map(String::from_utf8_lossy);
        return Ok(records.map(|record| record + "\n").collect());
    }
    Ok(text)
}

/// Reads a file line by line in constant memory.
///
/// It takes UTF-8, UTF-16 and UTF-32, Windows-1252 and so Latin-1, and EBCDIC in lines or in
/// records of 80 bytes. A line ends with LF, CR LF or CR. A byte-order mark and a final Ctrl-Z are
/// dropped, and a letter and its accent are composed. The first block that the input yields decides
/// the encoding, so a terminal is never asked for more than a line.
#[derive(Debug)]
pub struct TextReader<R> {
    input: R,
    code_page: CodePage,
    encoding: Option<Encoding>,
    ends_in_card: bool,
    after_carriage_return: bool,
    raw: Vec<u8>,
    lines: usize,
    repair: Option<Repair>,
}

impl<R: BufRead> TextReader<R> {
    /// A reader that has read nothing yet. The code page is for EBCDIC files.
    pub fn new(input: R, code_page: CodePage) -> Self {
        let (encoding, ends_in_card, after_carriage_return, raw, lines, repair) =
            Default::default();
        Self { input, code_page, encoding, ends_in_card, after_carriage_return, raw, lines, repair }
    }

    /// Tells it what [`ends_in_card`] says of the file, which the first block cannot show.
    #[must_use]
    pub fn ending_in_card(self, ends_in_card: bool) -> Self {
        Self { ends_in_card, ..self }
    }

    /// The first colour code, invisible or typographic character that was made plain so far.
    pub fn repair(&self) -> Option<&Repair> {
        self.repair.as_ref()
    }

    /// Appends the next line without its end, or returns `false` at the end of the file.
    ///
    /// A line of more than a mebibyte is an error.
    pub fn append_line(&mut self, text: &mut String) -> io::Result<bool> {
        let start = text.len();
        let is_found = self.append_decoded(text)?;
        self.lines += 1;
        if !self.encoding.is_some_and(Encoding::is_ebcdic)
            && let Some((plain, repair)) = plain_line(&text[start..], self.lines, Purpose::Data)
        {
            text.replace_range(start.., &plain);
            self.repair.get_or_insert(repair);
        }
        Ok(is_found)
    }

    fn append_decoded(&mut self, text: &mut String) -> io::Result<bool> {
        let encoding = match self.encoding {
            Some(encoding) => encoding,
            None => {
                let block = self.input.fill_buf()?;
                let sample = &block[..block.len().min(SAMPLE_BYTES)];
                *self.encoding.insert(Encoding::detect(sample, self.ends_in_card))
            }
        };
        let is_ended = self.read_raw_line(encoding)?;
        let start = text.len();
        encoding.decode(&self.raw, self.code_page, text);
        if !text[start..].is_ascii() {
            let composed: String = text[start..].nfc().collect();
            text.replace_range(start.., &composed);
        }
        // Files that were joined have a mark at the start of each.
        if text[start..].starts_with(BYTE_ORDER_MARK) {
            text.remove(start);
        }
        let kept = text[start..].trim_end_matches([END_OF_FILE, '\0']).len();
        let is_only_end_of_file = kept == 0 && text[start..].starts_with(END_OF_FILE);
        text.truncate(start + kept);
        if is_only_end_of_file && is_ended {
            return self.input.fill_buf().map(|rest| rest.len() > encoding.width());
        }
        Ok(is_ended || kept > 0)
    }

    /// Fills `raw` with a line, and returns whether the line had an end.
    fn read_raw_line(&mut self, encoding: Encoding) -> io::Result<bool> {
        self.raw.clear();
        let width = encoding.width();
        loop {
            let block = self.input.fill_buf()?;
            if block.is_empty() {
                return Ok(false);
            }
            let taken = match encoding {
                Encoding::Utf8 => {
                    let end = block.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
                    end.map_or(block.len(), |end| end + 1)
                }
                _ => 1,
            };
            if self.raw.len() + taken > MAX_LINE_BYTES {
                let cause = "a line exceeds the limit on line length, 1 MiB";
                return Err(io::Error::new(io::ErrorKind::InvalidData, cause));
            }
            self.raw.extend_from_slice(&block[..taken]);
            self.input.consume(taken);
            if !self.raw.len().is_multiple_of(width) {
                continue;
            }
            let last = self.raw.len() - width;
            let character = match encoding {
                Encoding::EbcdicRecords if self.raw.len() == RECORD_LENGTH => return Ok(true),
                Encoding::EbcdicRecords => continue,
                Encoding::EbcdicLines if self.raw[last] == 0x15 => 0x0A,
                Encoding::EbcdicLines => self.code_page.decode(self.raw[last]).into(),
                Encoding::Utf8 => self.raw[last].into(),
                Encoding::Wide { big_endian, .. } => code_unit(&self.raw[last..], big_endian),
            };
            if matches!(character, 0x0A | 0x0D) {
                self.raw.truncate(last);
                let ends_pair = self.after_carriage_return && last == 0 && character == 0x0A;
                self.after_carriage_return = character == 0x0D;
                if !ends_pair {
                    return Ok(true);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CLEAN: &str = "MAIN     CSECT        café\n\n         END\n";

    fn decode(bytes: &[u8]) -> String {
        decode_text(bytes, CodePage::Cp037).unwrap()
    }

    #[test]
    fn line_ends_and_marks_make_no_difference() {
        for text in [
            CLEAN.replace('\n', "\r\n"),
            CLEAN.replace('\n', "\r"),
            CLEAN.trim_end().to_owned(),
            format!("\u{FEFF}{CLEAN}"),
            format!("{CLEAN}\x1A"),
            format!("{CLEAN}\x1A\r\n"),
            format!("{}\x1A", CLEAN.trim_end()),
        ] {
            assert_eq!(decode(text.as_bytes()), CLEAN, "{text:?}");
        }
    }

    #[test]
    fn encodings_make_no_difference() {
        for text in [CLEAN.to_owned(), format!("\u{FEFF}{}", CLEAN.replace('\n', "\r\n"))] {
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                assert_eq!(decode(&text.encode_utf16().flat_map(order).collect::<Vec<_>>()), CLEAN);
            }
        }
        let utf32 = "\u{FEFF}".chars().chain(CLEAN.chars()).map(u32::from);
        assert_eq!(decode(&utf32.flat_map(u32::to_le_bytes).collect::<Vec<_>>()), CLEAN);
        assert_eq!(decode(&CLEAN.chars().map(|latin| latin as u8).collect::<Vec<_>>()), CLEAN);
        assert_eq!(decode(&CodePage::Cp037.encode_all(CLEAN).unwrap()), CLEAN);
        assert_eq!(decode(b"C\x91A\x92"), "C‘A’\n");
    }

    #[test]
    fn records_become_lines() {
        let records = format!("{:80}{:80}", "MAIN     CSECT", "         END");
        let lines = format!("{}\n{}\n", &records[..80], &records[80..]);
        assert_eq!(decode(&CodePage::Cp037.encode_all(&records).unwrap()), lines);
        assert_eq!(decode(records.as_bytes()), lines);
    }

    #[test]
    fn lines_that_happen_to_fill_whole_cards_stay_lines() {
        for text in [format!("{:79}\n{:80}", "A", "B"), format!("{:159}\n", "A")] {
            let bytes = CodePage::Cp037.encode_all(&text).unwrap();
            assert_eq!(decode(&bytes), format!("{}\n", text.trim_end_matches('\n')));
        }
    }

    #[test]
    fn a_line_end_may_straddle_two_blocks() {
        let input = io::BufReader::with_capacity(2, &b"A\r\nB\r\n"[..]);
        let (mut reader, mut text) = (TextReader::new(input, CodePage::Cp037), String::new());
        while reader.append_line(&mut text).unwrap() {
            text.push('|');
        }
        assert_eq!(text, "A|B|");
    }

    #[test]
    fn data_and_statements_take_what_is_pasted() {
        let pasted = "A\n\x1B[1mZoe\u{308}\x1B(B\x1B[m\u{A0}’\n";
        let (mut reader, mut data) =
            (TextReader::new(pasted.as_bytes(), CodePage::Cp037), String::new());
        while reader.append_line(&mut data).unwrap() {}
        assert_eq!(data, "AZoë\u{A0}'");
        let decoded = decode(pasted.as_bytes());
        let (statements, repair) = plain_text(&decoded);
        assert_eq!(statements, "A\nZoë '\n");
        assert_eq!(repair.as_ref(), reader.repair());
        assert_eq!(repair.unwrap().line, 2);
    }

    #[test]
    fn binary_files_and_endless_lines_are_refused() {
        let noise: Vec<_> =
            (0..4096u32).map(|n| (n.wrapping_mul(2654435761) >> 13) as u8).collect();
        assert_eq!(decode_text(&noise, CodePage::Cp037), Err(NotText::Binary));
        assert_eq!(decode_text(&[b'A'; 2 << 20], CodePage::Cp037), Err(NotText::LongLine(1)));
    }
}
