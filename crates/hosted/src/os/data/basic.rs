//! BSAM and BPAM: READ, WRITE and CHECK.

use super::dcb::{self, Dcb, field};
use super::decb::{COMPLETE, Decb, IOB_PREFIX, IOB_ROOM, Outcome, Status, iob};
use super::opening::{Opening, Purpose};
use super::stream::Stream;
use super::tracks::Tracks;
use super::{BAD_RECORD, Data, Method, end_of_data, geometry, misuse, unsupported};
use crate::io::{Control, Cursor, DESCRIPTOR, Devices, Direction, Layout};
use crate::os::context::Context;
use crate::os::parameters;
use crate::{HostError, Served, access};
use s360jit_guest::{Address, Gpr, Guest};
use s360jit_media::Block;

/// The first byte of a DECB's type: the length is the DCB's.
const LENGTH_FROM_DCB: u8 = 0x80;
/// The second.
const READ_FORWARD: u8 = 0x80;
const READ_BACKWARD: u8 = 0x40;
const WRITE_DUMMY: u8 = 0x10;
const WRITE_CAPACITY: u8 = 0x04;
/// Programs issue more READs than NCP allows, and still expect each one's status.
const SPARE_IOBS: u32 = 2;

pub struct Basic {
    pub medium: Medium,
    pub purpose: Purpose,
    layout: Layout,
    control: Control,
    /// A ring of I/O blocks, one for each operation that may be unchecked.
    iobs: Address,
    iob_count: u32,
    operations: u32,
    block: Block,
}

pub enum Medium {
    Tracks(Tracks),
    Stream(Stream),
}

impl Basic {
    pub fn open(opening: &mut Opening, is_partitioned: bool, cx: &mut Context) -> Served<Self> {
        let Opening { dcb, name, purpose, macros, attributes, .. } = *opening;
        let is_work_file = macros.has_point() || macros.is_load() || purpose == Purpose::OutIn;
        let streams = match purpose.direction() {
            _ if !cx.devices.is_on_disk(name) && purpose.direction() == Direction::Output => true,
            _ if is_partitioned => false,
            Direction::Input => cx.devices.is_live(name),
            Direction::Output => cx.devices.streams_output(name, attributes, is_work_file),
        };
        let medium = match streams {
            true => Medium::Stream(Stream::open(opening, cx.devices)?),
            false => Medium::Tracks(Tracks::open(opening, is_partitioned, cx)?),
        };
        let iob_count = u32::from(dcb.byte(cx.guest, field::NCP)) + SPARE_IOBS;
        let iobs = opening.obtain(iob_count * IOB_ROOM, cx)?;
        dcb.set_address(cx.guest, field::IOBA, iobs);
        let (layout, control) = (Layout::of(attributes), Control::of(attributes.format));
        Ok(Self {
            medium,
            purpose,
            layout,
            control,
            iobs,
            iob_count,
            operations: 0,
            block: Block::default(),
        })
    }

    fn transfer(&mut self, decb: Decb, name: &str, cx: &mut Context) -> Served {
        let (dcb, [first, second]) = (decb.dcb(cx.guest), decb.kind(cx.guest));
        let length = match self.layout {
            Layout::Undefined(_) if first & LENGTH_FROM_DCB == 0 => decb.length(cx.guest),
            _ => dcb.halfword(cx.guest, field::BLKSIZE),
        };
        let is_read = second & (READ_FORWARD | READ_BACKWARD) != 0;
        cx.guest.cpu[Gpr::R15] = 0;
        let mut outcome = match is_read {
            _ if second & READ_BACKWARD != 0 => return Err(unsupported("READ backward")),
            true => self.read(decb, name, length.into(), cx)?,
            false => self.write(decb, name, length.into(), cx)?,
        };
        if let Medium::Tracks(tracks) = &self.medium {
            outcome.disk_address = tracks.disk_address();
        }
        self.show_place(dcb, cx.guest)?;
        let flags = dcb.byte(cx.guest, field::OFLGS) & !dcb::LAST_WAS_WRITE;
        dcb.set_byte(cx.guest, field::OFLGS, flags | if is_read { 0 } else { dcb::LAST_WAS_WRITE });
        self.operations = (self.operations + 1) % self.iob_count;
        let room = self.iobs + self.operations * IOB_ROOM;
        dcb.set_address(cx.guest, field::IOBA, room);
        Ok(decb.post(cx.guest, room + IOB_PREFIX, outcome)?)
    }

    fn read_block(&mut self, name: &str, devices: &mut Devices) -> Served<bool> {
        match &mut self.medium {
            Medium::Tracks(tracks) => Ok(tracks.read(&mut self.block)?),
            Medium::Stream(stream) => stream.read(name, &mut self.block.data, devices),
        }
    }

