//! Data management: the SVCs that open, close, read and write data sets.

use super::context::{Context, Next};
use super::qsam::Qsam;
use super::{ACCESS_ROUTINE, SVC_OPCODE, svc};
use crate::io::Devices;
use crate::{HostError, Served};
use s360jit_guest::{Address, Guest};

#[derive(Default)]
pub struct Data {
    qsam: Qsam,
}

/// What is left to do when an exit routine returns.
pub enum Pending {}

impl Data {
    /// Builds the access routines and the TIOT, and returns the TIOT's address.
    pub fn start(&mut self, cx: &mut Context) -> Served<Address> {
        const EMPTY_TIOT: u32 = 28;
        cx.guest.storage.write(ACCESS_ROUTINE, &[SVC_OPCODE, svc::EXCP]);
        Ok(cx.control_block(EMPTY_TIOT)?)
    }

    /// Serves an SVC, if it is one of data management's.
    pub fn serve(&mut self, number: u8, cx: &mut Context) -> Option<Served<Next<Pending>>> {
        let served = match number {
            svc::EXCP if cx.guest.cpu.psw.address == ACCESS_ROUTINE + 2 => {
                self.qsam.access(cx.guest, cx.devices)
            }
            svc::OPEN => self.qsam.open(cx.heap, cx.guest, cx.devices),
            svc::CLOSE => self.qsam.close(cx.heap, cx.guest, cx.devices),
            _ => return None,
        };
        Some(served.map(|()| Next::Return))
    }

    /// Goes on after an exit routine, which returned with these registers.
    pub fn resume(
        &mut self,
        then: Pending,
        _: [u32; 16],
        _: &mut Context,
    ) -> Served<Next<Pending>> {
        match then {}
    }

    /// Closes what the program left open. A record that was begun counts only if it returned.
    pub fn close_all(
        &mut self,
        has_returned: bool,
        guest: &Guest,
        devices: &mut Devices,
    ) -> Result<(), HostError> {
        self.qsam.close_all(has_returned, guest, devices)
    }
}
