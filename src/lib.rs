//! An IBM System/360 emulator that compiles hot loops to host code.
//!
//! [`Program::link`] assembles and links source, object decks and JCL jobs. [`Machine::load`]
//! gives a program a machine of its own, with your input and output, and [`Machine::run`] runs it.
//! A [`Job`] runs JCL of any number of steps.
//!
//! ```
//! use s360jit::{BuildOptions, Input, Machine, Outcome, Program, RunOptions};
//!
//! let source = "
//! SUM      CSECT
//!          USING SUM,15
//!          SR    2,2
//!          LA    3,100
//! LOOP     AR    2,3
//!          BCT   3,LOOP
//!          ST    2,TOTAL
//!          SR    15,15
//!          BR    14
//! TOTAL    DS    F
//!          END
//! ";
//! let program = Program::link(&[Input::new("sum.asm", source)], &BuildOptions::default())?;
//! let mut machine = Machine::load(&program, RunOptions::default())?;
//! assert_eq!(machine.run(1_000_000)?, Outcome::Return(0));
//! assert_eq!(machine.general_registers()[2], 5050);
//! assert_eq!(machine.value_of("TOTAL")?, "5050");
//! # Ok::<(), s360jit::Error>(())
//! ```

mod build;
mod cli;
mod debugger;
mod disasm;
mod engine;
mod error;
mod history;
mod input;
mod inspect;
mod job;
mod machine;
mod options;
mod outcome;
mod program;
mod report;
mod terminal;
mod text;
mod workload;

pub use build::assemble;
// The binary is a crate of its own, and reaches the rest only through this.
#[doc(hidden)]
pub use cli::command_line;
pub use engine::Engine;
pub use error::{Error, ErrorKind};
pub use input::Input;
pub use job::{Job, StepResult};
pub use machine::Machine;
pub use options::{BuildOptions, Environment, RunOptions};
pub use outcome::Outcome;
pub use program::Program;

#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct Manual;