    fn read(&mut self, decb: Decb, name: &str, length: usize, cx: &mut Context) -> Served<Outcome> {
        if !self.read_block(name, cx.devices)? {
            return Ok(Outcome::new(Status::END_OF_FILE, length));
        }
        let (dcb, area) = (decb.dcb(cx.guest), decb.area(cx.guest));
        let Block { key, data, .. } = &self.block;
        let key = if dcb.byte(cx.guest, field::KEYLE) == 0 { &[][..] } else { key };
        let moved = data.len().min(length);
        access::store(cx.guest, area, key)?;
        access::store(cx.guest, area + key.len() as u32, &data[..moved])?;
        let is_undefined = matches!(self.layout, Layout::Undefined(_));
        if is_undefined && decb.kind(cx.guest)[0] & LENGTH_FROM_DCB != 0 {
            dcb.set_halfword(cx.guest, field::LRECL, moved as u16);
        }
        let is_cut = data.len() > length && !is_undefined;
        Ok(Outcome::new(if is_cut { Status::WRONG_LENGTH } else { Status::DONE }, length - moved))
    }

    fn write(
        &mut self,
        decb: Decb,
        name: &str,
        length: usize,
        cx: &mut Context,
    ) -> Served<Outcome> {
        if self.purpose == Purpose::Input {
            return Err(misuse("WRITE", name));
        }
        let (dcb, area, guest) = (decb.dcb(cx.guest), decb.area(cx.guest), &*cx.guest);
        let kind = decb.kind(guest)[1];
        let key_length = match &self.medium {
            Medium::Tracks(_) => u32::from(dcb.byte(guest, field::KEYLE)),
            Medium::Stream(_) => 0,
        };
        if let (Medium::Tracks(tracks), true) =
            (&mut self.medium, kind & (WRITE_DUMMY | WRITE_CAPACITY) != 0)
        {
            let code = match kind & WRITE_DUMMY {
                0 => tracks.end_track(),
                _ => tracks.write_dummy(key_length as usize, length)?,
            };
            cx.guest.cpu[Gpr::R15] = code;
            return Ok(Outcome::new(Status::DONE, 0));
        }
        let length = match self.layout {
            Layout::Variable(_) => usize::from(guest.storage.halfword(area + key_length)),
            _ => length,
        };
        if length < self.layout.prefix().max(1) {
            return Err(BAD_RECORD
                .because(format!("WRITE on {name} of a block of length {length}"))
                .into());
        }
        let bytes = access::fetch(guest, area, key_length + length as u32)?;
        let (key, data) = bytes.split_at(key_length as usize);
        let code = match &mut self.medium {
            Medium::Tracks(tracks) if self.purpose == Purpose::Update => {
                // The DECB that read the block has its address, though others have read on.
                let seek =
                    Some(decb.iob(guest)).filter(|at| at.get() != 0).map(|at| at + iob::SEEK);
                let read = seek.and_then(|at| geometry::relative_address(guest.storage.array(at)));
                tracks
                    .update(read, key, data)?
                    .then_some(0)
                    .ok_or_else(|| misuse("WRITE with no READ", name))?
            }
            Medium::Tracks(tracks) => {
                tracks.write(key, data, matches!(self.layout, Layout::Fixed(_)))?
            }
            Medium::Stream(stream) => {
                stream.write(name, data, self.control, cx.devices).map(|()| 0)?
            }
        };
        cx.guest.cpu[Gpr::R15] = code;
        Ok(Outcome::new(Status::DONE, 0))
    }

    /// Writes a record, which has no length prefix, as a block of its own.
    pub fn write_record(
        &mut self,
        name: &str,
        line: &[u8],
        control: Control,
        devices: &mut Devices,
    ) -> Served {
        let mut block = line.to_vec();
        if let Layout::Variable(_) = self.layout {
            let descriptor = |length: usize| ((length as u32) << 16).to_be_bytes();
            let lengths = [line.len() + 2 * DESCRIPTOR, line.len() + DESCRIPTOR];
            block.splice(..0, lengths.into_iter().flat_map(descriptor));
        }
        match &mut self.medium {
            Medium::Tracks(tracks) => Ok(tracks.write(&[], &block, false).map(drop)?),
            Medium::Stream(stream) => stream.write(name, &block, control, devices),
        }
    }

    pub fn cursors(&mut self) -> Option<&mut Vec<Cursor>> {
        if let Medium::Tracks(tracks) = &mut self.medium { Some(&mut tracks.cursors) } else { None }
    }

