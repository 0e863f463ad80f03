//! Registers whose values the translator takes for known, and code that proves it wrong.

use super::Generator;
use super::operands::CROWDED;
use super::walks::Walker;
use crate::program::{Field, Statement};
use s360jit_guest::Op::*;

impl Generator<'_> {
    /// Often gives R1 a known address, for TRT or EDMK to replace.
    pub(super) fn preset_register_1(&mut self) {
        if self.is_free(1) && self.random.percent(50) {
            self.rx(LA, 1, 0, self.at(self.variables));
        }
    }

    /// Works out a number some of whose bits are sure to be zero, and uses it as an index that
    /// may just go round the end of storage.
    pub(super) fn narrow_index(&mut self) {
        let (array, index) = (self.any_array(), self.temporary());
        let entry = self.table_entry(array, 4);
        if self.random.percent(50) {
            self.rr(SR, index, index);
            self.rx(IC, index, 0, entry);
        } else {
            self.rx(L, index, 0, entry);
            let mask = self.random.pick(&[0xF, 0xFF, 0x1F0, 0xFF_FFFF, 0x7F00_00FF]);
            self.with_word(N, index, mask);
        }
        for _ in 0..self.random.range(..3) {
            let (count, word) = (self.random.pick(&[1, 2, 8, 16, 17, 23, 24]), self.random.word());
            match self.random.pick(&[SLL, SLL, SRL, MH, LA, AL, O, X, IC, ALR]) {
                op @ (SLL | SRL) => self.rx(op, index, 0, Field::explicit(count, 0)),
                op @ (AL | O | X) => self.with_word(op, index, word),
                MH => {
                    let factor = self.literal((word as u16).to_be_bytes().to_vec(), 2);
                    self.rx(MH, index, 0, factor);
                }
                LA => self.rx(LA, index, 0, Field::explicit(word & 0xFFF, index)),
                IC => self.rx(IC, index, 0, entry.plus(1)),
                _ => self.rr(ALR, index, index),
            }
        }
        let (base, shortfall) = (self.temporary(), self.random.pick(&[1, 16, 200, 256, 512_u32]));
        if self.setup.model.fetchable.is_all() {
            self.with_word(L, base, shortfall.wrapping_neg());
            self.rx(IC, base, index, Field::explicit(0, base));
            self.rr(ALR, self.checksum, base);
        }
        // Each of these is shorter if the translator knows that some bits are zero.
        self.rr(LPR, base, index);
        self.rr(ALR, self.checksum, base);
        self.rx(LA, base, 0, Field::explicit(0, index));
        self.rr(ALR, self.checksum, base);
        let bit = 1 << self.random.range(..32);
        self.with_word(N, index, bit | 0x100);
        self.rr(ALR, self.checksum, index);
    }

    /// STM and LM around code that may change the registers or their save area, on some paths or
    /// passes only.
    pub(super) fn saved_block(&mut self) {
        let first = self.scratch();
        let more = (1..CROWDED as u8 / 4).take_while(|step| self.is_free((first + step) & 15));
        let last = (first + more.count() as u8) & 15;
        let area = self.at(self.variables);
        self.rr(LR, first, self.checksum);
        self.rx(STM, first, last, area);
        let disturb = |g: &mut Self| match g.random.range(..4) {
            0 => g.rx(LA, first, 0, Field::explicit(1, first)),
            1 => g.rx(ST, g.tick, 0, area),
            2 => g.scoped(|g| {
                g.reserved |= 1 << first;
                let hidden = g.disguised(area);
                g.rx(ST, g.tick, 0, hidden);
            }),
            _ => g.inner_block(2),
        };
        match self.random.range(..3) {
            0 => disturb(self),
            1 => self.now_and_then(disturb),
            _ if self.free(3..14).len() < 4 => disturb(self),
            _ => {
                // The LM is met first with the area intact, and then by the back edge.
                self.reserved |= 15_u16.rotate_left(first.into());
                let counter = self.reserve();
                self.rx(LA, counter, 0, Field::explicit(3, 0));
                let head = self.here();
                if self.random.percent(50) {
                    self.rx(LM, first, last, area);
                    self.check_register(first);
                }
                disturb(self);
                self.rx(BCT, counter, 0, self.at(head));
            }
        }
        self.rx(LM, first, last, area);
        self.check_register(first);
    }

    /// Code on data whose address, in R13 if that is free, stays the same for many passes.
    pub(super) fn block_with_steady_pointer(&mut self) {
        let register = if self.is_free(13) { self.take_among(13..14) } else { self.reserve() };
        let array = self.any_array();
        let address = self.address(array + 0x200);
        let pointer = self.constant(4, Statement::Bytes(address.to_be_bytes().to_vec()));
        self.rx(L, register, 0, self.at(pointer));
        self.walkers.push(Walker { register, base: 0 });
        self.inner_block(3);
        self.strided_access();
        self.rarely(|g| {
            g.with_word(X, register, 0x40);
            g.rx(ST, register, 0, g.at(pointer));
        });
    }
}
