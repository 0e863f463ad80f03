//! The channels. Each device has a subchannel of its own, so none waits for another.

mod cursor;
mod instructions;
mod program;
mod record;
mod stream;
mod words;

pub use record::Completion;

use crate::DeviceAddress;
use crate::device::{HostFault, Status};
use crate::devices::Attachment;
use program::{Program, Progress};
use record::Record;
use s360jit_guest::Guest;
use words::{ChannelStatus, Csw};

const CSW_LOCATION: u32 = 64;
/// The instructions that run before each burst of a channel program. Old systems count on some.
const DELAY: u64 = 1000;
/// The most commands in one burst.
const BURST: u32 = 64;
/// A channel program that has done so much work is taken never to end.
const ENDLESS: u64 = 1 << 20;

pub struct Channels {
    /// In order of address.
    units: Vec<Unit>,
    /// The channel programs under way, in the order of their start.
    operations: Vec<Operation>,
    /// The interruptions that are pending, in the order of their causes.
    pending: Vec<Interruption>,
    /// The time for which the CPU did not run, in instructions.
    skipped: u64,
    pub record: Record,
}

struct Unit {
    address: DeviceAddress,
    attachment: Attachment,
}

struct Operation {
    unit: usize,
    program: Program,
    /// When its next burst comes. `None` while it waits for the operator.
    due: Option<u64>,
}

struct Interruption {
    device: DeviceAddress,
    cause: Cause,
    csw: Csw,
}

/// A device has at most one interruption pending for each.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Cause {
    ProgramControlled,
    Ending,
    Unsolicited,
}

impl Channels {
    pub fn new(mut devices: Vec<(DeviceAddress, Attachment)>) -> Self {
        devices.sort_by_key(|&(address, _)| address);
        let units = devices.into_iter().map(|(address, attachment)| Unit { address, attachment });
        let (operations, pending, record) = Default::default();
        Self { units: units.collect(), operations, pending, skipped: 0, record }
    }

    pub fn attachment(&mut self, device: DeviceAddress) -> Option<&mut Attachment> {
        self.find(device).map(|unit| &mut self.units[unit].attachment)
    }

    /// The instruction count of the next burst, if any channel program can go on.
    pub fn next_event(&self) -> Option<u64> {
        let due = self.operations.iter().filter_map(|operation| operation.due).min()?;
        Some(due.saturating_sub(self.skipped))
    }

    /// Lets the time until the next burst pass while the CPU does nothing.
    pub fn skip_to_next_event(&mut self, guest: &Guest) {
        self.skipped += self.next_event().unwrap_or(0).saturating_sub(guest.cpu.instructions);
    }

    /// The console that waits for the operator to type, if one does.
    pub fn reading_console(&self) -> Option<DeviceAddress> {
        let held = self.operations.iter().find(|operation| operation.due.is_none())?;
        Some(self.units[held.unit].address)
    }

    /// A device whose channel program shows no sign of ending.
    pub fn endless(&self) -> Option<DeviceAddress> {
        let endless = self.operations.iter().find(|operation| operation.program.work > ENDLESS)?;
        Some(self.units[endless.unit].address)
    }

    /// Runs the bursts that are due, and returns whether there were any.
    pub fn advance(&mut self, guest: &mut Guest) -> Result<bool, HostFault> {
        let now = self.now(guest);
        let is_due = |operation: &Operation| operation.due.is_some_and(|due| due <= now);
        let mut has_run = false;
        while let Some(index) = self.operations.iter().position(is_due) {
            has_run = true;
            let Operation { unit, program, due } = &mut self.operations[index];
            let unit = &mut self.units[*unit];
            let (device, progress) = (unit.address, unit.burst(program, &mut self.record, guest)?);
            *due = matches!(progress, Progress::Chained).then_some(now + DELAY);
            if let Some(csw) = program.cursor.interruption.take() {
                self.raise(device, Cause::ProgramControlled, csw, guest);
            }
            if let Progress::Ended(csw) = progress {
                self.operations.remove(index);
                self.raise(device, Cause::Ending, csw, guest);
            }
        }
        Ok(has_run)
    }

    /// Lets a read that waited for the operator go on. Returns whether the device had one.
    pub fn release(&mut self, device: DeviceAddress, guest: &Guest) -> bool {
        let due = self.now(guest) + DELAY;
        let Some(index) = self.operation_of(device) else { return false };
        let operation = &mut self.operations[index];
        let was_held = operation.due.is_none();
        operation.due.get_or_insert(due);
        was_held
    }

    /// Presents status that no channel program asked for, such as attention.
    pub fn signal(&mut self, device: DeviceAddress, unit: Status, guest: &mut Guest) {
        let csw = Csw { unit, ..Csw::default() };
        self.record.trace(guest, device, format_args!("{csw}"));
        self.raise(device, Cause::Unsolicited, csw, guest);
    }

