//! Registers, addresses, fields and places as a user types them.

use crate::inspect::{Field, Meaning, Statement, Symbol, Symbols};
use s360jit_asm::DataType;
use s360jit_guest::{Address, Fpr, Gpr, Guest};

/// What gives names their values.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub symbols: &'a Symbols<'a>,
    pub guest: &'a Guest,
    /// The instruction whose module and USINGs apply.
    pub here: Address,
}

/// Something that holds a value.
#[derive(Clone, Copy)]
pub enum Holder {
    General(Gpr),
    Floating(Fpr),
    ConditionCode,
    Psw,
    Storage(Field),
    /// An absolute symbol, or the value of some arithmetic.
    Constant(i32),
}

const WORD: DataType = DataType { letter: 'A', length: 4, count: 1, scale: 0 };

impl<'a> Scope<'a> {
    /// A register, or an address with an optional DC type after it.
    pub fn holder(self, text: &str) -> Result<Holder, String> {
        let text = text.trim().to_uppercase();
        if let Some(holder) = self.named_holder(&text) {
            return Ok(holder);
        }
        let typed = text.rsplit_once(' ').and_then(|(rest, last)| Some((rest, data_type(last)?)));
        let typed = typed.filter(|(rest, _)| !rest.trim_end().ends_with(['+', '-', '*']));
        let (expression, asked) =
            typed.map_or((&text[..], None), |(rest, asked)| (rest, Some(asked)));
        let (value, symbol) = self.evaluate(expression)?;
        // Arithmetic on registers and decimal numbers is asked for its value, not for what is there.
        let is_address = symbol.is_some() || asked.is_some() || is_address_notation(expression);
        if !is_address {
            return Ok(Holder::Constant(value as i32));
        }
        let address = Address::new(value);
        let declared = match (symbol, self.symbols.label_before(address)) {
            (Some(symbol), _) if symbol.name == expression.trim() => Some(symbol.data_type),
            (Some(symbol), _) | (None, Some((symbol, _))) => {
                Some(DataType { count: 1, ..symbol.data_type })
            }
            (None, None) => None,
        };
        let is_data = |declared: &DataType| !matches!(declared.letter, 'J' | 'T' | 'U');
        let data_type = asked.or(declared.filter(is_data)).unwrap_or(WORD);
        Ok(Holder::Storage(Field { address, data_type }))
    }

    /// A label of the program wins over a register's name, and an equate does not.
    fn named_holder(self, name: &str) -> Option<Holder> {
        let meaning = self.symbols.find(name, self.here).ok().map(|symbol| symbol.meaning);
        if matches!(meaning, Some(Meaning::Address(_) | Meaning::Offset { .. })) {
            return None;
        }
        let floating = || Fpr::new(name.trim_start_matches('$').strip_prefix('F')?.parse().ok()?);
        match (general_register(name), floating(), meaning, name.trim_start_matches('$')) {
            (Some(register), ..) => Some(Holder::General(register)),
            (_, Some(register), ..) => Some(Holder::Floating(register)),
            (_, _, Some(Meaning::Number(number)), _) => Some(Holder::Constant(number)),
            (.., "CC") => Some(Holder::ConditionCode),
            (.., "PSW" | "PC") => Some(Holder::Psw),
            _ => None,
        }
    }

    /// The value of an expression, in which a register stands for its contents.
    pub fn number(self, text: &str) -> Result<u32, String> {
        self.evaluate(&text.to_uppercase()).map(|(value, _)| value)
    }

    /// The address of a label, of a line, or given as such.
    pub fn place(self, text: &str) -> Result<Address, String> {
        let text = text.trim();
        match self.line(text) {
            Some(found) => found.map(|statement| statement.range.start),
            None => {
                let gdb_style =
                    text.strip_prefix('*').filter(|rest| rest.starts_with(char::is_alphanumeric));
                self.number(gdb_style.unwrap_or(text)).map(Address::new)
            }
        }
    }

