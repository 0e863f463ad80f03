//! The sense bytes and the commands that all unit-record devices have in common.

use crate::device::{Status, Transfer};

pub const COMMAND_REJECT: u8 = 0x80;
pub const INTERVENTION_REQUIRED: u8 = 0x40;
pub const EQUIPMENT_CHECK: u8 = 0x10;
pub const DATA_CHECK: u8 = 0x08;

pub const NO_OPERATION: u8 = 0x03;
pub const SENSE: u8 = 0x04;
pub const SENSE_ID: u8 = 0xE4;

/// The sense bytes of a device, and its answer to Sense ID.
pub struct Sense<const N: usize> {
    pub bytes: [u8; N],
    identity: [u8; 7],
}

impl<const N: usize> Sense<N> {
    /// For a device on a 2821 control unit.
    pub fn of_unit_record(model: u16) -> Self {
        let [high, low] = model.to_be_bytes();
        Self { bytes: [0; N], identity: [0xFF, 0x28, 0x21, 1, high, low, 1] }
    }

    /// For a device that is its own control unit.
    pub fn of_console(model: u16) -> Self {
        let [high, low] = model.to_be_bytes();
        Self { bytes: [0; N], identity: [0xFF, high, low, 0, high, low, 0] }
    }

    /// Ends a command with unit check.
    pub fn fail(&mut self, cause: u8) -> Status {
        self.bytes[0] = cause;
        Status::FAILED
    }

    pub fn clear(&mut self) {
        self.bytes = [0; N];
    }

    /// Carries out a command that the device has no meaning of its own for.
    pub fn answer(&mut self, code: u8, data: &mut dyn Transfer) -> Status {
        match code {
            NO_OPERATION => {}
            SENSE => data.give(&std::mem::replace(&mut self.bytes, [0; N])),
            SENSE_ID => data.give(&self.identity),
            _ => return self.fail(COMMAND_REJECT),
        }
        Status::DONE
    }
}
