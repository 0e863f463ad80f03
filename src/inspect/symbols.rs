//! Names and source lines by address, and addresses by name.

use super::printable;
use s360jit_asm::{Content, DataType, DebugInfo, Line, Named, Place, StatementInfo};
use s360jit_guest::{Address, AddressRange, Gpr};
use s360jit_link::{Image, Location, PlacedModule};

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
struct Unit<'a> {
    debug: &'a DebugInfo,
    placed: &'a PlacedModule,
}

impl<'a> Unit<'a> {
    fn address(self, location: Location) -> Option<Address> {
        let section = self.placed.sections.get(location.section.0)?;
        Some(section.range.start + location.offset)
    }

    fn meaning(self, place: Place) -> Option<Meaning<'a>> {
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
    info: &'a StatementInfo,
    unit: Unit<'a>,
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
        let text = printable(self.generated().unwrap_or(self.line().text()));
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

    /// The symbol or literal with which an operand, counted from 0, is written.
    pub fn operand(&self, operand: usize) -> Option<Symbol<'a>> {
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

fn literal<'a>(unit: Unit<'a>, statement: &'a StatementInfo) -> Option<Symbol<'a>> {
    let Content::Literal(data_type) = statement.content else { return None };
    let meaning = Meaning::Address(unit.address(statement.location)?);
    Some(Symbol { name: statement.generated.as_deref()?, meaning, data_type })
}

/// An index of a linked program. For a deck it has only sections and ENTRY names.
pub struct Symbols<'a> {
    image: &'a Image,
    debug: &'a [Option<DebugInfo>],
    /// In order of address.
    statements: Vec<Statement<'a>>,
    /// In order of definition, with the module of each.
    symbols: Vec<(Symbol<'a>, &'a PlacedModule)>,
    /// The names of addresses in order. Of those at one address, the most telling is last.
    labels: Vec<(Address, Symbol<'a>)>,
}

impl<'a> Symbols<'a> {
    /// `debug` has an entry for each of the image's modules.
    pub fn new(image: &'a Image, debug: &'a [Option<DebugInfo>]) -> Self {
        let (mut statements, mut symbols, mut literals) = (Vec::new(), Vec::new(), Vec::new());
        for (placed, debug) in image.modules.iter().zip(debug) {
            if let Some(debug) = debug {
                let unit = Unit { debug, placed };
                for info in &debug.statements {
                    let section = placed.section(info.location.section);
                    if !section.dropped {
                        let start = section.range.start + info.location.offset;
                        let range = AddressRange::new(start, info.length);
                        statements.push(Statement { range, info, unit });
                        literals.extend(literal(unit, info));
                    }
                }
                let visible = debug.symbols.iter().filter(|symbol| !symbol.is_internal);
                symbols.extend(visible.filter_map(|symbol| {
                    let meaning = unit.meaning(symbol.place)?;
                    Some((
                        Symbol { name: &symbol.name, meaning, data_type: symbol.data_type },
                        placed,
                    ))
                }));
            } else {
                symbols.extend(external_names(placed).map(|symbol| (symbol, placed)));
            }
        }
        statements.sort_by_key(|statement| statement.range.start);
        let all = symbols.iter().map(|(symbol, _)| symbol).chain(&literals);
        let mut labels: Vec<_> = all
            .filter_map(|symbol| match symbol.meaning {
                Meaning::Address(address) => Some((address, *symbol)),
                _ => None,
            })
            .collect();
        labels.sort_by_key(|(address, symbol)| (*address, symbol.data_type.letter != 'U'));
        Self { image, debug, statements, symbols, labels }
    }

    pub fn image(&self) -> &'a Image {
        self.image
    }

    pub fn statements(&self) -> &[Statement<'a>] {
        &self.statements
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.symbols.iter().map(|(symbol, _)| symbol.name)
    }

