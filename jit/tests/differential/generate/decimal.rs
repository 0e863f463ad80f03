//! Decimal instructions, on numbers that are mostly valid and of every length.

use super::Generator;
use super::instructions::{Output, Subject};
use super::operands::Usage;
use crate::program::{Code, Field, Statement};
use crate::setup::map;
use s360jit_guest::Op::{self, *};
use s360jit_testkit::{hex, nibbles};

pub const OPS: &[Op] = &[AP, AP, SP, ZAP, CP, MP, DP, SRP, PACK, UNPK, MVO, ED, EDMK, CVB, CVD];

/// Patterns that programs print with, and the length of the number that each takes.
const PATTERNS: [(&str, u32); 5] = [
    ("40202120", 2),
    ("402020202120", 3),
    ("4020206B2021204B202060", 4),
    ("5C206B2020206B2021204B202040C3D9", 5),
    ("F021202020202020202020202020202020", 8),
];

impl Generator<'_> {
    pub(super) fn decimal(&mut self) -> Subject {
        match self.pick_op(OPS) {
            op @ (PACK | UNPK | MVO) => self.reformat(op),
            op @ (ED | EDMK) => self.edit(op),
            op @ (CVB | CVD) => self.convert(op),
            op => self.arithmetic(op),
        }
    }

    fn decimal_length(&mut self) -> u32 {
        if self.is_in_chain && self.random.percent(80) {
            return self.random.pick(&[3, 8]);
        }
        if self.random.percent(60) { self.random.range(1..=8) } else { self.random.range(1..=16) }
    }

    /// A packed number of at most `digits` digits: a constant, or one after another from a table.
    fn packed_source(&mut self, length: u32, digits: u32) -> Field {
        if self.random.percent(35) {
            let number = self.random.packed(length, digits);
            return self.literal(number, if length == 8 { 8 } else { 1 });
        }
        let fitting =
            map::PACKED_DIGITS.iter().filter(|&&most| most <= digits).count().max(1) as u32;
        let table =
            if self.random.percent(60) { fitting - 1 } else { self.random.range(..fitting) };
        self.table_entry(map::PACKED + table * map::TABLE_SIZE, 16).plus(16 - length)
    }

    /// A packed variable beside the code, which other instructions may have used.
    fn packed_variable(&mut self, length: u32) -> Field {
        let alike = self.decimals.iter().find(|&&(_, other)| other == length).copied();
        let (label, _) = alike.filter(|_| self.random.percent(70)).unwrap_or_else(|| {
            let number = Statement::Bytes(self.random.packed(length, 31));
            let variable = (self.constant(if length == 8 { 8 } else { 1 }, number), length);
            self.decimals.push(variable);
            variable
        });
        self.at(label)
    }

    fn arithmetic(&mut self, op: Op) -> Subject {
        let (mut length, mut second_length) = (self.decimal_length(), self.decimal_length());
        if let Some(&(_, used)) = self.decimals.last().filter(|_| self.random.percent(40)) {
            length = used;
        }
        let mut digits = 31;
        if matches!(op, MP | DP) && !self.is_wild() {
            length = length.max(2);
            second_length = self.random.range(1..length.min(9));
            if self.random.percent(if op == MP { 92 } else { 60 }) {
                digits = 2 * (length - second_length) - 1;
            }
        }
        let mut first = self.packed_variable(length);
        let renewal = if matches!(op, MP | DP | SRP) { 95 } else { 50 };
        if op != ZAP && self.random.percent(if self.is_in_chain { renewal / 2 } else { renewal }) {
            let source = self.scoped(|g| g.packed_source(length, digits));
            let copy = match self.random.percent(50) {
                true => {
                    Code::new(ZAP, nibbles(length as u8 - 1, length as u8 - 1), &[first, source])
                }
                false => Code::new(MVC, length as u8 - 1, &[first, source]),
            };
            self.emit(copy);
        }
        if self.random.percent(20) {
            first = self.disguised(first);
        }
        let mut low_nibble = second_length as u8 - 1;
        let second = match self.random.range(..10) {
            _ if op == SRP => {
                low_nibble = if self.is_wild() { 10 } else { self.random.pick(&[0, 5, 5, 9, 1]) };
                let (count, is_right) = (self.random.length(0, 32), self.random.percent(60));
                let base = if self.random.percent(20) { self.varying(63) } else { 0 };
                Field::explicit(if is_right { 64 - count } else { count }, base)
            }
            0 if second_length <= length => first.plus(length - second_length),
            1 | 2 => self.packed_variable(second_length),
            3..6 => self.packed_source(second_length, 2 * length - 1),
            _ => self.packed_source(second_length, 31),
        };
        let code = Code::new(op, nibbles(length as u8 - 1, low_nibble), &[first, second]);
        Subject { code, result: Output::Storage(first, length), optional_bits: 0 }
    }

    fn reformat(&mut self, op: Op) -> Subject {
        let (length, second_length) = (self.decimal_length(), self.decimal_length());
        let (first, second) = self.two_fields(length, second_length, Usage::TARGET);
        let lengths = nibbles(length as u8 - 1, second_length as u8 - 1);
        let code = Code::new(op, lengths, &[first, second]);
        let optional_bits = lengths & self.random.pick(&[0x0F, 0xFF]);
        Subject { code, result: Output::Storage(first, length), optional_bits }
    }

    fn edit(&mut self, op: Op) -> Subject {
        let (pattern, source_length) = match self.random.percent(50) {
            true => self.random.pick(&PATTERNS),
            false => ("", self.decimal_length()),
        };
        let pattern = match pattern {
            "" if self.random.percent(50) => self.one_field_pattern(source_length),
            "" => self.random.edit_pattern(2 * source_length),
            text => hex(text),
        };
        let length = pattern.len() as u32;
        let (line, pattern) = (self.operand(length, 1, Usage::TARGET).1, self.literal(pattern, 1));
        let source = match self.random.percent(8) {
            // Selectors and blanks are valid digits.
            true => line.plus(self.random.range(..length.min(3))),
            false => self.packed_source(source_length, 31),
        };
        if op == EDMK {
            self.preset_register_1();
        }
        let extent = length as u8 - 1;
        if !self.is_wild() {
            self.emit(Code::new(MVC, extent, &[line, pattern]));
        }
        let result = match op == EDMK && self.random.percent(50) {
            true => Output::Registers(vec![1]),
            false => Output::Storage(line, length),
        };
        Subject { code: Code::new(op, extent, &[line, source]), result, optional_bits: extent }
    }

    /// A pattern that the translator does inline, with text before, among and after the digits.
    fn one_field_pattern(&mut self, source_length: u32) -> Vec<u8> {
        const TEXT: [u8; 8] = [0x40, 0x4B, 0x5B, 0x60, 0x6B, 0xC3, 0xD9, 0xFF];
        let digits = (2 * source_length - 1 - u32::from(self.random.percent(10))).max(1);
        let starter = self.random.range(..digits + 1);
        let mut pattern = vec![self.random.pick(&[0x40, 0x5C])];
        for place in 0..=digits {
            let is_outside = place == 0 || place == digits;
            if self.random.percent(if is_outside { 60 } else { 15 }) {
                let count = self.random.range(1..if is_outside { 14 } else { 3 });
                pattern.extend((0..count).map(|_| self.random.pick(&TEXT)));
            }
            pattern.extend((place < digits).then_some(if place == starter { 0x21 } else { 0x20 }));
        }
        pattern
    }

    fn convert(&mut self, op: Op) -> Subject {
        let digits = self.random.pick(&[7, 7, 9, 10, 15]);
        let field = match op == CVB && self.random.percent(75) {
            true if self.random.percent(20) => {
                let ends = ["647C", "648C", "648D", "649D"];
                let number = hex(&format!("000002147483{}", self.random.pick(&ends)));
                self.literal(number, 8)
            }
            true => self.packed_source(8, digits),
            false => self.packed_variable(8),
        };
        let (register, result) = match op {
            CVB => {
                let register = self.scratch();
                (register, Output::Registers(vec![register]))
            }
            _ => (self.random.nibble(), Output::Storage(field, 8)),
        };
        Subject { code: Code::new(op, nibbles(register, 0), &[field]), result, optional_bits: 0 }
    }
}
