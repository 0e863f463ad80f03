//! The System/360 reference interpreter.
//!
//! `engine` has the fast loop, and `cycle` the careful way through one instruction. `operations`
//! has a line for each operation, which names its operands and its action. The actions are methods
//! of `Execution`, in a module for each family. They reach storage through `access`.
//!
//! This crate is internal to `s360jit` and has no stable API.

#![forbid(unsafe_code)]

mod access;
mod assist;
mod branch;
mod character;
mod control;
mod cycle;
mod decimal;
mod dispatch;
mod edit;
mod engine;
mod execution;
mod field;
mod fixed;
mod float;
mod hex_float;
mod load_store;
mod logical;
mod long;
mod operations;
mod packed;
mod privileged;
mod shift;
mod stop;
mod zoned;

pub use engine::{run, run_observed, step, step_prepared};

/// Packed decimal on plain values, for the translator and for reports.
pub mod pure {
    pub use crate::packed::{FOUR_DIGITS, Packed};
}
