//! Builds the object module and its debug information.

use super::Generator;
use crate::expression::constant::characters;
use crate::fault::{Fault, Result};
use crate::layout::{Layout, Section, SectionId, SectionKind};
use crate::operation::Directive;
use crate::statement::Statement;
use crate::symbols::SymbolId;
use crate::syntax::split_list;
use crate::text::to_ebcdic;
use crate::value::Value;
use crate::{
    Content, DebugInfo, Flavour, Line, Named, Place, Program, StatementInfo, SymbolInfo, Warning,
};
use rustc_hash::FxHashMap;
use s360jit_guest::{Address, CodePage};
use s360jit_link::{
    self as link, EntryPoint, ExternalIndex, Location, Module, SectionIndex, Target,
};
use std::sync::Arc;

/// What a section of the layout is in the module.
#[derive(Clone, Copy, Debug)]
enum Role {
    Placed(SectionIndex),
    Dummy(u32),
    External(ExternalIndex),
}

pub struct Object {
    module: Module,
    debug: DebugInfo,
    roles: Vec<Role>,
    externals: FxHashMap<String, ExternalIndex>,
    pseudo_registers: FxHashMap<SectionId, SectionIndex>,
    /// By symbol, its index in the debug information.
    symbol_indexes: Vec<u32>,
    /// By literal, the index of its statement in the debug information.
    literal_statements: Vec<Option<u32>>,
}

impl Object {
    pub fn new(file: &str, statements: &[Statement], layout: &Layout) -> Self {
        let mut object = Self {
            module: Module { file: file.to_owned(), ..Module::default() },
            debug: DebugInfo::default(),
            roles: Vec::new(),
            externals: FxHashMap::default(),
            pseudo_registers: FxHashMap::default(),
            symbol_indexes: vec![0; layout.symbols.len()],
            literal_statements: vec![None; layout.literals.all.len()],
        };
        object.add_sections(statements, layout);
        let mut defined: Vec<_> = layout.symbols.defined().collect();
        defined.sort_by_key(|(_, definition)| definition.statement);
        for (index, (id, definition)) in (0..).zip(defined) {
            object.symbol_indexes[id.index()] = index;
            object.debug.symbols.push(SymbolInfo {
                name: Arc::clone(layout.symbols.name(id)),
                place: object.place(&definition.value),
                data_type: definition.attributes.data_type,
                line: statements[definition.statement as usize].site.line(),
                is_internal: layout.symbols.is_internal(id),
            });
        }
        object
    }

    fn add_sections(&mut self, statements: &[Statement], layout: &Layout) {
        for (_, section) in layout.sections.all() {
            let role = match section.kind {
                // Private code without bytes keeps this role, as the start of the first section.
                SectionKind::Control | SectionKind::Common => Role::Placed(SectionIndex(0)),
                SectionKind::Dummy | SectionKind::ExternalDummy { .. } => {
                    self.debug.dummy_sections.push(section.name.to_string());
                    Role::Dummy(self.debug.dummy_sections.len() as u32 - 1)
                }
                SectionKind::External { is_weak } => {
                    let line = statements[section.statement].site.line();
                    Role::External(self.external(&section.name, is_weak, &line))
                }
            };
            self.roles.push(role);
        }
        let mut order = layout.sections.in_storage_order().to_vec();
        if layout.sections.first_control().is_none() {
            order.push(SectionId::PRIVATE);
        }
        order.sort_by_key(|&id| layout.sections.get(id).kind == SectionKind::Common);
        for id in order {
            let section = layout.sections.get(id);
            self.roles[id.index()] = Role::Placed(SectionIndex(self.module.sections.len()));
            self.module.sections.push(link::Section {
                name: section.name.to_string(),
                kind: match section.kind {
                    SectionKind::Common => link::SectionKind::Common,
                    _ => link::SectionKind::Control,
                },
                origin: Address::new(section.origin),
                length: section.length,
                text: Vec::new(),
            });
        }
        for (id, section) in layout.sections.all().filter(|it| it.1.kind != SectionKind::Dummy) {
            self.pseudo_register(id, section);
        }
    }

    /// What a Q-constant refers to, if a section can be a pseudo-register.
    pub fn pseudo_register(&mut self, id: SectionId, section: &Section) -> Option<Target> {
        let boundary = match section.kind {
            SectionKind::ExternalDummy { boundary } => boundary,
            SectionKind::Dummy => 8,
            _ => return None,
        };
        let index = self.pseudo_registers.entry(id).or_insert_with(|| {
            self.module.sections.push(link::Section {
                name: section.name.to_string(),
                kind: link::SectionKind::PseudoRegister { boundary },
                length: section.length,
                ..link::Section::default()
            });
            SectionIndex(self.module.sections.len() - 1)
        });
        Some(Target::Section(*index))
    }

    pub fn section_name(&self, location: Location) -> &str {
        &self.module.sections[location.section.0].name
    }

    pub fn set_fallback(&mut self, external: ExternalIndex, label: Location) {
        self.module.externals[external.0].fallback = Some(label);
    }

    pub fn external(&mut self, name: &str, weak: bool, line: &Line) -> ExternalIndex {
        *self.externals.entry(name.to_owned()).or_insert_with(|| {
            let (name, mentioned_at) = (name.to_owned(), line.to_string());
            self.module.externals.push(link::External { name, weak, mentioned_at, fallback: None });
            ExternalIndex(self.module.externals.len() - 1)
        })
    }

    pub fn location(&self, section: SectionId, offset: u32) -> Option<Location> {
        match self.roles[section.index()] {
            Role::Placed(section) => Some(Location { section, offset }),
            _ => None,
        }
    }

