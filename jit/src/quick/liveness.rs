//! Finds where the condition code need not be stored, because nothing can look at it.

use super::plan::{Approach, Step, Way};
use crate::decoded::Flow;
use crate::registers::Registers;
use s360jit_guest::{Format, Op, Operand};

/// A bit for each step: the CC may be looked at before that step or a later one replaces it.
#[derive(Clone, Copy, Default)]
pub struct Liveness(u128);

impl Liveness {
    /// `fetches_succeed` says that no instruction is left to the interpreter for what it fetches.
    pub fn of(steps: &[Step], fetches_succeed: bool) -> Self {
        use Op::*;
        let mut live = Self::default();
        for (index, step) in steps.iter().enumerate().rev() {
            let info = step.decoded.op.info();
            let is_sure = matches!(step.way, Way::AsItStands)
                && step.guards == Registers::NONE
                && (fetches_succeed
                    || matches!(info.format, Format::Rr | Format::Shift)
                    || matches!(info.operands[1], Operand::Number | Operand::Target));
            let is_live = match step.decoded.op {
                _ if !is_sure => true,
                LR | LA | L | LH | LM | IC | SLL | SRL | MH => live.after(steps, index),
                BCTR if step.decoded.flow() == Flow::Next => live.after(steps, index),
                BC if step.decoded.flow() == Flow::Jump => {
                    step.successor.is_none_or(|next| next <= index || live.before(next))
                }
                LTR | AR | A | AH | SR | S | SH | ALR | AL | SLR | SL | CR | C | CH | CLR | CL
                | NR | N | OR | O | XR | X | CLI | TM | CLC | SRA => false,
                _ => true,
            };
            live.0 |= u128::from(is_live) << index;
        }
        live
    }

    pub fn before(self, index: usize) -> bool {
        self.0 >> index & 1 != 0
    }

    /// For control that goes on in sequence.
    pub fn after(self, steps: &[Step], index: usize) -> bool {
        steps.get(index + 1).is_none_or(|next| next.approach != Approach::InSequence)
            || self.before(index + 1)
    }
}
