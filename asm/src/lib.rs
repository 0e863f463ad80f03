//! An assembler for the IBM System/360 assembler language.
//!
//! This crate is internal to `s360jit` and has no stable API.

mod debug;
mod diagnostic;
mod options;
mod source;
mod text;

pub use debug::{Content, DataType, DebugInfo, Named, Place, StatementInfo, SymbolInfo, UsingInfo};
pub use diagnostic::{Diagnostic, Mark, Severity};
pub use options::{Flavour, Limits, Options};
pub use source::{Line, Source, SourceFile};
pub use text::{NotText, TextReader, decode_text};

use s360jit_link::Module;

/// Everything that comes of assembling a source.
#[derive(Debug, Default)]
pub struct Assembly {
    /// One for each END-terminated program in the source, or none if there is an error.
    pub programs: Vec<Program>,
    /// Errors and warnings, in source order.
    pub diagnostics: Vec<Diagnostic>,
    /// The listing, if [`Options::listing`] asked for it. It is made despite errors.
    pub listing: Option<String>,
    /// The last line assembled, if it was an END. ASSIST reads the lines after it as data.
    pub end: Option<Line>,
}

/// An object module and the source behind it.
#[derive(Clone, Debug)]
pub struct Program {
    /// The code.
    pub module: Module,
    /// Its statements and symbols.
    pub debug: DebugInfo,
}

impl Assembly {
    /// Whether any diagnostic is an error.
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(|diagnostic| diagnostic.severity == Severity::Error)
    }

    /// Every diagnostic as text, each followed by an empty line.
    pub fn render_diagnostics(&self, colour: bool) -> String {
        self.diagnostics.iter().map(|diagnostic| diagnostic.render(colour) + "\n").collect()
    }
}

/// Assembles a source. It reads no files but macros and COPY members, and prints nothing.
pub fn assemble(source: &Source, _options: &Options) -> Assembly {
    let refusal = Diagnostic {
        severity: Severity::Error,
        message: format!("{}: statements cannot be assembled yet", source.name()),
        mark: None,
        related: Vec::new(),
        notes: Vec::new(),
        help: None,
    };
    Assembly { diagnostics: vec![refusal], ..Assembly::default() }
}
