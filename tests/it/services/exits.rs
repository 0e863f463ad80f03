//! SPIE, STAE, timers and SNAP, and the lists of the console's services.

use crate::common::{ENGINES, Finished, Folder, program, project_file};

/// Runs statements on both engines and in lockstep, which must all do the same.
fn run(statements: &str) -> Finished {
    let folder = Folder::with("p", program(statements));
    let [first, second, third] = [ENGINES[0], ENGINES[1], "--check --hot 0"]
        .map(|engine| folder.run_with_input(&format!("run p {engine}"), "typed\n"));
    assert_eq!((&first, &first), (&second, &third));
    first
}

#[test]
fn every_operand_form_does_what_ibms_macro_does() {
    let recorded = |name| std::fs::read_to_string(project_file("tests/it/services").join(name));
    let folder = Folder::with("p", recorded("recorded/forms.asm").unwrap());
    let run = folder.run_with_input("run p", "first\nagain\nthird\n").exits(0);
    assert_eq!((run.stdout, run.stderr), (recorded("recorded/forms.txt").unwrap(), String::new()));
}

#[test]
fn lists_and_flags_are_those_of_ibms_macros() {
    let run = Folder::with("p", include_str!("recorded/lists.asm")).run("run p").exits(0);
    assert_eq!(run.stdout, include_str!("recorded/lists.txt"));
}

#[test]
fn an_operand_for_other_tasks_or_the_system_is_refused_by_name() {
    for (call, operand) in [
        ("POST A,ASCB=A", "ASCB=A"),
        ("ENQ (A,A),ECB=A", "ECB=A"),
        ("DEQ (A,A),GENERIC=YES", "GENERIC=YES"),
        ("STAE A,TCB=A", "TCB=A"),
        ("TPUT A,4,MF=L", "MF=L"),
        ("GET A,A,TYPE=P", "TYPE=P"),
    ] {
        let folder = Folder::with("p", program(&format!(" {call}\nA DS F")));
        folder.run("run p").exits(125).says(&format!("does not support {operand}"));
    }
}

#[test]
fn the_lists_of_ibms_tput_and_wtor_are_read() {
    let statements = "
 L 0,=X'80000000'
 LA 1,PUT
 SVC 93
 LA 1,ASK
 SVC 35
 TPUT REPLY,5
 SVC 3
PUT DC 0F'0',H'0,2',A(ASK+12,0,X'80000000')
ASK DC AL1(5),AL3(REPLY),X'40',AL3(ECB),H'7,0',C'ASK'
ECB DC F'0'
REPLY DS CL5";
    assert_eq!(run(statements).stdout, "AS\nASK\ntyped\n");
}

#[test]
fn a_spie_routine_mends_each_of_many_interruptions() {
    let statements = "
 SPIE MEND,(9)
 SR 7,7
 LA 6,100
 SR 2,2
AGAIN DR 4,2
 BCT 6,AGAIN
 LR 15,7
 SVC 3
MEND LA 7,1(,7)
 BR 14";
    run(statements).exits(100);
}

#[test]
fn an_interruption_that_spie_does_not_take_is_an_abend() {
    run(" SPIE MEND,(9)\n DC H'0'\nMEND BR 14").exits(126).says("abend S0C1");
    run(" SPIE MEND,(1)\n SPIE\n DC H'0'\nMEND BR 14").exits(126).says("abend S0C1");
    run(" SPIE MEND,(1)\n DC H'0'\nMEND DC H'0'").says("before the SPIE routine has returned");
}

#[test]
fn a_stae_routine_sees_the_code_and_may_let_the_abend_go_on() {
    let watching = |failure: &str| {
        run(&format!(
            " STAE LOOK\n {failure}\nLOOK L 2,4(,1)\n XHEXO 2,LINE+1\n XPRNT LINE,9\n \
             SR 15,15\n BR 14\nLINE DC CL9' '"
        ))
        .exits(126)
    };
    assert_eq!(watching("ABEND 77").says("abend U0077").stdout.trim(), "0000004D");
    assert_eq!(
        watching("DC H'0'").says("at X'01001E', which a STAE routine let go on").stdout.trim(),
        "000C1000"
    );
    assert_eq!(watching("SVC 42").says("SVC 42 (ATTACH) is not supported").stdout, "");
}

