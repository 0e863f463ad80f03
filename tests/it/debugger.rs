//! Dialogues with the debugger, scripted through standard input.

use crate::common::{ENGINES, Finished, Folder, program, project_file};
use insta::assert_snapshot;

/// The MVC is too long, and spoils the hours of the worker who comes next.
const PAYROLL: &str = "
         LA    3,TABLE
         USING WORKER,3
         LA    4,3
LOOP     BAL   10,WAGE
         AP    TOTAL,WORK
         LA    3,WORKERL(,3)
         BCT   4,LOOP
         SR    15,15
         BR    14
WAGE     ZAP   WORK,HOURS
         MP    WORK,RATE
         MVC   PAID(8),=CL8'Y'
         BR    10
TOTAL    DC    PL5'0.00'
WORK     DS    PL6
TABLE    DC    CL4'ANN',PL2'40',PL3'12.50',C'N'
         DC    CL4'BOB',PL2'35',PL3'20.00',C'N'
         DC    CL4'CY',PL2'10',PL3'30.00',C'N'
         DS    CL8
         LTORG
WORKER   DSECT
NAME     DS    CL4
HOURS    DS    PL2
RATE     DS    PL3
PAID     DS    C
WORKERL  EQU   *-WORKER
";

/// Commands have a `;` between them.
#[track_caller]
fn debug_in(folder: &Folder, arguments: &str, commands: &str) -> Finished {
    let script = commands.replace("; ", "\n");
    let [interpreted, compiled] = ENGINES
        .map(|engine| folder.run_with_input(&format!("debug {arguments} {engine}"), &script));
    assert_eq!(interpreted, compiled);
    compiled
}

#[track_caller]
fn debug(statements: &str, commands: &str) -> Finished {
    debug_in(&Folder::with("t.asm", program(&statements.replace(';', "\n"))), "t.asm", commands)
}

/// What the last command printed.
#[track_caller]
fn answer(statements: &str, commands: &str) -> String {
    let dialogue = debug(statements, commands).stderr;
    dialogue.rsplit("(s360) ").next().unwrap().split_once('\n').unwrap().1.trim_end().to_owned()
}

#[test]
fn a_bug_is_traced_back_from_its_abend() {
    let commands = "continue; print HOURS; x 0(3) 10; who HOURS; watch HOURS; reverse-continue; backtrace; list";
    assert_snapshot!(debug(PAYROLL, commands).exits(0).stderr);
}

#[test]
fn the_manual_shows_a_real_report_and_a_real_dialogue() {
    let manual =
        std::fs::read_to_string(project_file("docs/debugging.md")).unwrap().replace('\r', "");
    let block = |start| {
        manual
            .split("```text\n")
            .find(|text| text.starts_with(start))
            .unwrap()
            .split("```")
            .next()
            .unwrap()
    };
    let folder = Folder::with("pay.asm", program(PAYROLL));
    assert_eq!(folder.run("run pay.asm").stderr, block("abend"));
    let commands: Vec<_> =
        block("(s360)").lines().filter_map(|line| line.strip_prefix("(s360) ")).collect();
    debug_in(&folder, "pay.asm", &format!("run; {}", commands.join("; "))).says(block("(s360)"));
}

#[test]
fn breakpoints_are_set_listed_and_deleted() {
    let commands = "break WAGE; b 8; b X'10016'; b 010018; b t.asm:9; delete 3 4; info breakpoints; c; c; c; delete; breakpoints; delete 9; b LOOP+1; b 99; b WAEG";
    assert_snapshot!(debug(PAYROLL, commands).stderr);
}

