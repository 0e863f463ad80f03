//! One machine, from its loading to its last report.

use super::arguments::ExecutionArgs;
use super::regions::Notices;
use super::tracer::Tracer;
use super::{Status, interrupt, output, setup, state};
use crate::debugger::Debugger;
use crate::history::Stride;
use crate::inspect::{Past, Recent, Step};
use crate::machine::Stop;
use crate::report::{self, Profile, Report};
use crate::terminal::{Eraser, GuestOutput, StatusLine};
use crate::text::counted;
use crate::{Error, Machine, Outcome, Program, RunOptions, terminal};
use s360jit_hosted::Limit;
use std::time::{Duration, Instant};

/// After Ctrl-C, a run is watched for this long to see which loop it is in.
const WATCHED_TIME: Duration = Duration::from_millis(50);
const WATCHED_INSTRUCTIONS: u64 = 10_000;

fn load(
    program: &Program,
    options: RunOptions,
    arguments: &ExecutionArgs,
    eraser: &Eraser,
) -> Result<Machine, Error> {
    Machine::load(program, arguments.apply_to(options).output(GuestOutput(eraser.clone())))
}

/// Brings the profile, if there is one, up to a machine's moment.
fn count(profile: &mut Option<&mut Profile>, machine: &Machine) -> Result<(), Error> {
    profile.as_mut().map_or(Ok(()), |it| it.catch_up(machine.history(), machine.instructions()))
}

pub struct Execution<'a> {
    pub machine: Machine,
    arguments: &'a ExecutionArgs,
    limit: u64,
    eraser: Eraser,
    elapsed: Duration,
    /// Whether a trace or a profile that is asked for is for this run.
    is_observed: bool,
}

impl<'a> Execution<'a> {
    pub fn load(
        program: &Program,
        options: RunOptions,
        arguments: &'a ExecutionArgs,
        eraser: Eraser,
    ) -> Result<Self, Error> {
        let machine = load(program, options, arguments, &eraser)?;
        let limit = setup::limit(arguments.max_instructions, &machine);
        Ok(Self { machine, arguments, limit, eraser, elapsed: Duration::ZERO, is_observed: true })
    }

    /// Makes it a step of a job, whose earlier steps have taken some of the limit.
    pub fn into_step(self, instructions: u64, is_observed: bool) -> Self {
        let is_limit_shared = self.arguments.max_instructions.is_some();
        let limit = self.limit.saturating_sub(if is_limit_shared { instructions } else { 0 });
        Self { limit, is_observed, ..self }
    }

    /// A misspelt `--show` should not wait for the end of a long run.
    pub fn check_names(&self, shown: &[String]) -> Result<(), Error> {
        shown.iter().try_for_each(|name| self.shown_line(name).map(drop))
    }

    fn shown_line(&self, name: &str) -> Result<String, Error> {
        match self.machine.value_of(name) {
            Ok(value) => Ok(format!("{name} = {value}\n")),
            Err(error) => Err(Error::usage(format_args!("--show: {error}"))),
        }
    }

    pub fn run_to_end(&mut self) -> Result<Status, Error> {
        interrupt::end_run_on_interrupt(self.machine.guest().attention.clone());
        let wants_profile = self.is_observed && self.arguments.reports.profile;
        let mut profile =
            wants_profile.then(|| self.machine.fork(0).map(Profile::new)).transpose()?;
        let started = Instant::now();
        let stop = self.run_observed(profile.as_mut());
        self.elapsed = started.elapsed();
        let interruption = match stop {
            Ok(Stop::Interrupted) => self.watch_interrupted(profile.as_mut()),
            _ => stop.map(|_| None),
        };
        let status = match interruption {
            Ok(None) => self.report_ending()?,
            Ok(Some(report)) => {
                self.finish(None, None)?;
                terminal::failure(&report);
                Status::INTERRUPTED
            }
            Err(error) => {
                // What was printed before the error still belongs to the user.
                _ = self.finish(None, None);
                return Err(error);
            }
        };
        if let Some(profile) = profile {
            let is_compiled = |at| self.machine.jit().is_some_and(|jit| jit.is_compiled(at));
            terminal::information(&profile.report(self.machine.symbols().get(), is_compiled));
        }
        Ok(status)
    }