#[test]
fn a_retry_leaves_the_modules_that_were_called_since() {
    let statements = "
 STAE LOOK
 LINK EP=INNER
 ABEND 1
LOOK LA 0,RETRY
 LA 15,4
 BR 14
RETRY LA 15,9
 BR 14
INNER ABEND 2";
    run(statements).exits(9);
}

/// Issues SVC 60 as ESTAE does, with a function code in R0.
fn estae(routine: &str, function: u8) -> String {
    format!(" LA 0,{function}\n CNOP 0,4\n BAL 1,*+20\n DC X'16',AL3({routine}),A(77,0,0)\n SVC 60")
}

#[test]
fn an_estae_routine_retries_with_the_registers_that_it_chooses_and_stays_in_force() {
    let statements = format!(
        "{}
 SR 5,5
FAIL DC H'0'
RETRY CH 5,=H'3'
 BL FAIL
 LR 15,5
 SVC 3
MEND L 3,X'2C'(,1) R5 at the abend
 LA 3,1(,3)
 ST 3,X'9C'(,1) and for the retry
 MVC X'F0'(4,1),=A(RETRY)
 MVC X'FC'(2,1),=X'040C' RC=4,RETREGS=YES,FRESDWA=YES
 BR 14",
        estae("MEND", 0)
    );
    run(&statements).exits(3);
}

#[test]
fn an_abend_passes_from_each_estae_routine_to_the_one_before() {
    let statements = format!(
        "{}\n{}\n ABEND 5
NEWER MVI 7(1),6 COMPCOD=6
 BR 14
OLDER L 3,4(,1)
 XDECO 3,LINE
 L 3,0(,1)
 XDECO 3,LINE+12
 XPRNT LINE,24
 BR 14
LINE DS CL24",
        estae("OLDER", 0),
        estae("NEWER", 0)
    );
    let ended = run(&statements).exits(126).says("abend U0006");
    assert_eq!(ended.stdout.split_whitespace().collect::<Vec<_>>(), ["6", "77"]);
}

/// The codes are those of MVS 3.8, read from its source: OS/VS1 6.0 has no ESTAE.
#[test]
fn estae_says_when_there_is_nothing_to_overlay_or_cancel() {
    let (create, overlay, cancel) = (estae("MAIN", 0), estae("MAIN", 8), estae("0", 0x84));
    for (requests, code) in [
        (cancel.clone(), 12),
        (format!(" STAE MAIN\n{cancel}"), 12),
        (overlay.clone(), 4),
        (format!("{overlay}\n{overlay}\n{cancel}"), 0),
        (format!("{create}\n{overlay}\n{cancel}\n{cancel}"), 12),
        (format!("{create}\n{}\n{cancel}", estae("0", 0)), 12),
    ] {
        run(&format!("{requests}\n SVC 3")).exits(code);
    }
}

#[test]
fn a_timer_interrupts_at_the_same_instruction_on_every_engine() {
    // A timer unit is 26 microseconds, which is 2,600 instructions.
    let statements = "
 SR 2,2
 STIMER TASK,RING,TUINTVL=ONE
SPIN LA 2,1(,2)
 B SPIN
RING XDECO 2,LINE
 XPRNT LINE,12
 ABEND 5
ONE DC F'1'
LINE DS CL12";
    assert_eq!(run(statements).says("abend U0005").stdout.trim(), "1300");
}

#[test]
fn the_steps_time_moves_with_no_service_called() {
    let statements = " L 2,X'224'\nSPIN LM 4,5,X'40'(2)\n SRDA 4,12\n BZ SPIN\n SVC 3";
    let state = Folder::with("p", program(statements)).run("run p --state -").state();
    assert_eq!(state["gpr"][5], format!("{:08X}", 100_000));
}

#[test]
fn the_debugger_goes_back_through_an_exit_routine() {
    let source = program(" SPIE MEND,(1)\n LA 3,1\n DC H'0'\n ABEND 8\nMEND LA 3,2\n BR 14");
    let commands = "continue\nbreak MEND\nreverse-continue\nprint R3\n";
    let shown = Folder::with("p", source).run_with_input("debug p", commands).stderr;
    assert!(shown.contains("R3 = 1 "), "{shown}");
}

