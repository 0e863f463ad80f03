//! BDAM: blocks by their numbers, their addresses or their keys.

use super::dcb::{Dcb, field};
use super::decb::{Decb, IOB_ROOM, Outcome, Status};
use super::opening::{Opening, Purpose};
use super::tracks::DUMMY_KEY;
use super::{buffers, geometry, misuse};
use crate::io::{Cursor, Intent, Layout, disk};
use crate::os::context::Context;
use crate::{HostError, Served, access};
use s360jit_guest::{Address, Guest};
use s360jit_media::{Block, Ttr};

/// The bits of OPTCD.
const BY_BLOCK: u8 = 0x01;
const BY_DISK_ADDRESS: u8 = 0x08;
const FEEDBACK_AS_GIVEN: u8 = 0x10;
const EXTENDED_SEARCH: u8 = 0x20;

/// The bits of a DECB's type, in its first byte and then in its second.
const FEEDBACK: u8 = 0x10;
const DYNAMIC_BUFFER: u8 = 0x04;
const EXCLUSIVE: u8 = 0x02;
const KEY_IN_BUFFER: u8 = 0x80;
const LENGTH_FROM_DCB: u8 = 0x40;
const NEXT_ADDRESS: u8 = 0x30;
const READ: u8 = 0x08;
const BY_KEY: u8 = 0x04;
const ADD: u8 = 0x02;

/// Why a request failed, as the second and third bytes of its event say.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Exception(pub [u8; 2]);

impl Exception {
    pub const NOT_FOUND: Self = Self([0x80, 0]);
    pub const WRONG_LENGTH: Self = Self([0x40, 0]);
    pub const NO_SPACE: Self = Self([0x20, 0]);
    pub const OUTSIDE: Self = Self([0x10, 0x10]);
    pub const NO_KEY: Self = Self([0x10, 0x04]);
    pub const END_OF_DATA: Self = Self([0x04, 0]);
}

/// The block that a request is for, or why there is none.
type Search = Result<Result<Ttr, Exception>, HostError>;

pub struct Direct {
    pub cursors: Vec<Cursor>,
    layout: Layout,
    may_write: bool,
    key_length: usize,
    blocks_per_track: u32,
    tracks: u32,
    iob: Address,
    block: Block,
}

impl Direct {
    pub fn open(opening: &mut Opening, cx: &mut Context) -> Served<Self> {
        let Opening { dcb, name, purpose, attributes, .. } = *opening;
        let may_write = purpose != Purpose::Input;
        // Even for OUTPUT the blocks are there already: BSAM is what creates them.
        let cursors = cx.devices.open_extents(
            name,
            attributes,
            if may_write { Intent::Update } else { Intent::Read },
        )?;
        let (layout, key_length) =
            (Layout::of(attributes), dcb.byte(cx.guest, field::KEYLE).into());
        let block_size = attributes.block_size.unwrap_or(0).into();
        let blocks_per_track =
            (disk::TRACK_LENGTH / disk::space_for(key_length, block_size)).max(1);
        let used = cursors.first().map_or(0, |cursor| cursor.data_set().disk.tracks());
        let tracks = used.max(geometry::primary_tracks(name, cx.devices));
        let by_block = dcb.byte(cx.guest, field::OPTCD) & BY_BLOCK != 0;
        let size = if by_block { tracks.saturating_mul(blocks_per_track) } else { tracks };
        cx.guest.storage.write(dcb.0 + field::REL, &size.to_be_bytes()[1..]);
        let (iob, block) = (opening.obtain(IOB_ROOM, cx)?, Block::default());
        Ok(Self { cursors, layout, may_write, key_length, blocks_per_track, tracks, iob, block })
    }

