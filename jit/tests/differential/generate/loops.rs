//! Counted loops, and the pointers that stride through storage in them.

use super::Generator;
use crate::program::{Code, Field, Label, Statement};
use crate::setup::map;
use s360jit_guest::Op::*;
use s360jit_testkit::nibbles;

/// A register that a loop steps: a pointer, or an index from `base`.
#[derive(Clone, Copy)]
pub struct Walker {
    pub register: u8,
    pub base: u8,
}

impl Generator<'_> {
    fn passes(&mut self) -> u32 {
        match self.depth {
            0 => self.random.pick(&[1, 2, 7, 16, 25, 40, 41, 63, 100, 130, 257]),
            _ => self.random.pick(&[1, 2, 3, 5, 8, 15, 18, 33, 50]),
        }
    }

    fn stride(&mut self) -> i32 {
        self.random.pick(&[4, 4, 4, 4, 8, 8, 12, 1, 1, 2, 3, -4, -4, -8, -1])
    }

    /// Loads the start of a walk of `distance` bytes. Some walks end where they should not.
    fn start_walk(&mut self, register: u8, distance: i32, head: Label) {
        let overshoot = self.random.pick(&[-8, 0, 4, 8, 24]) * distance.signum();
        let to_the_edge = (overshoot - distance) as u32;
        let end = match self.random.range(..20) {
            0 | 1 => {
                let target = self.random.pick(&[head, self.variables, self.main_base.label]);
                let address = self.constant(4, Statement::Address(target, to_the_edge & !3));
                return self.rx(L, register, 0, self.at(address));
            }
            2..5 if distance > 0 => map::UPPER_ARRAY + map::ARRAY_SIZE,
            2..5 => map::LOWER_ARRAY,
            _ => {
                let lowest = self.any_array() + 8 * self.random.range(..64);
                let skew = if self.random.percent(5) { self.random.range(..8) } else { 0 };
                (lowest + 32 + skew).wrapping_add(distance.max(0) as u32)
            }
        };
        let start = self.address(end.wrapping_add(to_the_edge));
        self.with_word(L, register, start);
    }

    fn advance(&mut self, register: u8, stride: i32) {
        let size = stride.unsigned_abs();
        match self.pick_op(&[LA, LA, LA, A, AL, AH, S, AHI]) {
            LA if stride > 0 => self.rx(LA, register, 0, Field::explicit(size, register)),
            LA if stride == -1 => self.rr(BCTR, register, 0),
            AHI => self.rx(AHI, register, 0, Field::Bits(stride as u16)),
            AH => {
                let literal = self.literal((stride as i16).to_be_bytes().to_vec(), 2);
                self.rx(AH, register, 0, literal);
            }
            op @ (A | AL) => self.with_word(op, register, stride as u32),
            _ => self.with_word(S, register, -stride as u32),
        }
    }

    /// The loop's head and body, with up to two pointers that advance once in each pass.
    fn body(&mut self, passes: u32, head: Label, exit: Label) {
        let mut pointers = Vec::new();
        for _ in 0..self.random.pick(&[0, 1, 1, 1, 2]).min(self.free(3..14).len() / 2) {
            let (register, stride) = (self.reserve(), self.stride());
            self.start_walk(register, stride * passes as i32, head);
            let holder = self.random.percent(20).then(|| self.reserve());
            if let Some(holder) = holder {
                self.with_word(L, holder, stride as u32);
            }
            self.walkers.push(Walker { register, base: 0 });
            pointers.push((register, stride, holder));
        }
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
        let is_tight = self.random.percent(50);
        self.loop_code(is_tight);
        for (register, stride, holder) in pointers {
            let past = self.label();
            if self.random.percent(8) {
                let mask = self.random.nibble();
                self.branch(mask, past);
            }
            match holder {
                Some(holder) if self.random.percent(30) => {
                    self.rx(LA, register, holder, Field::explicit(0, register));
                }
                Some(holder) => self.rr(AR, register, holder),
                None => self.advance(register, stride),
            }
            self.place(past);
            if self.random.percent(25) {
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
        self.with_word(L, increment, stride as u32);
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
