//! The mistakes that students make. The report must name each, and claim no other cause.

mod planted;

use crate::common::{ENGINES, Folder};

const ONE_SCREEN: usize = 32;
/// Standard entry and exit, for the sources that begin with `ENTER` or have a `LEAVE`.
const ENTER: &str = "MAIN CSECT; STM 14,12,12(13); LR 12,15; USING MAIN,12; \
                     ST 13,SAVE+4; LA 13,SAVE";
const LEAVE: &str = "L 13,4(,13); LM 14,12,12(13); BR 14; LTORG;SAVE DS 18F";
const CALLEE: &str = "SUB CSECT; STM 14,12,12(13); LM 14,12,12(13); BR 14";

const OS: &[&str] = &["t.asm"];
const SOURCE: &[&str] = &["t.asm", "t.asm --env assist"];
const DECK_TOO: &[&str] = &["t.asm", "t.asm --env assist", "t.obj"];

/// Each way of running a source says `cause` and not `false_cause`, alike on both engines.
#[track_caller]
fn check(runs: &[&str], source: &str, cause: &str, false_cause: &str) {
    let source = source.replace("ENTER", ENTER).replace("LEAVE", LEAVE).replace("CALLEE", CALLEE);
    let folder = Folder::with("t.asm", source.replace(';', "\n") + "\n END\n");
    folder.run("asm t.asm").exits(0);
    for run in runs {
        let [interpreted, compiled] = ENGINES.map(|engine| {
            let limit = if source.contains("300000") { 0 } else { 5000 };
            folder.run(&format!("run {run} {engine} --max-instructions {limit}")).stderr
        });
        assert_eq!(interpreted, compiled);
        let start = ["abend ", "stopped: "].iter().find_map(|headline| compiled.find(headline));
        let report = &compiled[start.expect(&compiled)..];
        assert!(report.contains(cause), "{run}: expected {cause:?} in\n{report}");
        assert!(!report.contains(false_cause), "{run}: {false_cause:?} is untrue in\n{report}");
        assert!(report.lines().count() <= ONE_SCREEN, "{report}");
    }
}

#[test]
fn a_wrong_address_is_not_blamed_on_the_data() {
    let walk = |stride, next| {
        format!(
            "ENTER; LA 3,TAB; LA 4,4;LOOP AP SUM,0(3,3); LA 3,{stride}(,3); BCT 4,LOOP; LEAVE\
             ;SUM DC PL5'0';TAB DC PL3'1,2'; DC PL3'3';NEXT {next}"
        )
    };
    check(SOURCE, &walk(3, "DC C'123'"), "past the end of TAB, which has 9 bytes", "PACK");
    check(SOURCE, &walk(3, "DS PL3"), "and has moved 3 times", "ZAP it");
    check(SOURCE, &walk(4, "DS PL3"), "moves by 4, but each value in TAB has 3", "past the end");

    let mapped = |setup| {
        format!(
            "ENTER; {setup}; USING REC,7;LOOP AP AMT,AMT; LA 7,3(,7); B LOOP; LEAVE\
             ;TAB DC 3X'FF00001C';REC DSECT;KEY DS X;AMT DS PL3"
        )
    };
    check(SOURCE, &mapped("LR 1,1"), "The program never set R7", "DS reserves");
    check(SOURCE, &mapped("L 7,=F'70000'"), "use LA", "ZAP it");
    check(SOURCE, &mapped("LA 7,TAB"), "moves by 3, but the fields of REC take 4", "past the end");

    let pointer = "ENTER; LA 3,PTR; AP 0(2,3),0(2,3); LEAVE;PTR DC A(PTR)";
    check(SOURCE, pointer, "It is an address constant", "needs a sign");
    let copied = "ENTER; LA 2,8; LR 3,2; ST 4,0(,3); LEAVE";
    check(OS, copied, "R2 had been set by `LA 2,8`", "has moved");
    let obtained = "ENTER; GETMAIN R,LV=80; AP 0(2,1),0(2,1); LEAVE";
    check(OS, obtained, "GETMAIN gives storage no value", "outside the program");
    check(OS, "ENTER; MVC 0(3),=C'ABC'; LEAVE", "(3) is the length", "a register written");
    check(OS, "ENTER; ST 2,0(,0); LEAVE", "R0 cannot be one", "a register written");
}

