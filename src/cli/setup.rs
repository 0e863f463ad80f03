//! From arguments to a program and the options with which to run it.

use super::arguments::{AssemblyArgs, DataArgs, ExecutionArgs, JitArgs, ProgramArgs};
use super::output;
use crate::build::Build;
use crate::input::is_on_volume;
use crate::workload::Workload;
use crate::{BuildOptions, Engine, Error, Input, Job, Program, RunOptions, terminal};
use s360jit_asm::Diagnostic;
use s360jit_hosted::Binding;
use std::io::BufRead;
use std::path::PathBuf;

impl AssemblyArgs {
    pub fn options(&self) -> BuildOptions {
        BuildOptions {
            libraries: self.include.clone(),
            mounts: self.mount.clone(),
            system_parameter: self.sysparm.clone().unwrap_or_default(),
            silenced: self.allow.clone(),
            arch: self.arch.map(Into::into),
            code_page: self.code_page.into(),
            listing: self.listing.is_some(),
            bindings: bindings(&self.dd, false),
            ..BuildOptions::default()
        }
    }
}

fn bindings(files: &[(String, PathBuf)], raw: bool) -> Vec<Binding> {
    files.iter().cloned().map(|(name, path)| Binding { name, path, raw }).collect()
}

pub fn read(files: &[PathBuf]) -> Result<Vec<Input>, Error> {
    files.iter().map(Input::read).collect()
}

pub fn workload<'a>(
    inputs: &'a [Input],
    files: &[PathBuf],
    options: &'a BuildOptions,
    arguments: &AssemblyArgs,
) -> Result<Workload<'a>, Error> {
    let is_library = |path: &PathBuf| path.is_dir() || is_on_volume(path);
    if let Some(folder) = arguments.include.iter().find(|path| !is_library(path)) {
        return Err(Error::usage(format_args!("-I {}: there is no such folder", folder.display())));
    }
    output::check_writable(arguments.listing.as_deref(), files)?;
    Workload::new(inputs, options)
}

/// Assembles, shows the diagnostics, and writes the listing, which errors do not prevent.
pub fn build(workload: Workload, arguments: &AssemblyArgs) -> Result<Build, Error> {
    let build = Build::new(workload)?;
    show_diagnostics(&build.diagnostics);
    build.warnings.iter().for_each(|warning| terminal::warning(warning));
    write_listing(&build.listing, arguments, &build.settings.catalog.files())?;
    build.check().map(|()| build)
}

pub fn show_diagnostics(diagnostics: &[Diagnostic]) {
    for diagnostic in diagnostics {
        terminal::say(&diagnostic.render(terminal::has_colour()));
    }
}

pub fn write_listing(
    listing: &str,
    arguments: &AssemblyArgs,
    inputs: &[PathBuf],
) -> Result<(), Error> {
    output::check_writable(arguments.listing.as_deref(), inputs)?;
    match &arguments.listing {
        Some(_) if listing.is_empty() => {
            terminal::warning("no source was assembled, so there is no listing")
        }
        Some(path) => output::write_file(path, listing.as_bytes())?,
        None => {}
    }
    Ok(())
}

pub enum Runnable {
    Program(Program),
    Job(Job),
}

pub fn runnable(arguments: &ProgramArgs, data: &DataArgs) -> Result<Runnable, Error> {
    let text_files = bindings(&arguments.assembly.dd, false);
    let upper_case = |name: &Option<String>| name.as_deref().map(str::to_uppercase);
    let options = BuildOptions {
        environment: arguments.environment.map(Into::into),
        entry: upper_case(&arguments.entry),
        program: upper_case(&arguments.pgm),
        step: upper_case(&arguments.step),
        deck_format: arguments.deck_format.map(Into::into),
        bindings: [text_files, bindings(&data.dd_raw, true)].concat(),
        ..arguments.assembly.options()
    };
    let inputs = read(&arguments.files)?;
    let mut workload = workload(&inputs, &arguments.files, &options, &arguments.assembly)?;
    let cards = data.input.iter().cloned().chain([output::STANDARD_INPUT.into()]);
    workload.settings.catalog.inputs.extend(cards);
    output::check_writable(
        arguments.assembly.listing.as_deref(),
        &workload.settings.catalog.files(),
    )?;
    if workload.needs_steps()? || options.step.is_some() {
        return Job::from_workload(workload).map(Runnable::Job);
    }
    let program = Program::from_build(build(workload, &arguments.assembly)?, &options)?;
    program.0.image.warnings.iter().for_each(|warning| terminal::warning(warning));
    Ok(Runnable::Program(program))
}

impl DataArgs {
    pub fn options(&self, standard_input: impl BufRead + Send + 'static) -> RunOptions {
        RunOptions {
            cards: self.input.clone(),
            input: Box::new(standard_input),
            parm: self.parm.clone(),
            raw_carriage_control: self.raw_carriage_control,
            line_limit: self.max_lines,
            ..RunOptions::default()
        }
    }
}

impl JitArgs {
    pub fn options(&self) -> s360jit_jit::Options {
        let mut options = s360jit_jit::Options::default();
        options.hot = self.hot.unwrap_or(options.hot);
        options.cache_limit = self.cache_limit.unwrap_or(options.cache_limit);
        // A count of executions would mean little if they went on during the compilation.
        options.background &= !self.foreground_compile && self.hot.is_none();
        options
    }
}

impl ExecutionArgs {
    pub fn apply_to(&self, options: RunOptions) -> RunOptions {
        let engine = match (self.interp, self.check) {
            (true, _) => Engine::Interpreter,
            (_, true) => Engine::Check,
            _ => Engine::Jit,
        };
        let mut jit = self.tuning.options();
        jit.list_regions = self.reports.show_regions || self.reports.perf_map;
        jit.timed = self.reports.stats;
        let sleeps = self.max_instructions.is_none_or(|limit| limit == 0);
        RunOptions { engine, jit, sleeps, ..options }
    }
}

/// The instruction count at which to stop.
pub fn limit(max_instructions: Option<u64>, machine: &crate::Machine) -> u64 {
    match max_instructions {
        Some(0) => u64::MAX,
        Some(limit) => limit,
        None => machine.default_limit(),
    }
}
