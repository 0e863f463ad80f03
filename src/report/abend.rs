//! The report on a run that ended abnormally.

use super::cause::Scene;
use super::{Report, place, registers};
use crate::Machine;
use crate::env::Abend;
use crate::inspect::{Past, Symbols, grouped};
use s360jit_guest::{Exit, Operand};

const INSTRUCTIONS_SHOWN: usize = 4;
const BRANCHES_SHOWN: usize = 3;
const CALLS_SHOWN: usize = 4;

/// `exit` is the engine's stop that the environment turned into the abend.
pub fn abend(
    machine: &Machine,
    symbols: &Symbols,
    past: &Past,
    abend: &Abend,
    exit: Exit,
) -> Report {
    let (guest, Past { recent, guest: before }) = (machine.guest(), past);
    let Abend { code, reason } = abend;
    let count = grouped(guest.cpu.instructions);
    let mut report = Report::new(format!("abend {code}: {reason} (instruction {count})"));
    let Some(&step) = recent.steps.back() else { return report };
    report.lines = place::location(symbols, &step);

    let scene = Scene { symbols, recent, guest: before, step, code_page: machine.code_page() };
    report.paragraph(scene.explain(exit));

    let mut state = vec![registers::psw(guest.cpu.psw)];
    state.extend(registers::registers(symbols, &guest.cpu, step.address()));
    if step
        .op
        .is_some_and(|op| matches!(op.info().operands[0], Operand::Float | Operand::FloatPair))
    {
        state.extend(registers::floating_registers(&guest.cpu));
    }
    report.paragraph(state);

    report.lines.push(String::new());
    report
        .list("Last instructions:", place::last_instructions(symbols, recent, INSTRUCTIONS_SHOWN));
    report.list("Last branches:", place::last_branches(symbols, recent, BRANCHES_SHOWN));
    report.list("Calls:", place::calls(symbols, before, &recent.calls, CALLS_SHOWN));
    report
}
