//! What is said of an abend or a limit. Both engines must say the same.

use crate::common::{ENGINES, Folder, program};
use insta::assert_snapshot;
use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng};
use s360jit::{BuildOptions, Engine, Environment, Input, Machine, Outcome, Program, RunOptions};
use s360jit_guest::Op;

const ALL_MASKS_ON: &str = "         L     1,=X'0F000000'\n         SPM   1";

#[track_caller]
fn report_of(folder: &Folder, arguments: &str, status: i32) -> String {
    let [interpreted, compiled] =
        ENGINES.map(|engine| folder.run(&format!("run {arguments} {engine}")).exits(status));
    assert_eq!(interpreted, compiled);
    // The assembler's warnings come first, and have their own tests.
    let start = ["abend ", "stopped: "].iter().find_map(|headline| compiled.stderr.find(headline));
    compiled.stderr[start.expect(&compiled.stderr)..].to_owned()
}

#[track_caller]
fn abend(statements: &str, options: &str) -> String {
    report_of(&Folder::with("t.asm", program(statements)), &format!("t.asm {options}"), 126)
}

/// Statements with a `;` between them, to keep a table of cases short.
fn lines(statements: &str) -> String {
    statements.replace(';', "\n")
}

macro_rules! whole_reports {
    ($($name:ident: $code:literal, $statements:expr, $options:literal;)*) => {
        $(#[test]
        fn $name() {
            let report = abend(&lines(&$statements.replace("MASKS", ALL_MASKS_ON)), $options);
            assert!(report.starts_with(concat!("abend ", $code)), "{report}");
            assert!(report.lines().count() <= 30, "one screen:\n{report}");
            assert_snapshot!(report);
        })*
    };
}

whole_reports! {
    operation: "S0C1", " LA 2,1;COUNT DC F'0'", "";
    privileged_operation: "S0C2", " SSM MASK;MASK DC X'FF'", "";
    execute: "S0C3", " EX 0,INNER;INNER EX 0,INNER", "";
    protection: "S0C4", " L 5,POINTER; LA 6,8; ST 2,4(6,5); BR 14;POINTER DC A(0)", "";
    specification: "S0C6", " L 2,ODD; BR 14; DS 0F; DS C;ODD DS CL4", "--arch s360";
    data: "S0C7", " LA 3,2;LOOP BAL 10,ADD; MVC HOURS,=C'  '; BCT 3,LOOP; BR 14;ADD AP TOTAL,HOURS; BR 10;TOTAL DC PL4'0';HOURS DC PL2'40'", "";
    fixed_point_overflow: "S0C8", "MASKS; L 2,=F'2147483647'; A 2,=F'1'; BR 14", "";
    fixed_point_divide: "S0C9", " LA 2,9; LA 3,100; D 2,SEVEN; BR 14;SEVEN DC F'7'", "";
    decimal_overflow: "S0CA", "MASKS; AP SMALL,=P'1'; BR 14;SMALL DC P'999'", "";
    decimal_divide: "S0CB", " DP BIG,=P'2'; BR 14;BIG DC P'99999'", "";
    exponent_overflow: "S0CC", " LD 0,=D'1E70'; MDR 0,0; BR 14", "";
    exponent_underflow: "S0CD", "MASKS; LE 0,=E'1E-70'; MER 0,0; BR 14", "";
    significance: "S0CE", "MASKS; LE 2,=E'1.5'; SE 2,=E'1.5'; BR 14", "";
    floating_point_divide: "S0CF", " LD 4,=D'0.1'; DD 4,ZERO; BR 14;ZERO DC D'0'", "";
}

