//! ASSIST's instructions, its machine and its dumps.

mod recorded;

use crate::common::{ENGINES, Finished, Folder};

/// Runs statements, based on R15, as an ASSIST job. Both engines must print the same.
fn job(statements: &str, data: &str, options: &str) -> Finished {
    let statements = statements.trim_matches('\n');
    let text = format!("MAIN CSECT\n USING MAIN,15\n{statements}\n END\n$ENTRY\n{data}");
    let folder = Folder::with("job", text);
    let [first, second] = ENGINES.map(|engine| folder.run(&format!("run job {options} {engine}")));
    assert_eq!(first, second);
    first
}

fn completion_line(run: &Finished) -> &str {
    run.stdout.lines().find(|line| line.starts_with("PSW AT ABEND")).expect(&run.stderr)
}

#[test]
fn xdump_shows_the_first_state() {
    let statements = " XDUMP\n XDUMP A,100\n BR 14\nA DC C'AZ 09a'\n DS 100X";
    let run = job(statements, "", "--raw-carriage-control").exits(0);
    let expected = "\
0BEGIN XSNAP - CALL     1 AT C0000006 USER REGISTERS
0 REGS 0-7      F4F4F4F4    F4F4F4F4    F4F4F4F4    F4F4F4F4    F4F4F4F4    F4F4F4F4    F4F4F4F4    F4F4F4F4
  REGS 8-15     F4F4F4F4    F4F4F4F4    F4F4F4F4    F4F4F4F4    F4F4F4F4    00000078    FFFE7960    00000000
0
0BEGIN XSNAP - CALL     2 AT C000000C USER STORAGE
0                             CORE ADDRESSES SPECIFIED-     00000E TO 000072
 000000   E1600000 0000E060 F00E0064 07FEC1E9    40F0F981 F5F5F5F5 F5F5F5F5 F5F5F5F5   *........0.....AZ 09.555555555555*
 000020   F5F5F5F5 F5F5F5F5 F5F5F5F5 F5F5F5F5    F5F5F5F5 F5F5F5F5 F5F5F5F5 F5F5F5F5   *55555555555555555555555555555555*
   LINES    000040-000040    SAME AS ABOVE
 000060   F5F5F5F5 F5F5F5F5 F5F5F5F5 F5F5F5F5    F5F5F5F5 F5F5F5F5 F5F5F5F5 00000000   *5555555555555555555555555555....*
0
";
    assert_eq!(run.stdout, expected);
    run.says("NO CARDS READ:FILE UNOPENED").says("*** AM004 - NORMAL USER TERMINATION BY RETURN");
}

#[test]
fn the_completion_dump_has_the_last_ten_instructions_and_branches_of_a_hot_loop() {
    let statements = "
 XLIMD TWICE,8
 L 3,=F'200000'
LOOP LTR 3,3
 BCT 3,LOOP
 EX 0,TWICE
TWICE AP SUM,SUM
SUM DC C' '";
    insta::assert_snapshot!(job(statements, "", "--raw-carriage-control").exits(126).stdout);
}

#[test]
fn each_fault_has_its_completion_code() {
    for (statements, status, expected) in [
        (" DC H'0'", 126, "FFC50001 40000002       COMPLETION CODE   SYSTEM = 0C1 OPERATION"),
        (
            " SVC 35",
            126,
            "FFC50002 40000002       COMPLETION CODE   SYSTEM = 0C2 PRIVILEGED OPERATION",
        ),
        (" L 2,4000", 126, "FFC50004 80000004       COMPLETION CODE   SYSTEM = 0C4 PROTECTION"),
        (" XPRNT 300,99", 126, "FFC50004 C0000006       COMPLETION CODE   SYSTEM = 0C4 PROTECTION"),
        (" XREAD 300,80", 126, "FFC50004 C0000006       COMPLETION CODE   SYSTEM = 0C4 PROTECTION"),
        (" L 2,2", 126, "FFC50006 80000004       COMPLETION CODE   SYSTEM = 0C6 SPECIFICATION"),
        (
            " LA 2,7\n BR 2",
            126,
            "FFC50006 40000007       COMPLETION CODE   SYSTEM = 0C6 SPECIFICATION",
        ),
        (" XREAD 99,80\n BR 15", 126, "ASSIST = 220 ATTEMPTED READ PAST END-FILE"),
        (" BR 15", 124, "ASSIST = 221 INSTRUCTION LIMIT EXCEEDED"),
        (" XPRNT 99,1\n BR 15", 124, "ASSIST = 222 RECORD LIMIT EXCEEDED"),
        (
            " B 4000",
            126,
            "FFC50000 80000FA0       COMPLETION CODE   ASSIST = 224 BRANCH OUT OF PROGRAM AREA",
        ),
    ] {
        let run = job(statements, "", "--max-instructions 1000 --max-lines 20").exits(status);
        assert!(completion_line(&run).ends_with(expected), "{statements}: {}", run.stdout);
    }
}