    fn run_observed(&mut self, mut profile: Option<&mut Profile>) -> Result<Stop, Error> {
        let (reports, eraser) = (&self.arguments.reports, &self.eraser);
        let mut notices = Notices::new(reports)?;
        let is_traced = self.is_observed && reports.wants_trace();
        let is_quiet = !is_traced && !reports.show_regions;
        let mut status_line =
            StatusLine::new(self.eraser.clone(), &self.machine.guest().cpu, is_quiet);
        let mut observer = |machine: &mut Machine| {
            for notice in machine.take_notices() {
                notices.handle(notice, machine)?;
            }
            for warning in machine.take_warnings() {
                eraser.erase();
                terminal::warning(&warning);
            }
            status_line.update(&machine.guest().cpu, |at| machine.symbols().get().place(at));
            count(&mut profile, machine)
        };
        if is_traced {
            Tracer::new(reports, &self.machine)?.run(&mut self.machine, self.limit, &mut observer)
        } else {
            self.machine.run_to_final_limit(self.limit, &mut observer)
        }
    }

    /// Lets the program go on for a moment to find its loop, as a replay could take seconds.
    fn watch_interrupted(
        &mut self,
        mut profile: Option<&mut Profile>,
    ) -> Result<Option<Report>, Error> {
        let (machine, started) = (&mut self.machine, Instant::now());
        let end = self.limit.min(machine.instructions() + WATCHED_INSTRUCTIONS);
        let mut recent = Recent::default();
        while machine.ending().is_none()
            && machine.instructions() < end
            && started.elapsed() < WATCHED_TIME
        {
            let step = Step::next_of(machine.guest());
            machine.advance(Stride::Step)?;
            recent.add(step, &machine.guest().cpu);
            count(&mut profile, machine)?;
        }
        let headline =
            format!("interrupted after {}", counted(machine.instructions(), "instruction"));
        let report =
            || report::looping(headline, machine.guest(), machine.symbols().get(), &recent);
        Ok(machine.ending().is_none().then(report))
    }

    fn report_ending(&mut self) -> Result<Status, Error> {
        self.machine.flush()?;
        let outcome = self.machine.outcome();
        if matches!(outcome, Outcome::Abend(_) | Outcome::Limit | Outcome::JobLimit) {
            let table = self.machine.symbols();
            let past = self.machine.past(table.get())?;
            self.finish(Some(Limit::Instructions), Some(&past))?;
            terminal::failure(&self.machine.explanation(table.get(), &past));
        }
        self.finish(None, None).map(|()| Status::of(&outcome))
    }

    fn finish(&mut self, limit: Option<Limit>, past: Option<&Past>) -> Result<(), Error> {
        let closing_lines = self.machine.finish(limit, past);
        self.machine.take_warnings().iter().for_each(|warning| terminal::warning(warning));
        closing_lines.map(|lines| lines.iter().for_each(|line| terminal::say(line)))
    }

    /// `afresh` gives what to load when the user starts the run again.
    pub fn debug(
        &mut self,
        mut afresh: impl FnMut() -> Result<(Program, RunOptions), Error>,
    ) -> Result<Status, Error> {
        interrupt::pause_on_interrupt(self.machine.guest().attention.clone());
        let mut notices = Notices::new(&self.arguments.reports)?;
        let started = Instant::now();
        let (arguments, eraser) = (self.arguments, &self.eraser);
        let mut reload = || {
            let (program, options) = afresh()?;
            let machine = load(&program, options, arguments, eraser)?;
            interrupt::pause_on_interrupt(machine.guest().attention.clone());
            Ok(machine)
        };
        Debugger::new(&mut self.machine, &mut reload, self.limit, eraser.clone()).run();
        self.elapsed = started.elapsed();
        for notice in self.machine.take_notices() {
            notices.handle(notice, &self.machine)?;
        }
        self.finish(None, None)?;
        Ok(self.machine.ending().map_or(Status::SUCCESS, |ending| Status::of(&ending.outcome())))
    }

    /// Writes what was asked for at the end.
    pub fn conclude(self, shown: &[String]) -> Result<(), Error> {
        let reports = &self.arguments.reports;
        for name in shown {
            output::print(self.shown_line(name)?.as_bytes())?;
        }
        state::conclude(self.machine, reports)
    }

    pub fn show_statistics(&self) {
        state::show_statistics(&self.machine, &self.arguments.reports, self.elapsed);
    }
}
