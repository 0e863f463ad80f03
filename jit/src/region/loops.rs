//! Finds a region's loops, and an order for its blocks in which only edges to loop heads go back.
//!
//! A loop is a strongly connected component. Its inner loops are the components that remain
//! without its head. That works for recursion and for loops with several ways in too.

use super::{Block, BlockId, BlockKind};
use s360jit_guest::Op;
use std::ops::Range;

#[derive(Clone, Debug)]
pub struct Loop {
    pub head: BlockId,
    /// Its part of [`Nest::order`], the head first.
    pub span: Range<usize>,
    pub parent: Option<usize>,
    /// Control can enter other than at the head.
    pub has_side_entry: bool,
}

#[derive(Debug, Default)]
pub struct Nest {
    /// The blocks that can be reached.
    pub order: Vec<BlockId>,
    /// Each loop comes before those inside it.
    pub loops: Vec<Loop>,
    /// For each block, the index of the innermost loop around it.
    pub innermost: Vec<Option<usize>>,
}

impl Nest {
    pub fn new(blocks: &[Block], entries: &[BlockId]) -> Self {
        let mut predecessors = vec![Vec::new(); blocks.len()];
        let mut graph = Graph { blocks, entries, predecessors: &predecessors };
        let reachable = graph.postorder(entries, &vec![true; blocks.len()]);
        for &block in &reachable {
            blocks[block.0].edges.iter().for_each(|edge| predecessors[edge.to.0].push(block));
        }
        graph = Graph { blocks, entries, predecessors: &predecessors };
        let mut nest = Self { innermost: vec![None; blocks.len()], ..Self::default() };
        nest.add_components(&graph, &reachable, None);
        nest
    }

    /// The loop that a block is the head of.
    pub fn headed_by(&self, block: BlockId) -> Option<&Loop> {
        self.innermost[block.0].map(|index| &self.loops[index]).filter(|cycle| cycle.head == block)
    }

    /// A loop's blocks, those of its inner loops included, the head first.
    pub fn blocks_of(&self, cycle: &Loop) -> &[BlockId] {
        &self.order[cycle.span.clone()]
    }

    fn add_components(&mut self, graph: &Graph<'_>, members: &[BlockId], parent: Option<usize>) {
        for component in graph.components(members) {
            if let [block] = component[..]
                && !graph.predecessors[block.0].contains(&block)
            {
                self.innermost[block.0] = parent;
                self.order.push(block);
                continue;
            }
            let ways_in = graph.ways_into(&component);
            let head = graph.choose_head(&component, &ways_in);
            let (index, start) = (self.loops.len(), self.order.len());
            self.loops.push(Loop {
                head,
                span: start..start,
                parent,
                has_side_entry: ways_in != [head],
            });
            self.innermost[head.0] = Some(index);
            self.order.push(head);
            let body: Vec<_> = component.into_iter().filter(|&block| block != head).collect();
            self.add_components(graph, &body, Some(index));
            self.loops[index].span.end = self.order.len();
        }
    }
}

struct Graph<'a> {
    blocks: &'a [Block],
    entries: &'a [BlockId],
    predecessors: &'a [Vec<BlockId>],
}

impl Graph<'_> {
    fn membership(&self, members: &[BlockId]) -> Vec<bool> {
        let mut is_member = vec![false; self.blocks.len()];
        members.iter().for_each(|block| is_member[block.0] = true);
        is_member
    }

    /// The likeliest successor is visited last, so that it comes first in the reverse order.
    fn postorder(&self, starts: &[BlockId], is_member: &[bool]) -> Vec<BlockId> {
        let mut unvisited = is_member.to_vec();
        let mut order = Vec::new();
        let mut work: Vec<_> = starts.iter().map(|&block| (block, false)).collect();
        while let Some((block, is_finished)) = work.pop() {
            if is_finished {
                order.push(block);
            } else if std::mem::take(&mut unvisited[block.0]) {
                work.push((block, true));
                work.extend(self.blocks[block.0].edges.iter().map(|edge| (edge.to, false)));
            }
        }
        order
    }

    /// The strongly connected components among `members`, in topological order (Kosaraju).
    fn components(&self, members: &[BlockId]) -> Vec<Vec<BlockId>> {
        let mut unassigned = self.membership(members);
        let mut components = Vec::new();
        for first in self.postorder(members, &unassigned).into_iter().rev() {
            let (mut component, mut work) = (Vec::new(), vec![first]);
            while let Some(block) = work.pop() {
                if std::mem::take(&mut unassigned[block.0]) {
                    component.push(block);
                    work.extend(&self.predecessors[block.0]);
                }
            }
            components.extend((!component.is_empty()).then_some(component));
        }
        components
    }

    fn ways_into(&self, component: &[BlockId]) -> Vec<BlockId> {
        let is_member = self.membership(component);
        let is_way_in = |block: &BlockId| {
            self.entries.contains(block)
                || self.predecessors[block.0].iter().any(|from| !is_member[from.0])
        };
        component.iter().copied().filter(is_way_in).collect()
    }

    /// A region is often entered at its innermost loop, so an entry says nothing about nesting.
    /// The programmer's outermost loop is the one that closes on the lowest address.
    fn choose_head(&self, component: &[BlockId], ways_in: &[BlockId]) -> BlockId {
        if let [only] = *ways_in
            && !self.entries.contains(&only)
            && !matches!(self.blocks[only.0].kind, BlockKind::Gate(_))
        {
            return only;
        }
        let is_member = self.membership(component);
        let closes_loop = |to: BlockId| {
            let sources = self.predecessors[to.0].iter().filter(|from| is_member[from.0]);
            sources.filter_map(|from| self.blocks[from.0].steps.last()).any(|branch| {
                let is_linkage = branch.decoded.op == Op::BCR
                    || branch.decoded.flow() == crate::decoded::Flow::Call;
                branch.decoded.at >= self.blocks[to.0].start && !is_linkage
            })
        };
        let rank = |&block: &BlockId| {
            let Block { call_depth, start, ref kind, .. } = self.blocks[block.0];
            let is_gate = matches!(kind, BlockKind::Gate(_));
            (
                !closes_loop(block),
                call_depth,
                !ways_in.contains(&block) && !closes_loop(block),
                start,
                !is_gate,
            )
        };
        component.iter().copied().min_by_key(rank).unwrap_or(component[0])
    }
}
