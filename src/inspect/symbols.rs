//! Names and source lines by address, and addresses by name.

use super::statement::{Unit, literal};
use super::{Meaning, Statement, Step, Symbol, short_place};
use crate::text::printable;
use s360jit_asm::{DataType, DebugInfo};
use s360jit_guest::{Address, AddressRange, Cpu, Gpr, Op};
use s360jit_link::{Image, PlacedModule};

/// A program in storage, with the source, if any, of each of its modules.
pub type Part<'a> = (&'a Image, &'a [Option<DebugInfo>]);

/// An index of a linked program, and of those that it has loaded. For a deck it has only sections and ENTRY names.
pub struct Symbols<'a> {
    parts: Vec<Part<'a>>,
    /// In order of address.
    statements: Vec<Statement<'a>>,
    /// In order of definition, with the module of each.
    symbols: Vec<(Symbol<'a>, &'a PlacedModule)>,
    /// The names of addresses in order. Of those at one address, the most telling is last.
    labels: Vec<(Address, Symbol<'a>)>,
}

impl<'a> Symbols<'a> {
    pub fn new(image: &'a Image, debug: &'a [Option<DebugInfo>]) -> Self {
        Self::of_parts(vec![(image, debug)])
    }

    /// The same, with the programs that are in storage beside it or, after XCTL, in its place.
    pub fn with_loaded(first: Part<'a>, loaded: impl Iterator<Item = Part<'a>>) -> Self {
        let mut parts: Vec<_> = loaded.collect();
        let replaces =
            |(image, _): &Part| image.name != first.0.name && image.extent.overlaps(first.0.extent);
        if !parts.iter().any(replaces) {
            parts.insert(0, first);
        }
        Self::of_parts(parts)
    }

    fn of_parts(parts: Vec<Part<'a>>) -> Self {
        let (mut statements, mut symbols, mut literals) = (Vec::new(), Vec::new(), Vec::new());
        for (placed, debug) in parts.iter().flat_map(|&part| modules_of(part)) {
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
        Self { parts, statements, symbols, labels }
    }

    /// The first program of those in storage.
    pub fn image(&self) -> &'a Image {
        self.parts[0].0
    }

