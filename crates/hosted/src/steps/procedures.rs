//! Finds the procedures and INCLUDE groups that a job asks for.

use crate::{Devices, HostError, Libraries, Settings};
use s360jit_jcl::{Job, JobError, Member};
use s360jit_media::Reference;
use std::path::PathBuf;

const SYSTEM_LIBRARIES: [&str; 2] = ["SYS1.PROCLIB", "SYS2.PROCLIB"];

/// The jobs in a text, of which plain source has none. `included` are the user's own libraries.
///
/// The files that procedures come from join the catalog's inputs.
pub fn read_jobs(
    file: &str,
    text: &str,
    included: &[PathBuf],
    settings: &mut Settings,
) -> Result<Vec<Job>, JobError> {
    s360jit_jcl::parse(file, text, &mut Finder { included, settings, devices: None })
}

struct Finder<'a> {
    included: &'a [PathBuf],
    settings: &'a mut Settings,
    /// Plain source never needs them.
    devices: Option<Devices>,
}

impl s360jit_jcl::Libraries for Finder<'_> {
    fn member(&mut self, library: Option<&str>, name: &str) -> Result<Option<Member>, String> {
        let found = self.libraries(library).and_then(|libraries| libraries.text(name));
        let Some((file, text)) = found.map_err(|error| error.to_string())? else { return Ok(None) };
        self.settings.catalog.inputs.push(file.clone().into());
        Ok(Some(Member { file, text }))
    }
}

impl Finder<'_> {
    fn libraries(&mut self, library: Option<&str>) -> Result<Libraries, HostError> {
        if let Some(name) = library {
            return self.data_set(name);
        }
        let mut all = Libraries::default();
        for path in
            self.included.iter().filter(|path| path.exists() || Reference::parse(path).is_some())
        {
            all = all.followed_by(Libraries::open(path, self.settings.code_page)?);
        }
        SYSTEM_LIBRARIES.iter().try_fold(all, |all, name| Ok(all.followed_by(self.data_set(name)?)))
    }

    fn data_set(&mut self, name: &str) -> Result<Libraries, HostError> {
        let devices = match &mut self.devices {
            Some(devices) => devices,
            None => self.devices.insert(self.settings.quiet_devices()?),
        };
        Ok(devices.library_named(name)?.unwrap_or_default())
    }
}
