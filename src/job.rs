//! A job of any number of steps, and a run of it.

use crate::workload::Workload;
use crate::{BuildOptions, Error, Input, Machine, Outcome, Program, RunOptions};
use s360jit_asm::Diagnostic;
use s360jit_hosted::steps::{Launch, Notes, Plan, Runner, Start};
use s360jit_hosted::{End, Settings};
use s360jit_jcl::Bypass;
use std::sync::Arc;

/// The jobs of one file of JCL, ready to run. A clone is cheap.
///
/// ```
/// use s360jit::{BuildOptions, Input, Job, Outcome, RunOptions};
///
/// let text = "\
/// //BUILD EXEC ASMFCL
/// //ASM.SYSIN DD *
/// EIGHT    CSECT
///          LA    15,8
///          BR    14
///          END
/// //FIRST EXEC PGM=*.BUILD.LKED.SYSLMOD
/// //AGAIN EXEC PGM=*.BUILD.LKED.SYSLMOD,COND=(4,LT)
/// ";
/// let job = Job::new(&Input::new("eight.jcl", text), &BuildOptions::default())?;
/// let steps = job.run(RunOptions::default(), 1_000_000)?;
/// assert_eq!(steps[1].name(), "BUILD.LKED");
/// assert_eq!(steps[2].outcome(), Some(&Outcome::Return(8)));
/// assert_eq!(steps[3].outcome(), None);
/// # Ok::<(), s360jit::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Job {
    pub(crate) plan: Arc<Plan>,
    pub(crate) settings: Arc<Settings>,
}

/// What came of one step of a [`Job`].
#[derive(Clone, Debug)]
pub struct StepResult {
    name: String,
    outcome: Option<Outcome>,
    messages: String,
}

impl StepResult {
    /// The step's name. That of a procedure's step has the call's before it: `BUILD.LKED`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// How it ended, or `None` if it was skipped.
    pub fn outcome(&self) -> Option<&Outcome> {
        self.outcome.as_ref()
    }

    /// Its errors and warnings, the report of its abend, or why it was skipped.
    pub fn messages(&self) -> &str {
        &self.messages
    }
}

impl Job {
    /// Reads the JCL and its procedures. Nothing is run, and no data set is touched.
    pub fn new(input: &Input, options: &BuildOptions) -> Result<Self, Error> {
        Self::from_workload(Workload::new(std::slice::from_ref(input), options)?)
    }

    /// What is doubtful in the JCL, as text. It is empty if nothing is.
    pub fn warnings(&self) -> String {
        self.doubts().iter().map(|doubt| doubt.render(false)).collect()
    }

    /// Runs the steps, which may take `instructions` in all. A step that reaches a limit is the last.
    ///
    /// The PARM and the cards in `options` are for the last step that runs a program of the user's.
    pub fn run(
        &self,
        options: RunOptions,
        mut instructions: u64,
    ) -> Result<Vec<StepResult>, Error> {
        let (mut run, mut results) = (self.start(options)?, Vec::new());
        while let Some(name) = run.runner.step().map(|(_, step)| step.name()) {
            let Some(begun) = run.begin()? else { break };
            let mut messages = text_of(run.runner.take_notes());
            let outcome = match begun {
                Begun::Bypassed(reason) => {
                    messages += &format!("skipped, because {reason}\n");
                    None
                }
                Begun::Ended(end) => {
                    if let End::Abend(abend) = &end {
                        messages += &format!("{}: {}\n", abend.code, abend.reason);
                    }
                    Some(Outcome::of(&end))
                }
                Begun::Program(program, options) => {
                    let mut machine = Machine::load(&program, *options)?;
                    let outcome = machine.run(instructions.min(machine.default_limit()))?;
                    instructions -= machine.instructions();
                    if !matches!(outcome, Outcome::Return(_)) {
                        messages += &machine.explain()?;
                    }
                    run.end(&mut machine)?;
                    messages += &text_of(run.runner.take_notes());
                    Some(outcome)
                }
            };
            results.push(StepResult { name, outcome, messages });
        }
        Ok(results)
    }

    pub(crate) fn from_workload(workload: Workload) -> Result<Self, Error> {
        workload
            .into_plan()
            .map(|(plan, settings)| Self { plan: Arc::new(plan), settings: settings.into() })
    }

    /// Finds the program of a job that has one step, which can then be run like any other.
    pub(crate) fn only_program(&self) -> Result<Launch, Error> {
        self.plan.only_program(&self.settings).map_err(Error::host)
    }

    pub(crate) fn doubts(&self) -> Vec<Diagnostic> {
        self.plan.jobs.iter().flat_map(|job| job.warnings.clone()).collect()
    }

    pub(crate) fn start(&self, mut options: RunOptions) -> Result<JobRun, Error> {
        let (settings, streams) = (options.applied_to(&self.settings), options.take_streams());
        let runner = Runner::new(self.plan.clone(), settings, streams).map_err(Error::host)?;
        Ok(JobRun { runner, options })
    }
}

fn text_of(Notes { diagnostics, warnings, .. }: Notes) -> String {
    let diagnostics = diagnostics.iter().map(|diagnostic| diagnostic.render(false));
    diagnostics.chain(warnings.iter().map(|warning| format!("warning: {warning}\n"))).collect()
}

/// A job under way. Each step's program gets a machine of its own.
pub(crate) struct JobRun {
    pub runner: Runner,
    options: RunOptions,
}

/// What comes of beginning a step.
pub(crate) enum Begun {
    Bypassed(Bypass),
    Ended(End),
    /// The caller loads and runs this, and then calls [`JobRun::end`].
    Program(Program, Box<RunOptions>),
}

impl JobRun {
    pub fn begin(&mut self) -> Result<Option<Begun>, Error> {
        Ok(self.runner.begin().map_err(Error::host)?.map(|start| match start {
            Start::Bypassed(reason) => Begun::Bypassed(reason),
            Start::Ended(end) => Begun::Ended(end),
            Start::Launch(launch, devices) => {
                let options = self.options.for_step(devices);
                Begun::Program(Program::from_launch(*launch), Box::new(options))
            }
        }))
    }

    /// Ends the step of a machine. If its program has not ended, no other step follows.
    pub fn end(&mut self, machine: &mut Machine) -> Result<(), Error> {
        machine.finish(None, None)?;
        let Some(devices) = machine.take_devices() else { return Ok(()) };
        self.runner.end(devices, machine.ending().map(|ending| &ending.end)).map_err(Error::host)
    }
}
