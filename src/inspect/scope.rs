//! Registers, addresses, fields and places as a user types them.

use super::expression::{Sense, Value, evaluate};
use super::{Field, Meaning, Statement, Symbol, Symbols, View, float};
use s360jit_asm::DataType;
use s360jit_guest::{Address, AddressRange, CodePage, Cpu, Fpr, Gpr, Guest};

/// What gives names their values.
#[derive(Clone, Copy)]
pub struct Scope<'a> {
    pub symbols: &'a Symbols<'a>,
    pub guest: &'a Guest,
    /// The guest's registers, or those of one of its callers.
    pub cpu: &'a Cpu,
    pub code_page: CodePage,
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
    Address(Address),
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
        let (expression, asked) = match typed.filter(|_| evaluate(self, &text).is_err()) {
            Some((expression, asked)) => (expression, Some(asked)),
            None => (&text[..], None),
        };
        let Value { number, sense } = evaluate(self, expression)?;
        let address = Address::new(number);
        let declared = match (sense, asked) {
            (Sense::Number, None) => return Ok(Holder::Constant(number as i32)),
            (Sense::Address, None) => return Ok(Holder::Address(address)),
            (Sense::Contents(Some(symbol)), _) if symbol.name == expression.trim() => Some(symbol),
            (Sense::Contents(Some(symbol)), _) => Some(one_value(symbol)),
            _ => self.field_at(address).map(one_value),
        };
        let is_typed = |symbol: &Symbol| symbol.is_data() || symbol.data_type.letter == 'I';
        let declared = declared.filter(is_typed).map(|symbol| symbol.data_type);
        Ok(Holder::Storage(Field { address, data_type: asked.or(declared).unwrap_or(WORD) }))
    }

    pub fn bytes(self, range: AddressRange) -> Vec<u8> {
        self.guest.bytes_at(range)
    }

    /// The field of which a value begins at an address.
    fn field_at(self, at: Address) -> Option<Symbol<'a>> {
        let (symbol, offset) = self.symbols.label_before(at)?;
        offset.is_multiple_of(symbol.data_type.length).then_some(symbol)
    }

    /// A label of the program wins over a register's name, and an equate does not.
    pub(super) fn named_holder(self, name: &str) -> Option<Holder> {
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
        evaluate(self, &text.to_uppercase()).map(|value| value.number)
    }

    /// The address of a label, of a line, or given as such.
    pub fn place(self, text: &str) -> Result<Address, String> {
        let text = text.trim();
        match self.line(text) {
            Some(found) => found.map(|statement| statement.range.start),
            None => self.number(text).map(Address::new),
        }
    }

    /// The first instruction on or after a line, if `text` names a line.
    fn line(self, text: &str) -> Option<Result<&'a Statement<'a>, String>> {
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

    pub(super) fn address_of(self, symbol: Symbol) -> Result<u32, String> {
        let (section, offset) = match symbol.meaning {
            Meaning::Address(address) => return Ok(address.get()),
            Meaning::Number(number) => return Ok(number as u32),
            Meaning::Offset { section, offset } => (section, offset),
        };
        let usings = self.symbols.statement_at(self.here).into_iter().flat_map(Statement::usings);
        let mut addresses = usings.filter_map(|using| match using.base {
            Meaning::Offset { section: mapped, offset: base } if mapped == section => {
                Some(self.cpu[using.register].wrapping_add_signed(offset.wrapping_sub(base)))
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

fn one_value(symbol: Symbol) -> Symbol {
    Symbol { data_type: DataType { count: 1, ..symbol.data_type }, ..symbol }
}

pub(super) fn general_register(name: &str) -> Option<Gpr> {
    let number: u8 = name.trim_start_matches('$').strip_prefix('R')?.parse().ok()?;
    (number < 16).then(|| Gpr::new(number))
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
    pub fn format(self, scope: Scope, most_bytes: u32) -> String {
        let cpu = scope.cpu;
        match self {
            Self::General(register) => {
                let value = cpu[register];
                let name = scope.symbols.register_target(cpu, register, scope.here);
                let name = name.map(|name| format!(", {name}")).unwrap_or_default();
                format!("{} (X'{value:08X}'{name})", value as i32)
            }
            Self::Floating(register) => {
                format!("{} (X'{:016X}')", float(&cpu[register].to_be_bytes()), cpu[register])
            }
            Self::ConditionCode => (cpu.psw.cc as u8).to_string(),
            Self::Psw => format!("X'{:016X}'", cpu.psw.to_bits()),
            Self::Storage(field) => field.format(scope, most_bytes),
            Self::Constant(number) => number.to_string(),
            Self::Address(address) => scope.symbols.describe(address),
        }
    }
}
