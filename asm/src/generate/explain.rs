//! Suggestions for symbols that are not defined.

use crate::fault::{Cause, Fault};
use crate::operation::{Directive, Operation};
use crate::statement::Statement;
use crate::symbols::{Symbols, register_number};
use s360jit_guest::Op;
use s360jit_link::nearest_name;

/// Only this many symbols are searched for a near name, which bounds the time for an error.
const CANDIDATES: usize = 5000;

/// The fault with a suggestion, if it is an undefined symbol and there is one to make.
pub fn explained(mut fault: Fault, statement: &Statement, symbols: &Symbols) -> Fault {
    let Cause::Undefined(id) = fault.cause else { return fault };
    let name = &**symbols.name(id);
    if symbols.is_internal(id)
        && let Some(call) = statement.site.calls().take_while(|call| call.is_built_in).last()
    {
        fault.message = format!("the block that this {} belongs to is never closed", call.name);
        return fault.help("end IF with ENDIF, DO with ENDDO and SELECT with ENDSEL");
    }
    if register_number(name).is_some() {
        return fault.help("the macro YREGS defines R0 to R15");
    }
    let written = symbols.defined().filter(|&(id, _)| !symbols.is_internal(id)).take(CANDIDATES);
    if let Some(near) = nearest_name(name, written.map(|(id, _)| &**symbols.name(id))) {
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
