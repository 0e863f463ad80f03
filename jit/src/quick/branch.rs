//! Branches. A target is worked out before any register changes.

use super::Translator;
use super::edges::{Destination, Taken};
use super::flags::When;
use super::operand::{SECOND_BYTE, home};
use super::plan::{Evidence, Step};
use super::routines::{TARGET, entry_of, in_guest};
use super::x64::Reg::{R8, Rax};
use super::x64::Size::{Byte, Word};
use super::x64::{Alu, Condition, Shift};
use crate::decoded::{Decoded, Flow};
use crate::runtime::{PSW_CC, PSW_PROGRAM_MASK};
use crate::view;
use s360jit_guest::{Op, StorageOperand};

impl Translator {
    /// Translates a branch. False if it is always taken.
    pub(super) fn branch(&mut self, step: &Step, evidence: &Evidence<'_>) -> bool {
        let (decoded, instruction) = (&step.decoded, step.decoded.instruction);
        let (r1, mut flags) = (instruction.r1(), None);
        let operand = decoded.fields()[0].map(|field| self.bases.fold(field.operand));
        let uses_r1 = |operand: StorageOperand| {
            [operand.base, operand.index].contains(&Some(r1)) && step.written.contains(r1)
        };
        let destination = operand.map(|operand| match step.target {
            Some(target) => Destination::Fixed(target),
            None if uses_r1(operand) => {
                self.address(TARGET, operand);
                Destination::Computed { operand: None, guess: None }
            }
            None => {
                Destination::Computed { operand: Some(operand), guess: self.bases.literal(operand) }
            }
        });
        // In a large program the table is seldom in the cache, and the return would wait for it.
        let is_call = decoded.flow() == Flow::Call;
        if let Some(back) = is_call.then(|| view::mapped(evidence.guest, decoded.next())).flatten()
        {
            self.asm.prefetch(entry_of(back));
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
                flags = self.flags.map(|flags| flags.within(mask));
                self.test_cc(decoded)
            }
            _ => {
                self.interpret(step);
                When::Never
            }
        };
        self.uncharged += 1;
        let Some(destination) = destination else { return true };
        let taken = Taken { destination, flags, uncharged: self.uncharged };
        self.take_when(when, taken, step.successor, evidence)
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
}
