//! From a data set's name to its place on the host. A guest reaches no file but through here.

mod folder;

pub use folder::{check_confined, is_file_name, member_files};

use s360jit_jcl::DataSetName;
use s360jit_media::Reference;
use std::path::{Path, PathBuf};

/// The file name that stands for standard input or output.
pub const STANDARD_STREAM: &str = "-";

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
    /// Volumes whose data sets go by their own names.
    pub mounts: Vec<PathBuf>,
    /// Where the job is, if it is in a file.
    pub job_path: Option<PathBuf>,
    /// The sources, macros, procedures and decks of the run, which no output may replace.
    pub inputs: Vec<PathBuf>,
    /// The data sets that the run's DD statements name.
    pub data_sets: Vec<DataSetName>,
}

/// Where a data set is kept.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Home {
    /// Nowhere on the host: it ends with the job.
    Job,
    /// A file, which may have yet to be made.
    File(HostFile),
    /// A library with a file for each member.
    Folder(HostFile),
    /// On a tape or a disk, or in an XMIT file. It is only read.
    Volume(Reference),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HostFile {
    pub path: PathBuf,
    pub raw: bool,
    /// Whether the user named it. If not, it is beside the job.
    pub is_bound: bool,
}

impl Binding {
    /// The last of some bindings that has a name.
    pub fn find<'a>(bindings: &'a [Self], name: &str) -> Option<&'a Self> {
        bindings.iter().rfind(|binding| binding.name.eq_ignore_ascii_case(name))
    }

    pub(crate) fn home(&self) -> Home {
        Home::of_path(&self.path, self.raw)
    }
}

impl Home {
    /// What a user means by a path: a file, a folder, or `FILE:DATASET`.
    pub fn of_path(path: &Path, raw: bool) -> Self {
        match Reference::parse(path) {
            Some(reference) => Self::Volume(reference),
            None => Self::of_file(HostFile { path: path.to_owned(), raw, is_bound: true }),
        }
    }

    fn of_file(file: HostFile) -> Self {
        if file.path.is_dir() { Self::Folder(file) } else { Self::File(file) }
    }

    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Job => None,
            Self::File(file) | Self::Folder(file) => Some(&file.path),
            Self::Volume(reference) => Some(&reference.file),
        }
    }
}

impl HostFile {
    pub fn is_standard_stream(&self) -> bool {
        self.path == *STANDARD_STREAM
    }

    /// Whether it is a terminal, a pipe or the like, which can be neither replaced nor read twice.
    pub fn is_device(&self) -> bool {
        self.is_standard_stream() || self.path.metadata().is_ok_and(|found| !found.is_file())
    }
}

impl Catalog {
    pub(crate) fn bound(&self, name: &str) -> Option<Home> {
        Binding::find(&self.bindings, name).map(Binding::home)
    }

    /// Every file that the run is known to use, which no listing or the like may replace.
    pub fn files(&self) -> Vec<PathBuf> {
        let bound = self.bindings.iter().filter_map(|it| it.home().path().map(Path::to_owned));
        let of_jobs = self.data_sets.iter().flat_map(|name| self.files_of(name));
        let given = self.inputs.iter().chain(&self.mounts).chain(&self.job_path).cloned();
        given.chain(bound).chain(of_jobs).collect()
    }

    /// The files that may stand for a data set or a member.
    fn files_of(&self, name: &DataSetName) -> Vec<PathBuf> {
        let beside = |name: &str| self.beside_job(&[name]).unwrap_or_default();
        let home = self.bound(&name.name).or_else(|| beside(&name.name));
        let mut files = match (&home, &name.member) {
            (Some(Home::Folder(folder)), Some(member)) => {
                member_files(&folder.path).remove(member).unwrap_or_default()
            }
            _ => Vec::new(),
        };
        let loose = name.member.iter().flat_map(|it| [beside(it), beside(&name.to_string())]);
        files.extend(loose.chain([home]).flatten().filter_map(|it| it.path().map(Path::to_owned)));
        files
    }

    /// The job's folder.
    pub fn folder(&self) -> Option<&Path> {
        let parent = self.job_path.as_ref()?.parent()?;
        Some(if parent.as_os_str().is_empty() { Path::new(".") } else { parent })
    }

    /// What there is beside the job by one of some names. An error says what is wrong with it.
    pub(crate) fn beside_job(&self, names: &[&str]) -> Result<Option<Home>, &'static str> {
        let found = self.folder().and_then(|folder| folder::search(folder, names));
        found.map(|file| self.home_beside_job(&file)).transpose()
    }

    /// The place for a new data set. It has just its own name, lest it replace a like one.
    pub(crate) fn home_beside_job(&self, name: &str) -> Result<Home, &'static str> {
        let Some(folder) = self.folder() else { return Ok(Home::Job) };
        let path = folder.join(name);
        check_confined(&path, folder)?;
        Ok(Home::of_file(HostFile { path, raw: false, is_bound: false }))
    }
}
