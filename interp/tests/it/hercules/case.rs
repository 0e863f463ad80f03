//! A case, its outcome, and how the interpreter runs it.
//!
//! A case runs to its first interruption. An instruction that raises none goes on, or branches,
//! to zeros, and the operation exception there shows the address and the CC that it left.

use super::state::{State, WINDOWS, windows};
use s360jit_guest::{Arch, Exit, Gpr, Guest, Model, Op, ProgramCheck};
use std::fmt;

/// A state in which the PSW points at one instruction, or at an EX of it.
#[derive(Clone, Debug)]
pub struct Case {
    /// `None` is an opcode that is not in the table.
    pub op: Option<Op>,
    pub arch: Arch,
    pub before: State,
}

/// The state at the interruption, whose PSW is the old PSW.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    pub is_svc: bool,
    pub after: State,
}

/// A case with an outcome: a line of `recorded.txt`.
pub struct Record {
    pub case: Case,
    pub outcome: Outcome,
}

const UNDEFINED: &str = "undefined";

impl Outcome {
    pub fn describe(&self, case: &Case) -> String {
        let kind = if self.is_svc { "svc" } else { "program" };
        format!("{kind} {}", self.after.changes_from(&case.before))
    }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.op.map_or(UNDEFINED, |op| op.info().mnemonic);
        write!(f, "{name} {:?} {}", self.arch, self.before.changes_from(&State::default()))
    }
}

impl fmt::Display for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} -> {}", self.case, self.outcome.describe(&self.case))
    }
}

impl Record {
    pub fn parse(line: &str) -> Option<Self> {
        let (name, rest) = line.split_once(' ')?;
        let (arch, rest) = rest.split_once(' ')?;
        let (given, rest) = rest.split_once(" -> ")?;
        let (kind, changes) = rest.split_once(' ')?;
        let op = match name {
            UNDEFINED => None,
            _ => Some(*Op::ALL.iter().find(|op| op.info().mnemonic == name)?),
        };
        let arch = [Arch::S370, Arch::Extended].into_iter().find(|a| format!("{a:?}") == arch)?;
        let before = State::default().with_changes(given);
        let outcome = Outcome { is_svc: kind == "svc", after: before.with_changes(changes) };
        Some(Self { case: Case { op, arch, before }, outcome })
    }

    /// Runs the case on the interpreter, and says how it differs from the recorded outcome.
    pub fn difference(&self, guest: &mut Guest) -> Option<String> {
        let found = match self.interpret(guest) {
            Ok(found) if self.is_matched_by(&found) => return None,
            Ok(found) => found.describe(&self.case),
            Err(fault) => fault,
        };
        Some(format!("{self}\n    the interpreter gives {found}"))
    }

    fn interpret(&self, guest: &mut Guest) -> Result<Outcome, String> {
        let before = &self.case.before;
        (guest.model, guest.cpu) = (Model::bare(self.case.arch), before.cpu);
        for (window, start) in windows() {
            guest.storage.write(window.start, &before.storage[start..][..window.length as usize]);
        }
        let (mut exit, written) = guest.record_writes(|guest| s360jit_interp::run(guest, 2));
        if let Exit::StoreClock(at) = exit {
            // The time is the caller's to supply, and this is the time at which Hercules ran.
            let mut expected = self.outcome.after.clone();
            guest.storage.write(at, expected.field(at, 8).ok_or("a clock outside the windows")?);
            exit = s360jit_interp::run(guest, 2);
        }
        if let Some(stray) = written
            .iter()
            .find(|range| !WINDOWS.iter().any(|w| w.covers(range.start, range.length)))
        {
            return Err(format!("a store into {stray:?}"));
        }
        let is_svc = match exit {
            Exit::Svc(_) => true,
            Exit::ProgramCheck(_) => false,
            other => return Err(format!("{other:?}")),
        };
        guest.cpu.instructions = 0;
        let storage = WINDOWS.map(|window| guest.storage.to_vec(window)).concat();
        Ok(Outcome { is_svc, after: State { cpu: guest.cpu, storage } })
    }

    /// Everything must be equal, but for two things.
    fn is_matched_by(&self, found: &Outcome) -> bool {
        let (Case { op, arch, before }, expected) = (&self.case, &self.outcome.after);
        let mut found = found.clone();
        // How far an edit gets before a bad digit ends it is unpredictable.
        if matches!(op, Some(Op::ED | Op::EDMK | Op::EX))
            && expected.cpu.psw.interruption_code == ProgramCheck::Data.code()
            && expected.storage == before.storage
        {
            found.after.storage.clone_from(&before.storage);
            found.after.cpu[Gpr::R1] = expected.cpu[Gpr::R1];
        }
        // After a fault in EX's target, Hercules gives the target's ILC only in a BC-mode PSW.
        let length = if *op == Some(Op::EXRL) { Op::EXRL.length() } else { Op::EX.length() };
        let after_ex = (before.cpu.psw.address + length, (length / 2) as u8);
        if *arch == Arch::Extended && (expected.cpu.psw.address, expected.cpu.psw.ilc) == after_ex {
            found.after.cpu.psw.ilc = after_ex.1;
        }
        found == self.outcome
    }
}