#[test]
fn every_motion_lands_where_it_should() {
    for (commands, place) in [
        ("step 4", "[4] t.asm:13"),
        ("next 4", "[8] t.asm:8"),
        ("until WAGE; finish", "[8] t.asm:8"),
        ("next 4; reverse-step", "[7] t.asm:16"),
        ("next 4; reverse-next", "[3] t.asm:7"),
        ("next 4; reverse-stepi 3", "[5] t.asm:14"),
        ("next 4; goto 2; stepi", "[3] t.asm:7"),
        ("c; reverse-step", "[12] t.asm:13"),
        ("c; b WAGE; rc; rc", "[4] t.asm:13"),
        ("c; b WAGE; rc; rc; rc", "[0] t.asm:2"),
        ("c; b WAGE; run", "[4] t.asm:13"),
        ("b WAGE if R4 == 2; c", "[12] t.asm:13"),
        ("b WAGE if NAME != 'ANN'; c", "[12] t.asm:13"),
        ("b 9 if TOTAL>=499.99; c", "[9] t.asm:9"),
        ("b WAGE if HOURS = X'4040'; c", "[12] t.asm:13"),
        ("c; b WAGE if R4 > 2; rc", "[4] t.asm:13"),
        ("watch TOTAL; c", "[9] t.asm:9"),
        ("watch R4; c; c", "[11] t.asm:7"),
        ("c; watch R4; rc", "[10] t.asm:10"),
        ("watch R4 if R4 == 2; c", "[11] t.asm:7"),
        ("watch WORK if WORK > 99; c", "[6] t.asm:15"),
        ("c; watch WORK if WORK == 40; rc", "[4] t.asm:13"),
        ("b WAGE; c 2", "[12] t.asm:13"),
        ("tbreak WAGE; c; b 9; disable; enable 2; c; rc", "[0] t.asm:2"),
        ("br WAGE; b 9; dis 1; cont", "[9] t.asm:9"),
        ("b WAGE; b 8; b 9; clear WAGE; del 2-2; c", "[9] t.asm:9"),
        ("b WAGE; condition 1 R4 == 2; c", "[12] t.asm:13"),
        ("si 3; ni", "[8] t.asm:8"),
        ("c; reverse-finish", "[11] t.asm:7"),
    ] {
        let said = answer(PAYROLL, commands);
        assert!(
            said.lines().last().unwrap().starts_with(&format!("{place} ")),
            "{commands}:\n{said}"
        );
    }
}

#[test]
fn next_and_finish_are_not_misled_by_recursion() {
    let countdown = " LA 2,4; LA 13,STACK; BAL 14,DOWN; DC H'0';DOWN ST 14,0(,13); LA 13,4(,13); BCT 2,DEEPER; B UP\
                     ;DEEPER BAL 14,DOWN;UP S 13,=F'4'; L 14,0(,13); BR 14;STACK DS 9F";
    assert_eq!(
        answer(countdown, "until DEEPER; next; x R13 4").split_whitespace().last(),
        Some("STACK+4")
    );
    assert!(answer(countdown, "until DEEPER; next; reverse-next").starts_with("[7] "));
    assert!(answer(countdown, "until UP; backtrace").contains("(3 deep)"));
    assert!(answer(countdown, "si 17; finish").starts_with("[23] "));
    assert!(answer(countdown, "until UP; finish; reverse-finish").starts_with("[11] "));
}

#[test]
fn a_call_made_long_ago_is_known_until_it_returns() {
    let spin = "L 2,=F'200000'; BCT 2,*";
    let statements = format!(
        " BAL 10,OUTER; {spin};DONE BR 14;OUTER BAL 11,INNER; BR 10;INNER {spin};LAST BR 11"
    );
    let calls = answer(&statements, "until LAST; bt");
    assert!(calls.contains("INNER  called from t.asm:8") && calls.contains("OUTER  "), "{calls}");
    assert!(answer(&statements, "until LAST; finish").contains("t.asm:9"));
    assert!(answer(&statements, "until DONE; bt").ends_with("No call is known to be under way."));
}

#[test]
fn the_spellings_of_gdb_and_of_the_assembler_work() {
    let fields = " LA 3,T; BR 14;T DC H'7,-8,9';C DC C'AB'";
    for (command, said) in [
        ("p T[1]", "T[1] = -8"),
        ("p &C", "&C = 01000E (C)"),
        ("p *$r3", "*$R3 = 7"),
        ("p 4(,R3)", "4(,R3) = 9"),
        ("p (C-T)/L'T*-2", "(C-T)/L'T*-2 = -6"),
        ("p/x $r3", "$R3 = X'00010008'"),
        ("p/d C", "C = -15934"),
        ("p/t C", "C = B'1100000111000010'"),
        ("x/3dh T", "010008  7, -8, 9"),
        ("x/i $pc", " => 010006  07FE          BR    14                   MAIN+6"),
        ("info reg r3", "R3 = 65544 (X'00010008', T)"),
        ("list 4,5", "      4   LA 3,T\n =>   5   BR 14"),
        ("set variable C = 'Z'", "C = 'Z '"),
        ("display T; display C; undisplay T; info display", "C = 'AB'"),
        ("p 1/0", "error: nothing can be divided by zero"),
        (&format!("p {}1", "(".repeat(999)), "error: the expression is more than 32 levels deep"),
    ] {
        assert_eq!(answer(fields, &format!("si 2; {command}")), said);
    }
}

