//! One instruction as assembler text.

use s360jit_guest::{ExtendedMnemonic, Format, Fpr, Gpr, Instruction, Op, Operand, StorageOperand};

/// An operation and its operands, every address in the explicit form.
pub struct Text {
    pub mnemonic: String,
    pub operands: String,
}

impl std::fmt::Display for Text {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(format!("{:5} {}", self.mnemonic, self.operands).trim_end())
    }
}

/// The text of any bytes: as the instruction that they are on some machine, else as a constant.
pub fn text_of(instruction: Instruction) -> Text {
    let Some(op) = instruction.op() else {
        let operands = format!("X'{instruction:?}'");
        return Text { mnemonic: "DC".to_owned(), operands };
    };
    let mut operands = operands(op, instruction);
    let extended = ExtendedMnemonic::of(op, instruction.high_nibble());
    let mnemonic = match extended {
        Some(extended) => {
            operands.remove(0);
            extended.to_string()
        }
        None if op == Op::XDUMPR => "XDUMP".to_owned(),
        None => op.info().mnemonic.to_owned(),
    };
    // A lone comma keeps a remark from being read as an operand.
    Text {
        mnemonic,
        operands: if operands.is_empty() { ",".to_owned() } else { operands.join(",") },
    }
}

fn operands(op: Op, instruction: Instruction) -> Vec<String> {
    let (high, low) = (instruction.high_nibble(), instruction.low_nibble());
    let (r1, r3) = (high.to_string(), low.to_string());
    let (first, second) = (instruction.based(), instruction.second_based());
    let first = instruction.operand(op.info().format).unwrap_or(first);
    let (rre1, rre2) = instruction.rre();
    match op.info().format {
        Format::Rr => vec![r1, r3],
        Format::R => vec![r1],
        Format::I => vec![instruction.second_byte().to_string()],
        Format::Rre => vec![rre1.number().to_string(), rre2.number().to_string()],
        Format::RreSingle => vec![rre1.number().to_string()],
        Format::Rx => vec![r1, indexed(instruction.indexed())],
        Format::Rxy => vec![r1, indexed(instruction.long_indexed())],
        Format::Rs | Format::Rsy => vec![r1, r3, based(first)],
        Format::RsMask | Format::RsyMask => vec![r1, format!("B'{low:04b}'"), based(first)],
        Format::Shift => vec![r1, based(first)],
        Format::Si | Format::Siy => {
            vec![based(first), format!("X'{:02X}'", instruction.second_byte())]
        }
        Format::S => vec![based(first)],
        Format::Bare | Format::AssistBare => Vec::new(),
        Format::RiSigned => vec![r1, instruction.immediate().to_string()],
        Format::RiUnsigned => vec![r1, format!("X'{:04X}'", instruction.immediate())],
        Format::RilSigned => vec![r1, instruction.long_immediate().cast_signed().to_string()],
        Format::RilUnsigned => vec![r1, format!("X'{:08X}'", instruction.long_immediate())],
        Format::Rsl => vec![sized(first, high)],
        Format::RiRelative | Format::RilRelative => vec![r1, relative(instruction)],
        Format::Rsi => vec![r1, r3, relative(instruction)],
        Format::Ss => vec![sized(first, instruction.second_byte()), based(second)],
        Format::SsTwoLengths => vec![sized(first, high), sized(second, low)],
        Format::SsRounding => vec![sized(first, high), based(second), r3],
        Format::AssistIo => vec![indexed(instruction.indexed()), assist_length(second)],
    }
}

/// Whether an assembler would produce exactly these bytes from their text.
pub fn is_canonical(op: Op, instruction: Instruction) -> bool {
    let info = op.info();
    let byte = |position| instruction.byte(position);
    let unused_fields_are_zero = match info.format {
        Format::R | Format::Shift => instruction.low_nibble() == 0,
        Format::Rsl => instruction.low_nibble() == 0 && byte(4) == 0,
        Format::Rre => byte(2) == 0,
        Format::RreSingle => byte(2) == 0 && byte(3) & 15 == 0,
        Format::S => byte(1) == info.opcode.template()[1],
        Format::Bare | Format::AssistBare => {
            info.opcode.template().starts_with(&instruction.bytes())
        }
        Format::SsRounding => instruction.low_nibble() <= 9,
        Format::AssistIo => match instruction.second_based() {
            StorageOperand { displacement: 0, .. } => op != Op::XDUMP,
            StorageOperand { base, .. } => base.is_none(),
        },
        Format::RilRelative => relative_distance(instruction).abs() < 1 << 24,
        _ => true,
    };
    let fits = |operand, field: u8| match operand {
        Operand::Pair => Gpr::new(field).is_even(),
        Operand::Float => Fpr::new(field).is_some(),
        Operand::FloatPair => Fpr::new(field).is_some_and(|high| high.low_half().is_some()),
        _ => true,
    };
    unused_fields_are_zero
        && fits(info.operands[0], instruction.high_nibble())
        && fits(info.operands[1], instruction.low_nibble())
}

/// How many bytes away a relative instruction's operand is.
fn relative_distance(instruction: Instruction) -> i64 {
    let long = i32::from_be_bytes([2, 3, 4, 5].map(|position| instruction.byte(position)));
    2 * i64::from(if instruction.length() == 6 { long } else { instruction.immediate().into() })
}

fn relative(instruction: Instruction) -> String {
    format!("*{:+}", relative_distance(instruction))
}

fn number(register: Option<Gpr>) -> u8 {
    register.map_or(0, Gpr::number)
}

fn based(operand: StorageOperand) -> String {
    match operand.base {
        Some(base) => format!("{}({})", operand.displacement, base.number()),
        None => operand.displacement.to_string(),
    }
}

fn indexed(operand: StorageOperand) -> String {
    let StorageOperand { displacement, index, base } = operand;
    match (index, base) {
        (None, None) => displacement.to_string(),
        (None, Some(base)) => format!("{displacement}(,{})", base.number()),
        (Some(index), None) => format!("{displacement}({})", index.number()),
        (Some(index), Some(base)) => {
            format!("{displacement}({},{})", index.number(), base.number())
        }
    }
}

fn sized(operand: StorageOperand, length_code: u8) -> String {
    format!("{}({},{})", operand.displacement, u32::from(length_code) + 1, number(operand.base))
}

fn assist_length(length: StorageOperand) -> String {
    match length {
        StorageOperand { displacement: 0, base, .. } => format!("({})", number(base)),
        _ => based(length),
    }
}
