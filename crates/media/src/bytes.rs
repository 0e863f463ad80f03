//! The fields of control blocks and labels.

use s360jit_guest::CodePage;

/// The `N` bytes at an offset that is known to be within `bytes`.
pub fn field<const N: usize>(bytes: &[u8], at: usize) -> [u8; N] {
    std::array::from_fn(|index| bytes[at + index])
}

/// The big-endian halfword at an offset that is known to be within `bytes`.
pub fn halfword(bytes: &[u8], at: usize) -> u16 {
    u16::from_be_bytes(field(bytes, at))
}

/// An EBCDIC name without its trailing blanks, safe to show on a terminal.
pub fn text(bytes: &[u8]) -> String {
    let shown = CodePage::Cp037.decode_all(bytes).replace(char::is_control, "?");
    shown.trim_end_matches(' ').to_owned()
}

/// A name in EBCDIC, with a question mark for each character that has no code.
pub fn ebcdic(text: &str) -> Vec<u8> {
    const QUESTION_MARK: u8 = 0x6F;
    text.chars().map(|it| CodePage::Cp037.encode(it).unwrap_or(QUESTION_MARK)).collect()
}
