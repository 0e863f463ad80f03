//! Makes a failing trial as small as it can while it still fails.

use crate::program::Statement;
use crate::setup::Setup;
use crate::trial::{Difference, Trial};
use s360jit_jit::Options;
use std::time::{Duration, Instant};

/// A sprawling program could otherwise take hours.
const PATIENCE: Duration = Duration::from_secs(120);

struct Shrinker {
    trial: Trial,
    difference: Difference,
    deadline: Instant,
}

/// The shrunk trial's settings, difference and listing.
pub fn report(trial: Trial, difference: Difference) -> String {
    let mut shrinker = Shrinker { trial, difference, deadline: Instant::now() + PATIENCE };
    shrinker.simplify_setup();
    while shrinker.drop_statements() {}
    shrinker.simplify_setup();
    let Shrinker { trial, difference: Difference { instructions, description }, .. } = shrinker;
    let (setup, listing) = (&trial.setup, trial.assembly().listing());
    format!("{setup}\nAfter {instructions} instructions:\n{description}\n{listing}")
}

impl Shrinker {
    /// Keeps a change if the trial still fails with it.
    fn attempt(&mut self, change: impl FnOnce(&mut Trial)) -> bool {
        if Instant::now() > self.deadline {
            return false;
        }
        let mut trial = self.trial.clone();
        change(&mut trial);
        let Err(difference) = trial.run() else { return false };
        (self.trial, self.difference) = (trial, difference);
        true
    }

    fn simplify_setup(&mut self) {
        let simplifications: [fn(&mut Setup); 5] = [
            |setup| setup.options.background = false,
            |setup| setup.options.cache_limit = Options::default().cache_limit,
            |setup| setup.options.check = false,
            |setup| setup.meddles = false,
            |setup| setup.slice = 1_000_000,
        ];
        for simplify in simplifications {
            self.attempt(|trial| simplify(&mut trial.setup));
        }
        let shown_at = self.difference.instructions;
        self.attempt(|trial| trial.setup.instructions = shown_at + 1);
        while self.attempt(|trial| trial.setup.instructions /= 2) {}
    }

    /// Tries without runs of statements, long ones first. Returns whether any went.
    fn drop_statements(&mut self) -> bool {
        let before = self.trial.statements.len();
        for run in [512, 128, 32, 8, 3, 1] {
            for end in (1..=self.trial.statements.len()).rev().step_by(run) {
                let range = end.saturating_sub(run)..end;
                let is_label = |statement: &Statement| matches!(statement, Statement::Label(..));
                let labels: Vec<_> = self.trial.statements[range.clone()]
                    .iter()
                    .filter(|s| is_label(s))
                    .cloned()
                    .collect();
                if labels.len() < range.len() {
                    self.attempt(|trial| drop(trial.statements.splice(range, labels)));
                }
            }
        }
        self.trial.statements.len() < before
    }
}
