//! From arguments to a program and the options with which to run it.

use super::arguments::{AssemblyArgs, DataArgs, ExecutionArgs, JitArgs, ProgramArgs};
use super::output;
use crate::build::Build;
use crate::{BuildOptions, Engine, Error, Input, Program, RunOptions, terminal};
use s360jit_hosted::Binding;
use std::io::BufRead;
use std::path::PathBuf;

impl AssemblyArgs {
    pub fn options(&self) -> BuildOptions {
        BuildOptions {
            include_folders: self.include.clone(),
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

/// Assembles, shows the diagnostics, and writes the listing, which errors do not prevent.
pub fn build(
    inputs: &[Input],
    files: &[PathBuf],
    options: &BuildOptions,
    arguments: &AssemblyArgs,
) -> Result<Build, Error> {
    if let Some(folder) = arguments.include.iter().find(|folder| !folder.is_dir()) {
        return Err(Error::usage(format_args!("-I {}: there is no such folder", folder.display())));
    }
    output::check_writable(arguments.listing.as_deref(), files)?;
    let build = Build::new(inputs, options)?;
    if !build.diagnostics.is_empty() {
        terminal::say(&build.render_diagnostics(terminal::has_colour()));
    }
    build.warnings.iter().for_each(|warning| terminal::warning(warning));
    match &arguments.listing {
        Some(_) if build.listing.is_empty() => {
            terminal::warning("no source was assembled, so there is no listing")
        }
        Some(listing) => output::write_file(listing, build.listing.as_bytes())?,
        None => {}
    }
    build.check().map(|()| build)
}

pub fn program(arguments: &ProgramArgs, data: &DataArgs) -> Result<Program, Error> {
    let text_files = bindings(&arguments.assembly.dd, false);
    let options = BuildOptions {
        environment: arguments.environment.map(Into::into),
        entry: arguments.entry.as_deref().map(str::to_uppercase),
        deck_format: arguments.deck_format.map(Into::into),
        bindings: [text_files, bindings(&data.dd_raw, true)].concat(),
        ..arguments.assembly.options()
    };
    let build = build(&read(&arguments.files)?, &arguments.files, &options, &arguments.assembly)?;
    let program = Program::from_build(build, &options)?;
    program.0.image.warnings.iter().for_each(|warning| terminal::warning(warning));
    Ok(program)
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
