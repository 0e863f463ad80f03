//! A file that holds data sets, of whichever kind.

use crate::budget::Budget;
use crate::data_set::{DataSet, Listing};
use crate::disk::{Geometry, Pack, Vtoc};
use crate::error::{Error, Result, refuse};
use crate::image::{Access, Image};
use crate::tape::{Reel, Tape};
use crate::xmit::{self, Transmission};
use std::fmt;
use std::path::{Path, PathBuf};

/// How much of a name a tape's label holds.
const NAME_ON_TAPE: usize = 17;

/// Which of a volume's data sets is meant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Selector {
    /// The first with this name, in either case.
    Name(String),
    /// The one at this place, from 1.
    Number(u32),
}

impl Selector {
    fn selects(&self, number: u32, name: Option<&str>, is_on_tape: bool) -> bool {
        match (self, name) {
            (Self::Number(wanted), _) => number == *wanted,
            (Self::Name(wanted), Some(name)) => {
                let (wanted, name) = (wanted.to_ascii_uppercase(), name.to_ascii_uppercase());
                let may_be_cut = is_on_tape && name.len() == NAME_ON_TAPE;
                wanted == name || (may_be_cut && wanted.ends_with(&name))
            }
            (Self::Name(_), None) => false,
        }
    }
}

impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Name(name) => name.fmt(f),
            Self::Number(number) => number.fmt(f),
        }
    }
}

#[derive(Debug)]
enum Medium {
    Tape(Reel),
    Disk(Box<Vtoc>),
    Xmit(Transmission),
}

impl Medium {
    fn open(path: &Path, sought: Option<&Selector>) -> Result<Self> {
        let in_file = |error: Error| error.at(path.display());
        let (mut image, access) = Image::open(path, Access::ReadOnly).map_err(in_file)?;
        if is_xmit(&mut image) {
            read_xmit(image).map(Self::Xmit).map_err(in_file)
        } else if Geometry::is_in(&mut image) {
            Ok(Self::Disk(Box::new(Vtoc::read(path, Pack::open(path, access)?)?)))
        } else if Tape::is_in(path, &mut image) {
            let tape = Tape::on(path, image, access).map_err(in_file)?;
            Ok(Self::Tape(Reel::scan(tape, |number, name| {
                sought.is_some_and(|it| it.selects(number, name, true))
            })))
        } else {
            refuse!("{}: this is not a tape, a disk or an XMIT file", path.display())
        }
    }
}

fn read_xmit(mut image: Image) -> Result<Transmission> {
    let (length, mut bytes) = (image.length() as usize, Vec::new());
    Budget::default().spend(length)?;
    image.read(0, length, &mut bytes)?;
    Transmission::parse(&bytes)
}

fn is_xmit(image: &mut Image) -> bool {
    image.array::<8>(0).is_ok_and(|start| xmit::is_start(&start))
}

/// A tape, a disk or an XMIT file, open for reading.
#[derive(Debug)]
pub struct Volume {
    path: PathBuf,
    medium: Medium,
    data_sets: Vec<Listing>,
}

impl Volume {
    /// Whether a file is a volume, sound or not, and so neither text nor a deck.
    pub fn recognises(path: &Path) -> bool {
        Image::peek(path).is_ok_and(|mut image| {
            is_xmit(&mut image) || Geometry::is_in(&mut image) || Tape::is_in(path, &mut image)
        })
    }

    /// Opens a volume and finds all its data sets.
    pub fn open(path: &Path) -> Result<Self> {
        let volume = Self::salvage(path)?;
        volume.damage().cloned().map_or(Ok(volume), Err)
    }

    /// Opens a volume, and finds the data sets that lie before any [`damage`](Self::damage).
    pub fn salvage(path: &Path) -> Result<Self> {
        Self::as_far_as(path, None)
    }

    /// The same, but a tape is read no further than the data set that is sought.
    pub(crate) fn as_far_as(path: &Path, sought: Option<&Selector>) -> Result<Self> {
        let medium = Medium::open(path, sought)?;
        let labels: Vec<_> = match &medium {
            Medium::Tape(reel) => reel.files.iter().map(|it| (it.name.clone(), None)).collect(),
            Medium::Disk(vtoc) => {
                vtoc.files.iter().map(|it| (Some(it.name()), it.unsupported())).collect()
            }
            Medium::Xmit(sent) => sent.files.iter().map(|it| (it.name.clone(), None)).collect(),
        };
        let listing = |(number, (name, unsupported))| Listing { number, name, unsupported };
        let data_sets = (1..).zip(labels).map(listing).collect();
        Ok(Self { path: path.to_owned(), medium, data_sets })
    }

    /// Why some data sets may be missing.
    pub fn damage(&self) -> Option<&Error> {
        match &self.medium {
            Medium::Tape(reel) => reel.damage.as_ref(),
            Medium::Disk(_) | Medium::Xmit(_) => None,
        }
    }

    /// The serial number in the volume's label.
    pub fn serial(&self) -> Option<&str> {
        match &self.medium {
            Medium::Tape(reel) => reel.serial.as_deref(),
            Medium::Disk(vtoc) => Some(&vtoc.serial),
            Medium::Xmit(_) => None,
        }
    }

    /// The data sets, in order.
    pub fn data_sets(&self) -> &[Listing] {
        &self.data_sets
    }

    /// Reads a data set, [unwrapped](DataSet::unwrapped).
    pub fn read(&mut self, selector: &Selector) -> Result<DataSet> {
        let index = self.find(selector)?;
        let locate = |error| locate(error, &self.path, selector);
        let stored = match &mut self.medium {
            Medium::Tape(reel) => reel.read(index),
            Medium::Disk(vtoc) => vtoc.data_set(index, locate),
            Medium::Xmit(sent) => sent.files[index].data_set().map_err(locate),
        };
        stored?.unwrapped().map_err(locate)
    }

    /// The one data set that the volume holds, beside any message.
    pub(crate) fn only_data_set(&self) -> Result<Selector> {
        let count = match &self.medium {
            Medium::Xmit(sent) => sent.files.iter().filter(|file| !file.is_message).count().max(1),
            Medium::Tape(_) | Medium::Disk(_) => self.data_sets.len(),
        };
        let path = self.path.display();
        match self.damage() {
            Some(damage) => Err(damage.clone()),
            None if count == 1 => Ok(Selector::Number(1)),
            None => refuse!("{path} holds {count} data sets: name one, as in {path}:1"),
        }
    }

    fn find(&self, selector: &Selector) -> Result<usize> {
        let is_tape = matches!(self.medium, Medium::Tape(_));
        let is_meant = |it: &Listing| selector.selects(it.number, it.name.as_deref(), is_tape);
        let path = self.path.display();
        match (self.data_sets.iter().position(is_meant), self.damage()) {
            (Some(index), _) => Ok(index),
            (None, Some(damage)) => Err(damage.clone()),
            (None, None) => {
                refuse!("{path} has no data set {selector}; `s360jit ls {path}` lists those it has")
            }
        }
    }
}

fn locate(error: Error, path: &Path, selector: &Selector) -> Error {
    error.at(format_args!("{}:{selector}", path.display()))
}
