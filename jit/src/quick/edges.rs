//! The ways into a strip, from one of its steps to another, and out of it.
//!
//! Instructions are taken off the budget only where paths meet or leave. The budget is tested at
//! each entry and each branch back, for all the steps that follow.

use super::Translator;
use super::flags::{Flags, When};
use super::operand::{home, table_entry};
use super::plan::{Approach, Evidence, Step};
use super::routines::{BUDGET, MASK, TARGET, in_frame, jump_to_target, request};
use super::x64::Reg::{Rax, Rdx};
use super::x64::Size::{Double, Word};
use super::x64::{Alu, Condition, Jump, Label};
use crate::host::DirectJump;
use crate::runtime::{FailedGuard, Frame};
use crate::view;
use s360jit_guest::{Address, BlockTables, Gpr, StorageOperand};
use std::mem::offset_of;

#[derive(Clone, Copy)]
pub enum Destination {
    Fixed(Address),
    /// With no operand, it is in [`TARGET`] already.
    Computed {
        operand: Option<StorageOperand>,
        guess: Option<Address>,
    },
}

/// What is left to do once a branch is known to be taken.
#[derive(Clone, Copy)]
pub struct Taken {
    pub destination: Destination,
    pub flags: Option<Flags>,
    /// The instructions to take off the budget, the branch included.
    pub uncharged: u32,
}

/// Code that is written after the steps.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stub {
    /// These two have a [`request`].
    Refusal(u64),
    FailedGuard(u64, Gpr),
    /// A loop's head, and what is uncharged there.
    BudgetSpent(Address, u32),
}

/// The paths to a step.
#[derive(Clone, Copy, Default)]
pub struct Junction {
    /// What all of them leave uncharged, once there is one.
    uncharged: Option<u32>,
    label: Option<Label>,
}

impl Translator {
    /// Joins the paths to a step. `falls_in` says that the code so far runs on. False if none does.
    pub(super) fn arrive(&mut self, step: &Step, index: usize, mut falls_in: bool) -> bool {
        if step.approach == Approach::Entry {
            self.enter(step.decoded.at, index);
            falls_in = true;
        }
        if !step.is_label {
            return falls_in;
        }
        if falls_in {
            self.save_cc_if(self.liveness.before(index));
            let uncharged = *self.junctions[index].uncharged.get_or_insert(self.uncharged);
            self.charge(self.uncharged, uncharged);
        }
        let Some(uncharged) = self.junctions[index].uncharged else { return false };
        for (jump, _) in self.forward.extract_if(.., |&mut (_, to)| to == index) {
            self.asm.land(jump);
        }
        (self.junctions[index].label, self.uncharged) = (Some(self.asm.here()), uncharged);
        true
    }

    fn enter(&mut self, at: Address, index: usize) {
        self.entries.push((at, self.asm.here().0 as usize));
        self.uncharged = 0;
        self.test_budget(index, 0);
        self.asm.jump_to_if(Condition::Less, self.routines.leave);
        if self.rules.model.is_whole() {
            self.asm.alu_number(Alu::Cmp, Word, TARGET, at.get().cast_signed());
            self.asm.jump_to_if(Condition::NotEqual, self.routines.misplaced);
        }
    }

    /// Makes [`Condition::Less`] hold unless all the steps from one on can run.
    fn test_budget(&mut self, index: usize, uncharged: u32) {
        let needed = (self.junctions.len() - index) as i32 + uncharged.cast_signed();
        self.asm.load_address(Double, Rax, BUDGET.at(-needed));
        self.asm.alu(Alu::Cmp, Double, Rax, in_frame(offset_of!(Frame, floor)));
    }

    /// Takes instructions off the budget until `left` are uncharged. Leaves the flags alone.
    fn charge(&mut self, uncharged: u32, left: u32) {
        if uncharged != left {
            let change = left.cast_signed() - uncharged.cast_signed();
            self.asm.load_address(Double, BUDGET, BUDGET.at(change));
        }
    }

    pub(super) fn guard(&mut self, register: Gpr, address: Address) {
        self.asm.load(Word, Rax, home(register));
        self.asm.alu(Alu::And, Word, Rax, MASK);
        self.asm.alu_number(Alu::Cmp, Word, Rax, address.get().cast_signed());
        let stub = Stub::FailedGuard(request(self.at, self.uncharged), register);
        self.stubs.push((self.asm.jump_if(Condition::NotEqual), stub));
    }

    /// Branches, to the step `successor` if there is one. False if control cannot go on.
    pub(super) fn take_when(
        &mut self,
        when: When,
        taken: Taken,
        successor: Option<usize>,
        evidence: &Evidence<'_>,
    ) -> bool {
        let condition = match when {
            When::Never => return true,
            When::If(condition) => Some(condition),
            When::Always => None,
        };
        let head = successor.and_then(|index| Some((index, self.junctions[index].label?)));
        match (head, successor.filter(|&index| index > self.index), condition) {
            (Some(head), ..) => self.go_back(condition, taken, head),
            (_, Some(index), _) => self.go_forward(condition, taken, index),
            (.., Some(condition)) => self.exits.push((self.asm.jump_if(condition), taken)),
            _ => self.leave(taken, evidence),
        }
        self.flags.take_if(|_| condition.is_none());
        condition.is_some()
    }