#[test]
fn a_value_is_mended_and_the_failed_instruction_tried_again() {
    let mend = "c; set HOURS = 35; set RATE = 2000";
    let script = format!("{mend}; c; set HOURS=10; set RATE=P'30.00'; c; print TOTAL");
    debug(PAYROLL, &script)
        .exits(0)
        .says("The program returned with code 0")
        .says("TOTAL = 1500.00");
    // The change is part of history: going back undoes it, and going on repeats it.
    assert!(answer(PAYROLL, &format!("{mend}; step; rs; rs; print HOURS")).contains("not packed"));
    assert_eq!(
        answer(PAYROLL, &format!("{mend}; step; restart; goto 13; print WORK")),
        "WORK = 35"
    );
    debug(PAYROLL, "continue").exits(126);
}

#[test]
fn set_takes_each_type_and_refuses_what_does_not_fit() {
    let fields = " BR 14;F DC F'0';H DC H'0';P DC PL3'0.00';Z DC ZL3'0';C DC CL4' ';X DC XL2'0';E DC E'0';A DC A(0)";
    for (command, said) in [
        ("set F = -5", "F = -5"),
        ("set F = X'0000FFFF'", "F = 65535"),
        ("set P = -1.5", "P = -1.50"),
        ("set Z = 42", "Z = 42"),
        ("set C = 'a b'", "C = 'a b '"),
        ("set X = 0x1F", "X = X'001F'"),
        ("set E = 0.1", "E = 0.1"),
        ("set A = C+1", "(C+1)"),
        ("set F+2 H = 7", "F+2 H = 7"),
        ("set R3 = -2", "R3 = -2 (X'FFFFFFFE')"),
        ("set R3 = C'A'", "R3 = 193"),
        ("set F2 = 1.5", "F2 = 1.5 (X'4118000000000000')"),
        ("set CC = 2", "CC = 2"),
        ("set H = 70000", "error"),
        ("set P = 1234", "error: 1234 does not fit in 3 bytes"),
        ("set P = 1.234", "error: the field has 2 decimal places"),
        ("set C = 'HELLO'", "error: 'HELLO' does not fit"),
        ("set X = X'010203'", "error: the field has 2 bytes"),
        ("set CC = 4", "error"),
    ] {
        let answer = answer(fields, command);
        assert!(
            answer.contains(said) && answer.contains("error") == said.contains("error"),
            "{command}: {answer}"
        );
    }
}

#[test]
fn a_write_millions_of_instructions_ago_is_found() {
    let statements =
        " MVI FLAG,1; L 2,=F'3000000';LOOP ST 2,WORD; BCT 2,LOOP; DC H'0';FLAG DC X'0';WORD DS F";
    assert!(
        answer(statements, "c; who FLAG")
            .contains("at [1]: X'00' -> X'01', by `MVI FLAG,1` at t.asm:4")
    );
    assert!(answer(statements, "c; who WORD").contains("at [6000001]: 2 -> 1"));
    assert_eq!(answer(statements, "c; goto 2000003; print R2"), "R2 = 2000000 (X'001E8480')");
}

#[test]
fn the_distant_past_is_searched_without_stepping_through_it() {
    let spin = "L 2,=F'300000'; BCT 2,*";
    let statements = format!(
        " LA 1,7; L 3,=F'900000';FILL ST 3,WORD; BCT 3,FILL; TRT WORD+3(1),ONES; {spin}; DC H'0'\
         ;WORD DS F;ONES DC 2X'1'"
    );
    for (commands, said) in [
        ("who R3", "at [1800002]: 1 (X'00000001') -> 0"),
        ("who R1", "by `TRT WORD+3(1),ONES`"),
        ("who R9", "Nothing has written R9"),
        ("who WORD", "at [1800001]: 2 -> 1"),
        ("b FILL; rc", "[1800001] t.asm:6"),
    ] {
        let answer = answer(&statements, &format!("c; {commands}"));
        assert!(answer.contains(said), "{commands}: {answer}");
    }
}

#[test]
fn print_tells_numbers_from_storage_and_display_repeats_it() {
    assert_eq!(answer(PAYROLL, "step 3; print R4*2+1"), "R4*2+1 = 7");
    assert_eq!(answer(PAYROLL, "print TABLE+10"), "TABLE+10 = 'BOB '");
    assert_eq!(answer(PAYROLL, "print 010049 2CL1"), "010049 2CL1 = 'BO'");
    assert!(answer(PAYROLL, "display WORK; step 5").ends_with("\nWORK = 40"));
}

