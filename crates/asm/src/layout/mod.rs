//! Gives each statement its place and each symbol its value.
//!
//! The first pass runs while macros are expanded, so that they can see the symbols so far. If a
//! size depends on a later symbol, the layout is repeated with the values of the pass before until
//! nothing moves.

mod directives;
mod equates;
mod literals;
mod sections;

pub use crate::value::SectionId;
pub use literals::Literals;
pub use sections::{MAX_SECTIONS, Section, SectionKind, Sections};

use crate::Options;
use crate::expression::Evaluator;
use crate::expression::constant::Constant;
use crate::fault::{Budget, Fault, Result};
use crate::operation::{Directive, Operation};
use crate::statement::Statement;
use crate::symbols::{Attributes, Definition, SymbolId, Symbols};
use crate::syntax::{Card, is_symbol};
use crate::value::Value;
use rustc_hash::{FxHashMap, FxHashSet};

use std::ops::Range;

const MAX_NAME_LENGTH: usize = 63;
/// A chain of sizes, each depending on a later one, takes a pass for each link.
const MAX_PASSES: usize = 32;

/// Where a statement lies.
#[derive(Clone, Debug)]
pub struct Placement {
    pub section: SectionId,
    /// The location counter before alignment.
    pub unaligned: u32,
    pub offset: u32,
    pub length: u32,
    /// Its part of [`Literals::uses`], or for a pool of [`Literals::pooled`].
    pub literals: Range<u32>,
    pub is_faulty: bool,
}

impl Placement {
    pub fn value(&self) -> Value {
        Value::relocatable(self.section, self.offset)
    }

    pub fn literals(&self) -> Range<usize> {
        self.literals.start as usize..self.literals.end as usize
    }
}

pub struct Layout<'a> {
    options: &'a Options,
    budget: &'a Budget,
    pub symbols: Symbols,
    pub sections: Sections,
    pub literals: Literals,
    /// One for each statement.
    pub placements: Vec<Placement>,
    /// The names in ENTRY statements.
    pub entries: FxHashSet<SymbolId>,
    /// Each with the index of its statement.
    pub faults: Vec<(usize, Fault)>,
    waiting_equates: Vec<(SymbolId, usize)>,
    /// The symbols that sizes needed before they were defined, each with the first statement that did.
    forward: FxHashMap<SymbolId, usize>,
    /// Those of the statement in hand.
    new_forward: Vec<SymbolId>,
    /// The size given to a statement whose own is not known yet.
    provisional_size: u32,
}

impl<'a> Layout<'a> {
    pub fn new(options: &'a Options, budget: &'a Budget) -> Self {
        Self {
            options,
            budget,
            symbols: Symbols::default(),
            sections: Sections::new(Vec::new()),
            literals: Literals::default(),
            placements: Vec::new(),
            entries: FxHashSet::default(),
            faults: Vec::new(),
            waiting_equates: Vec::new(),
            forward: FxHashMap::default(),
            new_forward: Vec::new(),
            provisional_size: 0,
        }
    }

    /// Lays out the first statement that has no place yet.
    pub fn place_next(&mut self, statements: &[Statement]) {
        let index = self.placements.len();
        let card = &*statements[index].site.card;
        let mut placement = self.placement_here();
        let outcome = match statements[index].operation {
            Operation::Machine(machine) => {
                let attributes = Attributes::new('I', machine.op.length());
                self.reserve(card, &mut placement, 2, machine.op.length()).map(|()| {
                    if let Err(fault) = self.collect_literals(card, &mut placement) {
                        placement.is_faulty = true;
                        self.faults.push((index, fault));
                    } else if machine.is_relative() {
                        self.literals.keep_even(placement.literals());
                    }
                    Some(attributes)
                })
            }
            Operation::Directive(it) => self.directive(it, statements, &mut placement),
            Operation::Faulty => {
                if let Ok(Some(id)) = self.label(card) {
                    self.define_faulty(index, id);
                }
                Ok(None)
            }
            Operation::Conditional(_) | Operation::Listed => Ok(None),
        };
        let attributes = outcome.unwrap_or_else(|fault| {
            placement.is_faulty = true;
            self.faults.push((index, fault));
            let end = u64::from(self.sections.position() + self.provisional_size);
            // If this overflows, so does the next statement.
            let _ = self.sections.move_to(end, card.operation);
            let is_defined = card.name().is_some_and(|name| self.symbols.lookup(name).is_some());
            (!is_defined).then_some(Attributes::new('U', self.provisional_size + 1))
        });
        match attributes.map(|attributes| (self.label(card), attributes)) {
            Some((Ok(Some(id)), it)) => self.define(statements, index, id, placement.value(), it),
            Some((Err(fault), _)) => self.faults.push((index, fault)),
            _ => {}
        }
        for id in self.new_forward.drain(..) {
            self.forward.entry(id).or_insert(index);
        }
        self.placements.push(placement);
    }

