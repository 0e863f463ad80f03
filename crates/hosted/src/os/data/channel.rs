//! EXCP and XDAP: a program's own channel programs, on the tracks of a data set.

use super::dcb::Dcb;
use super::decb::{Status, iob};
use super::opening::{Opening, Purpose};
use super::{Data, Method, geometry, misuse, unsupported};
use crate::io::{Cursor, Intent, disk};
use crate::os::context::Context;
use crate::os::parameters;
use crate::{Served, access};
use s360jit_guest::{Address, Guest};
use s360jit_media::{Block, Ttr};

/// A channel program that goes on for longer is taken to be in a loop.
const MOST_COMMANDS: u32 = 1 << 16;
const CCW: u32 = 8;
const COUNT_FIELD: usize = 8;
/// The code with which an event is posted for an address outside the data set.
const OUTSIDE_EXTENT: u8 = 0x42;
/// The second sense byte.
const NO_RECORD_FOUND: u8 = 0x08;

/// A CCW's flags.
const CHAIN_DATA: u8 = 0x80;
const CHAIN_COMMAND: u8 = 0x40;
const IGNORE_LENGTH: u8 = 0x20;
const SKIP: u8 = 0x10;

mod command {
    pub const NO_OPERATION: u8 = 0x03;
    pub const WRITE_DATA: u8 = 0x05;
    pub const READ_DATA: u8 = 0x06;
    pub const TRANSFER: u8 = 0x08;
    pub const WRITE_KEY_AND_DATA: u8 = 0x0D;
    pub const READ_KEY_AND_DATA: u8 = 0x0E;
    pub const ERASE: u8 = 0x11;
    pub const READ_COUNT: u8 = 0x12;
    pub const WRITE_RECORD: u8 = 0x1D;
    pub const READ_RECORD: u8 = 0x1E;
    pub const READ_SECTOR: u8 = 0x22;
    pub const SET_SECTOR: u8 = 0x23;
    pub const SEARCH_KEY: u8 = 0x29;
    pub const SEARCH_ID: u8 = 0x31;
    pub const SEEKS: [u8; 3] = [0x07, 0x0B, 0x1B];
    pub const MULTI_TRACK: u8 = 0x80;
}

pub fn open(opening: &Opening, cx: &mut Context) -> Served<Vec<Cursor>> {
    let Opening { name, purpose, .. } = *opening;
    let intent = if purpose == Purpose::Input { Intent::Read } else { Intent::Update };
    match cx.devices.is_on_disk(name) {
        true => Ok(cx.devices.open_extents(name, cx.devices.attributes(name), intent)?),
        false => Ok(Vec::new()),
    }
}

impl Data {
    /// SVC 0. R1 has the I/O block. The program has ended and been posted when this returns.
    pub(super) fn execute_channel_program(&mut self, cx: &mut Context) -> Served {
        let block = parameters(cx.guest);
        access::check_store(cx.guest, block, iob::SEEK)?;
        let word = |field| Address::new(cx.guest.storage.word(block + field));
        let (dcb, start, event) = (Dcb(word(iob::DCB)), word(iob::START), word(iob::ECB));
        let seek: [u8; 8] = cx.guest.storage.array(block + iob::SEEK);
        let (name, method) = self.method(dcb, "EXCP", cx)?;
        let cursors = match method {
            Method::Channel(cursors) => cursors,
            Method::Direct(direct) => &mut direct.cursors,
            Method::Basic(basic) => basic.cursors().ok_or_else(|| misuse("EXCP", name))?,
            _ => return Err(misuse("EXCP", name)),
        };
        if cursors.is_empty() {
            return Err(unsupported(&format!("EXCP on {name}, which is not on a disk,")));
        }
        let mut code = OUTSIDE_EXTENT;
        if let (Some(cursor), Some(at)) =
            (cursors.get(usize::from(seek[0])), geometry::relative_address(seek))
        {
            let mut channel = Channel::new(cursor, at, start);
            let status = channel.run(cx.guest)?;
            let storage = &mut cx.guest.storage;
            let sense = if status == Status::UNIT_CHECK { NO_RECORD_FOUND } else { 0 };
            storage.write(block + iob::SENSE, &[0, sense]);
            storage.set_word(block + iob::CSW, (channel.ccw + CCW).get());
            storage.set_halfword(block + iob::STATUS, status.0);
            storage.set_halfword(block + iob::RESIDUAL, channel.residual);
            code = status.code();
        }
        cx.guest.storage.set_byte(block + iob::ECB, code);
        Ok(access::store(cx.guest, event, &[code, 0, 0, 0])?)
    }
}

