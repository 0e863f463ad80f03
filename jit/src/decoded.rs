//! What an instruction reads, writes and branches to, worked out from its row in the opcode table.

use crate::registers::Registers;
use s360jit_guest::{
    Address, AddressRange, Availability, Cpu, Decoder, Format, Gpr, Guest, Instruction, Op,
    Operand, StorageOperand,
};

/// An instruction in its place.
#[derive(Clone, Copy, Debug)]
pub struct Decoded {
    pub op: Op,
    pub instruction: Instruction,
    pub at: Address,
}

/// An operand that is an address.
#[derive(Clone, Copy, Debug)]
pub struct AddressField {
    pub operand: StorageOperand,
    pub usage: Operand,
    /// The bytes of storage that it covers at most.
    pub length: u32,
    /// Where the instruction holds its base and 12-bit displacement, if it has that form.
    pub position: Option<u32>,
}

/// Where control can go after an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Next,
    Conditional,
    Jump,
    Call,
}

pub fn is_branch(op: Op) -> bool {
    op.info().operands[1] == Operand::Target
}

pub fn is_edit(op: Op) -> bool {
    matches!(op, Op::ED | Op::EDMK)
}

impl AddressField {
    pub fn stores(&self) -> bool {
        matches!(self.usage, Operand::Store(_) | Operand::Update(_))
    }

    pub fn touches_storage(&self) -> bool {
        self.stores() || matches!(self.usage, Operand::Fetch(_))
    }

    pub fn registers(&self) -> impl Iterator<Item = Gpr> + use<> {
        self.operand.base.into_iter().chain(self.operand.index)
    }
}

impl Decoded {
    /// The instruction at an address, if the guest could run one there that does not wrap.
    pub fn fetch(guest: &Guest, at: Address) -> Option<Self> {
        let instruction = Instruction::fetch(&guest.storage, at);
        let op = Decoder::new(&guest.model).decode(instruction)?;
        let fetchable = guest.model.fetchable.covers(at, instruction.length());
        let wraps = at.get() + instruction.length() >= Address::SPACE;
        (at.is_aligned(2) && fetchable && !wraps).then_some(Self { op, instruction, at })
    }

    /// The instruction that takes effect: this one, or the target of EX as it would now be modified.
    pub fn executed(self, guest: &Guest) -> Self {
        let target = || {
            let target = Self::fetch(guest, guest.cpu.address_of(self.instruction.indexed()))?;
            let bits =
                self.instruction.r1().unless_zero().map_or(0, |register| guest.cpu[register] as u8);
            Some(Self { instruction: target.instruction.modified(bits), ..target })
        };
        if self.op == Op::EX { target().unwrap_or(self) } else { self }
    }

    pub fn range(&self) -> AddressRange {
        AddressRange::new(self.at, self.instruction.length())
    }

    pub fn next(&self) -> Address {
        self.at + self.instruction.length()
    }

    /// Whether the instruction hands control to the environment, and so has no place in a region.
    pub fn is_service(&self) -> bool {
        let info = self.op.info();
        matches!(self.op, Op::SVC | Op::STCK)
            || matches!(info.format, Format::AssistIo | Format::AssistBare)
            || matches!(info.availability, Availability::Privileged(_))
    }

    /// Whether every register field names a register of the kind that the instruction needs.
    pub fn has_valid_registers(&self) -> bool {
        let fields = [self.instruction.high_nibble(), self.instruction.low_nibble()];
        self.op.info().operands.into_iter().zip(fields).all(|(operand, field)| match operand {
            Operand::Pair => field & 1 == 0,
            Operand::Float => field & !6 == 0,
            Operand::FloatPair => field & !4 == 0,
            _ => true,
        })
    }

    pub fn flow(&self) -> Flow {
        let [first, second] = self.op.info().operands;
        if second != Operand::Target || self.fields()[0].is_none() {
            return Flow::Next;
        }
        match (self.op, first, self.instruction.high_nibble()) {
            (_, Operand::Mask, 0) => Flow::Next,
            (_, Operand::Mask, 15) => Flow::Jump,
            (Op::BAL | Op::BALR | Op::BAS | Op::BASR | Op::BRAS | Op::BRASL, ..) => Flow::Call,
            _ => Flow::Conditional,
        }
    }

