//! What only a whole machine has: control registers, address translation and interruptions.

mod absolute;
mod control;
mod interruption;
mod pending;
mod translation;

pub use absolute::Denied;
pub use control::ControlRegisters;
pub use interruption::{Interruption, InterruptionClass, RecentInterruptions};
pub use pending::{External, Pending};
pub use translation::Untranslated;
