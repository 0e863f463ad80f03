//! A source statement and its symbols, at the addresses that the linker gave them.

use crate::text::printable;
use s360jit_asm::{Content, DataType, DebugInfo, Line, Named, Place, StatementInfo};
use s360jit_guest::{Address, AddressRange, Gpr};
use s360jit_link::{Location, PlacedModule};

/// How the names that built-in macros make up begin.
const HIDDEN_PREFIX: &str = "#@";

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meaning<'a> {
    Address(Address),
    Number(i32),
    /// A field of a dummy section.
    Offset {
        section: &'a str,
        offset: i32,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Symbol<'a> {
    pub name: &'a str,
    pub meaning: Meaning<'a>,
    pub data_type: DataType,
}

impl Symbol<'_> {
    /// Whether it names one place in the program.
    pub fn is_fixed(self) -> bool {
        matches!(self.meaning, Meaning::Address(_))
    }

    pub fn is_dummy(self) -> bool {
        matches!(self.meaning, Meaning::Offset { .. })
    }

    /// Whether a DC, a DS or a literal gave it a type.
    pub fn is_data(self) -> bool {
        !matches!(self.data_type.letter, 'I' | 'J' | 'T' | 'U')
    }

    /// How many bytes all its values take.
    pub fn size(self) -> u32 {
        self.data_type.length.saturating_mul(self.data_type.count.max(1))
    }
}

/// A USING that is in force.
pub struct Using<'a> {
    pub register: Gpr,
    pub base: Meaning<'a>,
    pub line: &'a Line,
}

/// One assembly's debugging data, with the addresses that its sections got.
#[derive(Clone, Copy)]
pub(super) struct Unit<'a> {
    pub debug: &'a DebugInfo,
    pub placed: &'a PlacedModule,
}

impl<'a> Unit<'a> {
    fn address(self, location: Location) -> Option<Address> {
        let section = self.placed.sections.get(location.section.0)?;
        Some(section.range.start + location.offset)
    }

    pub fn meaning(self, place: Place) -> Option<Meaning<'a>> {
        match place {
            Place::Absolute(number) => Some(Meaning::Number(number)),
            Place::Section(location) => self.address(location).map(Meaning::Address),
            Place::Dummy { section, offset } => {
                let section = self.debug.dummy_sections.get(section as usize)?;
                Some(Meaning::Offset { section, offset })
            }
            Place::External => None,
        }
    }
}

/// A source statement and the storage that it takes.
#[derive(Clone, Copy)]
pub struct Statement<'a> {
    pub range: AddressRange,
    pub(super) info: &'a StatementInfo,
    pub(super) unit: Unit<'a>,
}

