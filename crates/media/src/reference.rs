//! `FILE:DATASET(MEMBER)`: a data set on a volume, named where a file could be.

use crate::data_set::{Contents, DataSet};
use crate::error::{Result, refuse};
use crate::library::Name;
use crate::volume::{Selector, Volume};
use std::fmt;
use std::path::{Path, PathBuf};

/// The way to a data set or a member. Nothing is read until it is opened.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reference {
    /// The volume.
    pub file: PathBuf,
    /// The data set, unless the volume is to have only one.
    pub data_set: Option<Selector>,
    /// A member; then, if that is an XMIT file of a library, a member of that; and so on.
    pub members: Vec<String>,
}

impl Reference {
    /// One data set of a volume.
    pub fn new(file: impl Into<PathBuf>, data_set: Selector) -> Self {
        Self { data_set: Some(data_set), ..Self::whole(file) }
    }

    /// The only data set of a volume, as in most XMIT files.
    pub fn whole(file: impl Into<PathBuf>) -> Self {
        Self { file: file.into(), data_set: None, members: Vec::new() }
    }

    /// Reads `FILE:NAME` or `FILE:NUMBER`, either with members after it, or `FILE(MEMBER)`.
    /// It is no reference if the host has a file of that very name, or has no FILE.
    pub fn parse(text: impl AsRef<Path>) -> Option<Self> {
        let path = text.as_ref();
        let mut rest = path.to_str().filter(|_| !path.exists())?;
        let mut members = Vec::new();
        while let Some((before, member)) = rest.strip_suffix(')').and_then(|it| it.rsplit_once('('))
        {
            members.insert(0, member.to_owned());
            rest = before;
            if Volume::recognises(rest.as_ref()) {
                return Some(Self { members, ..Self::whole(rest) });
            }
        }
        let (file, name) = rest.rsplit_once(':')?;
        let selector = name.parse().map_or_else(|_| Selector::Name(name.into()), Selector::Number);
        (!name.is_empty() && Path::new(file).is_file())
            .then(|| Self { members, ..Self::new(file, selector) })
    }

    /// Reads the data set, or the member as a sequential one, [unwrapped](DataSet::unwrapped).
    pub fn open(&self) -> Result<DataSet> {
        let mut volume = Volume::as_far_as(&self.file, self.data_set.as_ref())?;
        let selector = self.data_set.clone().map_or_else(|| volume.only_data_set(), Ok)?;
        let outer = volume.read(&selector)?;
        let inner = self.members.iter().try_fold(outer, |it, name| member(it, name)?.unwrapped());
        inner.map_err(|error| error.at(self))
    }
}

fn member(library: DataSet, name: &str) -> Result<DataSet> {
    let Contents::Library(members) = &library.contents else {
        refuse!("the data set is not a library, so it has no member {name}");
    };
    let find = |name: &str| members.find(Name::new(name)?);
    let Some((_, member)) = find(name).or_else(|| find(&name.to_ascii_uppercase())) else {
        refuse!("the library has no member {name}");
    };
    Ok(DataSet { contents: Contents::Sequential(member.blocks.clone()), ..library })
}

impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.file.display())?;
        if let Some(selector) = &self.data_set {
            write!(f, ":{selector}")?;
        }
        self.members.iter().try_for_each(|member| write!(f, "({member})"))
    }
}
