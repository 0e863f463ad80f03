//! Warnings that wait to be shown.

use std::collections::BTreeSet;

/// Things that the user should hear of once.
#[derive(Default)]
pub struct Warnings {
    subjects: BTreeSet<String>,
    pending: Vec<String>,
}

impl Warnings {
    const MOST: usize = 20;

    pub fn once(&mut self, subject: &str, message: impl FnOnce() -> String) {
        if self.subjects.len() < Self::MOST && !self.subjects.contains(subject) {
            self.subjects.insert(subject.to_owned());
            self.pending.push(message());
        }
    }

    pub fn say(&mut self, message: String) {
        self.once(&message.clone(), || message);
    }

    pub(crate) fn left_as_it_was(&mut self, file: &str) {
        self.say(format!("{file} is left as it was, because the run was cut short"));
    }

    pub fn take(&mut self) -> Vec<String> {
        std::mem::take(&mut self.pending)
    }
}
