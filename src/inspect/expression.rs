//! Arithmetic on symbols, registers and numbers, in the assembler's notation and in gdb's.

use super::Symbol;
use super::scope::{Holder, Scope, general_register};

const DEEPEST: u32 = 32;

/// What an expression comes to.
#[derive(Clone, Copy)]
pub struct Value<'a> {
    pub number: u32,
    pub sense: Sense<'a>,
}

/// What the user wants to see of a value.
#[derive(Clone, Copy)]
pub enum Sense<'a> {
    Number,
    /// The address itself, as in `&TOTAL`.
    Address,
    /// What is at the address, which may be in or after a named field.
    Contents(Option<Symbol<'a>>),
}

/// `text` is in upper case.
pub fn evaluate<'a>(scope: Scope<'a>, text: &str) -> Result<Value<'a>, String> {
    let mut parser = Parser { scope, rest: text.trim(), depth: 0 };
    let value = parser.sum()?;
    match parser.rest {
        "" => Ok(value),
        rest => Err(format!(
            "{rest} makes no sense after {}",
            text.trim().trim_end_matches(rest).trim()
        )),
    }
}

struct Parser<'a, 't> {
    scope: Scope<'a>,
    rest: &'t str,
    depth: u32,
}

type Parsed<'a> = Result<Value<'a>, String>;

impl<'a, 't> Parser<'a, 't> {
    fn sum(&mut self) -> Parsed<'a> {
        let mut left = self.product()?;
        while let Some(operator) = self.take(&['+', '-']) {
            let right = self.product()?;
            left = match (operator, left.sense, right.sense) {
                ('-', Sense::Contents(Some(_)), Sense::Contents(Some(_))) => {
                    number(left.number.wrapping_sub(right.number))
                }
                ('-', ..) => left.plus(Value { number: right.number.wrapping_neg(), ..right }),
                _ => left.plus(right),
            };
        }
        if self.take(&['(']).is_some() {
            left = left.plus(self.registers()?);
        }
        Ok(left)
    }

    /// The index and the base of `D(X,B)`.
    fn registers(&mut self) -> Parsed<'a> {
        let (names, rest) = self.rest.split_once(')').ok_or("a ) is missing")?;
        self.rest = rest.trim_start();
        let mut total = 0_u32;
        for name in names.split(',').map(str::trim).filter(|name| !name.is_empty()) {
            let register = general_register(name).or_else(|| general_register(&format!("R{name}")));
            let register = register.ok_or_else(|| format!("{name} is not a register"))?;
            total = total.wrapping_add(register.unless_zero().map_or(0, |r| self.scope.cpu[r]));
        }
        Ok(Value { number: total, sense: Sense::Contents(None) })
    }

    fn product(&mut self) -> Parsed<'a> {
        let mut left = self.nested(Self::factor)?;
        while let Some(operator) = self.take(&['*', '/']) {
            let (first, second) = (left.number as i32, self.nested(Self::factor)?.number as i32);
            left = match (operator, second) {
                ('*', _) => number(first.wrapping_mul(second) as u32),
                (_, 0) => return Err("nothing can be divided by zero".to_owned()),
                _ => number(first.wrapping_div(second) as u32),
            };
        }
        Ok(left)
    }

    fn factor(&mut self) -> Parsed<'a> {
        let Some(prefix) = self.take(&['+', '-', '&', '*', '(']) else { return self.term() };
        if prefix == '(' {
            return self.enclosed(')');
        }
        // A lone asterisk is the location counter.
        if prefix == '*' && !self.rest.starts_with(|c| is_word_character(c) || c == '(') {
            return Ok(Value { number: self.scope.here.get(), sense: Sense::Contents(None) });
        }
        let value = self.nested(Self::factor)?;
        Ok(match prefix {
            '-' => number(value.number.wrapping_neg()),
            '&' => Value { sense: Sense::Address, ..value },
            '*' => value.plus(Value { number: 0, sense: Sense::Contents(None) }),
            _ => value,
        })
    }

    fn term(&mut self) -> Parsed<'a> {
        let (word, rest) = self
            .rest
            .split_at(self.rest.find(|c| !is_word_character(c)).unwrap_or(self.rest.len()));
        self.rest = rest.trim_start();
        let Scope { symbols, cpu, here, .. } = self.scope;
        if word.is_empty() {
            return Err("a value is missing".to_owned());
        } else if let Some(name) = word.strip_prefix("L'") {
            return Ok(number(symbols.find(name, here)?.data_type.length));
        } else if word.starts_with(|c: char| c.is_ascii_digit()) || word.starts_with("X'") {
            return numeral(word).ok_or_else(|| format!("{word} is not a 32-bit number"));
        }
        match self.scope.named_holder(word) {
            Some(Holder::General(register)) => Ok(number(cpu[register])),
            Some(Holder::Constant(value)) => Ok(number(value as u32)),
            Some(Holder::Psw) => Ok(number(cpu.psw.address.get())),
            _ => {
                let symbol = symbols.find(word, here)?;
                let index =
                    if self.take(&['[']).is_some() { self.enclosed(']')?.number } else { 0 };
                let start = self.scope.address_of(symbol)?;
                let number = start.wrapping_add(index.wrapping_mul(symbol.data_type.length));
                Ok(Value { number, sense: Sense::Contents(Some(symbol)) })
            }
        }
    }

    fn enclosed(&mut self, closing: char) -> Parsed<'a> {
        let value = self.sum()?;
        self.take(&[closing]).map(|_| value).ok_or_else(|| format!("a {closing} is missing"))
    }

    fn nested(&mut self, part: fn(&mut Self) -> Parsed<'a>) -> Parsed<'a> {
        if self.depth == DEEPEST {
            return Err(format!("the expression is more than {DEEPEST} levels deep"));
        }
        self.depth += 1;
        let value = part(self);
        self.depth -= 1;
        value
    }

    fn take(&mut self, choices: &[char]) -> Option<char> {
        let next = self.rest.chars().next().filter(|next| choices.contains(next))?;
        self.rest = self.rest[1..].trim_start();
        Some(next)
    }
}

impl Value<'_> {
    fn plus(self, other: Self) -> Self {
        let sense = match (self.sense, other.sense) {
            (Sense::Number, sense) | (Sense::Contents(None), sense @ Sense::Contents(_)) => sense,
            (sense, _) => sense,
        };
        Self { number: self.number.wrapping_add(other.number), sense }
    }
}

fn number(number: u32) -> Value<'static> {
    Value { number, sense: Sense::Number }
}

fn is_word_character(character: char) -> bool {
    character.is_alphanumeric() || "$#@_'".contains(character)
}

/// Decimal, unless it is marked as hexadecimal or looks like an address copied from a report.
fn numeral(text: &str) -> Option<Value<'static>> {
    let marked = text.strip_prefix("0X").or_else(|| text.strip_prefix("X'")?.strip_suffix('\''));
    let looks_hexadecimal =
        text.starts_with('0') && text != "0" || text.contains(char::is_alphabetic);
    match marked.or(looks_hexadecimal.then_some(text)) {
        Some(digits) => Some(Value {
            number: u32::from_str_radix(digits, 16).ok()?,
            sense: Sense::Contents(None),
        }),
        None => text.parse().ok().map(number),
    }
}
