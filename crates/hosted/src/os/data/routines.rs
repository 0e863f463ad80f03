//! The routines that a program branches to. Each is an `SVC 0`, known by its address.

use s360jit_guest::{Address, Storage};

const FIRST: Address = Address::new(0xF10);
const SVC_0: [u8; 2] = [0x0A, 0x00];
/// Macros reach a routine's other entries by adding 4 or 8 to its address.
const SPACING: u32 = 4;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Routine {
    GetOrPut,
    PutX,
    ReleaseOrTruncate,
    ReadOrWrite,
    Check,
    Note,
    Point,
    Control,
    ControlOfTape,
    /// Where a SYNAD routine returns to.
    AfterError,
    GetPool,
    Build,
    BuildWithRecordArea,
    ToDiskAddress,
    ToRelativeAddress,
}

impl Routine {
    const ALL: [Self; 15] = [
        Self::GetOrPut,
        Self::PutX,
        Self::ReleaseOrTruncate,
        Self::ReadOrWrite,
        Self::Check,
        Self::Note,
        Self::Point,
        Self::Control,
        Self::ControlOfTape,
        Self::AfterError,
        Self::GetPool,
        Self::Build,
        Self::BuildWithRecordArea,
        Self::ToDiskAddress,
        Self::ToRelativeAddress,
    ];

    pub fn build_all(storage: &mut Storage) {
        Self::ALL.into_iter().for_each(|routine| storage.write(routine.address(), &SVC_0));
    }

    pub fn address(self) -> Address {
        FIRST + SPACING * self as u32
    }

    /// The routine whose SVC ends at an address.
    pub fn ending_at(address: Address) -> Option<Self> {
        let offset = (address - SVC_0.len() as u32).distance_from(FIRST);
        Self::ALL
            .get((offset / SPACING) as usize)
            .copied()
            .filter(|_| offset.is_multiple_of(SPACING))
    }
}

/// The entry of a system routine that IBM's macros reach by LINK.
pub fn resident_routine(name: &str) -> Option<Address> {
    match name {
        "IECQBFG1" => Some(Routine::GetPool.address()),
        "IECBBFB1" => Some(Routine::Build.address()),
        "IGG019B0" => Some(Routine::BuildWithRecordArea.address()),
        _ => None,
    }
}
