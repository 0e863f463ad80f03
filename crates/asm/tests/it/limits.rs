use crate::common::*;
use s360jit_asm::{Limits, Options, Severity};

/// Limits that a test reaches at once.
pub fn small() -> Options {
    let limits = Limits {
        source_size: 1 << 16,
        statements: 2000,
        branches: 500,
        work: 1 << 18,
        ..Limits::default()
    };
    Options { limits, ..Options::default() }
}

#[test]
fn each_limit_is_refused_by_name() {
    let long = |text: &str, count| text.repeat(count);
    // Substitution makes operands that no line could hold.
    let nested = "&O SETC (999)'(';&C SETC (999)')'; LA 1,&O.1&C";
    for (body, name) in [
        (&*long("*;", 40_000), "source size"),
        (&long("*;", 3000), "source lines"),
        (&long("*", 40_000), "line length"),
        (
            &format!("{:71}X;{}", " DC A(1),", long(&format!("{:15}{}X;", "", long("1", 56)), 700)),
            "line length",
        ),
        (nested, "expression nesting"),
        ("&M SETC (999)'-'; LA 1,&M.1", "expression nesting"),
        (
            &format!("{:71}X;{:15}{}", format!("&A SETA {}", long("(", 63)), "", long("(", 50)),
            "expression nesting",
        ),
        (" MACRO; M; M; MEND; M", "macro nesting"),
        (".L AGO .L", "conditional-assembly branches, 500"),
        (" ACTR 3;.L AGO .L", "conditional-assembly branches, 3"),
        (".L ACTR 9; AGO .L", "assembly work"),
        (" ACTR 9999;.L LR 1,2; AGO .L", "statements"),
        (" MACRO; M &N; AIF (&N EQ 0).E;&K SETA &N-1; M &K; M &K;.E MEND; M 99", "assembly work"),
        ("&C SETC 'A';.L ANOP;&C SETC '&C&C'; AGO .L", "generated text"),
        ("&C SETC (2000000000)'A'", "generated text"),
        ("&A(2000000000) SETA 1", "assembly work"),
        (" DS 2000000000CL65535", "section size"),
        (" ORG T+X'7FFFFFFF'", "section size"),
        (" DS 9000000C;U CSECT; DS 9000000C", "program size"),
        (" DC 200000C'A'; ORG T; DC 200000C'A'", "assembly work"),
        (&long(" PUSH USING;", 300), "PUSH nesting"),
    ] {
        let assembly = assemble_with(&wrapped(body), &small());
        only_message(&assembly, Severity::Error, "the limit on");
        only_message(&assembly, Severity::Error, name);
    }
}

#[test]
fn errors_past_the_limit_are_only_counted() {
    let assembly = assemble_text(&wrapped(&" FROB;".repeat(250)));
    assert_eq!(assembly.diagnostics.len(), 101);
    assert_eq!(
        assembly.diagnostics[100].message,
        "250 errors in all; the limit on errors shown is 100"
    );
}

#[test]
fn a_long_chain_of_forward_equates_needs_no_stack() {
    let chain: String = (0..20_000).map(|link| format!("E{link} EQU E{}+1;", link + 1)).collect();
    assert_code(&[(&format!("{chain}E20000 EQU 0; DC A(E0)"), "00004E20")]);
}
