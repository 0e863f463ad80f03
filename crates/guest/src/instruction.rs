//! An instruction's bytes, its fields, and the decoder that names its operation.

use crate::{Address, Arch, AssistDialect, Fpr, Gpr, Model, Op, Opcode, Storage};
use std::fmt;

/// An address as an instruction gives it: displacement, index and base.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StorageOperand {
    /// The displacement. Only the long form can be negative.
    pub displacement: i32,
    /// The index register.
    pub index: Option<Gpr>,
    /// The base register.
    pub base: Option<Gpr>,
}

/// Two, four or six bytes of code. The accessors read fields by position, whatever the format.
///
/// The first byte is the lowest, so that a fetch is a plain load on the usual hosts.
#[derive(Clone, Copy)]
pub struct Instruction(u64);

impl Instruction {
    /// The instruction at an address.
    #[inline]
    pub fn fetch(storage: &Storage, at: Address) -> Self {
        Self::from_array(storage.array(at))
    }

    /// The instruction that eight bytes begin with.
    #[inline]
    pub const fn from_array(bytes: [u8; 8]) -> Self {
        Self(u64::from_le_bytes(bytes))
    }

    /// The instruction that `bytes` begins with. Missing bytes are zero.
    pub fn from_bytes(bytes: &[u8]) -> Self {
        Self::from_array(std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0)))
    }

    /// The length in bytes of an instruction with this first byte.
    #[inline]
    pub const fn length_of(first_byte: u8) -> u32 {
        ((first_byte as u32 >> 6) + 3) & 6
    }

    /// The length in bytes.
    #[inline]
    pub const fn length(self) -> u32 {
        Self::length_of(self.byte(0))
    }

    /// The instruction's own bytes.
    pub fn bytes(self) -> Vec<u8> {
        self.0.to_le_bytes()[..self.length() as usize].to_vec()
    }

    /// A byte, counted from 0.
    #[inline]
    pub const fn byte(self, position: u32) -> u8 {
        (self.0 >> (8 * position)) as u8
    }

    /// The halfword that starts at a byte.
    #[inline]
    const fn halfword(self, position: u32) -> u16 {
        ((self.0 >> (8 * position)) as u16).swap_bytes()
    }

    /// The instruction as EX runs it, with `bits` ORed into its second byte.
    #[inline]
    pub const fn modified(self, bits: u8) -> Self {
        Self(self.0 | (bits as u64) << 8)
    }

    /// The second byte: I2, or the length less one.
    #[inline]
    pub const fn second_byte(self) -> u8 {
        self.byte(1)
    }

    /// The high half of the second byte: M1, or L1 less one.
    #[inline]
    pub const fn high_nibble(self) -> u8 {
        self.byte(1) >> 4
    }

    /// The low half of the second byte: M3, I3, or L2 less one.
    #[inline]
    pub const fn low_nibble(self) -> u8 {
        self.byte(1) & 15
    }

    /// R1.
    #[inline]
    pub const fn r1(self) -> Gpr {
        Gpr::new(self.high_nibble())
    }

    /// R2 of the RR format.
    #[inline]
    pub const fn r2(self) -> Gpr {
        Gpr::new(self.low_nibble())
    }

    /// R3 of the RS and RSI formats.
    #[inline]
    pub const fn r3(self) -> Gpr {
        self.r2()
    }

    /// R1 and R2 of the RRE format.
    #[inline]
    pub const fn rre(self) -> (Gpr, Gpr) {
        (Gpr::new(self.byte(3) >> 4), Gpr::new(self.byte(3)))
    }

    /// R1 as a floating-point register, if it is one.
    #[inline]
    pub const fn f1(self) -> Option<Fpr> {
        Fpr::new(self.high_nibble())
    }

    /// R2 as a floating-point register, if it is one.
    #[inline]
    pub const fn f2(self) -> Option<Fpr> {
        Fpr::new(self.low_nibble())
    }

    /// The halfword I2 of the RI and RSI formats.
    #[inline]
    pub const fn immediate(self) -> i16 {
        self.halfword(2) as i16
    }

    /// The address that a relative instruction at `here` refers to.
    #[inline]
    pub fn relative(self, here: Address) -> Address {
        let halfwords = match self.length() {
            6 => ((self.0 >> 16) as i32).swap_bytes(),
            _ => i32::from(self.immediate()),
        };
        here + (halfwords as u32).wrapping_mul(2)
    }

    /// `D(B)` in bytes 2-3: the only address of RS, SI and S, and the first of SS.
    #[inline]
    pub const fn based(self) -> StorageOperand {
        self.base_displacement(2)
    }

    /// `D(B)` in bytes 4-5: the second address of SS.
    #[inline]
    pub const fn second_based(self) -> StorageOperand {
        self.base_displacement(4)
    }

    /// `D(X,B)` of the RX format.
    #[inline]
    pub const fn indexed(self) -> StorageOperand {
        StorageOperand { index: self.r2().unless_zero(), ..self.based() }
    }

    /// `D(X,B)` of the RXY format.
    #[inline]
    pub const fn long_indexed(self) -> StorageOperand {
        let short = self.indexed();
        let displacement = (self.byte(4) as i8 as i32) << 12 | short.displacement;
        StorageOperand { displacement, ..short }
    }

    #[inline]
    const fn base_displacement(self, position: u32) -> StorageOperand {
        StorageOperand {
            displacement: (self.halfword(position) & 0xFFF) as i32,
            index: None,
            base: Gpr::new(self.byte(position) >> 4).unless_zero(),
        }
    }

    /// The operation, on any machine that has it.
    #[inline]
    pub fn op(self) -> Option<Op> {
        BY_FIRST_BYTE[usize::from(self.byte(0))].or_else(|| self.op_with_second_field())
    }

    #[inline]
    fn op_with_second_field(self) -> Option<Op> {
        let first = usize::from(self.byte(0));
        let (position, table) = SECOND_FIELDS.get(usize::from(SECOND_FIELD_OF[first]))?;
        table[usize::from(self.byte(*position))]
    }
}