    pub fn transfer(&mut self, decb: Decb, name: &str, cx: &mut Context) -> Served {
        let [_, second] = decb.kind(cx.guest);
        if second & READ == 0 && !self.may_write {
            return Err(misuse("WRITE", name));
        }
        let done = match self.search(decb, cx.guest)? {
            Ok(at) if second & READ != 0 => self.read(decb, at, name, cx.guest)?,
            Ok(at) => self.write(decb, at, cx.guest)?,
            Err(exception) => Err(exception),
        };
        let outcome = match done {
            Ok((at, residual)) => {
                self.give_feedback(decb, at, cx.guest)?;
                Outcome {
                    disk_address: geometry::disk_address(0, at),
                    ..Outcome::new(Status::DONE, residual)
                }
            }
            Err(Exception(exceptions)) => {
                Outcome { exceptions, ..Outcome::new(Status::UNIT_CHECK, 0) }
            }
        };
        Ok(decb.post(cx.guest, self.iob, outcome)?)
    }

    /// Finds the block of a request, and leaves it in `self.block`.
    fn search(&mut self, decb: Decb, guest: &Guest) -> Search {
        let (dcb, [_, kind]) = (decb.dcb(guest), decb.kind(guest));
        let start = self.address_in(dcb, decb.block_reference(guest), guest);
        let (Some(start), Some(cursor)) =
            (start.filter(|&at| disk::track_of(at) < self.tracks), self.cursors.first())
        else {
            return Ok(Err(Exception::OUTSIDE));
        };
        let disk = &mut cursor.data_set().disk;
        if kind & (BY_KEY | ADD) == 0 {
            return Ok(match disk.read(start, &mut self.block)? {
                true if self.block.data.is_empty() => Err(Exception::END_OF_DATA),
                true => Ok(start),
                false => Err(Exception::NOT_FOUND),
            });
        }
        let key = decb.key(guest).map(|at| guest.storage.field(at, self.key_length));
        let key = key.filter(|key| !key.is_empty());
        let is_fixed = matches!(self.layout, Layout::Fixed(_));
        if key.is_none() && (is_fixed || kind & ADD == 0) {
            return Ok(Err(Exception::NO_KEY));
        }
        let needed = disk::space_for(self.key_length, self.length_to_write(decb, guest));
        for step in 0..self.tracks_to_search(dcb, guest) {
            let track = (disk::track_of(start) + step) % self.tracks;
            let last = disk.last_on(track)?;
            if kind & ADD != 0 && !is_fixed {
                if disk.balance(last)? >= needed {
                    return Ok(Ok(last));
                }
                continue;
            }
            for at in (disk::ttr(track, 1).0..=last.0).map(Ttr) {
                disk.read(at, &mut self.block)?;
                let found = &self.block.key[..];
                if if kind & ADD != 0 {
                    found.first() == Some(&DUMMY_KEY)
                } else {
                    Some(found) == key
                } {
                    return Ok(Ok(at));
                }
            }
        }
        Ok(Err(if kind & ADD != 0 { Exception::NO_SPACE } else { Exception::NOT_FOUND }))
    }

    fn address_in(&self, dcb: Dcb, reference: Address, guest: &Guest) -> Option<Ttr> {
        let options = dcb.byte(guest, field::OPTCD);
        let given = Ttr::from_bytes(guest.storage.array(reference));
        if options & BY_DISK_ADDRESS != 0 {
            geometry::relative_address(guest.storage.array(reference))
        } else if options & BY_BLOCK != 0 {
            let (track, record) =
                (given.0 / self.blocks_per_track, given.0 % self.blocks_per_track);
            Some(disk::ttr(track, record as u8 + 1))
        } else {
            Some(given)
        }
    }

    fn tracks_to_search(&self, dcb: Dcb, guest: &Guest) -> u32 {
        let options = dcb.byte(guest, field::OPTCD);
        let limit = dcb.address(guest, field::LIMCT).map_or(1, Address::get);
        match options & (EXTENDED_SEARCH | BY_BLOCK) {
            EXTENDED_SEARCH => limit.min(self.tracks),
            0 | BY_BLOCK => 1,
            _ => limit.div_ceil(self.blocks_per_track).min(self.tracks),
        }
    }

