//! Tells input files apart, and decides whether they are a program to build or jobs to run.

use crate::input::Body;
use crate::{BuildOptions, Error, ErrorKind, Input};
use s360jit_asm::{Library, Source};
use s360jit_hosted::steps::{OneProgram, Plan, read_jobs};
use s360jit_hosted::{Binding, Catalog, Libraries, Settings};
use s360jit_jcl::{Data, DataSetName, Dd, DdPart, Job, Place, Status, Step};
use s360jit_media::Reference;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) struct Workload<'a> {
    pub settings: Settings,
    pub assembly: s360jit_asm::Options,
    /// What each input holds, in order.
    pub contents: Vec<Content<'a>>,
    /// Those of the one input that has any, or one that runs a member of a library.
    pub jobs: Vec<Job>,
    pub options: &'a BuildOptions,
}

pub(crate) enum Content<'a> {
    Deck(&'a str, &'a [u8]),
    LoadModule { library: &'a Path, member: &'a str },
    Source(Source),
    Jobs,
}

impl<'a> Workload<'a> {
    pub fn new(inputs: &'a [Input], options: &'a BuildOptions) -> Result<Self, Error> {
        let read = inputs.iter().filter_map(|input| input.path.as_ref()).chain(&options.libraries);
        let catalog = Catalog {
            bindings: options.bindings.clone(),
            mounts: options.mounts.clone(),
            inputs: read
                .map(|path| Reference::parse(path).map_or(path.clone(), |it| it.file))
                .collect(),
            ..Catalog::default()
        };
        let (arch, code_page) = (options.arch, options.code_page);
        let kind = options.environment.unwrap_or_default();
        let settings = Settings { kind, arch, code_page, catalog, ..Settings::default() };
        let libraries = options.libraries.iter().map(|path| library(path, &settings));
        let assembly = s360jit_asm::Options {
            libraries: libraries.collect::<Result<_, _>>()?,
            system_parameter: options.system_parameter.clone(),
            silenced: options.silenced.clone(),
            listing: options.listing,
            ..Default::default()
        };
        let assembly = settings.assembly_options(&assembly);
        let (contents, jobs) = Default::default();
        let mut workload = Self { settings, assembly, contents, jobs, options };
        if let Some(name) = &options.program {
            let libraries = inputs.iter().map(library_for_program);
            workload.add_member(name, libraries.collect::<Result<_, _>>()?);
            return Ok(workload);
        }
        inputs.iter().try_for_each(|input| workload.add(input))?;
        let dds = workload.jobs.iter().flat_map(|job| &job.steps).flat_map(|step| &step.dds);
        let named = dds.flat_map(|dd| &dd.parts).filter_map(|part| part.data_set());
        workload.settings.catalog.data_sets = named.cloned().collect();
        // A load module on its own runs as it was linked, with its library to load others from.
        if let [Content::LoadModule { library, member }] = workload.contents[..] {
            workload.add_member(member, vec![library.to_owned()]);
        }
        Ok(workload)
    }

    /// Whether it has to be run step by step.
    pub fn needs_steps(&self) -> Result<bool, Error> {
        match &self.jobs[..] {
            [] => Ok(false),
            [job] if self.contents.len() > 1 || self.options.entry.is_some() => {
                Ok(!job.is_one_program)
            }
            [job] => OneProgram::needs_steps(job, &self.settings).map_err(Error::host),
            _ => Ok(true),
        }
    }

    pub fn into_plan(self) -> Result<(Plan, Settings), Error> {
        let Self { settings, assembly, contents, jobs, options } = self;
        if jobs.is_empty() {
            return Err(Error::usage("there is no job to run: it is source or a deck"));
        } else if contents.len() > 1 {
            return Err(Error::usage(
                "other files are linked only with a job that assembles one program and runs it; \
                 give this job's steps their data sets with --dd",
            ));
        } else if options.entry.is_some() {
            return Err(Error::usage("--entry is for a program that is linked from its files"));
        }
        let plan = Plan::new(jobs, assembly, options.environment, options.step.as_deref());
        Ok((plan.map_err(Error::job)?, settings))
    }

    fn add(&mut self, input: &'a Input) -> Result<(), Error> {
        let name = &input.name;
        let bytes = match &input.body {
            Body::Bytes(bytes) => bytes,
            Body::Library { library, member: Some(member) } => {
                self.contents.push(Content::LoadModule { library, member });
                return Ok(());
            }
            Body::Library { .. } => {
                let advice = format_args!("name a member, as in '{name}(MEMBER)'");
                return Err(Error::usage(format_args!("{name} is a library: {advice}")));
            }
        };
        if s360jit_link::is_deck(bytes) {
            self.contents.push(Content::Deck(name, bytes));
            return Ok(());
        }
        let text = s360jit_asm::decode_text(bytes, self.settings.code_page)
            .map_err(|cause| Error::new(ErrorKind::Io, format_args!("{name}: {cause}")))?;
        let mut settings = self.settings.clone();
        settings.catalog.job_path.clone_from(&input.path);
        let jobs = read_jobs(name, &text, &self.options.libraries, &mut settings);
        let jobs = jobs.map_err(Error::job)?;
        if jobs.is_empty() {
            let source = Source::new(name, text);
            self.contents.push(Content::Source(match input.folder() {
                Some(folder) => source.in_folder(folder),
                None => source,
            }));
        } else if let Some(first) = self.jobs.first() {
            let first = &first.file;
            let message = format_args!("{first} and {name} are both jobs, and a run takes one");
            return Err(Error::usage(message));
        } else {
            self.contents.push(Content::Jobs);
            (self.jobs, self.settings) = (jobs, settings);
        }
        Ok(())
    }

    /// Makes a job that runs a member of some libraries, or of those that the user has bound.
    fn add_member(&mut self, name: &str, libraries: Vec<PathBuf>) {
        let (mut step, mut parts) = (Step::running(name), Vec::new());
        for (number, path) in (1..).zip(libraries) {
            let name = format!("STEPLIB.FILE{number}");
            self.settings.catalog.bindings.push(Binding { name: name.clone(), path, raw: false });
            let data = Data::DataSet(DataSetName { name, member: None });
            let mut library = DdPart::new(Place::default(), data);
            library.disposition.status = Status::Old;
            parts.push(library);
        }
        step.dds.extend((!parts.is_empty()).then(|| Dd { name: "STEPLIB".to_owned(), parts }));
        self.jobs.push(Job::of_step(step));
    }
}

/// What `-I` names. A folder that is not there has no members.
fn library(path: &Path, settings: &Settings) -> Result<Library, Error> {
    if !crate::input::is_on_volume(path) {
        return Ok(Library::Folder(path.to_owned()));
    }
    let members = Libraries::open(path, settings.code_page).map_err(Error::host)?;
    Ok(Library::Members(Arc::new(members)))
}

fn library_for_program(input: &Input) -> Result<PathBuf, Error> {
    match &input.body {
        Body::Library { library, .. } => Ok(library.clone()),
        Body::Bytes(_) => Err(Error::usage(format_args!(
            "with --pgm each FILE is a library to search, and {} is none",
            input.name
        ))),
    }
}
