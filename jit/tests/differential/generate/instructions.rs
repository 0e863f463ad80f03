//! Straight code: one instruction under test, what prepares it and what keeps its results.

use super::operands::{CROWDED, Usage, VARIABLES};
use super::{Family, Generator};
use crate::program::{Code, Field};
use s360jit_guest::{Availability, Format, Gpr, Op, Operand};
use s360jit_testkit::nibbles;

/// An instruction whose operands are ready, but which is not yet in the program.
pub struct Subject {
    pub code: Code,
    pub result: Output,
    /// The bits of its second byte that may be turned off without harm.
    pub optional_bits: u8,
}

/// Where an instruction leaves its result, besides the CC.
pub enum Output {
    Nowhere,
    Registers(Vec<u8>),
    Float(u8),
    Storage(Field, u32),
}

pub fn is_float(op: Op) -> bool {
    matches!(op.info().operands[0], Operand::Float | Operand::FloatPair)
}

/// Whether the table's row is all that is needed to give an instruction sensible operands.
pub fn is_integer(op: Op) -> bool {
    use Format::*;
    let info = op.info();
    let is_special =
        matches!(op.short_form(), Op::EX | Op::MVCL | Op::CLCL | Op::CVB | Op::CVD | Op::SPM)
            || matches!(info.format, Ss | SsTwoLengths | SsRounding | Rsl)
            || matches!(info.availability, Availability::Privileged(_))
            || info.operands[1] == Operand::Target;
    !is_special && !is_float(op)
}

/// Instructions that stop the run, or mostly fail, would keep a loop from getting hot.
pub fn is_disruptive(op: Op) -> bool {
    matches!(op, Op::SVC | Op::STCK | Op::MC) || op.info().availability == Availability::Assist
}