#[test]
fn a_deck_is_debugged_by_address() {
    let folder = Folder::with("t.asm", program(PAYROLL));
    folder.run("asm t.asm").exits(0);
    assert_snapshot!(
        debug_in(&folder, "t.obj", "break MAIN+X'20'; c; list; print 4(R3) PL2; print TOTAL; b 12")
            .stderr
    );
}

#[test]
fn no_command_panics_on_any_operand() {
    let commands = "step next stepi finish until rs rn rsi goto who break watch delete print print/x x x/3w set list disassemble help info tbreak clear disable condition undisplay x/9999999999d p/t rf regs";
    let operands = [
        "",
        "0",
        "-1",
        "é",
        "(",
        "()",
        "4(R16)",
        "+",
        "*",
        "**",
        "X'",
        "X'FFFFFF' 0F",
        "X'FFFFFF' PL99",
        "TOTAL 2EL1",
        "99999999999999999999",
        "TOTAL = ",
        "= 1",
        "TOTAL XL300 = 1",
        "R1 = '",
        "F0 = ''",
        ":",
        "t.asm:0",
        "NAME",
        "0 99999L",
        "if",
        "TOTAL[",
        "1,0",
        "L'",
        "LOOP if é <",
        "LOOP if ' = '",
    ];
    let script: Vec<String> = commands
        .split(' ')
        .flat_map(|command| operands.map(|operand| format!("{command} {operand}")))
        .collect();
    let folder = Folder::with("t.asm", program(PAYROLL));
    let script =
        script.join("\n").replace("x 0 99999L", "").replace("x X'FFFFFF' PL99", "") + "\nrestart";
    folder
        .run_with_input("debug t.asm", &script)
        .exits(0)
        .says("This is the start of the program.");
}

#[test]
fn going_back_reads_and_prints_nothing_twice() {
    let echo = " STCK CLOCK;LOOP XREAD CARD; BNZ DONE; XPRNT CARD,8; B LOOP;DONE SR 15,15; BR 14;CLOCK DS D;CARD DS CL80";
    let folder = Folder::with("t.asm", program(&echo.replace(';', "\n")));
    folder.write("cards", "ONE\nTWO\nTHREE\n");
    let commands = "c\nprint CLOCK XL8\nrestart\nwatch CARD\nc\nc\nprint CARD CL5\ndelete\nc\nprint CLOCK XL8\nwho CARD";
    let finished = folder.run_with_input("debug t.asm --input cards", commands).exits(0);
    assert_eq!(finished.stdout, "ONE\nTWO\nTHREE\n");
    let clocks: Vec<_> = finished.stderr.lines().filter(|line| line.starts_with("CLOCK")).collect();
    assert!(clocks[0] == clocks[1] && !clocks[0].contains("00000000"), "{clocks:?}");
    finished.says("CARD CL5 = 'TWO  '").says("by `XREAD CARD`");
}

#[test]
fn cards_and_commands_can_share_standard_input() {
    let finished = debug(" XREAD CARD; BR 14;CARD DS CL80", "step 2; A CARD; print CARD CL6");
    finished.says("CARD CL6 = 'A CARD'");
}

#[test]
fn a_macro_is_one_step() {
    let statements = " WTO 'HELLO'; SR 15,15; BR 14";
    assert!(answer(statements, "step 2").contains("t.asm:5"));
    assert!(answer(statements, "step 2; reverse-step").starts_with("[1] t.asm:4"));
}

#[test]
fn a_get_is_one_line_and_leaves_no_call_behind() {
    let statements = " OPEN (IN,(INPUT));LOOP GET IN,CARD; B LOOP;DONE BR 14;CARD DS CL80\
                      ;IN DCB DDNAME=SYSIN,DSORG=PS,MACRF=GM,LRECL=80,EODAD=DONE";
    let folder = Folder::with("t.asm", program(&statements.replace(';', "\n")));
    folder.write("cards", "ONE\n");
    debug_in(&folder, "t.asm --input cards", "next 5; backtrace")
        .says("At t.asm:7  BR 14\nin the main routine");
}

#[test]
fn run_starts_afresh_and_restart_says_that_it_does_not() {
    let source = " XREAD OUT,1; LA 3,1(,2); XDECO 3,OUT+1; XPRNT OUT,13; BR 14;OUT DS CL13";
    let dialogue = debug(source, "step; set R2 = 100; continue; A; restart; run; print R3");
    assert_eq!(dialogue.stdout, "A         101\nA           1\n");
    dialogue.says("What was set at [1] will be set again").says("R3 = 1 (");
}

