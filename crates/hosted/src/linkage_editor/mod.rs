//! The linkage editor and the loader, as the programs of a job's steps.

mod batch;
mod editor;
mod input;
mod loader;
mod map;
mod options;
mod report;

pub use editor::link_edit;
pub use loader::{Loading, load};
