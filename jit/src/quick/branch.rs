//! Branches. A target is worked out before any register changes.

use super::Translator;
use super::flags::{Flags, When};
use super::operand::{SECOND_BYTE, home};
use super::routines::{BUDGET, TARGET, in_guest, jump_to_target};
use super::x64::Reg::{R8, Rax};
use super::x64::Size::{Byte, Double, Word};
use super::x64::{Alu, Condition, Shift};
use crate::decoded::Decoded;
use crate::runtime::{PSW_CC, PSW_PROGRAM_MASK};
use s360jit_guest::{Address, Op, StorageOperand};

/// What is left to do once a branch is known to be taken.
#[derive(Clone, Copy)]
pub struct Taken {
    /// `None` if the target is in its register already.
    target: Option<StorageOperand>,
    flags: Option<Flags>,
    /// The instructions that have run, the branch included.
    instructions: u32,
}

impl Translator {
    /// Translates a branch. False if it is always taken.
    pub(super) fn branch(&mut self, decoded: &Decoded) -> bool {
        let (instruction, r1) = (decoded.instruction, decoded.instruction.r1());
        let operand = decoded.fields()[0].map(|field| field.operand);
        let mut taken = Taken { target: operand, flags: None, instructions: self.done + 1 };
        let uses_r1 = |operand: &mut StorageOperand| {
            [operand.base, operand.index].contains(&Some(r1))
                && decoded.written_registers().contains(r1)
        };
        if let Some(operand) = taken.target.take_if(uses_r1) {
            self.address(TARGET, operand);
        }
        let when = match decoded.op {
            Op::BAL | Op::BALR => {
                self.link(decoded);
                When::Always
            }
            Op::BAS | Op::BASR | Op::BRAS | Op::BRASL => {
                self.asm.store_number(Word, home(r1), decoded.next().get().cast_signed());
                When::Always
            }
            Op::BCT | Op::BCTR | Op::BRCT => {
                self.asm.alu_number(Alu::Sub, Word, home(r1), 1);
                When::If(Condition::NotEqual)
            }
            Op::BXH | Op::BRXH => self.step_index(decoded, Condition::Greater),
            Op::BXLE | Op::BRXLE => self.step_index(decoded, Condition::NotGreater),
            Op::BC | Op::BCR | Op::BRC | Op::BRCL if operand.is_none() => When::Never,
            Op::BC | Op::BCR | Op::BRC | Op::BRCL => {
                let mask = instruction.high_nibble();
                taken.flags = self.flags.map(|flags| flags.within(mask));
                self.test_cc(decoded)
            }
            _ => {
                self.interpret(decoded.next());
                When::Never
            }
        };
        match when {
            _ if operand.is_none() => {}
            When::Never => {}
            When::If(condition) => self.branches.push((self.asm.jump_if(condition), taken)),
            When::Always => {
                self.flags = None;
                self.take(taken);
                return false;
            }
        }
        true
    }

    fn link(&mut self, decoded: &Decoded) {
        let rest = (decoded.instruction.length() / 2) << 30 | decoded.next().get();
        self.load_status_bits();
        self.asm.alu_number(Alu::Or, Word, Rax, rest.cast_signed());
        self.asm.store(Word, home(decoded.instruction.r1()), Rax);
    }

    /// Puts the CC and the program mask into `Rax`, where the second word of the PSW has them.
    fn load_status_bits(&mut self) {
        self.asm.load(Byte, Rax, in_guest(PSW_CC));
        self.asm.shift(Shift::Left, Word, Rax, 4);
        self.asm.alu(Alu::Or, Byte, Rax, in_guest(PSW_PROGRAM_MASK));
        self.asm.shift(Shift::Left, Word, Rax, 24);
    }

    fn step_index(&mut self, decoded: &Decoded, condition: Condition) -> When {
        let (r1, r3) = (decoded.instruction.r1(), decoded.instruction.r3());
        self.asm.load(Word, Rax, home(r1));
        self.asm.alu(Alu::Add, Word, Rax, home(r3));
        self.asm.alu(Alu::Cmp, Word, Rax, home(r3.odd()));
        self.asm.store(Word, home(r1), Rax);
        When::If(condition)
    }

    fn test_cc(&mut self, decoded: &Decoded) -> When {
        let (cc, mask) = (in_guest(PSW_CC), decoded.instruction.high_nibble());
        if let Some(flags) = self.flags {
            self.flags = Some(flags.within(!mask));
            return flags.selected_by(mask);
        }
        if self.has_variable_byte {
            self.asm.load(Word, Rax, SECOND_BYTE);
            self.asm.alu_number(Alu::Xor, Word, Rax, decoded.instruction.low_nibble().into());
            self.asm.test_number(Byte, Rax, 15);
            self.refuse_if(Condition::NotEqual);
            // The mask's bit for CC 0 is bit 7 of the byte.
            self.asm.load(Byte, Rax, cc);
            self.asm.alu_number(Alu::Xor, Word, Rax, 7);
            self.asm.test_bit(SECOND_BYTE, Rax);
            return When::If(Condition::Below);
        }
        let mut compare = |only: u8, condition| {
            self.asm.alu_number(Alu::Cmp, Byte, cc, 3 - only.ilog2().cast_signed());
            When::If(condition)
        };
        match mask.count_ones() {
            0 => When::Never,
            4 => When::Always,
            1 => compare(mask, Condition::Equal),
            3 => compare(mask ^ 15, Condition::NotEqual),
            _ => {
                self.asm.load(Byte, Rax, cc);
                self.asm.load_number(R8, (mask.reverse_bits() >> 4).into());
                self.asm.test_bit(R8, Rax);
                When::If(Condition::Below)
            }
        }
    }

    pub(super) fn take(&mut self, Taken { target, flags, instructions }: Taken) {
        flags.into_iter().for_each(|flags| flags.save(&mut self.asm));
        target.into_iter().for_each(|operand| self.address(TARGET, operand));
        self.asm.alu_number(Alu::Sub, Double, BUDGET, instructions.cast_signed());
        jump_to_target(&mut self.asm, self.rules.model.is_whole().then_some(self.routines.leave));
    }

    /// Ends a strip whose last instruction goes on to `next`.
    pub(super) fn end_in_sequence(&mut self, next: Address) {
        let displacement = next.get().cast_signed();
        let target = Some(StorageOperand { displacement, index: None, base: None });
        let flags = self.flags.take();
        self.take(Taken { target, flags, instructions: self.done + 1 });
    }
}
