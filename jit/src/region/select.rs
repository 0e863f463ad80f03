//! Chooses a region's instructions by following sampled control flow from its root.

use super::is_native;
use crate::decoded::{Decoded, Flow};
use crate::profile::{Profile, Site};
use rustc_hash::FxHashMap;
use s360jit_guest::{Address, Format, Guest, Marks, Op, OpInfo, Operand};
use std::collections::VecDeque;

/// Keeps the cost of one compilation, and of losing it, small.
const MOST_INSTRUCTIONS: usize = 400;
/// An instruction that runs less than once for so many runs of the root is left out.
const RAREST: u32 = 64;

/// The instructions of a region.
#[derive(Debug)]
pub struct Selection {
    pub root: Address,
    /// Each instruction, with its depth in calls from the root.
    pub members: FxHashMap<Address, (Decoded, u32)>,
}

struct Selector<'a> {
    guest: &'a Guest,
    profile: &'a Profile,
    fewest_samples: u32,
    members: FxHashMap<Address, (Decoded, u32)>,
    callees: VecDeque<(Address, u32)>,
}

impl Selection {
    /// The root's own routine, then each routine that it calls and that fits whole.
    pub fn new(root: Address, guest: &Guest, profile: &Profile) -> Self {
        let mut selector = Selector {
            guest,
            profile,
            fewest_samples: profile.site(root).map_or(0, |site| site.samples / RAREST),
            members: FxHashMap::default(),
            callees: VecDeque::new(),
        };
        selector.add_routine(root, 0);
        while let Some((callee, depth)) = selector.callees.pop_front() {
            let waiting = selector.callees.len();
            let added = selector.add_routine(callee, depth);
            if selector.members.len() >= MOST_INSTRUCTIONS {
                selector.callees.truncate(waiting);
                added.iter().for_each(|at| _ = selector.members.remove(at));
            }
        }
        Self { root, members: selector.members }
    }

    fn sites<'a>(&self, profile: &'a Profile) -> impl Iterator<Item = (&Decoded, &'a Site)> {
        self.members.values().filter_map(|(decoded, _)| Some((decoded, profile.site(decoded.at)?)))
    }

    /// The average heat of the instructions.
    pub fn heat(&self, profile: &Profile) -> u64 {
        let total: u64 = self.sites(profile).map(|(_, site)| u64::from(site.heat)).sum();
        total / self.members.len().max(1) as u64
    }

    /// Whether the region would save more than it costs to enter it and to call the interpreter.
    /// The unit is what it saves on one simple instruction.
    pub fn is_profitable(&self, profile: &Profile, cost_of_entry: i64) -> bool {
        const COST_OF_A_CALL: i64 = 3;
        const GAIN_ON_ARITHMETIC: i64 = 8;
        let gains = self.sites(profile).map(|(decoded, site)| {
            let has_forms = site.forms.as_ref().is_some_and(|forms| !forms.is_empty());
            let is_native =
                (has_forms || !site.is_demoted) && (decoded.op == Op::EX || is_native(decoded));
            let gain = match decoded.op.info() {
                _ if !is_native => -COST_OF_A_CALL,
                OpInfo { operands: [Operand::Float, _], .. }
                | OpInfo { format: Format::SsTwoLengths, .. } => GAIN_ON_ARITHMETIC,
                _ => 1,
            };
            let leaving = site.successors.iter().filter(|(to, _)| !self.members.contains_key(to));
            let departures: i64 = leaving.map(|&(_, samples)| i64::from(samples)).sum();
            i64::from(site.samples) * gain - departures * cost_of_entry
        });
        gains.sum::<i64>() > 0
    }
}

impl Selector<'_> {
    /// Adds what can be reached from `start` without a call or a return, and gives what it added.
    fn add_routine(&mut self, start: Address, depth: u32) -> Vec<Address> {
        let mut added = Vec::new();
        let mut paths = VecDeque::from([start]);
        while let Some(at) = paths.pop_front() {
            if self.members.len() >= MOST_INSTRUCTIONS {
                break;
            }
            if self.members.contains_key(&at) {
                continue;
            }
            let Some(decoded) = Decoded::fetch(self.guest, at) else { continue };
            let Some(site) = self.profile.site_of(&decoded, self.guest) else { continue };
            if site.samples < self.fewest_samples
                || self.guest.storage.marks(at).intersects(Marks::BREAKPOINT)
            {
                continue;
            }
            if decoded.is_service() {
                paths.push_back(decoded.next());
                continue;
            }
            self.members.insert(at, (decoded, depth));
            added.push(at);
            let successors = site.successors.iter().map(|&(to, _)| to);
            match decoded.flow() {
                Flow::Next => paths.push_front(decoded.next()),
                Flow::Call => {
                    self.callees.extend(successors.map(|callee| (callee, depth + 1)));
                    paths.push_front(decoded.next());
                    continue;
                }
                Flow::Conditional => paths.push_back(decoded.next()),
                Flow::Jump => {}
            }
            paths.extend(successors.filter(|&to| !is_return(self.guest, &decoded, to)));
        }
        added
    }
}

/// Whether a branch goes by a register to just after a call.
fn is_return(guest: &Guest, branch: &Decoded, to: Address) -> bool {
    let follows_call = |length| {
        Decoded::fetch(guest, to - length)
            .is_some_and(|call| call.flow() == Flow::Call && call.next() == to)
    };
    branch.op == Op::BCR && to != branch.next() && [2, 4, 6].into_iter().any(follows_call)
}
