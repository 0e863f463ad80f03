//! The report on a whole machine that has stopped: why, and what it did last.

use crate::inspect::{Step, Symbols};
use crate::report::{self, Report};
use crate::text::{counted, grouped};
use s360jit_guest::{Guest, Interruption, InterruptionClass, ProgramCheck, Psw};
use s360jit_system::{End, Stall, System};

const INTERRUPTIONS_SHOWN: usize = 6;
const CONSOLE_LINES_SHOWN: usize = 8;

/// `cause` is the headline for a machine that could go on.
pub fn stoppage(cause: String, system: &System, guest: &Guest, symbols: &Symbols) -> Report {
    let (psw, after) = (guest.cpu.psw, counted(guest.cpu.instructions, "instruction"));
    let mut report = match system.end() {
        Some(End::Quit) => return Report::new(format!("The operator quit after {after}.")),
        Some(End::Stall(stall)) => {
            Report::new(format!("The machine is {} after {after}.", state(*stall, psw)))
        }
        Some(End::Disappointed { stall, expectation }) => {
            let mut report = Report::new(format!("{expectation}: this can never come"));
            report.lines.push(format!("The machine is {} after {after}.", state(*stall, psw)));
            report
        }
        None => Report::new(cause),
    };
    report.lines.push(report::psw(psw));
    if !psw.is_waiting() {
        let step = Step::next_of(guest);
        report.lines.push(format!("Next: {}", report::disassembly(psw.address, step.fetched)));
    }
    report.lines.extend(report::registers(symbols, &guest.cpu, psw.address));
    report.list("Last interruptions:", interruptions(guest.interruptions.recent().collect()));
    let operations = system.last_operations().map(|last| at_count(last.count, &last.to_string()));
    report.list("Last I/O:", operations.collect());
    if matches!(system.end(), Some(End::Disappointed { .. })) {
        report.list("The console's last lines:", system.last_lines(CONSOLE_LINES_SHOWN));
    }
    report
}

fn state(stall: Stall, psw: Psw) -> String {
    match stall {
        Stall::Stopped => "stopped".to_owned(),
        Stall::DisabledWait => format!("in a disabled wait with code {}", psw.address),
        Stall::Idle => "idle".to_owned(),
        Stall::Reading => "waiting for a line on the console".to_owned(),
        Stall::InterruptionLoop => "in an interruption loop".to_owned(),
        Stall::EndlessChannelProgram(device) => {
            format!("waiting for an endless channel program on device {device}")
        }
    }
}

/// The repeats of one interruption take one line, so that what began a loop is seen.
fn interruptions(recent: Vec<Interruption>) -> Vec<String> {
    let identity = |one: &Interruption| (one.class, one.code, one.old_psw);
    let line = |run: &[Interruption]| {
        let (first, bits) = (run[0], run[0].old_psw.to_bits());
        let repeats = if run.len() > 1 { ", repeatedly" } else { "" };
        let (name, high, low) = (name_of(first), bits >> 32, bits as u32);
        at_count(first.count, &format!("{name}, old PSW {high:08X} {low:08X}{repeats}"))
    };
    let lines: Vec<_> = recent.chunk_by(|a, b| identity(a) == identity(b)).map(line).collect();
    lines[lines.len().saturating_sub(INTERRUPTIONS_SHOWN)..].to_vec()
}

fn name_of(Interruption { class, code, .. }: Interruption) -> String {
    match class {
        InterruptionClass::Restart => "restart".to_owned(),
        InterruptionClass::External => format!("external {code:04X}"),
        InterruptionClass::SupervisorCall => format!("SVC {code}"),
        InterruptionClass::Program => {
            let name = ProgramCheck::of_code(code).map_or("unknown", ProgramCheck::name);
            format!("program {code:04X} ({name})")
        }
        InterruptionClass::Io => format!("I/O from {code:03X}"),
    }
}

fn at_count(count: u64, text: &str) -> String {
    format!("[{}] {text}", grouped(count))
}
