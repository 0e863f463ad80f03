//! The ways in which a run ends.

use s360jit_guest::ProgramCheck;
use s360jit_jcl::JobError;
use std::time::Duration;
use std::{fmt, io};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum End {
    /// The program returned, with this code.
    Return(u16),
    Abend(Abend),
    Limit(Limit),
    /// A wait PSW was loaded.
    Wait,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Instructions,
    Lines(u64),
    Time(Duration),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Abend {
    pub code: AbendCode,
    /// What went wrong, as a phrase.
    pub reason: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AbendCode {
    System(u16),
    User(u16),
    Assist(u16),
}

impl AbendCode {
    pub(super) const fn of_check(check: ProgramCheck) -> Self {
        Self::System(0xC0 + check.code())
    }

    pub(super) fn because(self, reason: impl Into<String>) -> End {
        End::Abend(Abend { code: self, reason: reason.into() })
    }
}

impl fmt::Display for AbendCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::System(code) => write!(f, "S{code:03X}"),
            Self::User(code) => write!(f, "U{code:04}"),
            Self::Assist(code) => write!(f, "ASSIST {code}"),
        }
    }
}

impl From<ProgramCheck> for End {
    fn from(check: ProgramCheck) -> Self {
        AbendCode::of_check(check).because(format!("{} exception", check.name()))
    }
}

/// Why a run cannot begin or go on, through no fault of the program's logic.
#[derive(Debug, thiserror::Error)]
pub enum HostError {
    #[error("cannot read {file}: {source}")]
    Read { file: String, source: io::Error },
    #[error("cannot write {file}: {source}")]
    Write { file: String, source: io::Error },
    #[error(transparent)]
    Job(#[from] JobError),
    #[error("{0}")]
    Refused(String),
}

/// Why a service does not return to the program.
pub enum Stop {
    End(End),
    Host(HostError),
}

impl Stop {
    /// For a service that ran with no program to abend.
    pub(super) fn into_error(self) -> HostError {
        match self {
            Self::Host(error) => error,
            Self::End(End::Abend(abend)) => HostError::Refused(abend.reason),
            Self::End(_) => HostError::Refused("the limit on output was reached".to_owned()),
        }
    }
}

pub type Served<T = ()> = Result<T, Stop>;

impl From<End> for Stop {
    fn from(end: End) -> Self {
        Self::End(end)
    }
}

impl From<HostError> for Stop {
    fn from(error: HostError) -> Self {
        Self::Host(error)
    }
}
