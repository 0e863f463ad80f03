//! The structured macros, checked by running what they generate.

use crate::common::*;
use s360jit_asm::Severity;
use s360jit_guest::{Arch, Exit, Gpr, Guest, Model};
use s360jit_link::{LinkOptions, Placement, link};

/// Runs some statements with R2, R3 and R4 set, and returns R1, which starts as 0.
#[track_caller]
fn run(body: &str, inputs: [u32; 3]) -> u32 {
    let [a, b, c] = inputs;
    let source = wrapped(&format!(" LA 2,{a}; LA 3,{b}; LA 4,{c};{body}; SVC 0; YREGS"));
    let options = LinkOptions { placement: Placement::AsAssembled, entry: None };
    let mut guest = Guest::new(Model::bare(Arch::Extended));
    link(&[program(&source).module], &options).unwrap().load(&mut guest.storage);
    assert_eq!(s360jit_interp::run(&mut guest, 10_000), Exit::Svc(0), "{body}");
    guest.cpu[Gpr::R1]
}

#[test]
fn every_condition_compares_as_it_reads() {
    type Holds = fn(&u32, &u32) -> bool;
    let conditions: [(&str, Holds); 6] = [
        ("EQ E Z", u32::eq),
        ("NE NZ", u32::ne),
        ("LT L M", u32::lt),
        ("LE NH NP", u32::le),
        ("GT H P", u32::gt),
        ("GE NL NM", u32::ge),
    ];
    for (names, holds) in conditions {
        for (name, value) in names.split(' ').flat_map(|name| [4, 5, 6].map(|value| (name, value)))
        {
            let body = format!(" IF C,R2,{name},=F'5' THEN; LA 1,1; ELSE  it's not; LA 1,2; ENDIF");
            assert_eq!(run(&body, [value, 0, 0]), if holds(&value, &5) { 1 } else { 2 }, "{name}");
        }
    }
}

#[test]
fn a_test_may_be_written_in_many_ways() {
    for test in [
        "LTR,R2,NZ,R2",
        "(LTR,R2,R2,P),THEN",
        "(ch,r2,eq,=h'7')",
        "CLI,=C',',EQ,C','",
        "(TM,=X'81',X'80',O)",
        "(ICM,5,1,=X'80',M)",
        "(CLM,2,1,EQ,=X'07')",
        "(C,R2,EQ,P)",
        "(Z)",
        "(8)",
    ] {
        let body = format!(" SR 1,1; IF {test}; LA 1,1; ENDIF; SVC 0;P DC F'7'");
        assert_eq!(run(&body, [7, 0, 0]), 1, "{test}");
    }
}

#[test]
fn connectors_group_as_documented() {
    type Holds = fn(bool, bool, bool) -> bool;
    let cases: [(&str, Holds); 8] = [
        ("a,AND,b,AND,c", |a, b, c| a && b && c),
        ("(a),OR,(b),OR,(c)", |a, b, c| a || b || c),
        ("a,AND,b,OR,c", |a, b, c| a && b || c),
        ("(a),AND,(b),OR,(c)", |a, b, c| a && (b || c)),
        ("a,OR,b,AND,c", |a, b, c| a || b && c),
        ("((a),AND,(b)),OR,(c)", |a, b, c| a && b || c),
        ("a,OR,b,ANDIF,c", |a, b, c| (a || b) && c),
        ("a,AND,b,ORIF,c", |a, b, c| a && b || c),
    ];
    for (pattern, holds) in cases {
        let test =
            pattern.replace('a', "LTR,2,P,2").replace('b', "LTR,3,P,3").replace('c', "LTR,4,P,4");
        let body = format!(
            " IF {test}; LA 1,1; ENDIF; DO UNTIL=({test}); LA 1,2(1); LM 2,4,=3F'1'; ENDDO"
        );
        for bits in 0..8 {
            let [a, b, c] = [bits & 1, bits & 2, bits & 4];
            assert_eq!(
                run(&body, [a, b, c]),
                2 + u32::from(holds(a > 0, b > 0, c > 0)),
                "{pattern}"
            );
        }
    }
}

