//! The last pass: turns placed statements into an object module, debug information and a listing.

mod address;
mod data;
mod explain;
mod instruction;
mod lint;
mod object;
mod operand;
mod using;

use crate::expression::{Evaluator, Expression};
use crate::fault::{Budget, Cause, Fault, Result};
use crate::layout::{Layout, Placement};
use crate::listing::Listing;
use crate::operation::{Directive, Operation};
use crate::report::Reporter;
use crate::statement::Statement;
use crate::symbols::{INTERNAL_PREFIX, SymbolId, register_number};
use crate::syntax::{Card, Cursor, is_symbol_part, split_list, upper};
use crate::value::Value;
use crate::{Content, Flavour, Options, Program, StatementInfo, UsingInfo};
use object::Object;
use rustc_hash::FxHashSet;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

/// PUSH and POP take USING, PRINT, ACONTROL and NOPRINT, once each.
const MAX_PUSH_OPERANDS: usize = 4;

/// What the whole assembly shares.
pub struct Context<'a> {
    pub file: &'a str,
    pub options: &'a Options,
    pub budget: &'a Budget,
    pub reporter: &'a mut Reporter,
}

struct Generator<'a> {
    context: Context<'a>,
    statements: &'a [Statement],
    layout: Layout<'a>,
    object: Object,
    usings: using::Usings,
    /// The entries that are in the module already.
    exported: FxHashSet<SymbolId>,
    hindsight: lint::Hindsight,
    lacks_register_names: bool,
    listing: Option<Listing>,
    /// The statement in hand, the value and length of `*` in it, and its literals.
    index: usize,
    here: Value,
    here_length: u32,
    literal_uses: Range<usize>,
    warnings: Vec<Fault>,
    references: Vec<SymbolId>,
}

/// Returns the program, which is sound only if no error was reported, and any listing.
pub fn generate<'a>(
    context: Context<'a>,
    statements: &'a [Statement],
    mut layout: Layout<'a>,
) -> (Program, Option<String>) {
    let mut faults = std::mem::take(&mut layout.faults).into_iter().peekable();
    let mut generator = Generator {
        object: Object::new(context.file, statements, &layout),
        listing: context.options.listing.then(Listing::default),
        context,
        statements,
        layout,
        usings: using::Usings::default(),
        exported: FxHashSet::default(),
        hindsight: lint::Hindsight::default(),
        lacks_register_names: false,
        index: 0,
        here: Value::absolute(0),
        here_length: 1,
        literal_uses: 0..0,
        warnings: Vec::new(),
        references: Vec::new(),
    };
    generator.expect_entry_point();
    for index in 0..statements.len() {
        while let Some((_, fault)) = faults.next_if(|&(statement, _)| statement == index) {
            generator.report(index, fault);
        }
        if generator.context.reporter.is_stopped() {
            break;
        }
        generator.statement(index);
    }
    let Generator { context, listing, object, layout, .. } = generator;
    let listing = listing.map(|it| it.render(statements, &layout, context.reporter.sorted()));
    (object.finish(), listing)
}

impl<'a> Generator<'a> {
    fn statement(&mut self, index: usize) {
        let (statement, placement) =
            (&self.statements[index], self.layout.placements[index].clone());
        (self.index, self.here) = (index, placement.value());
        (self.here_length, self.literal_uses) = (placement.length.max(1), 0..0);
        if let Some(listing) = &mut self.listing {
            listing.begin_statement(index, statement, &self.layout);
        }
        if let Operation::Machine(_)
        | Operation::Directive(Directive::Equ | Directive::Org | Directive::Using) =
            statement.operation
        {
            self.check_remark();
        }
        let outcome = match statement.operation {
            _ if placement.is_faulty => Ok(()),
            Operation::Machine(machine) => self.instruction(machine, &placement),
            Operation::Directive(directive) => self.directive(directive, &placement),
            _ => Ok(()),
        };
        self.conclude(index, outcome);
    }

    /// Reports what came of a statement or of a literal in it.
    fn conclude(&mut self, index: usize, outcome: Result<()>) {
        for fault in std::mem::take(&mut self.warnings).into_iter().chain(outcome.err()) {
            self.report(index, fault);
        }
        if let Some(listing) = &mut self.listing {
            listing.add_references(index, self.references.drain(..));
        }
    }

    fn report(&mut self, index: usize, mut fault: Fault) {
        // One cure serves for all the register names, so one error does.
        if let Cause::Undefined(id) = fault.cause
            && register_number(self.layout.symbols.name(id)).is_some()
            && std::mem::replace(&mut self.lacks_register_names, true)
        {
            return;
        }
        if self.context.reporter.shows(fault.severity) {
            let (statement, has_errors) =
                (&self.statements[index], self.context.reporter.has_errors());
            fault = explain::explained(fault, statement, &self.layout.symbols, has_errors);
        }
        self.context.reporter.report(index, &self.statements[index].site, fault);
    }