    /// The symbol of a name. If several modules have one, that of the module at `near` wins.
    pub fn find(&self, name: &str, near: Address) -> Result<Symbol<'a>, String> {
        let home = self.image.module_at(near);
        let named =
            self.symbols.iter().filter(|(symbol, _)| symbol.name.eq_ignore_ascii_case(name));
        let best =
            named.min_by_key(|(_, module)| !home.is_some_and(|home| std::ptr::eq(home, *module)));
        best.map(|(symbol, _)| *symbol).ok_or_else(|| {
            let hint = match s360jit_link::nearest_name(name, self.names()) {
                Some(near) => format!("; did you mean {near}?"),
                None if self.statements.is_empty() => {
                    "; an object deck has only its section and ENTRY names".to_owned()
                }
                None => String::new(),
            };
            format!("the program has no symbol {name}{hint}")
        })
    }

    /// The statement that assembled the byte at an address.
    pub fn statement_at(&self, at: Address) -> Option<&Statement<'a>> {
        /// After ORG, a long statement can lie under several later ones.
        const OVERLAID: usize = 16;
        let after = self.statements.partition_point(|statement| statement.range.start <= at);
        let mut earlier = self.statements[..after].iter().rev().take(OVERLAID);
        earlier.find(|statement| statement.range.covers(at, 1))
    }

    /// The instruction statement that begins at an address.
    pub fn instruction_at(&self, at: Address) -> Option<&Statement<'a>> {
        self.statement_at(at).filter(|found| found.is_instruction() && found.range.start == at)
    }

    /// Whether an address can be the start of one of the program's own instructions.
    pub fn may_be_code(&self, at: Address) -> bool {
        match self.statement_at(at) {
            // CNOP is one statement of several instructions.
            Some(found) => {
                found.is_instruction()
                    && (found.range.start == at || found.summary().to_uppercase().contains("CNOP"))
            }
            None => self.image.is_initialised(at) && at.is_aligned(2) && !self.has_source(at),
        }
    }

    fn has_source(&self, at: Address) -> bool {
        if self.statements.is_empty() {
            return false;
        }
        let mut modules = self.image.modules.iter().zip(self.debug);
        let home = self.image.module_at(at);
        modules.any(|(module, debug)| {
            debug.is_some() && home.is_some_and(|home| std::ptr::eq(home, module))
        })
    }

    /// The statement whose alignment left a gap at an address.
    pub fn statement_after_padding(&self, at: Address) -> Option<&Statement<'a>> {
        const LONGEST_PADDING: u32 = 7;
        let next = self
            .statements
            .get(self.statements.partition_point(|found| found.range.start <= at))?;
        (next.range.start.distance_from(at) <= LONGEST_PADDING).then_some(next)
    }

    /// The section that holds an address, and the offset in it.
    pub fn section_at(&self, at: Address) -> Option<(&'a str, u32)> {
        let mut sections = self.image.module_at(at)?.sections.iter();
        let section = sections.find(|section| !section.dropped && section.range.covers(at, 1))?;
        Some((&section.name, at.distance_from(section.range.start)))
    }

    /// The last label at or before an address in its section, and the distance from it.
    pub fn label_before(&self, at: Address) -> Option<(Symbol<'a>, u32)> {
        let (_, in_section) = self.section_at(at)?;
        let after = self.labels.partition_point(|(address, _)| *address <= at);
        let (address, symbol) = self.labels[..after].last()?;
        Some((*symbol, at.distance_from(*address))).filter(|(_, offset)| *offset <= in_section)
    }

    /// As [`Self::label_before`], but of several at one address the one that spans the most.
    pub fn widest_label_before(&self, at: Address) -> Option<(Symbol<'a>, u32)> {
        let (_, offset) = self.label_before(at)?;
        let labels = self.labels.iter().filter(|(address, _)| *address == at - offset);
        labels.map(|&(_, symbol)| (symbol, offset)).max_by_key(|(symbol, _)| symbol.size())
    }

    /// How far the named fields of a dummy section reach.
    pub fn dummy_size(&self, name: &str) -> u32 {
        let end = |(symbol, _): &(Symbol, _)| match symbol.meaning {
            Meaning::Offset { section, offset } if section == name && symbol.is_data() => {
                symbol.size().checked_add_signed(offset)
            }
            _ => None,
        };
        self.symbols.iter().filter_map(end).max().unwrap_or(0)
    }

    /// The label of the data at an address, and its storage with the unlabelled data that follows.
    pub fn table_at(&self, at: Address) -> Option<(Symbol<'a>, AddressRange)> {
        let (symbol, offset) = self.label_before(at)?;
        let start = at - offset;
        let next_label = self.labels.iter().map(|(address, _)| *address).find(|&next| next > start);
        let from = self.statements.partition_point(|statement| statement.range.start < start);
        let rows = self.statements[from..].iter().take_while(|row| {
            !row.is_instruction() && next_label.is_none_or(|next| row.range.start < next)
        });
        let length =
            rows.map(|row| row.range.start.distance_from(start) + row.range.length).max()?;
        Some((symbol, AddressRange::new(start, length.max(symbol.size()).min(Address::SPACE))))
    }

    /// An address as an assembler expression, such as `TABLE+4`.
    pub fn name_of(&self, at: Address) -> Option<String> {
        let (symbol, offset) = self.label_before(at)?;
        let name = printable(symbol.name);
        Some(match offset {
            0 => name,
            1..10 => format!("{name}+{offset}"),
            _ => format!("{name}+X'{offset:X}'"),
        })
    }

    /// An address with its name, if it has one: `010048 (TABLE+4)`.
    pub fn describe(&self, at: Address) -> String {
        self.name_of(at).map_or_else(|| at.to_string(), |name| format!("{at} ({name})"))
    }

    /// Where an instruction is: `file:line`, else section and offset, else its address.
    pub fn place(&self, at: Address) -> String {
        match (self.statement_at(at), self.section_at(at)) {
            (Some(statement), _) => short_place(statement.line()),
            (None, Some((name, offset))) if !name.is_empty() => format!("{name}+X'{offset:X}'"),
            _ => at.to_string(),
        }
    }
}

/// A line's place without the file's folder, which would crowd a table.
pub fn short_place(line: &Line) -> String {
    let file = line.file().name().rsplit(std::path::is_separator).next().unwrap_or_default();
    format!("{}:{}", printable(file), line.number())
}

fn external_names(module: &PlacedModule) -> impl Iterator<Item = Symbol<'_>> {
    let sections = module.sections.iter().filter(|section| !section.dropped);
    let sections = sections.map(|section| (&section.name, section.range.start, 'J'));
    let entries = module.entries.iter().map(|(name, address)| (name, *address, 'T'));
    sections.chain(entries).filter(|(name, ..)| !name.is_empty()).map(|(name, address, letter)| {
        let data_type = DataType { letter, length: 4, count: 1, scale: 0 };
        Symbol { name, meaning: Meaning::Address(address), data_type }
    })
}
