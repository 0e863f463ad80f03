//! Runs a command and times it from start to exit.

use crate::suite::{Checksum, Result};
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};

/// Far more than any workload runs, so that one which has gone wrong fails and does not hang.
const MOST_INSTRUCTIONS: &str = "30000000000";

/// A program that ran to its end.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    pub time: Duration,
    pub checksum: Checksum,
}

/// Any exit status but 0 is an error.
pub fn timed(command: &mut Command) -> Result<(Duration, Output)> {
    timed_to_status(command, 0)
}

pub fn timed_to_status(command: &mut Command, status: i32) -> Result<(Duration, Output)> {
    let program = command.get_program().display().to_string();
    let start = Instant::now();
    let output = command.stdin(Stdio::null()).output();
    let time = start.elapsed();
    let output = output.map_err(|error| format!("cannot start {program}: {error}"))?;
    if output.status.code() != Some(status) {
        let message = String::from_utf8_lossy(&output.stderr);
        return Err(format!("{program} ended with {}\n{message}", output.status).trim().into());
    }
    Ok((time, output))
}

/// Makes `command`, which so far ends with the name of s360jit, run a file.
pub fn s360jit(command: &mut Command, options: &[&str], file: &Path) -> Result<(Run, Output)> {
    command.args(["run", "--max-instructions", MOST_INSTRUCTIONS, "--state", "-"]);
    command.args(options).arg(file);
    let (time, output) = timed(command)?;
    let state: serde_json::Value = serde_json::from_slice(&output.stdout)?;
    let checksum = state["gpr"][0].as_str().and_then(Checksum::parse);
    Ok((Run { time, checksum: checksum.ok_or("the state has no R0")? }, output))
}