    /// Settles what had to wait for the end of the program.
    pub fn finish(&mut self, statements: &[Statement]) {
        if self.end_pass(statements).is_some() {
            let outcome = self.converge(statements).and_then(|()| self.check_unique(statements));
            self.faults.extend(outcome.err());
        }
        self.faults.extend(self.sections.assign_origins().err());
        self.literals.resolve_uses();
        self.faults.sort_by_key(|(statement, _)| *statement);
    }

    /// Returns a statement that assumed something wrong, if one did.
    fn end_pass(&mut self, statements: &[Statement]) -> Option<usize> {
        self.settle_equates(statements);
        let are_counters_settled = self.sections.measure();
        let has_moved = |id| self.symbols.get(id) != self.symbols.get_earlier(id);
        let user =
            self.forward.iter().filter(|(id, _)| has_moved(**id)).map(|(_, &user)| user).min();
        user.or((!are_counters_settled).then_some(0))
    }

    fn repeat(&mut self, statements: &[Statement], keep: bool) -> Result<(), (usize, Fault)> {
        let size = statements.iter().map(|statement| statement.site.card.text.len() / 4 + 1).sum();
        let user = self.forward.values().min().copied().unwrap_or(0);
        let spent = self.budget.spend(size, statements[user].site.card.operands);
        spent.map_err(|fault| (user, fault))?;
        self.symbols.restart(keep);
        *self = Self {
            symbols: std::mem::take(&mut self.symbols),
            sections: Sections::new(self.sections.take_starts()),
            provisional_size: if keep { 0 } else { 8 },
            ..Self::new(self.options, self.budget)
        };
        statements.iter().for_each(|_| self.place_next(statements));
        Ok(())
    }

    fn converge(&mut self, statements: &[Statement]) -> Result<(), (usize, Fault)> {
        let mut user = 0;
        for _ in 0..MAX_PASSES {
            self.repeat(statements, true)?;
            match self.end_pass(statements) {
                Some(unsettled) => user = unsettled,
                None => return Ok(()),
            }
        }
        Err(circular(statements, user))
    }

    /// A size that depends on itself can settle anywhere, which another first guess shows.
    fn check_unique(&mut self, statements: &[Statement]) -> Result<(), (usize, Fault)> {
        let assumed: Vec<_> = self
            .forward
            .iter()
            .map(|(&id, &user)| (id, self.symbols.get(id).copied(), user))
            .collect();
        self.repeat(statements, false)?;
        self.end_pass(statements);
        self.converge(statements)?;
        let moved =
            assumed.iter().filter(|(id, before, _)| self.symbols.get(*id) != before.as_ref());
        moved.map(|&(.., user)| user).min().map_or(Ok(()), |user| Err(circular(statements, user)))
    }

