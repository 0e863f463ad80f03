//! Storage on a whole machine, where every address goes through a block table.
//!
//! The table cannot change while a region runs, since it returns if the interpreter changes it. So
//! an entry that has been tested once on a path needs no second test.

use super::ir::{Pointer, Val};
use super::{Cause, Translator};
use crate::region::Action;
use crate::view::{self, BLOCK_BITS};
use cranelift_codegen::ir::types::{I32, I64};
use s360jit_guest::{Access, Address, AddressRange, BlockTables};

/// What can be known of a block of storage, by its number.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fact {
    Mapped(usize, Access),
    /// It holds the bytes that the region relies on.
    Bound(usize),
}

impl<'a> Translator<'a> {
    /// Whether this path has tested a fact. If not, the caller must test it now.
    fn has_tested(&mut self, fact: Fact) -> bool {
        let index = self.facts.iter().position(|&other| other == fact).unwrap_or_else(|| {
            self.facts.push(fact);
            self.facts.len() - 1
        });
        let (bit, earlier) = (1_u128.unbounded_shl(index as u32), self.state.tested);
        self.state.tested |= bit;
        earlier & bit != 0
    }

    /// The table's entry for an address, a word, as a doubleword.
    pub fn entry(&self, address: Val<'a>, access: Access) -> Val<'a> {
        let half = if access == Access::Store { BlockTables::STORES } else { 0 };
        self.tables.at(4 * half).indexed((address >> BLOCK_BITS).resize(I64) << 2).load_as(I32, I64)
    }

    fn through(&self, entry: Val<'a>, at: Address) -> Pointer<'a> {
        let offset = at.get().cast_signed() - BlockTables::BIAS.cast_signed();
        Pointer { offset, ..self.storage }.indexed(entry)
    }

    /// Leaves unless the program sees a range where the region was bound to it.
    pub fn require_bound(&mut self, range: AddressRange) {
        if !self.region.rules.model.is_whole() {
            return;
        }
        for block in view::by_blocks(range).map(|piece| piece.start.block()) {
            if !self.has_tested(Fact::Bound(block)) {
                let page = Address::of_block(block);
                let index = self.region.pages.binary_search(&page).expect("the plan has its pages");
                let binding = self.ir.absolute(self.links.bindings).at(4 * index).load_as(I32, I64);
                let entry = self.entry(self.ir.i32(page.get()), Access::Fetch);
                self.exit_if(entry.differs(binding), self.at, Cause::Unbound(page));
                self.has_tested(Fact::Mapped(block, Access::Fetch));
            }
        }
    }

    /// A byte of the instruction being translated, or of its target.
    pub fn code_byte(&self, at: Address) -> Pointer<'a> {
        if !self.region.rules.model.is_whole() {
            return self.storage.at(at.index());
        }
        self.through(self.entry(self.ir.i32(at.get()), Access::Fetch), at)
    }

    /// Finds an operand, or refuses it unless the table has it in one piece.
    pub fn translate_operand(
        &mut self,
        action: &Action,
        address: Val<'a>,
        length: Val<'a>,
        access: Access,
    ) -> Pointer<'a> {
        let (op, entry) = (action.decoded.row, self.entry(address, access));
        let fixed = address.constant().map(|address| Address::new(address as u32));
        let (natural, longest) = (op.info().boundary, length.constant().unwrap_or(256));
        // An aligned operand cannot straddle, and testing for that is cheaper.
        let is_aligned = fixed.is_none() && action.is_aligned && longest == natural.into();
        let boundary = match is_aligned {
            true => natural.into(),
            false => op.required_boundary(self.region.rules.model.alignment),
        };
        if !is_aligned && longest > fixed.map_or(1, |at| at.left_in_block().into()) {
            let last = self.entry(address + (length.resize(I32) - 1), access);
            self.refuse_if(last.differs(entry));
        }
        let Some(fixed) = fixed else {
            // Without an entry the sum is negative, so one test finds either fault.
            let absolute = address + entry.resize(I32) - BlockTables::BIAS;
            self.refuse_if(absolute & (1 << 31 | (boundary - 1)));
            return self.storage.indexed(absolute);
        };
        self.refuse_if(address & (boundary - 1));
        if !self.has_tested(Fact::Mapped(fixed.block(), access)) {
            self.refuse_if(entry.equals(0));
        }
        self.through(entry, fixed)
    }
}
