//! Floating-point instructions.

use super::Generator;
use super::instructions::{Output, Subject, is_float};
use crate::program::{Code, Field, Statement};
use crate::setup::map;
use s360jit_guest::{Format, Op, Operand};
use s360jit_testkit::nibbles;

impl Generator<'_> {
    pub(super) fn float(&mut self) -> Subject {
        let op = self.pick_among(is_float);
        let [first, second] = op.info().operands;
        let [r1, r2] = [first, second].map(|kind| match kind {
            _ if self.is_wild() => self.random.nibble(),
            Operand::FloatPair => self.random.nibble() & 4,
            _ => self.random.nibble() & 6,
        });
        let is_rr = op.info().format == Format::Rr;
        for register in [Some(r1), is_rr.then_some(r2)].into_iter().flatten() {
            if self.random.percent(if self.is_in_chain { 25 } else { 60 }) {
                let source = self.scoped(Self::float_source);
                self.rx(Op::LD, register, 0, source);
            }
        }
        if self.random.percent(20) {
            self.scoped(|g| g.running_total(r1));
        }
        let code = match second {
            _ if is_rr => Code::new(op, nibbles(r1, r2), &[]),
            Operand::Fetch(_) if self.random.percent(75) => {
                Code::new(op, nibbles(r1, 0), &[self.float_source()])
            }
            _ => {
                let (index, field) = self.operand_of_kind(op, second, 8);
                Code::new(op, nibbles(r1, index), &[field])
            }
        };
        Subject { code, result: Output::Float(r1), optional_bits: 0 }
    }

    /// Adds to a total so large that it seldom changes its scale, but is near to doing so.
    fn running_total(&mut self, register: u8) {
        let head = self.random.range(67..72) | self.random.pick(&[0, 0x80]);
        let digits = self.random.pick(&[0x1000, 0x1008, 0x1100, 0x8000, 0xFF00, 0xFFF8_u64]);
        let start = u64::from(head) << 56 | digits << 40 | self.random.bits() >> 32;
        let total = self.constant(8, Statement::Bytes(start.to_be_bytes().to_vec()));
        let (total, term) = (self.at(total), self.table_entry(map::FLOATS, 8));
        let op = self.random.pick(&[Op::AD, Op::SD, Op::AE, Op::SE]);
        self.rx(Op::LD, register, 0, total);
        self.rx(op, register, 0, term);
        self.rx(Op::STD, register, 0, total);
        self.rx(Op::AL, self.checksum, 0, total);
        self.rx(Op::AL, self.checksum, 0, total.plus(4));
        // A large term would otherwise swamp the total for good.
        let start = self.literal(start.to_be_bytes().to_vec(), 8);
        self.now_and_then(|g| g.emit(Code::new(Op::MVC, 7, &[total, start])));
    }

    fn float_source(&mut self) -> Field {
        if self.random.percent(30) {
            let number = self.random.float();
            return self.literal(number.to_be_bytes().to_vec(), 8);
        }
        self.table_entry(map::FLOATS, 8)
    }
}
