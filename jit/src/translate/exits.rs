//! The ways out of a region: back to the dispatcher, or on to other compiled code.

use super::cc::{Cc, Rule};
use super::ir::Val;
use super::state::State;
use super::{PARAMETERS, Translator, signature};
use crate::region::Assumption;
use crate::registers::Registers;
use crate::runtime::{ENTRY_SPACING, Frame, PSW_ADDRESS, PSW_CC};
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Type};
use cranelift_codegen::isa::CallConv;
use s360jit_guest::{Access, Address, BlockTables};
use std::mem::offset_of;

/// Why compiled code returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// There is no code for the address that it has put into the PSW.
    Departed,
    /// The interpreter, called for one instruction, said so. The PSW is the interpreter's.
    Stopped,
    /// The budget might not last until its next test.
    Budget,
    /// The budget was too small at the entry, whose address it has put into the PSW.
    NotBegun,
    /// It has no entry at that address, which is an alias of one that it has.
    Misplaced,
    /// The block table does not have this page where the region is bound to it.
    Unbound(Address),
    Guard(Assumption),
    /// The instruction is no longer the one that was compiled.
    Patched,
    /// A length that had always been short is not.
    LongField,
    /// The instruction's operands are not those of its fast path.
    Exceptional,
}

impl Cause {
    /// Whether the PSW has the next address already.
    pub fn sets_address(self) -> bool {
        matches!(self, Self::Departed | Self::Stopped | Self::NotBegun | Self::Misplaced)
    }
}

/// What the dispatcher must know about one exit, and so the code need not store.
#[derive(Clone, Copy, Debug)]
pub struct ExitSite {
    /// The next instruction or, for causes that set the PSW themselves, the last one.
    pub at: Address,
    pub cause: Cause,
    /// Instructions that ran and were not taken from the budget.
    pub uncharged: i64,
}

#[derive(Default)]
pub struct Exits<'a> {
    sites: Vec<ExitSite>,
    /// Blocks that tests branch to, yet to be filled, each with its state and its site's index.
    stubs: Vec<(Block, State<'a>, usize)>,
    /// The stub of the instruction being translated.
    exceptional: Option<Block>,
    /// The code that all exits share, by whether it goes on to another region and by CC rule.
    tails: Vec<(Tail, Block)>,
}

/// A tail takes the exit's index, the budget, the next address if it departs, and the CC's operands.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Tail {
    departs: bool,
    cc: Option<(Rule, Type)>,
}

impl<'a> Translator<'a> {
    fn add_site(&mut self, at: Address, cause: Cause) -> usize {
        self.exits.sites.push(ExitSite { at, cause, uncharged: self.state.uncharged });
        self.exits.sites.len() - 1
    }

    /// A block that returns to the dispatcher with the present state.
    pub fn stub(&mut self, at: Address, cause: Cause) -> Block {
        self.prepare_to_fork();
        let (block, index) = (self.ir.cold_block(&[]), self.add_site(at, cause));
        let State { dirty, cc, .. } = self.state;
        self.exits.stubs.push((block, State { dirty, cc, ..State::default() }, index));
        block
    }

    /// Returns to the dispatcher, with the present state, if `condition` is not zero.
    pub fn exit_if(&mut self, condition: Val<'a>, at: Address, cause: Cause) {
        if condition.constant() != Some(0) {
            let stub = self.stub(at, cause);
            self.ir.leave_if(condition, stub, &[]);
        }
    }

    pub fn begin_instruction(&mut self, at: Address, next: Address) {
        (self.at, self.next, self.exits.exceptional) = (at, next, None);
    }

    /// Leaves the instruction to the interpreter if `condition` is not zero.
    ///
    /// The instruction must have had no effect yet.
    pub fn refuse_if(&mut self, condition: Val<'a>) {
        if condition.constant() != Some(0) {
            let stub = self.refusal();
            self.ir.leave_if(condition, stub, &[]);
        }
    }

    /// The block that leaves the instruction to the interpreter. An instruction with branches of
    /// its own must ask for it before them.
    pub fn refusal(&mut self) -> Block {
        let stub = self.exits.exceptional.unwrap_or_else(|| self.stub(self.at, Cause::Exceptional));
        *self.exits.exceptional.insert(stub)
    }

    /// Makes a block of the caller's the one that the instruction is left to.
    pub fn refuse_to(&mut self, block: Block) {
        self.exits.exceptional = Some(block);
    }

    /// Fills a block that returns at once, with nothing run.
    pub fn decline(&mut self, block: Block, address: Val<'a>, cause: Cause) {
        self.ir.enter::<0>(block);
        self.guest.at(PSW_ADDRESS).store(address);
        let index = self.add_site(self.at, cause);
        self.jump_to_tail(index, None);
    }

