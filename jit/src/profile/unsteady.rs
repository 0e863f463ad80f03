//! The registers that strips have wrongly taken for base registers.

use rustc_hash::FxHashSet;
use s360jit_guest::{Address, Gpr};

/// What is true of a register at one instruction is taken to be true for a line of so many bytes.
const LINE: u32 = 256;

#[derive(Debug, Default)]
pub struct Unsteady(FxHashSet<(u32, Gpr)>);

impl Unsteady {
    pub fn insert(&mut self, at: Address, register: Gpr) {
        self.0.insert((at.get() / LINE, register));
    }

    pub fn contains(&self, at: Address, register: Gpr) -> bool {
        self.0.contains(&(at.get() / LINE, register))
    }
}
