//! How often each instruction ran, the loops that they form, and the calls that are under way.

use super::{Call, CallStack, Step};
use rustc_hash::FxHashMap;
use s360jit_guest::{Address, AddressRange, Op};

/// A program may link for ever and never return.
const CALLS_KEPT: usize = 1 << 16;

#[derive(Default)]
pub struct Tally {
    pub counts: FxHashMap<Address, u64>,
    pub calls: CallStack,
    /// By the target of their backward branches.
    loops: FxHashMap<Address, Loop>,
}

/// The code from the target of a backward branch to that branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Loop {
    pub head: Address,
    pub tail: Address,
    /// How often it branched back.
    pub passes: u64,
    /// Whether it closes only with BCR, as a return from a call that was not seen does.
    pub may_be_return: bool,
}

impl Loop {
    pub fn range(self) -> AddressRange {
        AddressRange::new(self.head, self.tail.distance_from(self.head) + 2)
    }
}

impl Tally {
    /// Counts a step after which control went to `next`, and returns the call that it ended.
    #[inline]
    pub fn add(&mut self, step: &Step, next: Address) -> Option<Call> {
        let here = step.address();
        *self.counts.entry(here).or_default() += 1;
        if self.calls.0.len() == 2 * CALLS_KEPT {
            self.calls.0.drain(..CALLS_KEPT);
        }
        let depth = self.calls.0.len();
        let ended = self.calls.follow(step, next);
        if next <= here && step.is_branch() && !step.links() && self.calls.0.len() >= depth {
            let first = Loop { head: next, tail: here, passes: 0, may_be_return: true };
            let found = self.loops.entry(next).or_insert(first);
            found.tail = found.tail.max(here);
            found.passes += 1;
            found.may_be_return &= step.op == Some(Op::BCR);
        }
        ended
    }

    pub fn count(&self, at: Address) -> u64 {
        self.counts.get(&at).copied().unwrap_or(0)
    }

    /// The loops, in order of address.
    pub fn loops(&self) -> Vec<Loop> {
        let repeats = |found: &Loop| found.passes > 1 || !found.may_be_return;
        let mut loops: Vec<_> = self.loops.values().copied().filter(repeats).collect();
        loops.sort_by_key(|found| found.head);
        loops
    }

    /// The loop that control stays in: inner loops are entered again and again, and it is not.
    ///
    /// `places` are the current instruction and the calls that led to it.
    pub fn enclosing_loop(&self, places: &[Address]) -> Option<Loop> {
        let is_active = |found: &Loop| places.iter().any(|&place| found.range().covers(place, 1));
        let entries = |found: &Loop| self.count(found.head).saturating_sub(found.passes).max(1);
        let loops = self.loops().into_iter();
        loops.min_by_key(|found| {
            (!is_active(found), entries(found), std::cmp::Reverse(found.passes))
        })
    }
}
