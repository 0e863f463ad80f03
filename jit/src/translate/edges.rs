//! Joins blocks: agrees where the registers are when paths meet, and tests guards and the budget.

use super::cc::{Cc, Rule};
use super::ir::Val;
use super::state::State;
use super::{Cause, Translator};
use crate::region::{Assumption, BlockId, BlockKind, Edge, Known, Loop, Region};
use crate::registers::{Register, Registers};
use cranelift_codegen::ir::Block;
use cranelift_codegen::ir::types::I32;
use cranelift_frontend::Switch;
use s360jit_guest::{Address, Op};

/// The guest registers that a loop keeps in host registers. An x86-64 has few more to give.
const MOST_KEPT: usize = 9;
/// In a longer loop, the stores that each exit would repeat cost more to compile than they save.
const LONGEST_TIGHT_LOOP: usize = 100;

/// The unfinished edges of the function.
pub struct Joins<'a> {
    /// For each block yet to be translated, its forward edges: an empty IR block for each.
    arrivals: Vec<Vec<(Block, State<'a>)>>,
    /// For each loop head that has been translated, where and how a back edge must arrive.
    heads: Vec<Option<(Block, State<'a>)>>,
    loops: Vec<LoopUse>,
}

/// What a loop does with the guest's state.
struct LoopUse {
    kept: Vec<Register>,
    /// The kept registers that may be dirty at its head.
    dirty: Registers,
    written: Registers,
    /// The CC stays as it is, and in the same form.
    keeps_cc: bool,
    keeps_storage: bool,
    is_tight: bool,
    depth: u8,
}

impl Joins<'_> {
    pub fn new(region: &Region) -> Self {
        let mut loops: Vec<LoopUse> = Vec::new();
        for cycle in &region.nest.loops {
            let usage = LoopUse::new(region, cycle, cycle.parent.map(|parent| &loops[parent]));
            loops.push(usage);
        }
        Self {
            arrivals: vec![Vec::new(); region.blocks.len()],
            heads: vec![None; region.blocks.len()],
            loops,
        }
    }
}

impl LoopUse {
    fn new(region: &Region, cycle: &Loop, parent: Option<&Self>) -> Self {
        let mut uses = [0_u32; Register::COUNT];
        let (mut written, mut changed) = (Registers::NONE, Registers::NONE);
        for step in region.steps_of(cycle) {
            written |= step.written_registers();
            let Some(action) = &step.action else { continue };
            // A save or a restore touches every register and makes none of them busy.
            let is_bulk = matches!(action.decoded.op, Op::LM | Op::STM)
                && action.decoded.fields()[0].is_some_and(|field| field.length > 16);
            let own = if is_bulk { Registers::NONE } else { action.decoded.written_registers() };
            let named = if is_bulk { Registers::NONE } else { action.decoded.named_registers() };
            let bases = action
                .places
                .iter()
                .flatten()
                .flat_map(|place| place.registers())
                .chain(action.modifier);
            (own | named | bases.collect()).iter().for_each(|register| uses[register.index()] += 1);
            changed |= own;
        }
        let mut kept: Vec<_> =
            Register::all().filter(|register| uses[register.index()] > 0).collect();
        kept.sort_by_key(|register| std::cmp::Reverse(uses[register.index()]));
        let is_tight = region.steps_of(cycle).count() <= LONGEST_TIGHT_LOOP;
        let own_blocks =
            region.nest.blocks_of(cycle).iter().filter(|block| {
                region.nest.innermost[block.0] == region.nest.innermost[cycle.head.0]
            });
        let is_unrolled = own_blocks
            .into_iter()
            .any(|&block| matches!(region[block].kind, BlockKind::Latch { .. }));
        if let Some(parent) = parent.filter(|parent| parent.is_tight) {
            // Unrolled code needs the room, and runs too long for the outer loop to matter.
            let inherited =
                parent.kept.iter().filter(|register| uses[register.index()] == 0 && !is_unrolled);
            kept.extend(inherited);
            changed |= parent.dirty;
        }
        kept.truncate(MOST_KEPT);
        let mut nested =
            region.nest.loops.iter().filter(|inner| cycle.span.contains(&inner.span.start));
        let has_side_entry = nested.any(|inner| inner.has_side_entry);
        Self {
            dirty: changed & kept.iter().copied().collect(),
            kept,
            written,
            keeps_cc: !has_side_entry && region.steps_of(cycle).all(|step| step.keeps_cc()),
            keeps_storage: !region.steps_of(cycle).any(|step| step.may_store()),
            is_tight,
            depth: parent.map_or(1, |parent| parent.depth.saturating_add(1)),
        }
    }
}