    /// The address operands, in the order in which the instruction holds them.
    pub fn fields(&self) -> [Option<AddressField>; 2] {
        let (info, instruction) = (self.op.info(), self.instruction);
        let [first, second] = info.operands;
        let field = |operand, usage, position, variable_length| {
            let length = match usage {
                Operand::Fetch(0) | Operand::Store(0) | Operand::Update(0) => variable_length,
                Operand::Fetch(size) | Operand::Store(size) | Operand::Update(size) => size.into(),
                _ => 0,
            };
            Some(AddressField { operand, usage, length, position })
        };
        let leading = |usage, length| field(instruction.based(), usage, Some(2), length);
        let trailing = |length| field(instruction.second_based(), second, Some(4), length);
        let plain = |displacement, base| StorageOperand { displacement, index: None, base };
        let [high, low] = [instruction.high_nibble(), instruction.low_nibble()].map(u32::from);
        match info.format {
            Format::Rr if second == Operand::Target => {
                let register = instruction.r2().unless_zero();
                [register.and_then(|_| field(plain(0, register), second, None, 0)), None]
            }
            Format::Rx => [field(instruction.indexed(), second, Some(2), 2), None],
            Format::Rxy => [field(instruction.long_indexed(), second, None, 0), None],
            Format::Rs => [leading(second, 4 * (low.wrapping_sub(high) % 16 + 1)), None],
            Format::RsMask => [leading(second, low.count_ones()), None],
            Format::Shift | Format::S => [leading(second, 0), None],
            Format::Si => [leading(first, 0), None],
            Format::RiRelative | Format::Rsi | Format::RilRelative => {
                let target = instruction.relative(self.at).get().cast_signed();
                [field(plain(target, None), second, None, 0), None]
            }
            Format::Ss => {
                let length = u32::from(instruction.second_byte()) + 1;
                let is_table = matches!(self.op, Op::TR | Op::TRT);
                [leading(first, length), trailing(if is_table { 256 } else { length })]
            }
            Format::SsTwoLengths | Format::SsRounding => {
                [leading(first, high + 1), trailing(low + 1)]
            }
            _ => [None, None],
        }
    }

    /// The storage that the instruction would store into, long moves aside.
    pub fn stored_range(&self, cpu: &Cpu) -> Option<AddressRange> {
        let field = self.fields()[0].filter(AddressField::stores)?;
        Some(AddressRange::new(cpu.address_of(field.operand), field.length))
    }

    /// The registers that the instruction names, other than in addresses.
    pub fn named_registers(&self) -> Registers {
        let (info, instruction) = (self.op.info(), self.instruction);
        let (r1, r2) = match info.format {
            Format::Rre | Format::RreSingle => instruction.rre(),
            _ => (instruction.r1(), instruction.r2()),
        };
        let of = |operand, register: Gpr, float: Option<_>| match operand {
            Operand::Register => Registers::only(register),
            Operand::Pair => Registers::from_iter([register, register.odd()]),
            Operand::Float => Registers::from_iter(float),
            _ => Registers::NONE,
        };
        let third = match self.op {
            Op::BXH | Op::BXLE | Op::BRXH | Op::BRXLE => Registers::from_iter([r2, r2.odd()]),
            _ => Registers::NONE,
        };
        of(info.operands[0], r1, instruction.f1())
            | of(info.operands[1], r2, instruction.f2())
            | third
    }

    /// Every register that the instruction can change.
    pub fn written_registers(&self) -> Registers {
        use Op::*;
        let (r1, r3) = (self.instruction.r1(), self.instruction.r3());
        match self.op {
            EX | EXRL | LPSW => Registers::ALL,
            LM | LMY => r1.through(r3).collect(),
            MVCL | CLCL => self.named_registers(),
            MSR | IPM | LBR | LHR | LLCR | LLHR => Registers::only(self.instruction.rre().0),
            TRT => Registers::from_iter([Gpr::R1, Gpr::R2]),
            EDMK => Registers::only(Gpr::R1),
            XDECI | XHEXI => Registers::from_iter([r1, Gpr::R1]),
            ST | STH | STC | STCM | STM | STE | STD | CVD | XDECO | XHEXO | SPM | C | CR | CH
            | CHI | CL | CLR | CLM | TMH | TML | CE | CER | CD | CDR => Registers::NONE,
            _ => match self.op.info().operands[0] {
                Operand::Register => Registers::only(r1),
                Operand::Pair => Registers::from_iter([r1, r1.odd()]),
                Operand::Float => Registers::from_iter(self.instruction.f1()),
                Operand::FloatPair => s360jit_guest::Fpr::all().collect(),
                _ => Registers::NONE,
            },
        }
    }

    /// As [`Decoded::written_registers`], but guessing that the target of EX is at worst a TRT.
    pub fn likely_written_registers(&self) -> Registers {
        if self.op == Op::EX {
            Registers::from_iter([Gpr::R1, Gpr::R2])
        } else {
            self.written_registers()
        }
    }

    /// Whether the instruction is sure to leave the CC alone.
    pub fn keeps_cc(&self) -> bool {
        use Op::*;
        const OTHERS: &[Op] = &[
            LR, L, LH, LHI, LRL, LA, LAY, LARL, LM, IC, ST, STH, STC, STCM, STM, MVI, MR, M, MH,
            MHI, MS, MSR, DR, D, SLL, SRL, SLDL, SRDL, MVC, MVN, MVZ, TR, PACK, UNPK, MVO, CVB,
            CVD, MP, DP, LE, LER, LD, LDR, STE, STD,
        ];
        self.op.info().operands[1] == Operand::Target || OTHERS.contains(&self.op)
    }
}
