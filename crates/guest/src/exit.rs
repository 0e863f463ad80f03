//! Why an engine stopped. The engines do no I/O and swap no PSWs: their caller acts on the reason.

use crate::{Address, Op};

/// The reason for which an engine returned.
///
/// Unless a variant says otherwise, the instruction is counted and the PSW points past it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    /// The instruction count reached the limit.
    Limit,
    /// SVC. The PSW is the old PSW, with its interruption code and ILC.
    Svc(u8),
    /// A program interruption. The PSW is the old PSW, with its interruption code and ILC.
    ProgramCheck(ProgramCheck),
    /// An ASSIST instruction that does I/O. Its area has not been checked.
    Assist(AssistCall),
    /// STCK. The operand is checked and the CC is set; the caller stores the eight bytes.
    StoreClock(Address),
    /// The PSW has its wait bit on.
    Wait,
    /// The PSW asks for the extended-control mode, which is not built.
    ExtendedControl,
    /// The next instruction is not wholly in the fetchable range. Nothing is counted.
    OutsideArea,
    /// A privileged instruction that is not built. The PSW points at it, and it is not counted.
    Unsupported(Op),
    /// The PSW points at an instruction marked as a breakpoint. It has not run.
    Breakpoint,
    /// The last instruction stored into this watched byte.
    Watchpoint(Address),
}

impl From<ProgramCheck> for Exit {
    #[inline]
    fn from(check: ProgramCheck) -> Self {
        Self::ProgramCheck(check)
    }
}

/// A request by one of ASSIST's six-byte instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AssistCall {
    /// What is asked for.
    pub function: AssistFunction,
    /// The address of the first operand.
    pub area: Address,
    /// The value of the second operand. What 0 means depends on the dialect.
    pub length: u32,
}

/// The ASSIST instructions that need the outside world.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AssistFunction {
    /// XREAD.
    Read,
    /// XPRNT.
    Print,
    /// XPNCH.
    Punch,
    /// XDUMP of storage.
    DumpStorage,
    /// XDUMP of the registers.
    DumpRegisters,
    /// XLIMD.
    LimitDump,
    /// XGET.
    Get,
    /// XPUT.
    Put,
}

/// The program interruptions, numbered by their interruption codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum ProgramCheck {
    /// No such instruction.
    Operation = 1,
    /// A privileged instruction in the problem state.
    PrivilegedOperation,
    /// EX of an EX.
    Execute,
    /// Storage that the program may not touch.
    Protection,
    /// Storage that is not installed.
    Addressing,
    /// A wrong boundary, register or length.
    Specification,
    /// A bad packed-decimal digit or sign.
    Data,
    /// A binary result that does not fit.
    FixedPointOverflow,
    /// A binary quotient that does not fit, or a zero divisor.
    FixedPointDivide,
    /// A decimal result that does not fit.
    DecimalOverflow,
    /// A decimal quotient that does not fit, or a zero divisor.
    DecimalDivide,
    /// A characteristic above 127.
    ExponentOverflow,
    /// A characteristic below 0.
    ExponentUnderflow,
    /// A floating-point sum whose fraction is zero.
    Significance,
    /// A floating-point divisor of zero.
    FloatingPointDivide,
}

impl ProgramCheck {
    /// The interruption code.
    pub const fn code(self) -> u16 {
        self as u16
    }

    /// The exception's name in the manual.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Operation => "operation",
            Self::PrivilegedOperation => "privileged operation",
            Self::Execute => "execute",
            Self::Protection => "protection",
            Self::Addressing => "addressing",
            Self::Specification => "specification",
            Self::Data => "data",
            Self::FixedPointOverflow => "fixed-point overflow",
            Self::FixedPointDivide => "fixed-point divide",
            Self::DecimalOverflow => "decimal overflow",
            Self::DecimalDivide => "decimal divide",
            Self::ExponentOverflow => "exponent overflow",
            Self::ExponentUnderflow => "exponent underflow",
            Self::Significance => "significance",
            Self::FloatingPointDivide => "floating-point divide",
        }
    }
}
