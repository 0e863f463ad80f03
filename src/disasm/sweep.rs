//! Tells a section's instructions from its data.
//!
//! The sweep goes once from start to end. It takes bytes as code until a branch that is always
//! taken, and as data from there to the next place that something branches to or that reads as a
//! whole piece of code. A wrong guess changes only the look of the output, never its bytes.

use super::instruction::is_canonical;
use s360jit_guest::{Address, CodePage, Format, Gpr, Instruction, Op, Operand, StorageOperand};
use std::collections::HashSet;

pub struct Sweep {
    in_code: bool,
    /// The offset that each register is thought to hold.
    bases: [Option<u32>; 16],
    targets: HashSet<u32>,
    data: HashSet<u32>,
}

/// An instruction and the offsets in its section that it seems to refer to.
pub struct Found {
    pub instruction: Instruction,
    pub references: Vec<u32>,
}

impl Sweep {
    pub fn new(entry: Option<u32>) -> Self {
        let mut bases = [None; 16];
        bases[Gpr::R15.index()] = Some(entry.unwrap_or(0));
        Self { in_code: true, bases, targets: entry.into_iter().collect(), data: HashSet::new() }
    }

    /// Notes a gap or an address constant.
    pub fn leave_code(&mut self) {
        self.in_code = false;
    }

    /// The instruction at `offset`, if the bytes from there are taken to be one.
    pub fn instruction(&mut self, offset: u32, bytes: &[u8]) -> Option<Found> {
        let is_target = self.targets.contains(&offset);
        let is_code = is_target
            || !self.data.contains(&offset) && (self.in_code || self.reads_as_code(offset, bytes));
        let decoded = decode(bytes).filter(|_| is_code && offset.is_multiple_of(2));
        self.in_code = decoded.is_some_and(|(op, instruction)| !never_goes_on(op, instruction));
        let (op, instruction) = decoded?;
        Some(Found { instruction, references: self.follow(offset, op, instruction) })
    }

    /// Whether the bytes decode up to a way out, or for long enough, and are no text.
    fn reads_as_code(&self, mut offset: u32, mut bytes: &[u8]) -> bool {
        const CONVINCING: usize = 8;
        for _ in 0..CONVINCING {
            let Some((op, instruction)) = decode(bytes) else { return false };
            let (own, rest) = bytes.split_at(instruction.length() as usize);
            if self.data.contains(&offset) || own.len() > 2 && own.iter().all(|&byte| is_text(byte))
            {
                return false;
            }
            if never_goes_on(op, instruction) || op == Op::SVC {
                return true;
            }
            (offset, bytes) = (offset + instruction.length(), rest);
        }
        true
    }

    fn follow(&mut self, offset: u32, op: Op, instruction: Instruction) -> Vec<u32> {
        let info = op.info();
        let resolve = |operand: StorageOperand| {
            let base = self.bases[operand.base?.index()]?;
            base.checked_add_signed(operand.displacement)
        };
        let places = match info.format {
            Format::Rx => [None, resolve(instruction.indexed())],
            Format::Rs | Format::RsMask | Format::S => [None, resolve(instruction.based())],
            Format::Si | Format::SsRounding | Format::AssistIo => {
                [resolve(instruction.based()), None]
            }
            Format::Ss | Format::SsTwoLengths => {
                [resolve(instruction.based()), resolve(instruction.second_based())]
            }
            Format::RiRelative | Format::RilRelative | Format::Rsi => {
                [None, Some(instruction.relative(Address::new(offset)).get())]
            }
            _ => [None; 2],
        };
        for (operand, place) in info.operands.into_iter().zip(places) {
            match operand {
                Operand::Target => self.targets.extend(place),
                Operand::Fetch(_) if op == Op::EX => self.targets.extend(place),
                Operand::Fetch(_) | Operand::Store(_) | Operand::Update(_) => {
                    self.data.extend(place)
                }
                _ => {}
            }
        }
        let r1 = instruction.r1().index();
        match op {
            Op::BALR | Op::BASR if instruction.r2() == Gpr::R0 => self.bases[r1] = Some(offset + 2),
            Op::LR => self.bases[r1] = self.bases[instruction.r2().index()],
            Op::L | Op::LA | Op::LH | Op::SR | Op::XR | Op::BAL | Op::BALR => self.bases[r1] = None,
            _ => {}
        }
        places.into_iter().flatten().collect()
    }
}

fn decode(bytes: &[u8]) -> Option<(Op, Instruction)> {
    let instruction = Instruction::from_bytes(bytes);
    let op = instruction.op().filter(|&op| is_canonical(op, instruction))?;
    (instruction.length() as usize <= bytes.len()).then_some((op, instruction))
}

fn never_goes_on(op: Op, instruction: Instruction) -> bool {
    let always = op.info().operands[0] == Operand::Mask && instruction.high_nibble() == 15;
    always && !(op == Op::BCR && instruction.r2() == Gpr::R0) || op == Op::LPSW
}

/// Whether a byte is a character that every code page has and that needs no escape in a constant.
pub fn is_text(byte: u8) -> bool {
    let character = CodePage::Cp037.decode(byte);
    character.is_ascii_alphanumeric() || " .,:;()+-*/=<>?%$#@_".contains(character)
}