    /// Ends the current IR block by going to whichever code starts at an address.
    pub fn depart(&mut self, address: Val<'a>) {
        self.ir.begin_at_depth(0);
        self.charge_to(0);
        let index = self.add_site(self.at, Cause::Departed);
        self.jump_to_tail(index, Some(address));
    }

    fn jump_to_tail(&mut self, index: usize, address: Option<Val<'a>>) {
        self.write_back(Registers::ALL);
        let mut arguments = vec![self.ir.i64(index as u64), self.ir.get(self.variables.budget)];
        arguments.extend(address);
        if self.state.cc.is_some() {
            let Cc { rule, first, second } = self.cc();
            arguments.extend(
                [Some(first), rule.has_second_operand().then_some(second)].into_iter().flatten(),
            );
        }
        self.jump_to(Tail { departs: address.is_some(), cc: self.state.cc }, &arguments);
    }

    fn jump_to(&mut self, tail: Tail, arguments: &[Val<'a>]) {
        let known =
            self.exits.tails.iter().find(|(other, _)| *other == tail).map(|&(_, block)| block);
        let block = known.unwrap_or_else(|| {
            let types: Vec<_> = arguments.iter().map(|argument| argument.ty()).collect();
            let block =
                if tail.departs { self.ir.block(&types) } else { self.ir.cold_block(&types) };
            self.exits.tails.push((tail, block));
            block
        });
        self.ir.jump(block, arguments);
    }

    /// Fills the stubs and the tails, and gives the sites.
    pub fn finish_exits(&mut self) -> Vec<ExitSite> {
        for (block, state, index) in std::mem::take(&mut self.exits.stubs) {
            self.ir.enter::<0>(block);
            self.state = state;
            self.jump_to_tail(index, None);
        }
        self.ir.loop_depth.set(0);
        // Filling one tail can add another.
        let mut filled = 0;
        while let Some(&(tail, block)) = self.exits.tails.get(filled) {
            self.ir.open::<0>(block);
            let parameters = self.ir.builder().block_params(block).to_vec();
            self.fill_tail(
                tail,
                &Vec::from_iter(parameters.into_iter().map(|value| self.ir.wrap(value))),
            );
            filled += 1;
        }
        std::mem::take(&mut self.exits.sites)
    }

    fn fill_tail(&mut self, tail: Tail, parameters: &[Val<'a>]) {
        let ir = self.ir;
        let (common, cc_operands) = parameters.split_at(2 + usize::from(tail.departs));
        if let Some((rule, _)) = tail.cc {
            let first = cc_operands[0];
            let cc = rule.of(first, cc_operands.get(1).copied().unwrap_or(first.with(0)));
            self.guest.at(PSW_CC).store(cc.value().resize(I8));
            return self.jump_to(Tail { cc: None, ..tail }, common);
        }
        let (index, budget) = (common[0], common[1]);
        if let Some(&address) = common.get(2) {
            if !self.region.rules.is_checked {
                self.enter_next_code(address, budget);
            }
            self.guest.at(PSW_ADDRESS).store(address);
            return self.jump_to(Tail { departs: false, cc: None }, &[index, budget]);
        }
        ir.absolute(self.links.frame).at(offset_of!(Frame, budget)).store(budget);
        let number = (index | u64::from(self.links.region.0) << 32).value();
        ir.builder().ins().return_(&[number]);
    }

    /// Jumps to the strip or region that starts at an address. If there is none, goes on.
    fn enter_next_code(&mut self, address: Val<'a>, budget: Val<'a>) {
        let (ir, missing, found) = (self.ir, self.ir.cold_block(&[]), self.ir.block(&[]));
        let mut absolute = address.resize(I64);
        ir.leave_if(address & 1, missing, &[]);
        if self.region.rules.model.is_whole() {
            let entry = self.entry(address, Access::Fetch);
            ir.leave_if(entry.equals(0), missing, &[]);
            absolute = absolute + entry - BlockTables::BIAS;
        }
        let entry =
            ir.absolute(self.links.table).indexed(absolute << ENTRY_SPACING.ilog2()).load(I64);
        ir.branch(entry.is_zero(), (missing, &[]), (found, &[]));
        ir.enter::<0>(found);
        let code = entry + self.links.origin as u64;
        let arguments =
            [self.guest.base, self.storage.base, address.resize(I32), budget].map(Val::value);
        let callee = ir.builder().import_signature(signature(CallConv::Tail, &PARAMETERS));
        let code = code.value();
        ir.builder().ins().return_call_indirect(callee, code, &arguments);
        ir.enter::<0>(missing);
    }
}
