//! From an instruction's bytes to its operation, by tables that are built from the opcode table.

use crate::{Arch, AssistDialect, Instruction, Model, Op, Opcode};

type OpsByByte = [Option<Op>; 256];

/// How many first bytes need a second field to tell their operations apart.
const SHARED_FIRST_BYTES: usize = 17;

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

impl Instruction {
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

    #[inline]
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
