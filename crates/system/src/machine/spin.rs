//! The telling of a program that spins while its console reads from one that works meanwhile.

use s360jit_guest::{Cpu, Guest};
use std::hash::{DefaultHasher, Hash, Hasher};

/// So many looks find the same place again in any loop of up to so many instructions.
const LOOKS: u32 = 64;
const INTERVAL_TIMER: std::ops::Range<usize> = 80..84;

/// A machine that comes back to a state it was in will do so until something outside it acts.
#[derive(Default)]
pub struct SpinWatch {
    /// The registers that are looked out for. A program that works in storage alone has none for
    /// a while, as a digest is costly.
    cpu: Option<Cpu>,
    /// A digest of storage, taken once the registers have come back.
    storage: Option<u64>,
    looks_left: u32,
}

impl SpinWatch {
    /// Whether the guest is as it was at an earlier look, its interval timer aside.
    pub fn has_come_back(&mut self, guest: &Guest) -> bool {
        let cpu = Some(Cpu { instructions: 0, pending: Default::default(), ..guest.cpu });
        if self.looks_left == 0 {
            *self = Self { cpu, storage: None, looks_left: LOOKS };
            return false;
        }
        if cpu != self.cpu {
            self.looks_left -= 1;
            return false;
        }
        let now = digest(guest);
        let before = self.storage.replace(now);
        self.looks_left = LOOKS;
        if before.is_some_and(|before| before != now) {
            (self.cpu, self.looks_left) = (None, LOOKS * LOOKS);
        }
        before == Some(now)
    }
}

fn digest(guest: &Guest) -> u64 {
    let storage = &guest.storage.bytes()[..guest.model.storage_size() as usize];
    let (low, high) = storage.split_at(guest.cpu.prefix.index() + INTERVAL_TIMER.start);
    let mut hasher = DefaultHasher::new();
    (low, &high[INTERVAL_TIMER.len()..]).hash(&mut hasher);
    hasher.finish()
}
