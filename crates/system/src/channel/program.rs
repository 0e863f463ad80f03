//! A channel program under way.

use super::cursor::Cursor;
use super::stream::Stream;
use super::words::{Ccw, ChannelStatus, Csw, Operation};
use crate::device::{Command, Device, HostFault, Status};
use s360jit_guest::{Address, Guest};

pub struct Program {
    pub cursor: Cursor,
    /// A CCW that has been fetched and not yet obeyed.
    held: Option<Ccw>,
    /// The CCW of the last command that went to the device.
    pub last: Option<Ccw>,
    /// How much it has done, in commands.
    pub work: u64,
}

/// Where a command leaves its channel program.
pub enum Progress {
    Chained,
    /// The device cannot begin until the operator has typed.
    Held,
    Ended(Csw),
}

impl Program {
    /// The program that a channel address word names.
    pub fn new(caw: u32, is_traced: bool) -> Self {
        let cursor = Cursor::new((caw >> 28) as u8, Address::new(caw), is_traced);
        Self { cursor, held: None, last: None, work: 0 }
    }

    /// The program of an IPL, which goes on at location 8.
    pub fn for_ipl(is_traced: bool) -> Self {
        Self { held: Some(Ccw::IPL), ..Self::new(8, is_traced) }
    }

    /// The CSW with which it ends if it is stopped between two commands.
    pub fn cut_short(&self, unit: Status) -> Csw {
        self.cursor.csw(unit, ChannelStatus::NONE, self.held.map_or(0, |ccw| ccw.count))
    }

    /// Carries out one command.
    pub fn step(
        &mut self,
        device: &mut dyn Device,
        guest: &mut Guest,
    ) -> Result<Progress, HostFault> {
        self.work += 1;
        let ccw = match self.held.take().map_or_else(|| self.cursor.fetch(guest), Ok) {
            Ok(ccw) if ccw.operation() != Operation::Invalid => ccw,
            Ok(_) => return Ok(self.refuse(ChannelStatus::PROGRAM_CHECK)),
            Err(check) => return Ok(self.refuse(check)),
        };
        if device.awaits_operator(ccw.code) {
            self.held = Some(ccw);
            return Ok(Progress::Held);
        }
        let previous = self.last.replace(ccw).map(|last| last.code);
        let command = Command { code: ccw.code, previous, chains: ccw.has(Ccw::CHAIN_COMMAND) };
        let mut stream = match Stream::new(&mut self.cursor, guest, ccw) {
            Ok(stream) => stream,
            Err(check) => return Ok(self.refuse(check)),
        };
        let unit = device.execute(command, &mut stream)?;
        let moved = stream.finish();
        self.work += moved.work;
        if unit.intersects(Status::MODIFIER) {
            self.cursor.skip();
        }
        let is_usual = unit | Status::MODIFIER == Status::DONE | Status::MODIFIER;
        if is_usual && moved.status == ChannelStatus::NONE && moved.ccw.has(Ccw::CHAIN_COMMAND) {
            return Ok(Progress::Chained);
        }
        Ok(Progress::Ended(self.cursor.csw(unit, moved.status, moved.ccw.count)))
    }

    fn refuse(&self, check: ChannelStatus) -> Progress {
        Progress::Ended(self.cursor.csw(Status::NONE, check, 0))
    }
}
