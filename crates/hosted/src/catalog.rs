//! Finds the host file behind a DD name. A guest reaches no file but through here.

use s360jit_asm::{Limits, Source, decode_text};
use s360jit_guest::CodePage;
use s360jit_jcl::{Attributes, Cards, Fault, Job, JobError, Part, Status};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

/// A file that the user named for a DD name or a data set name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Binding {
    pub name: String,
    pub path: PathBuf,
    /// Whether it holds EBCDIC records, not lines of text.
    pub raw: bool,
}

/// The files that a run may use: those that the user named, and those beside the job.
#[derive(Clone, Debug, Default)]
pub struct Catalog {
    pub bindings: Vec<Binding>,
    pub job: Option<Job>,
    /// Where the job is, if it is in a file.
    pub job_path: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Input,
    Output,
}

/// One data set of a concatenation.
#[derive(Debug)]
pub enum Extent {
    InStream { file: String, cards: Cards },
    Dummy,
    SysOut,
    File(HostFile),
}

#[derive(Debug)]
pub struct HostFile {
    pub path: PathBuf,
    pub raw: bool,
    /// Whether output goes after what is there.
    pub append: bool,
}

impl Catalog {
    /// Whether the user or the job defines a DD name.
    pub fn defines(&self, dd_name: &str) -> bool {
        self.binding(dd_name).is_some()
            || self.job.as_ref().is_some_and(|job| job.definition(dd_name).is_some())
    }

    /// What the job says of a DD name's records.
    pub fn attributes(&self, dd_name: &str) -> Attributes {
        let definition = self.job.as_ref().and_then(|job| job.definition(dd_name));
        definition.map(|definition| definition.attributes).unwrap_or_default()
    }

    /// What a DD name stands for, or `None` if nothing defines it.
    pub fn allocate(&self, dd_name: &str, way: Direction) -> Result<Option<Vec<Extent>>, JobError> {
        let in_job = self.job.as_ref().and_then(|job| Some((job, job.definition(dd_name)?)));
        let extents = match (self.binding(dd_name), in_job) {
            (Some(Binding { path, raw, .. }), _) => {
                let is_appended =
                    |part: &Part| matches!(part, Part::Named { status: Status::Append, .. });
                let append = in_job.is_some_and(|(_, dd)| dd.parts.iter().any(is_appended));
                vec![Extent::File(HostFile { path: path.clone(), raw: *raw, append })]
            }
            (None, Some((job, definition))) => {
                let extent = |part| self.extent(job, dd_name, part, way);
                definition.parts.iter().map(extent).collect::<Result<_, _>>()?
            }
            (None, None) => return Ok(None),
        };
        Ok(Some(extents))
    }

    /// Checks, before a run, that every data set which the job calls old is there.
    pub fn check(&self, unneeded_dd_names: &[&str]) -> Result<(), JobError> {
        let Some(job) = &self.job else { return Ok(()) };
        for definition in &job.definitions {
            let name = &*definition.name;
            if self.binding(name).is_some() || unneeded_dd_names.contains(&name) {
                continue;
            }
            for part in &definition.parts {
                if matches!(part, Part::Named { status: Status::Old, .. }) {
                    self.extent(job, name, part, Direction::Input)?;
                }
            }
        }
        Ok(())
    }

    /// The job's source, from all the data sets of its SYSIN.
    pub fn source(&self, code_page: CodePage) -> Result<Source, JobError> {
        let mut source = Source::default();
        let Some(job) = &self.job else { return Ok(source) };
        let mut room = Limits::default().source_size;
        for part in &job.source {
            match self.extent(job, "SYSIN", part, Direction::Input)? {
                Extent::InStream { file, cards } => {
                    source.append(Source::excerpt(file, cards.first_line, &*cards.text));
                }
                Extent::File(HostFile { path, .. }) => {
                    let name = path.display().to_string();
                    let text = read_source(&path, room, code_page)
                        .map_err(|cause| JobError(format!("{name}: {cause}")))?;
                    room = room.saturating_sub(text.len());
                    source.append(Source::new(name, text));
                }
                Extent::Dummy | Extent::SysOut => source.append(Source::new(&job.file, "")),
            }
        }
        Ok(match self.folder() {
            Some(folder) => source.in_folder(folder),
            None => source,
        })
    }

