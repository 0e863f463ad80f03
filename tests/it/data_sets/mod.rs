//! Access methods, and the files behind them.

mod files;
mod keeping;
mod macros;
mod qsam;
mod recorded;
