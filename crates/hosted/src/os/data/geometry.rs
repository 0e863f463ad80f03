//! The disk that every data set seems to be on: its addresses, and the DEB that describes them.
//!
//! It is a 3330 without end. Each data set of a concatenation is one extent, from cylinder 1.

use super::dcb::Dcb;
use super::give_code;
use crate::io::{Devices, disk};
use crate::os::context::Context;
use crate::os::control_blocks::TCB;
use crate::os::parameters;
use crate::{End, Served, access};
use s360jit_guest::{Address, AddressRange, Gpr, Guest};
use s360jit_jcl::SpaceUnit;
use s360jit_media::Ttr;

pub const UNIT_NAME: &str = "150";
/// DCBDEVT of a 3330.
pub const DEVICE_CODE: u8 = 0x29;
const HEADS: u32 = disk::TRACKS_PER_CYLINDER;
const FIRST_TRACK: u32 = HEADS;
/// The tracks of an extent: the most that a signed halfword can say, in whole cylinders.
const EXTENT_TRACKS: u32 = 0x7FFF / HEADS * HEADS;
/// The size of a direct data set for which there is no SPACE.
const USUAL_TRACKS: u32 = 50;

const TCBDEB: u32 = 8;
const DEB_PREFIX: u32 = 16;
const DEB_NEXT: u32 = 4;
const DEB_EXTENTS: u32 = 32;
const EXTENT: u32 = 16;

fn cylinder_and_head(track: u32) -> [u8; 4] {
    let track = FIRST_TRACK + track;
    ((track / HEADS) << 16 | (track % HEADS)).to_be_bytes()
}

/// The MBBCCHHR of a block.
pub fn disk_address(extent: u8, at: Ttr) -> [u8; 8] {
    let [c0, c1, h0, h1] = cylinder_and_head(disk::track_of(at));
    [extent, 0, 0, c0, c1, h0, h1, at.to_bytes()[2]]
}

/// The block that an MBBCCHHR names, unless it is outside its extent.
pub fn relative_address([_, _, _, c0, c1, h0, h1, record]: [u8; 8]) -> Option<Ttr> {
    let (cylinder, head) = (u16::from_be_bytes([c0, c1]), u16::from_be_bytes([h0, h1]));
    let track = (u32::from(cylinder) * HEADS + u32::from(head)).checked_sub(FIRST_TRACK)?;
    Some(disk::ttr(track, record))
}

/// The routine at CVTPCNVT. R0 has a TTR and its library's number, and R2 the place for the result.
pub fn to_disk_address(guest: &mut Guest) -> Served {
    let (given, result) = (guest.cpu[Gpr::R0], Address::new(guest.cpu[Gpr::R2]));
    let (at, extents) = (Ttr(given >> 8), guest.storage.byte(parameters(guest) + 16));
    access::store(guest, result, &disk_address(given as u8, at))?;
    let is_inside = disk::track_of(at) < EXTENT_TRACKS && (given as u8) < extents;
    give_code(if is_inside { 0 } else { 4 }, guest)
}

/// The routine at CVTPRLTV. R2 has the address of an MBBCCHHR, and R0 gets its TTR.
pub fn to_relative_address(guest: &mut Guest) -> Served {
    let at = relative_address(guest.storage.array(Address::new(guest.cpu[Gpr::R2])));
    guest.cpu[Gpr::R0] = at.unwrap_or_default().0 << 8;
    give_code(0, guest)
}

/// The tracks that a DD statement's SPACE asks for at first.
pub fn primary_tracks(dd_name: &str, devices: &Devices) -> u32 {
    let Some(space) = devices.statements(dd_name).next().and_then(|it| it.space) else {
        return USUAL_TRACKS;
    };
    let tracks = match space.unit {
        SpaceUnit::Tracks => space.primary,
        SpaceUnit::Cylinders => space.primary.saturating_mul(HEADS),
        SpaceUnit::Blocks(size) => {
            let on_track =
                disk::TRACK_LENGTH / disk::space_for(0, size.min(u16::MAX.into()) as usize);
            space.primary.div_ceil(on_track.max(1))
        }
    };
    tracks.clamp(1, EXTENT_TRACKS)
}

/// Makes a data extent block, and puts it first on the task's chain.
pub fn build_deb(
    dcb: Dcb,
    options: u8,
    unit: u32,
    dd_name: &str,
    cx: &mut Context,
) -> Result<AddressRange, End> {
    const OLD_DATA_SET: u8 = 0x48;
    const KEY_AND_ID: u32 = 0x8F << 24;
    /// The length of an extent, as a power of two.
    const EXTENT_SCALE: u32 = 4 << 24;
    const FILE_MASK: u32 = 0x18 << 24;
    let extents = cx.devices.statements(dd_name).count().clamp(1, u8::MAX.into()) as u32;
    let length = DEB_EXTENTS + extents * EXTENT;
    let deb = cx.control_block(DEB_PREFIX + length)? + DEB_PREFIX;
    let storage = &mut cx.guest.storage;
    storage.set_word(deb, TCB.get());
    storage.set_word(deb + DEB_NEXT, storage.word(TCB + TCBDEB));
    storage.set_word(TCB + TCBDEB, deb.get());
    storage.set_byte(deb + 8, OLD_DATA_SET);
    storage.set_byte(deb + 12, options & 0x7F);
    storage.set_byte(deb + 16, extents as u8);
    storage.set_word(deb + 24, KEY_AND_ID | dcb.0.get());
    storage.set_word(deb + 28, EXTENT_SCALE);
    for extent in (0..extents).map(|number| deb + DEB_EXTENTS + number * EXTENT) {
        storage.set_word(extent, FILE_MASK | unit);
        storage.write(extent + 6, &cylinder_and_head(0));
        storage.write(extent + 10, &cylinder_and_head(EXTENT_TRACKS - 1));
        storage.set_halfword(extent + 14, EXTENT_TRACKS as u16);
    }
    Ok(AddressRange::new(deb, length))
}

/// All the storage of a data extent block.
pub fn with_prefix(deb: AddressRange) -> AddressRange {
    AddressRange::new(deb.start - DEB_PREFIX, deb.length + DEB_PREFIX)
}

/// Takes a data extent block off the task's chain, given all the others that are on it.
pub fn unchain_deb(deb: Address, others: impl Iterator<Item = Address>, guest: &mut Guest) {
    let next = guest.storage.word(deb + DEB_NEXT);
    for link in others.map(|other| other + DEB_NEXT).chain([TCB + TCBDEB]) {
        if guest.storage.word(link) == deb.get() {
            guest.storage.set_word(link, next);
        }
    }
}
