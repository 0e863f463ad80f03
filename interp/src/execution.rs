//! One instruction in progress, and its fields.

use crate::access::Rules;
use crate::dispatch::Flow;
use crate::stop::{Checked, Stop, require};
use s360jit_guest::{
    Address, Availability, ConditionCode, Exit, Gpr, Guest, Instruction, Op, ProgramCheck,
};

/// Where an instruction is, and what led to it.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    /// The address of its bytes, from which relative operands count.
    pub address: Address,
    /// The address after the EX or EXRL whose target it is, and the length of that instruction.
    pub executor: Option<(Address, u32)>,
}

impl Site {
    #[inline(always)]
    pub fn direct(address: Address) -> Self {
        Self { address, executor: None }
    }
}

/// An even/odd pair of general registers, named by the even one.
#[derive(Clone, Copy)]
pub(crate) struct Pair(Gpr);

impl Pair {
    #[inline(always)]
    pub fn new(register: Gpr) -> Checked<Self> {
        require(register.is_even(), ProgramCheck::Specification).map(|()| Self(register))
    }

    #[inline(always)]
    pub fn even(self) -> Gpr {
        self.0
    }

    #[inline(always)]
    pub fn odd(self) -> Gpr {
        self.0.odd()
    }
}

/// An instruction being executed.
///
/// `op` is a constant in each arm and function of the dispatch, so whatever inlined methods work out from it
/// costs nothing at run time.
pub(crate) struct Execution<'g> {
    pub guest: &'g mut Guest,
    pub op: Op,
    pub instruction: Instruction,
    pub site: Site,
    pub rules: Rules,
    /// The operand's natural boundary, at hand for the actions that are not inlined.
    pub boundary: u8,
    /// The target, once a branch is taken.
    pub branch: Option<Address>,
}

impl<'g> Execution<'g> {
    #[inline(always)]
    pub fn new(
        guest: &'g mut Guest,
        op: Op,
        instruction: Instruction,
        site: Site,
        rules: Rules,
    ) -> Self {
        Self { guest, op, instruction, site, rules, boundary: op.info().boundary, branch: None }
    }

    /// Runs the operation's action, if the model has the operation and the state allows it.
    #[inline(always)]
    pub fn perform(
        mut self,
        action: impl FnOnce(&mut Self) -> Result<(), Stop>,
    ) -> Result<Flow, Stop> {
        let availability = self.op.info().availability;
        require(availability.includes(&self.guest.model), ProgramCheck::Operation)?;
        if let Availability::Privileged(_) = availability {
            require(!self.guest.cpu.psw.is_problem_state(), ProgramCheck::PrivilegedOperation)?;
            if self.rules != Rules::Whole && !matches!(self.op, Op::LPSW | Op::SSM) {
                return Err(Exit::Unsupported(self.op).into());
            }
        }
        action(&mut self)?;
        Ok(self.branch.map_or(Flow::Next, Flow::Branch))
    }

    /// A copy for a call on a cold path, so that the original can stay in host registers.
    #[inline(always)]
    pub fn aside(&mut self) -> Execution<'_> {
        Execution::new(self.guest, self.op, self.instruction, self.site, self.rules)
    }

    /// The length that the PSW shows: that of the EX, if there is one.
    #[inline(always)]
    pub fn length(&self) -> u32 {
        self.site.executor.map_or(self.op.length(), |(_, length)| length)
    }

    /// The next sequential instruction.
    #[inline(always)]
    pub fn next(&self) -> Address {
        self.site.executor.map_or(self.site.address + self.op.length(), |(next, _)| next)
    }

    #[inline(always)]
    pub fn set_cc(&mut self, cc: impl Into<ConditionCode>) {
        self.guest.cpu.psw.cc = cc.into();
    }

    /// The contents of R1.
    #[inline(always)]
    pub fn r1(&self) -> u32 {
        self.guest.cpu[self.instruction.r1()]
    }

    /// The contents of R2.
    #[inline(always)]
    pub fn r2(&self) -> u32 {
        self.guest.cpu[self.instruction.r2()]
    }

    #[inline(always)]
    pub fn set_r1(&mut self, value: u32) {
        self.guest.cpu[self.instruction.r1()] = value;
    }

    /// Replaces the low byte of a register.
    #[inline(always)]
    pub fn insert_byte(&mut self, register: Gpr, byte: u8) {
        self.guest.cpu[register] = self.guest.cpu[register] & !0xFF | u32::from(byte);
    }

    /// The pair that R1 names.
    #[inline(always)]
    pub fn pair(&self) -> Checked<Pair> {
        Pair::new(self.instruction.r1())
    }

    #[inline(always)]
    pub fn pair_value(&self, pair: Pair) -> u64 {
        u64::from(self.guest.cpu[pair.even()]) << 32 | u64::from(self.guest.cpu[pair.odd()])
    }

    #[inline(always)]
    pub fn set_pair(&mut self, pair: Pair, value: u64) {
        self.guest.cpu[pair.even()] = (value >> 32) as u32;
        self.guest.cpu[pair.odd()] = value as u32;
    }

    /// I2: a word, or a halfword that is sign-extended.
    #[inline(always)]
    pub fn immediate(&self) -> u32 {
        match self.op.length() {
            6 => self.instruction.long_immediate(),
            _ => self.instruction.immediate() as u32,
        }
    }

    /// The address of the only operand in storage, or of the target, however the format gives it.
    #[inline(always)]
    pub fn address(&self) -> Address {
        match self.instruction.operand(self.op.info().format) {
            Some(operand) => self.guest.cpu.address_of(operand),
            None => self.instruction.relative(self.site.address),
        }
    }

    /// `D(B)` of the S format, or the first of SS.
    #[inline(always)]
    pub fn based(&self) -> Address {
        self.guest.cpu.address_of(self.instruction.based())
    }

    /// The second `D(B)`.
    #[inline(always)]
    pub fn second_based(&self) -> Address {
        self.guest.cpu.address_of(self.instruction.second_based())
    }

    /// The length of an SS instruction's operands.
    #[inline(always)]
    pub fn field_length(&self) -> usize {
        usize::from(self.instruction.second_byte()) + 1
    }

    /// The lengths of an SS instruction that has two.
    #[inline(always)]
    pub fn field_lengths(&self) -> (usize, usize) {
        let (first, second) = (self.instruction.high_nibble(), self.instruction.low_nibble());
        (usize::from(first) + 1, usize::from(second) + 1)
    }
}