#[test]
fn a_wrong_base_comes_before_its_symptoms() {
    let clobbered = "ENTER; L 12,=F'70000'; AP N,N; LEAVE;N DC P'1'";
    check(SOURCE, clobbered, "\n\nThe USING at t.asm:4 promises", "never set");
    let late = "MAIN CSECT; BALR 12,0; USING MAIN,12; AP A,A; BR 14;A DC PL2'1';B DC PL3'2'";
    check(SOURCE, late, "so USING *,12 must come next", "B has 3 bytes");
    let unloaded = "MAIN CSECT; USING MAIN,12; ST 2,X; BR 14;X DS F";
    check(SOURCE, unloaded, "USING loads nothing", "last set");
    let unrestored = "ENTER; L 15,=V(SUB); BALR 14,15; ST 2,SAVE; LEAVE;SUB CSECT; LA 12,1; BR 14";
    check(SOURCE, unrestored, "A routine that changes R12 must restore it", "Declare");
    let indirect = "MAIN CSECT; USING MAIN,12; L 12,11; LA 2,X; ST 3,0(,2); BR 14;X DS F";
    check(OS, indirect, "at t.asm:4 it held 000000.", "use LA");
    check(OS, indirect, "To copy R11, use LR", "never set");
    let in_r15 = "MAIN CSECT; USING MAIN,15; WTO 'HI'; ST 2,X; BR 14;X DS F";
    check(OS, in_r15, "`SVC 35` in the WTO at t.asm:3.\nR15 does not survive", "must restore");
}

#[test]
fn a_store_that_is_too_long_is_named() {
    let into_code = "ENTER; MVC NAME(12),=CL12' '; B SUB;NAME DS CL8;SUB LA 2,1; LEAVE";
    check(DECK_TOO, into_code, "has been overwritten by `MVC", "never set R4");
    check(SOURCE, into_code, "ran 4 bytes past the end of NAME, which has 8 bytes", "is missing");
    let into_data = "ENTER; LA 2,1234; XDECO 2,OUT; AP N,N; LEAVE;OUT DS CL10;N DC PL2'0'";
    check(SOURCE, into_data, "ran 2 bytes past the end of OUT", "PACK");
    let small_save_area = "MAIN CSECT; USING MAIN,15; LA 13,SAVE; STM 14,12,12(13); AP N,N\
                           ;SAVE DS 8F;N DC PL2'0'; DS 10F";
    check(SOURCE, small_save_area, "ran 40 bytes past the end of SAVE", "PACK");
    let record = "ENTER; MVC CARD,=C'ANN123'; AP N,N; LEAVE;CARD DS 0CL6;NAME DS CL3;N DS CL3";
    check(SOURCE, record, "must be converted with PACK", "past the end");
    let patch = "ENTER; MVI ADD,X'FB';ADD AP N,N; LEAVE;N DS PL2";
    check(DECK_TOO, patch, "It was never set", "took the bytes");
}

#[test]
fn packed_numbers_are_told_from_what_else_was_stored() {
    for (statements, cause) in [
        ("ZAP N,=P'100'; DP N,=P'7'", "DP leaves two numbers side by side"),
        ("CVD 12,N", "CVD stored a number of 8 bytes"),
        ("MVC N,=X'005C0000'", "To copy a packed number, use ZAP"),
        ("LA 2,5; ST 2,N", "convert it with CVD"),
        ("LA 2,1; EX 2,PACK", "a field that ends in a blank"),
        ("MVC N,=C'NONE'", "It holds the characters 'NONE'.\n"),
    ] {
        let source = format!(
            "ENTER; {statements}; AP N,N; LEAVE;PACK PACK N,TEXT(0);TEXT DC C'1 '; DS 0D;N DS 2PL4"
        );
        check(SOURCE, &source, cause, "never set");
    }
}

