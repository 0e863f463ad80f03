//! What is wrong with a statement, before it is tied to a file and a line.

use crate::symbols::SymbolId;
use crate::syntax::{Card, Span};
use crate::{Severity, Warning};
use std::cell::Cell;
use std::fmt::Display;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

pub type Result<T, E = Fault> = std::result::Result<T, E>;

/// An error or a warning about part of a statement. It is boxed to keep results small.
#[derive(Clone, Debug)]
pub struct Fault(Box<Details>);

#[derive(Clone, Debug)]
pub struct Details {
    pub severity: Severity,
    pub span: Span,
    pub message: String,
    pub help: Option<String>,
    pub cause: Cause,
    /// Another statement that explains this one, with a caption.
    pub related: Option<(&'static str, Arc<Card>)>,
}

/// The causes that get more than a message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Other,
    /// A symbol has no value, or none yet.
    Undefined(SymbolId),
    /// An error that is already reported, so this one is not shown.
    Earlier,
    /// A limit was passed, which ends the assembly.
    Limit,
    /// A warning or a note, which the user may silence.
    Warning(Warning),
}

impl Fault {
    fn new(severity: Severity, span: Span, message: impl Into<String>) -> Self {
        let (message, cause) = (message.into(), Cause::Other);
        Self(Box::new(Details { severity, span, message, help: None, cause, related: None }))
    }

    pub fn error(span: Span, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, span, message)
    }

    pub fn warning(kind: Warning, span: Span, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, span, message).because(Cause::Warning(kind))
    }

    /// The message of an MNOTE.
    pub fn note(severity: Severity, span: Span, message: String) -> Self {
        let is_error = severity == Severity::Error;
        let cause = if is_error { Cause::Other } else { Cause::Warning(Warning::Mnote) };
        Self::new(severity, span, message).because(cause)
    }

    /// The refusal to go past the limit on `what`.
    pub fn limit(span: Span, what: &str, limit: impl Display) -> Self {
        Self::error(span, format!("the limit on {what}, {limit}, is exceeded"))
            .because(Cause::Limit)
    }

    pub fn is_limit(&self) -> bool {
        self.cause == Cause::Limit
    }

    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    pub fn because(mut self, cause: Cause) -> Self {
        self.cause = cause;
        self
    }

    pub fn see(mut self, caption: &'static str, card: &Arc<Card>) -> Self {
        self.related = Some((caption, Arc::clone(card)));
        self
    }

    pub fn at(mut self, span: Span) -> Self {
        self.span = span;
        self
    }
}

impl Deref for Fault {
    type Target = Details;

    fn deref(&self) -> &Details {
        &self.0
    }
}

impl DerefMut for Fault {
    fn deref_mut(&mut self) -> &mut Details {
        &mut self.0
    }
}

/// Counts against [`Limits::work`](crate::Limits::work) whatever a short source can repeat.
#[derive(Debug)]
pub struct Budget {
    limit: u64,
    spent: Cell<u64>,
}

impl Budget {
    /// What a statement costs beyond its text.
    const STATEMENT: usize = 16;

    pub fn new(limit: u64) -> Self {
        Self { limit, spent: Cell::new(0) }
    }

    pub fn spend(&self, bytes: usize, span: Span) -> Result<()> {
        self.spent.set(self.spent.get().saturating_add(bytes as u64));
        if self.spent.get() <= self.limit {
            return Ok(());
        }
        Err(Fault::limit(span, "assembly work", format_args!("{} bytes", self.limit))
            .help("look for a conditional-assembly loop that never ends, or a huge duplication"))
    }

    pub fn spend_on(&self, card: &Card) -> Result<()> {
        self.spend(card.text.len() + Self::STATEMENT, card.operation)
    }
}
