//! The System/360 to host code translator.
//!
//! [`Jit::run`] interprets the guest, turns warm code straight into strips of host code (`quick`),
//! and samples it (`profile`). Around each hot address it plans a region (`region`), turns the plan
//! into Cranelift IR (`translate`) and compiles it (`host`). Code is stopped when its storage
//! changes (`cache`). Compiled code never raises an exception: it tests before any effect and
//! leaves the instruction to the interpreter.
//!
//! This crate is internal to `s360jit` and has no stable API.

mod cache;
mod check;
mod decoded;
mod dispatch;
mod host;
mod options;
mod profile;
mod quick;
mod region;
mod registers;
mod rules;
mod runtime;
mod scheduler;
mod stats;
mod translate;
mod view;

pub use check::Mismatch;
pub use dispatch::Jit;
pub use options::{Notice, Options, RegionListing};
pub use stats::Stats;
