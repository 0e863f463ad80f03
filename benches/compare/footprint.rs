//! What one run costs besides time: memory, and the translator's work.

use crate::host::Host;
use crate::process::{self, Run};
use crate::suite::Result;
use std::path::Path;
use std::process::Command;

pub struct Footprint {
    pub run: Run,
    /// The most memory that was resident.
    pub peak_megabytes: Option<f64>,
    /// What `--stats` printed.
    stats: String,
}

impl Footprint {
    pub fn measure(host: &Host, options: &[&str], file: &Path) -> Result<Self> {
        let mut command = Command::new(&host.s360jit);
        if host.has_gnu_time {
            command = Command::new("time");
            command.arg("--format=peak %M").arg(&host.s360jit);
        }
        let (run, output) =
            process::s360jit(&mut command, &[options, &["--stats"]].concat(), file)?;
        let stats = String::from_utf8(output.stderr)?;
        let mut footprint = Self { run, peak_megabytes: None, stats };
        footprint.peak_megabytes = footprint.figure("peak", 0).map(|kib| kib * 1024.0 / 1e6);
        Ok(footprint)
    }

    pub fn translated_instructions(&self) -> Option<f64> {
        Some(self.figure("strips", 1)? + self.figure("regions", 1)?)
    }

    pub fn code_megabytes(&self) -> Option<f64> {
        Some((self.figure("strips", 2)? + self.figure("regions", 2)?) / 1e6)
    }

    pub fn compile_seconds(&self) -> Option<f64> {
        let making_strips = self.figure("time spent", 2)?;
        Some((making_strips + self.figure("compile time", 0)?) / 1e3)
    }

    /// One of the numbers on the line that begins with `label`.
    fn figure(&self, label: &str, position: usize) -> Option<f64> {
        let line = self.stats.lines().find_map(|line| line.strip_prefix(label))?.replace(',', "");
        line.split([' ', '(']).filter_map(|word| word.parse().ok()).nth(position)
    }
}
