//! The `os` environment's linkage and services, through the built-in macros.

use crate::common::{ENGINES, Finished, Folder, program};

/// Runs statements that leave through `RETURN (14,12)`. Both engines must do the same.
fn run(statements: &str, options: &str) -> Finished {
    let folder = Folder::with("p", program(&format!(" SAVE (14,12)\n{statements}\n YREGS")));
    let [first, second] = ENGINES
        .map(|engine| folder.run_with_input(&format!("run p {options} {engine}"), "typed\n"));
    assert_eq!(first, second);
    assert!(!first.stderr.contains("warning"), "{}", first.stderr);
    first
}

/// The registers at the end of some statements, after which `data` is assembled.
fn registers(statements: &str, data: &str) -> Vec<u32> {
    let folder = Folder::with("p", program(&format!("{statements}\n SVC 3\n{data}")));
    let run = folder.run("run p --state -");
    assert_eq!((&run.state()["end"], &*run.stderr), (&"return".into(), ""));
    let value = |text: &serde_json::Value| u32::from_str_radix(text.as_str().unwrap(), 16).unwrap();
    run.state()["gpr"].as_array().unwrap().iter().map(value).collect()
}

#[test]
fn a_program_starts_with_standard_linkage() {
    let gpr = registers(" L 2,0(,1)\n LH 3,0(,2)\n LH 4,0(,14)\n STM 14,12,12(13)", "");
    assert_eq!((gpr[2] >> 31, gpr[3], gpr[4], gpr[15]), (1, 0, 0x0A03, 0x1_0000));
    let echo = " L 2,0(,1)\n WTO TEXT=(2)\n RETURN (14,12),RC=5";
    assert_eq!(run(echo, "--parm Aa[^ --code-page 1047").exits(5).stdout, "Aa[^\n");
}

#[test]
fn save_return_and_call_keep_to_the_save_area_and_the_list() {
    let statements = "
 LA 4,44
 LA 5,THREE
 CALL SUM,(ONE,=F'20',(5)),VL,ID=9
 LR 6,15
 L 15,=V(SUM)
 CALL (15),(ONE,0(5)),VL,MF=(E,LIST)
 LR 7,15
 LINK EP=SUM,PARAM=(THREE),VL=1
 LR 8,15
 LOAD EP=SUM
 LR 9,0
 S 9,=V(SUM)
 IC 9,12(,13)";
    let data = "
ONE DC F'1'
THREE DC F'300'
LIST CALL ,(0,0),MF=L
 LTORG
SUM CSECT
 SAVE (2,4),T,*
 BALR 4,0
 USING *,4
 SR 2,2
MORE L 3,0(,1)
 A 2,0(,3)
 LA 1,4(,1)
 LTR 3,3
 BNM MORE
 RETURN (15,4),T,RC=(2)";
    let gpr = registers(statements, data);
    assert_eq!((gpr[4], &gpr[6..=9]), (44, &[321, 301, 300, 0xFF][..]));
}

#[test]
fn wto_takes_every_form_on_every_architecture() {
    let statements = "
 MVC FIRST+8(3),=C'One'
FIRST WTO '... && ''two''',ROUTCDE=(11),DESC=7
 WTO ('3',D),('4',DE)
 WTO MF=(E,LIST)
 WTO TEXT=COUNTED
 WTO TEXT=((COUNTED,D),(COUNTED,DE))
 LA 1,LINES
 SVC 35
 WTO ''
 TPUT COUNTED+2,1
 RETURN (14,12),RC=0
LIST WTO 'five',MF=L
COUNTED DC H'3',C'sixty'
LINES DC H'6',X'0040',C'7a',X'20000002',H'6',X'3000',C'7b'";
    for arch in ["s360", "extended"] {
        let printed = run(statements, &format!("--arch {arch}")).exits(0).stdout;
        assert_eq!(printed, "One & 'two'\n3\n4\nfive\nsix\nsix\nsix\n7a\n7b\n\ns\n");
    }
    let no_base = Folder::with("p", " WTO 'Hello'\n BR 14\n END\n").run("run p").exits(0);
    assert_eq!(no_base.stdout, "Hello\n");
}

