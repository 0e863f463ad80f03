//! Tests of the command and the library. They share one binary, as each links Cranelift again.

mod assembler;
mod command_line;
mod common;
mod debugger;
mod disassembler;
mod library;
mod reports;
mod workloads;