#[derive(Clone, Copy)]
struct Ccw {
    command: u8,
    data: Address,
    flags: u8,
    count: u16,
}

/// A channel program that is running, and where its disk has turned to.
struct Channel<'a> {
    cursor: &'a Cursor,
    ccw: Address,
    residual: u16,
    /// The record whose count field has last gone by.
    place: Ttr,
    /// Whether its key and data have yet to.
    is_at_count: bool,
    /// Whether a search may still find record 0, which comes first on each track.
    is_at_index: bool,
    /// How often the track's start has gone by with nothing found.
    turns: u8,
    record: Block,
}

impl<'a> Channel<'a> {
    fn new(cursor: &'a Cursor, at: Ttr, ccw: Address) -> Self {
        let (place, record) = (disk::ttr(disk::track_of(at), 0), Block::default());
        Self {
            cursor,
            ccw,
            residual: 0,
            place,
            is_at_count: false,
            is_at_index: true,
            turns: 0,
            record,
        }
    }

    fn fetch(&self, guest: &Guest) -> Ccw {
        let (data, storage) = (Address::new(guest.storage.word(self.ccw)), &guest.storage);
        let (command, flags) = (storage.byte(self.ccw), storage.byte(self.ccw + 4));
        Ccw { command, data, flags, count: storage.halfword(self.ccw + 6) }
    }

    fn run(&mut self, guest: &mut Guest) -> Served<Status> {
        for _ in 0..MOST_COMMANDS {
            let ccw = self.fetch(guest);
            if ccw.command & 0x0F == command::TRANSFER {
                self.ccw = ccw.data;
                continue;
            }
            let (status, skips) = self.execute(ccw, guest)?;
            if status != Status::DONE || self.fetch(guest).flags & CHAIN_COMMAND == 0 {
                return Ok(status);
            }
            self.ccw = self.ccw + if skips { 2 * CCW } else { CCW };
        }
        Ok(Status::PROGRAM_CHECK)
    }

    /// Carries out one command. The result also says whether a search was satisfied.
    fn execute(&mut self, ccw: Ccw, guest: &mut Guest) -> Served<(Status, bool)> {
        use command::*;
        let (code, is_multi_track) = (ccw.command & !MULTI_TRACK, ccw.command & MULTI_TRACK != 0);
        let is_on_record = self.is_at_count && self.place.to_bytes()[2] != 0;
        let is_found = match code {
            SEARCH_ID if std::mem::take(&mut self.is_at_index) => true,
            SEARCH_ID | READ_COUNT | READ_RECORD => {
                self.advance(is_multi_track, code == SEARCH_ID)?
            }
            READ_DATA | READ_KEY_AND_DATA | SEARCH_KEY => {
                is_on_record || self.advance(is_multi_track, false)?
            }
            WRITE_DATA | WRITE_KEY_AND_DATA => self.place.to_bytes()[2] != 0,
            _ => true,
        };
        if !is_found {
            return Ok((Status::UNIT_CHECK, false));
        }
        let (Block { key, data, .. }, address) =
            (self.record.clone(), geometry::disk_address(0, self.place));
        let count =
            [&address[3..], &[key.len() as u8], &(data.len() as u16).to_be_bytes()].concat();
        self.is_at_count = matches!(code, SEARCH_ID | READ_COUNT);
        let status = match code {
            SEARCH_ID | SEARCH_KEY => {
                let field = if code == SEARCH_ID { &address[3..] } else { &key };
                let (sought, _) = self.take(field.len(), guest)?;
                let is_equal = !sought.is_empty() && field.starts_with(&sought);
                // The data of a record whose key matches comes next.
                self.is_at_count |= is_equal;
                return Ok((Status::DONE, is_equal));
            }
            READ_COUNT => self.give(&count, guest)?,
            READ_DATA => self.give(&data, guest)?,
            READ_KEY_AND_DATA => self.give(&[&key[..], &data].concat(), guest)?,
            READ_RECORD => self.give(&[&count[..], &key, &data].concat(), guest)?,
            READ_SECTOR => self.give(&[0], guest)?,
            WRITE_DATA | WRITE_KEY_AND_DATA => {
                let key_length = if code == WRITE_DATA { 0 } else { key.len() };
                let (mut bytes, status) = self.take(key_length + data.len(), guest)?;
                bytes.resize(key_length + data.len(), 0);
                let (key, data) = bytes.split_at(key_length);
                self.cursor.update(self.place, (key_length != 0).then_some(key), data)?;
                status
            }
            WRITE_RECORD => self.write_record(ccw, guest)?,
            ERASE => self.cursor.erase_after(self.place).map(|()| Status::DONE)?,
            NO_OPERATION | SET_SECTOR => Status::DONE,
            _ if SEEKS.contains(&code) => {
                let [b0, b1, c0, c1, h0, h1] = guest.storage.array(ccw.data);
                let at = geometry::relative_address([0, b0, b1, c0, c1, h0, h1, 0]);
                (self.place, self.is_at_index) = (at.unwrap_or_default(), true);
                if at.is_some() { Status::DONE } else { Status::UNIT_CHECK }
            }
            _ => return Err(unsupported(&format!("the channel command X'{:02X}'", ccw.command))),
        };
        self.turns = 0;
        let is_mark =
            data.is_empty() && matches!(code, READ_DATA | READ_KEY_AND_DATA | READ_RECORD);
        Ok((if is_mark { Status::END_OF_FILE } else { status }, false))
    }

