//! Control that came where it should not: into a routine, or back to a read.

use super::Scene;
use crate::inspect::{Branch, EndOfData, Sequel};

const TEST_FOR_THE_END: &str =
    "Test for that straight after each read, with BC 4,DONE or BNZ DONE.";

impl Scene<'_> {
    pub(super) fn fall_into_routine(&self) -> Vec<String> {
        let Some(Branch { step, to }) = self.recent.flow.fall else { return Vec::new() };
        let routine = self.symbols.name_of(to).unwrap_or_else(|| to.to_string());
        let how = match to == step.successor() {
            true => format!("Control ran on from {}", self.quote(&step)),
            false => format!("{} returned, and control ran on", self.quote(&step)),
        };
        vec![
            format!("{how} into the routine {routine}, which was not called this time."),
            "A branch or a return, such as BR 14, is missing before it.".to_owned(),
        ]
    }

    /// Why a program read again after the last card.
    pub fn read_past_end(&self) -> Vec<String> {
        let Some(EndOfData { read, sequel }) = self.recent.flow.end_of_data else {
            return vec!["An earlier read found no more data.".to_owned()];
        };
        let read = self.quote(&read);
        let mut lines =
            vec![format!("Earlier, {read} found no more data, and set condition code 1.")];
        match sequel {
            None => lines.push(TEST_FOR_THE_END.to_owned()),
            Some(Sequel::Replaced(step)) => {
                lines.push(format!("{} changed the code before any test.", self.quote(&step)));
                lines.push(TEST_FOR_THE_END.to_owned());
            }
            Some(Sequel::Tested(Branch { step, to })) => {
                let outcome = match step.branches_to(to) {
                    true => format!("branched on it to {}", self.symbols.describe(to)),
                    false => "does not branch on that code".to_owned(),
                };
                lines.push(format!(
                    "{} {outcome}, and a read was reached again.",
                    self.quote(&step)
                ));
            }
        }
        lines.extend(self.fall_into_routine());
        lines
    }
}
