//! Loads and stores of registers and single bytes, SPM and MC.

use super::Translator;
use super::bases::fixed_address;
use super::flags::Flags;
use super::operand::{SECOND_BYTE, field_of, home};
use super::routines::{in_frame, in_guest};
use super::x64::Reg::{R8, Rax, Rdx};
use super::x64::Size::{self, Byte, Double, Half, Word};
use super::x64::{Alu, Condition, Place, Shift};
use crate::decoded::Decoded;
use crate::runtime::{FPRS, Frame, MONITOR_MASKS, PSW_CC, PSW_PROGRAM_MASK};
use s360jit_guest::{Fpr, Op};
use std::mem::offset_of;

impl Translator {
    pub(super) fn load_or_store(&mut self, decoded: &Decoded) -> bool {
        use Op::*;
        let (instruction, r1) = (decoded.instruction, home(decoded.registers().0));
        match decoded.op {
            LR | L | LH | LHI | LB | LBR | LHR | LLC | LLCR | LLH | LLHR | LLHRL => {
                self.load_second_operand(decoded);
                self.asm.store(Word, r1, Rax);
            }
            LA | LARL => {
                let operand = self.bases.fold(field_of(decoded, 0).operand);
                match fixed_address(operand) {
                    Some(at) => self.asm.store_number(Word, r1, at.get().cast_signed()),
                    None => {
                        self.address(Rax, operand);
                        self.asm.store(Word, r1, Rax);
                    }
                }
            }
            IC => {
                // A whole word is stored, or the next load of the register would have to wait.
                let byte = self.operand(decoded);
                self.asm.load(Word, Rdx, r1);
                self.asm.alu_number(Alu::And, Word, Rdx, !0xFF);
                self.asm.alu(Alu::Or, Byte, Rdx, byte);
                self.asm.store(Word, r1, Rdx);
            }
            ST => self.store_from(decoded, r1, Word),
            STH => self.store_from(decoded, r1, Half),
            STC => self.store_from(decoded, r1, Byte),
            MVI => match (self.operand(decoded), self.has_variable_byte) {
                (byte, true) => self.asm.store(Byte, byte, SECOND_BYTE),
                (byte, _) => self.asm.store_number(Byte, byte, instruction.second_byte().into()),
            },
            LM | STM => self.move_multiple(decoded),
            ICM if instruction.low_nibble() != 0 => self.insert_characters(decoded),
            STCM | CLM if instruction.low_nibble() != 0 => self.use_masked_register(decoded),
            LER | LE | STE => self.move_float(decoded, Word),
            LDR | LD | STD => self.move_float(decoded, Double),
            MC if instruction.high_nibble() == 0 => {
                let class = 0x8000 >> instruction.low_nibble();
                self.asm.test_number(Word, in_guest(MONITOR_MASKS), class);
                self.refuse_if(Condition::NotEqual);
            }
            SPM => self.set_program_mask(r1),
            _ => return false,
        }
        true
    }

    fn store_from(&mut self, decoded: &Decoded, register: Place, size: Size) {
        let field = self.operand(decoded);
        self.asm.load(if size == Double { Double } else { Word }, Rdx, register);
        match size {
            Byte => self.asm.store(Byte, field, Rdx),
            _ => self.asm.store_swapped(size, field, Rdx),
        }
    }

    /// The CC gives the sign of the inserted bytes, taken as one number.
    fn insert_characters(&mut self, decoded: &Decoded) {
        let (field, r1) = (self.operand(decoded), home(decoded.instruction.r1()));
        let count = decoded.instruction.low_nibble().count_ones();
        self.load_number_from(Rax, field, count);
        self.asm.load(Word, R8, r1);
        for run in decoded.masked_runs() {
            self.asm.load(Word, Rdx, Rax);
            self.move_run(
                run.in_register - run.in_storage,
                Shift::Left,
                run.mask << run.in_register,
            );
            self.asm.alu_number(Alu::And, Word, R8, !(run.mask << run.in_register).cast_signed());
            self.asm.alu(Alu::Or, Word, R8, Rdx);
        }
        self.asm.store(Word, r1, R8);
        self.asm.shift(Shift::Left, Word, Rax, 32 - 8 * count);
        self.asm.test(Word, Rax, Rax);
        self.flags = Some(Flags::SIGNED);
    }

    /// STCM and CLM, which take the bytes of R1 that M3 selects, side by side.
    fn use_masked_register(&mut self, decoded: &Decoded) {
        let (field, count) = (self.operand(decoded), decoded.instruction.low_nibble().count_ones());
        self.asm.alu(Alu::Xor, Word, R8, R8);
        for run in decoded.masked_runs() {
            self.asm.load(Word, Rdx, home(decoded.instruction.r1()));
            self.move_run(
                run.in_register - run.in_storage,
                Shift::Right,
                run.mask << run.in_storage,
            );
            self.asm.alu(Alu::Or, Word, R8, Rdx);
        }
        if decoded.op == Op::CLM {
            self.load_number_from(Rax, field, count);
            self.asm.alu(Alu::Cmp, Word, R8, Rax);
            self.flags = Some(Flags::UNSIGNED);
        } else {
            for offset in (0..count).rev() {
                self.asm.store(Byte, field.plus(offset.cast_signed()), R8);
                self.asm.shift(Shift::Right, Word, R8, 8);
            }
        }
    }

    /// Shifts `Rdx` and keeps some bits of it.
    fn move_run(&mut self, distance: u32, direction: Shift, kept: u32) {
        if distance > 0 {
            self.asm.shift(direction, Word, Rdx, distance);
        }
        self.asm.alu_number(Alu::And, Word, Rdx, kept.cast_signed());
    }

    /// A short number is the left half of its register.
    fn move_float(&mut self, decoded: &Decoded, size: Size) {
        let [f1, f2] = [decoded.instruction.f1(), decoded.instruction.f2()].map(|register| {
            in_guest(FPRS + 8 * register.map_or(0, Fpr::index) + if size == Word { 4 } else { 0 })
        });
        match decoded.op {
            Op::STE | Op::STD => return self.store_from(decoded, f1, size),
            Op::LER | Op::LDR => self.asm.load(size, Rax, f2),
            _ => {
                let field = self.operand(decoded);
                self.load_number_from(Rax, field, if size == Word { 4 } else { 8 });
            }
        }
        self.asm.store(size, f1, Rax);
    }

    /// A mask that the regions do not allow for is left to the interpreter.
    fn set_program_mask(&mut self, register: Place) {
        self.asm.load(Byte, Rax, register.plus(3));
        self.asm.load(Byte, Rdx, in_frame(offset_of!(Frame, program_mask)));
        self.asm.alu_number(Alu::Xor, Word, Rdx, 15);
        self.asm.test(Word, Rdx, Rax);
        self.refuse_if(Condition::NotEqual);
        self.asm.load(Word, Rdx, Rax);
        self.asm.alu_number(Alu::And, Word, Rdx, 15);
        self.asm.store(Byte, in_guest(PSW_PROGRAM_MASK), Rdx);
        self.asm.shift(Shift::Right, Word, Rax, 4);
        self.asm.alu_number(Alu::And, Word, Rax, 3);
        self.asm.store(Byte, in_guest(PSW_CC), Rax);
    }
}
