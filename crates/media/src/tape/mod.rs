//! Tape files, and the data sets on them.

mod aws;
mod drive;
mod item;
mod labels;
mod simh;

pub use drive::Tape;
pub use item::Found;
pub use labels::Reel;
