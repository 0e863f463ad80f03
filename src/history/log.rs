//! What the outside world did to a guest, and when.
//!
//! A program that copies a file makes millions of requests, so effects are packed into one buffer:
//! the instruction count, the PSW, a mask of the changed registers, their values, the number of
//! stores, and each store's address, length and bytes. A whole machine adds its pending
//! interruptions, its prefix, the storage keys that changed and the interruptions that it took.

use s360jit_guest::{
    Address, AddressRange, Cpu, Guest, Interruption, InterruptionClass, Keys, Model, Pending, Psw,
    RecentInterruptions, Storage, StorageKey,
};

/// A place in the log, counted from the start of the run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cursor(u64);

impl Cursor {
    pub fn bytes_since(self, earlier: Self) -> u64 {
        self.0 - earlier.0
    }
}

#[derive(Default)]
pub struct EffectLog {
    /// The effects are in two buffers, so that forgetting the first moves none.
    start: Cursor,
    earlier: Vec<u8>,
    bytes: Vec<u8>,
    /// The model, once it is whole. That of `boot` becomes so by an effect.
    whole_model: Option<Model>,
}

/// What an effect is measured against.
pub struct Before {
    cpu: Cpu,
    /// Those of a machine that has keys.
    keys: Option<Keys>,
    /// How many interruptions had followed the last instruction.
    interruptions: usize,
}

impl Before {
    pub fn of(guest: &Guest) -> Self {
        Self {
            cpu: guest.cpu,
            keys: guest.model.is_whole().then(|| guest.storage.keys().clone()),
            interruptions: latest_interruptions(guest).count(),
        }
    }
}

const GPRS: usize = 16;
/// The bits of the mask after those for the general registers.
const FPRS: u32 = 1 << GPRS;
const CONTROL_REGISTERS: u32 = FPRS << 1;
const WHOLE: u32 = FPRS << 2;

const CLASSES: [InterruptionClass; 5] = {
    use InterruptionClass::*;
    [Restart, External, SupervisorCall, Program, Io]
};

impl EffectLog {
    pub fn end(&self) -> Cursor {
        Cursor(self.middle().0 + self.bytes.len() as u64)
    }

    fn middle(&self) -> Cursor {
        Cursor(self.start.0 + self.earlier.len() as u64)
    }

    /// Adds the effect that took the registers from `before` and stored into `written`.
    pub fn push(
        &mut self,
        Before { cpu: before, keys, interruptions }: &Before,
        guest: &Guest,
        written: &[AddressRange],
    ) {
        let (after, log) = (&guest.cpu, &mut self.bytes);
        log.extend(before.instructions.to_ne_bytes());
        log.extend(after.psw.to_bits().to_ne_bytes());
        let gprs = (0..GPRS).filter(|&number| before.gpr[number] != after.gpr[number]);
        let changed = gprs.fold(0, |mask, number| mask | 1 << number)
            | if before.fpr != after.fpr { FPRS } else { 0 }
            | if before.control != after.control { CONTROL_REGISTERS } else { 0 }
            | if guest.model.is_whole() { WHOLE } else { 0 };
        log.extend(changed.to_ne_bytes());
        for number in gprs_in(changed) {
            log.extend(after.gpr[number].to_ne_bytes());
        }
        if changed & FPRS != 0 {
            log.extend(after.fpr.iter().flat_map(|value| value.to_ne_bytes()));
        }
        if changed & CONTROL_REGISTERS != 0 {
            log.extend(after.control.iter().flat_map(|value| value.to_ne_bytes()));
        }
        if changed & WHOLE != 0 {
            self.whole_model = Some(guest.model);
            push_whole(log, keys.as_ref().unwrap_or(&Keys::default()), *interruptions, guest);
        }
        log.extend((written.len() as u32).to_ne_bytes());
        for &range in written {
            log.extend(range.start.get().to_ne_bytes());
            log.extend(range.length.to_ne_bytes());
            match guest.storage.bytes()[range.start.index()..].get(..range.length as usize) {
                Some(bytes) => log.extend_from_slice(bytes),
                None => log.extend(guest.storage.to_vec(range)),
            }
        }
    }

    /// The instruction count at which the effect at `cursor` happened, if there is one.
    pub fn due_at(&self, cursor: Cursor) -> Option<u64> {
        self.from(cursor).first_chunk().map(|&count| u64::from_ne_bytes(count))
    }

    /// Repeats the effect at `cursor`, and returns the cursor after it.
    pub fn apply(&self, cursor: Cursor, guest: &mut Guest) -> Cursor {
        let mut reader = Reader(self.from(cursor));
        let length = reader.0.len();
        if reader.effect(&mut guest.cpu, Some((&mut guest.storage, &mut guest.interruptions)))
            & WHOLE
            != 0
        {
            guest.model = self.whole_model.unwrap_or(guest.model);
        }
        Cursor(cursor.0 + (length - reader.0.len()) as u64)
    }

