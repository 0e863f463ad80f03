//! Collects faults as diagnostics: placed, in order, and not too many.

use crate::fault::{Cause, Fault};
use crate::statement::Site;
use crate::symbols::INTERNAL_PREFIX;
use crate::{Diagnostic, Options, Severity, Warning};

/// Of a deep nest of macro calls, this many inner ones and the outermost are shown.
const CALLS_SHOWN: usize = 3;
/// Text from the source is cut to keep a message within this many characters.
const MESSAGE_LENGTH: usize = 300;
/// A loop repeats its messages. This many are dropped; more count, which bounds their cost.
const MAX_REPEATS: usize = 1000;
const ERROR_CODE: u8 = 8;

#[derive(Debug, Default)]
pub struct Reporter {
    limit: usize,
    /// Each with the number of the statement that it belongs to, or comes before.
    current: Vec<(usize, Diagnostic)>,
    finished: Vec<Diagnostic>,
    errors: usize,
    others: usize,
    repeats: usize,
    is_stopped: bool,
    silenced: Vec<Warning>,
    /// The kinds of warning whose names have been shown.
    named: Vec<Warning>,
    return_code: u8,
}

impl Reporter {
    pub fn new(options: &Options) -> Self {
        Self {
            limit: options.limits.messages,
            silenced: options.silenced.clone(),
            ..Self::default()
        }
    }

    pub fn raise_return_code(&mut self, code: u8) {
        self.return_code = self.return_code.max(code);
    }

    pub fn return_code(&self) -> u8 {
        self.return_code.max(if self.has_errors() || self.is_stopped { ERROR_CODE } else { 0 })
    }

    /// Whether a limit has ended the assembly.
    pub fn is_stopped(&self) -> bool {
        self.is_stopped
    }

    pub fn has_errors(&self) -> bool {
        self.errors > 0
    }

    /// Whether another message would be shown, and so deserves a search for a suggestion.
    pub fn shows(&self, severity: Severity) -> bool {
        (if severity == Severity::Error { self.errors } else { self.others }) < self.limit
    }

    pub fn report(&mut self, statement: usize, site: &Site, fault: Fault) {
        let kind = if let Cause::Warning(kind) = fault.cause { Some(kind) } else { None };
        let is_silenced = kind.is_some_and(|kind| self.silenced.contains(&kind));
        if fault.cause == Cause::Earlier || is_silenced || self.is_stopped {
            return;
        }
        self.is_stopped = fault.cause == Cause::Limit;
        let count = match fault.severity {
            Severity::Error => &mut self.errors,
            Severity::Warning | Severity::Note => &mut self.others,
        };
        if *count < self.limit || self.is_stopped {
            let mut diagnostic = place(site, &fault);
            let is_repeat = self.current.last().is_some_and(|(_, last)| is_same(last, &diagnostic));
            if is_repeat && self.repeats < MAX_REPEATS {
                self.repeats += 1;
                return;
            }
            if let Some(kind) = kind.filter(|kind| !self.named.contains(kind)) {
                self.named.push(kind);
                diagnostic.notes.push(format!("`--allow {kind}` silences this kind of message"));
            }
            self.current.push((statement, diagnostic));
        }
        *count += 1;
    }

    /// Reports an error that belongs to no line.
    pub fn refuse(&mut self, message: String) {
        self.is_stopped = true;
        self.finished.push(unplaced(Severity::Error, message));
    }

    /// The diagnostics of the program being assembled, by statement.
    pub fn sorted(&mut self) -> &[(usize, Diagnostic)] {
        self.current.sort_by_key(|(statement, _)| *statement);
        &self.current
    }

    pub fn end_program(&mut self) {
        self.sorted();
        self.finished.extend(self.current.drain(..).map(|(_, diagnostic)| diagnostic));
    }

    pub fn finish(mut self) -> Vec<Diagnostic> {
        self.end_program();
        let limit = self.limit;
        for (severity, count, what) in
            [(Severity::Warning, self.others, "warnings"), (Severity::Error, self.errors, "errors")]
        {
            if count > limit {
                let message =
                    format!("{count} {what} in all; the limit on {what} shown is {limit}");
                self.finished.push(unplaced(severity, message));
            }
        }
        self.finished
    }
}

fn is_same(one: &Diagnostic, other: &Diagnostic) -> bool {
    (&one.message, &one.mark, &one.related) == (&other.message, &other.mark, &other.related)
}

fn unplaced(severity: Severity, message: String) -> Diagnostic {
    Diagnostic { severity, message, mark: None, related: Vec::new(), notes: Vec::new(), help: None }
}

fn shorten(text: &str) -> String {
    let length = text.chars().count();
    if length <= MESSAGE_LENGTH {
        return text.to_owned();
    }
    let (head, tail) = (text.chars(), text.chars().skip(length - MESSAGE_LENGTH / 2));
    head.take(MESSAGE_LENGTH / 2).chain("...".chars()).chain(tail).collect()
}

/// Puts a fault at the innermost statement that the user wrote.
fn place(site: &Site, fault: &Fault) -> Diagnostic {
    let mut diagnostic = unplaced(fault.severity, shorten(&fault.message));
    diagnostic.help = fault.help.as_deref().map(shorten);
    let shown = site.written_by_user();
    let is_same_text = std::ptr::eq(shown, site) && !site.card.is_substituted;
    if is_same_text {
        diagnostic.mark = Some(site.card.mark(fault.span));
    } else {
        diagnostic.mark = Some(shown.card.mark_text(site.card.slice(fault.span)));
        let is_inner_working = site.card.slice(fault.span).starts_with(INTERNAL_PREFIX);
        if !site.card.is_operation("MNOTE") && !is_inner_working {
            let words: Vec<_> = site.card.fields().filter(|field| !field.is_empty()).collect();
            diagnostic.notes.push(shorten(&format!("generated as `{}`", words.join(" "))));
        }
    }
    if let Some((caption, card)) = &fault.related {
        diagnostic.related.push(((*caption).to_owned(), card.mark_text("")));
    }
    let calls = shown.calls().filter(|call| !call.site.is_built_in());
    for (depth, call) in calls.enumerate() {
        if depth < CALLS_SHOWN || call.site.call.is_none() {
            let card = &call.site.card;
            let caption = format!("in this call of the macro `{}`", call.name);
            diagnostic.related.push((caption, card.mark_text(card.slice(card.operation))));
        }
    }
    diagnostic
}
