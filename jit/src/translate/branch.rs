//! Branches. A target is worked out before any register changes.

use super::Translator;
use super::ir::Val;
use crate::region::{Action, Edge};
use crate::runtime::PSW_PROGRAM_MASK;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32};
use cranelift_codegen::ir::{Block, InstBuilder, JumpTableData};
use s360jit_guest::{Address, Op};

/// More targets than this get a jump table if they lie close together.
const LONGEST_CHAIN: usize = 4;
const LARGEST_TABLE: u32 = 512;
/// Targets that no table takes, beyond so many, are left to the entry table.
const MOST_COMPARED: usize = 24;

/// What a branch instruction decides.
#[derive(Clone, Copy)]
pub struct Decision<'a> {
    /// Not zero if the branch is taken.
    taken: Val<'a>,
    target: Val<'a>,
}

impl<'a> Translator<'a> {
    /// Translates a branch's effects on the registers.
    pub fn branch(&mut self, action: &'a Action) -> Decision<'a> {
        let (ir, op, instruction) = (self.ir, action.decoded.op, action.decoded.instruction);
        let target = action.places[0].map(|place| self.address(&place));
        let r1 = instruction.r1();
        let taken = match op {
            Op::BAL | Op::BALR => {
                let link = self.status_bits() | (instruction.length() / 2) << 30 | self.next.get();
                self.write(r1, link);
                ir.truth(true)
            }
            Op::BAS | Op::BASR | Op::BRAS | Op::BRASL => {
                self.write(r1, ir.i32(self.next.get()));
                ir.truth(true)
            }
            Op::BCT | Op::BCTR | Op::BRCT => {
                let count = self.read(r1) - 1;
                self.write(r1, count);
                if action.always_branches { ir.truth(true) } else { count }
            }
            Op::BXH | Op::BRXH => self.step_index(action, IntCC::SignedGreaterThan),
            Op::BXLE | Op::BRXLE => self.step_index(action, IntCC::SignedLessThanOrEqual),
            _ => match self.second_byte(action) >> 4 {
                mask if matches!(mask.constant(), Some(0 | 15)) => mask,
                mask => self.cc().is_selected_by(mask),
            },
        };
        Decision {
            taken: if target.is_some() { taken } else { ir.truth(false) },
            target: target.unwrap_or(ir.i32(0)),
        }
    }

    /// The CC and the program mask, where the second word of the PSW has them.
    pub fn status_bits(&self) -> Val<'a> {
        self.cc().value() << 28 | self.program_mask(15) << 24
    }

