//! What an instruction reads, writes and branches to, worked out from its row in the opcode table.

use crate::registers::Registers;
use crate::view;
use s360jit_guest::{
    Address, AddressRange, Availability, Cpu, Decoder, Format, Gpr, Guest, Instruction, Op,
    Operand, StorageOperand,
};

/// How far one base register reaches.
pub const BASE_REACH: u32 = 4096;
pub const LONGEST_OPERAND: u32 = 256;

/// An instruction in its place.
#[derive(Clone, Copy, Debug)]
pub struct Decoded {
    /// Its action, by the first operation that had it: L for LY and for LRL too.
    pub op: Op,
    /// Its own row of the table, which says how it gives its operands.
    pub row: Op,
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

/// A second operand that is used as a word.
#[derive(Clone, Copy)]
pub enum Source {
    Immediate(u32),
    Register(Gpr, Width),
    Storage(Width),
}

/// The low bytes of an operand that count, and whether their sign fills the rest of the word.
#[derive(Clone, Copy)]
pub struct Width {
    pub bytes: u32,
    pub is_signed: bool,
}

/// Neighbouring bytes that M3 selects, and how far left they lie in the register and in storage.
pub struct Run {
    pub mask: u32,
    pub in_register: u32,
    pub in_storage: u32,
}

/// Divides a length into the fewest accesses of at most `widest` bytes: their offsets and sizes.
///
/// Loads and stores of one field agree, so that the host can forward each store to its load.
pub fn pieces(length: u32, widest: u32) -> impl Iterator<Item = (u32, u32)> {
    let mut offset = 0;
    std::iter::from_fn(move || {
        let size = 1 << (length - offset).min(widest).checked_ilog2()?;
        offset += size;
        Some((offset - size, size))
    })
}

pub fn is_branch(op: Op) -> bool {
    op.info().operands[1] == Operand::Target
}

/// An instruction's bytes, the first lowest, and zeros after them.
pub fn bytes_of(instruction: Instruction) -> u64 {
    let bytes =
        (0..6).rfold(0, |bytes, position| bytes << 8 | u64::from(instruction.byte(position)));
    bytes & !(u64::MAX << (8 * instruction.length()))
}

fn is_stored_into(operand: Operand) -> bool {
    matches!(operand, Operand::Store(_) | Operand::Update(_))
}

pub fn is_edit(op: Op) -> bool {
    matches!(op, Op::ED | Op::EDMK)
}

impl AddressField {
    pub fn stores(&self) -> bool {
        is_stored_into(self.usage)
    }

    pub fn touches_storage(&self) -> bool {
        self.stores() || matches!(self.usage, Operand::Fetch(_))
    }

    pub fn registers(&self) -> impl Iterator<Item = Gpr> + use<> {
        self.operand.base.into_iter().chain(self.operand.index)
    }
}

impl Decoded {
    pub fn new(row: Op, instruction: Instruction, at: Address) -> Self {
        Self { op: row.short_form(), row, instruction, at }
    }

    /// The instruction at an address, if the guest could run one there that does not wrap.
    pub fn fetch(guest: &Guest, at: Address) -> Option<Self> {
        let instruction = view::instruction(guest, at)?;
        let op = Decoder::new(&guest.model).decode(instruction)?;
        let fetchable = guest.model.fetchable.covers(at, instruction.length());
        let wraps = at.get() + instruction.length() >= Address::SPACE;
        (at.is_aligned(2) && fetchable && !wraps).then(|| Self::new(op, instruction, at))
    }