#[test]
fn one_case_of_a_block_runs() {
    for block in [
        " IF C,2,EQ,=F'1'; LA 1,10; ELSEIF C,2,LT,=F'4'; LA 1,20; ELSE; LA 1,30; ENDIF",
        " SELECT C,2,EQ; WHEN =F'1'; LA 1,10; WHEN (=F'2',=F'3'); LA 1,20; OTHRWISE; LA 1,30; ENDSEL",
        " SELECT  it; WHEN (C,2,EQ,=F'1'); LA 1,10; WHEN C,2,LT,=F'4'; LA 1,20; OTHRWISE; LA 1,30; ENDSEL",
        " LA 1,30; CASENTRY R2; CASE 1; LA 1,10; CASE 2,3; LA 1,20; ENDCASE",
    ] {
        assert_eq!(
            [1, 2, 3, 4].map(|value| run(block, [value, 0, 0])),
            [10, 20, 20, 30],
            "{block}"
        );
    }
}

#[test]
fn loops_run_as_often_as_they_should() {
    for (body, expected) in [
        (" DO WHILE=(C,2,LE,=F'4'); AR 1,2; LA 2,1(2); ENDDO", 10),
        (" DO WHILE=(LTR,2,NZ,2); LA 1,1; ENDDO", 0),
        (" DO UNTIL=(LTR,2,Z,2); LA 1,1(1); ENDDO", 1),
        (" DO WHILE=(C,1,LT,=F'9'),UNTIL=(C,1,EQ,=F'3'); LA 1,1(1); ENDDO", 3),
        (" DO FROM=(R5,4); AR 1,5; ENDDO", 10),
        (" DO FROM=(R5,5),TO=(R7,25),BY=(R6,5); AR 1,5; ENDDO ,", 75),
        (" DO FROM=(R5,6),TO=(R7,0),BY=(R6,-2); AR 1,5; ENDDO", 12),
        (" DO FROM=(R5,1),TO=(R9,=H'3'); AR 1,5; ENDDO", 6),
        (" DO INF; LA 1,1(1); DOEXIT C,1,EQ,=F'7'; ENDDO", 7),
        (" DO ,; LA 1,1(1); ENDDO", 1),
        (" DO FROM=(5,4); IF C,5,EQ,=F'2'; ITERATE; ENDIF; AR 1,5; ENDDO", 8),
        ("out DO INF; DO INF; LA 1,1(1); ASMLEAVE out; ENDDO; LA 1,9; ENDDO", 1),
        (" COPY ASMMSP; ASMMREL ON; DROP 12; DO WHILE=(CHI,1,LT,5); AHI 1,2; ENDDO", 6),
    ] {
        assert_eq!(run(body, [0, 0, 0]), expected, "{body}");
    }
}

#[test]
fn a_users_macro_may_open_a_block_or_replace_a_word() {
    let opens = " MACRO; IFPLUS &R; IF LTR,&R,P,&R; MEND; IFPLUS 2; LA 1,5; ENDIF";
    assert_eq!([0, 1].map(|value| run(opens, [value, 0, 0])), [0, 5]);
    assert_eq!(run(" MACRO; IF &N; LA 1,&N; MEND; IF 9", [0, 0, 0]), 9);
}

#[test]
fn a_broken_block_is_one_error_at_the_users_line() {
    for (body, message, line) in [
        (" IF LTR,1,Z,1; LR 1,2", "this IF is never closed", 3),
        (" DO UNTIL=(LTR,1,Z,1)", "this DO is never closed", 3),
        (" LR 1,2; ENDIF", "ENDIF has no IF", 4),
        (" DO INF; ELSE; ENDDO", "ELSE needs IF, but DO is open", 4),
        (" IF LTR,1,Z,1; ELSE; ELSE; ENDIF", "follows the last case", 5),
        (" IF C,1,EQUALS,0(2); ENDIF", "expected a test", 3),
        (" IF C,1,EQ,NONE; ENDIF", "generated as `C 1,NONE`", 3),
        (" IF C,1,EQ,#@7; ENDIF", "`#@7` is not defined", 3),
        (" DO WHILE=(Z),AND,(P); ENDDO", "DO has no operand AND", 3),
        (" DO TO=(1,2); ENDDO", "TO and BY need FROM", 3),
        (" ITERATE", "not within a DO", 3),
    ] {
        let assembly = assemble_text(&wrapped(body));
        let mark = only_message(&assembly, Severity::Error, message).mark.as_ref().unwrap();
        assert_eq!(mark.line.to_string(), format!("t.asm:{line}"), "{body}");
    }
}
