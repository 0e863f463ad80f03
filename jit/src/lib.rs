//! The System/360 to Cranelift translator.
//!
//! [`Jit::run`] interprets and samples the guest (`profile`), plans a region around each hot
//! address (`region`), turns the plan into Cranelift IR (`translate`), compiles and enters it
//! (`host`), and drops it when its storage changes (`cache`). Compiled code never raises an
//! exception: it tests before any effect and leaves the instruction to the interpreter.
//!
//! This crate is internal to `s360jit` and has no stable API.

mod cache;
mod check;
mod decoded;
mod dispatch;
mod governor;
mod host;
mod options;
mod profile;
mod region;
mod registers;
mod runtime;
mod scheduler;
mod stats;
mod translate;

pub use check::Mismatch;
pub use dispatch::Jit;
pub use options::{Notice, Options, RegionListing};
pub use stats::Stats;
