//! What may not be written, because a user's file would be lost.

use super::Devices;
use super::allocation::{Named, Target};
use super::host::{Guard, is_same_file};
use super::stored::{DataSet, Directory, Form, Shared};
use crate::HostError;
use crate::catalog::{Home, HostFile};
use s360jit_jcl::Attributes;
use std::sync::Arc;

impl Devices {
    /// Refuses what must not be written, and clears an old file out of a new data set's way.
    pub(super) fn begin_writing(
        &mut self,
        dd_name: &str,
        named: &Named,
        shared: &Shared,
        is_replacing: bool,
    ) -> Result<(), HostError> {
        let file = {
            let mut data_set = shared.lock();
            data_set.load()?;
            check_free(&data_set)?;
            match &data_set.home {
                Home::File(file) if file.path.is_file() => file.clone(),
                _ => return Ok(()),
            }
        };
        let job = self.data_sets.catalog.job_path.as_ref();
        if job.is_some_and(|job| is_same_file(job, &file.path)) {
            return Err(Guard::refusal(&file.path, "it is the job itself"));
        }
        self.guard.check_change(&file.path)?;
        let is_first = !shared.lock().was_written;
        if is_first && (is_replacing || named.is_new) {
            self.guard.check_replacement(&file.path, named.identity())?;
            self.check_unshared(dd_name, named, &file)?;
        }
        let mut data_set = shared.lock();
        if is_first && named.is_new {
            let (path, name) = (file.path.display(), &data_set.name);
            self.warnings.say(format!("{path} is replaced, though DISP says that {name} is new"));
            let was_library = data_set.is_library();
            data_set.reset(if was_library {
                Form::Library(Directory::declared())
            } else {
                Form::Empty
            });
            (data_set.attributes, data_set.was_written) = (Attributes::default(), true);
        }
        Ok(())
    }

    /// Refuses to replace a file that the step has by another name too, and so may mean to read.
    fn check_unshared(
        &self,
        dd_name: &str,
        named: &Named,
        file: &HostFile,
    ) -> Result<(), HostError> {
        if file.path.metadata().is_ok_and(|old| old.len() == 0) {
            return Ok(());
        }
        for dd in self.step.iter().filter(|dd| dd.name != dd_name && !dd.is_spare) {
            for part in &dd.parts {
                let Target::DataSet(other) = &part.target else { continue };
                let path = other.data_set.lock().home.path().map(ToOwned::to_owned);
                if other.identity() != named.identity()
                    && path.is_some_and(|path| is_same_file(&path, &file.path))
                {
                    let cause = format!("it is bound to {} as well as to {dd_name}", dd.name);
                    return Err(Guard::refusal(&file.path, &cause));
                }
            }
        }
        let is_member_read = |library: &Shared| {
            library.lock().files_read.iter().any(|path| is_same_file(path, &file.path))
        };
        match self.data_sets.on_host().any(is_member_read) {
            true => Err(Guard::refusal(&file.path, "the run reads it as a member of a library")),
            false => Ok(()),
        }
    }
}

/// Refuses to write a volume, or a file that is open.
fn check_free(data_set: &DataSet) -> Result<(), HostError> {
    let is_held = |claims: &Arc<()>| Arc::strong_count(claims) > 1;
    match &data_set.home {
        Home::Volume(reference) => Err(HostError::Refused(format!("{reference} can only be read"))),
        _ if data_set.is_library() && is_held(&data_set.writers) => {
            let cause = "two members cannot be written at once";
            Err(HostError::Refused(format!("{}: {cause}", data_set.label())))
        }
        Home::File(file) if data_set.is_tape_or_disk() => {
            Err(Guard::refusal(&file.path, "a tape or a disk can only be read"))
        }
        Home::File(file) if !data_set.is_shareable() && !file.is_device() => {
            let is_open = is_held(&data_set.writers) || is_held(&data_set.readers);
            if is_open { Err(Guard::open_twice(&file.path)) } else { Ok(()) }
        }
        _ => Ok(()),
    }
}
