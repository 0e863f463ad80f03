use crate::common::*;
use s360jit_asm::{Flavour, Options, Severity};
use s360jit_guest::CodePage;

/// The characters that some statements assemble.
#[track_caller]
fn text_of(body: &str) -> String {
    let module = program(&wrapped(body)).module;
    let bytes: Vec<_> = module.sections[0].text.iter().flat_map(|run| run.bytes.clone()).collect();
    CodePage::Cp037.decode_all(&bytes)
}

#[test]
fn parameters_are_positional_or_keywords() {
    let definition = " MACRO;&L M &A,&B,&K=DEF,&E=; DC C'&L/&A/&B/&K/&E/&SYSLIST(3)|'; MEND";
    assert_eq!(
        text_of(&format!("{definition};X M 1,k=(P,Q),2,3; m ,B  remark; M")),
        "X/1/2/(P,Q)//3|//B/DEF//|///DEF//|"
    );
}

#[test]
fn sublists_nest_and_have_counts() {
    let body = " MACRO; M &A,&B;&N SETA N'&A*100+N'&B*10+N'&SYSLIST;&K SETA K'&A(2);\
                \x20DC C'&A(1) &A(2,2) &A(9)&B(1) &SYSLIST(1,3) &N &K'; MEND; M (X,(Y,Z),W),V,";
    assert_eq!(text_of(body), "X Z V W 313 5");
    assert_eq!(text_of(" MACRO; M &A;&C SETC '&A(N'&A)'  last; DC C'&C'; MEND; M (X,Y)"), "Y");
}

#[test]
fn a_comma_in_a_value_divides_no_operands() {
    assert_eq!(text_of(" MACRO; M &A,&B; DC C'&A|&B'; MEND;&V SETC 'X,Y'; M &V,Z"), "X,Y|Z");
}

#[test]
fn system_variables_tell_the_call_and_the_section() {
    let body = " MACRO; IN; DC C'&SYSNDX&SYSECT&SYSNEST'; MEND; MACRO; OUT; IN; DC C'&SYSNDX'; MEND; OUT; IN";
    assert_eq!(text_of(body), "0002T200010003T1");
}

#[test]
fn globals_outlive_a_call_and_locals_do_not() {
    let body = " MACRO; M; GBLA &G; LCLA &L;&G SETA &G+1;&L SETA &L+1; DC C'&G&L'; MEND; M; M; GBLA &G; DC C'&G'";
    assert_eq!(text_of(body), "11212");
}

#[test]
fn macros_recurse_branch_and_define_macros() {
    let factorial = " MACRO; F &N; GBLA &R;&R SETA 1; AIF (&N LE 1).X;&M SETA &N-1; F &M;&R SETA &R*&N;\
                     .X MEND; GBLA &R; F 5; DC C'&R'";
    assert_eq!(text_of(factorial), "120");
    assert_eq!(
        text_of(
            " LCLA &I;.L ANOP;&I SETA &I+1; DC C'&I'; AIF (&I LT 3).L; AGO (2).L,.E; DC C'X';.E ANOP"
        ),
        "123"
    );
    assert_eq!(
        text_of(" MACRO; OUT; MACRO; IN &A; DC C'&A'; MEND; MEXIT; DC C'X'; MEND; OUT; IN Y"),
        "Y"
    );
}

#[test]
fn a_users_macro_wins_over_built_in_macros_and_instructions() {
    assert_eq!(
        text_of(" MACRO; IF; DC C'A'; MEND; MACRO; XDECO; DC C'B'; MEND; IF; XDECO 1,2"),
        "AB"
    );
}

