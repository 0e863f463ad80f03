//! ESA's linkage stack, behind the macros that stand in for BAKR and PR.

use crate::{AbendCode, End};
use s360jit_guest::{Address, Cpu, Gpr, Storage};
use std::ops::RangeInclusive;

const DEEPEST: usize = 16_000;
const RESTORED: RangeInclusive<usize> = 2..=14;
/// MVS's code for the linkage-stack exceptions.
const STACK_EXCEPTION: AbendCode = AbendCode::System(0x0E0);

#[derive(Default)]
pub struct LinkageStack {
    entries: Vec<([u32; 16], Address)>,
}

impl LinkageStack {
    /// The second byte after the SVC names the two registers.
    pub fn branch_and_stack(&mut self, cpu: &mut Cpu, storage: &Storage) -> Result<(), End> {
        if self.entries.len() == DEEPEST {
            return Err(STACK_EXCEPTION.because("BAKR found the linkage stack full"));
        }
        let (fields, next) = (storage.byte(cpu.psw.address + 1), cpu.psw.address + 2);
        let address = |field| Gpr::new(field).unless_zero().map_or(next, |r| Address::new(cpu[r]));
        self.entries.push((cpu.gpr, address(fields >> 4)));
        cpu.psw.address = address(fields);
        Ok(())
    }

    pub fn program_return(&mut self, cpu: &mut Cpu) -> Result<(), End> {
        let empty = || STACK_EXCEPTION.because("PR found the linkage stack empty");
        let (registers, address) = self.entries.pop().ok_or_else(empty)?;
        cpu.gpr[RESTORED].copy_from_slice(&registers[RESTORED]);
        cpu.psw.address = address;
        Ok(())
    }
}
