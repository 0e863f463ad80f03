//! The macro processor. It hands each plain statement to the layout as soon as it has it.

mod assignment;
mod attributes;
mod body;
mod call;
mod clock;
mod conditional;
mod expression;
mod functions;
mod library;
mod operator;
mod processor;
mod structured;
mod substitute;
mod unknown;
mod variables;

pub use processor::{Expansion, Processor};

use crate::built_in::Word;
use crate::fault::{Budget, Fault, Result};
use crate::layout::{Layout, SectionId};
use crate::operation::{Conditional, Directive, Operation};
use crate::report::Reporter;
use crate::statement::{Call, Site, Statement};
use crate::syntax::{Card, Span, upper, without_remarks};
use crate::{Flavour, Line, Options, Severity, Warning};
use body::{Body, Macro};
use rustc_hash::FxHashMap;
use std::rc::Rc;
use std::sync::Arc;
use structured::Structures;
use variables::{Binding, SetSymbol};

#[derive(Clone, Debug)]
enum Meaning {
    Operation(Operation),
    Macro(Rc<Macro>),
    Structure(Word),
    Unknown,
}

/// A macro call in progress, or open code.
struct Frame {
    body: Rc<Body>,
    next: usize,
    locals: FxHashMap<Rc<str>, Binding>,
    /// `&SYSLIST`: the label, then the positional operands.
    operands: Vec<Rc<str>>,
    branches: u32,
    branch_limit: u32,
    call: Option<Arc<Call>>,
    call_number: u32,
    section: SectionId,
}

struct Expander<'a, 'p> {
    options: &'a Options,
    budget: &'a Budget,
    shared: &'p mut Processor<'a>,
    reporter: &'p mut Reporter,
    statements: Vec<Statement>,
    layout: Layout<'a>,
    /// The statement in hand, as it is written.
    card: Arc<Card>,
    frame: Frame,
    callers: Vec<Frame>,
    calls: u32,
    globals: Vec<SetSymbol>,
    global_indexes: FxHashMap<Rc<str>, usize>,
    /// The labelled statements of open code, once an attribute has been asked of a later one.
    labels_ahead: Option<FxHashMap<String, Arc<Card>>>,
    structures: Structures,
    /// Whether an error has swallowed the rest of the source.
    is_cut_short: bool,
}

impl Frame {
    fn new(body: Rc<Body>, layout: &Layout, options: &Options) -> Self {
        Self {
            next: body.range.start,
            body,
            locals: FxHashMap::default(),
            operands: Vec::new(),
            branches: 0,
            branch_limit: options.limits.branches,
            call: None,
            call_number: 0,
            section: layout.sections.current(),
        }
    }
}

impl Expander<'_, '_> {
    /// Returns the line of the END.
    fn run(&mut self) -> Option<Line> {
        let end = Operation::Directive(Directive::End);
        while !self.reporter.is_stopped() {
            if self.frame.next == self.frame.body.range.end {
                let Some(caller) = self.callers.pop() else {
                    self.supply_end();
                    break;
                };
                self.frame = caller;
                continue;
            }
            let card = Arc::clone(&self.frame.body.cards[self.frame.next]);
            (self.card, self.frame.next) = (Arc::clone(&card), self.frame.next + 1);
            if let Err(fault) = self.statement(&card) {
                self.report(fault);
                let outcome = self.push(card, Operation::Faulty);
                outcome.unwrap_or_else(|fault| self.report(fault));
            }
            if let Some(last) = self.statements.last().filter(|last| last.operation == end) {
                return Some(last.site.line());
            }
        }
        None
    }

    fn supply_end(&mut self) {
        let cards = Rc::clone(&self.frame.body.cards);
        let last = cards.iter().rfind(|card| !card.is_comment()).unwrap_or(&cards[0]);
        if !self.is_cut_short {
            let warning =
                Fault::warning(Warning::End, last.operation, "the source ends without END");
            self.report_at(last, warning.help("is the file complete?"));
        }
        let card = Card::substituted(last.line.clone(), "", "END", "");
        let outcome = self.push(card.into(), Operation::Directive(Directive::End));
        outcome.unwrap_or_else(|fault| self.report(fault));
    }

    fn statement(&mut self, card: &Arc<Card>) -> Result<()> {
        self.budget.spend_on(card)?;
        let is_open_code = self.frame.call.is_none();
        if is_open_code {
            self.report_form(card);
        }
        if card.faults.iter().any(|fault| fault.severity == Severity::Error) {
            return self.push(Arc::clone(card), Operation::Faulty);
        }
        if card.is_comment() {
            let is_shown =
                self.options.listing && (is_open_code || card.line.text().starts_with('*'));
            return if is_shown { self.list(card) } else { Ok(()) };
        }
        let name = self.substitute(card, card.operation)?;
        let name = name.trim();
        match self.meaning(name, card.operation)? {
            Meaning::Operation(Operation::Conditional(conditional)) => {
                if is_open_code {
                    self.list(card)?;
                }
                if conditional == Conditional::Copy && !card.is_operation("COPY") {
                    return Err(Fault::error(card.operation, "COPY must be written as it is"));
                }
                self.conditional(conditional, card)
            }
            Meaning::Operation(Operation::Directive(Directive::Repro)) => self.reproduce(card),
            Meaning::Operation(operation) => self.model(card, name, operation),
            Meaning::Macro(definition) => self.call(&definition, card),
            Meaning::Structure(word) => self.structure(word, card),
            Meaning::Unknown if !self.reporter.shows(Severity::Error) => {
                Err(Fault::error(card.operation, ""))
            }
            Meaning::Unknown => {
                let is_label = self.look_up(name, card.operation)?.is_some();
                let macros = self.shared.meanings.iter().filter_map(|(name, meaning)| {
                    matches!(meaning, Meaning::Macro(it) if !it.is_built_in).then_some(&**name)
                });
                Err(unknown::unknown_operation(card, name, is_label, self.options.arch, macros))
            }
        }
    }

