//! Where the manual leaves a choice to each model, and where Hercules departs from the manual.

use super::case::{Case, Outcome, Record};
use s360jit_guest::{Address, Gpr, Instruction, InterruptionClass, Op, ProgramCheck};

/// Places in [`Outcome::codes`].
const PROGRAM_ILC: usize = 9;
const MONITOR_CLASS: usize = 16;
const REFERENCED: u8 = 0x04;
const CHANGED: u8 = 0x02;

/// Whether an outcome is as good as the recorded one.
pub fn allows(Record { case, outcome: expected }: &Record, found: &Outcome) -> bool {
    let (mut expected, mut found) = (expected.clone(), found.clone());
    let (start, (op, is_executed)) = (case.before.cpu.psw.address, subject(case));
    let is_class = |class: InterruptionClass| u32::from(expected.class) == class.psw_locations().0;
    if is_class(InterruptionClass::External) {
        [&mut expected, &mut found].into_iter().for_each(take_out_external_length);
    } else if is_class(InterruptionClass::Program) && expected.code() != 1 {
        let has_failed = interrupted_at(&expected) == start
            || is_executed && expected.after.cpu.psw.address == start + Op::EX.length();
        if !has_failed || start.left_in_block() < 6 {
            // An instruction that could not be fetched may be given any length.
            [&mut expected, &mut found].into_iter().for_each(take_out_length);
        }
        if has_failed {
            allow_for_failure(case, op, &mut expected, &mut found);
        }
    }
    // RRB on Hercules also resets the other half of 4 KiB.
    if op == Some(Op::RRB) && (found.keys[0] ^ found.keys[1]) & REFERENCED != 0 {
        found.keys[..2].iter_mut().for_each(|key| *key &= !REFERENCED);
    }
    expected == found
}

/// The operation of the case's instruction or of its target, and whether it is a target.
fn subject(case: &Case) -> (Option<Op>, bool) {
    let (mut state, cpu) = (case.before.clone(), case.before.cpu);
    let mut fetch = |at| state.field(at, 6).map(|bytes| Instruction::from_bytes(bytes));
    let execute = fetch(cpu.psw.address).filter(|instruction| instruction.op() == Some(Op::EX));
    let at = execute.map_or(cpu.psw.address, |execute| cpu.address_of(execute.indexed()));
    (fetch(at).and_then(Instruction::op), execute.is_some())
}

fn allow_for_failure(case: &Case, op: Option<Op>, expected: &mut Outcome, found: &mut Outcome) {
    let is_access = |outcome: &Outcome| matches!(outcome.code(), 4 | 5 | 0x10..=0x12);
    let is_nullified = matches!(expected.code(), 0x10 | 0x11);
    let is_edit = matches!(op, Some(Op::ED | Op::EDMK));
    // How far these get before they are terminated is unpredictable.
    if is_edit || op == Some(Op::TR) {
        found.keys = expected.keys;
        if is_edit || !is_nullified {
            found.after.storage.clone_from(&expected.after.storage);
            found.after.cpu[Gpr::R1] = expected.after.cpu[Gpr::R1];
        }
    }
    // Hercules looks at the operands of these in another order, and may meet another fault first.
    let is_reordered = is_edit || matches!(op, Some(Op::MVCIN | Op::PACK | Op::UNPK | Op::MVO));
    if is_reordered && is_access(expected) && is_access(found) {
        found.codes.clone_from(&expected.codes);
        found.after.cpu.psw = expected.after.cpu.psw;
    }
    if op == Some(Op::MVCL) {
        found.after.cpu.psw.cc = expected.after.cpu.psw.cc;
    }
    // Hercules stores the class and the code of a monitor event only in the EC mode.
    let is_monitor_event = expected.code() == ProgramCheck::MonitorEvent.code();
    if is_monitor_event && !expected.after.cpu.psw.is_extended_control() {
        found.codes[MONITOR_CLASS..].fill(0);
    }
    // Any operand may have been referred to. Hercules may also call one changed that is not.
    let is_unstored = expected.after.storage == case.before.storage;
    for (expected, found) in expected.keys.iter_mut().zip(&mut found.keys) {
        let is_unchanged = is_unstored && *found & CHANGED == 0;
        *expected &= !(REFERENCED | if is_unchanged { CHANGED } else { 0 });
        *found &= !REFERENCED;
    }
}

/// The address of the instruction that a program interruption concerns.
fn interrupted_at(outcome: &Outcome) -> Address {
    let psw = outcome.after.cpu.psw;
    let length = if psw.is_extended_control() { outcome.codes[PROGRAM_ILC] } else { 2 * psw.ilc };
    psw.address - if matches!(outcome.code(), 0x10 | 0x11) { 0 } else { length.into() }
}

fn take_out_length(outcome: &mut Outcome) {
    outcome.after.cpu.psw.address = interrupted_at(outcome);
    (outcome.after.cpu.psw.ilc, outcome.codes[PROGRAM_ILC]) = (0, 0);
}

/// The ILC of an external old PSW is unpredictable. A window may show that PSW too.
fn take_out_external_length(outcome: &mut Outcome) {
    outcome.after.cpu.psw.ilc = 0;
    if let Some([byte]) = outcome.after.field(Address::new(28), 1) {
        *byte &= 0x3F;
    }
}