    /// The first instruction on or after a line, if `text` names a line.
    pub fn line(self, text: &str) -> Option<Result<&'a Statement<'a>, String>> {
        let (file, digits) = text.rsplit_once(':').unwrap_or(("", text));
        let number: u32 = digits.parse().ok().filter(|_| !digits.starts_with('0'))?;
        let statements = self.symbols.statements();
        let Some(current) = self.symbols.statement_at(self.here).or(statements.first()) else {
            return Some(Err(format!(
                "an object deck has no lines; for an address write X'{digits}'"
            )));
        };
        let file = if file.is_empty() { current.line().file().name() } else { file };
        let in_file = |statement: &&Statement| {
            std::path::Path::new(statement.line().file().name()).ends_with(file)
        };
        let code = statements.iter().filter(in_file).filter(|statement| statement.is_instruction());
        let later = code.filter(|statement| statement.line().number() >= number);
        let first = later.min_by_key(|statement| statement.line().number());
        Some(first.ok_or_else(|| format!("{file} has no instruction on or after line {number}")))
    }

    /// The value of `text`, in upper case, and the first symbol in it that names storage.
    fn evaluate(self, text: &str) -> Result<(u32, Option<Symbol<'a>>), String> {
        let compact: String = text.split_whitespace().collect();
        let (sum, registers) = match compact.strip_suffix(')').and_then(|rest| rest.split_once('('))
        {
            Some((sum, registers)) => (sum, registers),
            None if compact.is_empty() => return Err("a value is missing".to_owned()),
            None => (&compact[..], ""),
        };
        let (mut value, mut first) = (0_u32, None);
        for (negative, product) in terms(sum) {
            let mut term = 1_u32;
            // A lone asterisk is the location counter.
            for factor in product.split(|c| c == '*' && product != "*") {
                let (factor, symbol) = self.factor(factor)?;
                (term, first) = (term.wrapping_mul(factor), first.or(symbol));
            }
            value = if negative { value.wrapping_sub(term) } else { value.wrapping_add(term) };
        }
        for name in registers.split(',').filter(|name| !name.is_empty()) {
            let register = general_register(name).or_else(|| general_register(&format!("R{name}")));
            let register = register.ok_or_else(|| format!("{name} is not a register"))?;
            value = value.wrapping_add(
                register.unless_zero().map_or(0, |register| self.guest.cpu[register]),
            );
        }
        Ok((value, first))
    }

    fn factor(self, text: &str) -> Result<(u32, Option<Symbol<'a>>), String> {
        let value = match self.named_holder(text) {
            _ if text == "*" => self.here.get(),
            Some(Holder::General(register)) => self.guest.cpu[register],
            Some(Holder::Psw) => self.guest.cpu.psw.address.get(),
            Some(Holder::Constant(number)) => number as u32,
            _ if text.is_empty() => return Err("a term is missing".to_owned()),
            _ if text.starts_with(|c: char| c.is_ascii_digit()) || text.starts_with("X'") => {
                literal_number(text).ok_or_else(|| format!("{text} is not a 32-bit number"))?
            }
            _ => {
                let symbol = self.symbols.find(text, self.here)?;
                return Ok((self.address_of(symbol)?, Some(symbol)));
            }
        };
        Ok((value, None))
    }

    fn address_of(self, symbol: Symbol) -> Result<u32, String> {
        let (section, offset) = match symbol.meaning {
            Meaning::Address(address) => return Ok(address.get()),
            Meaning::Number(number) => return Ok(number as u32),
            Meaning::Offset { section, offset } => (section, offset),
        };
        let usings = self.symbols.statement_at(self.here).into_iter().flat_map(Statement::usings);
        let mut addresses = usings.filter_map(|using| match using.base {
            Meaning::Offset { section: mapped, offset: base } if mapped == section => {
                Some(self.guest.cpu[using.register].wrapping_add_signed(offset.wrapping_sub(base)))
            }
            _ => None,
        });
        addresses.next().ok_or_else(|| {
            format!(
                "{} is a field of the DSECT {section}, for which no USING is in force here",
                symbol.name
            )
        })
    }
}

