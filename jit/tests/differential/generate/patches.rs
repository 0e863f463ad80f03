//! EX, and code that changes itself and its constants.

use super::control::ZERO;
use super::{ALWAYS, Generator};
use crate::program::{Code, Field, Label, Statement};
use crate::setup::map;
use s360jit_guest::Format;
use s360jit_guest::Op::{self, *};
use s360jit_testkit::{encode, nibbles};

/// Bits of the program that can be inverted, and leave it sensible.
#[derive(Clone, Copy)]
pub struct Toggle {
    pub label: Label,
    pub offset: u32,
    pub bits: u8,
}

impl Generator<'_> {
    /// Has an instruction run in line or by EX, and as it is or patched.
    pub(super) fn emit_somehow(&mut self, mut code: Code, optional_bits: u8) {
        let label = self.label();
        let toggle =
            self.random.percent(self.patching).then(|| self.toggle(&code, label, optional_bits));
        self.toggles.extend(toggle);
        // Most of what follows changes the CC, which makes no instruction invalid.
        match toggle {
            Some(_) if optional_bits != 0 && self.random.percent(50) => self.scoped(|g| {
                let register = g.varying(optional_bits.into());
                let fixed = Field::explicit((code.second_byte & !optional_bits).into(), register);
                g.rx(LA, register, 0, fixed);
                g.rx(STC, register, 0, Field::Based(g.main_base, label, 1));
            }),
            Some(toggle) if self.random.percent(60) => self.apply(toggle),
            _ => {}
        }
        let has_length = code.op.length() == 6 && optional_bits != 0;
        let chance = if has_length { 30 } else { 6 };
        if !self.random.percent(if self.favourite.is_some() { 2 * chance } else { chance }) {
            self.place(label);
            return self.emit(code);
        }
        let (register, supplied) = match self.random.range(..10) {
            0..3 if code.op.info().format == Format::Ss && optional_bits >= 8 => {
                // A length that is short for long enough to be taken for always so.
                let register = self.varying(7);
                self.rarely(|g| g.rx(LA, register, 0, Field::explicit(optional_bits.into(), 0)));
                (register, optional_bits)
            }
            0..8 if optional_bits != 0 => {
                // All the bits up to the highest, as a length has.
                let lengths = (u32::from(optional_bits) + 1).next_power_of_two() / 2 - 1;
                let is_length = code.op.info().format == Format::Ss && self.random.percent(50);
                let supplied = if is_length { code.second_byte } else { optional_bits };
                (self.varying(if is_length { lengths } else { supplied.into() }), supplied)
            }
            0..5 => {
                let (register, bits) = (self.temporary(), code.second_byte & self.random.byte());
                self.rx(LA, register, 0, Field::explicit(0x300 | u32::from(bits), 0));
                (register, bits)
            }
            _ => (0, 0),
        };
        code.second_byte &= !supplied;
        if self.is_wild() {
            code.op = EX;
        }
        self.add_to_pool(label, 2, Statement::Code(code));
        self.rx(EX, register, 0, self.at(label));
    }

    /// A change to an instruction's mask or length, its displacement, or its opcode.
    fn toggle(&mut self, code: &Code, label: Label, optional_bits: u8) -> Toggle {
        let info = code.op.info();
        let is_alike = |other: &&Op| {
            let (row, mask) = (other.info(), other.info().opcode.mask());
            (row.format, row.operands, mask[1]) == (info.format, info.operands, 0) && **other != EX
        };
        let siblings: Vec<Op> = Op::ALL.iter().filter(is_alike).copied().collect();
        let first_byte = |op: Op| op.info().opcode.template()[0];
        let (offset, bits) = match self.random.range(..4) {
            _ if self.is_wild() => (self.random.range(..code.op.length()), self.random.byte()),
            0 | 1 if optional_bits != 0 => (1, optional_bits),
            2 if !code.fields.is_empty() && info.operands[1] != s360jit_guest::Operand::Target => {
                (self.random.pick(&[3, code.op.length() - 1]), self.random.pick(&[4, 8]))
            }
            _ if siblings.is_empty() => (1, optional_bits),
            _ => (0, first_byte(code.op) ^ first_byte(self.random.pick(&siblings))),
        };
        Toggle { label, offset, bits }
    }

    /// Changes something that may be in another loop or routine, on every pass or rarely.
    pub(super) fn apply_any_toggle(&mut self) {
        let toggle = self.random.pick(&self.toggles);
        if self.random.percent(60) { self.rarely(|g| g.apply(toggle)) } else { self.apply(toggle) }
    }

    /// Inverts the bits by one of the many kinds of store.
    fn apply(&mut self, Toggle { label, offset, bits }: Toggle) {
        let mut at = Field::Based(self.main_base, label, offset);
        self.scoped(|g| {
            if g.random.percent(30) {
                at = g.disguised(at);
            }
            match g.pick_op(&[XI, XI, XC, STC, STCM, MVC]) {
                XI => g.emit(Code::new(XI, bits, &[at])),
                XC => {
                    let mask = g.constant(1, Statement::Bytes(vec![bits, 0, 0]));
                    let extent = g.random.range(..3) as u8;
                    g.emit(Code::new(XC, extent, &[at, g.at(mask)]));
                }
                MVC => {
                    let (copy, extent) = (g.at(g.variables).plus(8), g.random.range(..12) as u8);
                    g.emit(Code::new(MVC, extent, &[copy, at]));
                    g.emit(Code::new(XI, bits, &[copy]));
                    g.emit(Code::new(MVC, extent, &[at, copy]));
                }
                op => {
                    let register = g.temporary();
                    g.rx(IC, register, 0, at);
                    g.with_word(X, register, bits.into());
                    g.rx(op, register, u8::from(op == STCM), at);
                }
            }
        });
    }

    /// A branch whose mask keeps changing between "never" and a CC that is rare.
    pub(super) fn patched_switch(&mut self) {
        let (switch, past) = (self.label(), self.label());
        self.apply(Toggle { label: switch, offset: 1, bits: ZERO << 4 });
        self.test_rare_event();
        self.place(switch);
        self.rx(BC, 0, 0, self.at(past));
        self.rx(LA, self.checksum, 0, Field::explicit(7, self.checksum));
        self.place(past);
    }

    /// Copies one of two small routines over data, and calls it there.
    pub(super) fn call_copied_code(&mut self) {
        const SIZE: u32 = 8;
        const LINK: u8 = 14;
        let mut templates = Vec::new();
        for _ in 0..2 {
            for _ in 0..SIZE / 2 - 1 {
                let op = self.random.pick(&[ALR, SLR, XR, LTR, LCR]);
                let r1 = if matches!(op, LTR | LCR) { 0 } else { self.checksum };
                templates.extend(encode(op, nibbles(r1, self.random.nibble()), &[]));
            }
            templates.extend(encode(BCR, nibbles(ALWAYS, LINK), &[]));
        }
        let (templates, choice) =
            (self.constant(2, Statement::Bytes(templates)), self.varying(SIZE));
        self.rx(LA, choice, choice, self.at(templates));
        let buffer = match self.random.percent(50) {
            true => self.at(self.variables).plus(16),
            false => self.far(map::UPPER_ARRAY + 0x100),
        };
        self.emit(Code::new(MVC, SIZE as u8 - 1, &[buffer, Field::explicit(0, choice)]));
        self.rx(BAL, LINK, 0, buffer);
    }
}
