//! What the caller may choose about an assembly.

use crate::{Source, Warning};
use s360jit_guest::{Arch, CodePage};
use std::fmt::Debug;
use std::path::PathBuf;
use std::sync::Arc;

/// How to assemble.
#[derive(Clone, Debug)]
pub struct Options {
    /// The instruction set. A later instruction is an error. ASSIST's are always there.
    pub arch: Arch,
    /// The code page of character constants.
    pub code_page: CodePage,
    /// Where to look for macros and COPY members, in order.
    pub libraries: Vec<Library>,
    /// The value of `&SYSPARM`.
    pub system_parameter: String,
    /// The warnings that are not wanted.
    pub silenced: Vec<Warning>,
    /// Whose rules apply where assemblers differ.
    pub flavour: Flavour,
    /// Whether to make a listing.
    pub listing: bool,
    /// How much work a source may cause.
    pub limits: Limits,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            arch: Arch::Extended,
            code_page: CodePage::default(),
            libraries: Vec::new(),
            system_parameter: String::new(),
            silenced: Vec::new(),
            flavour: Flavour::default(),
            listing: false,
            limits: Limits::default(),
        }
    }
}

/// A place for macros and COPY members.
#[derive(Clone, Debug)]
pub enum Library {
    /// A folder with a file for each member.
    Folder(PathBuf),
    /// Any other, such as a partitioned data set.
    Members(Arc<dyn Members>),
}

/// A library that the caller reads.
pub trait Members: Debug + Send + Sync {
    /// The member with an upper-case name if there is one, or why it cannot be read.
    fn member(&self, name: &str) -> Result<Option<Source>, String>;
}

/// A family of assemblers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Flavour {
    /// IBM's assemblers, and z390.
    #[default]
    Standard,
    /// ASSIST: the first END is the last, and bytes skipped for alignment get no value.
    Assist,
}

/// Bounds on the time and memory that a source can take.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Bytes of source, with the macros and COPY members that it uses.
    pub source_size: usize,
    /// Bytes in a line, in a statement with its continuations, and in a SETC value.
    pub line_length: usize,
    /// Lines read, and also statements assembled, generated ones included.
    pub statements: usize,
    /// Macro calls within macro calls.
    pub macro_depth: usize,
    /// COPY members within COPY members.
    pub copy_depth: usize,
    /// AIF and AGO branches in one macro call or in open code, unless ACTR says otherwise.
    pub branches: u32,
    /// Bytes of text interpreted and of code and SET symbols produced, repetitions included.
    pub work: u64,
    /// Errors shown, and also warnings shown.
    pub messages: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            source_size: 128 << 20,
            line_length: 32 << 10,
            statements: 2_000_000,
            macro_depth: 255,
            copy_depth: 64,
            branches: 100_000,
            work: 256 << 20,
            messages: 100,
        }
    }
}
