//! The jobs of a file, and which of the user's options are for which step.

use super::built_in::{self, BuiltIn};
use crate::{Binding, Devices, HostError, Kind, Missing, Settings};
use s360jit_jcl::{Data, Dd, DdPart, Job, JobError, Program, Status, Step};
use s360jit_link::nearest_name;
use std::collections::HashSet;

/// The DD name under which MVS allocates the library of `PGM=*.STEP.DDNAME`.
pub const PROGRAM_DD: &str = "PGM=*.DD";
/// Libraries that are searched, which a job may name for the sake of another installation.
const SEARCHED: [&str; 4] = ["JOBLIB", "STEPLIB", "SYSLIB", PROGRAM_DD];
/// DD names whose data sets need not be there: no dump is written, and a module's is made.
const UNCHECKED: [&str; 6] = ["SYSUDUMP", "SYSABEND", "SYSMDUMP", "SYSLMOD", "SYSGO", "SYSPUNCH"];
/// Libraries whose members are built in, as far as they are provided.
const SYSTEM_LIBRARIES: [&str; 4] = ["SYS1.MACLIB", "SYS1.AMODGEN", "SYS1.MODGEN", "SYS1.LINKLIB"];
/// The compilers that the built-in procedures call.
const COMPILERS: [(&str, &str); 5] = [
    ("IEYFORT", "FORTRAN G"),
    ("IEKAA00", "FORTRAN H"),
    ("IEMAA", "PL/I F"),
    ("IKFCBL00", "ANS COBOL"),
    ("IEPCBL00", "COBOL E"),
];

/// The numbers of a job and of one of its steps.
pub type Position = (usize, usize);

#[derive(Debug)]
pub struct Plan {
    pub jobs: Vec<Job>,
    /// The user's options for the assembler.
    pub assembly: s360jit_asm::Options,
    /// The environment that the user chose for ASSIST's steps.
    pub environment: Option<Kind>,
    /// The step that the user's PARM and cards are for.
    pub chosen: Position,
}

impl Plan {
    /// The chosen step is the one named, else the last that runs a program of the user's.
    pub fn new(
        jobs: Vec<Job>,
        assembly: s360jit_asm::Options,
        environment: Option<Kind>,
        chosen: Option<&str>,
    ) -> Result<Self, JobError> {
        let mut plan = Self { jobs, assembly, environment, chosen: (0, 0) };
        let launches = |step: &Step| built_in_of(step).is_none_or(BuiltIn::launches);
        let last = |is_meant: &dyn Fn(&Step) -> bool| {
            plan.steps().filter(|(_, step)| is_meant(step)).last().map(|(at, _)| at)
        };
        plan.chosen = match chosen {
            None => last(&launches).or(last(&|_| true)).unwrap_or_default(),
            Some(name) => {
                let is_call = |step: &Step| step.name().starts_with(&format!("{name}."));
                last(&|step| step.is_named(name)).or(last(&is_call)).ok_or_else(|| {
                    let names: Vec<_> = plan.steps().map(|(_, step)| step.name()).collect();
                    let error = JobError::new(format!("the job has no step {name}"));
                    error.with_help(format!("its steps are {}", names.join(", ")))
                })?
            }
        };
        Ok(plan)
    }

    pub fn steps(&self) -> impl Iterator<Item = (Position, &Step)> + Clone {
        self.jobs.iter().enumerate().flat_map(|(job, it)| {
            it.steps.iter().enumerate().map(move |(number, step)| ((job, number), step))
        })
    }

    pub(super) fn settings_of(&self, at @ (job, step): Position, given: &Settings) -> Settings {
        let job = &self.jobs[job];
        let mut settings =
            Settings { job_name: job.name.clone(), step: job.steps[step].clone(), ..given.clone() };
        if at != self.chosen {
            (settings.parm, settings.input) = (None, None);
        }
        if job.is_one_program && settings.step.prepares_next {
            // Such a job prints what its program prints, and no more.
            let parts = settings.step.dds.iter_mut().flat_map(|dd| &mut dd.parts);
            let printed = parts.filter(|part| matches!(part.data, Data::SysOut { .. }));
            printed.for_each(|part| part.data = Data::Dummy);
        }
        settings
    }

    /// Allocates a step's data sets. The result is the libraries that it has to do without.
    pub(super) fn allocate(
        &self,
        at: Position,
        settings: &Settings,
        devices: &mut Devices,
    ) -> Result<Vec<JobError>, HostError> {
        let mut dds = settings.step.dds.clone();
        if let Program::Member(part) = &settings.step.program {
            dds.push(Dd { name: PROGRAM_DD.to_owned(), parts: vec![library_of(part)] });
        }
        allocate(dds, &self.bindings_of(at, &settings.catalog.bindings), settings, devices)
    }

    /// Refuses before any step runs what is sure to stop a later one.
    pub(super) fn check(&self, given: &Settings, devices: &mut Devices) -> Result<(), HostError> {
        // The data sets that an earlier statement may have made.
        let mut made = HashSet::new();
        for (at, step) in self.steps() {
            let is_new = |dd: &Dd, part: &DdPart| {
                part.disposition.status != Status::Old || is_unchecked(&dd.name, step)
            };
            let mut dds = step.dds.clone();
            for dd in &mut dds {
                let own = dd.clone();
                let names = own.parts.iter().filter(|part| is_new(&own, part));
                made.extend(names.filter_map(|part| Some(part.data_set()?.name.clone())));
                dd.parts.retain(|part| part.data_set().is_some_and(|it| !made.contains(&it.name)));
            }
            let is_written = |name| step.dd(name).is_some_and(|dd| !dds.contains(dd));
            let may_get_program = is_written("STEPLIB") || is_written("JOBLIB");
            let is_sure = step.is_unconditional() && !self.jobs[at.0].has_condition();
            dds.retain(|dd| !dd.parts.is_empty() && (is_sure || SEARCHED.contains(&&*dd.name)));
            let settings = self.settings_of(at, given);
            let bindings = self.bindings_of(at, &given.catalog.bindings);
            allocate(dds, &bindings, &settings, devices)?;
            if !may_get_program {
                check_program(step, devices)?;
            }
        }
        Ok(())
    }

