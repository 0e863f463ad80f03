//! The data control block, as it lies in a program's storage.

use super::ACCESS_ROUTINE;
use crate::io::Direction;
use crate::{End, access};
use s360jit_guest::{Address, Gpr, Guest};
use s360jit_jcl::{Attributes, RecordFormat};

const LENGTH: u32 = 96;
const DSORG: u32 = 0x1A;
const EODAD: u32 = 0x20;
const RECFM: u32 = 0x24;
const DDNAME: u32 = 0x28;
/// The open flags. The other three bytes have MACRF, and once open the access routine's address.
const OFLGS: u32 = 0x30;
const MACRF: u32 = 0x32;
const BLKSIZE: u32 = 0x3E;
const LRECL: u32 = 0x52;

/// `DCBE`, with which the extension that the first word may point to begins.
const EXTENSION_ID: [u8; 4] = [0xC4, 0xC3, 0xC2, 0xC5];
const EXTENSION_EODAD: u32 = 0x28;

const SEQUENTIAL: u8 = 0x40;
const ASSEMBLED_FLAGS: u8 = 0x02;
const OPEN: u8 = 0x10;
/// The bits of MACRF's byte for one direction.
const QUEUED: u8 = 0x40;
const MOVE: u8 = 0x10;
const LOCATE: u8 = 0x08;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Dcb(pub Address);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Move,
    Locate,
}

/// The word that OPEN overwrites and CLOSE puts back.
#[derive(Clone, Copy)]
pub struct ClosedState([u8; 4]);

impl ClosedState {
    /// How MACRF says that records are passed in a direction, if it allows that direction.
    pub fn mode(self, way: Direction) -> Option<Mode> {
        let bits = self.0[(MACRF - OFLGS) as usize + usize::from(way == Direction::Output)];
        let is_locate = bits & (MOVE | LOCATE) == LOCATE;
        (bits & QUEUED != 0).then_some(if is_locate { Mode::Locate } else { Mode::Move })
    }
}

impl Dcb {
    pub fn check_writable(self, guest: &Guest) -> Result<(), End> {
        access::check_store(guest, self.0, LENGTH)
    }

    pub fn is_sequential(self, guest: &Guest) -> bool {
        guest.storage.byte(self.0 + DSORG) & SEQUENTIAL != 0
    }

    pub fn dd_name(self, guest: &Guest) -> String {
        access::dd_name(guest, self.0 + DDNAME)
    }

    pub fn end_of_data(self, guest: &Guest) -> Option<Address> {
        let address = |at| Some(Address::new(guest.storage.word(at))).filter(|to| to.get() > 1);
        let extension = address(self.0).filter(|&at| guest.storage.array(at) == EXTENSION_ID);
        extension.and_then(|at| address(at + EXTENSION_EODAD)).or(address(self.0 + EODAD))
    }

    pub fn attributes(self, guest: &Guest) -> Attributes {
        let length = |field| Some(guest.storage.halfword(self.0 + field)).filter(|&n| n != 0);
        let format = Some(guest.storage.byte(self.0 + RECFM)).filter(|&bits| bits != 0);
        Attributes {
            format: format.map(RecordFormat),
            record_length: length(LRECL),
            block_size: length(BLKSIZE),
        }
    }

    pub fn set_attributes(self, format: RecordFormat, length: u16, block: u16, guest: &mut Guest) {
        guest.storage.set_byte(self.0 + RECFM, format.0);
        guest.storage.set_halfword(self.0 + BLKSIZE, block);
        self.set_record_length(length, guest);
    }

    pub fn set_record_length(self, length: u16, guest: &mut Guest) {
        guest.storage.set_halfword(self.0 + LRECL, length);
    }

    pub fn closed_state(self, guest: &Guest) -> ClosedState {
        ClosedState(guest.storage.array(self.0 + OFLGS))
    }

    /// Plants the access routine. One that failed to open has it too, so that GET can say why.
    pub fn connect(self, is_open: bool, guest: &mut Guest) {
        let flags = ASSEMBLED_FLAGS | if is_open { OPEN } else { 0 };
        guest.storage.set_word(self.0 + OFLGS, u32::from(flags) << 24 | ACCESS_ROUTINE.get());
    }

    pub fn is_connected(self, guest: &Guest) -> bool {
        Address::new(guest.storage.word(self.0 + OFLGS)) == ACCESS_ROUTINE
    }

    pub fn disconnect(self, state: ClosedState, guest: &mut Guest) {
        guest.storage.write(self.0 + OFLGS, &state.0);
    }
}

/// The DD name of a closed DCB, if the program has just branched through it as GET and PUT do.
pub fn called_while_closed(guest: &Guest) -> Option<String> {
    let (dcb, target) = (Dcb(Address::new(guest.cpu[Gpr::R1])), guest.cpu[Gpr::R15]);
    let is_call = guest.storage.word(dcb.0 + OFLGS) == target
        && target >> 24 == u32::from(ASSEMBLED_FLAGS)
        && guest.cpu.psw.address.distance_from(Address::new(target)) <= 6;
    is_call.then(|| dcb.dd_name(guest))
}
