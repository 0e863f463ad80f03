//! Loads and stores of general registers.

use super::Translator;
use super::access::Field;
use super::cc::{Cc, Rule};
use super::ir::Val;
use crate::decoded::{Source, Width};
use crate::region::Action;
use crate::registers::Registers;
use crate::runtime::{MONITOR_MASKS, PSW_PROGRAM_MASK};
use cranelift_codegen::ir::types::{I8, I8X16, I16, I32};
use s360jit_guest::{Gpr, Op};

impl<'a> Translator<'a> {
    /// The second operand of a fixed-point or logical instruction, as a word.
    pub fn second_operand(&mut self, action: &'a Action) -> Val<'a> {
        let (value, Width { bytes, is_signed }) = match action.decoded.source() {
            Source::Immediate(value) => return self.ir.i32(value),
            Source::Register(register, width) => (self.register_operand(action, register), width),
            Source::Storage(width) => (self.fetch(action), width),
        };
        match is_signed {
            true => value.resize(if bytes == 1 { I8 } else { I16 }).sign_extend(I32),
            false => value & u32::MAX >> (32 - 8 * bytes),
        }
    }

    /// A register's value, which is a constant where a gate has tested it.
    pub fn register_operand(&mut self, action: &Action, register: Gpr) -> Val<'a> {
        match action.literal.as_deref().and_then(|bytes| bytes.try_into().ok()) {
            Some(bytes) => self.ir.i32(u32::from_be_bytes(bytes)),
            None => self.read(register),
        }
    }

    pub fn load_register(&mut self, action: &'a Action) {
        let value = self.second_operand(action);
        self.write(action.decoded.registers().0, value);
    }

    pub fn load_address(&mut self, action: &'a Action) {
        let address = self.operand_address(action, 0);
        self.write(action.decoded.instruction.r1(), address);
    }

    pub fn store_register(&mut self, action: &'a Action) {
        let length = action.decoded.fields()[0].map_or(4, |field| field.length);
        let field = self.whole_field(action, 0);
        let value = self.read(action.decoded.instruction.r1()) & u32::MAX >> (32 - 8 * length);
        self.store(field, length, value);
    }

    pub fn move_immediate(&mut self, action: &'a Action) {
        let (byte, field) = (self.second_byte(action), self.whole_field(action, 0));
        self.store(field, 1, byte);
    }

