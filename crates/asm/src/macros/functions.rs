//! HLASM's built-in functions.

use super::Expander;
use super::expression::Item;
use crate::fault::{Fault, Result};
use crate::syntax::{Span, is_symbol};
use crate::text::to_ebcdic;
use s360jit_guest::CodePage;

/// Whether a function may be written before its operand, as in `(UPPER '&X')`.
pub fn is_prefix(name: &str) -> bool {
    matches!(name, "UPPER" | "LOWER" | "DOUBLE" | "BYTE" | "SIGNED")
}

/// The position from 1 of the character at a byte offset, or 0 for none.
fn position(text: &str, offset: Option<usize>) -> Item {
    Item::Number(offset.map_or(0, |offset| text[..offset].chars().count() as i32 + 1))
}

fn has_digits(text: &str, radix: u32, most: usize) -> bool {
    (1..=most).contains(&text.len()) && text.chars().all(|digit| digit.is_digit(radix))
}

/// The bytes that the source of a conversion such as `X2C` stands for.
fn to_bytes(source: u8, text: &str, code_page: CodePage) -> Option<Vec<u8>> {
    let digits = |radix, per_byte| {
        let byte = |digits| u8::from_str_radix(str::from_utf8(digits).ok()?, radix).ok();
        let is_valid = text.chars().all(|digit| digit.is_digit(radix));
        text.as_bytes()
            .rchunks(per_byte)
            .rev()
            .map(byte)
            .collect::<Option<_>>()
            .filter(|_| is_valid)
    };
    match source {
        b'A' | b'D' => Some(text.parse::<i32>().ok()?.to_be_bytes().to_vec()),
        b'B' => digits(2, 8),
        b'X' => digits(16, 2),
        b'C' => text.chars().map(|character| to_ebcdic(character, code_page)).collect(),
        _ => None,
    }
}

fn convert(source: u8, target: u8, text: &str, code_page: CodePage) -> Option<Item> {
    let bytes = to_bytes(source, text, code_page)?;
    let word =
        (bytes.len() <= 4).then(|| bytes.iter().fold(0, |word, &it| word << 8 | i32::from(it)));
    let last = |all: String, count: usize| all[all.len() - count.min(all.len())..].to_owned();
    let (bits, nibbles) = match source {
        b'X' => (4 * text.len(), usize::MAX),
        b'B' => (usize::MAX, text.len().div_ceil(4)),
        _ => (usize::MAX, usize::MAX),
    };
    Some(Item::Text(match target {
        b'A' => return word.map(Item::Number),
        b'D' => format!("{:+}", word?),
        b'B' => last(bytes.iter().map(|byte| format!("{byte:08b}")).collect(), bits),
        b'X' => last(bytes.iter().map(|byte| format!("{byte:02X}")).collect(), nibbles),
        b'C' => code_page.decode_all(&bytes),
        _ => return None,
    }))
}

fn of_text(name: &str, text: &str) -> Option<Item> {
    let undoubled = || text.replace("''", "'").replace("&&", "&");
    Some(match name {
        "UPPER" => Item::Text(text.to_ascii_uppercase()),
        "LOWER" => Item::Text(text.to_ascii_lowercase()),
        "DOUBLE" => Item::Text(text.replace('\'', "''").replace('&', "&&")),
        "DCVAL" => Item::Text(undoubled()),
        "DCLEN" => Item::Number(undoubled().chars().count() as i32),
        "DEQUOTE" => {
            let inside = text.strip_prefix('\'').unwrap_or(text);
            Item::Text(inside.strip_suffix('\'').unwrap_or(inside).to_owned())
        }
        "ISBIN" => Item::Truth(has_digits(text, 2, 32)),
        "ISHEX" => Item::Truth(has_digits(text, 16, 8)),
        "ISDEC" => Item::Truth(has_digits(text, 10, 10) && text.parse::<i32>().is_ok()),
        "ISSYM" => Item::Truth(is_symbol(text)),
        _ => return None,
    })
}

fn shift(name: &str, value: i32, count: u32) -> i32 {
    match name {
        "SLL" => value.unbounded_shl(count),
        "SRL" => (value as u32).unbounded_shr(count) as i32,
        "SRA" => value.unbounded_shr(count),
        _ => value & i32::MIN | value.unbounded_shl(count) & i32::MAX,
    }
}

impl Expander<'_, '_> {
    pub(super) fn call_function(
        &mut self,
        name: &str,
        arguments: Vec<Item>,
        span: Span,
    ) -> Result<Item> {
        let code_page = self.options.code_page;
        let mut arguments = arguments.into_iter();
        let result = match (name, arguments.next(), arguments.next(), arguments.next()) {
            ("INDEX" | "FIND", Some(text), Some(wanted), None) => {
                let (text, wanted) = (text.into_text(), wanted.into_text());
                let found = if name == "INDEX" {
                    text.find(&wanted).filter(|_| !wanted.is_empty())
                } else {
                    self.budget.spend(text.len() * wanted.len() / 64, span)?;
                    text.find(|character| wanted.contains(character))
                };
                Some(position(&text, found))
            }
            ("SLA" | "SLL" | "SRA" | "SRL", Some(value), Some(count), None) => {
                let (value, count) = (self.number(value, span)?, self.number(count, span)?);
                Some(Item::Number(shift(name, value, count as u32 & 63)))
            }
            ("SIGNED", Some(value), None, _) => {
                Some(Item::Text(self.number(value, span)?.to_string()))
            }
            ("BYTE", Some(value), None, _) => {
                let byte = u8::try_from(self.number(value, span)?).ok();
                byte.map(|byte| Item::Text(code_page.decode(byte).into()))
            }
            (_, Some(value), None, _) => match *name.as_bytes() {
                [b'A', b'2', target] => {
                    convert(b'A', target, &self.number(value, span)?.to_string(), code_page)
                }
                [source, b'2', target] => convert(source, target, &value.into_text(), code_page),
                _ => of_text(name, &value.into_text()),
            },
            _ => None,
        };
        if let Some(Item::Text(text)) = &result {
            self.check_length(text.len(), span)?;
            self.budget.spend(text.len(), span)?;
        }
        result.ok_or_else(|| {
            Fault::error(span, format!("there is no function {name} for these operands"))
        })
    }
}
