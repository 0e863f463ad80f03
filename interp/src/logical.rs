//! Bitwise operations, tests under a mask, and the interlocked updates.

use crate::execution::{Execution, Pair};
use crate::stop::Checked;
use s360jit_guest::ConditionCode;

impl Execution<'_> {
    /// AND, OR or exclusive OR into R1.
    #[inline(always)]
    pub fn combine(&mut self, second: u32, operation: impl Fn(u32, u32) -> u32) {
        let result = operation(self.r1(), second);
        self.set_r1(result);
        self.set_cc_if(result != 0);
    }

    /// AND, OR or exclusive OR of I2 into a byte of storage.
    #[inline(always)]
    pub fn combine_immediate(&mut self, operation: impl Fn(u8, u8) -> u8) -> Checked {
        let at = self.target(self.address(), 1)?.address(0);
        let result = operation(self.guest.storage.byte(at), self.instruction.second_byte());
        self.guest.storage.set_byte(at, result);
        self.set_cc_if(result != 0);
        Ok(())
    }

    /// AND or OR of I2 into the halfword of R1 that is `shift` bits up. The CC looks at that alone.
    #[inline(always)]
    pub fn combine_halfword(&mut self, shift: u32, operation: impl Fn(u16, u16) -> u16) {
        let result = operation((self.r1() >> shift) as u16, self.immediate() as u16);
        self.set_r1(self.r1() & !(0xFFFF << shift) | u32::from(result) << shift);
        self.set_cc_if(result != 0);
    }

    #[inline(always)]
    pub fn test_under_mask(&mut self) -> Checked {
        let mask = self.instruction.second_byte();
        self.set_cc(match self.fetch_byte(self.address())? & mask {
            0 => ConditionCode::Zero,
            selected if selected == mask => ConditionCode::Three,
            _ => ConditionCode::One,
        });
        Ok(())
    }

    /// Unlike TM, it tells mixed bits apart by the leftmost of them.
    #[inline(always)]
    pub fn test_halfword_under_mask(&mut self, halfword: u16) {
        let mask = self.immediate() as u16;
        self.set_cc(match halfword & mask {
            0 => ConditionCode::Zero,
            selected if selected == mask => ConditionCode::Three,
            selected if selected.leading_zeros() == mask.leading_zeros() => ConditionCode::Two,
            _ => ConditionCode::One,
        });
    }

    pub fn test_and_set(&mut self) -> Checked {
        let at = self.target(self.address(), 1)?.address(0);
        self.set_cc_if(self.guest.storage.byte(at) >= 0x80);
        self.guest.storage.set_byte(at, 0xFF);
        Ok(())
    }

    pub fn compare_and_swap(&mut self) -> Checked {
        let at = self.target(self.address(), 4)?.address(0);
        let found = self.guest.storage.word(at);
        self.set_cc_if(found != self.r1());
        if found == self.r1() {
            self.guest.storage.set_word(at, self.guest.cpu[self.instruction.r3()]);
        } else {
            self.set_r1(found);
        }
        Ok(())
    }

    pub fn compare_double_and_swap(&mut self) -> Checked {
        let (expected, replacement) = (self.pair()?, Pair::new(self.instruction.r3())?);
        let at = self.target(self.address(), 8)?.address(0);
        let found = self.guest.storage.doubleword(at);
        self.set_cc_if(found != self.pair_value(expected));
        if found == self.pair_value(expected) {
            self.guest.storage.set_doubleword(at, self.pair_value(replacement));
        } else {
            self.set_pair(expected, found);
        }
        Ok(())
    }

    /// Sets CC 1 if `condition` holds, else CC 0.
    #[inline(always)]
    pub fn set_cc_if(&mut self, condition: bool) {
        self.set_cc(ConditionCode::new(condition.into()));
    }
}
