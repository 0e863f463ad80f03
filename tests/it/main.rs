//! Tests of the command and the library. They share one binary, as each links Cranelift again.

mod assembler;
mod assist;
mod code_pages;
mod command_line;
mod common;
mod compatibility;
mod courses;
mod data_sets;
mod debugger;
mod disassembler;
mod examples;
mod jobs;
mod library;
mod limits;
mod manual;
mod mistakes;
mod reports;
mod services;
mod system;
mod volumes;
mod workloads;
