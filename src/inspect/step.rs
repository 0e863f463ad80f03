//! One instruction about to run, and what it will touch.

use super::View;
use s360jit_guest::{
    Address, AddressRange, Cpu, Decoder, Format, Gpr, Guest, Instruction, Op, Operand,
    StorageOperand,
};

/// An instruction and the registers before it.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub cpu: Cpu,
    /// The bytes at the PSW's address.
    pub fetched: Instruction,
    /// The instruction that acts: for an EX that gets that far, its modified target.
    pub instruction: Instruction,
    /// The operation of `instruction`, if the machine has it.
    pub op: Option<Op>,
    /// The address of an EX's target.
    pub executed: Option<Address>,
}

/// An operand in storage.
#[derive(Clone, Copy, Debug)]
pub struct Access {
    /// Which operand it is, counted from 0.
    pub operand: usize,
    /// Its bytes, or only the first where the data decides how many there are.
    pub range: AddressRange,
    pub stores: bool,
    /// How its address is formed. MVCL's and CLCL's registers count as bases.
    pub addressing: Option<StorageOperand>,
}

impl Access {
    pub fn base(self) -> Option<Gpr> {
        self.addressing?.base
    }
}

impl Step {
    /// The instruction that a guest runs next.
    #[inline]
    pub fn next_of(guest: &Guest) -> Self {
        let (cpu, decoder) = (guest.cpu, Decoder::new(&guest.model));
        let fetched = guest.instruction_at(cpu.psw.address);
        let step = Self {
            cpu,
            fetched,
            instruction: fetched,
            op: decoder.decode(fetched),
            executed: None,
        };
        let at = match step.op {
            Some(Op::EX) => cpu.address_of(fetched.indexed()),
            Some(Op::EXRL) => fetched.relative(cpu.psw.address),
            _ => return step,
        };
        let bits = fetched.r1().unless_zero().map_or(0, |register| cpu[register] as u8);
        let instruction = guest.instruction_at(at).modified(bits);
        if !at.is_aligned(2) || !guest.model.fetchable.covers(at, instruction.length()) {
            return step;
        }
        Self { instruction, op: decoder.decode(instruction), executed: Some(at), ..step }
    }

    pub fn address(&self) -> Address {
        self.cpu.psw.address
    }

    /// The address of the bytes of `instruction`.
    pub fn acting_address(&self) -> Address {
        self.executed.unwrap_or(self.address())
    }

    /// The next instruction in sequence.
    pub fn successor(&self) -> Address {
        self.address() + self.fetched.length()
    }

    pub fn is_branch(&self) -> bool {
        self.op.is_some_and(|op| op.info().operands[1] == Operand::Target)
    }

    /// Whether a branch after which control was at `next` was taken, if only to its successor.
    pub fn branches_to(&self, next: Address) -> bool {
        let selected = self.cpu.psw.cc.is_selected_by(self.instruction.high_nibble());
        let target = self.target_addressing().map(|target| self.cpu.address_of(target));
        next != self.successor() || self.op == Some(Op::BC) && selected && target == Some(next)
    }

    /// Whether this is a branch that the condition code decides.
    pub fn tests_condition(&self) -> bool {
        matches!(self.op, Some(Op::BC | Op::BCR | Op::BRC | Op::BRCL))
            && !matches!(self.instruction.high_nibble(), 0 | 15)
    }

    pub fn may_do_io(&self) -> bool {
        self.op.is_some_and(|op| {
            matches!(op.info().format, Format::I | Format::AssistIo | Format::AssistBare)
        })
    }

    /// Whether this saves a return address if it branches.
    pub fn links(&self) -> bool {
        self.op.is_some_and(links)
    }

    /// How a branch forms its target, unless that is relative. A register counts as a base.
    pub fn target_addressing(&self) -> Option<StorageOperand> {
        match self.op.filter(|_| self.is_branch())?.info().format {
            Format::Rr => Some(in_register(self.instruction.r2())),
            Format::Rx => Some(self.instruction.indexed()),
            Format::Rs => Some(self.instruction.based()),
            _ => None,
        }
    }

    /// Whether a register gets a value, if only the one that it had.
    pub fn sets(&self, register: Gpr, after: &Cpu) -> bool {
        self.cpu[register] != after[register]
            || self.op.is_some_and(|op| sets_with(op, self.instruction, register))
    }

    /// Whether a register's new value is its old one and some more or less.
    pub fn advances(&self, register: Gpr) -> bool {
        use Op::*;
        let (r1, operand) = (self.instruction.r1(), self.instruction.indexed());
        register == r1
            && match self.op {
                Some(LA) => [operand.base, operand.index].contains(&Some(register)),
                Some(SR | SLR) => r1 != self.instruction.r2(),
                Some(A | AR | AH | AHI | AL | ALR | S | SH | SL | BCT | BCTR | BXH | BXLE) => true,
                _ => false,
            }
    }

