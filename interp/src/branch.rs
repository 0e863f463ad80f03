//! Branches, and EX. A target is worked out before any register changes.

use crate::access::Rules;
use crate::cycle::fetch;
use crate::dispatch::Flow;
use crate::execution::{Execution, Site};
use crate::operations::execute;
use crate::stop::{Stop, require};
use s360jit_guest::{Address, Instruction, Op, ProgramCheck, Psw};

impl Execution<'_> {
    /// The address in R2. Register 0 means "do not branch".
    #[inline(always)]
    pub fn register_target(&self) -> Option<Address> {
        self.instruction.r2().unless_zero().map(|register| Address::new(self.guest.cpu[register]))
    }

    #[inline(always)]
    pub fn branch_and_link(&mut self, target: Option<Address>) {
        let psw = Psw { address: self.next(), ..self.guest.cpu.psw };
        self.set_r1(psw.link((self.length() / 2) as u8));
        self.branch = target;
    }

    #[inline(always)]
    pub fn branch_and_save(&mut self, target: Option<Address>) {
        self.set_r1(self.next().get());
        self.branch = target;
    }

    #[inline(always)]
    pub fn branch_on_condition(&mut self, target: Option<Address>) {
        if self.guest.cpu.psw.cc.is_selected_by(self.instruction.high_nibble()) {
            self.branch = target;
        }
    }

    #[inline(always)]
    pub fn branch_on_count(&mut self, target: Option<Address>) {
        let count = self.r1().wrapping_sub(1);
        self.set_r1(count);
        if count != 0 {
            self.branch = target;
        }
    }

    /// R3 is the increment. The odd register of its pair, as it was before, is the comparand.
    #[inline(always)]
    pub fn branch_on_index(&mut self, target: Address, taken: impl Fn(&i32, &i32) -> bool) {
        let r3 = self.instruction.r3();
        let (increment, comparand) = (self.guest.cpu[r3], self.guest.cpu[r3.odd()]);
        let sum = self.r1().wrapping_add(increment);
        self.set_r1(sum);
        if taken(&(sum as i32), &(comparand as i32)) {
            self.branch = Some(target);
        }
    }

    /// On a model without EXRL, that is an operation exception like any other.
    #[inline(always)]
    fn is_execute(&self, target: Instruction) -> bool {
        match target.op() {
            Some(Op::EXRL) => Op::EXRL.info().availability.includes(&self.guest.model),
            op => op == Some(Op::EX),
        }
    }

    #[inline(always)]
    pub fn execute_target(&mut self) -> Result<(), Stop> {
        let address = self.address();
        let target = fetch(self.guest, address, self.rules)?;
        if self.rules == Rules::Strict {
            self.source(address, target.length() as usize)?;
        }
        let bits = self.instruction.r1().unless_zero().map_or(0, |r1| self.guest.cpu[r1] as u8);
        let target = target.modified(bits);
        require(!self.is_execute(target), ProgramCheck::Execute)?;
        let site = Site { address, executor: Some((self.next(), self.length())) };
        let flow = execute(self.guest, target, site, self.rules).map_err(|stop| match stop {
            Stop::Fault(fault, _) => Stop::Fault(fault, Some(target.length() as u8)),
            _ => stop,
        })?;
        if let Flow::Branch(to) = flow {
            self.branch = Some(to);
        }
        Ok(())
    }
}
