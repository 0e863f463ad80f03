//! What a case can see and change, and how it is written on a line.

use s360jit_guest::{Address, AddressRange, Cpu, Psw};
use s360jit_testkit::{hex, to_hex};
use std::fmt::Write;

/// Operands. It spans a page boundary, and its first half needs no base register.
pub const DATA: AddressRange = AddressRange::new(Address::new(0xE00), 0x400);
/// The end of storage, and its start as far as the first old PSW that a case stores.
pub const EDGE: AddressRange = AddressRange::new(Address::new(0xFF_FF00), 0x120);
/// The instruction, and the target of EX.
pub const CODE: AddressRange = AddressRange::new(Address::new(0x17E0), 0x40);
pub const WINDOWS: [AddressRange; 3] = [DATA, EDGE, CODE];
pub const WINDOW_BYTES: usize = (DATA.length + EDGE.length + CODE.length) as usize;

/// Registers, PSW and the windows of storage.
#[derive(Clone, Debug, PartialEq)]
pub struct State {
    pub cpu: Cpu,
    /// The windows, one after another.
    pub storage: Vec<u8>,
}

/// Storage is zero. Each register has its own value, so that use of a wrong one shows.
impl Default for State {
    fn default() -> Self {
        let cpu = Cpu {
            gpr: std::array::from_fn(|number| 0xA050_A050 + 0x0101_0101 * number as u32),
            fpr: std::array::from_fn(|number| 0x4211_2233_4455_6677 + ((number as u64) << 52)),
            ..Cpu::default()
        };
        Self { cpu, storage: vec![0; WINDOW_BYTES] }
    }
}

/// Each window, and where it starts in [`State::storage`].
pub fn windows() -> impl Iterator<Item = (AddressRange, usize)> {
    WINDOWS.into_iter().scan(0, |next, window| {
        Some((window, std::mem::replace(next, *next + window.length as usize)))
    })
}

impl State {
    /// The bytes of a range, if it is within a window.
    pub fn field(&mut self, at: Address, length: u32) -> Option<&mut [u8]> {
        let (window, offset) = windows().find(|(window, _)| window.covers(at, length))?;
        let start = offset + at.distance_from(window.start) as usize;
        Some(&mut self.storage[start..][..length as usize])
    }

    pub fn write(&mut self, at: Address, bytes: &[u8]) {
        self.field(at, bytes.len() as u32).expect("it is in a window").copy_from_slice(bytes);
    }

    /// How this state differs from `base`, such as `psw=... r3=... f2=... @000E10=...`.
    pub fn changes_from(&self, base: &Self) -> String {
        let mut line = format!("psw={:016X}", self.cpu.psw.to_bits());
        for number in (0..16).filter(|&n| self.cpu.gpr[n] != base.cpu.gpr[n]) {
            write!(line, " r{number}={:X}", self.cpu.gpr[number]).unwrap();
        }
        for number in (0..4).filter(|&n| self.cpu.fpr[n] != base.cpu.fpr[n]) {
            write!(line, " f{}={:016X}", 2 * number, self.cpu.fpr[number]).unwrap();
        }
        for number in (0..16).filter(|&n| self.cpu.control[n] != base.cpu.control[n]) {
            write!(line, " c{number}={:X}", self.cpu.control[number]).unwrap();
        }
        if self.cpu.prefix != base.cpu.prefix {
            write!(line, " prefix={}", self.cpu.prefix).unwrap();
        }
        for (window, start) in windows() {
            let (new, old) = (&self.storage[start..], &base.storage[start..]);
            let changed: Vec<_> =
                (0..window.length as usize).filter(|&at| new[at] != old[at]).collect();
            for run in changed.chunk_by(|earlier, later| later - earlier <= 6) {
                let bytes = to_hex(&new[run[0]..=run[run.len() - 1]]);
                write!(line, " @{}={bytes}", window.start + run[0] as u32).unwrap();
            }
        }
        line
    }

    /// The inverse of [`State::changes_from`].
    pub fn with_changes(&self, line: &str) -> Self {
        let mut state = self.clone();
        let number = |digits| u64::from_str_radix(digits, 16).expect("a hexadecimal number");
        let register = |digits: &str| digits.parse::<usize>().expect("a register number");
        for change in line.split_whitespace() {
            let (name, value) = change.split_once('=').expect("name=value");
            match name.split_at(1) {
                ("r", digits) => state.cpu.gpr[register(digits)] = number(value) as u32,
                ("f", digits) => state.cpu.fpr[register(digits) / 2] = number(value),
                ("c", digits) => state.cpu.control[register(digits)] = number(value) as u32,
                ("p", "refix") => state.cpu.prefix = Address::new(number(value) as u32),
                ("@", address) => state.write(Address::new(number(address) as u32), &hex(value)),
                ("p", "sw") => state.cpu.psw = Psw::from_bits(number(value)),
                _ => panic!("{change:?} names no part of the state"),
            }
        }
        state
    }
}
