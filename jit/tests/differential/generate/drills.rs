//! One operation on hundreds of operands, with a branch on every mask after it.

use super::instructions::{is_disruptive, is_float, is_integer};
use super::{ALWAYS, Family, Generator, character, decimal};
use crate::program::Field;
use s360jit_guest::Op;

fn family_of(op: Op) -> Option<Family> {
    let families = [
        (Family::Character, character::OPS.contains(&op)),
        (Family::Decimal, decimal::OPS.contains(&op)),
        (Family::Float, is_float(op)),
        (Family::Integer, is_integer(op) && !is_disruptive(op)),
    ];
    families.into_iter().find(|&(_, has_it)| has_it).map(|(family, _)| family)
}

impl Generator<'_> {
    pub(super) fn drill(&mut self) {
        let choices: Vec<_> = Op::ALL.iter().filter_map(|&op| Some((op, family_of(op)?))).collect();
        let (op, family) = choices[self.setup.seed as usize % choices.len()];
        (self.favourite, self.families) = (Some(op), vec![family]);
        (self.wildness, self.trapping, self.choppiness, self.patching) = (0, 0, 0, 0);
        self.scoped(Self::alone_in_a_loop);
        let top = self.here();
        for round in 0..3 {
            self.scoped(|g| {
                let subject = g.subject();
                g.emit_somehow(subject.code, subject.optional_bits);
                match round {
                    0 => (1..ALWAYS).for_each(|mask| g.check_mask(mask)),
                    _ => g.check_cc(),
                }
                g.check_result(subject.result);
            });
        }
        if matches!(family, Family::Integer) {
            self.scoped(Self::narrow_index);
        }
        // Without this, the tables would give the same pairs of operands over and over.
        self.rarely(|g| g.rx(Op::LA, g.tick, 0, Field::explicit(20, g.tick)));
        self.branch(ALWAYS, top);
    }

    /// Nothing else in the loop sets the CC, so the translator must know whether this does.
    fn alone_in_a_loop(&mut self) {
        let (counter, subject) = (self.reserve(), self.subject());
        self.rx(Op::LA, counter, 0, Field::explicit(50, 0));
        let head = self.here();
        self.emit(subject.code);
        self.rx(Op::BCT, counter, 0, self.at(head));
        self.check_cc();
        self.check_result(subject.result);
    }
}