impl fmt::Debug for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.bytes().iter().try_for_each(|byte| write!(f, "{byte:02X}"))
    }
}

type OpsByByte = [Option<Op>; 256];

/// How many first bytes need a second field to tell their operations apart.
const SHARED_FIRST_BYTES: usize = 16;

struct Tables {
    by_first_byte: OpsByByte,
    second_field_of: [u8; 256],
    second_fields: [(u32, OpsByByte); SHARED_FIRST_BYTES],
}

const TABLES: Tables = {
    let mut tables = Tables {
        by_first_byte: [None; 256],
        second_field_of: [u8::MAX; 256],
        second_fields: [(0, [None; 256]); SHARED_FIRST_BYTES],
    };
    let (mut row, mut shared) = (0, 0);
    while row < Op::ALL.len() {
        let op = Op::ALL[row];
        let opcode = op.info().opcode;
        let (template, mask) = (opcode.template(), opcode.mask());
        let first = template[0] as usize;
        row += 1;
        if matches!(opcode, Opcode::Byte(_)) {
            tables.by_first_byte[first] = Some(op);
            continue;
        }
        if tables.second_field_of[first] == u8::MAX {
            tables.second_field_of[first] = shared;
            shared += 1;
        }
        let position = if mask[1] != 0 { 1 } else { 5 };
        let field = &mut tables.second_fields[tables.second_field_of[first] as usize];
        field.0 = position as u32;
        let mut byte = 0;
        while byte < 256 {
            if byte as u8 & mask[position] == template[position] {
                field.1[byte] = Some(op);
            }
            byte += 1;
        }
    }
    tables
};
static BY_FIRST_BYTE: OpsByByte = TABLES.by_first_byte;
static SECOND_FIELD_OF: [u8; 256] = TABLES.second_field_of;
static SECOND_FIELDS: [(u32, OpsByByte); SHARED_FIRST_BYTES] = TABLES.second_fields;

/// The operations of one kind of machine.
#[derive(Clone, Copy, Debug)]
pub struct Decoder {
    by_first_byte: &'static OpsByByte,
    model: Model,
}

/// One table for each architecture, without and with the ASSIST instructions.
static BY_MODEL: [[OpsByByte; 2]; 3] = {
    let mut tables = [[[None; 256]; 2]; 3];
    let mut entry = 0;
    while entry < 3 * 2 * 256 {
        let (arch, assist, byte) = (entry / 512, entry / 256 % 2, entry % 256);
        if let Some(op) = TABLES.by_first_byte[byte] {
            use crate::Availability::{Assist, Privileged, Since};
            let available = match op.info().availability {
                Since(first) | Privileged(first) => first as usize <= arch,
                Assist => assist == 1,
            };
            if available {
                tables[arch][assist][byte] = Some(op);
            }
        }
        entry += 1;
    }
    tables
};

impl Decoder {
    /// The decoder for a model.
    #[inline]
    pub fn new(model: &Model) -> Self {
        let by_first_byte = &BY_MODEL[model.arch as usize][usize::from(model.assist.is_some())];
        Self { by_first_byte, model: *model }
    }

    /// The operation, or `None` for an operation exception.
    #[inline]
    pub fn decode(&self, instruction: Instruction) -> Option<Op> {
        self.by_first_byte[usize::from(instruction.byte(0))]
            .or_else(|| self.decode_by_second_field(instruction))
    }

    fn decode_by_second_field(&self, instruction: Instruction) -> Option<Op> {
        let op = match (instruction.op_with_second_field()?, self.model.arch) {
            // System/360 ignores the bit that tells these apart.
            (Op::SIOF, Arch::S360) => Op::SIO,
            (Op::CLRIO, Arch::S360) => Op::TIO,
            (Op::HDV, Arch::S360) => Op::HIO,
            (op, _) => op,
        };
        // z390 gives that opcode to another instruction.
        let foreign = op == Op::XDUMPR && self.model.assist == Some(AssistDialect::Z390);
        (op.info().availability.includes(&self.model) && !foreign).then_some(op)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_row_decodes_to_itself_on_the_machines_that_have_it() {
        for arch in [Arch::S360, Arch::S370, Arch::Extended] {
            for assist in [None, Some(AssistDialect::Original)] {
                let model = Model { assist, ..Model::bare(arch) };
                for &op in Op::ALL {
                    let instruction = Instruction::from_bytes(&op.info().opcode.template());
                    let expected = op.info().availability.includes(&model).then_some(op);
                    assert_eq!(instruction.op(), Some(op));
                    let decoded = Decoder::new(&model).decode(instruction);
                    match (op, arch) {
                        (Op::SIOF, Arch::S360) => assert_eq!(decoded, Some(Op::SIO)),
                        (Op::CLRIO, Arch::S360) => assert_eq!(decoded, Some(Op::TIO)),
                        (Op::HDV, Arch::S360) => assert_eq!(decoded, Some(Op::HIO)),
                        _ => assert_eq!(decoded, expected),
                    }
                }
            }
        }
    }
}
