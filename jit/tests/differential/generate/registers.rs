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
