//! Registers that stride through storage in a loop, towards edges that they sooner or later cross.

use super::Generator;
use crate::program::{Field, Label, Statement};
use crate::setup::map;
use s360jit_guest::Op::*;

const NOT_ZERO: u8 = 7;

/// A register that a loop steps: a pointer, or an index from `base`.
#[derive(Clone, Copy)]
pub struct Walker {
    pub register: u8,
    pub base: u8,
}

/// How a pointer advances.
pub struct Stride {
    register: u8,
    bytes: i32,
    /// A register that holds `bytes`.
    holder: Option<u8>,
}

impl Generator<'_> {
    pub(super) fn stride(&mut self) -> i32 {
        self.random.pick(&[4, 4, 4, 4, 8, 8, 12, 1, 1, 2, 3, -4, -4, -4, -8, -1])
    }

    /// Sets up a pointer for the loop at `head`.
    pub(super) fn new_pointer(&mut self, passes: u32, head: Label) -> Stride {
        let (register, bytes) = (self.reserve(), self.stride());
        self.start_walk(register, bytes * passes as i32, head);
        let holder = self.random.percent(25).then(|| self.reserve());
        if let Some(holder) = holder {
            self.load_increment(holder, bytes);
        }
        self.walkers.push(Walker { register, base: 0 });
        Stride { register, bytes, holder }
    }

    /// In some loops the increment is now and then twice as large.
    pub(super) fn load_increment(&mut self, register: u8, bytes: i32) {
        self.with_word(L, register, bytes as u32);
        if self.random.percent(40) {
            self.now_and_then(|g| g.rr(ALR, register, register));
        }
    }

    /// Code that runs once in 8 or 16 times.
    pub(super) fn now_and_then(&mut self, write: impl FnOnce(&mut Self)) {
        let (past, mask) = (self.label(), self.random.pick(&[7, 15]));
        self.scoped(|g| {
            let count = g.count_passes(1);
            g.with_word(N, count, mask);
        });
        self.branch(NOT_ZERO, past);
        write(self);
        self.place(past);
    }

    /// A temporary register with `step` for each time that this code has run.
    fn count_passes(&mut self, step: u32) -> u8 {
        let (count, register) = (self.constant(4, Statement::Bytes(vec![0; 4])), self.temporary());
        self.rx(L, register, 0, self.at(count));
        self.rx(LA, register, 0, Field::explicit(step, register));
        self.rx(ST, register, 0, self.at(count));
        register
    }

    /// Loads the start of a walk of `distance` bytes.
    ///
    /// Most walks creep: each time they end a little nearer to an edge, and then past it. So they
    /// cross it in code that is already compiled, and at each stage of an unrolled loop. Some
    /// leap instead, for the last passes of a loop are never unrolled.
    pub(super) fn start_walk(&mut self, register: u8, distance: i32, head: Label) {
        let creeps = self.random.percent(75);
        let margin = if creeps {
            4 * self.random.range(5..15) as i32
        } else {
            self.random.pick(&[24, 0, -24])
        };
        let to_the_edge = (-distance - margin * distance.signum()) as u32;
        let edge = match self.random.range(..10) {
            0 => None,
            1..4 if distance > 0 => Some(map::UPPER_ARRAY + map::ARRAY_SIZE),
            // Where the array begins storage, the bytes that are repeated at its end are an edge.
            1..4 => Some(map::LOWER_ARRAY + self.random.pick(&[0, 0x100])),
            _ => Some(self.fence(distance)),
        };
        match edge {
            Some(edge) => {
                let start = self.address(edge.wrapping_add(to_the_edge));
                self.with_word(L, register, start);
            }
            None => {
                let code = self.random.pick(&[head, self.variables, self.main_base.label]);
                let start = self.constant(4, Statement::Address(code, to_the_edge & !3));
                self.rx(L, register, 0, self.at(start));
            }
        }
        if creeps {
            self.scoped(|g| {
                let (step, mask) = g.random.pick(&[(4, 127), (8, 64), (16, 96), (16, 128)]);
                let creep = g.count_passes(step);
                g.with_word(N, creep, mask);
                g.rr(if distance > 0 { ALR } else { SLR }, register, creep);
            });
        }
        if self.random.percent(25) {
            let jolt = self.random.pick(&[1, 2, 2, 0x8000_0000, 0x0100_0000]);
            self.now_and_then(|g| g.with_word(X, register, jolt));
        }
    }

    /// A word in an array, with room before it, that the program reads as if it were a constant.
    fn fence(&mut self, distance: i32) -> u32 {
        let spare = 0x100 + 8 * self.random.range(..32);
        let fence = self.any_array() + if distance > 0 { map::ARRAY_SIZE - spare } else { spare };
        let read = |g: &mut Self| {
            let word = g.scoped(|g| g.far(fence));
            g.rx(AL, g.checksum, 0, word);
        };
        match self.random.range(..5) {
            0 | 1 => read(self),
            // This is compiled after the loop is.
            2 | 3 => self.now_and_then(read),
            _ => self.pool.push(Statement::WatchAt(self.setup.origin + fence)),
        }
        fence
    }

    /// Advances a pointer, on most passes or on all.
    pub(super) fn advance(&mut self, &Stride { register, bytes, holder }: &Stride) {
        let past = self.label();
        if self.random.percent(15) {
            let mask = self.random.pick(&[1, 4, 8, 9]);
            self.branch(mask, past);
        }
        match (holder, self.pick_op(&[LA, LA, LA, A, AL, AH, S, AHI])) {
            (Some(holder), LA) => self.rx(LA, register, holder, Field::explicit(0, register)),
            (Some(holder), _) => self.rr(AR, register, holder),
            (_, LA) if bytes > 0 => {
                self.rx(LA, register, 0, Field::explicit(bytes as u32, register))
            }
            (_, LA) if bytes == -1 => self.rr(BCTR, register, 0),
            (_, AHI) => self.rx(AHI, register, 0, Field::Bits(bytes as u16)),
            (_, AH) => {
                let literal = self.literal((bytes as i16).to_be_bytes().to_vec(), 2);
                self.rx(AH, register, 0, literal);
            }
            (_, op @ (A | AL)) => self.with_word(op, register, bytes as u32),
            _ => self.with_word(S, register, -bytes as u32),
        }
        self.place(past);
        if let Some(holder) = holder.filter(|_| self.random.percent(15)) {
            self.rarely(|g| g.rr(LCR, holder, holder));
        }
    }

    /// A plain load or store through the innermost walker.
    pub(super) fn strided_access(&mut self) {
        let Some(&Walker { register, base }) = self.walkers.last() else { return };
        let op = self.random.pick(&[ST, ST, ST, STH, STC, STC, AL, AL, IC]);
        // An index may also be added to a pointer, so that both registers stride.
        let pointer = self.walkers.iter().rfind(|walker| walker.base == 0).copied();
        let index = self.walkers.iter().rfind(|walker| walker.base != 0).copied();
        let (register, base) = match index.zip(pointer).filter(|_| self.random.percent(40)) {
            Some((index, pointer)) => (index.register, pointer.register),
            None => (register, base),
        };
        let address = Field::explicit(self.random.pick(&[0, 0, 4, 8]), base);
        let r1 = if op == IC { self.scratch() } else { self.checksum };
        self.rx(op, r1, register, address);
        self.rr(ALR, self.checksum, if op == IC { r1 } else { register });
    }
}
