//! A data set, held in memory.

use crate::attributes::Attributes;
use crate::error::{Result, refuse};
use crate::library::{Block, Library};

/// A data set, whatever it was read from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DataSet {
    /// Its name, if it has a label. A tape's label holds only the last 17 characters.
    pub name: Option<String>,
    /// Its format, or for a library that of its members.
    pub attributes: Attributes,
    /// Its blocks.
    pub contents: Contents,
}

/// The blocks of a data set.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Contents {
    /// One after another.
    Sequential(Vec<Block>),
    /// In members.
    Library(Library),
}

/// A data set that a volume holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Listing {
    /// Its place on the volume, from 1.
    pub number: u32,
    /// Its name, if it has a label.
    pub name: Option<String>,
    /// Its organisation, if that is one that cannot be read: ISAM or VSAM.
    pub unsupported: Option<&'static str>,
}

impl DataSet {
    /// A sequential data set with these blocks.
    pub fn sequential(name: Option<String>, attributes: Attributes, blocks: Vec<Vec<u8>>) -> Self {
        Self { name, attributes, contents: Contents::Sequential(Block::numbered(blocks)) }
    }

    /// The records of a sequential data set.
    pub fn records(&self) -> Result<Vec<Vec<u8>>> {
        match &self.contents {
            Contents::Sequential(blocks) => Ok(self.attributes.records(Block::data_of(blocks))?),
            Contents::Library(_) => refuse!("this is a library: name one of its members"),
        }
    }
}
