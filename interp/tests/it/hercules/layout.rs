//! Chooses where a case's operands lie, and registers and displacements that address them.

use super::state::{DATA, EDGE, State};
use s360jit_guest::{Address, AddressRange};
use s360jit_testkit::{Random, based};

/// Zeros in which a branch can land, either side of address 0.
const LANDINGS: [AddressRange; 2] = [
    AddressRange::new(Address::new(0x2000), 0xF000),
    AddressRange::new(Address::new(0xFF_2000), 0xD000),
];

/// A case's state while it is being made. The first value that a register is given stands.
pub struct Layout<'r> {
    pub random: &'r mut Random,
    pub state: State,
    given: [bool; 16],
    /// Whether operands may use the end of storage: not when code is there.
    edge_is_free: bool,
}

impl<'r> Layout<'r> {
    pub fn new(random: &'r mut Random, edge_is_free: bool) -> Self {
        Self { random, state: State::default(), given: [false; 16], edge_is_free }
    }

    /// Gives a register a value unless it has one, and returns the value that it then has.
    pub fn offer(&mut self, register: u8, value: u32) -> u32 {
        let index = usize::from(register & 15);
        if !std::mem::replace(&mut self.given[index], true) {
            self.state.cpu.gpr[index] = value;
        }
        self.state.cpu.gpr[index]
    }

    pub fn offer_any(&mut self, register: u8) -> u32 {
        let value = self.random.word();
        self.offer(register, value)
    }

    /// A register other than 0 that has no value yet.
    pub fn free_register(&mut self) -> u8 {
        let free: Vec<u8> = (1..16).filter(|&number| !self.given[usize::from(number)]).collect();
        self.random.pick(&free)
    }

    /// An address as a register might hold it, with anything in its top byte.
    pub fn with_top_byte(&mut self, address: Address) -> u32 {
        let top = if self.random.percent(50) { self.random.byte() } else { 0 };
        u32::from(top) << 24 | address.get()
    }

    /// A place for an operand, often across a page boundary or the end of storage.
    pub fn place(&mut self, length: u32, boundary: u32) -> Address {
        let at_edge = self.edge_is_free && length <= EDGE.length && self.random.percent(15);
        let (window, seam) = if at_edge { (EDGE, 0) } else { (DATA, 0x1000) };
        loop {
            let mut at = match self.random.percent(if at_edge { 80 } else { 15 }) {
                true => Address::new(seam) - self.random.range(..=length),
                false => window.start + self.random.range(..window.length),
            };
            if self.random.percent(75) {
                at = Address::new(at.get() & !(boundary - 1));
            }
            if window.covers(at, length.max(1)) {
                return at;
            }
        }
    }

    /// A place for a second operand, which often overlaps the first.
    pub fn place_second(&mut self, first: AddressRange, length: u32) -> Address {
        let near = match self.random.range(..6) {
            0 => first.start,
            1 => first.start - 1,
            2 => first.start + 1,
            3 => first.start + first.length - length,
            _ => first.start - length + self.random.range(..=first.length + length),
        };
        let fits = self.state.field(near, length.max(1)).is_some();
        if fits && self.random.percent(25) { near } else { self.place(length, 1) }
    }

    /// Stores an operand, after a byte on each side that shows up an access too many.
    pub fn put(&mut self, at: Address, bytes: &[u8]) {
        for neighbour in [at - 1, at + bytes.len() as u32] {
            let guard = self.random.byte();
            if let Some([byte @ 0]) = self.state.field(neighbour, 1) {
                *byte = guard;
            }
        }
        self.state.write(at, bytes);
    }

    /// Where a branch goes, now and then to an odd address.
    pub fn landing(&mut self) -> Address {
        let zone = self.random.pick(&LANDINGS);
        zone.start + (self.random.range(..zone.length) & !1) + u32::from(self.random.percent(8))
    }

    /// A `D(B)` whose value is `address`.
    pub fn based(&mut self, address: Address) -> u16 {
        let base = self.random.nibble();
        let index = usize::from(base);
        if address.get() < 4096 && self.random.percent(30) {
            return based(address.get(), 0);
        }
        let reach = address.distance_from(Address::new(self.state.cpu.gpr[index]));
        if base != 0 && self.given[index] && reach < 4096 {
            return based(reach, base);
        }
        let (base, displacement) = (self.free_register(), self.random.length(0, 4095));
        let value = self.with_top_byte(address - displacement);
        self.offer(base, value);
        based(displacement, base)
    }

    /// An X and a `D(B)` whose sum is `address`.
    pub fn indexed(&mut self, address: Address) -> (u8, u16) {
        match if self.random.percent(50) { self.random.nibble() } else { 0 } {
            0 => (0, self.based(address)),
            index => {
                let value = self.offer_any(index);
                (index, self.based(address - value))
            }
        }
    }
}
