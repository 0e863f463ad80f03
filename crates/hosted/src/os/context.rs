//! What a service works with, and how it hands control to the program's own code.

use super::heap::{DOUBLEWORD, Heap, Owner};
use crate::clock::Clock;
use crate::io::Devices;
use crate::{AbendCode, End};
use s360jit_guest::{Address, AddressRange, Guest};

/// MVS's code for a service that finds no storage for its own use.
const NO_SYSTEM_STORAGE: AbendCode = AbendCode::System(0x80A);

pub struct Context<'a> {
    pub guest: &'a mut Guest,
    pub heap: &'a mut Heap,
    pub devices: &'a mut Devices,
    pub clock: &'a mut Clock,
}

/// What follows when a service has done its part.
pub enum Next<T> {
    /// The program goes on where its PSW points.
    Return,
    /// An exit routine runs, with these in R0 and R1. When it returns, the registers and the PSW
    /// are put back as the service left them, and the service is resumed with `then`.
    Call { entry: Address, r0: u32, r1: u32, then: T },
}

impl Context<'_> {
    /// Cleared storage above the program, which FREEMAIN cannot take away.
    pub fn obtain(&mut self, length: u32) -> Result<Address, End> {
        let no_room = || {
            NO_SYSTEM_STORAGE.because(format!("the system needs {length} bytes, and none are free"))
        };
        let area = self.heap.allocate(length, DOUBLEWORD, Owner::System).ok_or_else(no_room)?;
        Ok(self.cleared(area.start, length))
    }

    /// As [`Self::obtain`], but below the program for as long as there is room.
    pub fn control_block(&mut self, length: u32) -> Result<Address, End> {
        match self.heap.allocate_low(length) {
            Some(start) => Ok(self.cleared(start, length)),
            None => self.obtain(length),
        }
    }

    /// Gives back what [`Self::obtain`] or [`Self::control_block`] gave.
    pub fn release(&mut self, at: Address, length: u32) {
        self.heap.release(at.get(), length, Owner::System);
    }

    fn cleared(&mut self, start: u32, length: u32) -> Address {
        let area = AddressRange::new(Address::new(start), length);
        self.guest.storage.fill(area, 0);
        area.start
    }
}
