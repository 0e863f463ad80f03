//! The problem state's instructions that read or change the PSW, or call on the supervisor.

use crate::access::Rules;
use crate::execution::Execution;
use crate::stop::{Checked, Stop, require};
use s360jit_guest::{Address, ConditionCode, Exit, ProgramCheck, ProgramMask, Request, Timer};

/// Where a monitor event leaves its class and its code.
const MONITOR_CLASS: u32 = 148;
const MONITOR_CODE: u32 = 156;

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

    #[inline(always)]
    pub fn supervisor_call(&self) -> Result<(), Exit> {
        Err(Exit::Svc(self.instruction.second_byte()))
    }

    pub fn store_clock(&mut self) -> Result<(), Stop> {
        let at = self.based();
        self.target(at, 8)?;
        self.set_cc(ConditionCode::Zero);
        Err(Stop::Exit(match self.rules {
            Rules::Whole => Exit::Request(Request::Store(Timer::Clock, at)),
            _ => Exit::StoreClock(at),
        }))
    }

    pub fn monitor_call(&mut self) -> Checked {
        let class = self.instruction.second_byte();
        require(class < 16, ProgramCheck::Specification)?;
        if !self.guest.cpu.control.monitors(class) {
            return Ok(());
        }
        let code = self.based().get();
        self.guest.write_low(MONITOR_CLASS, &[0, class]);
        self.guest.write_low(MONITOR_CODE, &code.to_be_bytes());
        Err(ProgramCheck::MonitorEvent.into())
    }

    /// Completes an instruction that may take long, then stops if the host wants attention.
    pub fn interruptible(&mut self, action: fn(&mut Self) -> Checked) -> Result<(), Stop> {
        action(self)?;
        if self.guest.attention.is_raised() { Err(Exit::Limit.into()) } else { Ok(()) }
    }
}
