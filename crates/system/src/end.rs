//! The ways in which a machine's run ends.

use crate::DeviceAddress;
use crate::device::HostFault;
use s360jit_guest::{Facility, Guest};
use std::io;

/// Why a machine will do no more.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum End {
    /// The operator has quit, or has no more to say to a machine that is idle.
    Quit,
    /// The machine has come to a stand, and no `expect` is pending.
    Stall(Stall),
    /// The machine has come to a stand, so that an `expect` can never come.
    Disappointed {
        /// What the machine does instead.
        stall: Stall,
        /// The `expect`, with its place.
        expectation: String,
    },
}

impl End {
    /// The end of a run whose operator has no more to say.
    pub(crate) fn at(stall: Stall) -> Self {
        match stall {
            Stall::Stopped | Stall::Idle | Stall::Reading => Self::Quit,
            _ => Self::Stall(stall),
        }
    }
}

/// A state that a machine cannot leave by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stall {
    /// The CPU is stopped, or was never started.
    Stopped,
    /// The CPU waits, with I/O and external interruptions masked off.
    DisabledWait,
    /// The CPU waits, and nothing will wake it, or nothing but timers has for a day.
    Idle,
    /// The console waits for a line.
    Reading,
    /// Each interruption leads straight to another.
    InterruptionLoop,
    /// The CPU waits for a channel program that does not end.
    EndlessChannelProgram(DeviceAddress),
}

impl Stall {
    /// Whether it is the machine that has given up, on work that the guest would go on with.
    pub fn is_limit(self) -> bool {
        matches!(self, Self::EndlessChannelProgram(_))
    }
}

/// Why a machine cannot begin or go on, through no fault of its program's logic.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    /// A device's file could not be read or written.
    #[error(transparent)]
    Device(#[from] HostFault),
    /// The console's text could not be written.
    #[error(transparent)]
    Console(#[from] io::Error),
    /// A command could not be obeyed, or the program needs what is not built.
    #[error("{0}")]
    Refused(String),
}

impl Fault {
    pub(crate) fn not_built(facility: Facility, guest: &Guest) -> Self {
        let psw = guest.cpu.psw.to_bits();
        Self::Refused(format!("the program uses {facility}, which is not built (PSW {psw:016X})"))
    }
}