#[test]
fn replies_come_from_the_input() {
    let ask = "
ASK WTOR 'Well?',REPLY,L'REPLY,ECB
 WAIT ECB=ECB
 XPRNT REPLY,L'REPLY+1
 XC ECB,ECB
 B ASK
ECB DC F'0'
REPLY DC CL6'.',C'|'";
    assert_eq!(run(ask, "").exits(126).says("S522").stdout, "Well?\ntyped |\nWell?\n");
    run(" TGET A,9\n RETURN (14,12),RC=(1)\nA DS CL9", "").exits(5);
}

#[test]
fn abends_have_their_codes() {
    for (statements, code) in [
        (" ABEND 100,DUMP,STEP", "U0100"),
        (" LA 2,4095\n ABEND (2)", "U4095"),
        (" ABEND X'80A',,,SYSTEM", "S80A"),
        (" ST 0,4092", "S0C4"),
        (" TIME STCK,16", "S0C4"),
        (" SSM 0", "S0C2"),
        (" SVC 42", "SF2A: SVC 42 (ATTACH) is not supported"),
        (" LA 1,=F'0'\n SVC 35", "SD23"),
        (" PR", "S0E0"),
        (" GETMAIN R,LV=16383K", "S80A"),
        (" GETMAIN RU,LV=16M", "S878"),
        (" GETMAIN EU,LV=16M,A=0(13)", "S804"),
        (" GETMAIN R,LV=16\n LA 1,4(,1)\n FREEMAIN R,LV=8,A=(1)", "S90A"),
        (" GETMAIN R,LV=16\n FREEMAIN RU,LV=24,A=(1)", "SA78"),
    ] {
        run(statements, "").exits(126).says(&format!("abend {code}"));
    }
}

#[test]
fn storage_that_is_freed_is_given_out_again() {
    for (get, free) in [
        ("R,LV=5000\n ST 1,A", "R,LV=5000,A=A"),
        ("RU,LV=(9),SP=3,BNDRY=PAGE\n ST 1,A", "R,SP=3"),
        ("RC,LV=2*2500,A=A", "A=(2),LV=(9)"),
        ("EC,LV=5000,A=A,SP=1", "E,LV=5000,A=A,SP=1"),
        ("VU,LA=SIZES,A=A", "V,A=A"),
        ("LU,LA=SIZES,A=A", "L,LA=SIZES,A=A"),
    ] {
        let statements = format!(
            " L 9,=F'5000'\n GETMAIN {get}\n L 2,A\n GETMAIN R,LV=8\n LR 3,1\n FREEMAIN {free}\n \
             LR 5,15\n STORAGE OBTAIN,LENGTH=5000,ADDR=(4)"
        );
        let gpr = registers(&statements, "A DS 2F\nSIZES DC F'8',X'80',AL3(5000)");
        assert!(gpr[3] >= gpr[2] + 5000, "{get}");
        assert_eq!((gpr[4], gpr[5]), (gpr[2], 0), "{free}");
    }
}

#[test]
fn conditional_requests_and_z390s_freemain_set_r15() {
    let statements = " GETMAIN RC,LV=16M\n LR 2,15\n GETMAIN RU,LV=8\n FREEMAIN A=(1),LV=99";
    let gpr = registers(statements, "");
    assert_eq!((gpr[2], gpr[15]), (4, 4));
}

#[test]
fn the_forms_of_time_agree_with_the_hosts_clock() {
    let now = || std::time::UNIX_EPOCH.elapsed().unwrap().as_secs();
    let statements = "
 STCK A
 L 2,A
 TIME BIN
 LR 3,0
 TIME DEC
 LR 4,0
 LR 5,1
 TIME DEC,A,LINKAGE=SYSTEM
 L 6,A+8
 STIMER WAIT,BINTVL==F'2'
 TIME BIN
 LR 7,0";
    let (before, gpr, after) = (now(), registers(statements, "A DS 2D"), now());
    let clock = ((u64::from(gpr[2]) << 20) / 1_000_000) - 2_208_988_800;
    assert!((before - 2..=after).contains(&clock));
    let decimal = |digits: u32| format!("{digits:X}").parse::<u64>().unwrap();
    let hms = decimal(gpr[4] >> 8);
    for seconds in [u64::from(gpr[3]) / 100, hms / 10_000 * 3600 + hms / 100 % 100 * 60 + hms % 100]
    {
        assert!((before..=after).any(|moment| moment % 86_400 == seconds));
    }
    if before / 86_400 == after / 86_400 {
        assert_eq!((decimal(gpr[5] >> 4) + 1_900_000, gpr[5] & 15), (decimal(gpr[6]), 15));
        assert!(gpr[7] >= gpr[3] + 2);
    }
}

