//! What `ls` and `get` are pointed at.

use crate::{Error, ErrorKind};
use s360jit_media::Reference;
use std::path::Path;

/// The data set that an argument names, or else the whole of the volume that it must be.
pub fn reference(argument: &Path) -> Reference {
    Reference::parse(argument).unwrap_or_else(|| Reference::whole(argument))
}

pub fn failure(error: s360jit_media::Error) -> Error {
    Error::new(ErrorKind::Io, error)
}
