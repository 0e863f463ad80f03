//! The built-in macros of data management, where they go beyond IBM's or must explain a mistake.

use crate::common::{Finished, Folder, program};

fn run(statements: &str, input: &str) -> Finished {
    Folder::with("p", program(statements)).run_with_input("run p", input)
}

#[test]
fn a_missing_comma_between_dcbs_is_shown() {
    let dcbs = "IN DCB MACRF=GM\nOUT DCB MACRF=PM";
    for call in [" OPEN (IN,OUT,(OUTPUT))", " CLOSE (IN,OUT)"] {
        let refused = run(&format!("{call}\n{dcbs}"), "").exits(125).says("(IN,,OUT)");
        assert_eq!(refused.stderr.matches("error").count(), 1, "{}", refused.stderr);
    }
}

#[test]
fn an_area_that_locate_mode_ignores_draws_a_warning() {
    let get = |operands| {
        run(&format!(" OPEN SYSIN\n GET {operands}\n SVC 3\nA DS CL80\nSYSIN DCB MACRF=GL"), "x\n")
    };
    get("SYSIN,A").says("SYSIN has MACRF=GL");
    assert_eq!(get("SYSIN").stderr, "");
}

#[test]
fn z390_gets_and_puts_with_macrf_r_and_w() {
    let statements = "
 OPEN (SYSIN,,SYSOUT,OUTPUT)
NEXT GET SYSIN
 PUT SYSOUT,CARD
 GET SYSIN,OTHER
 PUT SYSOUT,OTHER
 B NEXT
DONE SVC 3
CARD DS CL8
OTHER DS CL8
SYSIN DCB RECFM=FT,LRECL=8,MACRF=R,EODAD=DONE,RECORD=CARD
SYSOUT DCB RECFM=FT,LRECL=8,MACRF=W";
    assert_eq!(run(statements, "a\nb\nc\n").stdout, "a\nb\nc\n");
}

#[test]
fn machine_control_moves_the_paper_after_a_line() {
    let statements = "
 OPEN (SYSOUT,OUTPUT)
 LA 2,LINES
NEXT PUT SYSOUT,(2)
 LA 2,2(,2)
 CLI 0(2),0
 BNE NEXT
 SVC 3
LINES DC X'8B',C'X',X'11',C'A',X'89',C'B',X'0B',C'X',X'09',C'C',X'00'
SYSOUT DCB MACRF=PM,RECFM=FM,LRECL=2";
    assert_eq!(run(statements, "").stdout, "\x0CA\n\nB\n\x0C\nC\n");
}

#[test]
fn bsam_reads_cards_and_prints_blocks() {
    let statements = "
 OPEN (SYSIN,,SYSOUT,OUTPUT)
NEXT READ FIRST,SF,SYSIN,BLOCK
 CHECK FIRST
 READ SECOND,SF,SYSIN,BLOCK+4
 CHECK SECOND
 WRITE BOTH,SF,SYSOUT,BLOCK
 CHECK BOTH
 B NEXT
DONE SVC 3
BLOCK DS CL8
SYSIN DCB MACRF=R,RECFM=F,BLKSIZE=4,EODAD=DONE
SYSOUT DCB MACRF=W,RECFM=FBA,LRECL=4,BLKSIZE=8";
    assert_eq!(run(statements, " a\n0b\n").stdout, "a\n\nb\n");
}

#[test]
fn what_is_not_built_is_refused_by_name() {
    run(" DCB DSORG=IS,MACRF=GM", "").exits(125).says("DCB does not support DSORG=IS");
    run(" OPEN (SYSIN,RDBACK)\nSYSIN DCB MACRF=R", "").exits(126).says("RDBACK is not supported");
    let point = " OPEN SYSIN\n POINT SYSIN,SYSIN\nSYSIN DCB MACRF=RP,BLKSIZE=80";
    run(point, "").exits(126).says("POINT on SYSIN, which is a stream, is not supported");
}
