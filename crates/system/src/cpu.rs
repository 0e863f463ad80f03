//! What a CPU needs of the rest of any machine.

use crate::channel::Channels;
use crate::timers::Timers;
use crate::{DeviceAddress, Fault};
use s360jit_guest::{Exit, Guest, Request};

/// What STIDP stores unless a configuration says otherwise: the version, serial and model that
/// Hercules has by default.
pub const CPU_ID: u64 = 0xFD00_0001_0586_0000;

/// So many interruptions with no instruction between them are a loop.
const LOOPING: u32 = 1 << 16;

/// Completes the instruction that an engine stopped in, if it did.
pub fn complete(
    exit: Exit,
    guest: &mut Guest,
    channels: &mut Channels,
    timers: &mut Timers,
) -> Result<(), Fault> {
    match exit {
        Exit::Request(Request::Io { op, address }) => {
            channels.execute(op, DeviceAddress(address), guest);
        }
        Exit::Request(Request::Set(timer, value)) => timers.set(timer, value, &mut guest.cpu),
        Exit::Request(Request::Store(timer, at)) => {
            let reading = timers.read(timer, &guest.cpu);
            guest.store_operand(at, &reading);
        }
        Exit::NotBuilt(facility) => return Err(Fault::not_built(facility, guest)),
        _ => {}
    }
    Ok(())
}

/// Takes interruptions, external ones first, until none is enabled. Returns false if that never is.
pub fn take_interruptions(guest: &mut Guest, channels: &mut Channels) -> bool {
    (0..LOOPING).any(|_| !(guest.take_external_interruption() || channels.interrupt(guest)))
}
