//! Storage-to-storage instructions on characters.

use super::Generator;
use super::instructions::{Output, Subject};
use super::operands::Usage;
use crate::program::{Code, Field};
use crate::setup::map;
use s360jit_guest::Op::{self, *};
use s360jit_testkit::nibbles;

pub const OPS: &[Op] = &[MVC, MVC, MVC, CLC, CLC, XC, NC, OC, MVN, MVZ, TR, TRT, MVCIN, MVCL, CLCL];

impl Generator<'_> {
    pub(super) fn character(&mut self) -> Subject {
        let op = self.pick_op(OPS);
        if matches!(op, MVCL | CLCL) {
            return self.long_operation(op);
        }
        let length = match self.favourite.is_some() && self.random.percent(30) {
            true => self.random.range(15..20),
            false => self.random.length(1, if self.is_in_chain { 12 } else { 256 }),
        };
        let usage = if matches!(op, CLC | TRT) { Usage::SOURCE } else { Usage::TARGET };
        let (first, second) = match op {
            TR if length <= 16 && self.random.percent(25) => {
                // A field that is its own table, and whose bytes point into it.
                let first = self.operand(length, 1, usage).1;
                let indexes = (0..length).map(|_| self.random.range(..length) as u8).collect();
                let indexes = self.literal(indexes, 1);
                self.emit(Code::new(MVC, length as u8 - 1, &[first, indexes]));
                (first, first)
            }
            TR | TRT if self.random.percent(if length <= 16 { 50 } else { 90 }) => {
                let first = self.operand(length, 1, usage).1;
                let table = if op == TRT { map::SPARSE } else { self.any_array() + 0x400 };
                (first, self.far(table))
            }
            MVCIN => (self.operand(length, 1, usage).1, self.far(map::UPPER_ARRAY + 0x100)),
            _ => self.two_fields(length, length, usage),
        };
        if op == CLC && length > 1 && self.random.percent(60) && !matches!(first, Field::Based(..))
        {
            // Operands that are equal for most of their length, or all of it.
            let equal = length - self.random.pick(&[0, 1, length / 2]);
            self.emit(Code::new(MVC, (equal - 1) as u8, &[first, second]));
        }
        if op == TRT {
            self.preset_register_1();
        }
        let result = match op {
            CLC => Output::Nowhere,
            TRT => Output::Registers(vec![1, 2]),
            _ => Output::Storage(
                first.plus(self.random.pick(&[0, length.saturating_sub(16)])),
                length,
            ),
        };
        let extent = (length - 1) as u8;
        Subject { code: Code::new(op, extent, &[first, second]), result, optional_bits: extent }
    }

    /// The operands of an SS instruction, which often overlap.
    pub(super) fn two_fields(&mut self, first: u32, second: u32, usage: Usage) -> (Field, Field) {
        if self.favourite.is_some() && self.random.percent(40) {
            // Every small distance in turn, either way.
            let target = self.far(map::UPPER_ARRAY + 0x200);
            let source = self.varying(31);
            self.rx(LA, source, source, target);
            self.with_word(SL, source, 16);
            self.rx(ST, self.checksum, 0, Field::explicit(0, source));
            self.rx(ST, self.tick, 0, target.plus(first.saturating_sub(4)));
            return (target, Field::explicit(0, source));
        }
        if self.random.percent(65) {
            return (self.operand(first, 1, usage).1, self.operand(second, 1, Usage::SOURCE).1);
        }
        let longer = first.max(second);
        let near = [0, 1, 1, 2, 3, 7, 8, 15, 16, first.abs_diff(second), longer - 1, longer];
        let distance = self.random.pick(&near);
        let lower = self.operand(longer + distance, 1, Usage::TARGET).1;
        let mut upper = lower.plus(distance);
        if self.random.percent(40) {
            // Through another register, so that the overlap shows only at run time.
            let register = if self.random.percent(50) { self.varying(7) } else { 0 };
            let pointer = if register == 0 { self.temporary() } else { register };
            self.rx(LA, pointer, register, upper);
            upper = Field::explicit(0, pointer);
        }
        if self.random.percent(50) { (lower, upper) } else { (upper, lower) }
    }

    fn long_operation(&mut self, op: Op) -> Subject {
        let pairs = [(); 2].map(|()| self.take_pair((0..16).step_by(2)));
        let [Some(first), Some(second)] = pairs else { return self.integer() };
        let length = self.random.length(0, 700);
        let (target, source) = self.two_fields(length.max(1), length.max(1), Usage::TARGET);
        let other_length =
            if self.random.percent(50) { length } else { self.random.range(..=length) };
        let padding = u32::from(self.random.byte()) << 24;
        self.rx(LA, first, 0, target);
        self.rx(LA, second, 0, source);
        self.rx(LA, first + 1, 0, Field::explicit(length, 0));
        self.with_word(L, second + 1, padding | other_length);
        Subject {
            code: Code::new(op, nibbles(first, second), &[]),
            result: Output::Registers(vec![first, first + 1, second, second + 1]),
            optional_bits: 0,
        }
    }
}
