//! A job that only assembles a program and runs it, which can be built as any source is.

use super::assembler::options_of_step;
use super::plan;
use crate::{Binding, Devices, HostError, Settings, Streams};
use s360jit_asm::{Options, Source};
use s360jit_jcl::{ASSIST, Completion, Data, Dd, DdPart, Job, JobError, Place, Status, Step};
use std::collections::HashSet;

/// Linkage editor statements that say nothing about a program that is run at once.
const IDLE_STATEMENTS: [&str; 5] = ["NAME", "ALIAS", "MODE", "SETCODE", "SETSSI"];

pub struct OneProgram {
    /// The step that runs it.
    pub step: Step,
    pub is_for_assist: bool,
    /// The name on the linkage editor's ENTRY statement.
    pub entry: Option<String>,
    assembly: Step,
}

impl OneProgram {
    /// Takes a job apart, or says what in it needs its steps to be run.
    pub fn of(job: &Job) -> Result<Self, JobError> {
        let (first, last) = (&job.steps[0], &job.steps[job.steps.len() - 1]);
        if !job.is_one_program {
            return Err(first
                .place
                .error("this job does more than assemble one program and run it"));
        }
        let (mut assembly, mut step) = (first.clone(), last.clone());
        let is_for_assist = first.program_name() == ASSIST;
        if is_for_assist {
            step.obey_batch_cards()?;
            assembly = step.clone();
            step.dds.retain(|dd| dd.name != "SYSIN");
        } else if step.program_name() == "LOADER" {
            // The loader's own options stand before a slash.
            let own = |parm: String| parm.split_once('/').map_or(&*parm, |(_, own)| own).to_owned();
            step.parm = step.parm.map(own);
            step.dds.retain(|dd| dd.name != "SYSLIN");
        }
        // No step has run before this one to pass it a data set, so the first mention makes it.
        let mut made = HashSet::new();
        for part in step.dds.iter_mut().flat_map(|dd| &mut dd.parts) {
            if part.data_set().is_some_and(|it| it.is_temporary() && made.insert(it.name.clone())) {
                part.disposition.status = Status::New;
            }
        }
        if assembly.dd("SYSIN").is_none() {
            let error = assembly.place.error("the step has no source");
            return Err(error.with_help("add //SYSIN DD * before it"));
        }
        let link = job.steps.get(1).filter(|step| step.prepares_next);
        let entry = link.and_then(|link| link.dd("SYSLIN")).map_or(Ok(None), entry_of)?;
        Ok(Self { step, is_for_assist, entry, assembly })
    }

    /// Whether running the job's steps would do more than building its program and running that:
    /// keep a module, search a library, skip a step, or run an assembler from a library.
    pub fn needs_steps(job: &Job, settings: &Settings) -> Result<bool, HostError> {
        let has_source = job.steps[0].dd("SYSIN").is_some();
        if !job.is_one_program || (has_source && Self::of(job).is_err()) {
            return Ok(true);
        }
        let mut devices = settings.quiet_devices()?;
        for (number, step) in job.steps.iter().enumerate() {
            let mut libraries = |names: &[&str]| {
                let dds = step.dds.iter().filter(|dd| names.contains(&&*dd.name));
                let dds =
                    dds.map(|dd| only_libraries(dd, &mut devices)).collect::<Result<_, _>>()?;
                devices.allocate(dds, &[])?;
                let found = names.iter().find_map(|name| devices.library(name).transpose());
                Ok::<_, HostError>(found.transpose()?.unwrap_or_default().names())
            };
            let is_needed = match number {
                0 => libraries(&["STEPLIB", "JOBLIB"])?.iter().any(|it| it == step.program_name()),
                _ => step.dd("SYSLIN").is_some() && !libraries(&["SYSLIB"])?.is_empty(),
            };
            let is_skipped = job.bypass(&vec![Completion::Returned(0); number]).is_some();
            if is_needed || is_skipped || step.prepares_next && step.dds.iter().any(has_kept_module)
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The source, and how to assemble it. Its files join those that no output may replace.
    pub fn source(
        &self,
        given: &Options,
        settings: &mut Settings,
    ) -> Result<(Source, Options), HostError> {
        let mut devices = settings.quiet_devices()?;
        let macros = self.assembly.dd("SYSLIB").map(|dd| only_libraries(dd, &mut devices));
        let dds =
            self.assembly.dd("SYSIN").cloned().into_iter().chain(macros.transpose()?).collect();
        plan::allocate(dds, &[], settings, &mut devices)?;
        let parm = self.assembly.parm.as_deref().unwrap_or("");
        let found = (devices.read_source("SYSIN")?, options_of_step(given, parm, &mut devices)?);
        settings.catalog.inputs = devices.files();
        Ok(found)
    }
}

/// Whether a DD statement is for an object module or a load module that outlasts the job.
fn has_kept_module(dd: &Dd) -> bool {
    let mut kept = dd.parts.iter().filter_map(DdPart::data_set).filter(|it| !it.is_temporary());
    match &*dd.name {
        "SYSGO" | "SYSLIN" | "SYSPUNCH" => kept.next().is_some(),
        "SYSLMOD" => kept.any(|name| name.member.is_some()),
        _ => false,
    }
}

/// A concatenation without the names that stand for no library here.
fn only_libraries(dd: &Dd, devices: &mut Devices) -> Result<Dd, HostError> {
    let mut parts = Vec::new();
    for part in &dd.parts {
        let Some(data_set) = part.data_set() else { continue };
        parts.extend(devices.library_named(&data_set.name)?.map(|_| part.clone()));
    }
    Ok(Dd { name: dd.name.clone(), parts })
}

/// Obeys the linkage editor's control statements.
fn entry_of(input: &Dd) -> Result<Option<String>, JobError> {
    let mut entry = None;
    for part in &input.parts {
        let Data::InStream(cards) = &part.data else { continue };
        for (line, card) in cards.lines() {
            match *card.to_uppercase().split_whitespace().collect::<Vec<_>>() {
                ["ENTRY", name, ..] => entry = Some(name.to_owned()),
                [verb, ..] if !IDLE_STATEMENTS.contains(&verb) => {
                    let cause = format!("{verb} needs the linkage editor to run as a step");
                    return Err(
                        Place::new(part.place.file.clone(), line, card).error_at(verb, cause)
                    );
                }
                _ => {}
            }
        }
    }
    Ok(entry)
}

impl Devices {
    /// The devices for a program that is run on its own, with the DD statements of its step.
    pub fn new(settings: &Settings, streams: Streams) -> Result<Self, HostError> {
        let mut devices = Self::for_job(settings, streams)?;
        let for_step = |binding: &Binding| {
            let (qualifier, name) = binding.name.rsplit_once('.').unwrap_or(("", &binding.name));
            let is_meant = qualifier.is_empty() || settings.step.is_named(qualifier);
            let binding = Binding { name: name.to_owned(), ..binding.clone() };
            (is_meant && !name.contains('(')).then_some(binding)
        };
        let bindings: Vec<_> = settings.catalog.bindings.iter().filter_map(for_step).collect();
        plan::allocate(settings.step.dds.clone(), &bindings, settings, &mut devices)?;
        Ok(devices)
    }
}
