//! The data event control block of READ and WRITE, and the I/O block that holds the outcome.

use super::dcb::Dcb;
use crate::{End, access};
use s360jit_guest::{Address, Guest};

/// The room for an I/O block, with the doubleword before it that BSAM has.
pub const IOB_ROOM: u32 = 48;
pub const IOB_PREFIX: u32 = 8;

/// The offsets in an I/O block.
pub mod iob {
    pub const SENSE: u32 = 2;
    pub const ECB: u32 = 4;
    pub const CSW: u32 = 8;
    pub const STATUS: u32 = 12;
    pub const RESIDUAL: u32 = 14;
    pub const START: u32 = 16;
    pub const DCB: u32 = 20;
    pub const SEEK: u32 = 32;
}

/// The codes with which an event is posted.
pub const COMPLETE: u8 = 0x7F;
pub const FAILED: u8 = 0x41;

/// The status halfword of a channel status word.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Status(pub u16);

impl Status {
    pub const DONE: Self = Self(0x0C00);
    pub const END_OF_FILE: Self = Self(0x0D00);
    pub const UNIT_CHECK: Self = Self(0x0E00);
    pub const WRONG_LENGTH: Self = Self(0x0C40);
    pub const PROGRAM_CHECK: Self = Self(0x0020);

    pub fn code(self) -> u8 {
        if self == Self::DONE { COMPLETE } else { FAILED }
    }
}

#[derive(Clone, Copy)]
pub struct Decb(pub Address);

impl Decb {
    const TYPE: u32 = 4;
    const LENGTH: u32 = 6;
    const DCB: u32 = 8;
    const AREA: u32 = 12;
    const IOB: u32 = 16;
    const KEY: u32 = 20;
    const BLOCK: u32 = 24;
    const NEXT: u32 = 28;

    fn address(self, guest: &Guest, field: u32) -> Address {
        Address::new(guest.storage.word(self.0 + field))
    }

    pub fn kind(self, guest: &Guest) -> [u8; 2] {
        guest.storage.array(self.0 + Self::TYPE)
    }

    pub fn length(self, guest: &Guest) -> u16 {
        guest.storage.halfword(self.0 + Self::LENGTH)
    }

    pub fn dcb(self, guest: &Guest) -> Dcb {
        Dcb(self.address(guest, Self::DCB))
    }

    pub fn area(self, guest: &Guest) -> Address {
        self.address(guest, Self::AREA)
    }

    pub fn iob(self, guest: &Guest) -> Address {
        self.address(guest, Self::IOB)
    }

    pub fn key(self, guest: &Guest) -> Option<Address> {
        Some(self.address(guest, Self::KEY)).filter(|at| at.get() != 0)
    }

    pub fn block_reference(self, guest: &Guest) -> Address {
        self.address(guest, Self::BLOCK)
    }

    pub fn next_reference(self, guest: &Guest) -> Address {
        self.address(guest, Self::NEXT)
    }

    /// Gives it a buffer from the pool for its data, and for its key if that is wanted there.
    pub fn set_areas(
        self,
        guest: &mut Guest,
        area: Address,
        key: Option<Address>,
    ) -> Result<(), End> {
        access::store(guest, self.0 + Self::AREA, &area.get().to_be_bytes())?;
        key.map_or(Ok(()), |key| access::store(guest, self.0 + Self::KEY, &key.get().to_be_bytes()))
    }

    pub fn event(self, guest: &Guest) -> [u8; 4] {
        guest.storage.array(self.0)
    }

    /// Records the end of its operation, in an I/O block that the system owns.
    pub fn post(self, guest: &mut Guest, block: Address, outcome: Outcome) -> Result<(), End> {
        access::check_store(guest, self.0, Self::KEY)?;
        let Outcome { status, residual, exceptions: [first, second], disk_address } = outcome;
        let (dcb, storage) = (self.dcb(guest), &mut guest.storage);
        storage.write(self.0, &[status.code(), first, second, 0]);
        storage.set_word(self.0 + Self::IOB, block.get());
        storage.set_word(block + iob::ECB, u32::from(status.code()) << 24 | self.0.get());
        storage.set_halfword(block + iob::STATUS, status.0);
        storage.set_halfword(block + iob::RESIDUAL, residual);
        storage.set_word(block + iob::DCB, dcb.0.get());
        storage.write(block + iob::SEEK, &disk_address);
        Ok(())
    }
}

/// How a READ or a WRITE ended.
#[derive(Clone, Copy)]
pub struct Outcome {
    pub status: Status,
    /// How many fewer bytes there were than were asked for.
    pub residual: u16,
    /// BDAM's reasons for a failure.
    pub exceptions: [u8; 2],
    pub disk_address: [u8; 8],
}

impl Outcome {
    pub fn new(status: Status, residual: usize) -> Self {
        Self { status, residual: residual as u16, exceptions: [0; 2], disk_address: [0; 8] }
    }
}
