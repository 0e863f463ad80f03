//! Puts an unrolled copy, with no tests of its own, in front of each long-running inner loop.
//!
//! A gate works out how many passes can run without wrapping, meeting a mark, ending a count or
//! spending the budget. The copy runs those, and the ordinary loop runs whatever is left.

use super::stride::Strides;
use super::{Block, BlockId, BlockKind, Edge, Gate, Known, Loop, Nest, Region};
use crate::profile::Profile;
use s360jit_guest::Guest;

/// A gate costs about as much as the tests of so many passes.
const FEWEST_PASSES: u64 = 12;
const MOST_COPIES: usize = 4;
/// The most instructions in an unrolled body.
const MOST_STEPS: usize = 40;

pub fn unroll(region: &mut Region, guest: &Guest, profile: &Profile) {
    let loops = region.nest.loops.clone();
    let is_innermost = |index| loops.iter().all(|inner| inner.parent != Some(index));
    let blocks_before = region.blocks.len();
    for (index, cycle) in loops.iter().enumerate() {
        if is_innermost(index) && !cycle.has_side_entry {
            unroll_loop(region, cycle, guest, profile);
        }
    }
    if region.blocks.len() != blocks_before {
        region.nest = Nest::new(&region.blocks, &region.entries);
    }
}

fn unroll_loop(region: &mut Region, cycle: &Loop, guest: &Guest, profile: &Profile) {
    let body = region.nest.blocks_of(cycle).to_vec();
    let length = region.steps_of(cycle).count();
    if length > MOST_STEPS || !runs_long(region, &body) {
        return;
    }
    let Some(mut strides) = Strides::new(region, &body, profile) else { return };
    strides.prove_counts();
    // A whole machine's arrays are not in one piece, and the windows know nothing of watches.
    if !guest.model.is_whole() {
        let anchors = Some(&mut region.window_anchors).filter(|_| !guest.storage.has_traps());
        strides.prove_operands(anchors);
    }
    let copies = (MOST_STEPS / length).min(MOST_COPIES);
    if strides.gate.bounds.is_empty() && (strides.gate.counters.is_empty() || copies < MOST_COPIES)
    {
        return;
    }

    let mut proven: Vec<Block> = body.iter().map(|&block| region[block].clone()).collect();
    let place_in_body = |block| body.iter().position(|&member| member == block);
    for ((block, index), action) in strides.steps {
        if let Some(place) = place_in_body(block) {
            proven[place].steps[index].action = Some(action);
        }
    }

    let gate = BlockId(region.blocks.len());
    // The copy after the last is the latch.
    let copy_of = |copy: usize, place: usize| BlockId(gate.0 + 1 + copy * body.len() + place);
    let outside =
        region.blocks.iter_mut().enumerate().filter(|&(id, _)| !body.contains(&BlockId(id)));
    let ways_in = outside.flat_map(|(_, block)| &mut block.edges).map(|edge| &mut edge.to);
    ways_in.chain(&mut region.entries).filter(|to| **to == cycle.head).for_each(|to| *to = gate);

    let head = region[cycle.head].clone();
    let chooser = |kind| {
        let mut known = Known::default();
        head.assumed.iter().for_each(|assumed| known.set(assumed.register, Some(assumed.address)));
        let edge = |to, samples| Edge { address: head.start, to, samples };
        let edges = vec![edge(copy_of(0, 0), 3), edge(cycle.head, 1)];
        Block { kind, steps: Vec::new(), edges, samples: 4, known_at_end: known, ..head.clone() }
    };
    let (copies_made, pass_length) = (copies as u32, length as u32);
    region.blocks.push(chooser(BlockKind::Gate(Gate {
        copies: copies_made,
        pass_length,
        ..strides.gate
    })));
    for copy in 0..copies {
        region.blocks.extend(proven.iter().cloned().map(|mut block| {
            for edge in &mut block.edges {
                match place_in_body(edge.to) {
                    Some(0) => edge.to = copy_of(copy + 1, 0),
                    Some(place) => edge.to = copy_of(copy, place),
                    None => {}
                }
            }
            block
        }));
    }
    region.blocks.push(chooser(BlockKind::Latch { copies: copies_made }));
}

/// Whether the samples show many passes for each time that the loop is left.
fn runs_long(region: &Region, body: &[BlockId]) -> bool {
    let departures = body.iter().map(|&block| {
        let staying = region[block].edges.iter().filter(|edge| body.contains(&edge.to));
        u64::from(region[block].samples)
            .saturating_sub(staying.map(|edge| u64::from(edge.samples)).sum())
    });
    departures.sum::<u64>() * FEWEST_PASSES <= u64::from(region[body[0]].samples)
}
