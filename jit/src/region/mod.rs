//! The plan of a region: which instructions it holds and what may be assumed about them.
//!
//! A plan refers to no guest storage, so another thread can translate it.

mod blocks;
mod loops;
mod native;
mod select;
mod specialise;
mod stride;
mod unroll;

pub use loops::{Loop, Nest};
#[cfg(test)]
pub use native::has_translation;
pub use native::{SIGNIFICANCE_STARTER, digit_positions};
use native::{is_native, is_simple_pattern};
pub use select::Selection;
pub use stride::{Bound, Gate, Window};

use crate::decoded::Decoded;
use crate::profile::Profile;
use crate::registers::Registers;
use crate::rules::Rules;
use crate::runtime::RegionId;
use crate::view;
use s360jit_guest::{Address, AddressRange, Gpr, Guest};

/// A block's place in [`Region::blocks`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct BlockId(pub usize);

/// The unit of compilation.
#[derive(Debug)]
pub struct Region {
    pub root: Address,
    pub rules: Rules,
    pub blocks: Vec<Block>,
    /// The blocks at which the region can be entered.
    pub entries: Vec<BlockId>,
    pub nest: Nest,
    /// The bytes that the plan relies on, with their values. Each run lies in one page.
    pub dependencies: Vec<(AddressRange, Vec<u8>)>,
    /// The bytes that it stores into without looking at their marks.
    pub settled: Vec<AddressRange>,
    /// The blocks of storage that hold its instructions and constants, in order.
    pub pages: Vec<Address>,
    /// For each [`Window::Unmarked`], an address inside it.
    pub window_anchors: Vec<Address>,
}

/// Instructions that run in sequence: the unit of translation.
#[derive(Clone, Debug)]
pub struct Block {
    pub start: Address,
    pub kind: BlockKind,
    pub steps: Vec<Step>,
    /// The successors inside the region, the likeliest first.
    pub edges: Vec<Edge>,
    /// The samples of all its successors, inside the region or not.
    pub samples: u32,
    /// How many calls deep it lies from the root.
    pub call_depth: u32,
    /// What every edge into the block must establish.
    pub assumed: Vec<Assumption>,
    pub known_at_end: Known,
}

#[derive(Clone, Debug)]
pub enum BlockKind {
    Ordinary,
    /// Works out how many passes of a loop are safe. Its edges are the unrolled loop and the
    /// ordinary one.
    Gate(Gate),
    /// Ends the unrolled loop's body. Its edges are as the gate's.
    Latch {
        copies: u32,
    },
}

#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub address: Address,
    pub to: BlockId,
    pub samples: u32,
}

/// That a register holds an address. Its high byte may be anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Assumption {
    pub register: Gpr,
    pub address: Address,
}

/// The address in each register, where it is certain.
#[derive(Clone, Copy, Debug, Default)]
pub struct Known(pub [Option<Address>; 16]);

impl Known {
    pub fn get(&self, register: Gpr) -> Option<Address> {
        self.0[register.index()]
    }

    pub fn set(&mut self, register: Gpr, address: Option<Address>) {
        self.0[register.index()] = address;
    }

    pub fn forget(&mut self, registers: Registers) {
        registers.general().for_each(|register| self.set(register, None));
    }
}

/// One guest instruction.
#[derive(Clone, Debug)]
pub struct Step {
    /// The instruction in storage, which may be an EX.
    pub decoded: Decoded,
    /// What takes effect, or `None` to call the interpreter.
    pub action: Option<Action>,
    /// Without an action: the instruction's bytes are relied on, or tested.
    pub is_stable: bool,
    /// Without an action: what it may turn out to be, to try before the interpreter.
    pub forms: Vec<Action>,
    /// The forms are not patches, but the targets of this EX, which picks one from a table.
    pub chooser: Option<Action>,
    /// Tested before the instruction.
    pub guards: Vec<Assumption>,
    /// Bits of the instruction that the guest may have changed, tested before it.
    pub expected: Vec<ExpectedBits>,
}

#[derive(Clone, Copy, Debug)]
pub struct ExpectedBits {
    pub at: Address,
    pub mask: u8,
    pub value: u8,
}

/// An instruction to translate, with what is known about its operands.
#[derive(Clone, Debug)]
pub struct Action {
    /// The instruction, or the target of EX.
    pub decoded: Decoded,
    /// The register of an EX, which modifies the second byte.
    pub modifier: Option<Gpr>,
    /// The guest patches the second byte, so it is read at run time.
    pub has_patched_second_byte: bool,
    /// A length that is known only at run time has never been seen to exceed eight.
    pub is_short: bool,
    /// It seldom changes the sign or the characteristic of a floating-point register.
    pub keeps_scale: bool,
    /// Its operand has always been on its natural boundary.
    pub is_aligned: bool,
    /// When its fast path fails, the region calls the interpreter instead of returning.
    pub has_exceptions: bool,
    pub places: [Option<Place>; 2],
    /// The value of the second operand, where it cannot change.
    pub literal: Option<Vec<u8>>,
    /// What ED expects to find in its first operand.
    pub pattern: Option<Vec<u8>>,
    /// The operand that is stored into is at a fixed address and has no marks while the region can run.
    pub is_settled_store: bool,
    /// The loop's gate has made sure that this count does not reach zero.
    pub always_branches: bool,
}

