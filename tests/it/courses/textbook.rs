//! The input and output macros of Ehrman's textbook.

use crate::common::{ENGINES, Finished, Folder, program};

fn run(statements: &str, cards: &str) -> Finished {
    let folder = Folder::with("t.asm", program(&statements.replace(';', "\n")));
    let [interpreted, compiled] =
        ENGINES.map(|engine| folder.run_with_input(&format!("run t.asm {engine}"), cards));
    assert_eq!(interpreted, compiled);
    assert_eq!(compiled.stderr, "");
    compiled
}

#[test]
fn numbers_are_converted_to_the_limits_of_a_register() {
    let source = "READ READCARD CARD; LA 1,CARD\
        ;NEXT CONVERTI 2,(1),ERR=BIG,STOP=READ; CONVERTO 2,LINE+1; PRINTLIN LINE,13; B NEXT\
        ;BIG PRINTLIN =C' BIG',4; B NEXT;CARD DS CL80; DC C'*';LINE DC CL13' '";
    let cards = "7 +08 -2147483648\n2147483647 2147483648 -21474836480 99999999999999999999 - 5\n";
    let printed = run(source, cards).exits(0).stdout;
    let lines: Vec<_> = printed.lines().map(str::trim).collect();
    let numbers = ["7", "8", "-2147483648", "2147483647", "BIG", "BIG", "BIG"];
    assert_eq!(lines, [&numbers[..], &["*** READCARD found no more cards"]].concat());
    let refused = run(" CONVERTI 2,=C' X'", "").exits(8);
    assert_eq!(refused.stdout, "*** CONVERTI found no number\n");
}

#[test]
fn fields_are_printed_by_their_types() {
    let source = " LA 2,42; LD 4,FLOAT; LTR 2,2; PRINTOUT 2,R2,36,NAME,WORD,HALF,MONEY,FLOAT\
        ; PRINTLIN =C'0LAST',5; PRINTOUT *,HEADER=NO\
        ;NAME DC C'O''HARA';WORD DC F'-70000';HALF DC H'-3';MONEY DC PL5'12.5';FLOAT DC D'1'\
        ;R2 EQU 2";
    let expected = "*** PRINTOUT at 0001000C, CC=2
GPR 2 = X'0000002A' =          42
GPR 2 = X'0000002A' =          42
FPR 4 = X'4110000000000000'
NAME = \"O'HARA\"
WORD =      -70000
HALF =          -3
MONEY = X'000000125C'
FLOAT = X'4110000000000000'

LAST
";
    assert_eq!(run(source, "").exits(0).stdout, expected);
}

#[test]
fn the_registers_and_the_condition_code_are_kept() {
    let source = " LM 0,2,=F'5,6,7'; STM 0,15,BEFORE; LNR 3,0; SLDL 2,0; LA 3,0\
        ; READCARD CARD,OUT; CONVERTO 0,CARD; PRINTLIN CARD,12; PRINTOUT 0,BEFORE; DUMPOUT CARD\
        ; DUMPOUT BEFORE,CARD+79; READCARD CARD,END;OUT ABEND 1\
        ;END BNM OUT; STM 0,15,CARD; CLC BEFORE(64),CARD; BNE OUT; SR 15,15; BR 14\
        ;BEFORE DS 16F;CARD DS CL80";
    assert_eq!(run(source, "card\n").exits(0).stdout.matches("USER STORAGE").count(), 2);
}
