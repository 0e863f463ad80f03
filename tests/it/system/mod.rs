//! A whole machine.

mod boot;
mod channels;
mod endings;
mod example;
mod interruptions;
mod operator;
mod rig;
#[cfg(unix)]
mod terminal;
