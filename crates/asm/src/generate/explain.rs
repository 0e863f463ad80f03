//! Suggestions for symbols that are not defined.

use crate::fault::{Cause, Fault};
use crate::operation::{Directive, Operation};
use crate::statement::Statement;
use crate::suggest::near_name;
use crate::symbols::{Symbols, register_number};
use s360jit_guest::Op;

/// The fault with a suggestion, if it is an undefined symbol and there is one to make.
pub fn explained(
    fault: Fault,
    statement: &Statement,
    symbols: &Symbols,
    has_errors: bool,
) -> Fault {
    let Cause::Undefined(id) = fault.cause else { return fault };
    let name = &**symbols.name(id);
    // A block that is never closed has an error of its own, and leaves its labels undefined.
    if has_errors && symbols.is_internal(id) && statement.site.is_built_in() {
        return fault.because(Cause::Earlier);
    }
    if register_number(name).is_some() {
        return fault.help("the macro YREGS defines R0 to R15");
    }
    let written = symbols.defined().filter(|&(id, _)| !symbols.is_internal(id));
    if let Some(near) = near_name(name, written.map(|(id, _)| &**symbols.name(id))) {
        return fault.help(format!("did you mean `{near}`?"));
    }
    let is_optional = match statement.operation {
        Operation::Machine(machine) => machine.op == Op::XDUMP,
        Operation::Directive(it) => {
            matches!(it, Directive::Start | Directive::End | Directive::Org | Directive::Drop)
        }
        _ => false,
    };
    if is_optional && fault.span == statement.site.card.operands {
        return fault.help("if this is a remark, put a comma and a blank before it");
    }
    fault
}
