//! The running of jobs. A built-in program runs here; any other is handed out, ready to load.

mod assembler;
mod built_in;
mod control;
mod iebcopy;
mod iebgener;
mod iebupdte;
mod one_program;
mod plan;
mod procedures;

pub use one_program::OneProgram;
pub use plan::Plan;
pub use procedures::read_jobs;

use crate::programs::{fetch_program, not_executable};
use crate::{AbendCode, Devices, End, HostError, Kind, Settings, Stop, Streams};
use built_in::BuiltIn;
use s360jit_asm::{DebugInfo, Diagnostic};
use s360jit_jcl::{Bypass, Completion, Job, JobError, Program, Step};
use s360jit_link::Image;
use std::sync::Arc;

const NO_SUCH_PROGRAM: AbendCode = AbendCode::System(0x806);
/// A return code from which on a missing library may be what is wrong.
const FAILURE: u16 = 8;

/// One run of a plan's jobs, a step at a time.
pub struct Runner {
    plan: Arc<Plan>,
    /// The plan's, with what the user chose for this run and what its steps have assembled.
    settings: Settings,
    /// A program has them while it runs.
    devices: Option<Devices>,
    /// The number of the job under way.
    job: usize,
    /// How its steps have ended.
    completions: Vec<Completion>,
    /// The libraries of the present step that are nowhere.
    missing_libraries: Vec<JobError>,
    notes: Notes,
}

/// What the user should see of the steps, apart from what they print.
#[derive(Default)]
pub struct Notes {
    pub diagnostics: Vec<Diagnostic>,
    pub warnings: Vec<String>,
    /// The assembler's listings, if the plan asks for them.
    pub listing: String,
}

/// What comes of beginning a step.
pub enum Start {
    Bypassed(Bypass),
    /// A built-in program has done its work, or there was no program.
    Ended(End),
    /// The caller runs this, and then calls [`Runner::end`].
    Launch(Box<Launch>, Box<Devices>),
}

/// A step's program.
pub struct Launch {
    pub image: Image,
    /// For each of the image's modules, its source if an earlier step assembled it.
    pub debug: Vec<Option<DebugInfo>>,
    pub settings: Settings,
}

impl Plan {
    /// Finds the program of a plan that has one step, without running that step.
    pub fn only_program(self: &Arc<Self>, settings: &Settings) -> Result<Launch, HostError> {
        let steps: Vec<_> = self.steps().map(|(_, step)| step).collect();
        let step = steps[steps.len() - 1];
        if steps.len() > 1 || BuiltIn::named(step.program_name()).is_some() {
            let error = step.place.error("this job is more than one program to load and run");
            return Err(error
                .with_help("the command `run` and the library's `Job` take any job")
                .into());
        }
        let mut runner = Runner::new(self.clone(), settings.clone(), Streams::none())?;
        match runner.run(self.settings_of((0, 0), settings), &mut settings.quiet_devices()?) {
            Ok(launch) => Ok(launch),
            Err(Stop::End(End::Abend(abend))) => Err(step.place.error(abend.reason).into()),
            Err(stop) => Err(stop.into_error()),
        }
    }
}

impl Runner {
    pub fn new(plan: Arc<Plan>, settings: Settings, streams: Streams) -> Result<Self, HostError> {
        let mut devices = Devices::for_job(&settings, streams)?;
        plan.check(&settings, &mut devices)?;
        let (job, completions, missing_libraries, notes) = Default::default();
        let devices = Some(devices);
        Ok(Self { plan, settings, devices, job, completions, missing_libraries, notes })
    }

    /// The step that is under way or comes next, with its job.
    pub fn step(&self) -> Option<(&Job, &Step)> {
        let job = self.plan.jobs.get(self.job)?;
        Some((job, &job.steps[self.completions.len()]))
    }

    /// Whether that is the step which the user's options are for.
    pub fn is_chosen(&self) -> bool {
        self.plan.chosen == (self.job, self.completions.len())
    }

