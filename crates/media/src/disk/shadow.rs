//! Hercules' shadow files, which hold the changes to a compressed pack and leave it as it was.

use super::geometry::{Form, Geometry};
use super::tables::Header;
use crate::error::{Error, Result, refuse};
use crate::image;
use std::io::Write;
use std::path::{Path, PathBuf};

/// The names that a pack's shadow files may have, oldest first: the pattern, with a digit in place
/// of the character before its first dot.
pub fn names(pattern: &Path) -> Result<Vec<PathBuf>> {
    let name = pattern.file_name().and_then(|name| name.to_str()).unwrap_or_default();
    let (stem, extension) = name.split_at(name.find('.').unwrap_or(name.len()));
    let Some((last, _)) = stem.char_indices().next_back() else {
        refuse!("{} is no pattern for the names of shadow files", pattern.display());
    };
    let name = |digit| pattern.with_file_name(format!("{}{digit}{extension}", &stem[..last]));
    Ok((1..=8).map(name).collect())
}

/// Makes a shadow file with no changes in it.
pub fn create(path: &Path, geometry: &Geometry) -> Result<()> {
    let bytes = Header::new_file(geometry, Form::Shadow);
    let made = image::create(path, |draft| Ok(draft.write_all(&bytes)?));
    made.map_err(|error: Error| error.at(path.display()))
}