    /// The location, if the section is one that can hold code.
    fn code_location(&self, section: SectionId, offset: u32) -> Option<Location> {
        let kind = |location: &Location| self.module.sections[location.section.0].kind;
        self.location(section, offset).filter(|it| kind(it) == link::SectionKind::Control)
    }

    pub fn code_location_of(&self, value: &Value) -> Option<Location> {
        self.code_location(value.section()?, value.offset as u32)
    }

    pub fn place(&self, value: &Value) -> Place {
        let offset = value.offset;
        match value.section().map(|id| self.roles[id.index()]) {
            Some(Role::Placed(section)) => {
                Place::Section(Location { section, offset: offset as u32 })
            }
            Some(Role::Dummy(section)) => Place::Dummy { section, offset },
            _ => value.as_absolute().map_or(Place::External, Place::Absolute),
        }
    }

    /// What a constant that holds an address in a section refers to. Dummy sections never move.
    pub fn target(&self, section: SectionId) -> Option<Target> {
        match self.roles[section.index()] {
            Role::Placed(index) => Some(Target::Section(index)),
            Role::External(index) => Some(Target::External(index)),
            Role::Dummy(_) => None,
        }
    }

    pub fn add_text(&mut self, section: SectionId, offset: u32, bytes: &[u8]) {
        if let Some(location) = self.code_location(section, offset) {
            self.module.sections[location.section.0].add_text(offset, bytes);
        }
    }

    /// `relocation` makes the item for a location, if that can hold code.
    pub fn relocate(
        &mut self,
        section: SectionId,
        offset: u32,
        relocation: impl FnOnce(Location) -> link::Relocation,
    ) {
        self.module.relocations.extend(self.code_location(section, offset).map(relocation));
    }

    pub fn describe(&mut self, statement: StatementInfo) {
        self.debug.statements.push(statement);
    }

    pub fn describe_literal(&mut self, literal: usize, statement: StatementInfo) {
        self.literal_statements[literal] = Some(self.debug.statements.len() as u32);
        self.describe(statement);
    }

    pub fn named_symbol(&self, id: SymbolId) -> Named {
        Named::Symbol(self.symbol_indexes[id.index()])
    }

    pub fn finish(mut self) -> Program {
        // Until their pools were generated, instructions named literals by the layout's indexes.
        for statement in &mut self.debug.statements {
            let Content::Instruction { operands, .. } = &mut statement.content else { continue };
            for operand in operands {
                if let Some(Named::Literal(literal)) = *operand {
                    *operand = self.literal_statements[literal as usize].map(Named::Literal);
                }
            }
        }
        Program { module: self.module, debug: self.debug }
    }
}

impl Generator<'_> {
    pub(super) fn entries(&mut self) -> Result<()> {
        let card = self.card();
        for operand in split_list(&card.text, card.operands) {
            let is_undefined = self.layout.symbols.lookup(card.slice(operand)).is_none();
            if is_undefined && self.context.options.flavour == Flavour::Assist {
                let message = "this name is not defined, so ASSIST ignores it";
                self.warnings.push(Fault::warning(Warning::UndefinedEntry, operand, message));
                continue;
            }
            let expression = self.expression(&mut card.cursor(operand))?;
            let Some((id, location)) =
                expression.as_symbol().zip(self.object.code_location_of(&expression.value))
            else {
                return Err(Fault::error(operand, "an entry must be a label in a control section"));
            };
            let name = self.layout.symbols.name(id).to_string();
            let is_section = self.object.section_name(location) == name;
            if !is_section && self.exported.insert(id) {
                self.object.module.entries.push(link::Entry { name, location });
            }
        }
        Ok(())
    }

    /// PUNCH, or the card after REPRO.
    pub(super) fn punch(&mut self, directive: Directive) -> Result<()> {
        let (card, code_page) = (self.card(), self.context.options.code_page);
        let columns = if directive == Directive::Repro {
            let unknown =
                || Fault::error(card.operation, "this card has a character that EBCDIC lacks");
            let bytes = card.line.text().trim_end().chars().map(|it| to_ebcdic(it, code_page));
            bytes.collect::<Option<_>>().ok_or_else(unknown)?
        } else {
            let mut cursor = card.cursor(card.operands);
            let columns = characters(&card.text, cursor.quoted()?, Some(code_page))?;
            cursor.expect_end().map(|()| columns)?
        };
        let mut bytes = [CodePage::BLANK; 80];
        if columns.len() > bytes.len() {
            return Err(Fault::error(card.operands, "a card has at most 80 columns"));
        }
        self.context.budget.spend(bytes.len(), card.operation)?;
        bytes[..columns.len()].copy_from_slice(&columns);
        let placement = &self.layout.placements[self.index];
        let precedes_module = (placement.section, placement.offset) == (SectionId::PRIVATE, 0);
        self.object.module.punched.push(link::PunchedCard { bytes, precedes_module });
        Ok(())
    }

    pub(super) fn entry_point(&mut self) -> Result<()> {
        let card = self.card();
        let mut cursor = card.cursor(card.operands);
        if matches!(cursor.peek(), None | Some(b',')) {
            return Ok(());
        }
        let expression = self.expression(&mut cursor)?;
        // A second operand names the compiler that wrote the source.
        if !cursor.eat(b',') {
            cursor.expect_end()?;
        }
        let value = &expression.value;
        let section = value.section().map(|id| self.layout.sections.get(id));
        let entry_point = match (self.object.code_location_of(value), section) {
            (Some(location), _) if value.offset >= 0 => EntryPoint::At(location),
            (_, Some(it))
                if matches!(it.kind, SectionKind::External { .. }) && value.offset == 0 =>
            {
                EntryPoint::Named(it.name.to_string())
            }
            _ => return Err(Fault::error(expression.span, "END must name where execution begins")),
        };
        self.object.module.entry_point = Some(entry_point);
        Ok(())
    }
}
