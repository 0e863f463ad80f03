//! Says why a word in the operation field means nothing.

mod lacking;

use crate::built_in;
use crate::fault::Fault;
use crate::operation::Operation;
use crate::suggest::near_name;
use crate::syntax::{Card, is_symbol, upper};
use s360jit_guest::{Arch, Availability, Op};

const PRINT_OPTIONS: [&str; 6] = ["ON", "OFF", "GEN", "NOGEN", "DATA", "NODATA"];

/// Branches as other machines spell them, with the spelling here.
const FOREIGN_BRANCHES: [(&str, &str); 6] =
    [("BEQ", "BE"), ("BGE", "BNL"), ("BGT", "BH"), ("BLE", "BNH"), ("BLT", "BL"), ("JMP", "B")];

/// The architecture that an instruction needs, if `arch` is not enough.
pub fn needed_arch(op: Op, arch: Arch) -> Option<Arch> {
    match op.info().availability {
        Availability::Since(first) | Availability::Privileged(first) if first > arch => Some(first),
        _ => None,
    }
}

/// `is_label` tells whether `name` labels a statement, and `macros` are the source's own.
pub fn unknown_operation<'a>(
    card: &Card,
    name: &str,
    is_label: bool,
    arch: Arch,
    macros: impl Iterator<Item = &'a str>,
) -> Fault {
    let (label, span, known) = (card.slice(card.label), card.operation, upper(name));
    if label.starts_with("//") || label == "/*" {
        return Fault::error(card.label, "this is job control, not assembler source");
    }
    let is_operation = Operation::named(label).is_some() || built_in::is_macro(label);
    // `B LOOP` lacks its blank, but `B MYMAC` has a label and an unknown macro.
    let is_operand = !is_symbol(name) || is_label || PRINT_OPTIONS.contains(&&*known);
    if is_operation && is_operand {
        return Fault::error(
            card.label,
            format!("`{label}` starts in column 1, so it is taken as a label"),
        )
        .help("put a blank before an operation");
    }
    if name.is_empty() {
        let fault = Fault::error(card.label, "this statement has no operation");
        return fault.help(if is_symbol(label) {
            format!("a label on its own is written `{label} DS 0H`, and a comment starts with *")
        } else {
            "a comment starts with * in column 1".to_owned()
        });
    }
    if let Some(Operation::Machine(machine)) = Operation::named(name)
        && let Some(needed) = needed_arch(machine.op, arch)
    {
        let flag = |arch| format!("{arch:?}").to_lowercase();
        return Fault::error(span, format!("{known} is not in the {} instruction set", flag(arch)))
            .help(format!("it needs --arch {}", flag(needed)));
    }
    if let Some(fault) = lacking::refusal(&known, span) {
        return fault;
    }
    let fault = Fault::error(span, format!("there is no instruction, directive or macro `{name}`"));
    if !is_symbol(name) {
        return fault.help("a comment starts with * in column 1, and a continuation needs a character in column 72 of the line before");
    }
    if is_operation {
        return fault.help(format!("if `{label}` is the operation, put a blank before it"));
    }
    if label.is_empty() && Operation::named(card.slice(card.operands)).is_some() {
        return fault.help("if this is a label, it must start in column 1");
    }
    if let Some((_, branch)) = FOREIGN_BRANCHES.iter().find(|(foreign, _)| *foreign == known) {
        return fault.help(format!("this branch is written `{branch}`"));
    }
    let fixed = Operation::names()
        .chain(built_in::macro_names().filter(|name| !name.starts_with('#')))
        .map(|name| name as &str);
    match near_name(&known, fixed.chain(macros)) {
        Some(near) => {
            fault.help(format!("did you mean `{near}`? A macro's folder is given with -I"))
        }
        None => fault.help("if it is a macro, give its folder with -I"),
    }
}
