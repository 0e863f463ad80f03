use crate::common::*;
use s360jit_asm::{Options, Severity, Source, assemble};

#[test]
fn an_error_shows_its_place_its_cause_and_a_cure() {
    let text = assemble_text(&wrapped("TOTAL    DS    F;         L     1,TOTL+4    remark"));
    let expected = "\
error: `TOTL` is not defined
 --> t.asm:4:18
  |
4 |          L     1,TOTL+4    remark
  |                  ^^^^
  |
  = help: did you mean `TOTAL`?

";
    assert_eq!(text.render_diagnostics(false), expected);
    assert!(text.render_diagnostics(true).contains('\x1B'));
}

#[test]
fn an_error_in_a_macro_shows_the_model_and_the_call() {
    let text = assemble_text(&wrapped(" MACRO; BUMP &R; LA &R,1(&R); MEND; BUMP 16"));
    let expected = "\
error: a register must be from 0 to 15, but this is 16
 --> t.asm:5:2
  |
5 |  LA &R,1(&R)
  |  ^^^^^^^^^^^
  |
  = note: generated as `LA 16,1(16)`
  = help: the form is `LA R1,D2(X2,B2)`
note: in this call of the macro `BUMP`
 --> t.asm:7:2
  |
7 |  BUMP 16
  |  ^^^^

";
    assert_eq!(text.render_diagnostics(false), expected);
}

#[test]
fn all_errors_come_in_one_run_and_in_order() {
    let assembly = assemble_text(&wrapped(" L 1,NONE; FROB; DS W;A EQU NONE; LR 1; L 1,A"));
    let lines = assembly.diagnostics.iter().map(|it| it.mark.as_ref().unwrap().line.number());
    assert_eq!(lines.collect::<Vec<_>>(), [3, 4, 5, 6, 7]);
}

#[test]
fn pieces_of_files_report_their_own_lines() {
    let mut source = Source::excerpt("job.jcl", 7, "A CSECT\n FROB\n");
    source.append(Source::new("more.asm", " FROB\n END\n"));
    let assembly = assemble(&source, &Options::default());
    let places = assembly.diagnostics.iter().map(|it| it.mark.as_ref().unwrap().line.to_string());
    assert_eq!(places.collect::<Vec<_>>(), ["job.jcl:8", "more.asm:1"]);
}

#[test]
fn each_mistake_is_one_error_with_its_cause() {
    assert_messages(
        Severity::Error,
        &[
            (" LR R1,R2; LR R3,R4", "YREGS"),
            (" XDECCO 1,T", "did you mean `XDECO`"),
            ("B LOOP  again;LOOP DS 0H", "`B` starts in column 1"),
            ("X FROB 1; B X", "no instruction, directive or macro `FROB`"),
            ("BR 14", "starts in column 1"),
            (" LOOP LR", "must start in column 1"),
            ("ALONE", "DS 0H"),
            (" LG 1,T", "z/Architecture"),
            ("1ST DS F", "not a valid name"),
            ("A DS F;A DS F", "the first definition is here"),
            (" DROP 12; B T", "BALR 12,0 and USING *,12"),
            (" L 1,F;D DSECT;F DS F", "USING D,n"),
            (" B T+4096", "add a base register"),
            (" B T-2", "2 bytes before the base"),
            (" L 1,=F'1'; DS 4096C", "LTORG"),
            (" EXTRN X; B X", "=V(X)"),
            (" USING NONE,12; DROP 12; B T", "`NONE` is not defined"),
            (" LA 1,4096", "from 0 to 4095"),
            (" L 1,T(2,3)", "takes its base register from USING"),
            (" MVI T(2),0", "first form the address"),
            (" MVC T,0(4,5)", "no index or length"),
            (" MVC T(257),T", "from 0 to 256"),
            (" AP A,A;A DS CL17", "A(16)"),
            (" MVI T,=C'A'", "without `=`"),
            (" MVI T,C'AB'", "from -128 to 255"),
            (" L 1,F'1'", "=F'1'"),
            (" LR 1,T", "this is an address"),
            (" LR 1, 2", "a blank ends the operands"),
            (" LR 1,2,3", "too many operands"),
            (" LR 1", "the form is `LR R1,R2`"),
            (" LA 1,T*2", "cannot be multiplied"),
            (" LA 1,2147483648", "32 bits"),
            (" J T+1", "even address"),
            (" J T+65536", "64 KiB"),
            (" J 8", "own section"),
            (" XDECO 1", "expected `,`"),
            (" ORG 8", "in the current section"),
            (" ORG T-1", "before the start"),
            (" CNOP 1,4", "even byte"),
            (" POP USING", "no PUSH"),
            ("N EQU 1; ENTRY N", "label in a control section"),
            (" END program", "put a comma"),
            ("//GO EXEC PGM=X", "job control"),
        ],
    );
}

#[test]
fn a_source_without_statements_is_refused() {
    only_message(
        &assemble_text("* only a comment\n\n"),
        Severity::Error,
        "t.asm: there is no statement",
    );
}

#[test]
fn no_control_character_of_the_source_reaches_the_terminal() {
    let options = Options { listing: true, ..Options::default() };
    let assembly = assemble_with("A CSECT\n \x1B[2J 1\n MNOTE 8,'\x1B[2J'\n END\n", &options);
    assert_eq!(assembly.diagnostics.len(), 2);
    assert!(!(assembly.render_diagnostics(false) + &assembly.listing.unwrap()).contains('\x1B'));
}
