//! The data sets that a job has met, by their names and by their places on the host.

use super::stored::{Form, Shared};
use crate::HostError;
use crate::catalog::{Catalog, Home, HostFile};
use s360jit_guest::CodePage;
use s360jit_media::{Reference, Selector, Volume};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// How much of a data set's name a tape's label holds.
const LABEL_LENGTH: usize = 17;

pub struct DataSets {
    pub catalog: Catalog,
    code_page: CodePage,
    mounted: Vec<(String, Reference)>,
    named: BTreeMap<String, Shared>,
    on_host: Vec<(Home, Shared)>,
}

impl DataSets {
    pub fn new(catalog: &Catalog, code_page: CodePage) -> Result<Self, HostError> {
        let mut mounted = Vec::new();
        for path in &catalog.mounts {
            let volume = Volume::open(path)?;
            mounted.extend(volume.data_sets().iter().filter_map(|listing| {
                let reference = Reference::new(path, Selector::Number(listing.number));
                Some((listing.name.clone()?, reference))
            }));
        }
        let (named, on_host) = Default::default();
        Ok(Self { catalog: catalog.clone(), code_page, mounted, named, on_host })
    }

    /// The data set that is kept at some place. It gets a name if it is the first to be.
    pub fn at(&mut self, name: &str, home: Home) -> Shared {
        let key = match &home {
            Home::Job => return Shared::new(name, home, self.code_page),
            Home::File(file) | Home::Folder(file) => {
                Home::File(HostFile { path: true_path(&file.path), is_bound: true, ..*file })
            }
            Home::Volume(_) => home.clone(),
        };
        if let Some((_, known)) = self.on_host.iter().find(|(known, _)| *known == key) {
            return known.clone();
        }
        let data_set = Shared::new(name, home, self.code_page);
        self.on_host.push((key, data_set.clone()));
        data_set
    }

    /// The data set for a name, which need not exist. An error says why there can be none.
    pub fn named(&mut self, name: &str, is_new: bool) -> Result<Shared, &'static str> {
        if let Some(known) = self.named.get(name).filter(|_| !is_new) {
            return Ok(known.clone());
        }
        let home = match self.catalog.bound(name) {
            Some(home) => home,
            None if name.starts_with("&&") => Home::Job,
            None if is_new => self.catalog.home_beside_job(name)?,
            None => match self.catalog.beside_job(&[name])?.or_else(|| self.on_volume(name)) {
                Some(home) => home,
                None => self.catalog.home_beside_job(name)?,
            },
        };
        let data_set = self.at(name, home);
        self.give_name(name, &data_set);
        Ok(data_set)
    }

    pub fn give_name(&mut self, name: &str, data_set: &Shared) {
        self.named.insert(name.to_owned(), data_set.clone());
    }

    /// A mounted data set. A system library is also known by its last qualifier, if only one is.
    fn on_volume(&self, name: &str) -> Option<Home> {
        let tail = name.get(name.len().saturating_sub(LABEL_LENGTH)..)?;
        let exact = self.mounted.iter().find(|(known, _)| known == name || known == tail);
        let by_qualifier = || {
            let qualifier = name.strip_prefix("SYS1")?;
            let mut like = self.mounted.iter().filter(|(known, _)| known.ends_with(qualifier));
            like.next().filter(|_| like.next().is_none() && qualifier.starts_with('.'))
        };
        exact.or_else(by_qualifier).map(|(_, reference)| Home::Volume(reference.clone()))
    }

    /// A data set of no name, which ends with its last use.
    pub fn scratch(&self, label: &str) -> Shared {
        let data_set = Shared::new(label, Home::Job, self.code_page);
        data_set.lock().form = Form::Empty;
        data_set
    }

    /// The names of the data sets that the user bound or mounted.
    pub fn given_names(&self) -> Vec<String> {
        let bound = self.catalog.bindings.iter().map(|it| it.name.to_ascii_uppercase());
        let bound = bound.filter(|name| name.contains('.') && !name.contains('('));
        bound.chain(self.mounted.iter().map(|(name, _)| name.clone())).collect()
    }

    /// Those, the ones that the job has made, and the files beside it.
    pub fn names(&self) -> Vec<String> {
        let made = self.named.iter().filter(|(_, it)| it.lock().exists()).map(|it| it.0.clone());
        let files = self.catalog.folder().and_then(|folder| folder.read_dir().ok());
        let files = files.into_iter().flatten().flatten();
        let files = files.map(|entry| entry.file_name().to_string_lossy().to_ascii_uppercase());
        self.given_names().into_iter().chain(made).chain(files).collect()
    }

    pub fn on_host(&self) -> impl Iterator<Item = &Shared> {
        self.on_host.iter().map(|(_, data_set)| data_set)
    }

    /// Lets go of every data set, and so of the temporary ones' space.
    pub fn clear(&mut self) {
        self.named.clear();
        self.on_host.clear();
    }
}

/// A path without links, though its file need not exist.
fn true_path(path: &Path) -> PathBuf {
    let in_folder = || {
        let folder = Path::new(".").join(path.parent()?).canonicalize().ok()?;
        Some(folder.join(path.file_name()?))
    };
    path.canonicalize().ok().or_else(in_folder).unwrap_or_else(|| path.to_owned())
}
