//! The report on a run that ended abnormally.

use super::cause::Scene;
use super::{Report, place, registers};
use crate::inspect::{Past, Scope};
use crate::text::grouped;
use s360jit_asm::Content;
use s360jit_guest::{Address, Exit, Operand, ProgramCheck};
use s360jit_hosted::{Abend, AbendCode, End};

const PROTECTION: AbendCode = AbendCode::System(0x0C4);
const READ_PAST_END: AbendCode = AbendCode::Assist(220);
const INSTRUCTIONS_SHOWN: usize = 4;
const BRANCHES_SHOWN: usize = 3;
const CALLS_SHOWN: usize = 4;

/// `exit` is the engine's stop that the environment turned into the abend.
pub fn abend(
    Scope { symbols, guest, code_page, .. }: Scope,
    past: &Past,
    abend: &Abend,
    exit: Exit,
    has_given_out: &dyn Fn(Address) -> bool,
) -> Report {
    let Past { recent, guest: before } = past;
    let Abend { code, reason } = abend;
    let count = grouped(guest.cpu.instructions);
    let mut report = Report::new(format!("abend {code}: {reason} (instruction {count})"));
    let Some(&step) = recent.steps.back() else { return report };
    // Where the source has nothing of its own, as after a wild branch, the last line run says more.
    let has_own_line =
        symbols.statement_at(step.address()).is_some_and(|found| match found.content() {
            Content::Instruction { .. } => found.range.start == step.address(),
            content => !matches!(content, Content::Literal(_)),
        });
    report.lines = match recent.departure.filter(|_| !has_own_line) {
        Some(departure) if departure.step.address() != step.address() => {
            place::location(symbols, &departure.step, Some(&step))
        }
        _ => place::location(symbols, &step, None),
    };

    let scene = Scene { symbols, has_given_out, recent, guest: before, step, code_page };
    report.paragraph(match (exit, *code) {
        // The environment has named the cause, such as a GET on a closed DCB, in the headline.
        (Exit::ProgramCheck(check), _)
            if !has_own_line && End::from(check) != End::Abend(abend.clone()) =>
        {
            Vec::new()
        }
        (Exit::ProgramCheck(check), _) => scene.explain(Some(check)),
        (Exit::OutsideArea, _) => scene.explain(None),
        // It is the environment that checks the area of XREAD and its like.
        (Exit::Assist(_), PROTECTION) => scene.explain(Some(ProgramCheck::Protection)),
        (Exit::Assist(_), READ_PAST_END) => scene.read_past_end(),
        _ => Vec::new(),
    });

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
    report.list("Calls:", place::calls(symbols, before, recent, CALLS_SHOWN));
    report
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{BuildOptions, Engine, Input, Machine, Program, RunOptions};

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
            let (scope, past) = (machine.scope(&symbols, Address::new(0)), machine.past(&symbols));
            abend(scope, &past.unwrap(), &s0c5, check.into(), &|_| false).to_string()
        });
        assert_eq!(interpreted, compiled);
        insta::assert_snapshot!(compiled);
    }
}
