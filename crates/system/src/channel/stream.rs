//! The data of one command on its way to or from storage.

use super::cursor::{Cursor, aligned};
use super::words::{Ccw, ChannelStatus, Operation};
use crate::device::Transfer;
use s360jit_guest::{Access, Address, AddressRange, Denied, Guest};
use std::ops::Range;

const IDAW_LENGTH: u32 = 4;
/// Handling so many bytes counts for as much work as a command.
const BYTES_TO_A_COMMAND: usize = 64;

pub struct Stream<'a> {
    cursor: &'a mut Cursor,
    guest: &'a mut Guest,
    operation: Operation,
    /// The CCW in control. Its count runs down, and its address steps through a list of IDAWs.
    ccw: Ccw,
    /// Where the next byte goes, once that is known.
    area: Option<Area>,
    check: ChannelStatus,
    /// The bytes that the device has handled, whether or not they reached storage.
    handled: usize,
    is_immediate: bool,
    is_too_short: bool,
}

/// What is left of the storage that a CCW or an IDAW names.
#[derive(Clone, Copy)]
struct Area {
    /// It may step off either end of storage.
    next: i64,
    left: usize,
}

/// What a command did with its data.
pub struct Moved {
    /// The last CCW that was used, with the residual count.
    pub ccw: Ccw,
    pub status: ChannelStatus,
    /// What it cost the host, in commands.
    pub work: u64,
}

impl<'a> Stream<'a> {
    /// Fails if the data of a write's first CCW cannot be fetched, and the device then hears nothing of it.
    pub fn new(
        cursor: &'a mut Cursor,
        guest: &'a mut Guest,
        ccw: Ccw,
    ) -> Result<Self, ChannelStatus> {
        let operation = ccw.operation();
        let mut stream = Self {
            cursor,
            guest,
            operation,
            ccw,
            area: None,
            check: ChannelStatus::NONE,
            handled: 0,
            is_immediate: operation == Operation::Control,
            is_too_short: false,
        };
        if operation == Operation::Write {
            let mut left = usize::from(ccw.count);
            while left != 0 {
                left -= stream.next_piece(left)?.length as usize;
            }
            (stream.ccw, stream.area) = (ccw, None);
        }
        Ok(stream)
    }

    pub fn finish(self) -> Moved {
        let Self { ccw, check, .. } = self;
        let is_suppressed = ccw.has(Ccw::SUPPRESS_LENGTH) && !ccw.has(Ccw::CHAIN_DATA);
        let is_incorrect = (ccw.count != 0 || self.is_too_short) && !self.is_immediate;
        let status = match check {
            ChannelStatus::NONE if is_incorrect && !is_suppressed => {
                ChannelStatus::INCORRECT_LENGTH
            }
            _ => check,
        };
        Moved { ccw, status, work: (self.handled / BYTES_TO_A_COMMAND) as u64 }
    }

    /// Moves up to `length` bytes, a piece of storage at a time, and says how many.
    ///
    /// `copy` is given the piece's lowest address and its place among the device's bytes.
    fn transfer(
        &mut self,
        length: usize,
        mut copy: impl FnMut(&mut Guest, u8, Address, Range<usize>) -> Result<(), Denied>,
    ) -> usize {
        self.is_immediate = false;
        let mut done = 0;
        while done < length && self.ccw.count != 0 && self.check == ChannelStatus::NONE {
            let wanted = (length - done).min(self.ccw.count.into());
            let is_skipped = self.ccw.has(Ccw::SKIP) && self.operation.access() == Access::Store;
            let moved = match is_skipped {
                true => Ok(wanted),
                false => self.next_piece(wanted).and_then(|piece| {
                    let size = piece.length as usize;
                    let start = if self.is_backward() { length - done - size } else { done };
                    copy(self.guest, self.cursor.key, piece.start, start..start + size)
                        .map_err(|denied| denied.check)?;
                    Ok(size)
                }),
            };
            self.ccw.count -= moved.unwrap_or(wanted) as u16;
            match moved.and_then(|size| self.chain_data().map(|()| size)) {
                Ok(size) => done += size,
                Err(check) => self.check = check,
            }
        }
        self.handled += if self.operation.access() == Access::Store { length } else { done };
        done
    }