    fn binding(&self, name: &str) -> Option<&Binding> {
        self.bindings.iter().rfind(|binding| binding.name.eq_ignore_ascii_case(name))
    }

    fn folder(&self) -> Option<&Path> {
        let parent = self.job_path.as_ref()?.parent()?;
        Some(if parent.as_os_str().is_empty() { Path::new(".") } else { parent })
    }

    fn extent(&self, job: &Job, dd: &str, part: &Part, way: Direction) -> Result<Extent, JobError> {
        let (line, cause) = match part {
            Part::InStream(cards) => {
                return Ok(Extent::InStream { file: job.file.clone(), cards: cards.clone() });
            }
            Part::Dummy => return Ok(Extent::Dummy),
            Part::SysOut => return Ok(Extent::SysOut),
            Part::Temporary { line } => {
                (line, format!("a temporary data set is not supported: add --dd {dd}=FILE"))
            }
            Part::Named { line, name, status } => match self.find(name, *status, way) {
                Ok((path, raw)) => {
                    let append = *status == Status::Append;
                    return Ok(Extent::File(HostFile { path, raw, append }));
                }
                Err(cause) => {
                    let quote = if name.contains(['(', '$', '&', '#']) { "'" } else { "" };
                    let option = format!("--dd {quote}{name}=FILE{quote}");
                    (line, format!("the data set {name} {cause}: add {option}"))
                }
            },
        };
        Err(Fault::at(*line, cause).in_file(&job.file))
    }

    /// The file for a data set name, and whether it is raw.
    fn find(
        &self,
        name: &str,
        status: Status,
        way: Direction,
    ) -> Result<(PathBuf, bool), &'static str> {
        let in_library = name.strip_suffix(')').and_then(|name| name.split_once('('));
        let member = in_library.map(|(_, member)| member);
        if let Some(binding) = self.binding(name).or_else(|| self.binding(member?)) {
            return Ok((binding.path.clone(), binding.raw));
        }
        let library = in_library.and_then(|(library, _)| self.binding(library));
        let (folder, raw) = match library {
            Some(binding) => (&*binding.path, binding.raw),
            None => (self.folder().ok_or("is not bound to a file")?, false),
        };
        // A new data set has just its own name, lest it replace a file of a like one.
        let is_new = way == Direction::Output && status == Status::New;
        let own_name = member.unwrap_or(name);
        let path = match (search(folder, &[name, own_name]).filter(|_| !is_new), way) {
            (Some(path), _) => path,
            (None, Direction::Output) => folder.join(own_name),
            (None, Direction::Input) => return Err("is not beside the job"),
        };
        check_confined(&path, folder)?;
        let is_job = |job: &PathBuf| job.canonicalize().ok() == path.canonicalize().ok();
        if way == Direction::Output && path.exists() && self.job_path.as_ref().is_some_and(is_job) {
            return Err("is the job itself");
        }
        Ok((path, raw))
    }
}

/// The file that has one of some names, in any case and with or without `.txt`.
fn search(folder: &Path, names: &[&str]) -> Option<PathBuf> {
    let entries =
        folder.read_dir().ok()?.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
    let rank = |file: &str| {
        let stem = file.strip_suffix(".txt").unwrap_or(file);
        let matches = |name: &&str| [file, stem].iter().any(|it| it.eq_ignore_ascii_case(name));
        Some((names.iter().position(matches)?, file.len()))
    };
    let (_, file) = entries.filter_map(|file| Some((rank(&file)?, file))).min()?;
    Some(folder.join(file))
}

/// Refuses a name in a folder that stands for anything but a file in that folder.
fn check_confined(path: &Path, folder: &Path) -> Result<(), &'static str> {
    match (path.canonicalize(), folder.canonicalize()) {
        (Ok(real), Ok(folder)) if !real.starts_with(&folder) => {
            Err("is a link that leads out of its folder")
        }
        (Ok(real), Ok(_)) if real.is_file() => Ok(()),
        _ if path.symlink_metadata().is_err() => Ok(()),
        _ => Err("is not a plain file"),
    }
}

fn read_source(path: &Path, room: usize, code_page: CodePage) -> Result<String, String> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(room as u64 + 1).read_to_end(&mut bytes));
    if read.map_err(|error| error.to_string())? > room {
        return Err("it exceeds the limit on the size of source".to_owned());
    }
    decode_text(&bytes, code_page).map_err(|error| error.to_string())
}
