//! The registers and the PSW.

use super::table;
use crate::inspect::{Symbols, float};
use s360jit_guest::{Address, Cpu, Fpr, Gpr, Psw};

/// The general registers, four to a line, with names for those that point into the program.
pub fn registers(symbols: &Symbols, cpu: &Cpu, here: Address) -> Vec<String> {
    let cell = |register: Gpr| {
        let name = register_target(symbols, cpu, register, here).unwrap_or_default();
        format!("{:3} {:08X} {name}", register.to_string(), cpu[register]).trim_end().to_owned()
    };
    let cells: Vec<String> = Gpr::all().map(cell).collect();
    table(&cells.chunks(4).map(<[_]>::to_vec).collect::<Vec<_>>())
}

/// In a program loaded near 0 every count looks like an address, so more evidence is needed.
pub fn register_target(
    symbols: &Symbols,
    cpu: &Cpu,
    register: Gpr,
    here: Address,
) -> Option<String> {
    const LARGEST_LIKELY_COUNT: u32 = 4095;
    let address = Address::new(cpu[register]);
    let is_base = || {
        let statement = symbols.statement_at(here);
        statement
            .is_some_and(|statement| statement.usings().any(|using| using.register == register))
    };
    let is_label = || address.get() != 0 && matches!(symbols.label_before(address), Some((_, 0)));
    let is_address = cpu[register] > LARGEST_LIKELY_COUNT || is_label() || is_base();
    symbols.name_of(address).filter(|_| is_address)
}

pub fn floating_registers(cpu: &Cpu) -> Vec<String> {
    let cell = |register: Fpr| {
        format!("{register}  {:016X} {}", cpu[register], float(&cpu[register].to_be_bytes()))
    };
    let cells: Vec<String> = Fpr::all().map(cell).collect();
    table(&cells.chunks(2).map(<[_]>::to_vec).collect::<Vec<_>>())
}

pub fn psw(psw: Psw) -> String {
    let bits = psw.to_bits();
    format!(
        "PSW {:08X} {:08X}: {} state, key {}, ILC {}, CC {}, mask {:X}, next {}",
        bits >> 32,
        bits as u32,
        if psw.is_problem_state() { "problem" } else { "supervisor" },
        psw.key(),
        psw.ilc,
        psw.cc as u8,
        psw.program_mask.bits(),
        psw.address,
    )
}
