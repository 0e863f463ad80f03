//! Instructions that the machine refuses.

use super::Scene;
use s360jit_guest::{Arch, Availability, Op};

impl Scene<'_> {
    pub(super) fn operation(&self) -> Vec<String> {
        let instruction = self.step.instruction;
        let opcode = instruction.byte(0);
        let is_meant = self.recent.departure.is_none() && !self.is_unmeant();
        let mut line = match instruction.op().filter(|_| is_meant).map(Op::info) {
            Some(info) => {
                let name = info.mnemonic;
                match info.availability {
                    Availability::Assist => {
                        format!("{name} is an ASSIST instruction, which this machine lacks.")
                    }
                    Availability::Since(Arch::Extended) => format!(
                        "{name} came with ESA/390 or later, and this machine lacks it: run with --arch extended."
                    ),
                    _ => format!(
                        "{name} came with System/370, and this is a System/360: run with --arch s370."
                    ),
                }
            }
            None => format!("X'{opcode:02X}' is not an operation code of this machine."),
        };
        let may_be_later =
            instruction.op().is_none() && !self.is_unmeant() && self.as_text().is_none();
        if let Some(arch) = later_architecture(opcode).filter(|_| may_be_later) {
            line += &format!(" It begins instructions of {arch}, which are not supported.");
        }
        let mut lines = vec![line];
        lines.extend(
            self.step
                .executed
                .map(|at| format!("The target of the EX is {}.", self.what_is_at(at))),
        );
        lines
    }

    pub(super) fn privileged_operation(&self) -> Vec<String> {
        let explain = |op: Op| {
            let (name, description) = (op.info().mnemonic, op.info().description);
            format!(
                "{name} ({description}) is for the supervisor, and the program runs in the problem state."
            )
        };
        self.step.op.map(explain).into_iter().collect()
    }

    pub(super) fn execute(&self) -> Vec<String> {
        let target = self.step.acting_address();
        let which = if target == self.step.address() { "this EX itself" } else { "another EX" };
        vec![format!(
            "The target, at {}, is {which}. EX can run any instruction but EX.",
            self.symbols.describe(target)
        )]
    }
}

fn later_architecture(first_byte: u8) -> Option<&'static str> {
    match first_byte {
        0x0B | 0x0C => Some("370-XA"),
        0x01
        | 0x51
        | 0x99..=0x9B
        | 0xA7..=0xA9
        | 0xB2
        | 0xB3
        | 0xD9..=0xDB
        | 0xE5
        | 0xED
        | 0xEE => Some("ESA/390"),
        0xA5 | 0xB9 | 0xC0 | 0xC2 | 0xC4 | 0xC6 | 0xC8 | 0xCC | 0xE3 | 0xE7 | 0xEB | 0xEC => {
            Some("z/Architecture")
        }
        _ => None,
    }
}