#[test]
fn each_cause_is_named() {
    let cases = [
        (" BAL 14,=V(MAIN); BR 14", "Write L 15,=V(MAIN) and then BALR 14,15"),
        (" BAL 14,SUB; BR 14;SUB SR 14,14; BR 14", "R14 was last set by `SR 14,14` at t.asm:6"),
        (" LA 14,1; BR 14", "The return address was lost"),
        (" B TEXT;TEXT DC CL8' '", "branched to data: `TEXT DC CL8' '` at t.asm:5"),
        (
            " MVI NEXT,0;NEXT LR 1,1; BR 14",
            "assembled as X'1811' and has been overwritten by `MVI NEXT,0`",
        ),
        (" DC X'B9040012'", "instructions of z/Architecture"),
        (
            " LA 12,2; ST 1,WORD; BR 14;WORD DS F",
            "The USING at t.asm:3 promises that R12 holds 010002 (MAIN+2), but it holds 000002",
        ),
        (" LA 12,2; B DONE;DONE BR 14", "but at t.asm:5 it held 000002"),
        (" ST 1,4; BR 14", "It has no base register"),
        (
            " USING REC,7; MVI FLAG,1; BR 14;REC DSECT;FLAG DS X",
            "FLAG is a field of the DSECT REC, so R7 must point at one",
        ),
        (" MR 3,4; BR 14", "R3 is odd: for the pair R2 and R3, write 2"),
        (" MP A,A; BR 14;A DC P'1'", "must be shorter than the first"),
        (" AP SUM,=P'1'; BR 14;SUM DS PL3", "It was never set"),
        (" AP SUM,TEXT; BR 14;SUM DC P'0';TEXT DC C'12'", "It holds the characters '12'"),
        (
            " PACK W,=C'1 '; CVB 1,W; BR 14;W DS D",
            "what PACK makes of a field that ends in a blank",
        ),
        (" AP SUM(2),=P'1'; BR 14;SUM DC PL3'5'", "SUM has 3 bytes, but AP takes 2"),
        (" MP SUM,=P'12'; BR 14;SUM DC P'12345'", "bytes of leading zeros"),
        (" ED OUT,TEXT; BR 14;OUT DC X'40202020';TEXT DC C'12'", "F is not a digit"),
        (" LA 1,1; EX 1,ADD; BR 14;ADD AP SUM,SUM(0);SUM DC X'1C45'", "(its target, at t.asm:7)"),
        (" CVB 1,BIG; BR 14; DS 0D;BIG DC PL8'3000000000'", "holds 3000000000, which does not fit"),
        (" SR 4,4; DR 2,4; BR 14", "R4 was last set by `SR 4,4`"),
    ];
    for (statements, cause) in cases {
        let report = abend(&lines(statements), "");
        assert!(report.contains(cause), "{statements}: expected {cause:?} in\n{report}");
    }
}

#[test]
fn a_deck_is_explained_by_section_and_offset() {
    let folder = Folder::with("t.asm", program(&lines(" LA 2,1; AHI 2,1; BR 14")));
    folder.run("asm t.asm").exits(0);
    assert_snapshot!(report_of(&folder, "t.obj --arch s370", 126));
}

/// MAIN calls OUTER, which runs for longer than the report looks back and then calls INNER.
fn nested_calls(damage: &str) -> String {
    let routine = |name: &str, body: &str| {
        format!(
            "{name} CSECT; STM 14,12,12(13); LR 12,15; USING {name},12; ST 13,S{name}+4; \
             LA 13,S{name}; {body};S{name} DS 18F; LTORG;"
        )
    };
    let source = routine("MAIN", "L 15,=V(OUTER); BALR 14,15")
        + &routine("OUTER", "L 2,=F'200000'; BCT 2,*; L 15,=V(INNER); BALR 14,15")
        + &routine("INNER", &format!("{damage}; DR 2,2"));
    report_of(&Folder::with("t.asm", lines(&(source + " END"))), "t.asm", 126)
}

