//! What run-time reports and the debugger need to know about a program's source.

use crate::Line;
use s360jit_guest::Gpr;
use s360jit_link::Location;
use std::sync::Arc;

/// The source behind one object module.
#[derive(Clone, Debug, Default)]
pub struct DebugInfo {
    /// What takes storage in the module's sections, in source order. After ORG, some overlap.
    pub statements: Vec<StatementInfo>,
    /// Every symbol, in the order of definition.
    pub symbols: Vec<SymbolInfo>,
    /// The names of the dummy sections.
    pub dummy_sections: Vec<String>,
}

/// An instruction, a DC or DS statement, or a literal in its pool.
#[derive(Clone, Debug)]
pub struct StatementInfo {
    /// Where its first byte is.
    pub location: Location,
    /// How many bytes it takes. Never 0.
    pub length: u32,
    /// What the bytes are.
    pub content: Content,
    /// Its first line; the outermost call if a macro generated it; a literal's first use.
    pub line: Line,
    /// The statement as a macro generated it, or a literal's text such as `=F'1'`.
    pub generated: Option<Arc<str>>,
}

/// What a statement puts in storage.
#[derive(Clone, Debug)]
pub enum Content {
    /// A machine instruction, or the no-operations of CNOP.
    Instruction {
        /// The USINGs in force.
        usings: Arc<[UsingInfo]>,
        /// What the first and second operands name. A branch target is a second operand.
        operands: [Option<Named>; 2],
    },
    /// DC or CCW, with the type of its first operand.
    Constant(DataType),
    /// DS, with the type of its first operand.
    Reserved(DataType),
    /// A literal.
    Literal(DataType),
}

/// The symbol or literal that a storage operand starts with: `TABLE` in `TABLE+4(R2)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Named {
    /// An index into [`DebugInfo::symbols`].
    Symbol(u32),
    /// An index into [`DebugInfo::statements`].
    Literal(u32),
}

/// How some storage is declared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DataType {
    /// The DC type letter (`F` for `FD`), `I` for an instruction, `J` for a section, `W` for a
    /// CCW, `T` for an external name and `U` for anything else.
    pub letter: char,
    /// The length attribute: the bytes in one value.
    pub length: u32,
    /// The duplication factor times the number of values: 3 for both `3F` and `F'1,2,3'`.
    pub count: u32,
    /// The scale: decimal places for `P` and `Z`, binary places for `F` and `H`.
    pub scale: i32,
}

/// A name and its value.
#[derive(Clone, Debug)]
pub struct SymbolInfo {
    /// The name, in upper case.
    pub name: Arc<str>,
    /// Its value.
    pub place: Place,
    /// Its attributes. An EQU of a plain symbol has that symbol's.
    pub data_type: DataType,
    /// Where it is defined; the outermost call if a macro generated it.
    pub line: Line,
    /// Whether a built-in macro made the name up, so that the user has never seen it.
    pub is_internal: bool,
}

/// The value of a symbol or of a USING's base.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// A number.
    Absolute(i32),
    /// A place in the module. An EQU may lie outside its section, and the offset then wraps.
    Section(Location),
    /// A field of a dummy section.
    Dummy {
        /// An index into [`DebugInfo::dummy_sections`].
        section: u32,
        /// The distance from the section's start.
        offset: i32,
    },
    /// A value that only the linker knows.
    External,
}

/// A promise that a register holds an address.
#[derive(Clone, Debug)]
pub struct UsingInfo {
    /// The base register.
    pub register: Gpr,
    /// What it is said to hold. Each further register of one USING holds 4096 more.
    pub base: Place,
    /// The USING statement.
    pub line: Line,
}
