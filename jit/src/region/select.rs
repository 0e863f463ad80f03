//! Chooses a region's instructions by following sampled control flow from its root.

use super::is_native;
use crate::decoded::{Decoded, Flow};
use crate::profile::Profile;
use rustc_hash::FxHashMap;
use s360jit_guest::{Address, Guest, Marks, Op};
use std::collections::VecDeque;

/// Keeps the cost of one compilation, and of losing it, small.
pub const MOST_INSTRUCTIONS: usize = 400;

/// The instructions of a region.
#[derive(Debug)]
pub struct Selection {
    pub root: Address,
    /// Each instruction, with its depth in calls from the root.
    pub members: FxHashMap<Address, (Decoded, u32)>,
}

struct Selector<'a> {
    root: Address,
    guest: &'a Guest,
    profile: &'a Profile,
    stops_at: &'a dyn Fn(Address) -> bool,
    members: FxHashMap<Address, (Decoded, u32)>,
    callees: VecDeque<(Address, u32)>,
}

impl Selection {
    /// The root's own routine, then each routine that it calls and that fits whole.
    pub fn new(
        root: Address,
        guest: &Guest,
        profile: &Profile,
        stops_at: impl Fn(Address) -> bool,
    ) -> Self {
        let mut selector = Selector::new(root, guest, profile, &stops_at);
        while let Some((callee, depth)) = selector.callees.pop_front() {
            let waiting = selector.callees.len();
            let added = selector.add_routine(callee, depth);
            if selector.members.len() >= MOST_INSTRUCTIONS {
                selector.callees.truncate(waiting);
                added.iter().for_each(|at| _ = selector.members.remove(at));
            }
        }
        Self { root: selector.root, members: selector.members }
    }

    /// The root's own routine alone.
    pub fn without_calls(
        root: Address,
        guest: &Guest,
        profile: &Profile,
        stops_at: impl Fn(Address) -> bool,
    ) -> Self {
        let Selector { root, members, .. } = Selector::new(root, guest, profile, &stops_at);
        Self { root, members }
    }

    /// Whether the region would be faster than the interpreter, which it has to call at a price.
    pub fn is_profitable(&self, profile: &Profile) -> bool {
        const CALL_COST: i64 = 3;
        let gains = self.members.values().filter_map(|(decoded, _)| {
            let site = profile.site(decoded.at)?;
            let has_forms = site.forms.as_ref().is_some_and(|forms| !forms.is_empty());
            let is_native =
                (has_forms || !site.is_demoted) && (decoded.op == Op::EX || is_native(decoded));
            Some(i64::from(site.samples) * if is_native { 1 } else { -CALL_COST })
        });
        gains.sum::<i64>() > 0
    }
}

impl<'a> Selector<'a> {
    fn new(
        root: Address,
        guest: &'a Guest,
        profile: &'a Profile,
        stops_at: &'a dyn Fn(Address) -> bool,
    ) -> Self {
        let mut selector = Self {
            root,
            guest,
            profile,
            stops_at,
            members: FxHashMap::default(),
            callees: VecDeque::new(),
        };
        // A routine may begin with a service, and a region must hold its root.
        selector.root = selector.add_routine(root, 0).first().copied().unwrap_or(root);
        selector
    }

    /// Adds what can be reached from `start` without a call or a return, and gives what it added.
    fn add_routine(&mut self, start: Address, depth: u32) -> Vec<Address> {
        let mut added = Vec::new();
        let mut paths = VecDeque::from([start]);
        while let Some(at) = paths.pop_front() {
            if self.members.len() >= MOST_INSTRUCTIONS {
                break;
            }
            if self.members.contains_key(&at) || (at != self.root && (self.stops_at)(at)) {
                continue;
            }
            let (Some(site), Some(decoded)) =
                (self.profile.site(at), Decoded::fetch(self.guest, at))
            else {
                continue;
            };
            if !site.may_be_compiled() || self.guest.storage.marks(at).intersects(Marks::BREAKPOINT)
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
                    // In a flat profile, a routine is first compiled whole, on its own.
                    let callees = successors.filter(|&callee| {
                        !self.profile.is_flat()
                            || self.profile.site(callee).is_some_and(|site| site.regions > 0)
                    });
                    self.callees.extend(callees.map(|callee| (callee, depth + 1)));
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
