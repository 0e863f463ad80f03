//! Tests of the command and the library. They share one binary, as each links Cranelift again.

mod common;
mod workloads;