    fn go_forward(&mut self, condition: Option<Condition>, taken: Taken, to: usize) {
        if let Some(flags) = taken.flags.filter(|_| self.liveness.before(to)) {
            flags.save(&mut self.asm);
        }
        let uncharged = *self.junctions[to].uncharged.get_or_insert(taken.uncharged);
        self.charge(taken.uncharged, uncharged);
        self.uncharged = uncharged;
        let jump = match condition {
            Some(condition) => self.asm.jump_if(condition),
            None => self.asm.jump(),
        };
        self.forward.push((jump, to));
    }

    fn go_back(&mut self, condition: Option<Condition>, taken: Taken, (to, head): (usize, Label)) {
        let (Destination::Fixed(at), Some(uncharged)) =
            (taken.destination, self.junctions[to].uncharged)
        else {
            unreachable!("a loop's head has been written");
        };
        let not_taken = condition.map(|condition| self.asm.jump_if(condition.opposite()));
        taken.flags.into_iter().for_each(|flags| flags.save(&mut self.asm));
        self.charge(taken.uncharged, uncharged);
        self.test_budget(to, uncharged);
        self.asm.jump_to_if(Condition::NotLess, head);
        self.stubs.push((self.asm.jump(), Stub::BudgetSpent(at, uncharged)));
        not_taken.into_iter().for_each(|jump| self.asm.land(jump));
    }

    /// Leaves the strip for the instruction after the one that has just been translated.
    pub(super) fn leave_in_sequence(&mut self, next: Address, evidence: &Evidence<'_>) {
        let (destination, flags) = (Destination::Fixed(next), self.flags.take());
        self.leave(Taken { destination, flags, uncharged: self.uncharged }, evidence);
    }

    fn leave(&mut self, Taken { destination, flags, uncharged }: Taken, evidence: &Evidence<'_>) {
        flags.into_iter().for_each(|flags| flags.save(&mut self.asm));
        self.charge(uncharged, 0);
        match destination {
            Destination::Fixed(to) => {
                self.asm.load_number(TARGET, to.get().into());
                self.jump_directly(to, evidence);
            }
            Destination::Computed { operand, guess } => {
                operand.into_iter().for_each(|operand| self.folded_address(TARGET, operand));
                let Some(to) = guess else {
                    let is_whole = self.rules.model.is_whole();
                    return jump_to_target(&mut self.asm, self.routines.leave, is_whole);
                };
                self.asm.alu_number(Alu::Cmp, Word, TARGET, to.get().cast_signed());
                self.asm.jump_to_if(Condition::NotEqual, self.routines.look_up);
                self.jump_directly(to, evidence);
            }
        }
    }

    /// Jumps to the code for an address, which [`TARGET`] has too.
    fn jump_directly(&mut self, to: Address, evidence: &Evidence<'_>) {
        let is_whole = self.rules.model.is_whole();
        let absolute = if is_whole { view::absolute(evidence.guest, to) } else { Some(to) };
        let Some(absolute) = absolute.filter(|_| to.is_aligned(2)) else {
            return self.asm.jump_to(self.routines.look_up);
        };
        // The strip's own block is where it was, or the strip would not be running.
        if is_whole && to.block() != evidence.guest.cpu.psw.address.block() {
            let entry = absolute.get() + BlockTables::BIAS - to.get();
            self.asm.alu_number(Alu::Cmp, Word, table_entry(to, false), entry.cast_signed());
            self.asm.jump_to_if(Condition::NotEqual, self.routines.look_up);
        }
        self.asm.jump_to(self.routines.leave);
        self.jumps.push(DirectJump { to: absolute, end: self.asm.here().0 });
    }

    /// Writes what follows the steps. `strip` is its absolute address.
    pub(super) fn add_exits(&mut self, strip: Address, evidence: &Evidence<'_>) {
        let mut exits = std::mem::take(&mut self.exits);
        let is_usual = |(_, taken): &mut (Jump, Taken)| match taken.destination {
            Destination::Fixed(to) => evidence.arrivals.has_counted(to),
            Destination::Computed { .. } => true,
        };
        for (jump, taken) in exits.extract_if(.., is_usual) {
            self.asm.land(jump);
            self.leave(taken, evidence);
        }

        std::mem::swap(&mut self.asm, &mut self.aside);
        for (jump, taken) in exits.drain(..) {
            self.aside.aim(jump, self.asm.here());
            self.leave(taken, evidence);
        }
        let (mut stubs, mut last) = (std::mem::take(&mut self.stubs), None);
        for (jump, stub) in stubs.drain(..) {
            let shared = last.filter(|&(other, _)| other == stub).map(|(_, label)| label);
            let label = shared.unwrap_or_else(|| self.add_stub(stub, strip));
            self.aside.aim(jump, label);
            last = Some((stub, label));
        }
        std::mem::swap(&mut self.asm, &mut self.aside);
        (self.exits, self.stubs) = (exits, stubs);
    }

    fn add_stub(&mut self, stub: Stub, strip: Address) -> Label {
        let label = self.asm.here();
        let (argument, routine) = match stub {
            Stub::Refusal(request) => (request, self.routines.refuse),
            Stub::FailedGuard(request, register) => {
                self.asm.load_number(Rax, FailedGuard::new(strip, register).0.into());
                (request, self.routines.misjudged)
            }
            Stub::BudgetSpent(at, uncharged) => {
                self.charge(uncharged, 0);
                (at.get().into(), self.routines.leave)
            }
        };
        self.asm.load_number(Rdx, argument);
        self.asm.jump_to(routine);
        label
    }
}
