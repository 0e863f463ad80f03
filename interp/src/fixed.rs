//! Fixed-point arithmetic.

use crate::execution::{Execution, Pair};
use crate::stop::{Checked, require};
use s360jit_guest::{ConditionCode, ProgramCheck};

impl Execution<'_> {
    /// LTR, LCR, LPR and LNR. `change` gives the result and whether it overflowed.
    #[inline(always)]
    pub fn load_signed(&mut self, change: impl Fn(i32) -> (i32, bool)) -> Checked {
        self.set_signed_result(change(self.r2() as i32))
    }

    #[inline(always)]
    pub fn add(&mut self, second: u32) -> Checked {
        self.set_signed_result((self.r1() as i32).overflowing_add(second as i32))
    }

    #[inline(always)]
    pub fn subtract(&mut self, second: u32) -> Checked {
        self.set_signed_result((self.r1() as i32).overflowing_sub(second as i32))
    }

    #[inline(always)]
    pub fn add_logical(&mut self, second: u32) {
        let (sum, carry) = self.r1().overflowing_add(second);
        self.set_logical_result(sum, carry);
    }

    /// The machine adds the complement, so there is a carry just when there is no borrow.
    #[inline(always)]
    pub fn subtract_logical(&mut self, second: u32) {
        let (difference, borrow) = self.r1().overflowing_sub(second);
        self.set_logical_result(difference, !borrow);
    }

    #[inline(always)]
    pub fn multiply(&mut self, pair: Pair, second: u32) {
        let product = i64::from(self.guest.cpu[pair.odd()] as i32) * i64::from(second as i32);
        self.set_pair(pair, product as u64);
    }

    /// Keeps the low 32 bits of the product, with no sign of overflow.
    #[inline(always)]
    pub fn multiply_single(&mut self, second: u32) {
        self.set_r1(self.r1().wrapping_mul(second));
    }

    /// Gives R1 of the RRE format a function of itself and R2.
    #[inline(always)]
    pub fn combine_registers(&mut self, operation: impl Fn(u32, u32) -> u32) {
        let ((r1, r2), cpu) = (self.instruction.rre(), &mut self.guest.cpu);
        cpu[r1] = operation(cpu[r1], cpu[r2]);
    }

    #[inline(always)]
    pub fn divide(&mut self, pair: Pair, second: u32) -> Checked {
        let (dividend, divisor) = (self.pair_value(pair) as i64, i64::from(second as i32));
        let quotient = dividend
            .checked_div(divisor)
            .and_then(|quotient| i32::try_from(quotient).ok())
            .ok_or(ProgramCheck::FixedPointDivide)?;
        self.guest.cpu[pair.even()] = (dividend % divisor) as u32;
        self.guest.cpu[pair.odd()] = quotient as u32;
        Ok(())
    }

    #[inline(always)]
    pub fn compare(&mut self, second: u32) {
        self.set_cc((self.r1() as i32).cmp(&(second as i32)));
    }

    #[inline(always)]
    pub fn set_signed_result(&mut self, (result, overflow): (i32, bool)) -> Checked {
        self.set_r1(result as u32);
        self.test_signed(result.into(), overflow)
    }

    /// Sets the CC for a result that is already in place: overflow completes the instruction.
    #[inline(always)]
    pub fn test_signed(&mut self, result: i64, overflow: bool) -> Checked {
        if overflow {
            self.set_cc(ConditionCode::Three);
            let masked = !self.guest.cpu.psw.program_mask.fixed_overflow();
            return require(masked, ProgramCheck::FixedPointOverflow);
        }
        self.set_cc(result.cmp(&0));
        Ok(())
    }

    #[inline(always)]
    fn set_logical_result(&mut self, result: u32, carry: bool) {
        self.set_r1(result);
        self.set_cc(ConditionCode::new(u8::from(carry) << 1 | u8::from(result != 0)));
    }
}