#[test]
fn data_that_runs_is_not_analysed_as_an_instruction() {
    let text = "MAIN CSECT; LR 1,1;TEXT DC C' HELLO WORLD'; BR 14";
    check(SOURCE, text, "Data cannot stand between instructions", "never set R12");
    check(&["t.obj"], text, "read as the text ' HELLO'", "overwritten");
    let name = "MAIN CSECT; LR 1,1;NAME DC C'BOB SMITH'";
    check(DECK_TOO, name, "Control ran on from `LR 1,1`", "z/Architecture");
    check(SOURCE, "MAIN CSECT;X DC F'1';GO BR 14", "The program begins at data", "Control ran");
    check(SOURCE, "MAIN CSECT; B 14", "To go where R14 points, use BR", "was lost");
    let literal = "ENTER; LA 15,=V(SUB); BALR 14,15; LEAVE;CALLEE";
    check(SOURCE, literal, " 8 |  BALR 14,15", " 7 | ");
}

#[test]
fn each_slip_in_linkage_has_its_own_cure() {
    let without = |statement| format!("{ENTER}; {LEAVE}").replace(statement, "");
    check(DECK_TOO, &without(" STM 14,12,12(13);"), "Begin with STM 14,12,12(13)", "back chain");
    check(DECK_TOO, &without(" L 13,4(,13);"), "still points at the routine's own", "Begin with");
    let unchained = without(" ST 13,SAVE+4;");
    check(&["t.asm", "t.obj"], &unchained, "a back chain that was never set", "Begin with");
    check(&["t.asm --env assist"], &unchained, "(SAVE+4), which was never set", "Declare");
    let misread = format!("{ENTER}; {LEAVE}").replace("L 13,4(", "L 13,5(");
    check(OS, &misread, "The return address was lost", "Begin with");
    let other_link = "ENTER; BAL 10,SUB; LEAVE;SUB BR 11";
    check(DECK_TOO, other_link, "left the return address in R10", "was lost");
}

#[test]
fn an_endless_loop_is_found_even_if_it_closes_with_a_return() {
    let main = |rest| format!("MAIN CSECT; BALR 12,0; USING *,12; {rest}");
    let unsaved = main("BAL 14,SUB; LR 1,1; BR 14;SUB BR 14");
    check(DECK_TOO, &unsaved, "That call overwrote the return address in R14", "save area");
    let shared = main("STM 14,12,12(13); L 15,=V(SUB); BALR 14,15; LM 14,12,12(13); BR 14;CALLEE");
    check(DECK_TOO, &shared, "needs a save area of its own", "Save R14");
    let run_on = main("BAL 11,SUB; LR 1,1;SUB BR 11");
    check(DECK_TOO, &run_on, "The caller runs on into the routine", "overwrote");
    check(DECK_TOO, &main("SR 4,4;LOOP BCT 4,LOOP"), "Its counter, R4, is -4998", "returning");
    let on_purpose = main("LA 4,9; BALR 11,0; LR 1,1; BR 11");
    check(DECK_TOO, &on_purpose, "It was in the loop", "returning");
}

#[test]
fn the_end_of_the_data_is_explained() {
    let cards = "ENTER;LOOP XREAD CARD,80; B LOOP; LEAVE;CARD DS CL80";
    check(DECK_TOO, cards, "Test for that straight after each read", "branched");
    let closed = "ENTER; GET IN,SAVE; LEAVE;IN DCB DDNAME=SYSIN,DSORG=PS,MACRF=GM,LRECL=8";
    check(OS, closed, "which is not open", "branched");
}

#[test]
fn what_was_set_up_long_ago_is_still_named() {
    let after = |early, between, failure| {
        format!(
            "ENTER; {early}; L 4,=F'300000'; BCT 4,*; {between}; L 4,=F'300000'; BCT 4,*; \
             {failure}; LEAVE;N DC PL2'1'"
        )
    };
    let (blanks, add) = ("MVC N,=C'  '", "AP N,N");
    check(DECK_TOO, &after(blanks, "LR 1,1", add), "It got that value from `MVC", "debugger");
    check(DECK_TOO, &after("ZAP N,N", blanks, add), "in the debugger, `who", "ZAP N,N");
    let store = "ST 2,0(,7)";
    check(OS, &after("LA 7,8", "LR 1,1", store), "R7 got that value from `LA 7,8`", "debugger");
    check(OS, &after("LA 7,8", "LA 7,12", store), "`who R7` looks further back", "LA 7,8");
}