#[test]
fn set_expressions_have_their_values() {
    for (statements, value) in [
        ("&V SETA 2+3*4-7/2+1/0", "11"),
        ("&V SETA -5", "5"),
        ("&V SETA X'10'+B'11'+C'A'", "212"),
        ("&C SETC '12';&V SETA &C+N;N EQU 3", "15"),
        ("&V SETA (12 AND 10 OR 1 SLL 4)", "144"),
        ("&V SETB ((6 AND 3) EQ 2 AND 4 EQ (6 AND 12) AND (1 AND 2))", "1"),
        ("&V SETA -2147483648+1", "2147483647"),
        ("&V SETC (2)UPPER('x')", "XX"),
        ("&X SETC 'A';&V SETC '&X_B'", "A_B"),
        ("&X SETC 'A';&V SETC '&Xb'", "Ab"),
        ("&X SETC 'A';&X_B SETC 'C';&V SETC '&X_B'", "C"),
        ("&X SETC T'X;&W SETC T'W;&V SETC '&X&W'; EXTRN X; WXTRN W", "T$"),
        ("&V SETA ('ABC' INDEX 'C')+FIND('ABC','XB')", "5"),
        ("&V SETB (1 LT 2 AND NOT 'B' GT 'AA')", "1"),
        ("&V SETB ('9' LT 'Z' OR (0 XOR 0))", "0"),
        ("&V SETB ('a'LT'A')", "1"),
        ("&V SETC 'ABCDE'(2,3).'X''''Y'(2,*)", "BCD'Y"),
        ("&V SETC (3)'AB'(2,1)'AB'(5,1).'.'", "BBB."),
        ("&A SETC 'P';&V SETC '&A.Q&A..&&'", "PQP.&"),
        ("&V SETC (UPPER 'ab').SIGNED(-3).D2X('255').C2X('A')", "AB-3000000FFC1"),
        (" LCLC &A(2);&A(2) SETC 'X',,'Z';&N SETA N'&A;&V SETC '&A(1)&A(2)&A(4)&N'", "XZ4"),
        ("&N SETC 'W';&(&N.X) SETA 7;&V SETA &WX", "7"),
    ] {
        assert_eq!(text_of(&format!("{statements}; DC C'&V'")), value, "{statements}");
    }
}

#[test]
fn attributes_look_ahead_to_later_symbols() {
    let body = " MACRO; M &A;&T SETC T'&A;&L SETA L'&A; DC C'&T&L '; MEND;\
                E DS 0H; M E; M P+1; M G; M I; M 12; M ,; M =F'1'; M NONE; M T;\
                D DSECT;P DS PL3;G DS FL3;I LR 1,2";
    assert_eq!(text_of(body), "H2 P3 G3 I2 N1 O0 F4 U1 J1 ");
}

#[test]
fn a_note_is_as_grave_as_its_severity() {
    assert_code(&[(" MNOTE *,'a'; MNOTE 'b'", "")]);
    assert_messages(Severity::Note, &[(" MNOTE 0,'fine'", "note: fine")]);
    assert_messages(Severity::Warning, &[("&A SETA 4; MNOTE &A,'it''s &A'", "warning: it's 4")]);
    assert_messages(Severity::Error, &[(" MNOTE 8,'bad'", "error: bad")]);
}

#[test]
fn the_return_code_is_the_highest_severity() {
    let code = |body| assemble_text(&wrapped(body)).return_code;
    let bodies = [
        " LDR 1,2; MNOTE *,'a'",
        " MNOTE ,'a'",
        " MNOTE 5,'a'; MNOTE 2,'b'",
        " FROB",
        " MNOTE 16,'a'",
    ];
    assert_eq!(bodies.map(code), [0, 1, 5, 8, 16]);
}

#[test]
fn operands_are_counted_and_typed_as_assembler_xf_does() {
    let count = " MACRO; M &K=;&N SETA N'&SYSLIST; DC C'&N&K '; MEND";
    assert_eq!(
        text_of(&format!("{count}; M; M ,; M A,; M K=1,;&A SETC 'K'; M &A=1")),
        "0 2 2 11 1 "
    );
    let first = " MACRO; M &A;&T SETC T'&A; DC C'&T'; MEND";
    assert_eq!(text_of(&format!("{first}; M (W,1); M (3); M (,); M ((W));D DSECT;W DS F")), "FNOU");
}

#[test]
fn a_declaration_holds_though_it_is_branched_around() {
    let set = " MACRO; M; AGO .X; GBLA &G;.X ANOP;&G SETA 5; MEND";
    assert_eq!(text_of(&format!("{set}; GBLA &G; M; DC C'&G'")), "5");
    assert_eq!(text_of(" AGO .X; GBLA &A;.X LCLC &A; DC C'<&A>'"), "<>");
}

