//! Tapes, disks, XMIT files and unloaded libraries, as blocks and records. It knows no running guest.
//!
//! A [`Reference`] such as `pl360.aws:2(PL360)` leads through a [`Volume`] to a [`DataSet`], which is
//! read whole. An emulated drive uses a [`Tape`] or a [`Pack`].

mod attributes;
mod budget;
mod bytes;
mod compression;
mod data_set;
mod directory;
mod disk;
mod error;
mod image;
mod library;
mod records;
mod reference;
mod tape;
mod unload;
mod volume;
mod wrapping;
mod xmit;

pub use attributes::{Attributes, Kind, RecordFormat};
pub use budget::SIZE_LIMIT;
pub use data_set::{Contents, DataSet, Listing};
pub use directory::blocks as directory_blocks;
pub use disk::{BlankPack, DiskModel, Geometry, Pack, Record, Track, TrackAddress};
pub use error::{Error, Result};
pub use image::Access;
pub use library::{Block, Entry, Library, Member, Name, Ttr};
pub use records::RecordError;
pub use reference::Reference;
pub use tape::{Found, Tape};
pub use volume::{Selector, Volume};
