//! Machine code from fields, and bytes as text.

use s360jit_guest::Op;

/// An instruction from its second byte and the halfwords after it. Opcode bits win over fields.
pub fn encode(op: Op, second_byte: u8, halfwords: &[u16]) -> Vec<u8> {
    let opcode = op.info().opcode;
    let mut fields = vec![0, second_byte];
    fields.extend(halfwords.iter().flat_map(|halfword| halfword.to_be_bytes()));
    fields.resize(op.length() as usize, 0);
    let fixed = opcode.template().into_iter().zip(opcode.mask());
    fields.iter().zip(fixed).map(|(field, (bits, mask))| field & !mask | bits).collect()
}

/// Two four-bit fields as a byte.
pub const fn nibbles(high: u8, low: u8) -> u8 {
    high << 4 | low & 15
}

/// `D(B)` as a halfword.
pub const fn based(displacement: u32, base: u8) -> u16 {
    assert!(displacement < 4096, "the displacement has more than 12 bits");
    (base as u16) << 12 | displacement as u16
}

/// The bytes that hexadecimal digits spell. Blanks are ignored.
///
/// # Panics
/// On any other character, or an odd number of digits.
pub fn hex(text: &str) -> Vec<u8> {
    let digits = text.replace(' ', "");
    let byte = |at| u8::from_str_radix(digits.get(at..at + 2)?, 16).ok();
    let bytes: Option<_> = (0..digits.len()).step_by(2).map(byte).collect();
    bytes.unwrap_or_else(|| panic!("{text:?} is not hexadecimal"))
}

/// Bytes as hexadecimal digits.
pub fn to_hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect()
}