#[test]
fn a_register_that_is_changed_or_kept_unseen_is_named() {
    let edit =
        "ENTER; LA 1,1; EDMK P,N; BCTR 1,0; MVI 0(1),C'$'; LEAVE;P DC X'40202120';N DC PL2'7'";
    check(OS, edit, "`EDMK P,N` at t.asm:8 left R1 alone", "z390");
    check(OS, &edit.replace("ENTER", "T SUBENTRY"), "its EDMK sets R1 also", "has moved");
    let scan = "ENTER; SR 1,1; TRT T(1),T; MVI 0(1),0; LEAVE;T DC 256X'00'";
    check(OS, scan, "found no byte with a nonzero entry", "X'21'");
    let found = "ENTER; LA 2,0; TRT T(1),T; ST 3,0(,2); LEAVE;T DC 256X'04'";
    check(OS, found, "TRT sets R2, though it does not name it", "left R1 alone");
    let restored = "ENTER; LA 5,8; L 15,=V(SUB); BALR 14,15; ST 2,0(,5); LEAVE;CALLEE";
    check(OS, restored, "R5 was last set by `LA 5,8`", "set by `LM");
    let lost = "T SUBENTRY; OPEN (IN); BAL 9,READ; BR 14;READ GET IN,AREA; BR 9\
                ;IN DCB DDNAME=SYSIN,DSORG=PS,MACRF=GM,EODAD=EOF;EOF BR 9;AREA DS CL80";
    check(OS, lost, "That macro overwrote the return address in R14", "runs on into");
    check(OS, lost, "its GET and PUT keep R14", "save area");
}

#[test]
fn a_service_that_overruns_an_area_is_named() {
    let job = |after_get, fields| {
        let source = format!(
            "ENTER; OPEN (IN);NEXT GET IN,REC; {after_get};SAVE DS 18F;REC DS CL20;{fields}"
        );
        let dcb = "IN DCB DDNAME=IN,DSORG=PS,MACRF=GM,LRECL=80";
        let source = source.replace("ENTER", ENTER).replace("DCB", dcb).replace(';', "\n");
        let folder = Folder::with("t.asm", source + "\n END\n");
        let report = folder.write("in", "1\n2\n").run("run t.asm --dd IN=in").exits(126);
        assert!(!report.stderr.contains("#@"), "{}", report.stderr);
        report.says("That store ran 60 bytes past the end of REC, which has 20 bytes.")
    };
    job("AP N,N", "N DC P'0'; DS CL80;DCB").says("stored into by `BALR 14,15` in the GET at");
    job("B NEXT", "DCB").says("in the GET at t.asm:8 had overwritten");
}

#[test]
fn what_is_right_is_not_blamed() {
    check(OS, "T CSECT; USING T,15; B *+6; L 2,=F'1'; BR 14", "in the middle of", "R15 held");
    let offset = "ENTER; LA 2,TAB; L 3,GAP; ST 2,0(2,3); LEAVE;GAP DC F'6';TAB DS 4F";
    check(&["t.asm --env assist"], offset, "(TAB+6) is not a multiple of 4", "use LA");
    let unbased = "ENTER; SR 12,12; CALL SUB,(SAVE); LEAVE;CALLEE";
    check(OS, unbased, "R12 was last set by `SR 12,12`", "#@");
}

#[test]
fn control_that_falls_into_a_routine_is_named() {
    let again = "ENTER; BAL 9,READ;READ XREAD SAVE,8; BCR 4,9; B READ; LEAVE";
    check(SOURCE, again, "ran on into the routine READ", "Test for that");
    let twice =
        "ENTER; LA 3,N; BAL 9,ADD; LA 3,2(,3);ADD AP 0(1,3),N; BR 9; LEAVE;N DC P'1',3X'00'";
    check(SOURCE, twice, "ran on from `LA 3,2(,3)` at t.asm:9 into the routine ADD", "overwritten");
    let on_purpose = twice.replace("LA 3,2(,3)", "LA 3,2(,3); LA 9,N");
    check(SOURCE, &on_purpose, "is not packed decimal", "into the routine");
}
