//! Times one run of a case, and checks its result.

use super::case::{Case, Task};
use crate::engine::Engine;
use crate::process;
use crate::suite::Result;
use std::fs;
use std::path::Path;
use std::process::Command;

/// Only what follows this line of a script is timed, if it has one.
const START_OF_TIMING: &str = "# timed";

pub fn seconds(case: &Case, engine: Engine, s360jit: &Path) -> Result<f64> {
    let scratch = case.scratch_copy()?;
    let read = |name| fs::read_to_string(scratch.path().join(name));
    let mut command = Command::new(s360jit);
    command.current_dir(&scratch);
    let (seconds, output) = match (&case.task, engine.options()) {
        (Task::Run(arguments), options) => {
            command.arg("run").args(options.unwrap_or_default()).args(arguments);
            let (time, output) = process::timed_to_status(&mut command, case.status)?;
            (time.as_secs_f64(), output.stdout)
        }
        (Task::Ipl { config, script }, Some(options)) => {
            command.args(["ipl", config, "--stats", "--script", script]).args(options);
            let (_, output) = process::timed_to_status(&mut command, case.status)?;
            let (script, stderr) = (read(script)?, String::from_utf8_lossy(&output.stderr));
            let times = stderr.lines().filter_map(|line| {
                let (time, text) = line.trim_start().split_once("  ")?;
                time.parse().ok().filter(|_| script.contains(&format!("expect {text}")))
            });
            (timed_part(&script, times)?, output.stdout)
        }
        (Task::Ipl { config, script }, None) => {
            let (config, script) = (read(config)?, read(script)?);
            let run = s360jit_testkit::run_script_on_hercules(scratch.path(), &config, &script)?;
            let times = run.times.iter().map(|time| time.as_secs_f64());
            (timed_part(&script, times)?, run.log.into_bytes())
        }
    };
    case.check(scratch.path(), &output).map(|()| seconds)
}

/// The time inside the engine, over all steps, if the case is one for `run`.
pub fn seconds_in_engine(case: &Case, engine: Engine, s360jit: &Path) -> Result<Option<f64>> {
    let (Task::Run(arguments), Some(options)) = (&case.task, engine.options()) else {
        return Ok(None);
    };
    let (scratch, mut command) = (case.scratch_copy()?, Command::new(s360jit));
    command.current_dir(&scratch).args(["run", "--stats"]).args(options).args(arguments);
    let (_, output) = process::timed_to_status(&mut command, case.status)?;
    case.check(scratch.path(), &output.stdout)?;
    let stderr = String::from_utf8_lossy(&output.stderr);
    let times = stderr.lines().filter_map(|line| {
        line.strip_prefix("in the engine")?.strip_suffix('s')?.trim().parse::<f64>().ok()
    });
    Ok(times.reduce(|sum, time| sum + time))
}

/// The sum of the times from each command to the last `expect` that follows it.
fn timed_part(script: &str, mut times: impl Iterator<Item = f64>) -> Result<f64> {
    let (mut sum, mut since_command) = (0.0, 0.0);
    for line in script.lines().map(str::trim_end).filter(|line| !line.is_empty()) {
        if line == START_OF_TIMING {
            (sum, since_command) = (0.0, 0.0);
        } else if line.starts_with("expect ") {
            since_command = times.next().ok_or_else(|| format!("`{line}` was not timed"))?;
        } else if !line.starts_with('#') {
            sum += std::mem::take(&mut since_command);
        }
    }
    Ok(sum + since_command)
}
