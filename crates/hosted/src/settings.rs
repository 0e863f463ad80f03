//! What the user chooses about an environment.

use crate::catalog::Catalog;
use s360jit_asm::{Flavour, Line};
use s360jit_guest::{Arch, CodePage};
use s360jit_link::Placement;
use std::io::{BufRead, Write};
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

const ASSIST_INSTRUCTION_LIMIT: u64 = 100_000_000;
const ASSIST_LINE_LIMIT: u64 = 100_000;

/// An environment for linked programs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Kind {
    #[default]
    Os,
    Assist,
}

impl From<s360jit_jcl::Kind> for Kind {
    fn from(kind: s360jit_jcl::Kind) -> Self {
        match kind {
            s360jit_jcl::Kind::Os => Self::Os,
            s360jit_jcl::Kind::Assist => Self::Assist,
        }
    }
}

impl Kind {
    pub fn placement(self) -> Placement {
        match self {
            Self::Os => Placement::At(super::os::LOAD_ADDRESS),
            Self::Assist => Placement::AsAssembled,
        }
    }

    pub fn default_arch(self) -> Arch {
        match self {
            Self::Os => Arch::Extended,
            Self::Assist => Arch::S370,
        }
    }

    pub fn flavour(self) -> Flavour {
        match self {
            Self::Os => Flavour::Standard,
            Self::Assist => Flavour::Assist,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub kind: Kind,
    pub arch: Option<Arch>,
    pub code_page: CodePage,
    /// The PARM field, in place of the job's.
    pub parm: Option<String>,
    /// The cards for XREAD, in place of the job's.
    pub input: Option<PathBuf>,
    /// Whether carriage control is printed, not obeyed.
    pub raw_carriage_control: bool,
    /// How many lines may be printed and punched, in place of the default; 0 is no limit.
    pub line_limit: Option<u64>,
    /// Makes runs repeatable: the clock starts here, and gains a microsecond at each reading.
    pub simulated_clock: Option<SystemTime>,
    /// Whether a wait takes real time, which no instruction limit would bound.
    pub sleeps: bool,
    pub catalog: Catalog,
    /// The source's END statement. ASSIST takes what follows it as data if there is no other.
    pub source_end: Option<Line>,
}

impl Settings {
    /// The limit on instructions, unless the user gives one.
    pub fn instruction_limit(&self) -> Option<u64> {
        let asked = self.assist_option("I").map(|count| count as u64);
        self.is_assist().then(|| asked.unwrap_or(ASSIST_INSTRUCTION_LIMIT))
    }

    pub(super) fn effective_line_limit(&self) -> Option<u64> {
        let asked = self.assist_option("RX").or(self.assist_option("R")).map(|count| count as u64);
        let default = self.is_assist().then(|| asked.unwrap_or(ASSIST_LINE_LIMIT));
        self.line_limit.or(default).filter(|&limit| limit != 0)
    }

    pub(super) fn time_limit(&self) -> Option<Duration> {
        let seconds = self.assist_option("TX").or(self.assist_option("T"))?;
        Duration::try_from_secs_f64(seconds).ok().filter(|_| self.is_assist())
    }

    pub(super) fn is_assist(&self) -> bool {
        self.kind == Kind::Assist
    }

    fn assist_option(&self, name: &str) -> Option<f64> {
        self.catalog.job.as_ref()?.assist_option(name)
    }
}

/// The guest's standard output and input. The environment does the buffering.
pub struct Streams {
    pub output: Box<dyn Write + Send>,
    pub input: Box<dyn BufRead + Send>,
}