    pub fn count_from(&self, cursor: Cursor) -> usize {
        let count = |bytes| {
            let mut reader = Reader(bytes);
            let skip = || (!reader.0.is_empty()).then(|| reader.effect(&mut Cpu::default(), None));
            std::iter::from_fn(skip).count()
        };
        count(self.from(cursor)) + if cursor < self.middle() { count(&self.bytes) } else { 0 }
    }

    /// Forgets all before a cursor, if that is where the log ended when this was last called.
    pub fn forget_before(&mut self, cursor: Cursor) {
        if cursor >= self.middle() {
            self.start = self.middle();
            std::mem::swap(&mut self.earlier, &mut self.bytes);
            self.bytes.clear();
        }
    }

    pub fn forget_from(&mut self, cursor: Cursor) {
        if cursor < self.middle() {
            self.bytes = std::mem::take(&mut self.earlier);
        }
        self.bytes.truncate(cursor.bytes_since(self.middle()) as usize);
    }

    /// The effects from a cursor to the end of its buffer.
    fn from(&self, cursor: Cursor) -> &[u8] {
        match cursor < self.middle() {
            true => &self.earlier[cursor.bytes_since(self.start) as usize..],
            false => &self.bytes[cursor.bytes_since(self.middle()) as usize..],
        }
    }
}

fn push_whole(log: &mut Vec<u8>, keys_before: &Keys, interruptions_before: usize, guest: &Guest) {
    log.extend(guest.cpu.pending.to_bits().to_ne_bytes());
    log.extend(guest.cpu.prefix.get().to_ne_bytes());
    let keys = guest.storage.keys();
    let blocks: Vec<Address> = keys.differences(keys_before).collect();
    log.extend((blocks.len() as u32).to_ne_bytes());
    for at in blocks {
        log.extend(at.get().to_ne_bytes());
        log.push(keys.get(at).bits());
    }
    let taken: Vec<_> = latest_interruptions(guest).skip(interruptions_before).collect();
    log.push(taken.len() as u8);
    for Interruption { class, code, old_psw, .. } in taken {
        log.push(CLASSES.iter().take_while(|&&other| other != class).count() as u8);
        log.extend(code.to_ne_bytes());
        log.extend(old_psw.to_bits().to_ne_bytes());
    }
}

/// Those since the last instruction began.
fn latest_interruptions(guest: &Guest) -> impl Iterator<Item = Interruption> {
    guest.interruptions.recent().filter(|taken| taken.count == guest.cpu.instructions)
}

fn gprs_in(mask: u32) -> impl Iterator<Item = usize> {
    (0..GPRS).filter(move |number| mask >> number & 1 != 0)
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    /// Repeats an effect, or with only a CPU passes over it. Returns its mask.
    fn effect(
        &mut self,
        cpu: &mut Cpu,
        mut rest: Option<(&mut Storage, &mut RecentInterruptions)>,
    ) -> u32 {
        self.doubleword();
        cpu.psw = Psw::from_bits(self.doubleword());
        let changed = self.word();
        for number in gprs_in(changed) {
            cpu.gpr[number] = self.word();
        }
        if changed & FPRS != 0 {
            cpu.fpr = std::array::from_fn(|_| self.doubleword());
        }
        if changed & CONTROL_REGISTERS != 0 {
            *cpu.control = std::array::from_fn(|_| self.word());
        }
        if changed & WHOLE != 0 {
            cpu.pending = Pending::from_bits(self.doubleword());
            cpu.prefix = Address::new(self.word());
            for _ in 0..self.word() {
                let (at, key) = (Address::new(self.word()), self.byte());
                rest.iter_mut().for_each(|(storage, _)| storage.set_key(at, StorageKey::new(key)));
            }
            for _ in 0..self.byte() {
                let (class, code) =
                    (CLASSES[usize::from(self.byte())], u16::from_ne_bytes(self.array()));
                let (old_psw, count) = (Psw::from_bits(self.doubleword()), cpu.instructions);
                let taken = Interruption { class, code, old_psw, count };
                rest.iter_mut().for_each(|(_, interruptions)| interruptions.push(taken));
            }
        }
        for _ in 0..self.word() {
            let (at, length) = (Address::new(self.word()), self.word());
            let bytes = self.bytes(length as usize);
            rest.iter_mut().for_each(|(storage, _)| storage.write(at, bytes));
        }
        changed
    }

    fn bytes(&mut self, length: usize) -> &'a [u8] {
        let (bytes, rest) = self.0.split_at(length);
        self.0 = rest;
        bytes
    }

    fn array<const N: usize>(&mut self) -> [u8; N] {
        let bytes = self.bytes(N);
        std::array::from_fn(|at| bytes[at])
    }

    fn byte(&mut self) -> u8 {
        self.bytes(1)[0]
    }

    fn word(&mut self) -> u32 {
        u32::from_ne_bytes(self.array())
    }

    fn doubleword(&mut self) -> u64 {
        u64::from_ne_bytes(self.array())
    }
}