    /// The next CCW takes over as soon as the count runs out, whether or not more data comes.
    fn chain_data(&mut self) -> Result<(), ChannelStatus> {
        if self.ccw.count == 0 && self.ccw.has(Ccw::CHAIN_DATA) {
            (self.ccw, self.area) = (self.cursor.fetch(self.guest)?, None);
        }
        Ok(())
    }

    fn next_piece(&mut self, wanted: usize) -> Result<AddressRange, ChannelStatus> {
        let Area { next, left } = self.area()?;
        let length = wanted.min(left);
        let after = if self.is_backward() { next - length as i64 } else { next + length as i64 };
        self.area = Some(Area { next: after, left: left - length });
        self.admit(if self.is_backward() { after + 1 } else { next }, length)
    }

    /// The area in use, or the next if that is used up.
    fn area(&mut self) -> Result<Area, ChannelStatus> {
        let area = match self.area {
            Some(area) if area.left != 0 => area,
            _ if self.ccw.has(Ccw::INDIRECT) => self.next_indirect_area()?,
            _ => Area { next: self.ccw.address.get().into(), left: self.ccw.count.into() },
        };
        Ok(*self.area.insert(area))
    }

    /// An IDAW names the rest of a block, and every one but the first must name a whole block.
    fn next_indirect_area(&mut self) -> Result<Area, ChannelStatus> {
        let word = u32::from_be_bytes(aligned(self.guest, self.cursor.key, self.ccw.address)?);
        self.ccw.address = self.ccw.address + IDAW_LENGTH;
        let offset = word % Address::BLOCK_SIZE;
        let left = if self.is_backward() { offset + 1 } else { Address::BLOCK_SIZE - offset };
        if self.area.is_some() && left != Address::BLOCK_SIZE {
            return Err(ChannelStatus::PROGRAM_CHECK);
        }
        Ok(Area { next: word.into(), left: left as usize })
    }

    /// Tests a whole piece before any of it is moved, as Hercules does.
    fn admit(&self, start: i64, length: usize) -> Result<AddressRange, ChannelStatus> {
        if start < 0 || start + length as i64 > self.guest.model.storage_size().into() {
            return Err(ChannelStatus::PROGRAM_CHECK);
        }
        let piece = AddressRange::new(Address::new(start as u32), length as u32);
        let mut blocks = piece.start.block()..=(piece.start + (piece.length - 1)).block();
        let (keys, access) = (self.guest.storage.keys(), self.operation.access());
        match blocks.all(|block| keys.get(Address::of_block(block)).allows(self.cursor.key, access))
        {
            true => Ok(piece),
            false => Err(ChannelStatus::PROTECTION_CHECK),
        }
    }

    fn is_backward(&self) -> bool {
        self.operation == Operation::ReadBackward
    }
}

impl Transfer for Stream<'_> {
    fn give(&mut self, bytes: &[u8]) {
        let given = self.transfer(bytes.len(), |guest, key, at, place| {
            guest.write_for_channel(key, at, &bytes[place])
        });
        self.is_too_short |= given < bytes.len();
    }

    fn take_up_to(&mut self, buffer: &mut [u8]) -> usize {
        self.transfer(buffer.len(), |guest, key, at, place| {
            guest.read_for_channel(key, at, &mut buffer[place])
        })
    }

    fn want_more(&mut self) {
        (self.is_immediate, self.is_too_short) = (false, true);
    }

    fn pass_over(&mut self) {
        self.handled += BYTES_TO_A_COMMAND;
    }

    fn waive_count(&mut self) {
        self.ccw.count = 0;
    }
}
