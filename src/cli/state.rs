//! The state file and the statistics.

use super::arguments::ReportArgs;
use super::output;
use crate::text::grouped;
use crate::{Error, Machine, Outcome, terminal};
use s360jit_system::{End, Stall};
use serde::Serialize;
use std::time::Duration;

/// Shows the statistics, if they were asked for.
pub fn show_statistics(machine: &Machine, reports: &ReportArgs, elapsed: Duration) {
    if reports.stats {
        terminal::say(&statistics(machine, elapsed));
    }
}

/// Writes the state, if it was asked for.
pub fn conclude(machine: Machine, reports: &ReportArgs) -> Result<(), Error> {
    if let Some(path) = &reports.state {
        output::write_file(path, State::new(&machine).to_json().as_bytes())?;
    }
    // The process is about to end, and need not wait for a compilation that is under way.
    std::mem::forget(machine);
    Ok(())
}

fn statistics(machine: &Machine, elapsed: Duration) -> String {
    let (count, seconds) = (machine.instructions(), elapsed.as_secs_f64());
    let compiled = machine.compiled_instructions().min(count);
    let mut lines = vec![
        format!("instructions   {}", grouped(count)),
        format!(
            "compiled       {} ({:.2}%)",
            grouped(compiled),
            100.0 * compiled as f64 / count.max(1) as f64
        ),
        format!("time           {seconds:.6} s"),
        format!("MIPS           {:.1}", count as f64 / seconds.max(1e-9) / 1e6),
    ];
    let in_engine = machine.time_in_engine().map(|time| time.as_secs_f64());
    lines.extend(in_engine.map(|seconds| format!("in the engine  {seconds:.6} s")));
    lines.extend(machine.jit().map(|jit| jit.stats().to_string()));
    lines.join("\n")
}

#[derive(Serialize)]
pub struct State {
    end: &'static str,
    code: String,
    psw: String,
    gpr: [String; 16],
    fpr: [String; 4],
    instructions: u64,
    compiled_instructions: u64,
}

impl State {
    pub fn new(machine: &Machine) -> Self {
        let (end, code) = match machine.outcome() {
            Outcome::Return(code) => ("return", code.to_string()),
            Outcome::Abend(code) => ("abend", code),
            Outcome::Limit | Outcome::JobLimit => ("limit", String::new()),
            Outcome::Wait => match machine.system_end() {
                None => ("wait", String::new()),
                Some(End::Quit) => ("quit", String::new()),
                Some(End::Stall(Stall::DisabledWait)) => {
                    ("wait", machine.guest().cpu.psw.address.to_string())
                }
                Some(End::Stall(stall) | End::Disappointed { stall, .. }) => {
                    (if stall.is_limit() { "limit" } else { "stuck" }, String::new())
                }
            },
        };
        Self {
            end,
            code,
            psw: format!("{:016X}", machine.psw()),
            gpr: machine.general_registers().map(|value| format!("{value:08X}")),
            fpr: machine.floating_registers().map(|value| format!("{value:016X}")),
            instructions: machine.instructions(),
            // The debugger runs some instructions more than once.
            compiled_instructions: machine.compiled_instructions().min(machine.instructions()),
        }
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("strings and numbers always serialise") + "\n"
    }
}
