//! Says why a word in the operation field means nothing.

use super::library::built_in_names;
use crate::fault::Fault;
use crate::operation::Operation;
use crate::suggest::near_name;
use crate::syntax::{Card, is_symbol, upper};
use s360jit_guest::{Arch, Availability, Op};

/// Instructions of ESA/390 and z/Architecture that textbooks use and this machine lacks.
const LATER_INSTRUCTIONS: &str = "AFI AG AGF AGFR AGHI AGR ALC ALCR ALFI ASI AY BASSM BSM CEBR \
    CDBR CDFR CEFR CFDR CFER CFI CG CGHI CGR CIJ CKSM CLCLE CLFI CLST CRJ CUSE CVBG CVDG CY DL DLR \
    DSG DSGF DSGR EREG EXRL IILF IILH IILL LAE LAM LB LG LGF LGFI LGFR LGHI LGR LHY LLC LLGC LLGF \
    LLH LMG LOC LRV LRVR LT LTGR LY MGHI ML MLR MSG MSGR MVCLE MVHI MVST NILF NILH NILL OILF OILL \
    PKA RLL SAM24 SAM31 SAM64 SG SGR SLB SLBR SLLG SQD SQDR SQE SQER SRAG SRLG SRST STAM STCKE \
    STG STMG STY TAM TP TRTR UNPKA XGR XILF";

/// Directives of IBM's assemblers that this one lacks.
const MISSING_DIRECTIVES: &str = "ADATA AINSERT ALIAS CATTR EXITCTL SETAF SETCF XATTR";

/// What ASSIST has beyond its input and output.
const MISSING_FROM_ASSIST: &str = "XOPC XREPL XSNAP XSTOP";

/// System macros of MVS, DOS and z390 that are not built in.
const MISSING_MACROS: &str = "ACB ATTACH BLDL CHECK CVT DEQ DETACH DTFCD DTFPR ENQ EOJ ESPIE ESTAE \
    EXCP EXTRACT FIND MODESET NOTE PERFORM POINT POST PUTX RDJFCB READ RPL SNAP SPIE STAE TTIMER \
    WRITE XCTL";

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

/// `macros` are the names of the macros that the source has defined.
pub fn unknown_operation<'a>(
    card: &Card,
    name: &str,
    arch: Arch,
    macros: impl Iterator<Item = &'a str>,
) -> Fault {
    let (label, span, known) = (card.slice(card.label), card.operation, upper(name));
    let is_among = |names: &str| names.split(' ').any(|name| name == known);
    if label.starts_with("//") || label == "/*" {
        return Fault::error(card.label, "this is job control, not assembler source");
    }
    // `B LOOP  remark` lacks its blank, but `B MYMAC 1,2` has a label and an unknown macro.
    let may_be_label =
        is_symbol(name) && card.slice(card.operands).contains(|it: char| !it.is_alphabetic());
    if (Operation::named(label).is_some() || super::is_built_in(label)) && !may_be_label {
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
    if is_among(LATER_INSTRUCTIONS) {
        return Fault::error(
            span,
            format!("{known} belongs to ESA/390 or z/Architecture, which this machine is not"),
        );
    }
    if is_among(MISSING_DIRECTIVES) {
        return Fault::error(span, format!("the directive {known} is not supported"));
    }
    if is_among(MISSING_FROM_ASSIST) {
        return Fault::error(span, format!("ASSIST's {known} is not supported"));
    }
    if is_among(MISSING_MACROS) {
        return Fault::error(span, format!("the system macro {known} is not supported"))
            .help("if it is a macro of your own, give its folder with -I");
    }
    let fault = Fault::error(span, format!("there is no instruction, directive or macro `{name}`"));
    if !is_symbol(name) {
        return fault.help("a comment starts with * in column 1, and a continuation needs a character in column 72 of the line before");
    }
    if label.is_empty() && Operation::named(card.slice(card.operands)).is_some() {
        return fault.help("if this is a label, it must start in column 1");
    }
    if let Some((_, branch)) = FOREIGN_BRANCHES.iter().find(|(foreign, _)| *foreign == known) {
        return fault.help(format!("this branch is written `{branch}`"));
    }
    let fixed = Operation::names()
        .chain(built_in_names().filter(|name| !name.starts_with('#')))
        .map(|name| name as &str);
    match near_name(&known, fixed.chain(macros)) {
        Some(near) => {
            fault.help(format!("did you mean `{near}`? A macro's folder is given with -I"))
        }
        None => fault.help("if it is a macro, give its folder with -I"),
    }
}
