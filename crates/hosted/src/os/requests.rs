//! The stack of what has been called by the system and has not returned, as OS's request blocks.

use super::contents::CopyId;
use super::control_blocks::EXIT_ROUTINE;
use super::data::Pending;
use super::stae::Failure;
use crate::{AbendCode, End};
use s360jit_guest::{Address, Cpu, Gpr};

const DEEPEST: usize = 10_000;

pub struct Request {
    /// The state in which the caller was left.
    pub caller: Cpu,
    pub purpose: Purpose,
    /// The module that is in use for as long as this lasts.
    pub program: Option<CopyId>,
}

pub enum Purpose {
    /// The step's first program, or what took its place by XCTL.
    Step,
    Link,
    DataExit(Pending),
    TimerExit,
    AbendExit(Failure),
}

pub struct Requests(Vec<Request>);

impl Requests {
    pub fn new(first_program: CopyId) -> Self {
        let program = Some(first_program);
        Self(vec![Request { caller: Cpu::default(), purpose: Purpose::Step, program }])
    }

    pub fn depth(&self) -> usize {
        self.0.len()
    }

    /// Calls a routine, which returns by SVC 3.
    pub fn call(&mut self, purpose: Purpose, entry: Address, cpu: &mut Cpu) -> Result<(), End> {
        if self.depth() == DEEPEST {
            let cause =
                format!("LINK and exit routines are nested {DEEPEST} deep, which is the limit");
            return Err(AbendCode::System(0x80A).because(cause));
        }
        self.0.push(Request { caller: *cpu, purpose, program: None });
        enter(entry, cpu);
        Ok(())
    }

    /// Changes the module that the newest request uses, and returns the former one.
    pub fn set_program(&mut self, program: Option<CopyId>) -> Option<CopyId> {
        std::mem::replace(&mut self.0.last_mut()?.program, program)
    }

    pub fn program(&self) -> Option<CopyId> {
        self.0.iter().rev().find_map(|request| request.program)
    }

    pub fn is_in_timer_exit(&self) -> bool {
        self.0.iter().any(|request| matches!(request.purpose, Purpose::TimerExit))
    }

    /// Takes off the newest request, if there are more than `depth`. The step's own stays.
    pub fn pop_above(&mut self, depth: usize) -> Option<Request> {
        if self.depth() > depth.max(1) { self.0.pop() } else { None }
    }
}

/// Passes control as the system does: R15 has the entry, and R14 leads to an SVC 3.
pub fn enter(entry: Address, cpu: &mut Cpu) {
    (cpu[Gpr::R14], cpu[Gpr::R15]) = (EXIT_ROUTINE.get(), entry.get());
    cpu.psw.address = entry;
}

/// Puts back registers and a PSW, while the count of instructions goes on.
pub fn restore(saved: Cpu, cpu: &mut Cpu) {
    (cpu.gpr, cpu.psw) = (saved.gpr, saved.psw);
}