    /// Some bits of the program mask, as a word. They are a constant until one has been on.
    pub fn program_mask(&self, bits: u8) -> Val<'a> {
        match self.region.rules.program_mask.bits() & bits {
            0 => self.ir.i32(0),
            possible => self.guest.at(PSW_PROGRAM_MASK).load_as(I8, I32) & possible,
        }
    }

    fn step_index(&mut self, action: &'a Action, condition: IntCC) -> Val<'a> {
        let (r1, r3) = (action.decoded.instruction.r1(), action.decoded.instruction.r3());
        let increment = self.register_operand(action, r3);
        let (sum, comparand) = (self.read(r1) + increment, self.read(r3.odd()));
        self.write(r1, sum);
        sum.compare(condition, comparand)
    }

    /// Ends the current IR block as a branch decides.
    pub fn end_block(&mut self, Decision { taken, target }: Decision<'a>) {
        match taken.constant() {
            Some(0) => return self.go_to(self.next),
            Some(_) => return self.go_to_computed(target),
            None => self.prepare_to_fork(),
        }
        let (ir, block) = (self.ir, &self.region[self.block]);
        let falls_through = self.edge_to(self.next).map_or(0, |edge| edge.samples);
        let stays: u32 = block
            .edges
            .iter()
            .filter(|edge| edge.address != self.next)
            .map(|edge| edge.samples)
            .sum();
        let (branching, falling) = (ir.block(&[]), ir.block(&[]));
        if stays > falls_through {
            ir.branch(taken.is_zero(), (falling, &[]), (branching, &[]));
        } else {
            ir.branch(taken, (branching, &[]), (falling, &[]));
        }
        self.fork([(branching, true), (falling, false)], |this, is_taken| match is_taken {
            true => this.go_to_computed(target),
            false => this.go_to(this.next),
        });
    }

    /// For a branch that was never seen to be taken, whose mask the guest patches.
    pub fn depart_if_taken(&mut self, Decision { taken, target }: Decision<'a>) {
        if taken.constant() != Some(0) {
            let (branching, falling) = (self.ir.cold_block(&[]), self.ir.block(&[]));
            self.ir.branch(taken, (branching, &[]), (falling, &[]));
            self.fork([(branching, target)], Self::depart);
            self.ir.enter::<0>(falling);
        }
    }

    /// Fills each of several successors of the current IR block, from the same state.
    pub fn fork<T>(
        &mut self,
        paths: impl IntoIterator<Item = (Block, T)>,
        fill: impl Fn(&mut Self, T),
    ) {
        let state = self.state.clone();
        for (block, path) in paths {
            self.ir.enter::<0>(block);
            fill(self, path);
            self.state.clone_from(&state);
        }
    }

    /// Ends the current IR block by going to an address that may be known only at run time.
    pub fn go_to_computed(&mut self, target: Val<'a>) {
        if let Some(address) = target.constant() {
            return self.go_to(Address::new(address as u32));
        }
        let ir = self.ir;
        let edges = self.region[self.block].edges.iter();
        let mut edges: Vec<_> =
            edges.filter(|edge| edge.samples > 0 || edge.address != self.next).collect();
        if edges.is_empty() {
            return self.depart(target);
        }
        self.prepare_to_fork();
        let elsewhere = ir.block(&[]);
        let table = Table::new(&edges);
        edges.truncate(if table.is_some() { edges.len() } else { MOST_COMPARED });
        let paths: Vec<_> = edges.into_iter().map(|edge| (ir.block(&[]), edge)).collect();
        match table {
            Some(table) => self.jump_by_table(target, &table, &paths, elsewhere),
            None => {
                for (index, &(block, edge)) in paths.iter().enumerate() {
                    let is_last = index + 1 == paths.len();
                    let otherwise = if is_last { elsewhere } else { ir.block(&[]) };
                    ir.branch(target.differs(edge.address.get()), (otherwise, &[]), (block, &[]));
                    if !is_last {
                        ir.enter::<0>(otherwise);
                    }
                }
            }
        }
        self.fork(paths, Self::follow);
        self.fork([(elsewhere, target)], Self::depart);
    }

    fn jump_by_table(
        &self,
        target: Val<'a>,
        table: &Table,
        paths: &[(Block, &Edge)],
        elsewhere: Block,
    ) {
        // Rotation turns a target between two slots into a huge index.
        let index = (target - table.first).rotate_right(table.spacing_bits).value();
        let mut slots = vec![elsewhere; table.slots as usize];
        for &(block, edge) in paths {
            slots[((edge.address.get() - table.first) >> table.spacing_bits) as usize] = block;
        }
        let mut builder = self.ir.builder();
        let mut call = |block| builder.func.dfg.block_call(block, &[]);
        let data =
            JumpTableData::new(call(elsewhere), &Vec::from_iter(slots.into_iter().map(&mut call)));
        let table = builder.create_jump_table(data);
        builder.ins().br_table(index, table);
    }
}

/// Evenly spaced slots that include every target.
struct Table {
    first: u32,
    spacing_bits: u32,
    slots: u32,
}

impl Table {
    fn new(edges: &[&Edge]) -> Option<Self> {
        let addresses = || edges.iter().map(|edge| edge.address.get());
        let (first, last) = (addresses().min()?, addresses().max()?);
        let spacing_bits =
            addresses().fold(0, |bits, address| bits | (address - first)).trailing_zeros();
        let slots = (last - first).unbounded_shr(spacing_bits) + 1;
        (edges.len() > LONGEST_CHAIN && slots <= LARGEST_TABLE).then_some(Self {
            first,
            spacing_bits,
            slots,
        })
    }
}