impl<'a> Translator<'a> {
    fn loop_around(&self, block: BlockId) -> Option<&LoopUse> {
        self.region.nest.innermost[block.0].map(|index| &self.joins.loops[index])
    }

    /// Before paths part. Outside tight loops, one store now is less code than one on each path.
    pub fn prepare_to_fork(&mut self) {
        if !self.loop_around(self.block).is_some_and(|usage| usage.is_tight) {
            self.write_back(Registers::ALL);
        }
    }

    /// The registers that the loop around this block keeps in host registers.
    pub fn kept_registers(&self) -> Registers {
        self.loop_around(self.block)
            .map_or(Registers::NONE, |usage| usage.kept.iter().copied().collect())
    }

    /// Goes to the entry that the caller asks for.
    pub fn enter_region(&mut self, address: Val<'a>) {
        let (ir, entries) = (self.ir, &self.region.entries);
        let is_short = ir.get(self.variables.budget).less(self.reserve);
        let declined = ir.cold_block(&[]);
        ir.leave_if(is_short, declined, &[]);
        let blocks: Vec<_> = entries.iter().map(|_| ir.block(&[])).collect();
        // The entry table goes by absolute addresses, and on a whole machine they have aliases.
        let misplaced = self.region.rules.model.is_whole().then(|| ir.cold_block(&[]));
        let mut switch = Switch::new();
        for (&entry, &block) in entries.iter().zip(&blocks).skip(misplaced.is_none().into()) {
            switch.set_entry(self.region[entry].start.get().into(), block);
        }
        let value = address.value();
        switch.emit(&mut ir.builder(), value, misplaced.unwrap_or(blocks[0]));
        self.decline(declined, address, Cause::NotBegun);
        misplaced.into_iter().for_each(|block| self.decline(block, address, Cause::Misplaced));
        for (&entry, block) in entries.iter().zip(blocks) {
            ir.enter::<0>(block);
            self.state = State::default();
            self.arrive(entry, &Known::default());
        }
    }