    /// Takes an I/O interruption, if one is pending on a channel that is enabled.
    pub fn interrupt(&mut self, guest: &mut Guest) -> bool {
        let enabled = self.pending.iter().enumerate().filter(|(_, interruption)| {
            self.can_present(interruption)
                && guest.cpu.is_channel_enabled(interruption.device.channel())
        });
        let first = enabled.min_by_key(|(_, interruption)| interruption.device.channel());
        let Some((index, &Interruption { device, .. })) = first else { return false };
        self.accept(index, guest);
        guest.take_io_interruption(device.0);
        true
    }

    /// Tells the CPU of every channel whether it has an interruption.
    pub fn show_all_pending(&self, guest: &mut Guest) {
        self.units.iter().for_each(|unit| self.show_pending(unit.address.channel(), guest));
    }

    /// A system reset.
    pub fn reset(&mut self) {
        self.operations.clear();
        self.pending.clear();
        self.units.iter_mut().for_each(|unit| unit.attachment.device().reset());
    }

    /// Runs the channel program of an IPL to its end. The inner error says why that was no use.
    pub fn load(
        &mut self,
        device: DeviceAddress,
        guest: &mut Guest,
    ) -> Result<Result<(), String>, HostFault> {
        let Some(unit) = self.find(device) else {
            return Ok(Err("the machine has no such device".to_owned()));
        };
        let mut program = Program::for_ipl(self.record.is_traced(device));
        while program.work <= ENDLESS {
            match self.units[unit].burst(&mut program, &mut self.record, guest)? {
                Progress::Ended(Csw {
                    unit: Status::DONE, channel: ChannelStatus::NONE, ..
                }) => {
                    return Ok(Ok(()));
                }
                Progress::Ended(_) => {
                    let last = self.record.completions.back();
                    return Ok(Err(last.map(Completion::result).unwrap_or_default()));
                }
                Progress::Chained | Progress::Held => {}
            }
        }
        Ok(Err("its channel program does not end".to_owned()))
    }

    /// Makes sure that every device's file is up to date, and gives the first failure.
    pub fn flush(&mut self) -> Result<(), HostFault> {
        let results = self.units.iter_mut().map(|unit| unit.attachment.device().flush());
        results.reduce(Result::and).unwrap_or(Ok(()))
    }

    fn now(&self, guest: &Guest) -> u64 {
        guest.cpu.instructions + self.skipped
    }

    fn find(&self, device: DeviceAddress) -> Option<usize> {
        self.units.binary_search_by_key(&device, |unit| unit.address).ok()
    }

    fn operation_of(&self, device: DeviceAddress) -> Option<usize> {
        self.operations.iter().position(|operation| self.units[operation.unit].address == device)
    }

    /// A device that is at work keeps its attention to itself until it has done.
    fn can_present(&self, interruption: &Interruption) -> bool {
        interruption.cause != Cause::Unsolicited || self.operation_of(interruption.device).is_none()
    }

    fn raise(&mut self, device: DeviceAddress, cause: Cause, csw: Csw, guest: &mut Guest) {
        self.pending.retain(|other| (other.device, other.cause) != (device, cause));
        let is_later =
            |other: &Interruption| (other.device, other.cause) == (device, Cause::Unsolicited);
        let place = self.pending.iter().position(is_later).unwrap_or(self.pending.len());
        self.pending.insert(place, Interruption { device, cause, csw });
        self.show_pending(device.channel(), guest);
    }

    /// Stores the CSW of a pending interruption, which then is no longer pending.
    fn accept(&mut self, index: usize, guest: &mut Guest) {
        let Interruption { device, csw, .. } = self.pending.remove(index);
        guest.write_low(CSW_LOCATION, &csw.to_bits().to_be_bytes());
        self.show_pending(device.channel(), guest);
    }

    fn has_pending(&self, channel: u8) -> bool {
        let mut on_channel = self.pending.iter().filter(|one| one.device.channel() == channel);
        on_channel.any(|interruption| self.can_present(interruption))
    }

    fn show_pending(&self, channel: u8, guest: &mut Guest) {
        guest.cpu.pending.set_channel(channel, self.has_pending(channel));
    }
}

impl Unit {
    /// Runs some commands. It pauses after a PCI, so that the program can act on that in time.
    fn burst(
        &mut self,
        program: &mut Program,
        record: &mut Record,
        guest: &mut Guest,
    ) -> Result<Progress, HostFault> {
        let device = self.attachment.device();
        let mut progress = Progress::Chained;
        for _ in 0..BURST {
            progress = program.step(device, guest)?;
            for (at, ccw) in program.cursor.fetched.iter_mut().flat_map(|all| all.drain(..)) {
                record.trace_ccw(guest, self.address, at, ccw);
            }
            if let Progress::Ended(csw) = progress {
                let (sense, count) = (device.sense(), guest.cpu.instructions);
                record.complete(
                    guest,
                    Completion::new(self.address, program.last, csw, sense, count),
                );
            }
            if !matches!(progress, Progress::Chained) || program.cursor.interruption.is_some() {
                break;
            }
        }
        // HIO may end the program before the next burst.
        device.end_chain().map(|()| progress)
    }
}