    /// Begins the next step, if there is one.
    pub fn begin(&mut self) -> Result<Option<Start>, HostError> {
        let plan = self.plan.clone();
        let Some(job) = plan.jobs.get(self.job) else { return Ok(None) };
        let Some(mut devices) = self.devices.take() else { return Ok(None) };
        if let Some(bypass) = job.bypass(&self.completions) {
            self.advance(devices, Completion::NotRun)?;
            return Ok(Some(Start::Bypassed(bypass)));
        }
        let settings = plan.settings_of((self.job, self.completions.len()), &self.settings);
        let end = match self.run(settings, &mut devices) {
            Ok(launch) => {
                return Ok(Some(Start::Launch(Box::new(launch), Box::new(devices))));
            }
            Err(Stop::End(end)) => end,
            Err(Stop::Host(error)) => {
                self.devices = Some(devices);
                return Err(error);
            }
        };
        if !matches!(end, End::Return(..FAILURE)) {
            self.notes.warnings.extend(self.missing_libraries.iter().map(JobError::to_string));
        }
        self.end(devices, Some(&end)).map(|()| Some(Start::Ended(end)))
    }

    /// Ends the step under way. `end` is `None` for one that was cut short, which ends every job.
    pub fn end(&mut self, mut devices: Devices, end: Option<&End>) -> Result<(), HostError> {
        let completion = match end {
            Some(End::Return(code)) => Some(Completion::Returned(*code)),
            Some(End::Abend(abend)) => Some(Completion::Abended(abend.code.to_string())),
            Some(End::Limit(_) | End::Wait) | None => None,
        };
        devices.flush()?;
        devices.dispose(!matches!(completion, Some(Completion::Returned(_))))?;
        match completion {
            Some(completion) => self.advance(devices, completion),
            None => {
                self.job = self.plan.jobs.len();
                self.devices.insert(devices).finish()
            }
        }
    }

    /// Every file that the steps have so far read or written.
    pub fn files(&self) -> Vec<std::path::PathBuf> {
        self.devices.iter().flat_map(Devices::files).collect()
    }

    pub fn take_notes(&mut self) -> Notes {
        self.notes.warnings.extend(self.devices.iter_mut().flat_map(|it| it.warnings.take()));
        std::mem::take(&mut self.notes)
    }

    fn advance(&mut self, devices: Devices, completion: Completion) -> Result<(), HostError> {
        let devices = self.devices.insert(devices);
        self.completions.push(completion);
        if self.completions.len() < self.plan.jobs[self.job].steps.len() {
            return Ok(());
        }
        (self.job, self.completions) = (self.job + 1, Vec::new());
        devices.finish()
    }

    /// Runs a built-in program to its end, or gives the program to launch.
    fn run(&mut self, mut settings: Settings, devices: &mut Devices) -> Result<Launch, Stop> {
        let at = (self.job, self.completions.len());
        self.missing_libraries = self.plan.allocate(at, &settings, devices)?;
        let name = settings.step.program_name().to_owned();
        let (own, built_in) = match settings.step.program {
            Program::Member(_) => (devices.library(plan::PROGRAM_DD)?, None),
            Program::Named(_) => (Some(devices.step_libraries()?), BuiltIn::named(&name)),
        };
        let mut image = own.map(|own| fetch_program(&name, &own)).transpose()?.flatten();
        match built_in.filter(|_| image.is_none()) {
            Some(BuiltIn::Assist) => return self.assist(settings, devices),
            Some(BuiltIn::Loader) => image = Some(built_in::load(&mut settings, devices)?),
            Some(program) => {
                let code = self.run_built_in(program, settings.effective_parm(), devices)?;
                return Err(End::Return(code).into());
            }
            None if image.is_none() && matches!(settings.step.program, Program::Named(_)) => {
                image = fetch_program(&name, &devices.link_list())?;
            }
            None => {}
        }
        let Some(mut image) = image else {
            return Err(NO_SUCH_PROGRAM.because(built_in::absence(&name, devices)?).into());
        };
        if image.attributes.is_faulty {
            return Err(End::Abend(not_executable(&name)).into());
        }
        let debug = settings.assemblies.annotate(&mut image);
        Ok(Launch { image, debug, settings: Settings { kind: Kind::Os, ..settings } })
    }
}
