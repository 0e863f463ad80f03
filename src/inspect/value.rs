//! Storage as text, by its declared type.

use super::Scope;
use crate::text::{characters, hex};
use s360jit_asm::DataType;
use s360jit_guest::{Address, AddressRange};
use s360jit_interp::pure::Packed;

/// Some storage and how to read it.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub address: Address,
    pub data_type: DataType,
}

impl Field {
    /// All of its values. A duplication factor of 0 describes one.
    pub fn range(self) -> AddressRange {
        let DataType { length, count, .. } = self.data_type;
        AddressRange::new(
            self.address,
            length.max(1).saturating_mul(count.max(1)).min(Address::SPACE),
        )
    }

    /// Its values, of which no more than `most_bytes` are read.
    pub fn format(self, scope: Scope, most_bytes: u32) -> String {
        self.joined(scope, most_bytes, |values| values.join(", "))
    }

    /// The same, with each run of equal values said once.
    pub fn folded(self, scope: Scope, most_bytes: u32) -> String {
        const SHORTEST_RUN: usize = 5;
        let fold = |run: &[String]| match run.len() {
            ..SHORTEST_RUN => run.join(", "),
            times => format!("{} ({times} times)", run[0]),
        };
        self.joined(scope, most_bytes, |values| {
            values.chunk_by(|a, b| a == b).map(fold).collect::<Vec<_>>().join(", ")
        })
    }

    fn joined(self, scope: Scope, most_bytes: u32, join: impl Fn(&[String]) -> String) -> String {
        let (whole, size) = (self.range().length, self.data_type.length.max(1));
        let is_string = matches!(self.data_type.letter, 'C' | 'X');
        let shown =
            whole.min(if is_string { most_bytes } else { most_bytes.max(size) / size * size });
        let bytes = scope.bytes(AddressRange::new(self.address, shown));
        let one = if is_string && size == 1 { bytes.len() } else { size as usize };
        let values = bytes.chunks(one).map(|value| typed(value, self.data_type, scope));
        let text = join(&values.collect::<Vec<_>>());
        if shown < whole { format!("{text} ... ({whole} bytes in all)") } else { text }
    }
}

/// One value of a type.
pub fn typed(bytes: &[u8], data_type: DataType, scope: Scope) -> String {
    let (DataType { letter, scale, .. }, Scope { symbols, code_page, .. }) = (data_type, scope);
    let raw = format!("X'{}'", hex(bytes));
    let unsigned = || bytes.iter().fold(0_u128, |value, &byte| value << 8 | u128::from(byte));
    let decimal = |number: Option<Packed>, kind| match number {
        Some(number) => scaled_decimal(number, scale),
        None => format!("{raw} (not {kind} decimal)"),
    };
    match (letter, bytes.len()) {
        ('C', _) => match code_page.decode_all(bytes) {
            text if text.contains(char::is_control) => {
                format!("'{}' ({raw})", characters(bytes, code_page))
            }
            text => format!("'{text}'"),
        },
        ('F' | 'H', length @ 1..=8) => {
            let value = (unsigned() << (128 - 8 * length)) as i128 >> (128 - 8 * length);
            match scale {
                0 => value.to_string(),
                _ => (value as f64 * 2_f64.powi(-scale)).to_string(),
            }
        }
        ('P', ..=16) => decimal(Packed::from_bits(unsigned()), "packed"),
        ('Z', ..=16) => decimal(zoned(bytes), "zoned"),
        // A doubleword is more often CVD's work area than an unnormalised number.
        ('D', 8) if bytes[0] == 0 && unsigned() != 0 => match Packed::from_bits(unsigned()) {
            Some(number) => format!("{raw} (packed decimal {})", number.value()),
            None => raw,
        },
        ('E' | 'D' | 'L', 2..) => float(bytes),
        ('A' | 'V' | 'Y', ..=4) => match symbols.name_of(Address::new(unsigned() as u32)) {
            Some(name) if unsigned() != 0 => format!("{raw} ({name})"),
            _ => format!("{raw} ({})", unsigned() as u32 as i32),
        },
        ('B', _) => {
            format!("B'{}'", bytes.iter().map(|byte| format!("{byte:08b}")).collect::<String>())
        }
        _ => raw,
    }
}

fn zoned(bytes: &[u8]) -> Option<Packed> {
    let (last, leading) = bytes.split_last()?;
    let digits = bytes.iter().fold(0_u128, |digits, byte| digits << 4 | u128::from(byte & 15));
    let number = Packed::from_bits(digits << 4 | u128::from(last >> 4));
    number.filter(|_| leading.iter().all(|byte| byte >> 4 == 15))
}

fn scaled_decimal(number: Packed, scale: i32) -> String {
    let places = scale.clamp(0, 31) as usize;
    let mut text = format!("{:0width$}", number.magnitude, width = places + 1);
    if places > 0 {
        text.insert(text.len() - places, '.');
    }
    if number.negative { format!("-{text}") } else { text }
}

/// A hexadecimal floating-point number, in the fewest digits that tell it from its neighbours.
pub fn float(bytes: &[u8]) -> String {
    let fraction = &bytes[1..bytes.len().min(8)];
    let unit = 16_f64.powi(i32::from(bytes[0] & 0x7F) - 64 - 2 * fraction.len() as i32);
    let digits = fraction.iter().fold(0_u64, |value, &byte| value << 8 | u64::from(byte));
    let value = digits as f64 * if bytes[0] & 0x80 == 0 { unit } else { -unit };
    let rounded = (0..17).filter_map(|places| format!("{value:.places$e}").parse::<f64>().ok());
    let mut close = rounded.filter(|rounded| (rounded - value).abs() <= unit / 2.0);
    format!("{:?}", close.next().unwrap_or(value))
}