    fn directive(&mut self, directive: Directive, placement: &Placement) -> Result<()> {
        let card = self.card();
        match directive {
            Directive::Dc => self.constants(placement),
            Directive::Ds => self.storage_areas(placement),
            Directive::Ccw0 | Directive::Ccw1 => self.channel_command(directive, placement),
            Directive::Cnop => {
                let content =
                    Content::Instruction { usings: self.using_info(), operands: [None; 2] };
                self.pad(placement.unaligned..placement.offset);
                self.emit(placement.offset, &[0x07, 0].repeat(placement.length as usize / 2));
                self.describe(placement, content);
                Ok(())
            }
            Directive::Ltorg => {
                self.pool(placement);
                Ok(())
            }
            Directive::End => {
                self.pool(placement);
                self.entry_point()
            }
            Directive::Cxd => self.pseudo_register_total(placement),
            Directive::Entry => self.entries(),
            Directive::Punch | Directive::Repro => self.punch(directive),
            Directive::Using | Directive::Drop | Directive::Push | Directive::Pop => {
                // The debug information keeps every set of USINGs.
                let size = self.usings.count() * size_of::<UsingInfo>();
                self.context.budget.spend(size, card.operation)?;
                match directive {
                    Directive::Using => self.using(),
                    Directive::Drop => self.drop_usings(),
                    _ => self.push_or_pop(directive == Directive::Push),
                }
            }
            // The layout has the value; this is for the cross-reference.
            Directive::Equ | Directive::Org if self.listing.is_some() => {
                let _ = self.expression(&mut card.cursor(card.operands));
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn push_or_pop(&mut self, is_push: bool) -> Result<()> {
        let card = self.card();
        let operands = split_list(&card.text, card.operands);
        for operand in operands.take(MAX_PUSH_OPERANDS) {
            match &*upper(card.slice(operand)) {
                "USING" if is_push => self.usings.push(operand)?,
                "USING" => self.usings.pop(operand)?,
                "PRINT" => self.listing.iter_mut().for_each(|it| it.push_or_pop(is_push)),
                "NOPRINT" | "ACONTROL" => {}
                _ => return Err(Fault::error(operand, "expected USING or PRINT")),
            }
        }
        Ok(())
    }

    fn card(&self) -> &'a Card {
        &self.statements[self.index].site.card
    }

    fn evaluator(&mut self) -> Evaluator<'_> {
        Evaluator {
            here_length: self.here_length,
            literals: &self.layout.literals.uses[self.literal_uses.clone()],
            references: self.listing.is_some().then_some(&mut self.references),
            ..Evaluator::new(&mut self.layout.symbols, self.context.options.code_page, self.here)
        }
    }

    fn expression(&mut self, cursor: &mut Cursor) -> Result<Expression> {
        self.evaluator().expression(cursor)
    }

    fn number(
        &mut self,
        cursor: &mut Cursor,
        what: &str,
        range: RangeInclusive<i32>,
    ) -> Result<i32> {
        self.evaluator().number(cursor, what, range)
    }

    /// What to write before code that follows a DSECT.
    fn how_to_resume(&self) -> String {
        let sections = &self.layout.sections;
        let name = sections.first_control().map_or("", |id| &sections.get(id).name);
        format!("a DSECT goes on until the next section: write `{name} CSECT` after its fields")
    }

    /// A value with its sections at their assembled addresses.
    fn address_of(&self, value: &Value) -> i64 {
        let origin =
            |(id, count)| i64::from(count) * i64::from(self.layout.sections.get(id).origin);
        i64::from(value.offset) + value.terms().map(origin).sum::<i64>()
    }

    /// Puts code into the section of the statement in hand.
    fn emit(&mut self, offset: u32, bytes: &[u8]) {
        self.object.add_text(self.layout.placements[self.index].section, offset, bytes);
        if let Some(listing) = &mut self.listing {
            listing.add_code(offset, bytes);
        }
    }

    /// Fills the bytes that alignment skips.
    fn pad(&mut self, gap: Range<u32>) {
        if self.context.options.flavour == Flavour::Standard && !gap.is_empty() {
            let section = self.layout.placements[self.index].section;
            self.object.add_text(section, gap.start, &[0; 8][..gap.len()]);
        }
    }

    /// A generated statement in which each name that a built-in macro made up is written from `*`.
    fn without_internal_names(&self, text: &Arc<str>) -> Arc<str> {
        if !text.contains(INTERNAL_PREFIX) {
            return Arc::clone(text);
        }
        let (mut cursor, mut plain) = (Cursor::new(text), String::new());
        while !cursor.is_at_end() {
            plain.push_str(cursor.take_while(|byte| !is_symbol_part(byte)));
            let word = cursor.take_while(is_symbol_part);
            let made_up =
                self.layout.symbols.lookup(word).filter(|_| word.starts_with(INTERNAL_PREFIX));
            match made_up.map(|it| (it.value.distance_from(&self.here), it.value.offset)) {
                None => plain.push_str(word),
                Some(_) if plain.is_empty() => plain.push_str(&" ".repeat(word.len())),
                Some((Some(distance), _)) if plain.ends_with(['-', '*', '/']) => {
                    plain.push_str(&format!("(*{distance:+})"))
                }
                Some((Some(distance), _)) => plain.push_str(&format!("*{distance:+}")),
                Some((None, offset)) => plain.push_str(&offset.to_string()),
            }
        }
        plain.into()
    }

    /// Adds the statement in hand to the debug information.
    fn describe(&mut self, placement: &Placement, content: Content) {
        let site = &self.statements[self.index].site;
        let location = self.object.location(placement.section, placement.offset);
        if let Some(location) = location.filter(|_| placement.length > 0) {
            let generated =
                site.is_generated().then(|| self.without_internal_names(&site.card.text));
            let (length, line) = (placement.length, site.line());
            self.object.describe(StatementInfo { location, length, content, line, generated });
        }
    }
}
