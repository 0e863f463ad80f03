//! A whole machine.

mod boot;