#[test]
fn snap_shows_registers_and_storage_and_goes_on() {
    let statements = "
 SNAP DCB=OUT,PDATA=REGS
 LR 9,15
 OPEN (OUT,OUTPUT)
 LA 5,TEXT+127
 SNAP DCB=OUT,ID=7,PDATA=(PSW,REGS),STORAGE=(TEXT,(5)),STRHDR=(HEAD)
 AR 15,9
 SVC 3
OUT DCB DSORG=PS,MACRF=W,RECFM=VBA,LRECL=125,BLKSIZE=882,DDNAME=DUMP
HEAD DC AL1(4),C'MINE'
 ORG MAIN+512
TEXT DC CL128'HELLO'";
    let folder = Folder::with("p", program(statements));
    folder.run("run p --dd DUMP=dump").exits(4);
    let dump = folder.read("dump");
    for line in [
        "ID = 007",
        "PSW AT ENTRY TO SNAP  FF850033",
        "00000000 0001027F 00000000 00000000",
        "MINE\n",
        "010200   C8C5D3D3 D6404040 40404040 40404040    40404040",
        "LINES 010240-010260 SAME AS ABOVE",
    ] {
        assert!(dump.contains(line), "expected {line:?} in:\n{dump}");
    }
}

#[test]
fn hand_made_lists_are_read_as_mvs_reads_them() {
    let with_list = |number: u8, list: &str| {
        run(&format!(
            " LA 1,LIST\n SVC {number}\n XPRNT REPLY-1,9\n SR 15,15\n SVC 3\nDONE DC F'0'\n\
             LIST DC {list}\n DC C' '\nREPLY DC CL8'NONE'"
        ))
    };
    for (number, list, printed) in [
        (36, "H'7,0',C'LOG'", "LOG NONE"),
        (35, "H'7',X'00C0',C'ONE',X'20000002',AL2(7),X'3000',C'TWO'", "ONE TWO NONE"),
        (35, "AL1(8),AL3(REPLY),A(DONE),H'9,0',C'NAME?'", "NAME? typed"),
        (35, "X'80',AL3(REPLY),A(DONE),X'08090000',C'NAME?'", "NAME? typed"),
        (35, "H'260,0',CL256'LONG'", "LONG NONE"),
    ] {
        let stdout = with_list(number, list).exits(0).stdout;
        assert_eq!(stdout.split_whitespace().collect::<Vec<_>>().join(" "), printed);
    }
    with_list(35, "C'HELLO THERE'").says("abend SD23").says("does not begin with its length");
    run(" WTO TEXT=TEXT\nTEXT DC C'HELLO THERE'").says("does not begin with its length");
}

#[test]
fn the_date_is_given_whatever_is_left_in_r1() {
    run(" L 1,=X'00020F6F'\n SVC 11\n N 1,=F'15'\n LR 15,1\n SVC 3").exits(15);
}

#[test]
fn the_mapping_macros_lead_from_block_to_block() {
    let statements = "
 L 2,CVTPTR
 L 2,CVTASVT-CVT(,2)
 L 2,ASVTENTY-ASVT(,2)
 L 2,ASCBASXB-ASCB(,2)
 L 2,ASXBFTCB-ASXB(,2)
 C 2,PSATOLD-PSA
 BNER 14
 C 13,TCBFSA-TCB(,2)
 BNER 14
 LA 15,TIOEDDNM-TIOT1
 BR 14
 CVT DSECT=YES
 IHAASVT
 IHAASCB
 IHAASXB
 IHAPSA
 IKJTCB
 IEFTIOT1";
    run(statements).exits(28);
}

#[test]
fn a_greedy_program_leaves_room_for_the_system() {
    let statements = "
 GETMAIN VU,LA=SIZES,A=AREA
 L 2,AREA+4
MORE GETMAIN RC,LV=65536
 LTR 15,15
 BZ MORE
 GETMAIN R,LV=900000
 SRL 2,20
 LR 15,2
 SVC 3
SIZES DC F'8,16777215'
AREA DS 2F";
    run(statements).exits(8);
}

#[test]
fn misused_events_and_resources_have_their_abends() {
    for (statements, abend) in [
        (" WAIT 2,ECB=A", "S101"),
        (" POST 16", "S102"),
        (" WAIT ECB=A", "S522"),
        (" DEQ (A,A,4)", "S130"),
        (" ENQ (A,A,E,4)\n ENQ (A,A,S,4)", "S138"),
        (" LA 15,A\n SVC 45", "S12D"),
        ("SELF LINK EP=SELF", "S80A"),
    ] {
        run(&format!("{statements}\nA DC 2F'0'")).exits(126).says(&format!("abend {abend}"));
    }
}
