//! The fetching of CCWs.

use super::words::{Ccw, ChannelStatus, Csw, Operation};
use crate::device::Status;
use s360jit_guest::{Address, Guest};

const CCW_LENGTH: u32 = 8;

/// A channel's place in a channel program.
pub struct Cursor {
    pub key: u8,
    /// The CCW after the last one that was fetched.
    pub next: Address,
    /// The CSW for a program-controlled interruption that has been asked for.
    pub interruption: Option<Csw>,
    /// Each CCW that was fetched, with its address, while the device is traced.
    pub fetched: Option<Vec<(Address, Ccw)>>,
}

impl Cursor {
    pub fn new(key: u8, first: Address, is_traced: bool) -> Self {
        Self { key, next: first, interruption: None, fetched: is_traced.then(Vec::new) }
    }

    /// The next CCW that is not a TIC, if its flags and its count are valid.
    pub fn fetch(&mut self, guest: &mut Guest) -> Result<Ccw, ChannelStatus> {
        let mut ccw = self.read(guest)?;
        if ccw.operation() == Operation::TransferInChannel {
            let after_tic = std::mem::replace(&mut self.next, ccw.address);
            ccw = self.read(guest).inspect_err(|&check| {
                // A wrong address is the fault of the TIC.
                if check == ChannelStatus::PROGRAM_CHECK {
                    self.next = after_tic;
                }
            })?;
        }
        if ccw.operation() == Operation::TransferInChannel || ccw.has(Ccw::UNASSIGNED) {
            return Err(ChannelStatus::PROGRAM_CHECK);
        }
        if ccw.has(Ccw::INTERRUPT) {
            self.interruption = Some(self.csw(Status::NONE, ChannelStatus::PROGRAM_CONTROLLED, 0));
        }
        if ccw.count == 0 { Err(ChannelStatus::PROGRAM_CHECK) } else { Ok(ccw) }
    }

    /// Passes over a CCW, as status modifier asks.
    pub fn skip(&mut self) {
        self.next = self.next + CCW_LENGTH;
    }

    pub fn csw(&self, unit: Status, channel: ChannelStatus, residual: u16) -> Csw {
        Csw { key: self.key, address: self.next, unit, channel, residual }
    }

    fn read(&mut self, guest: &mut Guest) -> Result<Ccw, ChannelStatus> {
        let at = self.next;
        self.skip();
        let ccw = Ccw::from_bits(u64::from_be_bytes(aligned(guest, self.key, at)?));
        if let Some(fetched) = &mut self.fetched {
            fetched.push((at, ccw));
        }
        Ok(ccw)
    }
}

/// A CCW or an indirect address, which must lie on its own boundary.
pub fn aligned<const N: usize>(
    guest: &mut Guest,
    key: u8,
    at: Address,
) -> Result<[u8; N], ChannelStatus> {
    if !at.is_aligned(N as u32) {
        return Err(ChannelStatus::PROGRAM_CHECK);
    }
    let mut bytes = [0; N];
    guest.read_for_channel(key, at, &mut bytes).map_err(|denied| denied.check)?;
    Ok(bytes)
}
