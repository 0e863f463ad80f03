//! The options of a disk in a Hercules configuration.

use crate::device::HostFault;
use s360jit_media::{Access, Pack};
use std::path::Path;

/// These tune how Hercules writes its file, and mean nothing to the guest.
const TUNING: [&str; 12] = [
    "lazywrite",
    "nolazywrite",
    "fulltrackio",
    "fulltrkio",
    "ftio",
    "nofulltrackio",
    "nofulltrkio",
    "noftio",
    "syncio",
    "syio",
    "nosyncio",
    "nosyio",
];

pub fn open(file: &Path, options: &[String], snapshot: bool) -> Result<Pack, HostFault> {
    let (mut read_only, mut fake_writes, mut shadows) = (false, false, None);
    for option in options {
        match &*option.to_ascii_lowercase() {
            "ro" | "rdonly" | "readonly" => read_only = true,
            "fw" | "fakewrt" | "fakewrite" => fake_writes = true,
            "cu=2841" | "cu=2314" | "cu=3830" => {}
            name if name.starts_with("sf=") => shadows = Some(option[3..].trim_matches('"')),
            name if TUNING.contains(&name) => {}
            _ => return Err(HostFault::in_file(file, format!("a disk has no option {option}"))),
        }
    }
    // With shadow files, `ro` protects only the pack's own file.
    let access = match shadows {
        None if read_only && !fake_writes => Access::ReadOnly,
        _ if snapshot || fake_writes => Access::Snapshot,
        _ => Access::ReadWrite,
    };
    let pack = match shadows {
        Some(pattern) => Pack::open_with_shadows(file, read_only, pattern.as_ref(), access),
        None => Pack::open(file, access),
    };
    pack.map_err(|error| HostFault(error.to_string()))
}
