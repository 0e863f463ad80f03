//! The operator's commands, and the files that they mount.

use super::rig::Rig;
use std::fs;

/// Repeats each line that is typed. The interrupt and restart keys print a word each.
pub const ECHO: &str = "
         MVC   IONEW,=A(0,IO)
         MVC   EXTNEW,=A(0,KEY)
         MVC   0(8),=A(0,AGAIN)
         LCTL  0,0,=X'00000040'
         LA    2,X'01F'
         LPSW  WAIT
IO       MVC   LINE,=CL8' '
         LA    1,READ
         B     SAY
KEY      MVC   LINE,=CL8'KEY'
         B     *+10
AGAIN    MVC   LINE,=CL8'RESTART'
         LA    1,WRITE
SAY      BAL   14,RUN
         LPSW  WAIT
READ     CCW   10,LINE,X'60',8
WRITE    CCW   9,LINE,0,8
LINE     DS    CL8";

/// At each device end from the reader, copies a card to tape 180 and to the printer. At attention,
/// shows the first block of 181.
const COPY: &str = "
         MVC   IONEW,=A(0,IO)
         MVC   EXTNEW,WAIT
         LPSW  WAIT
IO       CLI   IOOLD+3,X'1F'
         BE    SHOW
         CLI   IOOLD+3,X'0B'
         BNE   REST
         LM    1,2,=A(READ,X'00B')
         BAL   14,RUN
         LM    1,2,=A(WRITE,X'180')
         BAL   14,RUN
         LM    1,2,=A(PRINT,X'00E')
         B     LAST
SHOW     XC    LINE,LINE
         LM    1,2,=A(READ,X'181')
         BAL   14,RUN
         LM    1,2,=A(PRINT,X'01F')
LAST     BAL   14,RUN
REST     LPSW  WAIT
READ     CCW   2,LINE,X'20',4
WRITE    CCW   1,LINE,X'80',1
         CCW   0,LINE+1,0,3
PRINT    CCW   9,LINE,0,4
LINE     DS    CL4";
const DEVICES: &str = "000B 3505 *\n000E 1403 first.txt\n0180.2 3420 *";

#[test]
fn a_script_types_and_presses_the_keys() {
    let script = "# A comment.\n/one\nexpect one\n/\n/t¬o\next\nstopall\nrestart\nquit\n/never\n";
    let run = Rig::new(ECHO, "").script(script, "--stats --state -").exits(0);
    assert!(run.stdout.starts_with("one     \nt¬o     \nKEY     \nRESTART \n{"), "{}", run.stdout);
    assert_eq!(run.state()["end"], "quit");
    let (seconds, text) = run.stderr.lines().next().unwrap().split_at(8);
    assert_eq!((seconds.trim().parse::<f64>().is_ok(), text), (true, "  one"));
}

#[test]
fn without_a_script_lines_come_from_standard_input() {
    let run = Rig::new(ECHO, "").0.run_with_input("ipl m.cnf", "!ipl 00c\nabc\r\n!ext\n");
    assert_eq!(run.exits(0).stdout, "abc     \nKEY     \n");
}

#[test]
fn a_wrong_script_is_refused_before_the_machine_starts() {
    let rig = Rig::new(ECHO, "");
    for (line, cause) in [
        ("ipl", "ipl ADDRESS"),
        ("sh ls", "sh is not a command"),
        ("devinit 999 x", "no device at 999"),
        ("ipl 0G0", "not a device address"),
    ] {
        let run = rig.script(&format!("/a\n{line}\n"), "").exits(125).says("m.ops:2: ").says(cause);
        assert_eq!(run.stdout, "");
    }
}

#[test]
fn tapes_of_each_format_move_between_drives_and_a_snapshot_leaves_no_trace() {
    for tape in ["t.aws", "t.het", "t.tap"] {
        let rig = Rig::new(COPY, DEVICES);
        let script = |card| {
            format!(
                "devinit 180 {tape}\ndevinit 00b {card}\ndevinit 00e {card}.txt\ndevinit 00b\n\
                 devinit 180 *\ndevinit 181 {tape} ro\n/\n"
            )
        };
        rig.0.write("a", "AAAA\n").write("b", "\u{FEFF}B¬BB\r\n");
        assert_eq!(rig.script(&script("b"), "--snapshot").exits(0).stdout, "B¬BB\n");
        assert!(!rig.0.path(tape).exists());
        assert_eq!(rig.script(&script("a"), "").exits(0).stdout, "AAAA\n");
        assert_eq!([rig.0.read("first.txt"), rig.0.read("a.txt")], ["AAAA\n"; 2]);
        let written = fs::read(rig.0.path(tape)).unwrap();
        assert_eq!(rig.script(&script("b"), "--snapshot").exits(0).stdout, "B¬BB\n");
        assert_eq!(fs::read(rig.0.path(tape)).unwrap(), written);
    }
}

#[test]
fn a_printer_overwrites_no_input_and_runs_no_command() {
    for input in ["program.obj", "m.cnf", "m.ops"] {
        let run = Rig::new(COPY, &format!("0002 1403 {input}")).script("", "").exits(125);
        run.says("m.cnf:5: ").says("would be overwritten");
    }
    let rig = Rig::new(COPY, &format!("{DEVICES}\n0002 1403 \"|touch ran\"\nSH touch ran"));
    let run = rig.script("devinit 00e \"|touch ran\"", "").exits(125);
    run.says("nothing is at 002").says("m.ops:1: a device never runs a command");
    assert!(!rig.0.path("ran").exists());
    rig.script("", "--state program.obj").exits(125).says("one of the input files");
}