    /// A register that has not changed since STM saved it here is left as it is.
    pub fn load_multiple(&mut self, action: &'a Action) {
        let field = self.whole_field(action, 0);
        let is_intact = |register: Gpr, word: Field<'_>| {
            word.fixed.is_some() && self.state.saved_at[register.index()] == word.fixed
        };
        let stale: Vec<_> =
            words(action, field).filter(|&(register, word)| !is_intact(register, word)).collect();
        for run in runs(&stale, Registers::ALL - self.kept_registers()) {
            if let [(register, word)] = *run {
                let value = self.load(word, 4);
                self.write(register, value);
                if !self.kept_registers().contains(register) {
                    // Left dirty, they would fill every host register.
                    self.write_back(Registers::only(register));
                    self.evict(register);
                }
            } else {
                self.home(run[0].0.into())
                    .store(run[0].1.pointer.load(I8X16).swap_bytes_of_words());
                run.iter().for_each(|&(register, _)| self.evict(register));
            }
        }
    }

    pub fn store_multiple(&mut self, action: &'a Action) {
        let field = self.whole_field(action, 0);
        let all: Vec<_> = words(action, field).collect();
        for run in runs(&all, Registers::ALL - self.state.dirty - self.kept_registers()) {
            let (first, word) = run[0];
            word.pointer.store(match run.len() {
                1 => self.read_once(first).swap_bytes(),
                _ => self.home(first.into()).load(I8X16).swap_bytes_of_words(),
            });
        }
        self.note_store(field, self.ir.i64(4 * all.len() as u64));
        all.iter().for_each(|(register, word)| self.state.saved_at[register.index()] = word.fixed);
    }

    pub fn insert_character(&mut self, action: &'a Action) {
        let (r1, byte) = (action.decoded.instruction.r1(), self.fetch(action));
        let value = self.read(r1) & !0xFF_u32 | byte;
        self.write(r1, value);
    }

    /// The CC gives the sign of the inserted bytes, taken as one number.
    pub fn insert_characters_under_mask(&mut self, action: &'a Action) {
        let (r1, bytes) = (action.decoded.instruction.r1(), self.fetch(action));
        let runs = action.decoded.masked_runs();
        let kept = runs.iter().fold(u32::MAX, |kept, run| kept & !(run.mask << run.in_register));
        let old = if kept == 0 { bytes.with(0) } else { self.read(r1) & kept };
        self.write(
            r1,
            runs.iter().fold(old, |value, run| {
                value | ((bytes >> run.in_storage) & run.mask) << run.in_register
            }),
        );
        self.set_cc(Cc::of_sign(bytes << kept.count_ones()));
    }

    pub fn store_characters_under_mask(&mut self, action: &'a Action) {
        let (bytes, field) = (self.masked_register(action), self.whole_field(action, 0));
        self.store(field, action.decoded.instruction.low_nibble().count_ones(), bytes);
    }

    pub fn compare_characters_under_mask(&mut self, action: &'a Action) {
        let cc = Rule::CompareLogical.of(self.masked_register(action), self.fetch(action));
        self.set_cc(cc);
    }

    /// The bytes of R1 that M3 selects, side by side.
    fn masked_register(&mut self, action: &Action) -> Val<'a> {
        let value = self.read(action.decoded.instruction.r1());
        let runs = action.decoded.masked_runs().into_iter();
        runs.fold(value.with(0), |bytes, run| {
            bytes | ((value >> run.in_register) & run.mask) << run.in_storage
        })
    }

    pub fn insert_program_mask(&mut self, action: &'a Action) {
        let (r1, _) = action.decoded.instruction.rre();
        let value = self.read(r1) & 0x00FF_FFFF | self.status_bits();
        self.write(r1, value);
    }

    /// A mask that compiled code does not allow for is left to the interpreter.
    pub fn set_program_mask(&mut self, action: &'a Action) {
        let status = self.read(action.decoded.instruction.r1()) >> 24;
        self.refuse_if(status & (self.region.rules.program_mask.bits() ^ 15));
        self.guest.at(PSW_PROGRAM_MASK).store((status & 15).resize(I8));
        self.set_cc(Cc::of_value((status >> 4) & 3));
    }

    /// It does nothing unless its class is enabled.
    pub fn monitor_call(&mut self, action: &'a Action) {
        let class = self.second_byte(action);
        let masks = self.guest.at(MONITOR_MASKS).load(I32);
        self.refuse_if((masks << (class & 15)) & 0x8000 | class >> 4);
    }

    pub fn test_and_set(&mut self, action: &'a Action) {
        let field = self.whole_field(action, 0);
        let byte = self.load(field, 1);
        self.store(field, 1, byte.with(0xFF));
        self.set_cc(Cc::of_value(byte >> 7));
    }

    /// Where the comparison fails, storage gets its own value and R1 gets that too.
    pub fn compare_and_swap(&mut self, action: &'a Action) {
        let (r1, r3) = (action.decoded.instruction.r1(), action.decoded.instruction.r3());
        let is_double = action.decoded.op == Op::CDS;
        let (field, length) = (self.whole_field(action, 0), if is_double { 8 } else { 4 });
        let [expected, new] = [r1, r3]
            .map(|register| if is_double { self.read_pair(register) } else { self.read(register) });
        let old = self.load(field, length);
        self.store(field, length, old.equals(expected).select(new, old));
        if is_double {
            self.write(r1, old.high_word());
        }
        self.write(if is_double { r1.odd() } else { r1 }, old.resize(I32));
        self.set_cc(Cc::of_nonzero(old ^ expected));
    }
}

/// The registers of LM or STM, each with its word of storage.
fn words<'a>(
    action: &Action,
    field: Field<'a>,
) -> impl Iterator<Item = (Gpr, Field<'a>)> + use<'a> {
    let instruction = action.decoded.instruction;
    instruction
        .r1()
        .through(instruction.r3())
        .zip((0..).step_by(4).map(move |offset| field.at(offset)))
}

/// Divides words into fours that one vector can move, all of registers `at_home`, and single ones.
fn runs<T>(mut words: &[(Gpr, T)], at_home: Registers) -> Vec<&[(Gpr, T)]> {
    let mut runs = Vec::new();
    while let Some(&(first, _)) = words.first() {
        let follows = |(step, &(register, _)): (usize, &(Gpr, T))| {
            register.index() == first.index() + step && at_home.contains(register)
        };
        let is_four = words.get(..4).is_some_and(|four| four.iter().enumerate().all(follows));
        runs.extend(words.split_off(..if is_four { 4 } else { 1 }));
    }
    runs
}
