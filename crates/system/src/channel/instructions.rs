//! The I/O instructions.

use super::program::Program;
use super::{CSW_LOCATION, Cause, Channels, DELAY, Operation};
use crate::DeviceAddress;
use crate::device::Status;
use s360jit_guest::{ConditionCode, Guest, Op};

const CAW_LOCATION: u32 = 72;
const STATUS_LOCATION: u32 = CSW_LOCATION + 4;
const CHANNEL_ID_LOCATION: u32 = 168;
const BYTE_MULTIPLEXER: u32 = 0x1000_0000;
const BLOCK_MULTIPLEXER: u32 = 0x2000_0000;
/// Without this bit of control register 0, CLRIO is TIO.
const BLOCK_MULTIPLEXING: u32 = 0x8000_0000;
/// The time that passes when a program asks after a busy device, so that it need not ask often.
const POLL_TIME: u64 = DELAY / 4;

const AVAILABLE: ConditionCode = ConditionCode::Zero;
const CSW_STORED: ConditionCode = ConditionCode::One;
const BUSY: ConditionCode = ConditionCode::Two;
const NOT_OPERATIONAL: ConditionCode = ConditionCode::Three;

impl Channels {
    /// Carries out an I/O instruction, and sets the condition code.
    pub fn execute(&mut self, op: Op, device: DeviceAddress, guest: &mut Guest) {
        let cc = match (op, self.find(device)) {
            (Op::TCH | Op::STIDC, _) => self.address_channel(op, device.channel(), guest),
            (_, None) => NOT_OPERATIONAL,
            (Op::SIO | Op::SIOF, Some(unit)) => self.start(unit, guest),
            (Op::HIO | Op::HDV, _) => self.halt(device, guest),
            (Op::CLRIO, _) if guest.cpu.control[0] & BLOCK_MULTIPLEXING != 0 => {
                self.clear(device, guest)
            }
            _ => self.test(device, guest),
        };
        guest.cpu.psw.cc = cc;
        if cc != BUSY || op != Op::TIO {
            self.record.trace(
                guest,
                device,
                format_args!("{} CC={}", op.info().mnemonic, cc as u8),
            );
        }
    }

    fn address_channel(&self, op: Op, channel: u8, guest: &mut Guest) -> ConditionCode {
        if !self.units.iter().any(|unit| unit.address.channel() == channel) {
            return NOT_OPERATIONAL;
        }
        if op == Op::STIDC {
            let id = if channel == 0 { BYTE_MULTIPLEXER } else { BLOCK_MULTIPLEXER };
            guest.write_low(CHANNEL_ID_LOCATION, &id.to_be_bytes());
            return AVAILABLE;
        }
        ConditionCode::new(self.has_pending(channel).into())
    }

    /// As on Hercules, whatever is wrong with the program comes later, as an interruption.
    fn start(&mut self, unit: usize, guest: &mut Guest) -> ConditionCode {
        let device = self.units[unit].address;
        if self.is_busy(device) {
            return BUSY;
        }
        let caw = u32::from_be_bytes(guest.read_low(CAW_LOCATION));
        let program = Program::new(caw, self.record.is_traced(device));
        self.operations.push(Operation { unit, program, due: Some(self.now(guest) + DELAY) });
        self.show_pending(device.channel(), guest);
        AVAILABLE
    }

    fn test(&mut self, device: DeviceAddress, guest: &mut Guest) -> ConditionCode {
        if self.is_busy(device) {
            return BUSY;
        }
        let Some(index) = self.interruption_of(device) else { return AVAILABLE };
        self.accept(index, guest);
        CSW_STORED
    }

    fn halt(&mut self, device: DeviceAddress, guest: &mut Guest) -> ConditionCode {
        if self.discontinue(device, Status::DONE, guest) {
            return BUSY;
        }
        if self.interruption_of(device).is_some() {
            return AVAILABLE;
        }
        guest.write_low(STATUS_LOCATION, &[0, 0]);
        CSW_STORED
    }

    fn clear(&mut self, device: DeviceAddress, guest: &mut Guest) -> ConditionCode {
        self.discontinue(device, Status::NONE, guest);
        self.test(device, guest)
    }

    /// Ends a device's channel program with this status. Returns whether it had one.
    fn discontinue(&mut self, device: DeviceAddress, status: Status, guest: &mut Guest) -> bool {
        let Some(index) = self.operation_of(device) else { return false };
        let csw = self.operations.remove(index).program.cut_short(status);
        self.record.trace(guest, device, format_args!("{csw}"));
        self.pending.retain(|one| (one.device, one.cause) != (device, Cause::ProgramControlled));
        self.raise(device, Cause::Ending, csw, guest);
        true
    }

    fn is_busy(&mut self, device: DeviceAddress) -> bool {
        let is_busy = self.operation_of(device).is_some();
        self.skipped += if is_busy { POLL_TIME } else { 0 };
        is_busy
    }

    fn interruption_of(&self, device: DeviceAddress) -> Option<usize> {
        self.pending.iter().position(|interruption| interruption.device == device)
    }
}
