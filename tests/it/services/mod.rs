//! Supervisor services, and programs that load programs.

mod basic;
mod exits;
mod modules;
