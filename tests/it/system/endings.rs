//! How a machine's run ends, and what is said about it.

use super::rig::Rig;

const SAY_HELLO: &str = "
         LA    1,SAY
         LA    2,X'01F'
         BAL   14,RUN
         B     ONWARD
SAY      CCW   9,=C'HELLO',0,5
ONWARD   DS    0H";

#[test]
fn a_disabled_wait_is_explained_by_the_last_interruptions_and_io() {
    let program = "
         LA    1,READ
         LA    2,X'180'
         BAL   14,RUN
         DC    H'0'
READ     CCW   2,X'1000',X'20',80";
    let run = Rig::new(program, "0180 2401 *").script("", "--state -").exits(0);
    assert_eq!((&run.state()["end"], &run.state()["code"]), (&"wait".into(), &"000BAD".into()));
    insta::assert_snapshot!(run.stderr);
}

#[test]
fn an_expect_that_cannot_come_shows_the_psw_and_the_console() {
    let read = "MVC   CAW(4),=A(READ)\n         SIO   X'01F'\n";
    let ticking = "MVC   EXTNEW,=A(0,TICK)\nTICK     MVC   TIMER,=F'7680000'\n         LPSW  WAIT";
    let endings = [
        ("LPSW  HALT".to_owned(), "in a disabled wait"),
        ("MVC   EXTNEW,WAIT\n         LPSW  WAIT".to_owned(), "is idle"),
        (ticking.to_owned(), "is idle"),
        (format!("{read}         TIO   X'01F'\n         B     *-4"), "waiting for a line"),
        (format!("{read}         B     *"), "waiting for a line"),
    ];
    for (ending, state) in endings {
        let program = format!("{SAY_HELLO}\n         {ending}\nREAD     CCW   10,X'1000',0,80");
        let run = Rig::new(&program, "").script("expect HELLO\nexpect HELLO\n", "").exits(126);
        run.says("m.ops:2: expect HELLO").says(state).says("PSW ").says("last lines:\n  HELLO");
    }
}

#[test]
fn interruption_loops_are_stopped() {
    let program_checks =
        "         XC    PGMNEW(8),PGMNEW\n         MVI   PGMNEW+7,1\n         DC    H'0'";
    let run = Rig::new(program_checks, "").script("", "").exits(126);
    run.says("interruption loop").says("program 0001 (operation)").says("(specification)");
    let timer = "
         MVC   EXTNEW,=X'0100000000000300'
         LCTL  0,0,=X'00000400'
         LPSW  WAIT";
    Rig::new(timer, "").script("", "").exits(126).says("external 1005");
}

#[test]
fn an_endless_channel_program_meets_a_limit() {
    let program = |ending: &str| {
        let start = "         MVC   CAW(4),=A(LOOP)\n         SIO   X'01F'";
        let chain = "LOOP     CCW   3,0,X'60',1\n         CCW   8,LOOP,0,0";
        Rig::new(&format!("{start}\n         {ending}\n{chain}"), "")
    };
    program("LPSW  HALT").script("", "").exits(124).says("endless channel program on device 01F");
    let run = program("B     *").script("", "--max-instructions 50000").exits(124);
    run.says("limit of 50,000 instructions");
}

#[test]
fn a_failed_ipl_names_the_device_and_its_sense() {
    let rig = Rig::new("", "0180 3420 *");
    rig.0.run("ipl m.cnf 180").exits(125).says("IPL from 180").says("intervention required");
    rig.0.run("ipl m.cnf 181").exits(125).says("no device at 181");
}

#[test]
fn devices_and_instructions_are_traced_and_profiled() {
    let rig = Rig::new(&format!("{SAY_HELLO}\n         LPSW  HALT"), "");
    let run = rig.script("", "--trace-devices=1f").exits(0);
    let trace: Vec<_> = run.stderr.lines().filter_map(|line| line.split_once(" 01F ")).collect();
    let expected = [
        "SIO CC=0",
        "CCW at 000310: 09 000320 00 0005  C8C5D3D3D6",
        "CSW 00000318 0C000000",
        "TIO CC=1",
    ];
    assert_eq!(trace.iter().map(|(_, event)| *event).collect::<Vec<_>>(), expected);
    rig.script("", "--trace-range 0x300..0x30F").exits(0).says("BAL 14,536");
    rig.script("", "--profile").exits(0).says("Hottest loops").says("TIO");
}

#[test]
fn the_debugger_goes_back_through_io_and_its_interruption() {
    let program = "
         MVC   IONEW,=A(0,IO)
         MVC   CAW(4),=A(READ)
         SIO   X'00B'
         LPSW  IOWAIT
IO       L     3,X'800'
         LPSW  HALT
READ     CCW   2,X'800',X'20',4";
    let rig = Rig::new(program, "000B 3505 card");
    rig.0.write("card", "DATA\n").write("m.ops", "");
    let commands = "break 0x314\ncontinue\nx 0x800 4\nreverse-stepi\nx 0x800 4\nstepi\nx 0x800 4\n\
                    continue\n";
    let run = rig.0.run_with_input("ipl m.cnf 00c --script m.ops --debug", commands).exits(0);
    let words: Vec<_> = run.stderr.lines().filter(|line| line.starts_with("000800")).collect();
    let has_data: Vec<_> = words.iter().map(|line| line.contains("C4C1E3C1")).collect();
    assert_eq!(has_data, [true, false, true], "{}", run.stderr);
    run.says("disabled wait with code 000000").says("] I/O from 00B, old PSW FE02000B");
}