    fn reproduce(&mut self, card: &Arc<Card>) -> Result<()> {
        let body = Rc::clone(&self.frame.body);
        let missing = || Fault::error(card.operation, "REPRO needs a card after it");
        let next = body.cards[self.frame.next..body.range.end].first().ok_or_else(missing)?;
        self.frame.next += 1;
        self.list(card)?;
        self.push(Arc::clone(next), Operation::Directive(Directive::Repro))
    }

    /// Generates a plain statement.
    fn model(&mut self, card: &Arc<Card>, name: &str, operation: Operation) -> Result<()> {
        let has_sequence_symbol =
            self.frame.call.is_some() && card.slice(card.label).starts_with('.');
        if !has_sequence_symbol && !card.text.contains('&') {
            return self.push(Arc::clone(card), operation);
        }
        let label =
            if has_sequence_symbol { "".into() } else { self.substitute(card, card.label)? };
        let operands = self.substitute(card, card.operands)?;
        if card.fields().eq([&*label, name, &*operands]) {
            return self.push(Arc::clone(card), operation);
        }
        let operands = if operation.has_no_operands() { "" } else { without_remarks(&operands) };
        let generated = Card::substituted(card.line.clone(), label.trim_end(), name, operands);
        self.budget.spend(generated.text.len(), card.operation)?;
        self.push(generated.into(), operation)
    }

    fn meaning(&mut self, name: &str, span: Span) -> Result<Meaning> {
        let name = upper(name);
        if let Some(meaning) = self.shared.meanings.get(&*name) {
            return Ok(meaning.clone());
        }
        let operation = Operation::named(&name).filter(|operation| match operation {
            Operation::Machine(it) => unknown::needed_arch(it.op, self.options.arch).is_none(),
            _ => true,
        });
        // A program for Assembler XF may have a library macro with the name of a later operation.
        let is_final =
            |it: &Operation| it.is_original(&name) || self.options.flavour == Flavour::Assist;
        if let Some(operation) = operation.filter(is_final) {
            return Ok(Meaning::Operation(operation));
        }
        let library = &mut self.shared.library;
        let member = match (library.find_macro(&name, span), operation) {
            (Ok(None), None) => library.built_in_macro(&name),
            (Err(fault), Some(_)) if !fault.is_limit() => None,
            (found, _) => found?,
        };
        if let Some(member) = member {
            return Ok(self.learn(&member));
        }
        let structure = Word::named(&name).map(Meaning::Structure);
        let meaning = operation.map(Meaning::Operation).or(structure).unwrap_or(Meaning::Unknown);
        self.shared.meanings.insert(name.into(), meaning.clone());
        Ok(meaning)
    }

    fn push(&mut self, card: Arc<Card>, operation: Operation) -> Result<()> {
        let limit = self.options.limits.statements;
        if self.shared.statement_count == limit {
            return Err(Fault::limit(
                self.card.operation,
                "statements, with generated ones",
                limit,
            ));
        }
        self.shared.statement_count += 1;
        // The listing repeats a looping statement's remarks too.
        if self.options.listing && (self.frame.branches > 0 || card.is_comment()) {
            let lines = card.continuations.iter().map(|it| &it.line).chain([&card.line]);
            self.budget.spend(lines.map(|line| line.text().len()).sum(), self.card.operation)?;
        }
        let site = Site { card, call: self.frame.call.clone() };
        self.statements.push(Statement { site, operation });
        self.layout.place_next(&self.statements);
        Ok(())
    }

    /// Keeps a statement that only the listing needs.
    fn list(&mut self, card: &Arc<Card>) -> Result<()> {
        if self.options.listing { self.push(Arc::clone(card), Operation::Listed) } else { Ok(()) }
    }

    fn site(&self) -> Site {
        Site { card: Arc::clone(&self.card), call: self.frame.call.clone() }
    }

    fn report(&mut self, fault: Fault) {
        self.reporter.report(self.statements.len(), &self.site(), fault);
    }

    fn report_at(&mut self, card: &Arc<Card>, fault: Fault) {
        let site = Site { card: Arc::clone(card), call: self.frame.call.clone() };
        self.reporter.report(self.statements.len(), &site, fault);
    }

    /// Reports what the reader found wrong with a statement's lines.
    fn report_form(&mut self, card: &Arc<Card>) {
        card.faults.iter().for_each(|fault| self.report_at(card, fault.clone()));
    }
}
