//! Counted loops.

use super::Generator;
use super::walks::Walker;
use crate::program::{Code, Field, Label};
use s360jit_guest::Op::*;
use s360jit_testkit::nibbles;

impl Generator<'_> {
    fn passes(&mut self) -> u32 {
        match self.depth {
            _ if self.is_kernel => self.random.range(16..40),
            0 => self.random.pick(&[1, 2, 7, 16, 25, 40, 41, 63, 100, 130, 257]),
            _ => self.random.pick(&[1, 2, 3, 5, 8, 15, 18, 33, 50]),
        }
    }

    /// The loop's head and body, with up to two pointers that advance once in each pass.
    fn body(&mut self, passes: u32, head: Label, exit: Label) {
        let count = self.random.pick(&[0, 1, 1, 1, 2]).min(self.free(3..14).len() / 2);
        let pointers: Vec<_> = (0..count).map(|_| self.new_pointer(passes, head)).collect();
        if self.random.percent(5) {
            // A second way into the loop.
            let (mask, side_entry) = (self.random.nibble(), self.label());
            self.branch(mask, side_entry);
            self.place(head);
            self.inner_block(1);
            self.place(side_entry);
        } else {
            self.place(head);
        }
        // The translator unrolls only short loops.
        let is_tight = self.is_kernel || self.random.percent(40);
        self.loop_code(is_tight);
        for pointer in &pointers {
            self.advance(pointer);
            if self.random.percent(30) {
                self.loop_code(true);
            }
        }
        if self.random.percent(12) {
            self.scoped(|g| g.branch_rarely(exit));
        }
    }

    fn loop_code(&mut self, is_tight: bool) {
        if !is_tight {
            return self.inner_block(3);
        }
        if self.random.percent(if self.is_kernel { 75 } else { 30 }) {
            return self.strided_access();
        }
        self.depth += 3;
        self.inner_block(2);
        self.depth -= 3;
    }

    pub(super) fn counted_loop(&mut self) {
        let (counter, passes, head, exit) =
            (self.reserve(), self.passes(), self.label(), self.label());
        match self.random.range(..10) {
            0 | 1 => self.scoped(|g| {
                let fewer = g.varying(passes.next_power_of_two() / 2 - u32::from(passes > 1));
                g.rx(LA, counter, 0, Field::explicit(passes.div_ceil(2), fewer));
            }),
            2..5 => self.with_word(L, counter, passes),
            _ => self.rx(LA, counter, 0, Field::explicit(passes, 0)),
        }
        if self.random.percent(15) {
            // The counter is also an index.
            let (base, array) = (self.reserve(), self.any_array());
            let address = self.address(array);
            self.with_word(L, base, address);
            self.walkers.push(Walker { register: counter, base });
        }
        match self.pick_op(&[BCT, BCT, BCT, BCTR, BRCT, BC]) {
            BCTR if self.free(3..14).len() >= 2 => {
                let target = self.reserve();
                self.rx(LA, target, 0, self.at(head));
                self.body(passes, head, exit);
                self.rr(BCTR, counter, target);
            }
            op => {
                self.body(passes, head, exit);
                if self.random.percent(6) {
                    // A second way to count, and to leave.
                    let onward = self.label();
                    self.rx(BCT, counter, 0, self.at(onward));
                    self.branch(super::ALWAYS, exit);
                    self.place(onward);
                }
                match op {
                    BRCT => self.rx(BRCT, counter, 0, Field::Relative(head)),
                    BC => {
                        const POSITIVE: u8 = 2;
                        self.with_word(S, counter, 1);
                        self.branch(POSITIVE, head);
                    }
                    _ => self.rx(BCT, counter, 0, self.at(head)),
                }
            }
        }
        self.place(exit);
    }

    /// A BXLE or BXH loop, whose register is a pointer or an index.
    pub(super) fn index_loop(&mut self) {
        let Some(increment) = self.take_pair((4..14).step_by(2)) else {
            return self.counted_loop();
        };
        let (register, passes, head, exit) =
            (self.reserve(), self.passes(), self.label(), self.label());
        let stride = self.stride();
        let distance = stride * passes as i32;
        let base = if self.random.percent(40) { self.reserve() } else { 0 };
        if base == 0 {
            self.start_walk(register, distance, head);
        } else {
            self.start_walk(base, distance, head);
            self.rr(SR, register, register);
        }
        self.load_increment(increment, stride);
        self.rr(LR, increment + 1, register);
        self.with_word(AL, increment + 1, (distance - stride.max(0)) as u32);
        self.walkers.push(Walker { register, base });
        self.body(passes, head, exit);
        let op = self.pick_op(if stride > 0 { &[BXLE, BXLE, BRXLE] } else { &[BXH, BXH, BRXH] });
        let target = if matches!(op, BXLE | BXH) { self.at(head) } else { Field::Relative(head) };
        // An odd R3 is both the increment and the comparand.
        let r3 = increment + u8::from(self.is_wild());
        self.emit(Code::new(op, nibbles(register, r3), &[target]));
        self.place(exit);
    }
}