    pub fn images(&self) -> impl Iterator<Item = &'a Image> {
        self.parts.iter().map(|&(image, _)| image)
    }

    pub fn image_at(&self, at: Address) -> Option<&'a Image> {
        // The segments of an overlay program all have its whole extent.
        let mut owners = self.images().filter(|image| image.extent.covers(at, 1));
        self.images().find(|image| image.module_at(at).is_some()).or_else(|| owners.next())
    }

    fn module_at(&self, at: Address) -> Option<&'a PlacedModule> {
        self.images().find_map(|image| image.module_at(at))
    }

    /// The load module that holds an address, with the offset in it, if it came from a library.
    pub fn in_load_module(&self, at: Address) -> Option<String> {
        let image = self.image_at(at).filter(|image| !image.name.is_empty())?;
        Some(format!("{}+X'{:X}'", printable(&image.name), at.distance_from(image.extent.start)))
    }

    /// Whether some bytes all lie in one of the programs.
    pub fn holds(&self, range: AddressRange) -> bool {
        self.images().any(|image| image.extent.covers(range.start, range.length))
    }

    pub fn holds_byte(&self, at: Address) -> bool {
        self.image_at(at).is_some()
    }

    /// Whether a program's text gave a byte its value.
    pub fn is_initialised(&self, at: Address) -> bool {
        self.image_at(at).is_some_and(|image| image.is_initialised(at))
    }

    pub fn all(&self) -> impl Iterator<Item = Symbol<'a>> {
        self.symbols.iter().map(|(symbol, _)| *symbol)
    }

    pub fn statements(&self) -> &[Statement<'a>] {
        &self.statements
    }

    pub fn names(&self) -> impl Iterator<Item = &'a str> {
        self.all().map(|symbol| symbol.name)
    }

    fn find_with_module(
        &self,
        name: &str,
        near: Address,
    ) -> Option<&(Symbol<'a>, &'a PlacedModule)> {
        let home = self.module_at(near);
        let named =
            self.symbols.iter().filter(|(symbol, _)| symbol.name.eq_ignore_ascii_case(name));
        named.min_by_key(|(_, module)| !home.is_some_and(|home| std::ptr::eq(home, *module)))
    }

    /// The symbol of a name. If several modules have one, that of the module at `near` wins.
    pub fn find(&self, name: &str, near: Address) -> Result<Symbol<'a>, String> {
        self.find_with_module(name, near).map(|(symbol, _)| *symbol).ok_or_else(|| {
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
            // The text of a module that was deleted later is not kept.
            None => {
                self.image_at(at)
                    .is_some_and(|image| image.is_initialised(at) || image.text.is_empty())
                    && at.is_aligned(2)
                    && !self.has_source(at)
            }
        }
    }

    /// Whether a step is a routine of the system's, such as the one that GET calls.
    pub fn is_service(&self, step: &Step) -> bool {
        step.op == Some(Op::SVC) && self.section_at(step.address()).is_none()
    }

    /// Whether the program was written for z390, whose machine departs from IBM's.
    pub fn is_for_z390(&self) -> bool {
        let is_z390s = |name: String| matches!(&*name.to_uppercase(), "SUBENTRY" | "PENTRY");
        self.image().has_z390_code()
            || self.statements.iter().filter_map(Statement::macro_name).any(is_z390s)
    }

    fn has_source(&self, at: Address) -> bool {
        if self.statements.is_empty() {
            return false;
        }
        let mut modules = self.parts.iter().flat_map(|&part| modules_of(part));
        let home = self.module_at(at);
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
        let mut sections = self.module_at(at)?.sections.iter();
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

    /// The named fields of a dummy section and their offsets, in the module at `near` if it has one.
    pub fn dummy_fields(
        &self,
        name: &str,
        near: Address,
    ) -> impl Iterator<Item = (Symbol<'a>, i32)> {
        let module = self.find_with_module(name, near).map(|(_, module)| *module);
        self.symbols.iter().filter_map(move |(symbol, home)| match symbol.meaning {
            Meaning::Offset { section, offset } if section == name && symbol.is_data() => {
                std::ptr::eq(*home, module?).then_some((*symbol, offset))
            }
            _ => None,
        })
    }

    /// How far the named fields of a dummy section reach.
    pub fn dummy_size(&self, name: &str, near: Address) -> u32 {
        let fields = self.dummy_fields(name, near);
        fields
            .filter_map(|(field, offset)| field.size().checked_add_signed(offset))
            .max()
            .unwrap_or(0)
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

    /// The name of what a register points at, for the instruction `here`.
    ///
    /// In a program loaded near 0 every count looks like an address, so more evidence is needed.
    pub fn register_target(&self, cpu: &Cpu, register: Gpr, here: Address) -> Option<String> {
        const LARGEST_LIKELY_COUNT: u32 = 4095;
        let address = Address::new(cpu[register]);
        let mut usings = self.statement_at(here).into_iter().flat_map(Statement::usings);
        let is_address = cpu[register] > LARGEST_LIKELY_COUNT
            || address.get() != 0 && matches!(self.label_before(address), Some((_, 0)))
            || usings.any(|using| using.register == register);
        self.name_of(address).filter(|_| is_address)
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
            _ => self.in_load_module(at).unwrap_or_else(|| at.to_string()),
        }
    }
}

fn modules_of(
    (image, debug): Part<'_>,
) -> impl Iterator<Item = (&PlacedModule, Option<&DebugInfo>)> {
    let sources = debug.iter().map(Option::as_ref).chain(std::iter::repeat(None));
    image.modules.iter().zip(sources)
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
