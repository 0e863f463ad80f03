//! A whole machine: time, channels, devices, configuration and the operator.
//!
//! This crate is internal to `s360jit` and has no stable API.

mod device;

pub use device::{Command, Device, HostFault, Status, Transfer};
