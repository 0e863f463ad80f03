//! The `s360jit` command.

mod arguments;
mod bench;
mod examples;
mod execution;
mod interrupt;
mod ipl;
mod manual;
mod output;
mod regions;
mod run;
mod setup;
mod state;
mod steps;
mod tracer;
mod values;
mod volumes;

use crate::{Error, ErrorKind, Outcome, terminal};
use arguments::{Asm, Command, CommandLine, Disasm};
use clap::error::ErrorKind::InvalidSubcommand;
use clap::{CommandFactory, Parser};
use std::env::args_os;
use std::path::PathBuf;
use std::process::ExitCode;

/// An exit status. That of a job is the greatest of its steps'.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Status(u8);

impl Status {
    const SUCCESS: Self = Self(0);
    const LARGEST_RETURN_CODE: u16 = 123;
    const LIMIT: Self = Self(124);
    const COULD_NOT_RUN: Self = Self(125);
    const ABEND: Self = Self(126);
    /// These two are what a shell shows for a process that the signal itself has ended.
    const INTERRUPTED: Self = Self(130);
    const CLOSED_PIPE: Self = Self(141);

    fn of(outcome: &Outcome) -> Self {
        match outcome {
            Outcome::Return(code) => Self(Self::LARGEST_RETURN_CODE.min(*code) as u8),
            Outcome::Abend(_) => Self::ABEND,
            Outcome::Limit | Outcome::JobLimit => Self::LIMIT,
            Outcome::Wait => Self::SUCCESS,
        }
    }
}

/// The whole of the `s360jit` command, for its `main`. It is no part of the library's API.
pub fn command_line() -> ExitCode {
    let Status(status) = match CommandLine::try_parse() {
        Ok(line) => obey(line.command).unwrap_or_else(|error| complain(&error)),
        Err(error) if error.kind() == InvalidSubcommand && has_file_for_command() => {
            let rest: Vec<_> = args_os().skip(1).map(|it| it.display().to_string()).collect();
            let (file, rest) = (&rest[0], rest.join(" "));
            complain(&Error::usage(format_args!(
                "{file} is not a command; try: s360jit run {rest}"
            )))
        }
        Err(help_or_error) => {
            _ = help_or_error.print();
            if help_or_error.use_stderr() { Status::COULD_NOT_RUN } else { Status::SUCCESS }
        }
    };
    status.into()
}

/// Whether what stands where the command belongs is a file, or is named like one.
fn has_file_for_command() -> bool {
    let is_file = |first: PathBuf| first.is_file() || first.extension().is_some();
    args_os().nth(1).map(PathBuf::from).is_some_and(is_file)
}

fn obey(command: Command) -> Result<Status, Error> {
    let mut text = Vec::new();
    match command {
        Command::Run(arguments) => return run::run(&arguments),
        Command::Debug(arguments) => return run::debug(&arguments),
        Command::Boot(arguments) => return run::boot(&arguments),
        Command::Ipl(arguments) => return ipl::ipl(&arguments),
        Command::Bench(arguments) => return bench::bench(&arguments),
        Command::Asm(arguments) => assemble(&arguments)?,
        Command::Disasm(arguments) => text = disassemble(&arguments)?.into_bytes(),
        Command::Ls(arguments) => arguments.obey()?,
        Command::Get(arguments) => arguments.obey()?,
        Command::Mkdisk(arguments) => arguments.obey()?,
        Command::Completions { shell } => {
            clap_complete::generate(shell, &mut CommandLine::command(), "s360jit", &mut text);
        }
        Command::Man => {
            manual::write(&mut text).map_err(|error| Error::writing(&"the manual", &error))?
        }
    }
    output::print(&text).map(|()| Status::SUCCESS)
}

fn complain(error: &Error) -> Status {
    match error.kind() {
        ErrorKind::ClosedOutput => return Status::CLOSED_PIPE,
        // They were shown with the warnings.
        ErrorKind::Assembly => {}
        _ => match error.diagnostic() {
            Some(diagnostic) => setup::show_diagnostics(std::slice::from_ref(diagnostic)),
            None => terminal::error(&error.to_string()),
        },
    }
    Status::COULD_NOT_RUN
}

fn assemble(Asm { file, output, assembly }: &Asm) -> Result<(), Error> {
    let files = std::slice::from_ref(file);
    let deck = output.clone().unwrap_or_else(|| file.with_extension("obj"));
    let inputs = setup::read(files)?;
    let options = assembly.options();
    let build = setup::build(setup::workload(&inputs, files, &options, assembly)?, assembly)?;
    let read = build.settings.catalog.files();
    let bytes = build.into_deck(&inputs[0])?;
    output::check_writable(Some(&deck), &read)?;
    output::write_file(&deck, &bytes)
}

fn disassemble(Disasm { files, deck_format, assembly }: &Disasm) -> Result<String, Error> {
    let options =
        crate::BuildOptions { deck_format: deck_format.map(Into::into), ..assembly.options() };
    let inputs = setup::read(files)?;
    let build = setup::build(setup::workload(&inputs, files, &options, assembly)?, assembly)?;
    crate::disasm::disassemble(&build.modules, build.entry.as_deref()).map_err(Error::link)
}
