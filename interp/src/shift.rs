//! Shifts.

use crate::execution::{Execution, Pair};
use crate::stop::Checked;

impl Execution<'_> {
    /// The low six bits of the second-operand address.
    #[inline(always)]
    fn shift_count(&self) -> u32 {
        self.based().get() & 63
    }

    #[inline(always)]
    pub fn shift_single_logical(&mut self, shift: impl Fn(u32, u32) -> u32) {
        self.set_r1(shift(self.r1(), self.shift_count()));
    }

    #[inline(always)]
    pub fn shift_double_logical(&mut self, pair: Pair, shift: impl Fn(u64, u32) -> u64) {
        self.set_pair(pair, shift(self.pair_value(pair), self.shift_count()));
    }

    #[inline(always)]
    pub fn shift_right_single(&mut self) {
        let result = (self.r1() as i32).unbounded_shr(self.shift_count());
        self.set_r1(result as u32);
        self.set_cc(result.cmp(&0));
    }

    #[inline(always)]
    pub fn shift_right_double(&mut self, pair: Pair) {
        let result = self.pair_value(pair) as i64 >> self.shift_count();
        self.set_pair(pair, result as u64);
        self.set_cc(result.cmp(&0));
    }

    #[inline(always)]
    pub fn shift_left_single(&mut self) -> Checked {
        let (result, overflow) = shift_left(i64::from(self.r1()) << 32, self.shift_count());
        self.set_r1((result >> 32) as u32);
        self.test_signed(result, overflow)
    }

    #[inline(always)]
    pub fn shift_left_double(&mut self, pair: Pair) -> Checked {
        let (result, overflow) = shift_left(self.pair_value(pair) as i64, self.shift_count());
        self.set_pair(pair, result as u64);
        self.test_signed(result, overflow)
    }
}

/// The sign stays where it is. It is an overflow if a bit unlike the sign is shifted out.
#[inline(always)]
fn shift_left(value: i64, count: u32) -> (i64, bool) {
    let shifted = value << count;
    (value & i64::MIN | shifted & i64::MAX, shifted >> count != value)
}
