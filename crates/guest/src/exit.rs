//! Why an engine stopped. The engines do no I/O and keep no time: their caller acts on the reason.

use crate::{Address, Op};
use std::fmt;

/// The reason for which an engine returned.
///
/// Unless a variant says otherwise, the instruction is counted and the PSW points past it. A whole
/// machine takes its own SVC and program interruptions, and has a [`Request`] in place of
/// `StoreClock` and `Unsupported`.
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
    /// The PSW asks for the extended-control mode, which only a whole machine has.
    ExtendedControl,
    /// The next instruction is not wholly in the fetchable range. Nothing is counted.
    OutsideArea,
    /// An instruction that needs a whole machine. The PSW points at it, and it is not counted.
    Unsupported(Op),
    /// The PSW points at an instruction marked as a breakpoint. It has not run.
    Breakpoint,
    /// The last instruction stored into this watched byte.
    Watchpoint(Address),
    /// An instruction of a whole machine needs its channels or its timers.
    Request(Request),
    /// A pending I/O or external interruption is enabled.
    Interruptible,
    /// The program new PSW leads straight to the same interruption, and nothing can intervene.
    InterruptionLoop,
    /// The program has asked for something that is not built.
    NotBuilt(Facility),
}

/// What is left of an instruction once the CPU has checked its privilege and its operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    /// SIO, SIOF, TIO, CLRIO, HIO, HDV, TCH or STIDC. The caller sets the CC.
    Io {
        /// Which of them.
        op: Op,
        /// The channel and the device.
        address: u16,
    },
    /// SCK, SCKC or SPT. The caller sets the CC of SCK.
    Set(Timer, u64),
    /// STCK, STCKC or STPT. The caller gives eight bytes to `Guest::store_operand`.
    Store(Timer, Address),
}

/// The doubleword timers of System/370.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Timer {
    /// The time-of-day clock.
    Clock,
    /// The clock comparator.
    Comparator,
    /// The CPU timer.
    Cpu,
}

/// The parts of the architecture that a whole machine refuses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Facility {
    /// Bit 1 of an extended-control PSW, with an event selected in control register 9.
    EventRecording,
    /// Bit 3 of control register 0.
    LowAddressProtection,
    /// Bit 12 of a System/360 PSW.
    Usascii,
    /// The orders by which a CPU would stop, restart or reset itself.
    SignalOrder,
}

impl fmt::Display for Facility {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::EventRecording => "program-event recording (PER)",
            Self::LowAddressProtection => "low-address protection",
            Self::Usascii => "the USASCII mode",
            Self::SignalOrder => "a SIGP that stops, restarts or resets its own CPU",
        })
    }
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
    /// A virtual address whose segment is not in the table.
    SegmentTranslation,
    /// A virtual address whose page is not in the table.
    PageTranslation,
    /// A wrong format in control register 0 or in a table entry.
    TranslationSpecification,
    /// SSM while control register 0 suppresses it.
    SpecialOperation,
    /// MC for a class that control register 8 enables.
    MonitorEvent = 0x40,
}

impl ProgramCheck {
    /// The exception that has an interruption code.
    pub fn of_code(code: u16) -> Option<Self> {
        use ProgramCheck::*;
        #[rustfmt::skip]
        let all = [
            Operation, PrivilegedOperation, Execute, Protection, Addressing, Specification, Data,
            FixedPointOverflow, FixedPointDivide, DecimalOverflow, DecimalDivide, ExponentOverflow,
            ExponentUnderflow, Significance, FloatingPointDivide, SegmentTranslation,
            PageTranslation, TranslationSpecification, SpecialOperation, MonitorEvent,
        ];
        all.into_iter().find(|check| check.code() == code)
    }

    /// The interruption code.
    pub const fn code(self) -> u16 {
        self as u16
    }

    /// Whether the old PSW points at the instruction, so that it can be tried again.
    pub const fn nullifies(self) -> bool {
        matches!(self, Self::SegmentTranslation | Self::PageTranslation)
    }

    /// Whether the instruction may have left a result all the same.
    pub const fn completes(self) -> bool {
        matches!(
            self,
            Self::FixedPointOverflow
                | Self::FixedPointDivide
                | Self::DecimalOverflow
                | Self::ExponentOverflow
                | Self::ExponentUnderflow
                | Self::Significance
        )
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
            Self::SegmentTranslation => "segment translation",
            Self::PageTranslation => "page translation",
            Self::TranslationSpecification => "translation specification",
            Self::SpecialOperation => "special operation",
            Self::MonitorEvent => "monitor event",
        }
    }
}