    /// The instruction that takes effect: this one, or the target of EX as it would now be modified.
    pub fn executed(self, guest: &Guest) -> Self {
        let target = || {
            let target = Self::fetch(guest, guest.cpu.address_of(self.fields()[0]?.operand))?;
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
        let operands =
            if self.op == Op::CDS { [Operand::Pair; 2] } else { self.op.info().operands };
        operands.into_iter().zip(fields).all(|(operand, field)| match operand {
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
        let (info, instruction) = (self.row.info(), self.instruction);
        let [first, second] = info.operands;
        let field = |operand, usage, position, variable_length| {
            let length = match usage {
                Operand::Fetch(0) | Operand::Store(0) | Operand::Update(0) => variable_length,
                Operand::Fetch(size) | Operand::Store(size) | Operand::Update(size) => size.into(),
                _ => 0,
            };
            Some(AddressField { operand, usage, length, position })
        };
        let leading = |usage, length| {
            let is_long =
                matches!(info.format, Format::Rxy | Format::Rsy | Format::RsyMask | Format::Siy);
            field(instruction.operand(info.format)?, usage, (!is_long).then_some(2), length)
        };
        let trailing = |length| field(instruction.second_based(), second, Some(4), length);
        let plain = |displacement, base| StorageOperand { displacement, index: None, base };
        let [high, low] = [instruction.high_nibble(), instruction.low_nibble()].map(u32::from);
        match info.format {
            Format::Rr if second == Operand::Target => {
                let register = instruction.r2().unless_zero();
                [register.and_then(|_| field(plain(0, register), second, None, 0)), None]
            }
            Format::Rx | Format::Rxy => [leading(second, 2), None],
            Format::Rs | Format::Rsy => {
                [leading(second, 4 * (low.wrapping_sub(high) % 16 + 1)), None]
            }
            Format::RsMask | Format::RsyMask => [leading(second, low.count_ones()), None],
            Format::Shift | Format::S => [leading(second, 0), None],
            Format::Si | Format::Siy => [leading(first, 0), None],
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

    /// The bytes of R1 that ICM, STCM or CLM works on.
    pub fn masked_runs(&self) -> Vec<Run> {
        let (mut runs, mut rest, mut in_storage) =
            (Vec::new(), u32::from(self.instruction.low_nibble()), 0);
        while rest != 0 {
            let (skipped, bytes) =
                (rest.trailing_zeros(), (rest >> rest.trailing_zeros()).trailing_ones());
            runs.push(Run {
                mask: u32::MAX >> (32 - 8 * bytes),
                in_register: 8 * skipped,
                in_storage,
            });
            rest &= u32::MAX << (skipped + bytes);
            in_storage += 8 * bytes;
        }
        runs
    }

    pub fn stores(&self) -> bool {
        self.row.info().operands.into_iter().any(is_stored_into)
    }

    /// The storage that the instruction would store into, long moves aside.
    pub fn stored_range(&self, cpu: &Cpu) -> Option<AddressRange> {
        let field = self.stores().then(|| self.fields()[0])??;
        Some(AddressRange::new(cpu.address_of(field.operand), field.length))
    }

    /// R1, and R2 or R3, wherever the format has them.
    pub fn registers(&self) -> (Gpr, Gpr) {
        match self.row.info().format {
            Format::Rre | Format::RreSingle => self.instruction.rre(),
            _ => (self.instruction.r1(), self.instruction.r2()),
        }
    }

    /// Where the second operand of a fixed-point or logical instruction is, and how it is widened.
    pub fn source(&self) -> Source {
        use Op::*;
        let (info, instruction) = (self.row.info(), self.instruction);
        let (bytes, is_signed) = match (self.op, info.operands[1]) {
            (LB | LBR, _) => (1, true),
            (LLC | LLCR, _) => (1, false),
            (LLH | LLHR | LLHRL | CLHRL, _) => (2, false),
            (LHR, _) | (_, Operand::Fetch(2)) => (2, true),
            _ => (4, false),
        };
        match info.operands[1] {
            Operand::Immediate if instruction.length() == 6 => {
                Source::Immediate(instruction.long_immediate())
            }
            Operand::Immediate => Source::Immediate(instruction.immediate() as u32),
            Operand::Register => Source::Register(self.registers().1, Width { bytes, is_signed }),
            _ => Source::Storage(Width { bytes, is_signed }),
        }
    }

    /// The registers that the instruction names, other than in addresses.
    pub fn named_registers(&self) -> Registers {
        let (info, instruction) = (self.row.info(), self.instruction);
        let (r1, r2) = self.registers();
        let of = |operand, register: Gpr, float: Option<_>| match operand {
            Operand::Register => Registers::only(register),
            Operand::Pair => Registers::from_iter([register, register.odd()]),
            Operand::Float => Registers::from_iter(float),
            _ => Registers::NONE,
        };
        let third = match self.op {
            Op::BXH | Op::BXLE | Op::BRXH | Op::BRXLE | Op::CDS => {
                Registers::from_iter([r2, r2.odd()])
            }
            _ => Registers::NONE,
        };
        of(info.operands[0], r1, instruction.f1())
            | of(info.operands[1], r2, instruction.f2())
            | third
    }

    /// Every register that the instruction can change.
    pub fn written_registers(&self) -> Registers {
        use Op::*;
        let (r1, r3) = self.registers();
        match self.op {
            EX | LPSW => Registers::ALL,
            LM => r1.through(r3).collect(),
            MVCL | CLCL => self.named_registers(),
            TRT => Registers::from_iter([Gpr::R1, Gpr::R2]),
            EDMK => Registers::only(Gpr::R1),
            XDECI | XHEXI => Registers::from_iter([r1, Gpr::R1]),
            ST | STH | STC | STCM | STM | STE | STD | CVD | XDECO | XHEXO | SPM | C | CR | CH
            | CHI | CLHRL | CL | CLR | CLM | TMH | TML | CE | CER | CD | CDR => Registers::NONE,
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
            LR, L, LH, LHI, LB, LBR, LHR, LLC, LLCR, LLH, LLHR, LLHRL, IILH, IILL, LA, LARL, LM,
            IC, ST, STH, STC, STCM, STM, MVI, MR, M, MH, MHI, MS, MSR, DR, D, SLL, SRL, SLDL, SRDL,
            MVC, MVN, MVZ, TR, PACK, UNPK, MVO, CVB, CVD, MP, DP, LE, LER, LD, LDR, STE, STD,
        ];
        self.op.info().operands[1] == Operand::Target || OTHERS.contains(&self.op)
    }
}
