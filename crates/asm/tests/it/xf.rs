//! Random constants, expressions and conditional assembly, with the bytes that Assembler XF made of
//! them under OS/VS1.

use crate::common::*;

/// What the cases refer to. Each begins 8 bytes into the section.
const PRELUDE: &str = "\
     MACRO; SHOW &A,&B;&N SETA N'&SYSLIST;&M SETA N'&A;&K SETA K'&A(2);&L SETA K'&SYSLIST(2,1,2);\
    &O SETA N'&B(1);&T SETC T'&A;&U SETC T'&B(2); DC AL1(&N,&M,&K,&L,&O),C'&T&U'; MEND;\
    &I SETA 7;&J SETA 0-12;&T SETB 1;&F SETB 0;&S SETC 'XYZ';&D SETC '25';\
    T CSECT; USING T,12;W DS FS4;P DS PL3'1.25';N EQU 6;M EQU -3; DS 0D";

#[test]
fn each_recorded_case_gives_xfs_bytes() {
    let cases: Vec<_> = include_str!("xf_answers.txt").lines().collect();
    assert!(cases.len() > 300);
    for case in cases {
        let (statements, expected) = case.split_once(" -> ").unwrap();
        let assembly = assemble_text(&format!(" {PRELUDE};{statements}; END").replace(';', "\n"));
        assert!(!assembly.has_errors(), "{}", assembly.render_diagnostics(false));
        assert_eq!(&hex(&assembly.programs[0].module.sections[0])[16..], expected, "{statements}");
    }
}
