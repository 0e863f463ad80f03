//! Chooses a strip's instructions, and how each will be run.

use super::operand::field_of;
use crate::decoded::{Decoded, Flow};
use crate::profile::Patches;
use crate::registers::Registers;
use s360jit_guest::{Address, Format, Guest, Marks, Op, Operand};

/// The most instructions in a strip. It is entered only with a budget for so many.
pub const LONGEST_STRIP: u32 = 40;

#[derive(Clone, Copy)]
pub struct Step {
    pub decoded: Decoded,
    pub way: Way,
}

#[derive(Clone, Copy)]
pub enum Way {
    /// The strip relies on the instruction's bytes.
    AsItStands,
    /// The guest patches its second byte, which is read at run time. The others are tested.
    Patched,
    /// An EX, with the instruction that it now points at, which is tested likewise.
    Executing(Decoded),
    /// The interpreter is called for whatever is there.
    Unknown,
}

impl Step {
    pub fn relies_on_bytes(&self) -> bool {
        matches!(self.way, Way::AsItStands | Way::Executing(_))
    }
}

/// Fills `steps` with the instructions from the PSW's address to the first that cannot go on in
/// sequence. On a whole machine, they all begin in one block of storage.
pub fn plan(guest: &Guest, patches: &Patches, steps: &mut Vec<Step>) {
    let (start, is_whole) = (guest.cpu.psw.address, guest.model.is_whole());
    let is_elsewhere = |at: Address| is_whole && at.block() != start.block();
    let (mut at, mut written) = (start, Registers::NONE);
    steps.clear();
    while steps.len() < LONGEST_STRIP as usize
        && !is_elsewhere(at)
        && !guest.storage.marks(at).intersects(Marks::BREAKPOINT)
        && let Some(decoded) = Decoded::fetch(guest, at)
    {
        let way = match patches.within(guest, decoded.range()) {
            _ if is_elsewhere(decoded.next() - 1) => Way::Unknown,
            0 if decoded.op == Op::EX => {
                let operand = field_of(&decoded, 0).operand;
                // A strip that starts here will know the registers, and so the target.
                if operand.base.into_iter().chain(operand.index).any(|r| written.contains(r)) {
                    break;
                }
                Decoded::fetch(guest, guest.cpu.address_of(operand))
                    .filter(|target| takes_any_second_byte(target.op))
                    .map_or(Way::AsItStands, Way::Executing)
            }
            0 => Way::AsItStands,
            0b10 if takes_any_second_byte(decoded.op) || decoded.op == Op::BC => Way::Patched,
            _ => Way::Unknown,
        };
        steps.push(Step { decoded, way });
        let is_last = matches!(decoded.flow(), Flow::Jump | Flow::Call)
            || matches!(decoded.op, Op::SVC | Op::LPSW);
        if is_last {
            break;
        }
        (at, written) = (decoded.next(), written | decoded.likely_written_registers());
    }
    // The interpreter is quicker left to itself than called for most instructions.
    let unknown = steps.iter().filter(|step| matches!(step.way, Way::Unknown)).count();
    if unknown > 1 && 2 * unknown > steps.len() {
        steps.clear();
    }
}

fn takes_any_second_byte(op: Op) -> bool {
    use Op::*;
    matches!(op, MVC | CLC | NC | OC | XC | TR | TRT | CLI | TM | MVI | NI | OI | XI)
}

/// Whether the CC may be looked at before one of `steps` replaces it. `fetches_succeed` says that
/// no instruction is left to the interpreter for what it fetches.
pub fn needs_cc(steps: &[Step], fetches_succeed: bool) -> bool {
    use Op::*;
    for step in steps {
        let info = step.decoded.op.info();
        let is_sure = matches!(step.way, Way::AsItStands)
            && (fetches_succeed
                || matches!(info.format, Format::Rr | Format::Shift)
                || matches!(info.operands[1], Operand::Number));
        match step.decoded.op {
            LR | LA | L | LH | IC | SLL | SRL | MH if is_sure => {}
            LTR | AR | A | AH | SR | S | SH | ALR | AL | SLR | SL | CR | C | CH | CLR | CL | NR
            | N | OR | O | XR | X | CLI | TM | CLC | SRA
                if is_sure =>
            {
                return false;
            }
            _ => return true,
        }
    }
    true
}
