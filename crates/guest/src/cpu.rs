//! Everything of a machine's state but its storage.

use crate::{Address, ControlRegisters, Fpr, Gpr, Pending, Psw, StorageOperand};
use std::ops::{Index, IndexMut};

/// Registers, PSW and instruction count. Compiled code addresses the fields by offset.
///
/// Index it with a [`Gpr`] or an [`Fpr`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct Cpu {
    /// The general registers.
    pub gpr: [u32; 16],
    /// The floating-point registers 0, 2, 4 and 6.
    pub fpr: [u64; 4],
    /// The program status word.
    pub psw: Psw,
    /// Instructions begun, whether or not they were interrupted. EX and its target are one.
    pub instructions: u64,
    /// The control registers. Only a whole machine uses this field and the next two.
    pub control: ControlRegisters,
    /// The absolute address of real location 0.
    pub prefix: Address,
    /// The interruptions that wait to be taken.
    pub pending: Pending,
}

impl Cpu {
    /// The effective address of an operand.
    #[inline]
    pub fn address_of(&self, operand: StorageOperand) -> Address {
        let value = |register: Option<Gpr>| register.map_or(0, |register| self[register]);
        Address::new(value(operand.base)) + value(operand.index) + operand.displacement as u32
    }
}

impl Index<Gpr> for Cpu {
    type Output = u32;

    #[inline]
    fn index(&self, register: Gpr) -> &u32 {
        &self.gpr[register.index()]
    }
}

impl IndexMut<Gpr> for Cpu {
    #[inline]
    fn index_mut(&mut self, register: Gpr) -> &mut u32 {
        &mut self.gpr[register.index()]
    }
}

impl Index<Fpr> for Cpu {
    type Output = u64;

    #[inline]
    fn index(&self, register: Fpr) -> &u64 {
        &self.fpr[register.index()]
    }
}

impl IndexMut<Fpr> for Cpu {
    #[inline]
    fn index_mut(&mut self, register: Fpr) -> &mut u64 {
        &mut self.fpr[register.index()]
    }
}