    fn length_asked(&self, decb: Decb, guest: &Guest) -> usize {
        let is_own = decb.kind(guest)[1] & LENGTH_FROM_DCB == 0
            && matches!(self.layout, Layout::Undefined(_));
        usize::from(if is_own {
            decb.length(guest)
        } else {
            decb.dcb(guest).halfword(guest, field::BLKSIZE)
        })
    }

    fn length_to_write(&self, decb: Decb, guest: &Guest) -> usize {
        match self.layout {
            Layout::Variable(_) => guest.storage.halfword(decb.area(guest)).into(),
            _ => self.length_asked(decb, guest),
        }
    }

    fn read(
        &self,
        decb: Decb,
        at: Ttr,
        name: &str,
        guest: &mut Guest,
    ) -> Served<Result<(Ttr, usize), Exception>> {
        let ([first, second], Block { key, data, .. }) = (decb.kind(guest), &self.block);
        if first & DYNAMIC_BUFFER != 0 {
            let buffer = buffers::take(decb.dcb(guest), name, guest)?;
            let key_place = (second & KEY_IN_BUFFER != 0).then_some(buffer);
            let area = key_place.map_or(buffer, |at| at + self.key_length as u32);
            decb.set_areas(guest, area, key_place)?;
        }
        if let Some(key_place) =
            decb.key(guest).filter(|_| second & BY_KEY == 0 && self.key_length != 0)
        {
            access::store(guest, key_place, key)?;
        }
        let length = self.length_asked(decb, guest);
        access::store(guest, decb.area(guest), &data[..data.len().min(length)])?;
        Ok(length
            .checked_sub(data.len())
            .map(|residual| (at, residual))
            .ok_or(Exception::WRONG_LENGTH))
    }

    fn write(
        &mut self,
        decb: Decb,
        at: Ttr,
        guest: &mut Guest,
    ) -> Served<Result<(Ttr, usize), Exception>> {
        let [first, second] = decb.kind(guest);
        let data =
            access::fetch(guest, decb.area(guest), self.length_to_write(decb, guest) as u32)?;
        let key = decb.key(guest).filter(|_| self.key_length != 0);
        let key = key.map(|at| guest.storage.field(at, self.key_length));
        let cursor = &mut self.cursors[0];
        let at = if second & ADD != 0 && !matches!(self.layout, Layout::Fixed(_)) {
            cursor.place = at;
            cursor.write(key.unwrap_or_default(), &data)?;
            cursor.place
        } else if data.len() == self.block.data.len() {
            cursor.update(at, key, &data).map(|_| at)?
        } else {
            return Ok(Err(Exception::WRONG_LENGTH));
        };
        if first & DYNAMIC_BUFFER != 0 {
            buffers::give_back(decb.dcb(guest), decb.area(guest), guest)?;
        }
        Ok(Ok((at, 0)))
    }

    fn give_feedback(&self, decb: Decb, at: Ttr, guest: &mut Guest) -> Served {
        let [first, second] = decb.kind(guest);
        let options = decb.dcb(guest).byte(guest, field::OPTCD);
        let in_form = |at: Ttr, is_as_given: bool| match options & (BY_BLOCK | BY_DISK_ADDRESS) {
            0 if is_as_given => at.to_bytes().to_vec(),
            BY_BLOCK if is_as_given => {
                let before = u32::from(at.to_bytes()[2]).saturating_sub(1);
                Ttr(disk::track_of(at) * self.blocks_per_track + before).to_bytes().to_vec()
            }
            _ => geometry::disk_address(0, at).to_vec(),
        };
        if first & (FEEDBACK | EXCLUSIVE) != 0 {
            access::store(
                guest,
                decb.block_reference(guest),
                &in_form(at, options & FEEDBACK_AS_GIVEN != 0),
            )?;
        }
        if second & NEXT_ADDRESS != 0 {
            let next = self.cursors[0].data_set().disk.next(at)?;
            let next = next.map_or(vec![0xFF; 3], |next| in_form(next, true));
            access::store(guest, decb.next_reference(guest), &next)?;
        }
        Ok(())
    }
}