    /// The edge from this block to an address, if the region has code for it.
    pub fn edge_to(&self, address: Address) -> Option<&'a Edge> {
        self.region[self.block].edges.iter().find(|edge| edge.address == address)
    }

    /// Ends the current IR block by going to an address.
    pub fn go_to(&mut self, address: Address) {
        match self.edge_to(address) {
            Some(edge) => self.follow(edge),
            None => self.depart(self.ir.i32(address.get())),
        }
    }

    pub fn follow(&mut self, edge: &Edge) {
        self.arrive(edge.to, &self.region[self.block].known_at_end);
    }

    fn arrive(&mut self, to: BlockId, known: &Known) {
        let (ir, block) = (self.ir, &self.region[to]);
        for &assumption in block
            .assumed
            .iter()
            .filter(|assumed| known.get(assumed.register) != Some(assumed.address))
        {
            self.guard(assumption, block.start);
        }
        if let Some((head, state)) = self.joins.heads[to.0].clone() {
            self.conform_to(&state);
            // A gate has seen to the budget of its unrolled loop.
            let from = &self.region[self.block];
            if matches!(from.kind, BlockKind::Latch { .. }) && from.edges[0].to == to {
                return ir.jump(head, &[]);
            }
            let (spent, is_left) = (
                self.stub(block.start, Cause::Budget),
                ir.get(self.variables.budget).greater(self.reserve - 1),
            );
            return ir.branch(is_left, (head, &[]), (spent, &[]));
        }
        let edge = ir.begin_at_depth(0);
        self.joins.arrivals[to.0].push((edge, self.state.clone()));
    }

    /// Leaves for the instruction at `at` unless a register holds the assumed address.
    pub fn guard(&mut self, assumption: Assumption, at: Address) {
        let held = self.read_once(assumption.register) & Address::MASK;
        self.exit_if(held.differs(assumption.address.get()), at, Cause::Guard(assumption));
    }

    /// Joins the forward edges into a block and opens it. False if nothing can reach it.
    pub fn begin_block(&mut self, id: BlockId) -> bool {
        self.block = id;
        let mut arrivals = std::mem::take(&mut self.joins.arrivals[id.0]);
        let cycle = self.region.nest.headed_by(id);
        let is_entered = |cycle: &Loop| {
            let blocks = self.region.nest.blocks_of(cycle);
            blocks.iter().any(|block| !self.joins.arrivals[block.0].is_empty())
        };
        // A side entry can lead to the head, unless it too lies behind a branch that is never taken.
        if arrivals.is_empty() && !cycle.is_some_and(is_entered) {
            return false;
        }
        let depth = self.loop_around(id).map_or(0, |usage| usage.depth);
        self.ir.loop_depth.set(depth - u8::from(cycle.is_some()));
        if cycle.is_none() && arrivals.len() == 1 {
            let (edge, state) = arrivals.swap_remove(0);
            self.ir.open::<0>(edge);
            self.state = state;
            return true;
        }

        let mut joined = self.joined_state(&arrivals);
        if let Some(cycle) = cycle {
            self.make_head_state(&mut joined, cycle);
        }
        let block = self.ir.block(&[]);
        for (edge, state) in arrivals {
            self.ir.open::<0>(edge);
            self.state = state;
            self.conform_to(&joined);
            self.ir.jump(block, &[]);
        }
        match cycle {
            Some(_) => self.joins.heads[id.0] = Some((block, joined.clone())),
            None => self.ir.seal(block),
        }
        self.ir.loop_depth.set(depth);
        self.ir.open::<0>(block);
        self.state = joined;
        true
    }

    /// Seals the heads of the loops whose last block this is.
    pub fn close_loops(&mut self, id: BlockId) {
        let nest = &self.region.nest;
        for cycle in nest.loops.iter().filter(|cycle| nest.order[cycle.span.end - 1] == id) {
            if let Some((head, _)) = self.joins.heads[cycle.head.0] {
                self.ir.seal(head);
            }
        }
    }

    fn joined_state(&self, arrivals: &[(Block, State<'a>)]) -> State<'a> {
        let mut joined = arrivals.first().map(|(_, state)| state.clone()).unwrap_or_default();
        let mut anywhere = joined.resident;
        for (_, state) in arrivals {
            anywhere |= state.resident;
            joined.resident = joined.resident & state.resident;
            joined.dirty |= state.dirty;
            joined.tested &= state.tested;
            if joined.cc != state.cc {
                joined.cc = Some((Rule::Value, I32));
            }
            for (word, other) in joined.saved_at.iter_mut().zip(state.saved_at) {
                word.take_if(|word| Some(*word) != other);
            }
            let is_shared = |(range, value): &(_, Val<'_>)| {
                state
                    .fields
                    .iter()
                    .any(|other| other.0 == *range && other.1.source() == value.source())
            };
            joined.fields.retain(is_shared);
        }
        let usage = self.loop_around(self.block);
        let kept = self.kept_registers();
        joined.resident |= kept & anywhere;
        if !usage.is_some_and(|usage| usage.is_tight) {
            (joined.resident, joined.dirty) = (joined.resident & kept, Registers::NONE);
        }
        joined.dirty = joined.dirty & joined.resident;
        joined
    }

    /// Weakens a state to what every back edge will be able to provide.
    fn make_head_state(&self, state: &mut State<'a>, cycle: &Loop) {
        let Some(usage) = self.loop_around(cycle.head) else { return };
        state.resident = usage.kept.iter().copied().collect();
        state.dirty = if usage.is_tight {
            usage.dirty & (state.dirty | usage.written)
        } else {
            Registers::NONE
        };
        state.uncharged = 0;
        state.fields.clear();
        if !usage.keeps_cc {
            state.cc = Some((Rule::Value, I32));
        }
        if cycle.has_side_entry || !usage.keeps_storage {
            state.forget_storage(|_| true);
        }
        if cycle.has_side_entry {
            state.tested = 0;
        }
        usage.written.general().for_each(|register| state.saved_at[register.index()] = None);
    }

    /// Moves the guest's state to where `wanted` has it. Cranelift drops what is never read.
    pub fn conform_to(&mut self, wanted: &State<'a>) {
        self.write_back(Registers::ALL - wanted.dirty);
        self.make_resident(wanted.resident);
        self.charge_to(wanted.uncharged);
        if self.state.cc != wanted.cc {
            assert_eq!(
                wanted.cc,
                Some((Rule::Value, I32)),
                "paths that disagree on the CC pass its value"
            );
            self.set_cc(Cc::of_value(self.cc().value()));
        }
    }
}