fn is_address_notation(expression: &str) -> bool {
    let is_hexadecimal = expression.starts_with("X'")
        || expression.len() > 1 && expression.starts_with('0')
        || expression.starts_with(|c: char| c.is_ascii_digit())
            && expression.chars().all(|c| c.is_ascii_hexdigit())
            && expression.contains(char::is_alphabetic);
    is_hexadecimal || expression.starts_with('*') || expression.ends_with(')')
}

/// The terms of a sum, each with whether it is subtracted.
fn terms(sum: &str) -> Vec<(bool, &str)> {
    let mut terms = Vec::new();
    let mut rest = sum;
    while !rest.is_empty() {
        let body = rest.strip_prefix(['+', '-']).unwrap_or(rest);
        let (term, after) = body.split_at(body.find(['+', '-']).unwrap_or(body.len()));
        terms.push((rest.starts_with('-'), term));
        rest = after;
    }
    terms
}

fn general_register(name: &str) -> Option<Gpr> {
    let number: u8 = name.trim_start_matches('$').strip_prefix('R')?.parse().ok()?;
    (number < 16).then(|| Gpr::new(number))
}

/// Decimal, unless it is marked as hexadecimal or looks like an address copied from a report.
fn literal_number(text: &str) -> Option<u32> {
    let marked = text.strip_prefix("0X").or_else(|| text.strip_prefix("X'")?.strip_suffix('\''));
    let looks_hexadecimal = text.starts_with('0') || text.contains(char::is_alphabetic);
    match marked {
        Some(digits) => u32::from_str_radix(digits, 16).ok(),
        None if looks_hexadecimal => u32::from_str_radix(text, 16).ok(),
        None => text.parse().ok(),
    }
}

/// A DC type such as `F`, `PL3` or `5CL20`.
fn data_type(text: &str) -> Option<DataType> {
    let (count, rest) = text.split_at(text.find(|c: char| !c.is_ascii_digit())?);
    let letter = rest.chars().next()?;
    let natural = match letter {
        'C' | 'X' | 'B' | 'P' | 'Z' => 1,
        'H' | 'Y' => 2,
        'F' | 'E' | 'A' | 'V' => 4,
        'D' => 8,
        'L' => 16,
        _ => return None,
    };
    let length = match &rest[1..] {
        "" => natural,
        modifier => modifier.strip_prefix('L')?.parse::<u16>().ok().filter(|&length| length > 0)?,
    };
    let count = if count.is_empty() { 1 } else { count.parse().ok()? };
    Some(DataType { letter, length: length.into(), count, scale: 0 })
}

impl Holder {
    /// The value as `print` and `--show` give it, reading at most `most_bytes` of storage.
    pub fn format(
        self,
        scope: Scope,
        code_page: s360jit_guest::CodePage,
        most_bytes: u32,
    ) -> String {
        let cpu = &scope.guest.cpu;
        match self {
            Self::General(register) => {
                let value = cpu[register];
                let name = crate::report::register_target(scope.symbols, cpu, register, scope.here);
                let name = name.map(|name| format!(", {name}")).unwrap_or_default();
                format!("{} (X'{value:08X}'{name})", value as i32)
            }
            Self::Floating(register) => {
                format!(
                    "{} (X'{:016X}')",
                    crate::inspect::float(&cpu[register].to_be_bytes()),
                    cpu[register]
                )
            }
            Self::ConditionCode => (cpu.psw.cc as u8).to_string(),
            Self::Psw => format!("X'{:016X}'", cpu.psw.to_bits()),
            Self::Storage(field) => {
                field.format(&scope.guest.storage, scope.symbols, code_page, most_bytes)
            }
            Self::Constant(number) => number.to_string(),
        }
    }
}
