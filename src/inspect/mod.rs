//! Facts about a program and its run, on which the reports and the debugger draw.

mod calls;
mod recent;
mod step;
mod symbols;
mod tally;
mod value;
mod writes;

pub use calls::{Call, CallStack, backtrace, call_site};
pub use recent::{Branch, Past, Recent};
pub use step::{Access, Step};
pub use symbols::{Meaning, Statement, Symbol, Symbols, short_place};
pub use tally::{Loop, Tally};
pub use value::{Field, characters, float, grouped, hex, printable};
pub use writes::{Lineage, Setting, Store, Writes, joined};
