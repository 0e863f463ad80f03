//! Facts about a program and its run, on which the reports and the debugger draw.

mod calls;
mod expression;
mod flow;
mod recent;
mod scope;
mod statement;
mod step;
mod symbols;
mod tally;
mod value;
mod view;
mod writes;

pub use calls::{Call, CallStack, backtrace, call_site, only_links};
pub use flow::{EndOfData, Flow, Sequel, UnmatchedReturn};
pub use recent::{Branch, Past, Recent};
pub use scope::{Holder, Scope};
pub use statement::{Meaning, Statement, Symbol, short_place};
pub use step::{Access, Step, always_sets};
pub use symbols::Symbols;
pub use tally::{Loop, Tally};
pub use value::{Field, float, typed};
pub use view::View;
pub use writes::{Lineage, Setting, Store, Writes, joined};
