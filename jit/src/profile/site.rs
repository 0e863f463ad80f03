//! The samples of one instruction.

use crate::decoded::{Decoded, bytes_of};
use crate::registers::Registers;
use s360jit_guest::{Address, Gpr, Instruction};

/// More targets than this from one branch are left to the entry table.
const MOST_TARGETS: usize = 256;
const MOST_FORMS: usize = 8;
const SAMPLES_PER_RESCALING: u32 = 12;

#[derive(Clone, Debug)]
pub struct Site {
    pub samples: u32,
    /// Its samples since it was last put into one.
    pub heat: u32,
    /// The heat at which a region around it was last found not to be worth compiling.
    pub heat_when_declined: u32,
    pub has_been_in_region: bool,
    /// How often a branch to here was sampled.
    pub arrivals: u32,
    /// The addresses that followed, each with its count.
    pub successors: Vec<(Address, u32)>,
    /// The registers as addresses, at the first sample.
    pub(super) first_registers: [Address; 16],
    /// The registers that have since held another address.
    pub varying: Registers,
    /// The instruction at the first sample.
    own_bytes: u64,
    /// The instruction, or the target of EX, at the first sample.
    first_bytes: u64,
    /// Its bits that have since differed.
    patched_bits: u64,
    /// What a patched instruction, or the target of EX, has been, unless that is too many things.
    pub forms: Option<Vec<Instruction>>,
    /// The samples that changed the sign or the characteristic of a floating-point register.
    pub rescalings: u32,
    /// The pattern of ED, if every sample had the same.
    pub pattern: Option<Vec<u8>>,
    /// On a whole machine, its operand has been off its natural boundary.
    pub has_been_unaligned: bool,
    /// Its fast path has failed often, so regions call the interpreter when it does, and go on.
    pub has_exceptions: bool,
    /// It has too often been none of the forms that were compiled, so regions only call the interpreter.
    pub is_demoted: bool,
    /// How many regions have been dropped because its bytes were no longer the ones compiled.
    pub repatches: u8,
}

impl Site {
    /// `executed` is `decoded`, or the target of EX.
    pub(super) fn new(
        decoded: &Decoded,
        executed: &Decoded,
        first_registers: [Address; 16],
    ) -> Self {
        Self {
            samples: 0,
            heat: 0,
            heat_when_declined: 0,
            has_been_in_region: false,
            arrivals: 0,
            successors: Vec::new(),
            first_registers,
            varying: Registers::NONE,
            own_bytes: bytes_of(decoded.instruction),
            first_bytes: bytes_of(executed.instruction),
            patched_bits: 0,
            forms: Some(Vec::new()),
            rescalings: 0,
            pattern: None,
            has_been_unaligned: false,
            has_exceptions: false,
            is_demoted: false,
            repatches: 0,
        }
    }

    /// A bit for each byte in which an instruction differs from the one first sampled.
    pub(super) fn changes_in(&self, instruction: Instruction) -> u8 {
        let changes = bytes_of(instruction) ^ self.own_bytes;
        if changes == 0 {
            return 0;
        }
        let bits =
            changes.to_le_bytes().iter().rfold(0, |bits, &byte| bits << 1 | u8::from(byte != 0));
        bits & !(u8::MAX << instruction.length())
    }

    pub(super) fn count(&mut self, executed: &Decoded, registers: &[Address; 16]) {
        self.samples = self.samples.saturating_add(1);
        self.heat = self.heat.saturating_add(1);
        self.varying |= Registers::differing(registers, &self.first_registers);
        self.patched_bits |= bytes_of(executed.instruction) ^ self.first_bytes;
    }

    /// The bits of one of its bytes that have differed between samples.
    pub fn patched_bits(&self, position: u32) -> u8 {
        (self.patched_bits >> (8 * position)) as u8
    }

    pub fn expect_any_length(&mut self) {
        self.patched_bits |= 0xFF00;
    }

    /// The address that a register held at one of the samples.
    pub fn example(&self, register: Gpr) -> Address {
        self.first_registers[register.index()]
    }

    /// The address that a register held at every sample.
    pub fn steady(&self, register: Gpr) -> Option<Address> {
        (!self.varying.contains(register)).then(|| self.example(register))
    }

    pub fn count_successor(&mut self, address: Address, count: u32) {
        if let Some((_, total)) = self.successors.iter_mut().find(|(to, _)| *to == address) {
            *total = total.saturating_add(count);
        } else if self.successors.len() < MOST_TARGETS {
            self.successors.push((address, count));
        }
    }

    pub(super) fn note_form(&mut self, instruction: Instruction) {
        let Some(forms) = &mut self.forms else { return };
        if forms.iter().all(|&form| bytes_of(form) != bytes_of(instruction)) {
            forms.push(instruction);
        }
        self.forms.take_if(|forms| forms.len() > MOST_FORMS);
    }

    /// Whether the second byte, as a length, has always meant eight bytes or fewer.
    pub fn has_short_length(&self) -> bool {
        (self.first_bytes >> 8) as u8 | self.patched_bits(1) < 8
    }

    /// Whether a guess that the scale stays would be wrong too seldom to matter.
    pub fn keeps_scale(&self) -> bool {
        self.rescalings < self.samples.div_ceil(SAMPLES_PER_RESCALING)
    }

    pub fn note_compiled(&mut self) {
        (self.heat, self.heat_when_declined, self.has_been_in_region) = (0, 0, true);
    }
}