    /// The files that the user gave for a step's DD names.
    ///
    /// `STEP.NAME` is for that step. A name alone is for the last step that has such a DD
    /// statement, or else for all, leaving out the steps that only prepare another if possible.
    fn bindings_of(&self, at: Position, all: &[Binding]) -> Vec<Binding> {
        let step = &self.jobs[at.0].steps[at.1];
        let prepares = |step: &Step| {
            step.prepares_next
                || matches!(
                    built_in_of(step),
                    Some(BuiltIn::Assembler { .. } | BuiltIn::LinkageEditor)
                )
        };
        let all_prepare = self.steps().all(|(_, step)| prepares(step));
        let main = self.steps().filter(|(_, step)| all_prepare || !prepares(step));
        let is_meant = |name: &str| match main.clone().filter(|it| has_dd(it.1, name)).last() {
            _ if name == "JOBLIB" => true,
            Some((last, _)) => last == at,
            None => main.clone().any(|(other, _)| other == at),
        };
        let for_step = |binding: &Binding| {
            let name = match binding.name.rsplit_once('.') {
                Some((qualifier, name)) => Some(name).filter(|_| step.is_named(qualifier))?,
                None => Some(&*binding.name).filter(|name| is_meant(name))?,
            };
            let standing_for = step.postponed.iter().find(|(wanted, _)| wanted == name);
            let name = standing_for.map_or(name, |(_, own)| own).to_owned();
            (!name.contains('(')).then(|| Binding { name, ..binding.clone() })
        };
        all.iter().filter_map(for_step).collect()
    }
}

/// As [`Plan::allocate`], for any DD statements.
pub fn allocate(
    dds: Vec<Dd>,
    bindings: &[Binding],
    settings: &Settings,
    devices: &mut Devices,
) -> Result<Vec<JobError>, HostError> {
    devices.allocate(dds, bindings)?;
    devices.begin_step(settings);
    if let [step, inner @ ..] = &settings.step.path[..] {
        let inner = inner.last().cloned().unwrap_or_default();
        devices.step_names = [settings.job_name.clone(), step.clone(), inner];
    }
    if !settings.step.is_written() && !settings.step.program_name().is_empty() {
        devices.allocate_defaults();
    }
    let mut libraries = Vec::new();
    for missing in devices.missing() {
        if SEARCHED.contains(&&*missing.dd) {
            libraries.extend(
                Some(missing.error).filter(|_| !SYSTEM_LIBRARIES.contains(&&*missing.name.name)),
            );
        } else if !is_unchecked(&missing.dd, &settings.step) {
            return Err(with_near_name(missing, devices).into());
        }
    }
    Ok(libraries)
}

/// The error for a missing data set, with the name that may have been meant.
fn with_near_name(missing: Missing, devices: &Devices) -> JobError {
    let known = devices.data_set_names();
    match nearest_name(&missing.name.name, known.iter().map(String::as_str)) {
        Some(near) if near != missing.name.name => {
            missing.error.with_note(format!("did you mean {near}?"))
        }
        _ => missing.error,
    }
}

fn is_unchecked(dd_name: &str, step: &Step) -> bool {
    let assembles = matches!(built_in_of(step), Some(BuiltIn::Assembler { .. }));
    UNCHECKED.contains(&dd_name) || assembles && dd_name == "SYSLIN"
}

fn has_dd(step: &Step, name: &str) -> bool {
    step.dd(name).is_some() || step.postponed.iter().any(|(wanted, _)| wanted == name)
}

fn built_in_of(step: &Step) -> Option<BuiltIn> {
    if let Program::Named(name) = &step.program { BuiltIn::named(name) } else { None }
}

/// A statement for the library of which an earlier one names a member.
fn library_of(member: &DdPart) -> DdPart {
    let mut part = DdPart::new(member.place.clone(), member.data.clone());
    part.disposition.status = Status::Old;
    if let Data::DataSet(name) = &mut part.data {
        name.member = None;
    }
    part
}

/// A compiler that is nowhere is an error, and so is a program that no card asks for. For any
/// other, the step abends as it does on MVS.
fn check_program(step: &Step, devices: &mut Devices) -> Result<(), HostError> {
    let Program::Named(name) = &step.program else { return Ok(()) };
    let compiler = COMPILERS.iter().find(|(program, _)| program == name);
    let is_checked = (compiler.is_some() || !step.is_written()) && BuiltIn::named(name).is_none();
    if !is_checked || devices.program_libraries()?.find(name)?.is_some() {
        return Ok(());
    }
    Err(HostError::Job(match compiler {
        Some((_, language)) => {
            let cause = format!("no library has {name}, which is IBM's {language} compiler");
            let help = "it is not built in: add --mount FILE for a tape or a disk that has it and \
                        its run-time library";
            step.place.error_at(name, cause).with_help(help)
        }
        None => JobError::new(built_in::absence(name, devices)?),
    }))
}
