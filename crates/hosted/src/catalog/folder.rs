//! The files of a folder, by the names of data sets and members.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// The endings that a data set's file may have, the likeliest first.
const DATA_SET_ENDINGS: [&str; 3] = ["", "txt", "xmi"];
/// The endings that come first among the files for one member. Any other will do after them.
const MEMBER_ENDINGS: [&str; 6] = ["", "txt", "xmi", "obj", "mac", "cpy"];

fn file_names(folder: &Path) -> impl Iterator<Item = String> {
    let entries = folder.read_dir().into_iter().flatten();
    entries.filter_map(|entry| entry.ok()?.file_name().into_string().ok())
}

/// The file that has one of some names, in any case and with or without an ending.
pub fn search(folder: &Path, names: &[&str]) -> Option<String> {
    let rank = |file: &str| {
        let ending_after = |name: &str| {
            let (stem, rest) = file.split_at_checked(name.len())?;
            let ending = if rest.is_empty() { rest } else { rest.strip_prefix('.')? };
            position(&DATA_SET_ENDINGS, ending).filter(|_| stem.eq_ignore_ascii_case(name))
        };
        names.iter().enumerate().find_map(|(at, name)| Some((at, ending_after(name)?)))
    };
    let (_, file) = file_names(folder).filter_map(|file| Some((rank(&file)?, file))).min()?;
    Some(file)
}

/// For each member of a folder, by its name in capitals, the files that may hold it, the best first.
pub fn member_files(folder: &Path) -> BTreeMap<String, Vec<PathBuf>> {
    let mut ranked: Vec<_> = file_names(folder)
        .map(|file| {
            let (stem, ending) = file.rsplit_once('.').unwrap_or((&file, ""));
            let rank = position(&MEMBER_ENDINGS, ending).unwrap_or(MEMBER_ENDINGS.len());
            (stem.to_ascii_uppercase(), rank, folder.join(&file))
        })
        .filter(|(name, _, path)| is_file_name(name) && !path.is_dir())
        .collect();
    ranked.sort();
    let mut members = BTreeMap::<_, Vec<_>>::new();
    for (name, _, path) in ranked {
        members.entry(name).or_default().push(path);
    }
    members
}

fn position(endings: &[&str], ending: &str) -> Option<usize> {
    endings.iter().position(|known| known.eq_ignore_ascii_case(ending))
}

/// Whether a member's name has no character that a host's paths give a meaning to.
pub fn is_file_name(name: &str) -> bool {
    let is_plain = |letter: char| letter.is_ascii_alphanumeric() || "@#$&-_+".contains(letter);
    !name.is_empty() && name.chars().all(is_plain)
}

/// Refuses a name in a folder that stands for anything but a file or a folder inside it.
pub fn check_confined(path: &Path, folder: &Path) -> Result<(), &'static str> {
    match (path.canonicalize(), folder.canonicalize()) {
        (Ok(real), Ok(folder)) if !real.starts_with(&folder) => {
            Err("is a link that leads out of its folder")
        }
        (Ok(real), Ok(_)) if real.is_file() || real.is_dir() => Ok(()),
        _ if path.symlink_metadata().is_err() => Ok(()),
        _ => Err("is not a plain file"),
    }
}
