//! Why a program could not be built or run. A program's own failure is an outcome, not an error.

use s360jit_asm::Diagnostic;
use s360jit_hosted::HostError;
use s360jit_jcl::JobError;
use std::fmt::Display;
use std::io;

/// An error whose text names the file, the place and the cause.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
    /// The message with its source lines, from which it can be shown in colour.
    diagnostic: Option<Box<Diagnostic>>,
}

/// The stage at which an [`Error`] arose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A request that makes no sense, such as for a symbol that the program lacks.
    Usage,
    /// A file, or the machine's input or output, could not be read or written.
    Io,
    /// Whoever was reading the output has gone away.
    ClosedOutput,
    /// The source has errors. The text shows all of them.
    Assembly,
    /// A job's JCL or control cards cannot be followed.
    Job,
    /// A deck is damaged, or the modules do not make a program.
    Link,
    /// The program asked for something that the emulator does not provide.
    Unsupported,
    /// The engines disagree, which is a fault in the emulator.
    Mismatch,
}

impl Error {
    /// The stage at which it arose.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Display) -> Self {
        Self { kind, message: message.to_string(), diagnostic: None }
    }

    pub(crate) fn usage(message: impl Display) -> Self {
        Self::new(ErrorKind::Usage, message)
    }

    pub(crate) fn link(message: impl Display) -> Self {
        Self::new(ErrorKind::Link, message)
    }

    pub(crate) fn job(error: JobError) -> Self {
        let diagnostic = error.into_diagnostic();
        let plain = Self::new(ErrorKind::Job, diagnostic.render(false).trim_end());
        Self { diagnostic: Some(Box::new(diagnostic)), ..plain }
    }

    pub(crate) fn diagnostic(&self) -> Option<&Diagnostic> {
        self.diagnostic.as_deref()
    }

    pub(crate) fn host(error: HostError) -> Self {
        match error {
            HostError::Read { file, source } => Self::reading(&file, &source),
            HostError::Write { file, source } => Self::writing(&file, &source),
            HostError::Job(error) => Self::job(error),
            HostError::Refused(reason) => Self::new(ErrorKind::Unsupported, reason),
        }
    }

    pub(crate) fn mismatch(difference: &dyn Display) -> Self {
        Self::new(ErrorKind::Mismatch, difference)
    }

    pub(crate) fn replay(instructions: u64) -> Self {
        Self::mismatch(&format_args!(
            "a replay left the recorded run at instruction {instructions}"
        ))
    }

    pub(crate) fn reading(name: &dyn Display, error: &io::Error) -> Self {
        Self::new(ErrorKind::Io, format_args!("cannot read {name}: {}", cause(error)))
    }

    pub(crate) fn writing(name: &dyn Display, error: &io::Error) -> Self {
        let is_closed = error.kind() == io::ErrorKind::BrokenPipe;
        let kind = if is_closed { ErrorKind::ClosedOutput } else { ErrorKind::Io };
        Self::new(kind, format_args!("cannot write {name}: {}", cause(error)))
    }
}

fn cause(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_owned()
}