    /// The register through which an L, an LM or an ICM finds its words.
    pub fn load_base(&self) -> Option<Gpr> {
        match self.op? {
            Op::L => self.instruction.indexed().base.or(self.instruction.indexed().index),
            Op::LM | Op::ICM => self.instruction.based().base,
            _ => None,
        }
    }

    /// The register that a load copies, or through which it finds its words.
    pub fn load_source(&self) -> Option<Gpr> {
        if self.op == Some(Op::LR) { Some(self.instruction.r2()) } else { self.load_base() }
    }

    /// The bytes that an L, an LM or an ICM puts in a register.
    pub fn loaded_word(&self, register: Gpr) -> Option<AddressRange> {
        let is_load = matches!(self.op, Some(Op::L | Op::LM | Op::ICM));
        let first = self.accesses().pop().filter(|_| is_load)?;
        let place = register.number().wrapping_sub(self.instruction.r1().number()) % 16;
        Some(AddressRange::new(first.range.start + 4 * u32::from(place), first.range.length.min(4)))
    }

    /// The operands in storage, in order.
    pub fn accesses(&self) -> Vec<Access> {
        let Some(op) = self.op else { return Vec::new() };
        if matches!(op, Op::MVCL | Op::CLCL) {
            return self.long_accesses(op);
        }
        let access = |operand: usize| {
            let (size, stores) = match op.info().operands[operand] {
                Operand::Fetch(size) => (size, false),
                Operand::Store(size) | Operand::Update(size) => (size, true),
                _ => return None,
            };
            let length = if size == 0 { self.variable_length(op, operand) } else { size.into() };
            let addressing = self.addressing(op, operand);
            let mut start = match addressing {
                Some(addressing) => self.cpu.address_of(addressing),
                None => self.instruction.relative(self.acting_address()),
            };
            if (op, operand) == (Op::MVCIN, 1) {
                start = start - (length - 1);
            }
            Some(Access { operand, range: AddressRange::new(start, length), stores, addressing })
        };
        (0..2).filter_map(access).collect()
    }

    fn addressing(&self, op: Op, operand: usize) -> Option<StorageOperand> {
        match op.info().format {
            Format::Ss | Format::SsTwoLengths if operand == 1 => {
                Some(self.instruction.second_based())
            }
            format => self.instruction.operand(format),
        }
    }

    fn variable_length(&self, op: Op, operand: usize) -> u32 {
        let instruction = self.instruction;
        match op.info().format {
            Format::Ss if operand == 1 && matches!(op, Op::TR | Op::TRT | Op::ED | Op::EDMK) => 1,
            Format::Ss => u32::from(instruction.second_byte()) + 1,
            Format::SsTwoLengths if operand == 1 => u32::from(instruction.low_nibble()) + 1,
            Format::SsTwoLengths | Format::SsRounding | Format::Rsl => {
                u32::from(instruction.high_nibble()) + 1
            }
            Format::Rs | Format::Rsy => 4 * instruction.r1().through(instruction.r3()).len() as u32,
            Format::RsMask | Format::RsyMask => instruction.low_nibble().count_ones().max(1),
            Format::AssistIo => self.cpu.address_of(instruction.second_based()).get().max(1),
            _ => 1,
        }
    }

    fn long_accesses(&self, op: Op) -> Vec<Access> {
        let pairs = [self.instruction.r1(), self.instruction.r2()];
        let access = |(operand, pair): (usize, Gpr)| Access {
            operand,
            range: AddressRange::new(
                Address::new(self.cpu[pair]),
                self.cpu[pair.odd()] & Address::MASK,
            ),
            stores: op == Op::MVCL && operand == 0,
            addressing: Some(in_register(pair)),
        };
        pairs.into_iter().enumerate().map(access).filter(|access| access.range.length > 0).collect()
    }
}

/// Whether an instruction gives a register a value each time that it runs.
pub fn always_sets(instruction: Instruction, register: Gpr) -> bool {
    instruction.op().is_some_and(|op| sets_with(op, instruction, register))
}

fn sets_with(op: Op, instruction: Instruction, register: Gpr) -> bool {
    use Op::*;
    let r1 = instruction.r1();
    match op.short_form() {
        LM => r1.through(instruction.r3()).any(|loaded| loaded == register),
        MR | M | DR | D | SLDL | SRDL | SLDA | SRDA => register.odd() == r1.odd(),
        L | LR | LH | LHI | LRL | LA | LAY | LARL | IC | ICM | LCR | LPR | LNR | CVB | AR | A
        | AH | AHI | ALR | AL | SR | S | SH | SLR | SL | MH | MHI | MS | NR | N | OR | O | XR
        | X | SLL | SRL | SLA | SRA | BCT | BCTR | BXH | BXLE => register == r1,
        LTR => register == r1 && r1 != instruction.r2(),
        _ => links(op) && register == r1,
    }
}

pub fn links(op: Op) -> bool {
    use Op::*;
    matches!(op, BAL | BALR | BAS | BASR | BRAS | BRASL)
}

fn in_register(register: Gpr) -> StorageOperand {
    StorageOperand { displacement: 0, index: None, base: Some(register) }
}
