//! Floating-point instructions: registers, storage and the CC. `hex_float` does the arithmetic.
//!
//! The constant parameters are numbers of digits: 6 is short, 14 long and 28 extended.

use crate::execution::Execution;
use crate::hex_float::{Float, Long, Short};
use crate::stop::Checked;
use s360jit_guest::{Fpr, Operand, ProgramCheck};

/// The register that an operand is in, and the other of its pair if it is extended.
#[inline(always)]
fn registers<const DIGITS: u32>(register: Option<Fpr>) -> Checked<(Fpr, Option<Fpr>)> {
    let high = register.ok_or(ProgramCheck::Specification)?;
    match DIGITS {
        28 => Ok((high, Some(high.low_half().ok_or(ProgramCheck::Specification)?))),
        _ => Ok((high, None)),
    }
}

impl Execution<'_> {
    /// The number in the register that R1 names.
    #[inline(always)]
    pub fn f1<const DIGITS: u32>(&self) -> Checked<Float<DIGITS>> {
        self.float_in(self.instruction.f1())
    }

    /// The number in the register that R2 names.
    #[inline(always)]
    pub fn f2<const DIGITS: u32>(&self) -> Checked<Float<DIGITS>> {
        self.float_in(self.instruction.f2())
    }

    #[inline(always)]
    fn float_in<const DIGITS: u32>(&self, register: Option<Fpr>) -> Checked<Float<DIGITS>> {
        let ((high, low), cpu) = (registers::<DIGITS>(register)?, &self.guest.cpu);
        Ok(Float::from_registers(cpu[high], low.map_or(0, |low| cpu[low])))
    }

    /// The short number in storage.
    #[inline(always)]
    pub fn short(&self) -> Checked<Short> {
        self.first_register()?;
        Ok(Short::from_registers(u64::from(self.word()?) << 32, 0))
    }

    /// The long number in storage.
    #[inline(always)]
    pub fn long(&self) -> Checked<Long> {
        self.first_register()?;
        Ok(Long::from_registers(u64::from_be_bytes(self.fetch(self.address())?), 0))
    }

    /// R1 of the RX format. A bad one is reported ahead of anything wrong with storage.
    #[inline(always)]
    fn first_register(&self) -> Checked<Fpr> {
        let (register, _) = match self.op.info().operands[0] {
            Operand::FloatPair => registers::<28>(self.instruction.f1())?,
            _ => registers::<14>(self.instruction.f1())?,
        };
        Ok(register)
    }

    /// A short number leaves the right half of the register alone.
    #[inline(always)]
    pub fn load_float<const DIGITS: u32>(&mut self, value: Float<DIGITS>) -> Checked {
        let ((high, low), cpu) = (registers::<DIGITS>(self.instruction.f1())?, &mut self.guest.cpu);
        let kept = if DIGITS == 6 { cpu[high] & 0xFFFF_FFFF } else { 0 };
        cpu[high] = value.high_register() | kept;
        if let Some(low) = low {
            cpu[low] = value.low_register();
        }
        Ok(())
    }

    #[inline(always)]
    pub fn load_and_test_float<const DIGITS: u32>(&mut self, value: Float<DIGITS>) -> Checked {
        self.load_float(value)?;
        self.set_cc(value.sign());
        Ok(())
    }

    #[inline(always)]
    pub fn store_float<const BYTES: usize>(&mut self) -> Checked {
        let bytes = self.guest.cpu[self.first_register()?].to_be_bytes();
        self.store(self.address(), &bytes[..BYTES])
    }

    #[inline(always)]
    pub fn add_normalised<const DIGITS: u32>(&mut self, second: Float<DIGITS>) -> Checked {
        self.add_float(second, true)
    }

    #[inline(always)]
    pub fn add_unnormalised<const DIGITS: u32>(&mut self, second: Float<DIGITS>) -> Checked {
        self.add_float(second, false)
    }

    #[inline(always)]
    fn add_float<const DIGITS: u32>(&mut self, second: Float<DIGITS>, normalise: bool) -> Checked {
        let (sum, check) = self.f1()?.sum(second, normalise, self.guest.cpu.psw.program_mask);
        self.load_and_test_float(sum)?;
        check.map_or(Ok(()), |check| Err(check.into()))
    }

    #[inline(always)]
    pub fn multiply_float<const DIGITS: u32, const RESULT: u32>(
        &mut self,
        second: Float<DIGITS>,
    ) -> Checked {
        self.set_result::<RESULT>(self.f1()?.product(second))
    }

    #[inline(always)]
    pub fn divide_float<const DIGITS: u32>(&mut self, second: Float<DIGITS>) -> Checked {
        self.set_result(self.f1()?.quotient(second).ok_or(ProgramCheck::FloatingPointDivide)?)
    }

    /// Exponent overflow and underflow complete the instruction.
    #[inline(always)]
    pub fn set_result<const DIGITS: u32>(&mut self, result: Float<DIGITS>) -> Checked {
        let (result, check) = result.settled(self.guest.cpu.psw.program_mask);
        self.load_float(result)?;
        check.map_or(Ok(()), |check| Err(check.into()))
    }
}
