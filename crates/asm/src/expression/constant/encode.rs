//! The bytes of the constants that are written in quotes.

use super::decimal::Decimal;
use super::{CharacterSet, Constant, Kind, float};
use crate::fault::{Fault, Result};
use crate::syntax::Span;
use crate::text::{plain_equivalent, to_ebcdic};
use crate::{Flavour, Options, Warning};
use s360jit_guest::CodePage;

const PLUS: u8 = 0xC;
const MINUS: u8 = 0xD;
const ZONE: u8 = 0xF0;

/// The characters of a string with their offsets, each `''` and `&&` taken as one.
pub fn undoubled(text: &str) -> impl Iterator<Item = (usize, char)> {
    let mut characters = text.char_indices().peekable();
    std::iter::from_fn(move || {
        let (at, character) = characters.next()?;
        characters.next_if(|&(_, next)| next == character && matches!(next, '\'' | '&'));
        Some((at, character))
    })
}

/// The bytes of a string: in a code page, or without one in Latin-1.
pub fn characters(text: &str, inside: Span, code_page: Option<CodePage>) -> Result<Vec<u8>> {
    let encode = |(at, written): (usize, char)| {
        let byte = |it: char| code_page.map_or(it.try_into().ok(), |page| to_ebcdic(it, page));
        byte(written).or_else(|| byte(plain_equivalent(written)?)).ok_or_else(|| {
            let span = Span::new(inside.start() + at, inside.start() + at + written.len_utf8());
            Fault::error(span, format!("EBCDIC has no character `{written}`"))
        })
    };
    undoubled(inside.of(text)).map(encode).collect()
}

impl Constant {
    /// Whether a value that does not fill its bytes starts at their left.
    pub fn is_left_aligned(&self) -> bool {
        matches!(self.kind, Kind::Character(_) | Kind::Float)
    }

    /// The bytes of one value of a constant that is no address. Warnings go to `warnings`.
    pub fn encode(
        &self,
        text: &str,
        value: Span,
        options: &Options,
        warnings: &mut Vec<Fault>,
    ) -> Result<Vec<u8>> {
        let bits = self.bits_of(value.of(text));
        let length = bits.div_ceil(8) as usize;
        let (mut bytes, padding) = match self.kind {
            Kind::Character(set) => {
                let code_page = (set == CharacterSet::Ebcdic).then_some(options.code_page);
                let mut bytes = characters(text, value, code_page)?;
                bytes.resize(length, if code_page.is_some() { CodePage::BLANK } else { b' ' });
                return Ok(bytes);
            }
            Kind::Fixed => {
                return Ok(self.fixed(text, value, bits, warnings)?[16 - length..].to_vec());
            }
            Kind::Float => {
                let number = self.decimal(text, value, value.of(text))?;
                let is_rounded = options.flavour != Flavour::Assist;
                let encoded = float::encode(&number, bits, self.scale as u32, is_rounded);
                let encoded = encoded.map_err(|message| Fault::error(value, message))?;
                return Ok(encoded.to_be_bytes()[..length].to_vec());
            }
            Kind::Packed | Kind::Zoned => {
                let Decimal { is_negative, mut digits, .. } =
                    self.decimal(text, value, value.of(text))?;
                let sign = if is_negative { MINUS } else { PLUS };
                if self.kind == Kind::Packed {
                    digits.push(sign);
                    (pack(&digits, 4), 0)
                } else {
                    let last = digits.len() - 1;
                    let zone = |at| if at == last { sign << 4 } else { ZONE };
                    (digits.iter().enumerate().map(|(at, digit)| zone(at) | digit).collect(), ZONE)
                }
            }
            Kind::Binary => (pack(&digits(text, value, 2, "binary")?, 1), 0),
            _ => (pack(&digits(text, value, 16, "hexadecimal")?, 4), 0),
        };
        let excess = bytes.len().saturating_sub(length);
        if bytes[..excess].iter().any(|&byte| byte != padding) {
            let message = format!("a length of {length} loses the leading digits of this value");
            warnings.push(Fault::warning(Warning::Truncation, value, message));
        }
        let missing = length.saturating_sub(bytes.len());
        bytes.splice(..excess, std::iter::repeat_n(padding, missing));
        Ok(bytes)
    }

    fn decimal(&self, text: &str, value: Span, spelling: &str) -> Result<Decimal> {
        let allows_exponent = matches!(self.kind, Kind::Fixed | Kind::Float);
        if let Some(number) = Decimal::parse(spelling, allows_exponent) {
            return Ok(Decimal { exponent: number.exponent + self.exponent, ..number });
        }
        let written = value.of(text);
        if written.trim().is_empty() {
            return Err(Fault::error(self.span, "a value of this constant is missing"));
        }
        let fault = Fault::error(value, format!("`{written}` is not a decimal number"));
        let hexadecimal = written.trim_start_matches("0x");
        Err(if hexadecimal.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            let length = self.bits_of(written).div_ceil(8);
            fault.help(format!("hexadecimal digits need the type X: XL{length}'{hexadecimal}'"))
        } else if crate::syntax::is_symbol(written) {
            fault.help(format!("the value of a symbol is written A({written})"))
        } else {
            fault
        })
    }

    fn fixed(
        &self,
        text: &str,
        value: Span,
        bits: u32,
        warnings: &mut Vec<Fault>,
    ) -> Result<[u8; 16]> {
        let unsigned = value.of(text).strip_prefix(['U', 'u']);
        let number = self.decimal(text, value, unsigned.unwrap_or(value.of(text)))?;
        let (low, high) = match unsigned {
            Some(_) => (0, (1 << bits) - 1),
            None => (-1 << (bits - 1), (1 << (bits - 1)) - 1),
        };
        let magnitude = number.scaled(self.scale).and_then(|it| i128::try_from(it).ok());
        let Some(number) = magnitude.map(|it| if number.is_negative { -it } else { it }) else {
            return Err(Fault::error(value, format!("this value does not fit in {bits} bits")));
        };
        if !(low..=high).contains(&number) {
            let message = format!("this value does not fit in {bits} bits, and is cut on the left");
            let help = format!("they hold {low} to {high}");
            warnings.push(Fault::warning(Warning::Truncation, value, message).help(help));
        }
        Ok(number.to_be_bytes())
    }
}

fn digits(text: &str, value: Span, radix: u32, name: &str) -> Result<Vec<u8>> {
    let digit = |(at, character): (usize, char)| {
        character.to_digit(radix).map(|digit| digit as u8).ok_or_else(|| {
            let span = Span::new(value.start() + at, value.start() + at + character.len_utf8());
            Fault::error(span, format!("`{character}` is not a {name} digit"))
        })
    };
    let written = value.of(text).char_indices().filter(|&(_, character)| character != ' ');
    let digits: Vec<_> = written.map(digit).collect::<Result<_>>()?;
    if digits.is_empty() { Err(Fault::error(value, "a value is missing")) } else { Ok(digits) }
}

/// Digits of `width` bits each, packed towards the right.
fn pack(digits: &[u8], width: usize) -> Vec<u8> {
    let byte = |digits: &[u8]| digits.iter().fold(0, |byte, digit| byte << width | digit);
    digits.rchunks(8 / width).rev().map(byte).collect()
}
