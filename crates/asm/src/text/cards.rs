//! Files of 80-byte cards, in which the bytes that elsewhere end a line may be data.

use s360jit_guest::CodePage;
use std::borrow::Cow;
use std::io::{self, Read, Seek, SeekFrom};

pub const RECORD_LENGTH: usize = 80;
/// EBCDIC's new line and line feed.
pub const LINE_ENDS: [u8; 2] = [0x15, 0x25];
/// The characters that would end a line of text, and Unicode's pictures of them.
const PICTURES: [(char, &str); 2] = [('\n', "␊"), ('\r', "␍")];

/// Whether a file, if it is EBCDIC, is cards whatever bytes they hold.
///
/// Its length is that of whole cards, and no line ends in the last or just before it.
pub fn ends_in_card(mut file: impl Read + Seek) -> io::Result<bool> {
    let (length, mut tail) = (file.seek(SeekFrom::End(0))?, Vec::new());
    file.seek(SeekFrom::Start(length.saturating_sub(RECORD_LENGTH as u64 + 1)))?;
    file.take(RECORD_LENGTH as u64 + 1).read_to_end(&mut tail)?;
    let has_line_end = tail.iter().any(|byte| LINE_ENDS.contains(byte));
    Ok(length.is_multiple_of(RECORD_LENGTH as u64) && !has_line_end)
}

/// A card as one line of text, from which [`to_ebcdic`] gives its bytes back.
pub fn as_one_line(card: &str) -> Cow<'_, str> {
    PICTURES.iter().fold(card.into(), |line, &(end, picture)| {
        if line.contains(end) { line.replace(end, picture).into() } else { line }
    })
}

/// The byte for a character of a line, if EBCDIC has one.
pub fn to_ebcdic(character: char, code_page: CodePage) -> Option<u8> {
    code_page.encode(character).or_else(|| {
        let (end, _) = PICTURES.iter().find(|(_, picture)| picture.starts_with(character))?;
        code_page.encode(*end)
    })
}
