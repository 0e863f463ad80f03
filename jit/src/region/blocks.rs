//! Divides selected instructions into basic blocks, and finds the region's entries.

use super::{Block, BlockId, BlockKind, Edge, Known, Selection, Step};
use crate::decoded::{Decoded, Flow};
use crate::profile::{Profile, Site};
use rustc_hash::FxHashMap;
use s360jit_guest::Address;

/// How an instruction is reached from inside the region.
#[derive(Default)]
struct Approaches {
    /// From instructions that can go nowhere else.
    by_sequence: u32,
    by_branch: u32,
    /// Samples of taken branches.
    branch_samples: u32,
}

/// The first entry is the root.
pub fn divide(
    selection: &Selection,
    root: Address,
    profile: &Profile,
    has_entry: impl Fn(Address) -> bool,
) -> (Vec<Block>, Vec<BlockId>) {
    let members = &selection.members;
    let site = |at| profile.site(at).expect("only sampled instructions are selected");
    let mut approaches: FxHashMap<_, _> =
        members.keys().map(|&at| (at, Approaches::default())).collect();
    for (decoded, _) in members.values() {
        for (to, samples) in successors(decoded, site(decoded.at)) {
            let Some(approach) = approaches.get_mut(&to) else { continue };
            if ends_block(decoded, site(decoded.at)) {
                approach.by_branch += 1;
            } else {
                approach.by_sequence += 1;
            }
            if to != decoded.next() {
                approach.branch_samples = approach.branch_samples.saturating_add(samples);
            }
        }
    }

    let is_entry = |at: Address| {
        let Approaches { by_sequence, by_branch, branch_samples } = approaches[&at];
        let has_outside_approach =
            by_sequence + by_branch == 0 || site(at).arrivals > branch_samples;
        at == root || (has_outside_approach && !has_entry(at))
    };
    let is_leader = |at: Address| {
        is_entry(at) || approaches[&at].by_branch > 0 || approaches[&at].by_sequence != 1
    };
    let mut leaders: Vec<_> = members.keys().copied().filter(|&at| is_leader(at)).collect();
    leaders.sort_by_key(|&at| (at != root, at));
    let ids: FxHashMap<_, _> =
        leaders.iter().enumerate().map(|(id, &at)| (at, BlockId(id))).collect();

    let blocks = leaders.iter().map(|&start| {
        let continuation = |last: &Decoded| {
            let continues = !ends_block(last, site(last.at)) && !ids.contains_key(&last.next());
            members.get(&last.next()).filter(|_| continues).map(|&(next, _)| next)
        };
        let (first, call_depth) = members[&start];
        let steps: Vec<_> = std::iter::successors(Some(first), continuation)
            .map(|decoded| Step {
                decoded,
                action: None,
                is_stable: false,
                forms: Vec::new(),
                chooser: None,
                guards: Vec::new(),
                expected: Vec::new(),
            })
            .collect();
        let last = steps.last().map_or(first, |step| step.decoded);
        let exits = successors(&last, site(last.at));
        let mut edges: Vec<_> = exits
            .iter()
            .filter_map(|&(address, samples)| {
                Some(Edge { address, to: *ids.get(&address)?, samples })
            })
            .collect();
        edges.sort_by_key(|edge| std::cmp::Reverse(edge.samples));
        Block {
            start,
            kind: BlockKind::Ordinary,
            steps,
            edges,
            samples: exits.iter().fold(0, |total, (_, samples)| total.saturating_add(*samples)),
            call_depth,
            assumed: Vec::new(),
            known_at_end: Known::default(),
        }
    });
    (blocks.collect(), leaders.iter().filter(|&&at| is_entry(at)).map(|at| ids[at]).collect())
}

fn ends_block(decoded: &Decoded, site: &Site) -> bool {
    decoded.flow() != Flow::Next || site.successors.iter().any(|&(to, _)| to != decoded.next())
}

/// The sampled successors, and the next instruction if it can follow.
fn successors(decoded: &Decoded, site: &Site) -> Vec<(Address, u32)> {
    let mut successors = site.successors.clone();
    let may_fall_through = matches!(decoded.flow(), Flow::Next | Flow::Conditional);
    if may_fall_through && successors.iter().all(|&(to, _)| to != decoded.next()) {
        successors.push((decoded.next(), 0));
    }
    successors
}
