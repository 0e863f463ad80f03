//! An assembler for the IBM System/360 assembler language.
//!
//! `syntax` joins lines into statements; `macros` expands them and feeds `layout`, which gives each
//! its place; `generate` then makes the object module, the debug information and the listing.
//!
//! This crate is internal to `s360jit` and has no stable API.

mod built_in;
mod debug;
mod diagnostic;
mod expression;
mod fault;
mod generate;
mod layout;
mod listing;
mod macros;
mod operation;
mod options;
mod report;
mod source;
mod statement;
mod suggest;
mod symbols;
mod syntax;
mod text;
mod value;
mod warning;

pub use debug::{Content, DataType, DebugInfo, Named, Place, StatementInfo, SymbolInfo, UsingInfo};
pub use diagnostic::{Diagnostic, Mark, Severity};
pub use options::{Flavour, Library, Limits, Members, Options};
pub use source::{Line, Source, SourceFile};
pub use text::{
    NotText, Repair, TextReader, as_one_line, decode_text, ends_in_card, plain_text, to_ebcdic,
};
pub use warning::Warning;

use fault::Budget;
use macros::{Expansion, Processor};
use report::Reporter;
use s360jit_link::Module;
use std::path::PathBuf;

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
    /// What IBM's assemblers would end with: the highest severity of an MNOTE, or 8 for an error.
    pub return_code: u8,
    /// The files that macros and COPY members came from.
    pub files_read: Vec<PathBuf>,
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
pub fn assemble(source: &Source, options: &Options) -> Assembly {
    let (file, budget) = (source.name(), &Budget::new(options.limits.work));
    let mut reporter = Reporter::new(options);
    let mut assembly =
        Assembly { listing: options.listing.then(String::new), ..Default::default() };
    match Processor::new(source, options, budget) {
        Err(cause) => reporter.refuse(format!("{file}: {cause}")),
        Ok(mut processor) => loop {
            let Expansion { statements, mut layout, end } = processor.next_program(&mut reporter);
            assembly.files_read = processor.files_read();
            if reporter.is_stopped() {
                break;
            }
            layout.finish(&statements);
            let context = generate::Context { file, options, budget, reporter: &mut reporter };
            let (program, listing) = generate::generate(context, &statements, layout);
            reporter.end_program();
            assembly.programs.push(program);
            assembly.end = end;
            if let Some((whole, part)) = assembly.listing.as_mut().zip(listing) {
                whole.extend((!whole.is_empty()).then_some('\x0C'));
                whole.push_str(&part);
            }
            if !processor.has_another_program() {
                break;
            }
        },
    }
    assembly.return_code = reporter.return_code();
    assembly.diagnostics = reporter.finish();
    if assembly.has_errors() {
        assembly.programs.clear();
    }
    assembly
}