#[test]
fn calls_are_found_in_the_save_areas() {
    let report = nested_calls("NOPR 0");
    assert_snapshot!(report[report.find("Calls:").unwrap()..], @r"
    Calls:
      INNER  called from t.asm:20  BALR 14,15
      OUTER  called from t.asm:8   BALR 14,15
    ");
}

#[test]
fn a_broken_chain_is_reported_and_not_followed() {
    assert!(nested_calls("ST 13,4(,13)").contains("the chain goes round in a circle"));
    assert!(nested_calls("MVI 7(13),3").contains("which is no save area"));
}

#[test]
fn an_abend_late_in_compiled_code_has_its_history() {
    let statements = lines(" L 3,=F'3000000';LOOP BCTR 3,0; SR 4,4; LA 5,9; DR 4,3; B LOOP");
    let folder = Folder::with("t.asm", program(&statements));
    let report = report_of(&folder, "t.asm", 126);
    assert!(
        report.contains("(instruction 15,000,001)")
            && report.contains("R3 was last set by `BCTR 3,0`"),
        "{report}"
    );
    assert_eq!(folder.run("run t.asm").stderr, report);
}

#[test]
fn a_limit_names_the_loop_that_does_not_end() {
    let statements =
        " LA 2,50;SETUP BCT 2,SETUP;OUTER LA 3,20;INNER BAL 10,SUB; BCT 3,INNER; B OUTER;SUB BR 10";
    let folder = Folder::with("t.asm", program(&lines(statements)));
    assert_snapshot!(report_of(&folder, "t.asm --max-instructions 5000", 124));
}

const SUM: &str = " LA 3,2;LOOP AP SUM,=P'5'; BCT 3,LOOP;DONE SR 15,15; BR 14;SUM DC PL2'0'";

#[test]
fn a_trace_shows_each_instruction_with_its_effects() {
    let folder = Folder::with("t.asm", program(&lines(SUM)));
    let trace = |options: &str| {
        let [interpreted, compiled] =
            ENGINES.map(|engine| folder.run(&format!("run t.asm {engine} {options}")).exits(0));
        assert_eq!(interpreted, compiled);
        compiled.stderr.lines().map(str::to_owned).collect::<Vec<_>>()
    };
    let whole = trace("--trace");
    assert_snapshot!(whole.join("\n"));
    assert_eq!(trace("--trace-range LOOP..6"), whole[2..6]);
    assert_eq!(trace("--trace-steps 4..5"), whole[3..5]);
    assert_eq!(trace("--trace-range LOOP..LOOP --trace-steps 4.."), whole[4..5]);
    folder.run("run t.asm --trace-range LOPO..DONE").exits(125).says("did you mean LOOP?");
}

#[test]
fn a_profile_counts_exactly_and_puts_the_hottest_loop_first() {
    let statements =
        " LA 2,5;COLD BCT 2,COLD; L 3,=F'100000';HOT AR 4,3; BCT 3,HOT; SR 15,15; BR 14; LR 1,1";
    let folder = Folder::with("t.asm", program(&lines(statements)));
    let profile = folder.run("run t.asm --profile --foreground-compile").exits(0).stderr;
    let rows: Vec<String> =
        profile.lines().map(|row| row.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(rows[2], "100.0% 100,000 iterations compiled HOT from t.asm:7 to t.asm:8");
    assert_eq!(rows[3], "0.0% 5 iterations interpreted COLD from t.asm:5 to t.asm:5");
    assert!(rows.contains(&"100,000 50.0% * t.asm:7 HOT AR 4,3".to_owned()), "{profile}");
    assert_eq!(rows[rows.len() - 2], "- t.asm:11 LR 1,1");
}

#[test]
fn a_report_survives_the_forgetting_of_old_input() {
    let statements =
        "LOOP XREAD CARD; PACK N,CARD(3); AP SUM,N; B LOOP;CARD DS CL80;N DS PL2;SUM DC PL8'0'";
    let folder = Folder::with("t.asm", program(&lines(statements)));
    folder.write("cards", "123\n".repeat(70_000) + "12\n");
    let report = report_of(&folder, "t.asm --input cards", 126);
    assert!(report.contains("(instruction 280,004)") && report.contains("    12 04\n"), "{report}");
    folder.run("run t.asm --input cards --profile").says("70,001 iterations");
}

#[test]
fn assist_faults_are_explained_too() {
    for (statements, cause) in [
        (" L 2,0(,5); BR 14", "The program never set R5."),
        (" SVC 35", "ASSIST has no SVC 35"),
        (" LA 14,2000; BR 14", "which is outside the program"),
    ] {
        let folder = Folder::with("t.asm", program(&lines(statements)));
        folder.run("run t.asm --env assist").exits(126).says(cause);
    }
}

#[test]
fn an_abend_in_a_service_points_at_the_macro() {
    let statements = " OPEN (IN,(INPUT));LOOP GET IN,CARD; B LOOP;CARD DS CL80;IN DCB DDNAME=SYSIN,DSORG=PS,MACRF=GM,RECFM=F,LRECL=80";
    let report = abend(&lines(statements), "");
    assert!(
        report.starts_with("abend S337") && report.contains(" 5 | LOOP GET IN,CARD"),
        "{report}"
    );
    assert!(abend(" ABEND 42", "").starts_with("abend U0042"));
}

/// Each operation runs with random fields, registers and data.
#[test]
fn every_failure_of_every_instruction_gets_a_cause() {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let mut explained = 0;
    for op in Op::ALL.iter().filter(|&&op| op != Op::SVC).cycle().take(8 * Op::ALL.len()) {
        let (template, mask) = (op.info().opcode.template(), op.info().opcode.mask());
        let mut byte = |choices: &[u8]| {
            choices.get(random.random_range(0..=choices.len())).copied().unwrap_or(random.random())
        };
        let usual: [&[u8]; 6] =
            [&[], &[0x20, 0x42], &[0xC0; 4], &[0x50, 0x58], &[0xC0; 4], &[0x50, 0x58]];
        let code: String = (0..op.length() as usize)
            .map(|at| format!("{:02X}", template[at] | byte(usual[at]) & !mask[at]))
            .collect();
        let mut row = || {
            (0..25).map(|_| format!("{:02X}", byte(&[0, 0, 0x1C, 0x99, 0x7F]))).collect::<String>()
        };
        let data: String = (0..8).map(|_| format!("; DC X'{}'", row())).collect();
        let setup = " LM 0,11,DATA; LD 2,DATA+8; LD 4,DATA+16; SPM 11";
        let source = program(&lines(&format!("{setup}; DC X'{code}'; BR 14;DATA DS 0D{data}")));
        let environment = if byte(&[0]) == 0 { Environment::Assist } else { Environment::Os };
        let options = BuildOptions::default().environment(environment);
        // As a deck, the constant is not known to be data, and so the cause is all that is said.
        let deck = s360jit::assemble(&Input::new("t.asm", source), &options).unwrap();
        let program = Program::link(&[Input::new("t.obj", deck)], &options).unwrap();
        let mut machine =
            Machine::load(&program, RunOptions::default().engine(Engine::Interpreter)).unwrap();
        if matches!(machine.run(50), Ok(Outcome::Abend(code)) if code.starts_with("S0C")) {
            let report = machine.explain().unwrap();
            assert!(report.split("\n\n").count() == 4 || report.contains("no SVC"), "{report}");
            explained += 1;
        }
    }
    assert!(explained > 300, "{explained}");
}

#[test]
fn an_abend_in_a_loaded_module_is_placed_by_module_and_offset() {
    let callee = "FIRST CSECT\n L 15,8(,15)\n BR 15\n DC V(SECOND)\n\
                  SECOND CSECT\n SR 4,4\n DR 2,4\n END FIRST\n";
    let folder = Folder::with("t.asm", program(" LINK EP=CALLEE\n BR 14"));
    folder.write("lib/callee.asm", callee).run("asm lib/callee.asm -o CALLEE.obj").exits(0);
    std::fs::rename(folder.path("CALLEE.obj"), folder.path("lib/CALLEE")).unwrap();
    std::fs::remove_file(folder.path("lib/callee.asm")).unwrap();
    let place = "--> SECOND+X'2' in the module CALLEE+X'12'";
    folder.run("run t.asm --dd STEPLIB=lib").exits(126).says(place).says("The divisor, R4, is 0");

    let script = "continue\nprint &SECOND\nreverse-step\nrestart\nprint &SECOND";
    let dialogue = folder.run_with_input("debug t.asm --dd STEPLIB=lib", script);
    dialogue.says("(SECOND)").says("] SECOND+X'2'").says("the program has no symbol SECOND");
}