/// An address, with the known registers folded in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Place {
    pub offset: Address,
    pub registers: [Option<Gpr>; 2],
    /// Where to read a displacement that the guest patches.
    pub patched_displacement: Option<Address>,
    /// The registers that move by a stride. If there are any, the loop's gate has made sure that
    /// the address does not wrap, is aligned and allowed, and is not marked.
    pub striding: Registers,
}

impl Place {
    pub fn fixed(&self) -> Option<Address> {
        (self.registers == [None; 2] && self.patched_displacement.is_none()).then_some(self.offset)
    }

    pub fn registers(&self) -> impl Iterator<Item = Gpr> + use<> {
        self.registers.into_iter().flatten()
    }
}

impl Action {
    /// An instruction exactly as it stands, with nothing assumed of its operands but their places.
    fn plain(decoded: Decoded, places: [Option<Place>; 2]) -> Self {
        Self {
            decoded,
            modifier: None,
            has_patched_second_byte: false,
            is_short: false,
            keeps_scale: false,
            is_aligned: false,
            has_exceptions: false,
            places,
            literal: None,
            pattern: None,
            is_settled_store: false,
            always_branches: false,
        }
    }

    pub fn has_fixed_second_byte(&self) -> bool {
        self.modifier.is_none() && !self.has_patched_second_byte
    }
}

impl Step {
    /// Where the instruction is, and the target of EX.
    pub fn code(&self) -> impl Iterator<Item = AddressRange> {
        let target = self.action.as_ref().map(|action| action.decoded.range());
        std::iter::once(self.decoded.range()).chain(target)
    }

    pub fn written_registers(&self) -> Registers {
        // The interpreter runs whatever the bytes have become.
        self.action.as_ref().map_or(Registers::ALL, |action| action.decoded.written_registers())
    }

    pub fn keeps_cc(&self) -> bool {
        self.action
            .as_ref()
            .is_some_and(|action| action.decoded.keeps_cc() && !action.has_exceptions)
    }

    pub fn may_store(&self) -> bool {
        self.action.as_ref().is_none_or(|action| action.decoded.stores())
    }
}

impl Region {
    /// Plans the selected instructions.
    ///
    /// `region_at` tells which region is entered at an address. One that is entered at the new
    /// root is given too: the new region is to replace it.
    pub fn plan(
        selection: &Selection,
        guest: &Guest,
        profile: &mut Profile,
        rules: Rules,
        may_move_root: bool,
        region_at: impl Fn(Address) -> Option<RegionId>,
    ) -> (Self, Option<RegionId>) {
        let divide = |root| {
            let replaced = region_at(root);
            let has_entry = |at| region_at(at).is_some_and(|other| Some(other) != replaced);
            let (blocks, entries) = blocks::divide(selection, root, profile, has_entry);
            (root, Nest::new(&blocks, &entries), blocks, entries)
        };
        let (mut root, mut nest, mut blocks, mut entries) = divide(selection.root);
        // Any branch target in a loop may grow hot first, but a loop entered at its head is better.
        let head = nest.innermost[entries[0].0].map(|index| blocks[nest.loops[index].head.0].start);
        if let Some(head) = head.filter(|&head| head != root && may_move_root) {
            (root, nest, blocks, entries) = divide(head);
        }
        let mut region = Self {
            root,
            rules,
            blocks,
            entries,
            nest,
            dependencies: Vec::new(),
            settled: Vec::new(),
            pages: Vec::new(),
            window_anchors: Vec::new(),
        };
        specialise::specialise(&mut region, guest, profile);
        unroll::unroll(&mut region, guest, profile);
        region.pages = region.find_pages();
        (region, region_at(root))
    }

    fn find_pages(&self) -> Vec<Address> {
        let steps = self.blocks.iter().flat_map(|block| &block.steps);
        let ranges = steps.flat_map(Step::code).chain(self.dependencies.iter().map(|run| run.0));
        let pieces = ranges.flat_map(view::by_blocks);
        let mut pages: Vec<_> = pieces.map(|run| Address::of_block(run.start.block())).collect();
        pages.sort_unstable();
        pages.dedup();
        pages
    }

    /// The instructions that can be reached, each once, in address order.
    pub fn instructions(&self) -> Vec<Decoded> {
        let steps = self.nest.order.iter().flat_map(|&block| &self[block].steps);
        let mut instructions: Vec<_> = steps.map(|step| step.decoded).collect();
        instructions.sort_by_key(|decoded| decoded.at);
        instructions.dedup_by_key(|decoded| decoded.at);
        instructions
    }

    /// The steps of a loop, its inner loops included.
    pub fn steps_of(&self, cycle: &Loop) -> impl Iterator<Item = &Step> {
        self.nest.blocks_of(cycle).iter().flat_map(|&block| &self[block].steps)
    }

    /// The most instructions that can run along a path with no back edge.
    pub fn longest_path(&self) -> u32 {
        let mut from = vec![0; self.blocks.len()];
        for &block in self.nest.order.iter().rev() {
            // A back edge leads to a block whose figure is still zero.
            let onward = self[block].edges.iter().map(|edge| from[edge.to.0]).max();
            from[block.0] = self[block].steps.len() as u32 + onward.unwrap_or(0);
        }
        from.into_iter().max().unwrap_or(0)
    }
}

impl std::ops::Index<BlockId> for Region {
    type Output = Block;

    fn index(&self, block: BlockId) -> &Block {
        &self.blocks[block.0]
    }
}
