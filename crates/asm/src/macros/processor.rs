//! Divides a source into programs, and has each expanded in its turn.

use super::body::{Body, Cards};
use super::library::Libraries;
use super::structured::Structures;
use super::{Expander, Frame, Meaning};
use crate::fault::{Budget, Fault, Result};
use crate::layout::Layout;
use crate::operation::{Directive, Operation};
use crate::report::Reporter;
use crate::statement::{Site, Statement};
use crate::syntax::{Card, Span, upper};
use crate::{Flavour, Line, Options, Source, Warning};
use rustc_hash::{FxHashMap, FxHashSet};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

/// Reads a source, program by program. Macros stay defined from one to the next.
pub struct Processor<'a> {
    options: &'a Options,
    budget: &'a Budget,
    pub(super) library: Libraries<'a>,
    cards: Cards,
    next: usize,
    /// The operations that macros, OPSYN and library searches have settled.
    pub(super) meanings: FxHashMap<Box<str>, Meaning>,
    pub(super) statement_count: usize,
    section_names: FxHashSet<Arc<str>>,
}

/// One program without its macros, laid out once.
pub struct Expansion<'a> {
    pub statements: Vec<Statement>,
    pub layout: Layout<'a>,
    /// The line of the END, if there is one.
    pub end: Option<Line>,
}

impl<'a> Processor<'a> {
    /// Reads the source, or returns why it is refused as a whole.
    pub fn new(
        source: &'a Source,
        options: &'a Options,
        budget: &'a Budget,
    ) -> Result<Self, String> {
        let mut library = Libraries::new(source, options, budget);
        library.check_size(0, Span::default()).map_err(|fault| fault.message.clone())?;
        let cards = library.read(source);
        if cards.iter().all(|card| card.is_comment() && card.faults.is_empty()) {
            return Err("there is no statement to assemble".to_owned());
        }
        let (meanings, section_names) = Default::default();
        Ok(Self {
            options,
            budget,
            library,
            cards,
            next: 0,
            meanings,
            statement_count: 0,
            section_names,
        })
    }

    /// The files of the macros and COPY members that were used.
    pub fn files_read(&self) -> Vec<PathBuf> {
        self.library.files_read.iter().cloned().collect()
    }

    /// Whether what follows is a program of its own, rather than stray lines or a second copy.
    pub fn has_another_program(&self) -> bool {
        let is_section =
            |it| matches!(it, Operation::Directive(Directive::Start | Directive::Csect));
        self.options.flavour != Flavour::Assist
            && self.find_before_end(is_section).is_some_and(|card| {
                card.name().is_none_or(|name| !self.section_names.contains(&*upper(name)))
            })
    }

    /// The next statement with a wanted operation, if an END follows it.
    fn find_before_end(&self, is_wanted: impl Fn(Operation) -> bool) -> Option<&Arc<Card>> {
        let rest = &self.cards[self.next..];
        let end = rest.iter().position(|card| card.is_operation("END"))?;
        let operation = |card: &Card| Operation::named(card.slice(card.operation));
        rest[..end].iter().find(|card| operation(card).is_some_and(&is_wanted))
    }

    /// Expands up to the next END. There must be a statement left.
    pub fn next_program(&mut self, reporter: &mut Reporter) -> Expansion<'a> {
        let (options, budget) = (self.options, self.budget);
        let layout = Layout::new(options, budget);
        let open_code = Rc::new(Body::new(Rc::clone(&self.cards), self.next..self.cards.len()));
        let mut expander = Expander {
            options,
            budget,
            card: Arc::clone(&self.cards[self.next]),
            shared: self,
            reporter,
            statements: Vec::new(),
            frame: Frame::new(open_code, &layout, options),
            layout,
            callers: Vec::new(),
            calls: 0,
            globals: Vec::new(),
            global_indexes: FxHashMap::default(),
            labels_ahead: None,
            structures: Structures::default(),
            is_cut_short: false,
        };
        let end = expander.run();
        expander.check_blocks_closed();
        let Expander { statements, layout, frame, callers, .. } = expander;
        self.next = callers.first().unwrap_or(&frame).next;
        self.section_names.extend(layout.sections.all().map(|(_, it)| Arc::clone(&it.name)));
        if options.flavour != Flavour::Assist
            && !self.has_another_program()
            && let Some(card) = self.find_before_end(|it| matches!(it, Operation::Machine(_)))
        {
            let message = "this follows END, and is not assembled";
            let warning = Fault::warning(Warning::End, card.operation, message)
                .help("another module begins with a CSECT or START of a new name");
            reporter.report(
                statements.len(),
                &Site { card: Arc::clone(card), call: None },
                warning,
            );
        }
        Expansion { statements, layout, end }
    }
}
