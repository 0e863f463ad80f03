//! The real instructions, directives and macros that are not built, so that none is called a slip.

use crate::fault::Fault;
use crate::syntax::Span;

/// The instructions that use all 64 bits of a register, or its high half.
const WIDE_INSTRUCTIONS: &str = include_str!("wide_instructions.txt");
/// The other instructions of later machines, up to z/Architecture.
const LATER_INSTRUCTIONS: &str = include_str!("later_instructions.txt");
/// The macros of MVS, z/OS, DOS and z390. One that is built in is never sought here.
const SYSTEM_MACROS: &str = include_str!("system_macros.txt");

const OPTIONAL_INSTRUCTIONS: &str = "CLRCH CONCS DISCS EPAR ESAR IAC IPTE ISKE IVSK LASP MVCK \
    MVCP MVCS PC PT RDD RIO RRBE SAC SSAR SSKE TB TPROT WRD";
const MODE_INSTRUCTIONS: &str = "BASSM BSM SAM24 SAM31 TAM";
const DIRECTIVES: &str = "ADATA AINSERT ALIAS CATTR EXITCTL SETAF SETCF XATTR";
const ASSIST_EXTENSIONS: &str = "XOPC XREPL XSET XSNAP XSTOP";
/// The components of MVS whose macros map its control blocks.
const MAPPING_PREFIXES: [&str; 7] = ["IEC", "IEE", "IEF", "IEZ", "IFG", "IHA", "IKJ"];

/// The instructions that take a condition as an ending, as CIJ does in CIJNE.
const CONDITIONAL_STEMS: &str = "CGIB CGIJ CGIT CGRB CGRJ CGRT CIB CIJ CIT CLGIB CLGIJ CLGRB CLGRJ \
    CLIB CLIJ CLRB CLRJ CLRT CRB CRJ CRT LOC LOCG LOCGHI LOCGR LOCHI LOCR SELGR SELR STOC STOCG";
const CONDITIONS: &str = "E H L M O P Z NE NH NL NM NO NP NZ";

fn is_among(names: &str, name: &str) -> bool {
    names.split_whitespace().any(|known| known == name)
}

fn without_condition(name: &str) -> &str {
    let mut stems = CONDITIONS.split(' ').filter_map(|condition| name.strip_suffix(condition));
    stems.find(|stem| is_among(CONDITIONAL_STEMS, stem)).unwrap_or(name)
}

/// The error for an upper-case name, if it is that of something real.
pub fn refusal(name: &str, span: Span) -> Option<Fault> {
    let (error, stem) = (|message: String| Fault::error(span, message), without_condition(name));
    let is_mapping = name.len() > 5 && MAPPING_PREFIXES.iter().any(|it| name.starts_with(it));
    Some(if is_among(WIDE_INSTRUCTIONS, stem) {
        error(format!("{name} is a 64-bit instruction of z/Architecture, which is not supported"))
            .help("this machine's registers have 32 bits")
    } else if is_among(MODE_INSTRUCTIONS, name) {
        error(format!("{name} belongs to the 31-bit addressing mode, which is not supported"))
            .help("this machine's addresses always have 24 bits")
    } else if is_among(OPTIONAL_INSTRUCTIONS, name) {
        error(format!("{name} belongs to an optional feature, which this machine lacks"))
    } else if is_among(LATER_INSTRUCTIONS, stem) {
        error(format!("{name} belongs to ESA/390 or z/Architecture, which this machine is not"))
    } else if is_among(DIRECTIVES, name) {
        error(format!("the directive {name} is not supported"))
    } else if is_among(ASSIST_EXTENSIONS, name) {
        error(format!("ASSIST's {name} is not supported"))
    } else if is_among(SYSTEM_MACROS, name) || is_mapping {
        error(format!("the system macro {name} is not supported"))
            .help("if you have a library that holds it, give that with -I")
    } else {
        return None;
    })
}
