//! The host's side: Cranelift, executable memory, and the calls into and out of compiled code.

mod arena;
mod compiler;
mod memory;
mod worker;

pub use arena::{Arena, Section};
pub use compiler::{Compiled, Compiler, Job};
pub use memory::{CodeMemory, DirectJump, Landmarks};
pub use worker::Worker;

/// Why no more code can be compiled or run.
#[derive(Clone, Debug, thiserror::Error)]
pub enum HostError {
    #[error("Cranelift does not support this host ({host}): {0}", host = target_lexicon::HOST)]
    Unsupported(String),
    #[error("there is no executable memory: {0}")]
    NoMemory(String),
    #[error("the compiler failed: {0}")]
    Compiler(String),
}
