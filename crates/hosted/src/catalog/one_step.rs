//! A job of one step, as DD statements.

use super::{Binding, Catalog};
use crate::io::Devices;
use crate::{HostError, Settings, Streams};
use s360jit_asm::Source;
use s360jit_guest::CodePage;
use s360jit_jcl::{Attributes, Data, DataSetName, Dd, DdPart, Job, JobError, Part, Place, Status};

impl Catalog {
    /// The job's source, from all the data sets of its SYSIN.
    pub fn source(&self, code_page: CodePage) -> Result<Source, JobError> {
        let Some(job) = &self.job else { return Ok(Source::default()) };
        let catalog = Self { job: None, ..self.clone() };
        let settings = Settings { catalog, code_page, ..Settings::default() };
        let read = || {
            let (output, input) = (Box::new(std::io::sink()), Box::new(std::io::empty()));
            let mut devices = Devices::for_job(&settings, Streams { output, input })?;
            devices.allocate(vec![dd(job, "SYSIN", &job.source, Attributes::default())], &[])?;
            devices.read_source("SYSIN")
        };
        read().map_err(|error| JobError::new(error.to_string()))
    }
}

impl Devices {
    /// The devices of a run of one step, with its DD statements allocated.
    pub fn new(settings: &Settings, streams: Streams) -> Result<Self, HostError> {
        let mut devices = Self::for_job(settings, streams)?;
        let Catalog { job, bindings, .. } = &settings.catalog;
        let mut dds = Vec::new();
        if let Some(job) = job {
            dds.extend(
                job.definitions.iter().map(|it| dd(job, &it.name, &it.parts, it.attributes)),
            );
            job.warnings().for_each(|warning| devices.warnings.once(&warning, || warning.clone()));
        }
        let is_for_dd = |binding: &&Binding| !binding.name.contains(['.', '(']);
        devices.allocate(dds, &bindings.iter().filter(is_for_dd).cloned().collect::<Vec<_>>())?;
        match devices.missing().into_iter().next() {
            Some(missing) => Err(missing.error.into()),
            None => Ok(devices),
        }
    }
}

fn dd(job: &Job, name: &str, parts: &[Part], attributes: Attributes) -> Dd {
    let part = |part: &Part| {
        let data_set = |name: &str| {
            let split = name.strip_suffix(')').and_then(|name| name.split_once('('));
            let (name, member) = split.map_or((name, None), |(name, member)| (name, Some(member)));
            Data::DataSet(DataSetName { name: name.to_owned(), member: member.map(str::to_owned) })
        };
        let (line, data, status) = match part {
            Part::InStream(cards) => (cards.first_line, Data::InStream(cards.clone()), Status::New),
            Part::Dummy => (0, Data::Dummy, Status::New),
            Part::SysOut => (0, Data::SysOut { class: 'A' }, Status::New),
            Part::Named { line, name, status } => (*line, data_set(name), *status),
            Part::Temporary { line } => (*line, data_set(&format!("&&{line}")), Status::New),
        };
        let mut part = DdPart::new(Place { file: job.file.as_str().into(), line }, data);
        (part.disposition.status, part.attributes) = (status, attributes);
        part
    };
    Dd { name: name.to_owned(), parts: parts.iter().map(part).collect() }
}
