//! The report on a run that ended abnormally.

use super::cause::Scene;
use super::{Report, place, registers};
use crate::inspect::{Symbols, grouped};
use crate::outcome::Abend;
use crate::{Error, Machine};
use s360jit_guest::Operand;

const INSTRUCTIONS_SHOWN: usize = 4;
const BRANCHES_SHOWN: usize = 3;
const CALLS_SHOWN: usize = 4;

pub fn abend(machine: &Machine, symbols: &Symbols, abend: &Abend) -> Result<Report, Error> {
    let guest = machine.guest();
    let Abend { code, reason, .. } = abend;
    let count = grouped(guest.cpu.instructions);
    let mut report = Report::new(format!("abend {code}: {reason} (instruction {count})"));
    let (recent, before) = machine.recent(symbols, abend.is_counted())?;
    let Some(&step) = recent.steps.back() else { return Ok(report) };
    report.lines = place::location(symbols, &step);

    let scene =
        Scene { symbols, recent: &recent, guest: &before, step, code_page: machine.code_page() };
    report.paragraph(scene.explain(abend.exit));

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
        .list("Last instructions:", place::last_instructions(symbols, &recent, INSTRUCTIONS_SHOWN));
    report.list("Last branches:", place::last_branches(symbols, &recent, BRANCHES_SHOWN));
    report.list("Calls:", place::calls(symbols, &before, &recent.calls, CALLS_SHOWN));
    Ok(report)
}
