//! What the outside world did to a guest, and when.
//!
//! A program that copies a file makes millions of requests, so effects are packed into one buffer:
//! the instruction count, the PSW, a mask of the changed registers, their values, the number of
//! stores, and each store's address, length and bytes.

use s360jit_guest::{Address, AddressRange, Cpu, Guest, Psw};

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
    start: Cursor,
    bytes: Vec<u8>,
}

const GPRS: usize = 16;

impl EffectLog {
    pub fn end(&self) -> Cursor {
        Cursor(self.start.0 + self.bytes.len() as u64)
    }

    /// Adds the effect that took the registers from `before` and stored into `written`.
    pub fn push(&mut self, before: &Cpu, guest: &Guest, written: &[AddressRange]) {
        let (after, log) = (&guest.cpu, &mut self.bytes);
        log.extend(before.instructions.to_ne_bytes());
        log.extend(after.psw.to_bits().to_ne_bytes());
        let gprs = (0..GPRS).filter(|&number| before.gpr[number] != after.gpr[number]);
        let changed =
            gprs.fold(u32::from(before.fpr != after.fpr) << GPRS, |mask, n| mask | 1 << n);
        log.extend(changed.to_ne_bytes());
        for number in gprs_in(changed) {
            log.extend(after.gpr[number].to_ne_bytes());
        }
        if changed >> GPRS != 0 {
            log.extend(after.fpr.iter().flat_map(|value| value.to_ne_bytes()));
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
        reader.effect(&mut guest.cpu, |at, bytes| guest.storage.write(at, bytes));
        Cursor(self.end().0 - reader.0.len() as u64)
    }

    pub fn count_from(&self, cursor: Cursor) -> usize {
        let mut reader = Reader(self.from(cursor));
        let skip = || (!reader.0.is_empty()).then(|| reader.effect(&mut Cpu::default(), |_, _| {}));
        std::iter::from_fn(skip).count()
    }

    pub fn forget_before(&mut self, cursor: Cursor) {
        self.bytes.drain(..cursor.bytes_since(self.start) as usize);
        self.start = cursor;
    }

    pub fn forget_from(&mut self, cursor: Cursor) {
        self.bytes.truncate(cursor.bytes_since(self.start) as usize);
    }

    fn from(&self, cursor: Cursor) -> &[u8] {
        &self.bytes[cursor.bytes_since(self.start) as usize..]
    }
}

fn gprs_in(mask: u32) -> impl Iterator<Item = usize> {
    (0..GPRS).filter(move |number| mask >> number & 1 != 0)
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn effect(&mut self, cpu: &mut Cpu, mut store: impl FnMut(Address, &[u8])) {
        self.doubleword();
        cpu.psw = Psw::from_bits(self.doubleword());
        let changed = self.word();
        for number in gprs_in(changed) {
            cpu.gpr[number] = self.word();
        }
        if changed >> GPRS != 0 {
            cpu.fpr = std::array::from_fn(|_| self.doubleword());
        }
        for _ in 0..self.word() {
            let (at, length) = (Address::new(self.word()), self.word());
            store(at, self.bytes(length as usize));
        }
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

    fn word(&mut self) -> u32 {
        u32::from_ne_bytes(self.array())
    }

    fn doubleword(&mut self) -> u64 {
        u64::from_ne_bytes(self.array())
    }
}
