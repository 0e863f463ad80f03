//! The choices that building and running a program leave open.

use crate::Engine;
use s360jit_asm::Warning;
use s360jit_guest::{Arch, CodePage};
use s360jit_hosted::{Binding, Devices, Kind, Settings, Streams};
use s360jit_link::Producer;
use std::io::{self, BufRead, Write};
use std::path::PathBuf;
use std::time::SystemTime;

/// The world that a program finds around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Environment {
    /// A problem program under OS/360 or MVS, with its SVCs and QSAM.
    Os,
    /// Penn State's ASSIST, with its checks and its completion dump.
    Assist,
}

/// How to assemble and link.
///
/// ```
/// use s360jit::{BuildOptions, Environment, Input, Machine, Outcome, Program, RunOptions};
///
/// let options = BuildOptions::default().environment(Environment::Assist);
/// let program = Program::link(&[Input::new("t.asm", "T CSECT\n BR 14\n END\n")], &options)?;
/// let mut machine = Machine::load(&program, RunOptions::default())?;
/// assert_eq!(machine.run(10)?, Outcome::Return(0));
/// assert_eq!(machine.general_registers()[2], 0xF4F4_F4F4);
/// # Ok::<(), s360jit::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct BuildOptions {
    pub(crate) environment: Option<Kind>,
    /// Folders and data sets of macros, COPY members and procedures.
    pub(crate) libraries: Vec<PathBuf>,
    pub(crate) mounts: Vec<PathBuf>,
    /// Files for DD names and data set names.
    pub(crate) bindings: Vec<Binding>,
    pub(crate) arch: Option<Arch>,
    pub(crate) code_page: CodePage,
    pub(crate) deck_format: Option<Producer>,
    pub(crate) entry: Option<String>,
    pub(crate) listing: bool,
    pub(crate) system_parameter: String,
    pub(crate) silenced: Vec<Warning>,
    /// The member of a library to run, with no job.
    pub(crate) program: Option<String>,
    /// The step of a job that the other options are for.
    pub(crate) step: Option<String>,
}

impl BuildOptions {
    /// Chooses the environment. By default an ASSIST job gets ASSIST, and anything else OS.
    #[must_use]
    pub fn environment(self, environment: Environment) -> Self {
        let kind = match environment {
            Environment::Os => Kind::Os,
            Environment::Assist => Kind::Assist,
        };
        Self { environment: Some(kind), ..self }
    }

    /// Adds a folder, or a library named as `FILE:DATASET`, of macros, COPY members and procedures.
    #[must_use]
    pub fn include(mut self, folder: impl Into<PathBuf>) -> Self {
        self.libraries.push(folder.into());
        self
    }

    /// Catalogues the data sets of a tape, a disk or an XMIT file under their own names.
    #[must_use]
    pub fn mount(mut self, volume: impl Into<PathBuf>) -> Self {
        self.mounts.push(volume.into());
        self
    }

    /// Binds a DD name or a data set name, `PDS(MEMBER)` too, to a text file or a `FILE:DATASET`.
    #[must_use]
    pub fn dd(mut self, name: &str, file: impl Into<PathBuf>) -> Self {
        self.bindings.push(Binding { name: name.to_uppercase(), path: file.into(), raw: false });
        self
    }
}

/// How to run. By default the JIT runs, a program has only its job's own data, and what it
/// prints is discarded. STIMER moves the clock on, and never sleeps.
///
/// ```
/// use s360jit::{BuildOptions, Input, Machine, Program, RunOptions};
///
/// let source = "
/// ECHO     CSECT
///          USING ECHO,15
///          XREAD CARD,5
///          XPRNT CARD,5
///          BR    14
/// CARD     DS    CL5
///          END
/// ";
/// let program = Program::link(&[Input::new("echo.asm", source)], &BuildOptions::default())?;
/// let (printed, printer) = std::io::pipe()?;
/// let options = RunOptions::default().input(&b"HELLO\n"[..]).output(printer);
/// Machine::load(&program, options)?.run(100)?;
/// assert_eq!(std::io::read_to_string(printed)?, "HELLO\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct RunOptions {
    pub(crate) engine: Engine,
    pub(crate) jit: s360jit_jit::Options,
    pub(crate) is_debugged: bool,
    /// The file of cards that take the place of the job's own. `-` is `input`.
    pub(crate) cards: Option<PathBuf>,
    /// What stands for standard input.
    pub(crate) input: Box<dyn BufRead + Send>,
    pub(crate) output: Box<dyn Write + Send>,
    pub(crate) parm: Option<String>,
    pub(crate) raw_carriage_control: bool,
    pub(crate) line_limit: Option<u64>,
    /// Where a clock starts that gives every run the same readings.
    pub(crate) simulated_clock: Option<SystemTime>,
    /// Whether STIMER takes real time.
    pub(crate) sleeps: bool,
    /// Those of a job under way, which take the place of `input` and `output`.
    pub(crate) devices: Option<Box<Devices>>,
}

impl Default for RunOptions {
    fn default() -> Self {
        Self {
            engine: Engine::default(),
            jit: s360jit_jit::Options::default(),
            is_debugged: false,
            cards: None,
            input: Box::new(io::empty()),
            output: Box::new(io::sink()),
            parm: None,
            raw_carriage_control: false,
            line_limit: None,
            simulated_clock: None,
            sleeps: false,
            devices: None,
        }
    }
}

impl RunOptions {
    /// Chooses the engine.
    #[must_use]
    pub fn engine(self, engine: Engine) -> Self {
        Self { engine, ..self }
    }

    /// Gives the cards that XREAD reads, as lines of text.
    #[must_use]
    pub fn input(self, cards: impl BufRead + Send + 'static) -> Self {
        Self { cards: Some("-".into()), input: Box::new(cards), ..self }
    }

    /// Sends what the program prints, as UTF-8, to a writer.
    #[must_use]
    pub fn output(self, printer: impl Write + Send + 'static) -> Self {
        Self { output: Box::new(printer), ..self }
    }

    /// Ends the program with [`Outcome::JobLimit`](crate::Outcome::JobLimit) if it prints more
    /// lines than this; 0 is no limit. The default is 100,000 under ASSIST, else none.
    #[must_use]
    pub fn max_lines(self, lines: u64) -> Self {
        Self { line_limit: Some(lines), ..self }
    }

    /// Sets the PARM field.
    #[must_use]
    pub fn parm(self, text: impl Into<String>) -> Self {
        Self { parm: Some(text.into()), ..self }
    }

    pub(crate) fn applied_to(&self, settings: &Settings) -> Settings {
        Settings {
            parm: self.parm.clone(),
            input: self.cards.clone(),
            raw_carriage_control: self.raw_carriage_control,
            line_limit: self.line_limit,
            simulated_clock: self.simulated_clock,
            sleeps: self.sleeps,
            ..settings.clone()
        }
    }

    pub(crate) fn take_streams(&mut self) -> Streams {
        let input = std::mem::replace(&mut self.input, Box::new(io::empty()));
        Streams { input, output: std::mem::replace(&mut self.output, Box::new(io::sink())) }
    }

    /// The options for one step's machine. The rest are in that step's settings already.
    pub(crate) fn for_step(&self, devices: Box<Devices>) -> Self {
        let (engine, jit, is_debugged) = (self.engine, self.jit.clone(), self.is_debugged);
        Self { engine, jit, is_debugged, devices: Some(devices), ..Self::default() }
    }
}

impl std::fmt::Debug for RunOptions {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("RunOptions")
            .field("engine", &self.engine)
            .field("parm", &self.parm)
            .finish_non_exhaustive()
    }
}