#[test]
fn a_job_sets_its_own_limits() {
    for (options, statement, code) in
        [("I=50", "", "221"), ("R=3", " XPRNT 99,1", "222"), ("I=999999999999,T=.01", "", "223")]
    {
        let text = format!("$JOB  ASSIST {options}\n USING *,15\n{statement}\n BR 15\n END\n");
        let run = Folder::with("job", text).run("run job").exits(124);
        assert!(completion_line(&run).contains(&format!("ASSIST = {code}")), "{}", run.stdout);
    }
}

#[test]
fn carriage_control_becomes_blank_lines_and_form_feeds() {
    let lines = [" A", "0B", "-C", "1D", "+E", "XF"].map(|line| format!(" XPRNT =C'{line}',2\n"));
    let statements = lines.concat() + " XPNCH =C'GH',2\n BR 14";
    assert_eq!(job(&statements, "", "").stdout, "A\n\nB\n\n\nC\n\x0CD\nE\nF\nCARD-->GH\n");
    assert_eq!(
        job(&statements, "", "--raw-carriage-control").stdout,
        " A\n0B\n-C\n1D\n+E\nXF\n CARD-->GH\n"
    );
    let in_os = job(&statements, "", "--env os").stdout;
    assert_eq!(in_os, " A\n0B\n-C\n1D\n+E\nXF\nCARD-->GH\n");
}

#[test]
fn control_characters_are_printed_as_blanks() {
    let run = job(" XPRNT =X'40C127BA2F250D3B00C2',10\n BR 14", "", "");
    assert_eq!(run.stdout, "A [     B\n");
}

#[test]
fn cards_are_padded_and_one_that_is_too_long_is_reported() {
    let statements =
        " LA 0,12\n XREAD A+1,(0)\n XPRNT A,14\n XREAD A+1,1\n BR 14\nA DC C' ............|'";
    let run = job(statements, &format!("a\tb\n{}\nleft\n", "x".repeat(81)), "").exits(0);
    assert_eq!(run.stdout, "a       b   |\n");
    run.says("job:12: the line has 81 characters").says("*** FIRST CARD NOT READ: left");
}

#[test]
fn cards_come_from_the_option_or_the_job_or_standard_input() {
    let source = " USING *,15\n XREAD A+1,4\n XPRNT A,5\n BR 14\nA DC CL5' '\n END\n";
    let folder = Folder::with("plain", source);
    folder.write("with-data", format!("{source}own\n")).write("cards", "file\n");
    for (arguments, expected) in
        [("plain", "pipe\n"), ("with-data", "own\n"), ("with-data --input cards", "file\n")]
    {
        let run = folder.run_with_input(&format!("run --env assist {arguments}"), "pipe\n");
        assert_eq!(run.stdout, expected);
    }
}

#[test]
fn xget_and_xput_reach_files_by_dd_name() {
    let source = "
 USING *,15
 LA 1,=CL8'NOSUCH'
 XGET A,4
 BCR 14,14
NEXT LA 1,=CL8'IN'
 XGET A,4
 BCR 7,14
 LA 1,=CL8'OUT'
 XPUT A,5
 B NEXT
A DC C'....|'
 END";
    let folder = Folder::with("p", source);
    let run = folder.write("in", "ab\ncdef\n").run("run p --env assist --dd IN=in --dd OUT=out");
    run.exits(0).says("add --dd NOSUCH=FILE");
    assert_eq!(folder.read("out"), "ab  |\ncdef|\n");
}

#[test]
fn xsave_and_xreturn_chain_trace_and_restore() {
    let source = "
MAIN CSECT
 XSAVE
 LA 5,7
 L 15,=V(SUB)
 BALR 14,15
 XPRNT =C' SKIPPED',8
 AR 5,15
 L 15,=V(LEAF)
 BALR 14,15
 AR 5,15
 XDECO 5,LINE+1
 XPRNT LINE,13
 XRETURN SA=*
LINE DC CL13' '
 LTORG
 DROP 12
SUB XSAVE OPT=CSECT,BR=(13,11),TR=NO
 LA 5,30
 XRETURN RC=(5),RP=6,TR=NO
 DROP 11,13
LEAF XSAVE OPT=CSECT,RGS=(14,2-6),SA=NO,BR=6,AD=LEAF,TR='IN A LEAF'
 L 5,=F'1'
 XRETURN RGS=(14,2-6),SA=NO,RC=100,TR=NO
 LTORG
 END";
    let run = Folder::with("p", source).run("run p --env assist").exits(0);
    assert_eq!(
        run.stdout,
        "\n*** MAIN ENTERED ***\n\nIN A LEAF\n         137\n\n*** MAIN EXITED ***\n"
    );
}
