//! Programs in the manner of a course on base registers and linkage, from source to result.

use crate::common::{ENGINES, Folder};

/// Calls POWER with the exponent in R0, and keeps what comes back in R1. It has no END.
const CALLER: &str = "\
CALLER   START 0
         STM   14,12,12(13)
         BALR  12,0
BASE     USING BASE,12
         ST    13,AREA+4
         LA    13,AREA
         L     0,EXPONENT
         L     15,ROUTINE
         BALR  14,15
         ST    1,RESULT
         L     13,AREA+4
         LM    14,12,12(13)
         SR    15,15
         BR    14
AREA     DS    18F
EXPONENT DC    F'5'
RESULT   DS    F
ROUTINE  DC    V(POWER)
";

/// Returns in R1 three to the power of R0. It follows a line that defines POWER.
const POWER: &str = "         STM   2,12,28(13)
         BALR  11,0
         USING *,11
         LA    3,1
         LR    4,0
AGAIN    C     4,=H'0'
         BNH   DONE
         M     2,THREE
         BCTR  4,0
         B     AGAIN
DONE     LR    1,3
         LM    2,12,28(13)
         BR    14
THREE    DC    F'3'
         END
";

/// Passes a list of arguments to TOTAL.
const LIST_CALLER: &str = "\
LISTER   START 0
         STM   14,12,12(13)
         BALR  12,0
         USING *,12
         ST    13,AREA+4
         LA    13,AREA
         LA    1,LIST
         L     15,=V(TOTAL)
         BALR  14,15
         L     13,AREA+4
         LM    14,12,12(13)
         SR    15,15
         BR    14
AREA     DS    18F
COUNT    DC    H'3'
VALUES   DC    H'1,4,2'
ANSWER   DS    F
LIST     DC    V(COUNT,VALUES,ANSWER)
         END   LISTER
";

/// Adds up POWER of each value. Its call, on line 11, branches to the literal.
const TOTAL: &str = "\
TOTAL    START 0
         STM   14,12,12(13)
         BALR  12,0
         USING *,12
         ST    13,AREA+4
         LA    13,AREA
         LM    5,7,0(1)
         LH    5,0(5)
         SR    8,8
NEXT     LH    0,0(6)
         BAL   14,=V(POWER)
         AR    8,1
         LA    6,2(6)
         BCT   5,NEXT
         ST    8,0(7)
         L     13,AREA+4
         LM    14,12,12(13)
         BR    14
AREA     DS    18F
         END   TOTAL
";

fn folder_with_power() -> Folder {
    Folder::with("power.asm", format!("POWER    START 0\n{POWER}"))
}

#[test]
fn a_subroutine_in_the_same_file_runs_despite_textbook_habits() {
    let folder = Folder::with("p.asm", format!("{CALLER}POWER    DS    0H\n{POWER}"));
    for engine in ENGINES {
        let run = folder.run(&format!("run {engine} --show RESULT p.asm")).exits(0);
        assert_eq!(run.stdout, "RESULT = 243\n");
        run.says("`BASE` is taken to name").says("POWER is no external").says("C reads 4 bytes");
    }
}

#[test]
fn a_subroutine_links_from_another_file_a_deck_or_after_the_first_end() {
    let folder = folder_with_power();
    folder.write("main.asm", format!("{CALLER}         END   CALLER\n"));
    folder.write("both.asm", folder.read("main.asm") + &folder.read("power.asm"));
    folder.run("asm power.asm -o power.obj").exits(0);
    for files in ["main.asm power.asm", "main.asm power.obj", "both.asm"] {
        let run = folder.run(&format!("run --show RESULT {files}")).exits(0);
        assert_eq!(run.stdout, "RESULT = 243\n");
    }
}

#[test]
fn a_branch_to_a_literal_is_warned_of_and_abends_until_it_is_mended() {
    let folder = folder_with_power();
    folder.write("main.asm", LIST_CALLER).write("total.asm", TOTAL);
    let command = "run --show ANSWER main.asm total.asm power.asm";
    folder.run(command).exits(126).says("total.asm:11:19").says("to the literal").says("S0C1");

    let call = "L     15,=V(POWER)\n         BALR  14,15";
    folder.write("total.asm", TOTAL.replace("BAL   14,=V(POWER)", call));
    assert_eq!(folder.run(command).exits(0).stdout, "ANSWER = 93\n");
}

#[test]
fn a_source_with_an_error_leaves_no_deck() {
    let folder = Folder::with("p.asm", "P        CSECT\n         DC    F'1A'\n         END\n");
    folder.run("asm p.asm -o p.obj").exits(125).says("p.asm:2:18");
    assert_eq!(folder.names(), ["p.asm"]);
}

#[test]
fn another_modules_name_comes_before_a_local_label_of_a_v_constant() {
    let folder = folder_with_power();
    folder.write("main.asm", format!("{CALLER}POWER    DC    H'0'\n         END\n"));
    let run = folder.run("run --show RESULT main.asm power.asm").exits(0);
    assert_eq!(run.stdout, "RESULT = 243\n");
}

#[test]
fn pseudo_registers_get_their_offsets_from_source_or_a_deck() {
    let source = "P CSECT; USING P,15; L 1,TOTAL; A 1,OFFSET; LR 15,1; BR 14;\
                  A DXD CL3;B DXD D;OFFSET DC Q(B);TOTAL CXD; END;";
    let folder = Folder::with("p.asm", source.replace(';', "\n"));
    folder.run("asm p.asm -o p.obj").exits(0);
    folder.run("run p.asm").exits(16 + 8);
    folder.run("run p.obj").exits(16 + 8);
}
