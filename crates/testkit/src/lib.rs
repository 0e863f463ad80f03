//! What the tests and benchmarks share: a Hercules driver, an encoder and random operands.

mod encode;
pub mod hercules;
mod operator;
mod random;

pub use encode::{based, encode, hex, nibbles, to_hex};
pub use operator::{Transcript, run_script_on_hercules};
pub use random::Random;

/// The number in an environment variable, if it is set.
///
/// # Panics
/// If the value is not a number, so that a misspelt setting cannot quietly skip a test.
pub fn setting(name: &str) -> Option<u64> {
    let value = std::env::var(name).ok()?;
    Some(value.parse().unwrap_or_else(|_| panic!("{name} must be a number, not {value:?}")))
}