    /// Keeps the DCB's disk address and track balance up to date.
    pub fn show_place(&self, dcb: Dcb, guest: &mut Guest) -> Result<(), HostError> {
        if let Medium::Tracks(tracks) = &self.medium
            && dcb.byte(guest, field::DEVT) == geometry::DEVICE_CODE
        {
            guest.storage.write(dcb.0 + field::FDAD, &tracks.disk_address());
            dcb.set_halfword(guest, field::TRBAL, tracks.balance()?);
        }
        Ok(())
    }

    pub fn reposition(&mut self, to_start: bool) -> Result<(), HostError> {
        let Medium::Tracks(tracks) = &mut self.medium else { return Ok(()) };
        tracks.reposition(to_start)
    }

    /// Leaves a data set of input, and returns whether there is more.
    pub fn leave_volume(&mut self) -> bool {
        match &mut self.medium {
            _ if self.purpose.direction() == Direction::Output => true,
            Medium::Tracks(tracks) => tracks.leave_data_set(),
            Medium::Stream(_) => false,
        }
    }

    pub fn close(self, devices: &mut Devices) -> Result<(), HostError> {
        match self.medium {
            Medium::Tracks(tracks) => tracks.close(),
            Medium::Stream(stream) => stream.close(devices),
        }
    }

    pub fn abandon(self, devices: &mut Devices) -> Result<(), HostError> {
        match self.medium {
            Medium::Stream(Stream::Out { .. }) => Ok(()),
            _ => self.close(devices),
        }
    }
}

impl Data {
    pub(super) fn basic(
        &mut self,
        dcb: Dcb,
        used: &str,
        cx: &Context,
    ) -> Served<(&str, &mut Basic)> {
        match self.method(dcb, used, cx)? {
            (name, Method::Basic(basic)) => Ok((name, basic)),
            (name, _) => Err(misuse(used, name)),
        }
    }

    /// R1 has the DECB. The operation is complete when this returns.
    pub(super) fn read_or_write(&mut self, cx: &mut Context) -> Served {
        let decb = Decb(parameters(cx.guest));
        if !self.files.contains_key(&decb.dcb(cx.guest)) && self.files.contains_key(&Dcb(decb.0)) {
            return self.get_or_put_unblocked(Dcb(decb.0), cx);
        }
        match self.method(decb.dcb(cx.guest), "READ or WRITE", cx)? {
            (name, Method::Basic(basic)) => basic.transfer(decb, name, cx),
            (name, Method::Direct(direct)) => direct.transfer(decb, name, cx),
            (name, _) => Err(misuse("READ or WRITE", name)),
        }
    }

    /// z390 takes GET and PUT on a DCB with MACRF=R or W. They come here with R1 at the DCB.
    fn get_or_put_unblocked(&mut self, dcb: Dcb, cx: &mut Context) -> Served {
        let (name, basic) = self.basic(dcb, "GET or PUT", cx)?;
        let (area, layout) = (Address::new(cx.guest.cpu[Gpr::R0]), basic.layout);
        if usize::from(dcb.halfword(cx.guest, field::BLKSIZE)) != layout.longest() + layout.prefix()
            || dcb.attributes(cx.guest).format.is_some_and(|it| it.is_variable() && it.is_blocked())
        {
            return Err(misuse("GET or PUT", name));
        }
        if basic.purpose.direction() == Direction::Output {
            let length = match layout {
                Layout::Variable(_) => cx.guest.storage.halfword(area).into(),
                _ => layout.longest(),
            };
            let record = access::fetch(cx.guest, area, length as u32)?;
            return basic.write_record(
                name,
                record.get(layout.prefix()..).unwrap_or_default(),
                basic.control,
                cx.devices,
            );
        }
        if !basic.read_block(name, cx.devices)? {
            return end_of_data(dcb, name, cx.guest);
        }
        let record = basic.block.data.get(layout.prefix()..).unwrap_or_default();
        Ok(access::store(cx.guest, area, &record[..record.len().min(layout.longest())])?)
    }

    pub(super) fn check(&mut self, cx: &mut Context) -> Served {
        let decb = Decb(parameters(cx.guest));
        if decb.event(cx.guest)[0] == COMPLETE {
            return Ok(());
        }
        let dcb = decb.dcb(cx.guest);
        let (name, method) = self.method(dcb, "CHECK", cx)?;
        let status = Status(cx.guest.storage.halfword(decb.iob(cx.guest) + iob::STATUS));
        match method {
            _ if decb.iob(cx.guest).get() == 0 => Err(misuse("CHECK with no READ or WRITE", name)),
            // The program has cleared the event since.
            _ if status == Status::DONE => Ok(()),
            Method::Basic(basic) if status == Status::END_OF_FILE => {
                if let Medium::Tracks(tracks) = &mut basic.medium {
                    tracks.acknowledge_end();
                }
                end_of_data(dcb, name, cx.guest)
            }
            _ => self.fail_check(decb, cx),
        }
    }
}
