//! Errors and warnings, and their rendering in the manner of rustc.

use crate::Line;
use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use std::ops::Range;

/// How bad a message is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// There is no object module.
    Error,
    /// The program assembles, but may not do what was meant.
    Warning,
    /// An MNOTE of low severity.
    Note,
}

/// Part of a line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mark {
    /// The line.
    pub line: Line,
    /// The characters meant, counted from 0.
    pub columns: Range<usize>,
}

/// One message about the source.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    /// How bad it is.
    pub severity: Severity,
    /// The cause, in one line.
    pub message: String,
    /// Where it is, unless it concerns the whole source.
    pub mark: Option<Mark>,
    /// Other places that explain it, such as macro calls, each with its caption.
    pub related: Vec<(String, Mark)>,
    /// More facts, such as the statement that a macro generated.
    pub notes: Vec<String>,
    /// What to do about it.
    pub help: Option<String>,
}

impl Diagnostic {
    /// The message with its source lines, ending in a line end.
    pub fn render(&self, colour: bool) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let mut main = Group::with_title(level.primary_title(&self.message));
        if let Some(mark) = &self.mark {
            main = mark.add_to(main);
        }
        main = main.elements(self.notes.iter().map(|note| Level::NOTE.message(printable(note))));
        main = main.elements(self.help.iter().map(|help| Level::HELP.message(printable(help))));
        let related = self.related.iter().map(|(caption, mark)| {
            mark.add_to(Group::with_title(Level::NOTE.secondary_title(printable(caption))))
        });
        let report: Vec<_> = std::iter::once(main).chain(related).collect();
        let renderer = if colour { Renderer::styled() } else { Renderer::plain() };
        renderer.render(&report) + "\n"
    }
}

impl Mark {
    /// A line longer than this is named but not shown.
    const MAX_SHOWN: usize = 1000;

    fn add_to<'a>(&'a self, group: Group<'a>) -> Group<'a> {
        let (name, number) = (self.line.file().name(), self.line.number() as usize);
        if self.line.text().len() > Self::MAX_SHOWN {
            let origin = Origin::path(name).line(number).char_column(self.columns.start + 1);
            return group.element(origin);
        }
        let text = printable(self.line.text().trim_end());
        let byte = |column| text.char_indices().nth(column).map_or(text.len(), |(byte, _)| byte);
        let caret = AnnotationKind::Primary.span(byte(self.columns.start)..byte(self.columns.end));
        group.element(Snippet::source(text).path(name).line_start(number).annotation(caret))
    }
}

/// The text with nothing in it that a terminal would take as a command.
pub(crate) fn printable(text: &str) -> String {
    text.replace(|character: char| character.is_control() && character != '\t', "\u{FFFD}")
}
