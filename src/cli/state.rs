//! The state file.

use crate::{Machine, Outcome};
use serde::Serialize;

#[derive(Serialize)]
pub struct State {
    end: &'static str,
    code: String,
    psw: String,
    gpr: [String; 16],
    fpr: [String; 4],
    instructions: u64,
    compiled_instructions: u64,
}

impl State {
    pub fn new(machine: &Machine) -> Self {
        let (end, code) = match machine.outcome() {
            Outcome::Return(code) => ("return", code.to_string()),
            Outcome::Abend(code) => ("abend", code),
            Outcome::Limit | Outcome::JobLimit => ("limit", String::new()),
            Outcome::Wait => ("wait", String::new()),
        };
        Self {
            end,
            code,
            psw: format!("{:016X}", machine.psw()),
            gpr: machine.general_registers().map(|value| format!("{value:08X}")),
            fpr: machine.floating_registers().map(|value| format!("{value:016X}")),
            instructions: machine.instructions(),
            // The debugger runs some instructions more than once.
            compiled_instructions: machine.compiled_instructions().min(machine.instructions()),
        }
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("strings and numbers always serialise") + "\n"
    }
}
