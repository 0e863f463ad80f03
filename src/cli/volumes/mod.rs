//! The commands for tapes, disks and XMIT files.

mod get;
mod ls;
mod mkdisk;
mod source;

pub use get::Get;
pub use ls::Ls;
pub use mkdisk::Mkdisk;