impl Generator<'_> {
    pub(super) fn subject(&mut self) -> Subject {
        match self.random.pick(&self.families) {
            Family::Integer => self.integer(),
            Family::Character => self.character(),
            Family::Decimal => self.decimal(),
            Family::Float => self.float(),
        }
    }

    pub(super) fn straight_code(&mut self) {
        let subject = self.subject();
        self.emit_somehow(subject.code, subject.optional_bits);
        if self.random.percent(if self.is_in_chain { 15 } else { 35 }) {
            self.check_cc();
        }
        if self.random.percent(if self.is_in_chain { 30 } else { 60 }) {
            self.check_result(subject.result);
        }
    }

    /// Instructions on a few registers and bytes, so that the translator carries values between them.
    pub(super) fn chain(&mut self) {
        self.is_in_chain = true;
        self.reserved |= 0x3FC0;
        let word = self.at(self.variables).plus(4 * self.random.range(..CROWDED / 4));
        for _ in 0..self.random.range(1..4) {
            // Whether the word is still what was stored depends on the code between.
            let (stored, length) = (self.random.nibble(), self.random.range(1..4));
            self.rx(Op::ST, stored, 0, word);
            (0..length).for_each(|_| self.scoped(Self::straight_code));
            self.rx(Op::AL, self.checksum, 0, word);
        }
        self.is_in_chain = false;
        self.check_field(self.at(self.variables), CROWDED);
    }

    pub(super) fn check_result(&mut self, result: Output) {
        match result {
            Output::Nowhere => {}
            Output::Registers(registers) => {
                for register in registers {
                    self.check_register(register);
                }
            }
            Output::Float(register) => {
                let copy = self.at(self.variables).plus(VARIABLES - 8);
                self.rx(Op::STD, register, 0, copy);
                self.rx(Op::AL, self.checksum, 0, copy);
                self.rx(Op::AL, self.checksum, 0, copy.plus(4));
            }
            Output::Storage(field, length) => self.check_field(field, length),
        }
    }

    pub(super) fn check_register(&mut self, register: u8) {
        if self.random.percent(25) {
            // As an address, which the translator may think that it knows.
            self.rx(Op::LA, self.checksum, register, Field::explicit(0, self.checksum));
        }
        self.rr(Op::ALR, self.checksum, register);
    }

    /// Adds to the checksum unless the mask selects the CC, which stays as it is.
    pub(super) fn check_mask(&mut self, mask: u8) {
        let (past, step) = (self.label(), self.random.range(1..4096));
        self.branch(mask, past);
        self.rx(Op::LA, self.checksum, 0, Field::explicit(step, self.checksum));
        self.place(past);
    }

    /// Brings the CC into the checksum, at once or after code that leaves it alone.
    pub(super) fn check_cc(&mut self) {
        if self.random.percent(30) {
            // The operands of the instruction that set it may be gone.
            let (register, source) = (self.scratch(), self.random.nibble());
            self.rr(Op::LR, register, source);
        }
        let register = self.scratch();
        match self.pick_op(&[Op::BALR, Op::IPM, Op::BC, Op::BC, Op::BC]) {
            Op::BALR => self.rr(Op::BALR, register, 0),
            Op::IPM => {
                self.emit(Code::new(Op::IPM, 0, &[Field::Bits(nibbles(register, 0).into())]))
            }
            _ => {
                for _ in 0..self.random.range(1..=2) {
                    let mask = self.random.nibble();
                    self.check_mask(mask);
                }
                return;
            }
        }
        self.rx(Op::SRL, register, 0, Field::explicit(24, 0));
        self.rr(Op::ALR, self.checksum, register);
    }

    pub(super) fn pick_among(&mut self, is_wanted: impl Fn(Op) -> bool) -> Op {
        let ops: Vec<Op> = Op::ALL.iter().copied().filter(|&op| is_wanted(op)).collect();
        if self.is_wild() { self.random.pick(&ops) } else { self.pick_op(&ops) }
    }

    /// Gives a register a new value, more often than not, so that it does not settle at zero.
    fn refresh(&mut self, register: u8) {
        match self.random.range(..if self.is_in_chain { 25 } else { 10 }) {
            6.. if self.favourite.is_some() => self.refresh(register),
            0 | 1 => {
                let word = self.random.word();
                self.with_word(Op::L, register, word);
            }
            2..6 => self.scoped(|g| {
                let array = g.any_array();
                let entry = g.table_entry(array, 4);
                g.rx(Op::L, register, 0, entry);
            }),
            _ => {}
        }
    }

    /// Mostly makes a pair's value that of one word, in any of the usual ways.
    fn widen_dividend(&mut self, even: u8) {
        match self.random.range(..8) {
            0..3 => self.rx(Op::SRDA, even, 0, Field::explicit(32, 0)),
            3 => self.rx(Op::SRDL, even, 0, Field::explicit(32, 0)),
            4 => self.with_word(Op::M, even, 1),
            5 => self.rr(Op::SR, even, even),
            6 => {
                self.rr(Op::LR, even, even | 1);
                let count = self.random.pick(&[31, 31, 30]);
                self.rx(Op::SRA, even, 0, Field::explicit(count, 0));
            }
            _ => {}
        }
    }

    /// A fixed-point, logical or shift instruction.
    pub(super) fn integer(&mut self) -> Subject {
        let (disrupts, wants_storage) = (self.random.percent(15), self.random.percent(60));
        let in_loop = (!self.walkers.is_empty() || self.is_in_chain) && wants_storage;
        let op = match in_loop && self.random.percent(50) {
            true => self.random.pick(&[
                Op::L,
                Op::ST,
                Op::ST,
                Op::A,
                Op::STC,
                Op::STH,
                Op::MVI,
                Op::C,
                Op::LH,
                Op::IC,
            ]),
            false => self.pick_among(|op| is_integer(op) && (disrupts || !is_disruptive(op))),
        };
        let [first, second] = op.info().operands;
        let is_pair = first == Operand::Pair && !self.is_wild();
        let r1 = match is_pair {
            true => self.take_pair((0..16).step_by(2)).unwrap_or(0),
            false => self.scratch(),
        };
        let mut changed = if is_pair { vec![r1, r1 + 1] } else { vec![r1] };
        self.reserved |= 1 << r1;
        if !in_loop {
            changed.iter().for_each(|&register| self.refresh(register));
        }
        if matches!(op, Op::D | Op::DR) {
            self.widen_dividend(r1);
        }
        let mut r2 = self.random.nibble();
        let mut size = 4;
        match op.short_form() {
            Op::LM | Op::STM => {
                let run = (1..16).take_while(|step| {
                    op.short_form() == Op::STM || self.is_free((r1 + step) & 15)
                });
                r2 = (r1 + self.random.range(..=run.count() as u32) as u8) & 15;
                changed = Gpr::new(r1).through(Gpr::new(r2)).map(Gpr::number).collect();
                size = 4 * changed.len() as u32;
            }
            Op::CDS => r2 &= 14,
            _ if second == Operand::Register && self.is_free(r2) => self.refresh(r2),
            _ => {}
        }
        let (mut result, mut optional_bits) = (Output::Registers(changed), 0);
        let registers = nibbles(r1, r2);
        let code = match op.info().format {
            Format::Rr => Code::new(op, registers, &[]),
            Format::Rre | Format::RreSingle => Code::new(op, 0, &[Field::Bits(registers.into())]),
            Format::RiSigned | Format::RiUnsigned => {
                Code::new(op, registers, &[Field::Bits(self.random.halfword())])
            }
            Format::RilSigned | Format::RilUnsigned => {
                let word = self.random.word();
                Code::new(op, registers, &[(word >> 16) as u16, word as u16].map(Field::Bits))
            }
            Format::RilRelative => Code::new(op, registers, &[Field::Relative(self.variables)]),
            Format::Shift => {
                let base = if self.random.percent(25) { self.varying(63) } else { 0 };
                Code::new(op, registers, &[Field::explicit(self.random.length(0, 64), base)])
            }
            format => {
                let kind = if matches!(format, Format::Si | Format::Siy) { first } else { second };
                let (index, field) = self.operand_of_kind(op, kind, size);
                if let (Operand::Store(size @ 1..) | Operand::Update(size), 0) = (kind, index) {
                    result = Output::Storage(field, size.into());
                }
                let second_byte = match format {
                    Format::Rx | Format::Rxy => nibbles(r1, index),
                    Format::Si | Format::Siy if self.random.percent(15) => 0,
                    Format::Si | Format::Siy | Format::I => self.random.byte(),
                    _ => registers,
                };
                optional_bits = match format {
                    Format::Si | Format::Siy | Format::I => second_byte,
                    Format::RsMask | Format::RsyMask => r2,
                    _ => 0,
                };
                // The high part of a long displacement takes an operand far away.
                let is_far = second == Operand::Number || self.random.percent(5);
                let last = if is_far { self.random.halfword() } else { 0 };
                Code::new(op, second_byte, &[field, Field::Bits(last)])
            }
        };
        Subject { code, result, optional_bits }
    }

    /// `usual_size` is for an operand whose size the table leaves open.
    pub(super) fn operand_of_kind(
        &mut self,
        op: Op,
        kind: Operand,
        usual_size: u32,
    ) -> (u8, Field) {
        let is_indexed = matches!(op.info().format, Format::Rx | Format::Rxy);
        let (Operand::Fetch(size) | Operand::Store(size) | Operand::Update(size)) = kind else {
            let index =
                if is_indexed && self.random.percent(50) { self.random.nibble() } else { 0 };
            return (index, Field::explicit(self.random.length(0, 4095), self.random.nibble()));
        };
        let size = if size == 0 { usual_size } else { size.into() };
        let usage = Usage { stores: !matches!(kind, Operand::Fetch(_)), is_indexed };
        self.operand(size, op.info().boundary.into(), usage)
    }
}
