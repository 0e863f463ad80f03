//! The ways in which an instruction can end other than by passing on to another.

use s360jit_guest::{Access, Address, Exit, ProgramCheck};

/// Why an instruction cannot go on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fault {
    Check(ProgramCheck),
    /// The block table lacks an operand. Nothing has changed, so the engine can fill the entry and
    /// begin the instruction again, or raise the exception that it meets on the way.
    Miss(Access, Address),
}

impl From<ProgramCheck> for Fault {
    #[inline(always)]
    fn from(check: ProgramCheck) -> Self {
        Self::Check(check)
    }
}

/// A value, or what stops the instruction.
pub(crate) type Checked<T = ()> = Result<T, Fault>;

/// Raises `check` unless `condition` holds.
#[inline(always)]
pub(crate) fn require(condition: bool, check: ProgramCheck) -> Checked {
    if condition {
        Ok(())
    } else {
        std::hint::cold_path();
        Err(check.into())
    }
}

/// Why an instruction leaves the fast loop.
#[derive(Clone, Copy)]
pub(crate) enum Stop {
    /// A fault, with the length of EX's target if that is where it arose.
    Fault(Fault, Option<u8>),
    Exit(Exit),
    /// The instruction is complete, and has changed the PSW's masks or key, or a control register.
    NewStatus,
    /// LPSW has replaced the whole PSW with one that has this address.
    NewPsw(Address),
}

impl From<Fault> for Stop {
    #[inline(always)]
    fn from(fault: Fault) -> Self {
        Self::Fault(fault, None)
    }
}

impl From<ProgramCheck> for Stop {
    #[inline(always)]
    fn from(check: ProgramCheck) -> Self {
        Fault::Check(check).into()
    }
}

impl From<Exit> for Stop {
    #[inline(always)]
    fn from(exit: Exit) -> Self {
        Self::Exit(exit)
    }
}
