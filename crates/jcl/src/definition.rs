//! What a DD statement comes to, once procedures, overrides and references are resolved.

use crate::{Attributes, Cards, Place};
use std::fmt;

/// A DD name, with its statement and those concatenated to it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Dd {
    pub name: String,
    /// Never empty.
    pub parts: Vec<DdPart>,
}

/// One DD statement.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DdPart {
    pub place: Place,
    pub data: Data,
    pub disposition: Disposition,
    pub attributes: Attributes,
    /// The other DCB subparameters as written, such as DSORG, KEYLEN, OPTCD and BUFNO.
    pub dcb: Vec<(String, String)>,
    /// The data set whose attributes fill what is left open: `DCB=name` or `LIKE=name`.
    pub model: Option<String>,
    pub space: Option<Space>,
}

/// Where the records of a DD statement are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Data {
    /// Lines of the file that [`DdPart::place`] names.
    InStream(Cards),
    Dummy,
    SysOut {
        class: char,
    },
    DataSet(DataSetName),
}

/// A data set's name, which has no character that a host's paths give a meaning to.
///
/// A temporary name begins with `&&`. A statement with no DSN gets one of its own, such as `&&3`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct DataSetName {
    pub name: String,
    pub member: Option<String>,
}

/// DISP. What it leaves out depends on whether the data set turns out to exist.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Disposition {
    pub status: Status,
    pub normal: Option<Fate>,
    pub abnormal: Option<Fate>,
}

/// The first item of DISP.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Status {
    #[default]
    New,
    /// OLD or SHR.
    Old,
    /// MOD.
    Append,
}

/// What becomes of a data set at the end of a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    Delete,
    Keep,
    Pass,
    Catalog,
    Uncatalog,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Space {
    pub unit: SpaceUnit,
    pub primary: u32,
    pub secondary: u32,
    /// If there are any, a new data set is a library.
    pub directory_blocks: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SpaceUnit {
    Tracks,
    Cylinders,
    /// Blocks of this many bytes.
    Blocks(u32),
}

impl DdPart {
    /// A statement that says nothing but where its records are.
    pub fn new(place: Place, data: Data) -> Self {
        let (disposition, attributes, dcb, model, space) = Default::default();
        Self { place, data, disposition, attributes, dcb, model, space }
    }

    pub fn data_set(&self) -> Option<&DataSetName> {
        if let Data::DataSet(name) = &self.data { Some(name) } else { None }
    }

    pub fn cards(&self) -> Option<&Cards> {
        if let Data::InStream(cards) = &self.data { Some(cards) } else { None }
    }
}

impl DataSetName {
    pub fn is_temporary(&self) -> bool {
        self.name.starts_with("&&")
    }
}

impl fmt::Display for DataSetName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)?;
        self.member.iter().try_for_each(|member| write!(f, "({member})"))
    }
}
