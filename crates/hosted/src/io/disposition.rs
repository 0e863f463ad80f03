//! The end of a step: outputs take their places, and DISP is obeyed.

use super::Devices;
use super::allocation::{Named, Part, Target};
use super::stored::{Form, Keeper, Shared};
use crate::HostError;
use crate::catalog::Home;
use s360jit_jcl::{Disposition, Fate, Status};

impl Devices {
    /// Ends a step that ran to its end, be that an abend.
    pub fn dispose(&mut self, has_abended: bool) -> Result<(), HostError> {
        let mut result = self.close_writers(true);
        self.close_card_reader();
        for part in std::mem::take(&mut self.step).into_iter().flat_map(|dd| dd.parts) {
            let Part { statement, target: Target::DataSet(named) } = part else { continue };
            let is_temporary = statement.data_set().is_some_and(|name| name.is_temporary());
            let fate = fate(statement.disposition, has_abended, is_temporary && named.is_new);
            result = result.and(self.dispose_of(&named, fate, is_temporary));
        }
        result.and(self.flush())
    }

    fn dispose_of(
        &mut self,
        named: &Named,
        fate: Fate,
        is_temporary: bool,
    ) -> Result<(), HostError> {
        let is_bound = matches!(&named.data_set.lock().home,
            Home::File(file) | Home::Folder(file) if file.is_bound);
        // What the user binds to a file is wanted, though the job has no more use for it.
        let is_wanted = is_bound && (is_temporary || named.data_set.lock().was_written);
        let mut result = Ok(());
        if fate == Fate::Delete && !is_wanted {
            named.data_set.lock().delete();
        } else if fate == Fate::Catalog && named.is_new && named.stand_in.is_none() {
            // It is to be there for a later job, though nothing has been written.
            let mut data_set = named.data_set.lock();
            let is_unmade = data_set.home.path().is_some_and(|path| !path.exists());
            data_set.is_changed |= is_unmade && data_set.exists() && named.member.is_none();
        }
        if named.data_set.lock().is_homeless() {
            let name = named.identity();
            self.warnings
                .say(format!("{name} is not kept, as the job has no folder: bind it to a file"));
        }
        for data_set in [&named.data_set].into_iter().chain(&named.stand_in) {
            result = result.and(self.keep(data_set));
        }
        result
    }

    fn keep(&mut self, data_set: &Shared) -> Result<(), HostError> {
        let kept = Keeper { guard: &self.guard, style: self.style }.keep(data_set);
        let mut data_set = data_set.lock();
        if let Form::Copy = data_set.form {
            data_set.reset(Form::OnHost);
        }
        data_set.warnings.take().into_iter().for_each(|warning| self.warnings.say(warning));
        kept
    }

    /// Ends the job. If its last step was cut short, no old file is replaced by what that wrote.
    pub fn finish(&mut self) -> Result<(), HostError> {
        let mut result = self.close_writers(false);
        self.step.clear();
        for data_set in self.data_sets.on_host().cloned().collect::<Vec<_>>() {
            let mut contents = data_set.lock();
            if contents.is_changed && contents.home.path().is_some_and(|path| path.exists()) {
                contents.is_changed = false;
                self.warnings.left_as_it_was(&contents.label());
            }
            drop(contents);
            result = result.and(self.keep(&data_set));
        }
        self.files().into_iter().for_each(|path| self.guard.protect(path));
        self.data_sets.clear();
        result.and(self.flush())
    }
}

fn fate(disposition: Disposition, has_abended: bool, is_new_and_temporary: bool) -> Fate {
    let Disposition { status, normal, abnormal } = disposition;
    let is_dropped = is_new_and_temporary && status != Status::Old;
    let usual = normal.unwrap_or(if is_dropped { Fate::Delete } else { Fate::Keep });
    abnormal.filter(|_| has_abended).unwrap_or(usual)
}
