//! How a run ends.

use crate::text::counted;
use s360jit_guest::Exit;
use s360jit_hosted::{End, Limit};

/// How a run ended, or that it was stopped.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The program returned, with the low 12 bits of R15 as its code. Under ASSIST the code is 0.
    Return(u16),
    /// It ended abnormally, with a code such as `S0C7` or `U0042`.
    Abend(String),
    /// It has run as many instructions as it was asked to, and can go on.
    Limit,
    /// It printed more lines or took more time than is allowed, and cannot go on.
    JobLimit,
    /// It loaded a wait PSW that nothing can interrupt.
    Wait,
}

impl Outcome {
    pub(crate) fn of(end: &End) -> Self {
        match end {
            End::Return(code) => Self::Return(*code),
            End::Abend(abend) => Self::Abend(abend.code.to_string()),
            End::Limit(_) => Self::JobLimit,
            End::Wait => Self::Wait,
        }
    }
}

/// The end of a program, after which it cannot go on.
#[derive(Clone, Debug)]
pub(crate) struct Ending {
    pub end: End,
    /// The engine's stop that the environment turned into that end.
    pub exit: Exit,
}

impl Ending {
    pub fn outcome(&self) -> Outcome {
        Outcome::of(&self.end)
    }

    /// Whether the last instruction counted is one that failed.
    pub fn last_failed(&self) -> bool {
        matches!(self.end, End::Abend(_)) && self.exit != Exit::OutsideArea
    }

    /// What the program did, to follow "The program".
    pub fn summary(&self) -> String {
        match &self.end {
            End::Return(code) => format!("returned with code {code}"),
            End::Abend(abend) => format!("ended with {}", abend.code),
            End::Limit(Limit::Instructions) => "reached the limit on instructions".to_owned(),
            End::Limit(Limit::Lines(lines)) => {
                format!("reached the limit of {}", counted(*lines, "printed line"))
            }
            End::Limit(Limit::Time(time)) => format!("reached its job's time limit of {time:?}"),
            End::Wait => "entered the wait state".to_owned(),
        }
    }
}
