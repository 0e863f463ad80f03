//! A guest with a few instructions in it, for tests that are written by hand.

use s360jit_guest::{
    Address, AddressRange, Alignment, Arch, AssistDialect, Exit, Guest, Model, ProgramCheck,
};
use s360jit_testkit::{hex, to_hex};

/// Where the code is. Operands go from X'200', where they need no base register.
pub const ORIGIN: u32 = 0x100;

/// ASSIST's rules, with the storage from X'100' to X'3FF'.
pub const WINDOWED: Model = Model {
    hardware: None,
    arch: Arch::S370,
    alignment: Alignment::Assist,
    assist: Some(AssistDialect::Original),
    fetchable: AddressRange::new(Address::new(ORIGIN), 0x300),
    storable: AddressRange::new(Address::new(ORIGIN), 0x300),
};

pub const BARE: Model = Model::bare(Arch::S370);

pub struct Machine(pub Guest);

pub fn check(check: ProgramCheck) -> Result<(), Exit> {
    Err(Exit::ProgramCheck(check))
}

impl Machine {
    pub fn new(model: Model, code: &str) -> Self {
        let mut guest = Guest::new(model);
        guest.cpu.psw.address = Address::new(ORIGIN);
        Self(guest).with_bytes(ORIGIN, code)
    }

    pub fn with_bytes(mut self, at: u32, bytes: &str) -> Self {
        self.0.storage.write(Address::new(at), &hex(bytes));
        self
    }

    /// Sets registers from `first` upwards.
    pub fn with_registers(mut self, first: usize, values: &[u32]) -> Self {
        self.0.cpu.gpr[first..][..values.len()].copy_from_slice(values);
        self
    }

    pub fn step(&mut self) -> Result<(), Exit> {
        s360jit_interp::step(&mut self.0)
    }

    /// Executes an instruction that must succeed.
    pub fn stepped(mut self) -> Self {
        assert_eq!(self.step(), Ok(()));
        self
    }

    pub fn run(&mut self, until: u64) -> Exit {
        s360jit_interp::run(&mut self.0, until)
    }

    pub fn bytes(&self, at: u32, length: u32) -> String {
        to_hex(&self.0.storage.to_vec(AddressRange::new(Address::new(at), length)))
    }

    pub fn gpr(&self, number: usize) -> u32 {
        self.0.cpu.gpr[number]
    }

    pub fn cc(&self) -> u8 {
        self.0.cpu.psw.cc as u8
    }

    /// The PSW's address and the instruction count.
    pub fn progress(&self) -> (u32, u64) {
        (self.0.cpu.psw.address.get(), self.0.cpu.instructions)
    }
}
