//! `run`, `boot` and `debug`.

use super::arguments::{Boot, ExecutionArgs, Run};
use super::execution::Execution;
use super::setup::Runnable;
use super::{Status, interrupt, output, setup, steps};
use crate::debugger::SharedStdin;
use crate::terminal::Eraser;
use crate::{Error, Program, RunOptions, input};
use s360jit_guest::Address;
use std::io::BufReader;
use std::path::PathBuf;

pub fn run(arguments: &Run) -> Result<Status, Error> {
    let options = arguments.data.options(BufReader::new(interrupt::Stdin));
    let program = match setup::runnable(&arguments.program, &arguments.data)? {
        Runnable::Job(job) => return steps::run(&job, arguments, options),
        Runnable::Program(program) => program,
    };
    let mut run = start(&program, options, &arguments.execution, &arguments.program.files)?;
    run.check_names(&arguments.show)?;
    let status = run.run_to_end()?;
    run.show_statistics();
    run.conclude(&arguments.show).map(|()| status)
}

pub fn boot(arguments: &Boot) -> Result<Status, Error> {
    const PSW_LENGTH: usize = 8;
    let files = std::slice::from_ref(&arguments.image);
    let image = input::read_at_most(&arguments.image, Address::SPACE as usize, "a core image")?;
    let length = image.len();
    if length < PSW_LENGTH {
        let name = arguments.image.display();
        return Err(Error::usage(format_args!(
            "{name} is too short for a core image, which begins with a PSW"
        )));
    }
    output::check_writable(arguments.dump_storage.as_deref(), files)?;
    let program = Program::core_image(image, arguments.arch.into());
    let mut run = start(&program, RunOptions::default(), &arguments.execution, files)?;
    let status = run.run_to_end()?;
    if let Some(path) = &arguments.dump_storage {
        output::write_file(path, &run.machine.storage()[..length])?;
    }
    run.show_statistics();
    run.conclude(&[]).map(|()| status)
}

pub fn debug(arguments: &Run) -> Result<Status, Error> {
    let reports = &arguments.execution.reports;
    if reports.wants_trace() || reports.profile {
        return Err(Error::usage(
            "--trace and --profile are for run; in the debugger, use step and history",
        ));
    }
    let cards = SharedStdin::default();
    let options = || RunOptions { is_debugged: true, ..arguments.data.options(cards.rewound()) };
    let program = match setup::runnable(&arguments.program, &arguments.data)? {
        Runnable::Job(job) => return steps::debug(&job, arguments, options),
        Runnable::Program(program) => program,
    };
    let mut run = start(&program, options(), &arguments.execution, &arguments.program.files)?;
    run.check_names(&arguments.show)?;
    let status = run.debug(|| Ok((program.clone(), options())))?;
    run.show_statistics();
    run.conclude(&arguments.show).map(|()| status)
}

fn start<'a>(
    program: &Program,
    options: RunOptions,
    arguments: &'a ExecutionArgs,
    files: &[PathBuf],
) -> Result<Execution<'a>, Error> {
    let used = [files, &program.0.settings.catalog.files()].concat();
    output::check_writable(arguments.reports.state.as_deref(), &used)?;
    Execution::load(program, options, arguments, Eraser::default())
}
