//! Tests of the command and the library. They share one binary, as each links Cranelift again.

mod assembler;
mod assist;
mod boot;
mod code_pages;
mod command_line;
mod common;
mod compatibility;
mod debugger;
mod disassembler;
mod examples;
mod jobs;
mod library;
mod limits;
mod manual;
mod mistakes;
mod os_services;
mod qsam;
mod reports;
mod workloads;