    /// Turns to the next count field, and returns whether there is one.
    fn advance(&mut self, is_multi_track: bool, stops_at_zero: bool) -> Served<bool> {
        let disk = &mut self.cursor.data_set().disk;
        self.is_at_index = false;
        loop {
            let next = Ttr(self.place.0 + 1);
            if disk.read(next, &mut self.record)? {
                self.place = next;
                return Ok(true);
            }
            let track = disk::track_of(self.place) + u32::from(is_multi_track);
            self.turns += u8::from(!is_multi_track);
            (self.place, self.record) = (disk::ttr(track, 0), Block::default());
            let is_over = self.turns > 1 || is_multi_track && track > disk.tracks();
            if is_over || stops_at_zero {
                return Ok(!is_over);
            }
        }
    }

    fn write_record(&mut self, ccw: Ccw, guest: &Guest) -> Served<Status> {
        let [.., key_length, high, low] = guest.storage.array::<COUNT_FIELD>(ccw.data);
        let key_end = COUNT_FIELD + usize::from(key_length);
        let length = key_end + usize::from(u16::from_be_bytes([high, low]));
        let (mut bytes, status) = self.take(length, guest)?;
        bytes.resize(length, 0);
        self.place =
            self.cursor.write_at(self.place, &bytes[COUNT_FIELD..key_end], &bytes[key_end..])?;
        Ok(status)
    }

    /// Goes through the areas of a command's chain of data, for a field of some length.
    fn areas(&mut self, mut length: usize, guest: &Guest) -> (Vec<Ccw>, Status) {
        let mut areas = Vec::new();
        for _ in 0..MOST_COMMANDS {
            let ccw = self.fetch(guest);
            if !areas.is_empty() && ccw.command & 0x0F == command::TRANSFER {
                self.ccw = ccw.data;
                continue;
            }
            let count = usize::from(ccw.count).min(length);
            (length, self.residual) = (length - count, ccw.count - count as u16);
            areas.push(Ccw { count: count as u16, ..ccw });
            if ccw.flags & CHAIN_DATA == 0 || self.residual != 0 {
                let is_right = length == 0 && self.residual == 0 || ccw.flags & IGNORE_LENGTH != 0;
                return (areas, if is_right { Status::DONE } else { Status::WRONG_LENGTH });
            }
            self.ccw = self.ccw + CCW;
        }
        (areas, Status::PROGRAM_CHECK)
    }

    fn give(&mut self, mut bytes: &[u8], guest: &mut Guest) -> Served<Status> {
        let (areas, status) = self.areas(bytes.len(), guest);
        for Ccw { data, flags, count, .. } in areas {
            let part;
            (part, bytes) = bytes.split_at(count.into());
            if flags & SKIP == 0 {
                access::store(guest, data, part)?;
            }
        }
        Ok(status)
    }

    fn take(&mut self, length: usize, guest: &Guest) -> Served<(Vec<u8>, Status)> {
        let ((areas, status), mut bytes) = (self.areas(length, guest), Vec::new());
        for Ccw { data, count, .. } in areas {
            bytes.extend_from_slice(&access::fetch(guest, data, count.into())?);
        }
        Ok((bytes, status))
    }
}