#[test]
fn a_dummy_section_prints_by_fields_and_repeats_are_folded() {
    let bob = "  NAME   = 'BOB '\n  HOURS  = 35\n  RATE   = 2000\n  PAID   = 'N'";
    assert!(answer(PAYROLL, "step 3; print TABLE+10 WORKER").ends_with(bob));
    let first = answer(PAYROLL, "step 3; print worker");
    assert!(first.starts_with("WORKER at 01003F (TABLE):\n  NAME   = 'ANN '"), "{first}");

    let table = " BR 14; DS 0D;T DC F'1,1',40F'7',F'2'";
    assert_eq!(answer(table, "print T 43F"), "T 43F = 1, 1, 7 (40 times), 2");
    let dump = answer(table, "x T 172");
    assert_eq!(dump.lines().nth(2), Some("010028  to 0100A7: the same"));
    assert_eq!(dump.lines().count(), 4);
}

#[test]
fn a_caller_is_seen_with_the_registers_of_its_call() {
    let source = " LA 2,1; BAL 10,A; BR 14;A LA 2,2; BAL 11,B; BR 10;B LA 2,3;IN BR 11";
    for (commands, value) in
        [("up", 2), ("up 2", 1), ("frame 2; down", 2), ("up; frame 0", 3), ("up; step", 3)]
    {
        let shown = answer(source, &format!("until IN; {commands}; print R2"));
        assert!(shown.starts_with(&format!("R2 = {value} ")), "{commands}: {shown}");
    }
    assert!(answer(source, "until IN; up 2").starts_with("Frame 2 at t.asm:5  BAL 10,A"));
    assert!(answer(source, "until IN; up 3").contains("no frame further up"));
    assert!(answer(source, "until IN; up; set R2 = 0").contains("cannot be set"));
}

#[test]
fn hits_are_ignored_and_tests_are_joined() {
    let source = " LA 2,9;LOOP ST 2,N; LA 3,1(,3); BCT 2,LOOP; BR 14;N DS F;S DC C'A&&&&B'";
    for (commands, count) in [
        ("b LOOP; ignore 1 4", 5),
        ("watch N; ignore 1 2", 7),
        ("watch N; watch S; ignore 1 3", 6),
        ("b LOOP if R2 < 8 && R3 > 3", 5),
        ("b LOOP if R2 == 1 || R3 == 2 && S == 'A&&B'", 7),
        ("b LOOP if (R2 == 8 || R2 == 4) && R3 > 1", 4),
    ] {
        let shown = answer(source, &format!("{commands}; c; print R2"));
        assert!(shown.starts_with(&format!("R2 = {count} ")), "{commands}: {shown}");
    }
    assert!(answer(source, "b LOOP if R2 == 9 || NOSUCH == 1").contains("no symbol NOSUCH"));
}

#[test]
fn jump_find_and_the_lists_of_names() {
    debug(" LA 15,1; BR 14;OTHER LA 15,2; BR 14", "jump OTHER").exits(2);
    assert_eq!(answer(PAYROLL, "find 'BOB'"), "010049 (TABLE+X'A')\nFound at 1 place.");
    assert!(answer(PAYROLL, "find TABLE, +20, C'N'").ends_with("Found at 4 places."));
    assert_eq!(answer(PAYROLL, "info symbols ours"), "HOURS  WORKER+4  PL2");
    let usings = answer(PAYROLL, "step 3; usings");
    assert!(usings.contains("WORKER") && usings.contains("holds 01003F (TABLE)"), "{usings}");
}

#[test]
fn commands_come_from_a_file_until_one_is_refused() {
    let folder = Folder::with("t.asm", program(PAYROLL));
    folder
        .write("a", "# sets up\r\nbreak WAGE\r\nc\r\nprint NOSUCH\r\nc\r\n")
        .write("b", "source b");
    let dialogue = debug_in(&folder, "t.asm", "source a; source b").says("[4] t.asm:13");
    assert!(!dialogue.stderr.contains("[12]"));
    dialogue.says("a:4: the program has no symbol NOSUCH").says("nested more than 8 deep");
}

#[test]
fn help_fits_a_terminal() {
    let help = answer(PAYROLL, "help");
    assert!(help.lines().all(|line| line.len() <= 80), "{help}");
}
