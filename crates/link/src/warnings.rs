//! Warnings, of which a damaged deck could cause millions.

const MAX_SHOWN: usize = 100;

/// Keeps the first warnings, and counts the rest.
#[derive(Default)]
pub struct Warnings {
    shown: Vec<String>,
    count: usize,
}

impl Warnings {
    pub fn add(&mut self, warning: std::fmt::Arguments) {
        self.count += 1;
        if self.count <= MAX_SHOWN {
            self.shown.push(warning.to_string());
        }
    }

    pub fn finish(self) -> Vec<String> {
        let Self { mut shown, count } = self;
        if count > MAX_SHOWN {
            shown.push(format!(
                "{count} warnings in all; the limit on warnings shown is {MAX_SHOWN}"
            ));
        }
        shown
    }
}
