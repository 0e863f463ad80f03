//! The code around an unrolled loop: the gate that counts its safe passes, and its latch.

use super::Translator;
use super::ir::Val;
use crate::region::{Bound, Gate, Window};
use crate::rules::ends_of;
use crate::runtime::UnmarkedWindow;
use cranelift_codegen::ir::types::{I32, I64};
use s360jit_guest::Address;
use std::mem::offset_of;

impl<'a> Translator<'a> {
    pub fn gate(&mut self, gate: &Gate) {
        let ir = self.ir;
        self.charge_to(0);
        // A stride that was steady only while it was sampled should not cost the whole gate.
        let changes = gate.increments.iter().map(|&(register, value)| self.read(register) ^ value);
        if let Some(changes) = changes.reduce(|all, more| all | more) {
            let (ordinary, onward) = (ir.block(&[]), ir.block(&[]));
            ir.branch(changes, (ordinary, &[]), (onward, &[]));
            self.fork([(ordinary, &self.region[self.block].edges[1])], Self::follow);
            ir.enter::<0>(onward);
        }
        let mut passes =
            passes_in(ir.get(self.variables.budget) - self.reserve, gate.pass_length.into());
        for &counter in &gate.counters {
            passes = passes.min_signed((self.read(counter) - 1).resize(I64));
        }
        // Negative if even the first pass is not safe.
        let mut verdict = ir.i64(0);
        for bound in &gate.bounds {
            let sum = self.sum_of_registers(bound);
            let (start, end) = self.window(bound.window);
            let (room_below, room_above) =
                (sum + bound.first_pass.0 - start, end - bound.first_pass.1 - sum);
            for (room, stride) in
                [(room_below, bound.movement.down), (room_above, bound.movement.up)]
            {
                match stride {
                    0 => verdict = verdict | room,
                    _ => passes = passes.min_signed(passes_in(room, stride)),
                }
            }
            if let Some((offset, boundary)) = bound.alignment {
                verdict = verdict | -((sum + offset) & (boundary - 1));
            }
        }
        self.choose_loop((passes | verdict.sign_mask()) - gate.copies);
    }

    pub fn latch(&mut self, copies: u32) {
        self.charge_to(0);
        self.choose_loop(self.ir.get(self.variables.passes) - copies);
    }

    /// Runs the unrolled body if that leaves no fewer than zero passes.
    fn choose_loop(&mut self, passes_left: Val<'a>) {
        let (ir, edges) = (self.ir, &self.region[self.block].edges);
        ir.set(self.variables.passes, passes_left);
        let blocks = [ir.block(&[]), ir.block(&[])];
        ir.branch(passes_left.less(0), (blocks[1], &[]), (blocks[0], &[]));
        self.fork(blocks.into_iter().zip(edges), Self::follow);
    }

    fn sum_of_registers(&mut self, bound: &Bound) -> Val<'a> {
        (bound.striding | bound.still).general().fold(self.ir.i64(0), |sum, register| {
            let mask = if bound.still.contains(register) { Address::MASK } else { u32::MAX };
            sum + (self.read(register) & mask).resize(I64)
        })
    }

    fn window(&self, window: Window) -> (Val<'a>, Val<'a>) {
        match window {
            Window::Fixed(range) => {
                let (start, end) = ends_of(range);
                (self.ir.i64(start.into()), self.ir.i64(end.into()))
            }
            Window::Unmarked(index) => {
                let window =
                    self.ir.absolute(self.links.windows).at(index * size_of::<UnmarkedWindow>());
                let field = |offset| window.at(offset).load_as(I32, I64);
                (field(offset_of!(UnmarkedWindow, start)), field(offset_of!(UnmarkedWindow, end)))
            }
        }
    }
}

/// No more than `room / stride`, and not above zero if `room` is negative. `room` has under 35 bits.
fn passes_in(room: Val<'_>, stride: i64) -> Val<'_> {
    const SCALE: u32 = 28;
    match stride.cast_unsigned().is_power_of_two() {
        true => room.shift_right_signed(stride.trailing_zeros()),
        false => (room * ((1_i64 << SCALE) / stride)).shift_right_signed(SCALE),
    }
}
