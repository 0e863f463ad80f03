//! The machine alone: an interruption swaps PSWs through low storage.

use super::HostError;
use s360jit_guest::{Address, Exit, Guest, Op, Psw};

const INITIAL_PSW: Address = Address::new(0x00);
const SVC_OLD_PSW: Address = Address::new(0x20);
const PROGRAM_OLD_PSW: Address = Address::new(0x28);
const OLD_TO_NEW: u32 = 0x40;
const PSW_LENGTH: usize = 8;

pub struct Bare {
    image: Vec<u8>,
}

impl Bare {
    pub fn new(image: Vec<u8>) -> Result<Self, HostError> {
        let fault = match image.len() {
            ..PSW_LENGTH => "too few for a PSW",
            length if length > Address::SPACE as usize => "more than the 16 MiB of storage",
            _ => return Ok(Self { image }),
        };
        Err(HostError::Refused(format!("the image has {} bytes, {fault}", image.len())))
    }

    pub fn load(&self, guest: &mut Guest) {
        guest.storage.write(Address::new(0), &self.image);
        guest.cpu.psw = Psw::from_bits(guest.storage.doubleword(INITIAL_PSW));
    }
}

/// Takes an SVC or a program interruption.
pub fn interrupt(exit: Exit, guest: &mut Guest) {
    let old = if matches!(exit, Exit::Svc(_)) { SVC_OLD_PSW } else { PROGRAM_OLD_PSW };
    guest.storage.set_doubleword(old, guest.cpu.psw.to_bits());
    guest.cpu.psw = Psw::from_bits(guest.storage.doubleword(old + OLD_TO_NEW));
}

pub fn unsupported(op: Op, guest: &Guest) -> HostError {
    HostError::Refused(format!(
        "the privileged instruction {} at X'{}' is not supported: this machine has no channels, \
         storage keys, timers or control registers",
        op.info().mnemonic,
        guest.cpu.psw.address
    ))
}

pub fn extended_control(guest: &Guest) -> HostError {
    let psw = guest.cpu.psw.to_bits();
    HostError::Refused(format!(
        "the PSW {psw:016X} asks for extended-control mode, which is not supported"
    ))
}
