//! A whole machine: time, channels, devices, configuration and the operator.
//!
//! It acts on an engine's exits, and knows no engine. [`System`] is the machine of `ipl`, and
//! [`Bare`] that of `boot`.
//!
//! This crate is internal to `s360jit` and has no stable API.

mod address;
mod bare;
mod channel;
mod config;
mod cpu;
mod device;
mod devices;
mod end;
mod machine;
mod operator;
mod timers;

pub use address::DeviceAddress;
pub use bare::Bare;
pub use channel::Completion;
pub use config::{Config, ReadText};
pub use device::{Command, Device, HostFault, Status, Transfer};
pub use devices::Disk;
pub use end::{End, Fault, Stall};
pub use machine::{Options, System};
pub use operator::{Activity, Notice, Operator, Panel, Script};
