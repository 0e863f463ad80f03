//! What the host's registers hold in a strip, and the code and constants that all strips share.
//!
//! A strip is called as a region is, with the guest, its storage, the address and the budget in
//! the first four argument registers, so each can jump to the other. It has no stack frame.

use super::x64::Reg::{self, R8, R9, Rax, Rdx};
use super::x64::Size::{Byte, Double, Word};
use super::x64::{Alu, Assembler, Condition, Label, Place, Shift};
use crate::runtime::{self, ENTRY_SPACING, Frame, MUST_RETURN, PSW_ADDRESS, StripExit};
use crate::view::BLOCK_BITS;
use s360jit_guest::{Address, BlockTables};
use std::mem::offset_of;

pub const GUEST: Reg = Reg::Rdi;
pub const STORAGE: Reg = Reg::Rsi;
/// The address that control is passing to. Within a strip it is a scratch register.
pub const TARGET: Reg = Rdx;
pub const BUDGET: Reg = Reg::Rcx;
// Regions and the interpreter preserve the rest.
const ENTRIES: Reg = Reg::Rbx;
/// Holds [`Address::MASK`], which makes for shorter code than an immediate.
pub const MASK: Reg = Reg::Rbp;
pub const ARENA: Reg = Reg::R12;
pub const FRAME: Reg = Reg::R13;
pub const TABLES: Reg = Reg::R14;

/// The start of the arena. A routine that runs an instruction takes a [`request`] in `Rdx`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Routines {
    /// Returns to the dispatcher, to go on at [`TARGET`]. An empty entry leads here.
    pub leave: Label,
    /// The same, from a strip that was made for another virtual address.
    pub misplaced: Label,
    /// The same, for a [`request`] whose guard has failed. `Rax` has a [`runtime::FailedGuard`].
    pub misjudged: Label,
    /// Goes to the entry for [`TARGET`].
    pub look_up: Label,
    /// Is called to run an instruction, whose bytes or 0 are in `R8`. Gives what
    /// [`runtime::interpret`] does, in `Rax`.
    pub interpret: Label,
    /// Runs an instruction and goes on wherever it leads.
    pub refuse: Label,
    /// Goes on wherever the instruction that was just interpreted leads.
    pub follow: Label,
    /// The C function that calls a strip or a region, given as its fifth argument.
    pub enter: Label,
    /// Masks of the first one to eight bytes of a doubleword.
    pub first_bytes: Label,
}

/// An instruction's address, and how many instructions have run that are not yet off the budget.
pub fn request(at: Address, uncharged: u32) -> u64 {
    (uncharged << 24 | at.get()).into()
}

pub fn in_frame(offset: usize) -> Place {
    FRAME.at(offset as i32)
}

pub fn in_guest(offset: usize) -> Place {
    GUEST.at(offset as i32)
}

impl Routines {
    /// Writes the routines for a frame and an entry table, given by their host addresses.
    pub fn new(
        asm: &mut Assembler,
        [arena, frame, entries]: [usize; 3],
        has_block_tables: bool,
    ) -> Self {
        asm.start_at(Label(0));
        let [leave, misplaced] = [StripExit::Left, StripExit::Misplaced].map(|exit| {
            let start = asm.here();
            leave_with(asm, exit);
            start
        });
        let misjudged = asm.here();
        asm.store(Word, in_frame(offset_of!(Frame, failed_guard)), Rax);
        charge_for_request(asm);
        asm.alu(Alu::And, Word, TARGET, MASK);
        leave_with(asm, StripExit::Misjudged);
        let stopped = asm.here();
        return_with(asm, StripExit::Stopped);

        let interpret = asm.here();
        // The fourth keeps the stack aligned.
        let saved = [GUEST, STORAGE, BUDGET, BUDGET];
        saved.into_iter().for_each(|register| asm.push(register));
        charge_for_request(asm);
        asm.load(Double, Reg::Rsi, FRAME);
        asm.load_number(Rax, (runtime::interpret as *const ()).expose_provenance() as u64);
        asm.call_through(Rax);
        saved.into_iter().rev().for_each(|register| asm.pop(register));
        asm.ret();

        let refuse = asm.here();
        asm.load_number(R8, 0);
        asm.call(interpret);
        let follow = asm.here();
        asm.alu_number(Alu::Cmp, Word, Rax, MUST_RETURN.cast_signed());
        asm.jump_to_if(Condition::Equal, stopped);
        asm.load(Double, BUDGET, in_frame(offset_of!(Frame, budget)));
        asm.load(Double, TABLES, in_frame(offset_of!(Frame, tables)));
        asm.load(Word, TARGET, Rax);
        asm.alu(Alu::And, Word, TARGET, MASK);
        jump_to_target(asm, leave, has_block_tables);
        let look_up = asm.here();
        jump_to_target(asm, leave, has_block_tables);

        let enter = asm.here();
        let saved = [ENTRIES, MASK, ARENA, FRAME, TABLES];
        saved.into_iter().for_each(|register| asm.push(register));
        for (register, value) in [(ENTRIES, entries), (ARENA, arena), (FRAME, frame)] {
            asm.load_number(register, value as u64);
        }
        asm.load_number(MASK, Address::MASK.into());
        asm.load(Double, TABLES, in_frame(offset_of!(Frame, tables)));
        asm.call_through(R8);
        saved.into_iter().rev().for_each(|register| asm.pop(register));
        asm.ret();

        asm.code.resize(asm.code.len().next_multiple_of(64), 0);
        let first_bytes = asm.here();
        asm.code.extend((0..8).flat_map(|last| (u64::MAX >> (56 - 8 * last)).to_le_bytes()));
        Self { leave, misplaced, misjudged, look_up, interpret, refuse, follow, enter, first_bytes }
    }
}

fn charge_for_request(asm: &mut Assembler) {
    asm.load(Word, Rax, Rdx);
    asm.shift(Shift::Right, Word, Rax, 24);
    asm.alu(Alu::Sub, Double, BUDGET, Rax);
}

fn leave_with(asm: &mut Assembler, exit: StripExit) {
    asm.store(Word, in_guest(PSW_ADDRESS), TARGET);
    asm.store(Double, in_frame(offset_of!(Frame, budget)), BUDGET);
    return_with(asm, exit);
}

fn return_with(asm: &mut Assembler, exit: StripExit) {
    asm.load_number(Rax, exit as u64);
    asm.ret();
}

/// Where the entry table has an absolute address.
pub fn entry_of(absolute: Address) -> Place {
    ENTRIES.at(absolute.get().cast_signed() * i32::from(ENTRY_SPACING))
}

/// Jumps to the entry for [`TARGET`]. Goes to `leave` if it is odd, or not in the block table.
pub fn jump_to_target(asm: &mut Assembler, leave: Label, has_block_tables: bool) {
    asm.test_number(Byte, TARGET, 1);
    asm.jump_to_if(Condition::NotEqual, leave);
    let mut absolute = TARGET;
    if has_block_tables {
        absolute = R9;
        asm.load(Word, Rax, TARGET);
        asm.shift(Shift::Right, Word, Rax, BLOCK_BITS);
        asm.load_address(Word, absolute, TARGET.at(-BlockTables::BIAS.cast_signed()));
        asm.alu(Alu::Add, Word, absolute, TABLES.element(Rax, 4));
        // Only an entry that is not zero makes up for the bias, with a carry.
        asm.jump_to_if(Condition::NotBelow, leave);
    }
    asm.load(Double, Rax, ENTRIES.element(absolute, ENTRY_SPACING));
    asm.alu(Alu::Add, Double, Rax, ARENA);
    asm.jump_through(Rax);
}