#[test]
fn generated_text_is_read_as_if_it_were_written() {
    assert_code(&[
        ("&A SETC '  days'; DC AL2(7)&A", "0007"),
        ("&OP SETC 'LR '; &OP 1,2", "1812"),
        (" MACRO; M &A,&B; DC C'&B'; MEND; M K'AB',X; M L'T,Y", "E7E8"),
        (" MACRO; M; DC C'&SYSNDX(1,1)&SYSNDX(2)'; MEND; M", "F0F0F0F1 F0F0F0F14DF25D"),
        (" MACRO; M;&C AREAD CLOCKB;&K SETA K'&C+K'&SYSSTMT; DC AL1(&K); MEND; M", "10"),
    ]);
    let options = Options { system_parameter: "(A,B)".to_owned(), ..Options::default() };
    let program = quiet(assemble_with(&wrapped(" DC C'&SYSPARM(2)'"), &options));
    assert_eq!(hex(&program.module.sections[0]), "C2");
}

#[test]
fn assist_skips_a_statement_that_takes_a_null_operand_as_a_number() {
    let source = wrapped(" MACRO; M &A; AIF (&A EQ 0).X; DC X'01';.X MEND; M");
    assert_eq!(hex(&quiet(assemble_text(&source)).module.sections[0]), "");
    let options = Options { flavour: Flavour::Assist, ..Options::default() };
    let assembly = assemble_with(&source, &options);
    only_message(&assembly, Severity::Warning, "a null value is no number");
    assert_eq!(hex(&assembly.programs[0].module.sections[0]), "01");
}

#[test]
fn no_note_keeps_a_program_from_running_under_assist() {
    let options = Options { flavour: Flavour::Assist, ..Options::default() };
    let assembly = assemble_with(&wrapped(" MNOTE 12,'bad'"), &options);
    only_message(&assembly, Severity::Warning, "warning: bad");
}

#[test]
fn aread_takes_the_lines_after_a_call() {
    let text = " ICTL 1,71,16; MACRO; TEXT;&A AREAD;&B AREAD NOSTMT;&N SETA K'&A;&A SETC '&A'(1,2).'&B'(2,1)";
    assert_code(&[(&format!("{text}; DC C'&A',AL1(&N); MEND; TEXT;AB;*C"), "C1C2C3 50")]);
}

#[test]
fn what_is_lacking_is_refused_by_name() {
    assert_messages(
        Severity::Error,
        &[
            (" ALIAS C't'", "the directive ALIAS is not supported"),
            (" XOPC 10", "ASSIST's XOPC is not supported"),
            (" EXCPVR X", "the system macro EXCPVR is not supported"),
            (" IHASDWA", "the system macro IHASDWA"),
            (" LGHI 1,2", "a 64-bit instruction"),
            (" CGIJNE 1,2,T", "a 64-bit instruction"),
            (" CIJE 1,2,T", "belongs to ESA/390 or z/Architecture"),
            (" WRD 0(1),2", "an optional feature"),
            (" BSM 0,14", "31-bit addressing mode"),
            ("PRINT NOSUCH", "or macro `NOSUCH`"),
            ("PRINT NOGEN", "starts in column 1"),
            (" B X;D DSECT;X LR 1,2", "an instruction inside the DSECT D"),
            (" BLE T", "this branch is written `BNH`"),
        ],
    );
}

#[test]
fn mistakes_in_macros_are_errors() {
    assert_messages(
        Severity::Error,
        &[
            (" MACRO; M &A;.AT DC A(&A); MEND; M X", "generated as `DC A(X)`"),
            (" MACRO; M &NAME; DC C'&NAM'; MEND; M", "did you mean `&NAME`"),
            (" MACRO; M A; MEND; M", "expected a parameter"),
            (" MACRO; M &A,&A; MEND", "twice"),
            (" MACRO; M &K=; MEND; M K=1,K=2", "given twice"),
            (" MACRO; M &A; MEND; M 'X", "never closed"),
            (" MACRO; M &A;&A SETA 1; MEND; M", "not a SETA symbol"),
            (" MACRO; M", "no MEND"),
            (" MEND", "not within a macro"),
            (" AGO .NONE", "`.NONE` is not defined"),
            (" AGO .A;.A ANOP;.A ANOP", "defined twice"),
            (" LCLA &A; LCLC &A", "already declared"),
            ("&C SETC 'X';&A SETA &C", "not a number"),
            ("&A SETA 2147483647+1", "32 bits"),
            ("&A(0) SETA 1", "starts at 1"),
            (" AIF (1 EQ).A", "expected a value"),
        ],
    );
    assert_messages(
        Severity::Warning,
        &[
            (" MACRO; M &SIZE=; MEND; M SIZ=1", "did you mean SIZE="),
            (" DC C'R&D'", "taken as text"),
        ],
    );
}
