//! What a step prints, and its return code.

use crate::io::Devices;
use crate::{HostError, Stop};
use std::fmt::Display;

/// How many messages a step gives. The rest are counted.
const MOST_MESSAGES: usize = 100;

/// Each is its return code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    #[default]
    Remark = 0,
    Warning = 4,
    /// The module is marked not executable, unless LET was given.
    Error = 8,
    /// It is not executable in any case.
    Severe = 12,
    /// The step cannot go on.
    Terminal = 16,
}

#[derive(Default)]
pub struct Report {
    listing: String,
    messages: Vec<String>,
    count: usize,
    worst: Severity,
    /// The worst since the last module was stored.
    pub worst_of_module: Severity,
}

impl Report {
    pub fn print(&mut self, line: impl Display) {
        self.listing += &format!("{line}\n");
    }

    pub fn note(&mut self, severity: Severity, message: impl Display) {
        self.worst = self.worst.max(severity);
        self.worst_of_module = self.worst_of_module.max(severity);
        self.count += 1;
        if self.count <= MOST_MESSAGES {
            let kind = if severity < Severity::Error { "WARNING" } else { "ERROR" };
            self.print(format_args!("*** {kind}: {message}"));
            self.messages.push(message.to_string());
        }
    }

    /// For what is the listing's business alone, such as the names that NCAL leaves undefined.
    pub fn note_quietly(&mut self, severity: Severity, message: impl Display) {
        let known = self.messages.len();
        self.note(severity, message);
        self.messages.truncate(known);
    }

    pub fn allows_a_run(&self, lets: bool) -> bool {
        self.worst_of_module <= if lets { Severity::Error } else { Severity::Warning }
    }

    /// Prints the listing if it has somewhere to go, warns the user, and gives the return code.
    pub fn finish(
        mut self,
        dd_name: Option<&str>,
        devices: &mut Devices,
    ) -> Result<u16, HostError> {
        if let Some(more) = self.count.checked_sub(MOST_MESSAGES).filter(|&more| more > 0) {
            self.print(format_args!("*** and {more} more messages"));
        }
        self.messages.into_iter().for_each(|message| devices.warnings.say(message));
        if let Some(dd_name) =
            dd_name.filter(|&name| devices.defines(name) && !self.listing.is_empty())
        {
            devices.write_lines(dd_name, &self.listing).map_err(Stop::into_error)?;
        }
        Ok(self.worst as u16)
    }
}
