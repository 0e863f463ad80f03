//! Bytes and counts as a reader wants them.

use s360jit_guest::CodePage;

pub fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect()
}

/// EBCDIC as text, with a dot for each byte that is no plain character.
pub fn characters(bytes: &[u8], code_page: CodePage) -> String {
    let text = bytes.iter().map(|&byte| code_page.decode(byte));
    text.map(|character| if matches!(character, ' '..='~') { character } else { '.' }).collect()
}

/// Text from a file, made safe for a terminal.
pub fn printable(text: &str) -> String {
    text.chars().map(|character| if character.is_control() { ' ' } else { character }).collect()
}

/// A count with commas between its thousands.
pub fn grouped(count: u64) -> String {
    match count {
        ..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}

/// A count and its noun.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}
