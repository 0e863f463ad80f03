//! The report on a run that ended abnormally.

use super::cause::Scene;
use super::{Report, place, registers};
use crate::Machine;
use crate::env::{Abend, AbendCode};
use crate::inspect::{Past, Symbols, grouped};
use s360jit_guest::{Exit, Operand, ProgramCheck};

const PROTECTION: AbendCode = AbendCode::System(0x0C4);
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
    // Where there is no source to show, as after a wild branch, the last line that ran says more.
    report.lines = match recent.departure.filter(|_| symbols.statement_at(step.address()).is_none())
    {
        Some(departure) if departure.step.address() != step.address() => {
            place::location(symbols, &departure.step, Some(&step))
        }
        _ => place::location(symbols, &step, None),
    };

    let scene = Scene { symbols, recent, guest: before, step, code_page: machine.code_page() };
    // It is the environment that checks the area of XREAD and its like.
    let is_bad_area = matches!(exit, Exit::Assist(_)) && *code == PROTECTION;
    report.paragraph(scene.explain(if is_bad_area {
        ProgramCheck::Protection.into()
    } else {
        exit
    }));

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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::env::End;
    use crate::{BuildOptions, Engine, Input, Program, RunOptions};

    /// All 16 MiB are installed, so no program can cause this check, and a wild store stands in.
    #[test]
    fn addressing() {
        let source = Input::new("t.asm", "T CSECT\n LA 5,16\n ST 2,4(,5)\n END\n");
        let program = Program::link(&[source], &BuildOptions::default()).unwrap();
        let (symbols, check) = (program.symbols(), ProgramCheck::Addressing);
        let End::Abend(s0c5) = End::from(check) else { panic!("a program check is an abend") };
        let [interpreted, compiled] = [Engine::Interpreter, Engine::Jit].map(|engine| {
            let mut options = RunOptions::default().engine(engine);
            (options.jit.hot, options.jit.background) = (0, false);
            let mut machine = Machine::load(&program, options).unwrap();
            machine.run(10).unwrap();
            abend(&machine, &symbols, &machine.past(&symbols).unwrap(), &s0c5, check.into())
                .to_string()
        });
        assert_eq!(interpreted, compiled);
        insta::assert_snapshot!(compiled);
    }
}
