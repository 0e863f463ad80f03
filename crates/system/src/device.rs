//! What a channel asks of a device.

use std::ops::BitOr;
use std::path::Path;

/// A device with its control unit.
pub trait Device: Send {
    /// Carries out one command to its end, and gives the status that it ends with.
    ///
    /// The channel deals with TIC, data chaining, skipping, indirect addresses and incorrect
    /// length. Every other command comes here, sense and no-operation too.
    fn execute(&mut self, command: Command, data: &mut dyn Transfer) -> Result<Status, HostFault>;

    /// The sense bytes as they stand, for a trace or a report.
    fn sense(&self) -> &[u8];

    /// A system reset.
    fn reset(&mut self);

    /// Called before the guest can see any status of a channel program.
    fn end_chain(&mut self) -> Result<(), HostFault> {
        Ok(())
    }

    /// Makes sure that the host's file has all that was written.
    fn flush(&mut self) -> Result<(), HostFault> {
        Ok(())
    }

    /// Whether a command cannot begin until the operator has typed.
    fn awaits_operator(&self, _code: u8) -> bool {
        false
    }
}

/// The command of one CCW.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Command {
    /// The command code.
    pub code: u8,
    /// The command that this one is chained from, TICs aside. `None` begins a channel program.
    pub previous: Option<u8>,
    /// Whether the CCW asks for command chaining.
    pub chains: bool,
}

/// The data of one command, as one stream over all the CCWs that are data-chained to it.
///
/// The length is incorrect if bytes are left over, or if the device had or wanted more. A control
/// command that calls none of these methods is immediate, and its length is never incorrect.
pub trait Transfer {
    /// Sends bytes to storage, as many as the channel will take. A command may send several times.
    ///
    /// A command that reads backward sends once, with the bytes in their forward order.
    fn give(&mut self, bytes: &[u8]);

    /// Fills the start of `buffer` from storage and says how far. Running short is no fault.
    fn take_up_to(&mut self, buffer: &mut [u8]) -> usize;

    /// Notes that the device wanted more bytes than the channel had.
    fn want_more(&mut self);

    /// Notes that the device has passed over a block, which counts toward a chain's being endless.
    fn pass_over(&mut self) {}

    /// Leaves a residual count of 0 though no data has moved, as Hercules does for a few commands.
    fn waive_count(&mut self) {}

    /// As [`Transfer::take_up_to`], for a device that wants the whole of `buffer`.
    fn take(&mut self, buffer: &mut [u8]) -> usize {
        let taken = self.take_up_to(buffer);
        if taken < buffer.len() {
            self.want_more();
        }
        taken
    }
}

/// The unit status byte.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Status(pub u8);

impl Status {
    /// No status.
    pub const NONE: Self = Self(0);
    /// The operator wants attention.
    pub const ATTENTION: Self = Self(0x80);
    /// Status modifier: in a chain, the next CCW is skipped.
    pub const MODIFIER: Self = Self(0x40);
    /// Control unit end.
    pub const CONTROL_UNIT_END: Self = Self(0x20);
    /// The device cannot take the command now.
    pub const BUSY: Self = Self(0x10);
    /// Channel end.
    pub const CHANNEL_END: Self = Self(0x08);
    /// Device end.
    pub const DEVICE_END: Self = Self(0x04);
    /// Unit check: the sense bytes say why.
    pub const UNIT_CHECK: Self = Self(0x02);
    /// Unit exception, such as the end of a file.
    pub const UNIT_EXCEPTION: Self = Self(0x01);
    /// Channel end and device end: the usual ending.
    pub const DONE: Self = Self(0x0C);
    /// An ending with unit check.
    pub const FAILED: Self = Self(0x0E);

    /// Whether any bit is in both.
    pub const fn intersects(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }
}

impl BitOr for Status {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

/// A failure of the host, such as a damaged image or a full disk. It ends the run.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct HostFault(pub String);

impl HostFault {
    /// A failure that concerns one file.
    pub fn in_file(path: &Path, cause: impl std::fmt::Display) -> Self {
        let text = format!("{}: {cause}", path.display());
        Self(text.split(" (os error").next().unwrap_or_default().to_owned())
    }
}

impl From<s360jit_media::Error> for HostFault {
    fn from(error: s360jit_media::Error) -> Self {
        Self(error.to_string())
    }
}
