//! Supervisor services, and programs that load programs.

mod basic;
