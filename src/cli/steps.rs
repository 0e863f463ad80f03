//! `run` and `debug` for a job: its steps in turn, with a line for each.

use super::arguments::Run;
use super::execution::Execution;
use super::{Status, output, setup};
use crate::job::{Begun, JobRun};
use crate::report::Report;
use crate::terminal::{Eraser, GuestOutput};
use crate::{Error, Job, Outcome, Program, RunOptions, terminal};
use s360jit_hosted::End;

/// From this return code on, the assembler or the linkage editor has made no program.
const FAILED_BUILD: u16 = 8;

pub fn run(job: &Job, arguments: &Run, options: RunOptions) -> Result<Status, Error> {
    let mut steps = Steps::new(job, arguments, options)?;
    steps.run_until(|_| false)?;
    steps.conclude()
}

/// Runs the chosen step under the debugger, and the others as `run` does.
pub fn debug(
    job: &Job,
    arguments: &Run,
    options: impl Fn() -> RunOptions,
) -> Result<Status, Error> {
    let mut steps = Steps::new(job, arguments, options())?;
    let Some((program, first)) = steps.run_until(|step| step.is_chosen)? else {
        terminal::warning("the step to be debugged has run no program");
        return steps.conclude();
    };
    let mut execution = steps.load(&program, first)?;
    let status = execution.debug(|| {
        steps = Steps::new(job, arguments, options())?;
        let again = steps.run_until(|step| step.is_chosen)?;
        again.ok_or_else(|| Error::usage("this time the job did not get as far as the step"))
    })?;
    steps.end(execution, status)?;
    steps.run_until(|_| false)?;
    steps.conclude()
}

struct Steps<'a> {
    run: JobRun,
    arguments: &'a Run,
    /// Whether each step gets a line.
    is_told: bool,
    has_several_jobs: bool,
    eraser: Eraser,
    present: Present,
    /// The instructions of the steps that have ended.
    instructions: u64,
    status: Status,
    listing: String,
    /// The step whose state and symbols are shown at the end.
    reported: Option<Execution<'a>>,
}

/// The step under way.
#[derive(Default)]
struct Present {
    title: String,
    is_chosen: bool,
    /// Whether it assembles or links for a job of one program, whose status is that program's.
    only_builds: bool,
}

impl<'a> Steps<'a> {
    fn new(job: &Job, arguments: &'a Run, options: RunOptions) -> Result<Self, Error> {
        let (jobs, eraser) = (&job.plan.jobs, Eraser::default());
        let files = &job.settings.catalog.files();
        output::check_writable(arguments.execution.reports.state.as_deref(), files)?;
        setup::show_diagnostics(&job.doubts());
        let options = arguments.execution.apply_to(options).output(GuestOutput(eraser.clone()));
        Ok(Self {
            run: job.start(options)?,
            arguments,
            is_told: !matches!(&jobs[..], [job] if job.is_one_program || job.steps.len() == 1),
            has_several_jobs: jobs.len() > 1,
            eraser,
            present: Present::default(),
            instructions: 0,
            status: Status::SUCCESS,
            listing: String::new(),
            reported: None,
        })
    }

    /// Runs steps to the end, or until one is about to run its program and is wanted.
    fn run_until(
        &mut self,
        is_wanted: impl Fn(&Present) -> bool,
    ) -> Result<Option<(Program, RunOptions)>, Error> {
        while let Some((job, step)) = self.run.runner.step() {
            let of_job =
                if self.has_several_jobs { format!(" of {}", job.name) } else { "".into() };
            self.present = Present {
                title: format!("step {}{of_job}", step.name()),
                is_chosen: self.run.runner.is_chosen(),
                only_builds: job.is_one_program && step.prepares_next,
            };
            let begun = self.run.begin();
            self.show_notes();
            match begun? {
                None => break,
                Some(Begun::Bypassed(reason)) => self.tell(&format!("skipped, because {reason}")),
                Some(Begun::Ended(end)) => self.note_end(&end),
                Some(Begun::Program(program, options)) if is_wanted(&self.present) => {
                    return Ok(Some((program, *options)));
                }
                Some(Begun::Program(program, options)) => {
                    let mut execution = self.load(&program, *options)?;
                    let status = execution.run_to_end().inspect_err(|_| {
                        // What earlier steps made is still to be kept.
                        _ = self.run.end(&mut execution.machine);
                        self.tell("could not go on");
                    })?;
                    self.end(execution, status)?;
                }
            }
        }
        Ok(None)
    }

    fn load(&self, program: &Program, options: RunOptions) -> Result<Execution<'a>, Error> {
        let (arguments, eraser) = (&self.arguments.execution, self.eraser.clone());
        let execution = Execution::load(program, options, arguments, eraser)?;
        Ok(execution.into_step(self.instructions, self.present.is_chosen))
    }

    fn end(&mut self, mut execution: Execution<'a>, status: Status) -> Result<(), Error> {
        self.instructions += execution.machine.instructions();
        let ended = self.run.end(&mut execution.machine);
        self.show_notes();
        ended?;
        self.count(&execution.machine.outcome(), status);
        execution.show_statistics();
        if self.present.is_chosen || self.arguments.program.step.is_none() {
            self.reported = Some(execution);
        }
        Ok(())
    }

    /// Notes the end of a step that had no machine.
    fn note_end(&mut self, end: &End) {
        match end {
            End::Abend(abend) => {
                terminal::failure(&Report::new(format!("abend {}: {}", abend.code, abend.reason)));
            }
            End::Limit(_) => terminal::say("stopped: reached the limit on printed lines"),
            End::Return(_) | End::Wait => {}
        }
        let outcome = Outcome::of(end);
        let status = match outcome {
            Outcome::Return(FAILED_BUILD..) if self.present.only_builds => Status::COULD_NOT_RUN,
            Outcome::Return(_) if self.present.only_builds => Status::SUCCESS,
            _ => Status::of(&outcome),
        };
        self.count(&outcome, status);
    }

    fn count(&mut self, outcome: &Outcome, status: Status) {
        self.status = self.status.max(status);
        self.tell(&match outcome {
            Outcome::Return(code) => format!("return code {code}"),
            Outcome::Abend(code) => format!("abend {code}"),
            Outcome::Limit | Outcome::JobLimit | Outcome::Wait => {
                "stopped, and so is the job".into()
            }
        });
    }

    fn tell(&self, what: &str) {
        if self.is_told {
            terminal::say(&format!("{}: {what}", self.present.title));
        }
    }

    fn show_notes(&mut self) {
        let notes = self.run.runner.take_notes();
        setup::show_diagnostics(&notes.diagnostics);
        notes.warnings.iter().for_each(|warning| terminal::warning(warning));
        self.listing += &notes.listing;
    }

    fn conclude(self) -> Result<Status, Error> {
        let used = self.run.runner.files();
        output::check_writable(self.arguments.execution.reports.state.as_deref(), &used)?;
        setup::write_listing(&self.listing, &self.arguments.program.assembly, &used)?;
        let shown = &self.arguments.show;
        match self.reported {
            Some(execution) => execution.conclude(shown)?,
            None if !shown.is_empty() || self.arguments.execution.reports.state.is_some() => {
                terminal::warning("no program has run, so there is no state to show");
            }
            None => {}
        }
        Ok(self.status)
    }
}
