//! A CPU and its storage, with no devices, no operator and no interval timer.

use crate::channel::Channels;
use crate::cpu::{self, CPU_ID};
use crate::timers::{DAY, Timers, clock_reading};
use crate::{Fault, Stall};
use s360jit_guest::{
    Address, Exit, Guest, Hardware, InterruptionClass, Model, Psw, StorageKey, Timer,
};
use std::time::SystemTime;

/// Key 0, with the reference and change bits.
const USED: u8 = 0x06;
/// The instructions between two looks at the host's clock.
const LOOK_AT_CLOCK: u64 = 1 << 20;

/// The machine of `boot`.
///
/// It begins with a bare model, on which programs run fastest. The first instruction that needs
/// keys, control registers or channels makes the model whole.
pub struct Bare {
    timers: Timers,
    channels: Channels,
    next_event: u64,
}

impl Default for Bare {
    fn default() -> Self {
        let timers = Timers::new(clock_reading(SystemTime::now()), true, false);
        Self { timers, channels: Channels::new(Vec::new()), next_event: u64::MAX }
    }
}

impl Bare {
    /// Puts an image at 0, and loads the PSW that it begins with.
    pub fn load(image: &[u8], guest: &mut Guest) {
        guest.storage.write(Address::new(0), image);
        guest.cpu.psw = Psw::from_bits(guest.storage.doubleword(Address::new(0)));
    }

    /// The instruction count at which [`Self::serve`] must next be called.
    pub fn next_event(&self) -> u64 {
        self.next_event
    }

    /// Acts on an engine's exit. `None` means that the run goes on.
    pub fn serve(&mut self, exit: Exit, guest: &mut Guest) -> Result<Option<Stall>, Fault> {
        match exit {
            _ if guest.model.is_whole() => return self.serve_whole(exit, guest),
            Exit::Svc(_) => swap_psws(InterruptionClass::SupervisorCall, guest),
            Exit::ProgramCheck(_) => swap_psws(InterruptionClass::Program, guest),
            Exit::StoreClock(at) => {
                let reading = self.timers.read(Timer::Clock, &guest.cpu);
                guest.storage.write(at, &reading);
            }
            Exit::Unsupported(_) | Exit::ExtendedControl => make_whole(guest),
            Exit::Wait => return Ok(Some(Stall::DisabledWait)),
            _ => {}
        }
        self.next_event = u64::MAX;
        Ok(None)
    }

    fn serve_whole(&mut self, exit: Exit, guest: &mut Guest) -> Result<Option<Stall>, Fault> {
        cpu::complete(exit, guest, &mut self.channels, &mut self.timers)?;
        self.timers.follow_host(&guest.cpu, false);
        loop {
            self.timers.update(guest);
            if exit == Exit::InterruptionLoop || !cpu::take_interruptions(guest, &mut self.channels)
            {
                return Ok(Some(Stall::InterruptionLoop));
            }
            if !guest.cpu.psw.is_waiting() {
                let look = guest.cpu.instructions + LOOK_AT_CLOCK;
                self.next_event = self.timers.next_event(&guest.cpu).min(look);
                return Ok(None);
            }
            match self.timers.until_interruption(guest).filter(|&time| time < DAY) {
                Some(time) => self.timers.skip(time),
                None => return Ok(Some(Stall::DisabledWait)),
            }
        }
    }
}

/// The engine has left the code and the length in the PSW.
fn swap_psws(class: InterruptionClass, guest: &mut Guest) {
    let (old, new) = class.psw_locations();
    guest.storage.set_doubleword(Address::new(old), guest.cpu.psw.to_bits());
    guest.cpu.psw = Psw::from_bits(guest.storage.doubleword(Address::new(new)));
}

/// No reference or change has been recorded so far, so each block that holds anything gets both.
fn make_whole(guest: &mut Guest) {
    let hardware = Hardware { storage_size: Address::SPACE, cpu_id: CPU_ID };
    guest.model = Model::whole(guest.model.arch, hardware);
    for at in (0..Address::BLOCKS).map(Address::of_block) {
        let block = &guest.storage.bytes()[at.index()..][..Address::BLOCK_SIZE as usize];
        if *block != [0; Address::BLOCK_SIZE as usize] {
            guest.storage.set_key(at, StorageKey::new(USED));
        }
    }
}
