//! Instructions that read or change the PSW, or call on the supervisor.

use crate::engine::check_runnable;
use crate::execution::{Checked, Execution, require};
use s360jit_guest::{Address, ConditionCode, Exit, ProgramCheck, ProgramMask, Psw};

impl Execution<'_> {
    pub fn set_program_mask(&mut self) {
        let status = (self.r1() >> 24) as u8;
        self.set_cc(ConditionCode::new(status >> 4));
        self.guest.cpu.psw.program_mask = ProgramMask::new(status);
    }

    pub fn insert_program_mask(&mut self) {
        let ((r1, _), cpu) = (self.instruction.rre(), &mut self.guest.cpu);
        cpu[r1] = cpu.psw.link(0) & !Address::MASK | cpu[r1] & Address::MASK;
    }

    pub fn supervisor_call(&self) -> Result<(), Exit> {
        Err(Exit::Svc(self.instruction.second_byte()))
    }

    pub fn store_clock(&mut self) -> Result<(), Exit> {
        let at = self.based();
        self.check_store(at, 8)?;
        self.set_cc(ConditionCode::Zero);
        Err(Exit::StoreClock(at))
    }

    /// No monitor class is ever enabled, so only the class number is checked.
    pub fn monitor_call(&self) -> Checked {
        require(self.instruction.high_nibble() == 0, ProgramCheck::Specification)
    }

    pub fn load_psw(&mut self) -> Result<(), Exit> {
        self.check_supervisor_state()?;
        let psw = Psw::from_bits(u64::from_be_bytes(self.fetch(self.based())?));
        self.guest.cpu.psw = psw;
        self.branch = Some(psw.address);
        check_runnable(psw)
    }

    pub fn set_system_mask(&mut self) -> Checked {
        self.check_supervisor_state()?;
        self.guest.cpu.psw.system_mask = self.fetch_byte(self.based())?;
        Ok(())
    }

    /// A privileged instruction that needs channels, keys, timers or control registers.
    pub fn unsupported(&self) -> Result<(), Exit> {
        self.check_supervisor_state()?;
        Err(Exit::Unsupported(self.op))
    }

    /// Completes an instruction that may take long, then stops if the host wants attention.
    pub fn interruptible(&mut self, action: fn(&mut Self) -> Checked) -> Result<(), Exit> {
        action(self)?;
        if self.guest.attention.is_raised() { Err(Exit::Limit) } else { Ok(()) }
    }

    fn check_supervisor_state(&self) -> Checked {
        require(!self.guest.cpu.psw.is_problem_state(), ProgramCheck::PrivilegedOperation)
    }
}
