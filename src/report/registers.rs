//! The registers and the PSW.

use super::table;
use crate::inspect::{Symbols, float};
use s360jit_guest::{Address, Cpu, Fpr, Gpr, Psw};

/// The general registers, four to a line, with names for those that point into the program.
pub fn registers(symbols: &Symbols, cpu: &Cpu, here: Address) -> Vec<String> {
    let cell = |register: Gpr| {
        let name = symbols.register_target(cpu, register, here).unwrap_or_default();
        format!("{:3} {:08X} {name}", register.to_string(), cpu[register]).trim_end().to_owned()
    };
    let cells: Vec<String> = Gpr::all().map(cell).collect();
    table(&cells.chunks(4).map(<[_]>::to_vec).collect::<Vec<_>>())
}

pub fn floating_registers(cpu: &Cpu) -> Vec<String> {
    let cell = |register: Fpr| {
        format!("{register}  {:016X} {}", cpu[register], float(&cpu[register].to_be_bytes()))
    };
    let cells: Vec<String> = Fpr::all().map(cell).collect();
    table(&cells.chunks(2).map(<[_]>::to_vec).collect::<Vec<_>>())
}

pub fn control_registers(cpu: &Cpu) -> Vec<String> {
    let cell = |(number, value): (usize, &u32)| format!("C{number:<2} {value:08X}");
    let cells: Vec<String> = cpu.control.iter().enumerate().map(cell).collect();
    table(&cells.chunks(4).map(<[_]>::to_vec).collect::<Vec<_>>())
}

pub fn psw(psw: Psw) -> String {
    let bits = psw.to_bits();
    format!(
        "PSW {:08X} {:08X}: {}{} state, key {}, ILC {}, CC {}, mask {:X}, next {}",
        bits >> 32,
        bits as u32,
        if psw.translates() { "translating, " } else { "" },
        if psw.is_problem_state() { "problem" } else { "supervisor" },
        psw.key(),
        psw.ilc,
        psw.cc as u8,
        psw.program_mask.bits(),
        psw.address,
    )
}
