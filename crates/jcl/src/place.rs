//! Where a statement was written, and errors that point there.

use s360jit_asm::{Diagnostic, Line, Mark, Severity};
use std::fmt;
use std::sync::Arc;

/// The most characters of a message, which may quote what a file holds.
const LONGEST_MESSAGE: usize = 400;

/// A statement of a job or of a procedure. It prints as `file:line`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Place {
    pub file: Arc<str>,
    /// That of its first card, counted from 1.
    pub line: u32,
    cards: Arc<str>,
    call: Option<Arc<Call>>,
}

/// The EXEC or INCLUDE statement through which another is reached.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Call {
    pub caption: String,
    pub place: Place,
}

impl Place {
    pub fn new(file: impl Into<Arc<str>>, line: u32, cards: &str) -> Self {
        Self { file: file.into(), line, cards: cards.into(), call: None }
    }

    pub(crate) fn reached_by(&self, call: Option<&Arc<Call>>) -> Self {
        Self { call: call.cloned(), ..self.clone() }
    }

    /// Whether the job itself has the statement, and no procedure or INCLUDE group.
    pub fn is_in_job(&self) -> bool {
        self.call.is_none()
    }

    /// An error that points at the statement.
    pub fn error(&self, cause: impl Into<String>) -> JobError {
        self.error_at("", cause)
    }

    /// An error that points at a word of the statement, unless a symbol gave that word.
    pub fn error_at(&self, word: &str, cause: impl Into<String>) -> JobError {
        let mut error = JobError::new(cause);
        error.0.mark = self.mark(word);
        let calls = std::iter::successors(self.call.as_ref(), |call| call.place.call.as_ref());
        for call in calls {
            let related = call.place.mark("").map(|mark| (call.caption.clone(), mark));
            // A procedure that calls itself would repeat one line.
            let is_new = |(_, mark): &(String, Mark)| {
                let same = |(_, other): &(_, Mark)| other.line.to_string() == mark.line.to_string();
                !error.0.related.iter().any(same)
            };
            let related = related.filter(is_new);
            error.0.related.extend(related);
        }
        error
    }

    pub(crate) fn limit(&self, what: &str, limit: usize) -> JobError {
        self.error(format!("the limit on {what}, {limit}, is exceeded"))
    }

    fn mark(&self, word: &str) -> Option<Mark> {
        let mut cards = (self.line..=u32::MAX).zip(self.cards.lines());
        let found = cards.find_map(|(number, card)| Some((number, card, find_word(card, word)?)));
        let (number, card, bytes) = found.unwrap_or_else(|| {
            let card = self.cards.lines().next().unwrap_or("");
            let name = card.split(char::is_whitespace).next().unwrap_or("");
            (self.line, card, 0..name.len())
        });
        let column = |byte: usize| card[..byte].chars().count();
        let columns = column(bytes.start)..column(bytes.end);
        (self.line > 0).then(|| Mark { line: Line::new(&self.file, number, card), columns })
    }
}

fn find_word(card: &str, word: &str) -> Option<std::ops::Range<usize>> {
    let upper = card.to_ascii_uppercase();
    let mut found = upper.match_indices(word).map(|(start, _)| start..start + word.len());
    let whole = found.find(|bytes| {
        !upper[..bytes.start].ends_with(char::is_alphanumeric)
            && !upper[bytes.end..].starts_with(char::is_alphanumeric)
    });
    whole.filter(|_| !word.is_empty())
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.file, self.line)
    }
}

/// Why a job cannot be run. It prints as one line, and its diagnostic shows the cards.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct JobError(Box<Diagnostic>);

impl JobError {
    /// An error that concerns no one card.
    pub fn new(cause: impl Into<String>) -> Self {
        let (mark, related, notes, help) = Default::default();
        let message = harmless(&cause.into());
        Self(Box::new(Diagnostic {
            severity: Severity::Error,
            message,
            mark,
            related,
            notes,
            help,
        }))
    }

    /// Adds what to do about it.
    #[must_use]
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(harmless(&help.into()));
        self
    }

    /// Adds a fact that bears on it.
    #[must_use]
    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        self.0.notes.push(harmless(&note.into()));
        self
    }

    /// Suggests the one of some names that `name` may have been meant as.
    #[must_use]
    pub fn suggesting<'a>(self, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        match s360jit_link::nearest_name(name, known.into_iter()) {
            Some(near) => self.with_help(format!("did you mean {near}?")),
            None => self,
        }
    }

    pub fn into_diagnostic(self) -> Diagnostic {
        *self.0
    }

    pub(crate) fn into_warning(self) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..*self.0 }
    }
}

fn harmless(text: &str) -> String {
    let shown = |character: char| if character.is_control() { '?' } else { character };
    text.chars().map(shown).take(LONGEST_MESSAGE).collect()
}

impl fmt::Display for JobError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.mark.iter().try_for_each(|mark| write!(f, "{}: ", mark.line))?;
        f.write_str(&self.0.message)?;
        self.0.help.iter().try_for_each(|help| write!(f, ": {help}"))
    }
}
