//! How a run ends.

use s360jit_guest::Exit;

/// How a run ended, or that it was stopped.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The program returned, with the low 12 bits of R15 as its code. Under ASSIST the code is 0.
    Return(u16),
    /// It ended abnormally, with a code such as `S0C7` or `U0042`.
    Abend(String),
    /// It reached the limit on instructions, or ASSIST's on printed lines.
    Limit,
    /// A bare machine loaded a wait PSW.
    Wait,
}

/// The end of a program, after which it cannot go on.
#[derive(Clone, Debug)]
pub(crate) enum Ending {
    Return(u16),
    Abend(Abend),
    /// A limit of the environment's own, in words.
    Limit(String),
    Wait,
}

#[derive(Clone, Debug)]
pub(crate) struct Abend {
    pub code: String,
    pub reason: String,
    /// The stop that the environment turned into an abend.
    pub exit: Exit,
}

impl Ending {
    pub fn outcome(&self) -> Outcome {
        match self {
            Self::Return(code) => Outcome::Return(*code),
            Self::Abend(abend) => Outcome::Abend(abend.code.clone()),
            Self::Limit(_) => Outcome::Limit,
            Self::Wait => Outcome::Wait,
        }
    }

    pub fn abend(&self) -> Option<&Abend> {
        match self {
            Self::Abend(abend) => Some(abend),
            _ => None,
        }
    }

    /// What the program did, to follow "The program".
    pub fn summary(&self) -> String {
        match self {
            Self::Return(code) => format!("returned with code {code}"),
            Self::Abend(abend) => format!("ended with {}", abend.code),
            Self::Limit(limit) => format!("reached {limit}"),
            Self::Wait => "entered the wait state".to_owned(),
        }
    }
}

impl Abend {
    /// Whether the last instruction counted is the one that failed.
    pub fn is_counted(&self) -> bool {
        !matches!(self.exit, Exit::OutsideArea | Exit::Unsupported(_))
    }
}