impl<'a> Statement<'a> {
    pub fn line(&self) -> &'a Line {
        &self.info.line
    }

    pub fn content(&self) -> &'a Content {
        &self.info.content
    }

    pub fn is_instruction(&self) -> bool {
        matches!(self.info.content, Content::Instruction { .. })
    }

    /// The statement as a macro generated it, or a literal's text.
    pub fn generated(&self) -> Option<&'a str> {
        self.info.generated.as_deref()
    }

    /// The same for a reader: a name that a built-in macro made up becomes its value.
    pub fn expansion(&self) -> Option<String> {
        let mut rest = self.generated()?;
        let mut text = String::new();
        while let Some(start) = rest.find(HIDDEN_PREFIX) {
            let is_part = |c: char| c.is_ascii_alphanumeric() || "#@$_".contains(c);
            let length = rest[start..].find(|c| !is_part(c)).unwrap_or(rest.len() - start);
            let name = &rest[start..start + length];
            text += &rest[..start];
            text += &match self.hidden_meaning(name) {
                Some(_) if text.is_empty() => " ".repeat(length),
                Some(Meaning::Address(at)) => {
                    format!("*{:+}", at.get() as i32 - self.range.start.get() as i32)
                }
                Some(Meaning::Number(number) | Meaning::Offset { offset: number, .. }) => {
                    number.to_string()
                }
                None => name.to_owned(),
            };
            rest = &rest[start + length..];
        }
        Some(text + rest)
    }

    fn hidden_meaning(&self, name: &str) -> Option<Meaning<'a>> {
        name.strip_prefix(HIDDEN_PREFIX)?;
        let mut hidden = self.unit.debug.symbols.iter().filter(|symbol| symbol.is_internal);
        self.unit.meaning(hidden.find(|symbol| *symbol.name == *name)?.place)
    }

    /// The macro whose call generated it.
    pub fn macro_name(&self) -> Option<String> {
        let mut words = self.line().text().split(' ').skip(1).filter(|word| !word.is_empty());
        self.generated().filter(|_| self.is_instruction()).and(words.next()).map(printable)
    }

    /// The line as written, without its sequence number.
    pub fn text(&self) -> String {
        const STATEMENT_COLUMNS: usize = 72;
        let text: String = self.line().text().chars().take(STATEMENT_COLUMNS).collect();
        printable(text.trim_end())
    }

    /// The operation and operands alone, a blank apart, with the name if it is data.
    pub fn summary(&self) -> String {
        let text = printable(self.expansion().as_deref().unwrap_or(self.line().text()));
        let label = text.split(' ').next().unwrap_or_default();
        let mut fields_left = 2;
        let (mut summary, mut quoted) =
            (if self.is_instruction() { "" } else { label }.to_owned(), false);
        for word in text.split(' ').skip(1) {
            if fields_left > 0 && (quoted || !word.is_empty()) {
                summary.extend([" ", word]);
                let attributes = if quoted { 0 } else { length_attributes(word) };
                quoted ^= (word.matches('\'').count() - attributes) % 2 == 1;
                fields_left -= usize::from(!quoted);
            }
        }
        summary.trim().chars().take(56).collect()
    }

    pub fn is_on_same_line(&self, other: &Self) -> bool {
        let (own, other) = (self.line(), other.line());
        own.number() == other.number() && own.file().name() == other.file().name()
    }

    pub fn usings(&self) -> impl Iterator<Item = Using<'a>> + use<'a> {
        let unit = self.unit;
        let usings = match &self.info.content {
            Content::Instruction { usings, .. } => &usings[..],
            _ => &[],
        };
        usings.iter().filter_map(move |using| {
            Some(Using {
                register: using.register,
                base: unit.meaning(using.base)?,
                line: &using.line,
            })
        })
    }

    /// The address that a USING in force says a register holds.
    pub fn promise_of(&self, register: Gpr) -> Option<Address> {
        match self.usings().find(|using| using.register == register)?.base {
            Meaning::Address(address) => Some(address),
            _ => None,
        }
    }

    /// Whether an operand was written as a place in the program, for a USING to reach.
    pub fn names_a_place(&self, operand: usize) -> bool {
        self.any_operand(operand).is_some_and(Symbol::is_fixed)
    }

    /// The symbol or literal with which an operand, counted from 0, is written.
    pub fn operand(&self, operand: usize) -> Option<Symbol<'a>> {
        self.any_operand(operand).filter(|symbol| self.hidden_meaning(symbol.name).is_none())
    }

    fn any_operand(&self, operand: usize) -> Option<Symbol<'a>> {
        let Content::Instruction { operands, .. } = &self.info.content else { return None };
        match operands[operand]? {
            Named::Symbol(index) => {
                let symbol = self.unit.debug.symbols.get(index as usize)?;
                let meaning = self.unit.meaning(symbol.place)?;
                Some(Symbol { name: &symbol.name, meaning, data_type: symbol.data_type })
            }
            Named::Literal(index) => {
                literal(self.unit, self.unit.debug.statements.get(index as usize)?)
            }
        }
    }
}

/// How many apostrophes in some operands belong to `L'NAME`, and so open no string.
fn length_attributes(operands: &str) -> usize {
    let bytes = [b",", operands.as_bytes()].concat();
    let is_attribute = |part: &&[u8]| {
        b",(+-*/".contains(&part[0]) && part[1..3] == *b"L'" && part[3].is_ascii_alphabetic()
    };
    bytes.windows(4).filter(is_attribute).count()
}

pub(super) fn literal<'a>(unit: Unit<'a>, statement: &'a StatementInfo) -> Option<Symbol<'a>> {
    let Content::Literal(data_type) = statement.content else { return None };
    let meaning = Meaning::Address(unit.address(statement.location)?);
    Some(Symbol { name: statement.generated.as_deref()?, meaning, data_type })
}

/// A line's place without the file's folder, which would crowd a table.
pub fn short_place(line: &Line) -> String {
    let file = line.file().name().rsplit(std::path::is_separator).next().unwrap_or_default();
    format!("{}:{}", printable(file), line.number())
}
