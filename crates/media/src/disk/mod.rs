//! Count-key-data disks in Hercules' files, and the data sets on them.

mod blank;
mod compressed;
mod geometry;
mod model;
mod pack;
mod plain;
mod shadow;
mod space;
mod tables;
mod track;
mod vtoc;

pub use blank::BlankPack;
pub use geometry::{Geometry, TrackAddress};
pub use model::DiskModel;
pub use pack::Pack;
pub use track::{Record, Track};
pub use vtoc::Vtoc;