    /// The attributes, and if it is known the value, of a statement that is yet to come.
    pub fn preview(&mut self, card: &Card) -> (Attributes, Option<i32>) {
        let here = self.here();
        let mut evaluator = Evaluator::new(&mut self.symbols, self.options.code_page, here);
        let attributes = match Operation::named(card.slice(card.operation)) {
            None => Some(Attributes::new('M', 1)),
            Some(Operation::Machine(it)) => Some(Attributes::new('I', it.op.length())),
            Some(Operation::Directive(directive)) => match directive {
                Directive::Dc | Directive::Ds => {
                    let first =
                        Constant::parse(&mut card.cursor(card.operands), &mut evaluator, true);
                    first.ok().map(|constant| constant.attributes(&card.text))
                }
                Directive::Equ => match equates::evaluate(card, &mut evaluator) {
                    Ok((value, attributes)) => return (attributes, value.as_absolute()),
                    Err(_) => equates::stated_attributes(card, &mut evaluator),
                },
                Directive::Start
                | Directive::Csect
                | Directive::Dsect
                | Directive::Com
                | Directive::Dxd => Some(Attributes::new('J', 1)),
                Directive::Cxd => Some(Attributes::new('A', 4)),
                Directive::Extrn => Some(Attributes::new('T', 1)),
                Directive::Wxtrn => Some(Attributes::new('$', 1)),
                Directive::Cnop => Some(Attributes::new('I', 1)),
                Directive::Ccw0 | Directive::Ccw1 => Some(Attributes::new('W', 8)),
                _ => None,
            },
            Some(_) => None,
        };
        (attributes.unwrap_or(Attributes::new('U', 1)), None)
    }

    fn here(&self) -> Value {
        Value::relocatable(self.sections.current(), self.sections.position())
    }

    fn placement_here(&self) -> Placement {
        let (section, offset) = (self.sections.current(), self.sections.position());
        Placement {
            section,
            unaligned: offset,
            offset,
            length: 0,
            literals: 0..0,
            is_faulty: false,
        }
    }

    /// An evaluator for the expressions on which sizes depend.
    fn evaluator(&mut self, here: Value) -> Evaluator<'_> {
        let evaluator = Evaluator::new(&mut self.symbols, self.options.code_page, here);
        Evaluator { forward: Some(&mut self.new_forward), ..evaluator }
    }

    fn reserve(&mut self, card: &Card, at: &mut Placement, boundary: u32, size: u32) -> Result<()> {
        at.offset = self.sections.position().next_multiple_of(boundary);
        at.length = size;
        self.sections.move_to((at.offset + size).into(), card.operation)
    }

    fn label(&mut self, card: &Card) -> Result<Option<SymbolId>> {
        match card.name() {
            None => Ok(None),
            Some(name) if is_symbol(name) && name.len() <= MAX_NAME_LENGTH => {
                Ok(Some(self.symbols.intern(name)))
            }
            Some(name) => Err(Fault::error(card.label, format!("`{name}` is not a valid name"))
                .help("a name is up to 63 letters, digits and $ # @ _, and starts with no digit")),
        }
    }

    fn define(
        &mut self,
        statements: &[Statement],
        index: usize,
        id: SymbolId,
        value: Value,
        attributes: Attributes,
    ) {
        let statement = index as u32;
        let Some(first) = self.symbols.get(id) else {
            return self
                .symbols
                .set(id, Definition { value, attributes, statement, is_faulty: false });
        };
        // Register equates often come from two places.
        let is_same_equate = first.value == value && value.as_absolute().is_some();
        if !is_same_equate && !first.is_faulty {
            let (card, name) = (&statements[index].site.card, self.symbols.name(id));
            let span = if card.label.is_empty() { card.operands } else { card.label };
            let first = &statements[first.statement as usize].site.written_by_user().card;
            let fault = Fault::error(span, format!("`{name}` is defined twice"));
            self.faults.push((index, fault.see("the first definition is here", first)));
        }
    }

    fn define_faulty(&mut self, index: usize, id: SymbolId) {
        if self.symbols.get(id).is_none() {
            let (value, attributes) = (Value::absolute(0), Attributes::new('U', 1));
            let statement = index as u32;
            self.symbols.set(id, Definition { value, attributes, statement, is_faulty: true });
        }
    }
}

fn circular(statements: &[Statement], user: usize) -> (usize, Fault) {
    let message = "the size of this statement depends on a symbol whose value depends on the size";
    (user, Fault::error(statements[user].site.card.operands, message))
}
