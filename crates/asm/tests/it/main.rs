//! The assembler, through its public interface.

mod common;
mod conditional;
mod constants;
mod debug_info;
mod directives;
mod errors;
mod instructions;
mod libraries;
mod limits;
mod listing;
mod robustness;
mod source_form;
mod structured;
mod warnings;
mod workloads;
mod xf;
