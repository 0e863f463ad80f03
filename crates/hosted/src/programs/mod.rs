//! Programs in libraries: how a member becomes an image, and which were in storage when.

mod assemblies;
mod load_map;
mod member;

pub use assemblies::Assemblies;
pub use load_map::{LoadMap, LoadedModule};
pub use member::{Executable, LOAD_ADDRESS, fetch_program, modules_of, not_executable};
