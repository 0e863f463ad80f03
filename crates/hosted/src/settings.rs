//! What the user chooses about an environment.

use crate::catalog::Catalog;
use crate::programs::Assemblies;
use crate::{Devices, HostError};
use s360jit_asm::{Flavour, Line, Options};
use s360jit_guest::{Arch, CodePage};
use s360jit_jcl::Step;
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

impl Kind {
    pub fn placement(self) -> Placement {
        match self {
            Self::Os => Placement::At(crate::programs::LOAD_ADDRESS),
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
    /// The name on the JOB statement, if there is one.
    pub job_name: String,
    /// The step that runs the program. With no job it has no name and no DD statements.
    pub step: Step,
    /// Whether that step asks for ASSIST, and no library has one.
    pub is_built_in_assist: bool,
    /// What earlier steps have assembled.
    pub assemblies: Assemblies,
    /// The source's END statement. ASSIST takes what follows it as data if there is no other.
    pub source_end: Option<Line>,
}

impl Settings {
    /// The limit on instructions, unless the user gives one.
    pub fn instruction_limit(&self) -> Option<u64> {
        let asked = self.assist_option("I").map(|count| count as u64);
        self.is_assist().then(|| asked.unwrap_or(ASSIST_INSTRUCTION_LIMIT))
    }

    /// The user's options for the assembler, with the rules of this environment.
    pub fn assembly_options(&self, given: &Options) -> Options {
        Options {
            arch: self.arch.unwrap_or(self.kind.default_arch()),
            code_page: self.code_page,
            flavour: self.kind.flavour(),
            ..given.clone()
        }
    }

    /// Devices through which to look at data sets before a run.
    pub(super) fn quiet_devices(&self) -> Result<Devices, HostError> {
        Devices::for_job(self, Streams::none())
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

    /// What the program finds in its PARM field. That of an ASSIST step is for ASSIST itself.
    pub(super) fn effective_parm(&self) -> &str {
        let in_job = self.step.parm.as_deref().filter(|_| !self.is_built_in_assist);
        self.parm.as_deref().or(in_job).unwrap_or("")
    }

    /// The value of one of ASSIST's numeric options, such as the `I` of `I=5000`.
    fn assist_option(&self, name: &str) -> Option<f64> {
        let options = self.step.parm.as_deref().filter(|_| self.is_built_in_assist)?;
        let (_, value) = (options.rsplit(',').filter_map(|option| option.split_once('=')))
            .find(|(key, _)| key.trim().eq_ignore_ascii_case(name))?;
        value.trim().parse().ok().filter(|value: &f64| value.is_finite() && *value > 0.0)
    }
}

/// The guest's standard output and input. The environment does the buffering.
pub struct Streams {
    pub output: Box<dyn Write + Send>,
    pub input: Box<dyn BufRead + Send>,
}

impl Streams {
    pub(super) fn none() -> Self {
        Self { output: Box::new(std::io::sink()), input: Box::new(std::io::empty()) }
    }
}
