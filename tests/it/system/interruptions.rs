//! Timers, I/O instructions and the order of interruptions.

use super::rig::Rig;

#[test]
fn the_interval_timer_interrupts_a_hot_loop_at_the_same_instruction_on_every_engine() {
    let program = "
         MVC   EXTNEW,=A(0,TICK)
         MVC   TIMER,=F'256'
         SR    3,3
         SSM   =X'01'
LOOP     LA    3,1(,3)
         B     LOOP
TICK     LH    4,EXTOLD+2
         L     5,TIMER
         LPSW  HALT";
    let registers = Rig::new(program, "").registers("");
    // Two steps of 1/300 s at 256 million instructions a second, less those of the loader.
    let passes = u32::from_str_radix(&registers[3], 16).unwrap();
    assert!((853_000..853_334).contains(&passes), "{passes}");
    assert_eq!(registers[4..6], ["00000080", "FFFFFF00"]);
}

#[test]
fn the_interval_timer_moves_during_any_wait_for_io() {
    let program = "
         MVC   IONEW,=A(0,IO)
         MVC   CAW(4),=A(NOP)
         SIO   X'01F'
         L     3,TIMER
         LPSW  IOWAIT
IO       S     3,TIMER
         LPSW  HALT
NOP      CCW   3,0,0,1";
    let steps = u32::from_str_radix(&Rig::new(program, "").registers("")[3], 16).unwrap();
    assert!((76..=77).contains(&steps), "a millisecond is 76.8 steps, not {steps}");
}

#[test]
fn a_wait_skips_to_the_comparator_and_then_to_the_cpu_timer() {
    let program = "
         MVC   EXTNEW,=A(0,FIRST)
         LCTL  0,0,=X'00000C00'
         STCK  NOW
         LM    2,3,NOW
         LA    4,100(,0)
         ALR   4,2
         ST    4,NOW
         SCKC  NOW
         SPT   LONGER
         LPSW  WAIT
FIRST    LH    5,EXTOLD+2
         STCK  NOW
         L     6,NOW
         MVC   EXTNEW,=A(0,SECOND)
         SCKC  NEVER
         LPSW  WAIT
SECOND   LH    7,EXTOLD+2
         STPT  NOW
         L     8,NOW
         MVC   EXTNEW,HALT
         LA    1,SAY
         LA    2,X'1F'
         BAL   14,RUN
         LPSW  HALT
NOW      DS    D
LONGER   DC    F'200,0'
NEVER    DC    F'-1,-1'
SAY      CCW   9,=C'UP',0,2";
    let registers = Rig::new(program, "").registers("expect UP");
    // 1975 began when the clock read 8688D22F 76000000.
    assert_eq!(registers[4..9], ["8688D293", "00001004", "8688D293", "00001005", "FFFFFFFF"]);
}

#[test]
fn external_comes_before_io_and_a_lower_channel_before_a_higher() {
    let program = "
         LA    1,NOP
         ST    1,CAW
         SIO   X'180'
         SIO   X'01F'
         XC    TIMER,TIMER
SPIN     TM    TIMER,X'80'
         BZ    SPIN
         MVC   EXTNEW,=A(0,EXTERNAL)
         MVC   IONEW,=A(0,IO)
         LA    9,CODES
         LPSW  WAIT
EXTERNAL MVC   2(2,9),EXTOLD+2
         B     NEXT
IO       MVC   2(2,9),IOOLD+2
NEXT     LA    9,4(,9)
         C     9,=A(CODES+12)
         BE    DONE
         LPSW  WAIT
DONE     LM    3,5,CODES
         LPSW  HALT
NOP      CCW   3,0,0,1
CODES    DC    3F'0'";
    let registers = Rig::new(program, "0180 3420 *").registers("");
    assert_eq!(registers[3..6], ["00000080", "0000001F", "00000180"]);
}

#[test]
fn each_io_instruction_sets_the_code_for_the_state_of_its_device() {
    let cases = [
        ("SIO   X'0FF'", 3),
        ("TCH   X'300'", 3),
        ("STIDC X'000'", 0),
        ("TIO   X'01F'", 0),
        ("HIO   X'01F'", 1),
        ("SIOF  X'01F'", 0),
        ("SIO   X'01F'", 2),
        ("CLRIO X'01F'", 2),
        ("TCH   X'000'", 0),
        ("HDV   X'01F'", 2),
        ("TCH   X'000'", 1),
        ("HIO   X'01F'", 0),
        ("TIO   X'01F'", 1),
        ("TIO   X'01F'", 0),
        ("SIO   X'01F'", 0),
        ("LCTL  0,0,=X'80000000'\n         CLRIO X'01F'", 1),
    ];
    // Each condition code is shifted into R4.
    let keep = "\n         BALR  5,0\n         SLL   5,2\n         SLDL  4,2\n";
    let steps: String = cases.iter().map(|(text, _)| format!("         {text}{keep}")).collect();
    let program = format!(
        "         MVC   CAW(4),=A(READ)\n{steps}         L     6,168\n         LPSW  HALT\n\
         READ     CCW   X'0A',X'1000',0,80"
    );
    let registers = Rig::new(&program, "").registers("");
    let codes = cases.iter().fold(0_u32, |codes, (_, code)| codes << 2 | code);
    assert_eq!((&*registers[4], &*registers[6]), (&*format!("{codes:08X}"), "10000000"));
}

#[test]
fn a_pci_comes_in_time_for_the_program_to_lengthen_its_chain() {
    let program = "
         MVC   IONEW,=A(0,IO)
         MVC   CAW(4),=A(FIRST)
         SIO   X'01F'
         LPSW  IOWAIT
IO       TM    CSW+5,X'80'
         BZ    DONE
         MVI   SECOND,9
         LPSW  IOWAIT
DONE     LPSW  HALT
FIRST    CCW   1,=C'ONE ',X'48',4
SECOND   CCW   3,=C'TWO',0,3";
    assert_eq!(Rig::new(program, "").script("", "").exits(0).stdout, "ONE TWO\n");
}

#[test]
fn a_card_that_is_read_over_compiled_code_takes_effect() {
    let program = "
         SR    3,3
         LA    4,2
AGAIN    LA    5,4000
LOOP     LA    3,1(,3)
         BCT   5,LOOP
         LA    1,READ
         LA    2,X'00B'
         BAL   14,RUN
         BCT   4,AGAIN
         LPSW  HALT
READ     CCW   2,LOOP,X'20',4";
    let rig = Rig::new(program, "000B 2501 patch ebcdic autopad eof");
    rig.0.write("patch", [0x41, 0x30, 0x30, 0x03]);
    assert_eq!(rig.registers("")[3], format!("{:08X}", 4000 + 3 * 4000));
}

#[test]
fn storage_ends_where_the_configuration_says() {
    let program = "
         MVC   PGMNEW(8),=A(0,END)
         SR    3,3
PROBE    LA    3,2048(,3)
         CLI   0(3),0
         B     PROBE
END      LH    4,PGMOLD+2
         STIDP X'400'
         LM    5,6,X'400'
         LPSW  HALT";
    let rig = Rig::new(program, "MAINSIZE 96K\nCPUSERIAL 012345\nCPUMODEL 0145");
    assert_eq!(rig.registers("")[3..7], ["00018000", "00000005", "FD012345", "01450000"]);
}
