//! How often each instruction ran, and the loops that they form.

use super::Step;
use rustc_hash::FxHashMap;
use s360jit_guest::{Address, AddressRange, Op};

#[derive(Default)]
pub struct Tally {
    pub counts: FxHashMap<Address, u64>,
    /// For each target of a backward branch: the last such branch, and how often any was taken.
    back_edges: FxHashMap<Address, (Address, u64)>,
}

/// The code from the target of a backward branch to that branch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Loop {
    pub head: Address,
    pub tail: Address,
    /// How often it branched back.
    pub passes: u64,
}

impl Loop {
    pub fn range(self) -> AddressRange {
        AddressRange::new(self.head, self.tail.distance_from(self.head) + 2)
    }
}

impl Tally {
    /// Counts a step after which control went to `next`.
    #[inline]
    pub fn add(&mut self, step: &Step, next: Address) {
        let here = step.address();
        *self.counts.entry(here).or_default() += 1;
        // BCR is nearly always a return, unless it does not leave.
        let returns = step.op == Some(Op::BCR) && next != here;
        if next <= here && step.is_branch() && !step.links() && !returns {
            let (tail, passes) = self.back_edges.entry(next).or_insert((here, 0));
            (*tail, *passes) = (here.max(*tail), *passes + 1);
        }
    }

    pub fn count(&self, at: Address) -> u64 {
        self.counts.get(&at).copied().unwrap_or(0)
    }

    /// The loops, in order of address.
    pub fn loops(&self) -> Vec<Loop> {
        let edges = self.back_edges.iter();
        let mut loops: Vec<_> =
            edges.map(|(&head, &(tail, passes))| Loop { head, tail, passes }).collect();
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