#[test]
fn later_and_z390_entry_code_works() {
    let stacked = " BAKR 14,0\n SR 14,14\n LA 15,3\n PR ,\n END\n";
    Folder::with("p", stacked).run("run p").exits(3);
    let far = "P SUBENTRY BASES=(13,12)\n L 2,FAR\n SUBEXIT RC=(2)\n DS 5000X\nFAR DC F'6'\n END\n";
    Folder::with("p", far).run("run p").exits(6);
}

#[test]
fn wrong_operands_are_refused_at_the_call() {
    for (statement, message) in [
        (" SAVE", "SAVE needs a range"),
        (" WTO HELLO", "WTO needs a message in quotes"),
        (" ABEND 4096", "ABEND needs a code"),
        (" GETMAIN R", "GETMAIN needs a type and a length"),
        (" TIME MIC", "needs the address of an area"),
        (" LINK DCB=0", "LINK needs EP=, EPLOC= or DE="),
        (" SPIE 0,(16)", "SPIE takes interruption codes from 1 to 15"),
        (" EXTRACT 0,FIELDS=TOOT", "EXTRACT does not support FIELDS=TOOT"),
    ] {
        run(statement, "").exits(125).says(message).says("p:5");
    }
}

#[test]
fn a_z390_deck_has_z390s_conventions_or_is_stopped() {
    let run_deck = |statements: &str| {
        let folder = Folder::with("p.asm", program(statements));
        folder.run("asm p.asm").exits(0);
        folder.run("run p.obj --deck-format z390")
    };
    let statements =
        " WTO 'Hi'\n LA 0,1\n XPRNT A,(0)\n L 1,=X'80FFF007'\n SVC 13\nA DC CL133'All'";
    assert_eq!(run_deck(statements).exits(126).says("U0007").stdout, "Hi\nAll\n");
    for (number, name) in [(4, "GETMAIN"), (11, "TIME"), (19, "OPEN"), (151, "GET")] {
        run_deck(&format!(" SVC {number}")).exits(125).says(&format!("z390's {name},"));
    }
}

#[test]
fn a_bare_machine_swaps_psws() {
    let image = |code: &[u8]| {
        let mut image = vec![0; 0x200];
        let psws =
            [(0x00, 0x0001_0000_0000_0200), (0x60, 0x202), (0x68, 0x0002_0000_0000_0BAD_u64)];
        for (at, psw) in psws {
            image[at..at + 8].copy_from_slice(&psw.to_be_bytes());
        }
        Folder::with("image", [&image, code].concat())
    };
    let folder = image(&[0x0A, 0x2A, 0x00, 0x00]);
    for engine in ENGINES {
        folder.run(&format!("boot image --dump-storage after {engine}")).exits(0);
        let after = std::fs::read(folder.path("after")).unwrap();
        assert_eq!(after[0x20..0x28], 0x0001_002A_4000_0202_u64.to_be_bytes());
        assert_eq!(after[0x28..0x30], 0x0000_0001_4000_0204_u64.to_be_bytes());
    }
}

#[test]
fn a_large_area_is_clear_to_its_last_byte_when_it_is_given_out_again() {
    let statements = "
 GETMAIN RU,LV=20008
 LR 6,1
 L 7,=F'20004'
 ST 7,0(7,6)
 ST 7,8(,6)
 FREEMAIN RU,LV=20008,A=(6)
 GETMAIN RU,LV=20008
 SR 6,1
 L 8,0(7,1)
 O 8,8(,1)";
    let gpr = registers(statements, "");
    assert_eq!((gpr[6], gpr[8]), (0, 0));
}

#[test]
fn a_branch_entry_to_getmain_is_its_svc_with_a_warning() {
    let statements =
        " GETMAIN R,LV=96,BRANCH=YES\n FREEMAIN R,LV=96,A=(1),BRANCH=YES\n LA 15,7\n SVC 3";
    Folder::with("p", program(statements))
        .run("run p")
        .exits(7)
        .says("GETMAIN has no branch entry");
}
