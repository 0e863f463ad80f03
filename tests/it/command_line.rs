//! The command's options, statuses and files.

use crate::common::{ENGINES, Finished, Folder, program};
use serde_json::json;
use std::io::{BufRead, BufReader};

fn source(statements: &str) -> Folder {
    Folder::with("t.asm", program(&statements.replace(';', "\n")))
}

const RETURN_7: &str = " LA 15,7; BR 14";
const PRINT_FOR_EVER: &str = "LOOP XPRNT =C' LINE',5; B LOOP";

#[test]
fn the_status_is_the_return_code_as_far_as_it_fits() {
    for (r15, status, code) in [(0, 0, "0"), (123, 123, "123"), (124, 123, "124"), (0x1008, 8, "8")]
    {
        let finished =
            source(&format!(" L 15,=F'{r15}'; BR 14")).run("run t.asm --state -").exits(status);
        assert_eq!(
            (&finished.state()["end"], &finished.state()["code"]),
            (&json!("return"), &json!(code))
        );
        assert_eq!(finished.stderr, "");
    }
}

#[test]
fn the_state_file_has_exactly_the_promised_keys() {
    let folder = source(" LM 0,15,ALL; LD 2,=D'1'; DC H'0';ALL DC 12F'-2',X'40010002',3F'10'");
    folder.run("run t.asm --interp --state s.json").exits(126);
    let mut state: serde_json::Value = serde_json::from_str(&folder.read("s.json")).unwrap();
    assert!(state["psw"].take().as_str().unwrap().ends_with("00014001000C"));
    let gpr = [&["FFFFFFFE"; 12][..], &["40010002"], &["0000000A"; 3]].concat();
    let zero = "0000000000000000";
    let expected = json!({
        "end": "abend", "code": "S0C1", "psw": null, "gpr": gpr, "fpr": [zero, "4110000000000000", zero, zero],
        "instructions": 4, "compiled_instructions": 0,
    });
    assert_eq!(state, expected);
}

#[test]
fn what_cannot_run_exits_125_and_leaves_nothing() {
    let folder = source(RETURN_7);
    let noise: Vec<u8> =
        (0..5000_u32).map(|n| (n.wrapping_mul(2_654_435_761) >> 13) as u8).collect();
    folder
        .write("noise", noise)
        .write("bad.asm", "B CSECT\n L 1,NOWHERE\n END\n")
        .write("empty", "");
    folder.write("needs.asm", "N CSECT\n DC V(MIAN)\n END\n");
    let before = folder.names();
    for (arguments, message) in [
        ("", "Usage"),
        ("run", "<FILE>"),
        ("run t.asm --inter", "--interp"),
        ("run t.asm --jit --interp", "cannot be used with"),
        ("run t.asm --max-instructions lots", "whole number"),
        ("run t.asm --dd SYSIN", "NAME=FILE"),
        ("run t.asm --cache-limit 9Q", "such as"),
        ("run missing.asm --state s.json", "cannot read missing.asm"),
        ("run .", "cannot read ."),
        ("run noise", "noise"),
        ("run empty", "empty"),
        ("run bad.asm --state s.json", "bad.asm:2"),
        ("asm bad.asm", "bad.asm:2"),
        (
            "run t.asm needs.asm",
            "needs.asm:2: no module defines the external name MIAN; did you mean MAIN?",
        ),
        ("run t.asm --entry OTHER", "OTHER"),
        ("run t.asm --show MIAN", "did you mean MAIN?"),
        ("run t.asm --input missing.txt", "missing.txt"),
        ("run t.asm -I missing", "no such folder"),
        ("run t.asm --state missing/s.json", "its folder does not exist"),
        ("run t.asm --listing t.asm", "one of the input files"),
        ("asm t.asm -o ./t.asm", "one of the input files"),
        ("boot empty", "empty"),
    ] {
        assert_eq!(folder.run(arguments).exits(125).says(message).stdout, "", "{arguments}");
    }
    assert_eq!(folder.names(), before);
}

#[test]
fn files_are_told_apart_by_content_and_can_be_mixed() {
    let folder = source(" L 15,=V(SUB); BR 15");
    folder.write("sub.txt", "SUB CSECT\n LA 15,9\n BR 14\n END\n");
    folder.run("asm sub.txt -o deck.asm --listing sub.lst").exits(0);
    assert!(folder.read("sub.lst").contains("07FE"));
    folder.run("run t.asm deck.asm").exits(9);
    folder.run("run deck.asm t.asm --entry main --check").exits(9);
    folder.run("asm deck.asm").exits(125).says("object deck already");
    let deck = std::fs::read(folder.path("deck.asm")).unwrap();
    folder
        .write("cut.obj", &deck[..200])
        .run("run t.asm cut.obj")
        .exits(125)
        .says("cut.obj, card 3");
}

#[test]
fn a_failed_assembly_has_a_listing_and_keeps_the_old_deck() {
    let folder = source(" L 1,NOWHERE");
    folder.write("t.obj", "old").run("asm t.asm --listing t.lst").exits(125);
    assert_eq!(folder.read("t.obj"), "old");
    assert!(folder.read("t.lst").contains("NOWHERE"));
}

#[test]
fn show_prints_each_type() {
    let fields = [
        ("F", "F'-120'", "-120"),
        ("H", "H'1,2,3'", "1, 2, 3"),
        ("G", "FD'5000000000'", "5000000000"),
        ("P", "PL4'-12.50'", "-12.50"),
        ("Z", "Z'042'", "42"),
        ("C", "CL6'it''s'", "'it's  '"),
        ("X", "X'0A1B'", "X'0A1B'"),
        ("B", "B'101'", "B'00000101'"),
        ("E", "E'0.1'", "0.1"),
        ("D", "D'-1.5E30'", "-1.5e30"),
        ("A", "A(MAIN)", "X'00010000' (MAIN)"),
        ("U", "0PL2,X'4040'", "X'4040' (not packed decimal)"),
    ];
    let constants: String =
        fields.iter().map(|(name, constant, _)| format!(";{name} DC {constant}")).collect();
    let options: String = fields.iter().map(|(name, ..)| format!(" --show {name}")).collect();
    let expected: String =
        fields.iter().map(|(name, _, value)| format!("{name} = {value}\n")).collect();
    assert_eq!(
        source(&format!("{RETURN_7}{constants}"))
            .run(&format!("run t.asm{options}"))
            .exits(7)
            .stdout,
        expected
    );
}

#[test]
fn boot_runs_an_image_to_its_wait() {
    // The PSW starts an SVC at X'100', whose new PSW waits.
    let mut image = vec![0; 0x102];
    (image[6], image[0x61], image[0x100], image[0x101]) = (1, 2, 0x0A, 9);
    let folder = Folder::with("core", &image);
    for engine in ENGINES {
        let finished =
            folder.run(&format!("boot core {engine} --state - --dump-storage out")).exits(0);
        assert_eq!(
            (&finished.state()["end"], &finished.state()["psw"]),
            (&json!("wait"), &json!("0002000000000000"))
        );
        image[0x20..0x28].copy_from_slice(&[0, 0, 0, 9, 0x40, 0, 1, 2]);
        assert_eq!(std::fs::read(folder.path("out")).unwrap(), image);
    }
    folder
        .write("zeros", [0; 8])
        .run("boot zeros --max-instructions 50")
        .exits(124)
        .says("50 instructions");
}

#[test]
fn bench_gives_both_engines_the_same_cards_and_clock() {
    let folder =
        source(" XREAD CARD; XDECI 2,CARD; XPRNT CARD,80; STCK CARD; BCT 2,*; BR 14;CARD DS CL80");
    let finished = folder
        .run_with_input("bench t.asm --runs 2", "100000\n")
        .exits(0)
        .says("the engines agree");
    assert_eq!(finished.stderr.matches("100,007").count(), 2, "{}", finished.stderr);
}

#[test]
fn the_translator_shows_its_work() {
    let folder = source(" LA 2,99;LOOP BCT 2,LOOP; SR 15,15; BR 14");
    let child =
        folder.command("run t.asm --hot 5 --show-regions --perf-map --stats").spawn().unwrap();
    let map = format!("/tmp/perf-{}.map", child.id());
    let finished = Finished::from(child.wait_with_output().unwrap()).exits(0);
    finished
        .says("BCT 2,LOOP")
        .says("Cranelift IR:")
        .says("Host code:")
        .says("MIPS")
        .says("in the engine")
        .says("invalidations");
    let line = std::fs::read_to_string(&map).unwrap();
    std::fs::remove_file(map).unwrap();
    assert!(line.contains("(LOOP)"), "{line}");
}

#[test]
fn help_completions_and_the_manual_cover_the_options() {
    for command in ["run --help", "completions bash", "completions zsh", "man"] {
        let text = Folder::new().run(command).exits(0).stdout.replace("\\-", "-");
        assert!(text.contains("--max-instructions"), "{command}");
    }
}

#[test]
fn every_command_has_an_example() {
    for name in ["run", "asm", "disasm", "debug", "bench", "boot", "completions", "man"] {
        let help = Folder::new().run(&format!("{name} --help")).exits(0).stdout;
        assert!(help.contains(&format!("Examples:\n  s360jit {name} ")), "{help}");
    }
}

#[test]
fn colour_is_for_terminals_unless_the_environment_says_otherwise() {
    let folder = source(" L 1,NOWHERE");
    folder.write("abend.asm", program(" DC H'0'"));
    for arguments in ["run t.asm", "run abend.asm", "run missing"] {
        let has_colour = |variables: &[&str]| {
            let output =
                folder.command(arguments).envs(variables.iter().map(|name| (name, "1"))).output();
            output.unwrap().stderr.contains(&0x1B)
        };
        assert!(
            !has_colour(&[])
                && has_colour(&["CLICOLOR_FORCE"])
                && !has_colour(&["CLICOLOR_FORCE", "NO_COLOR"])
        );
    }
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = source(PRINT_FOR_EVER);
    let mut child = folder.command("run t.asm").spawn().unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    assert_eq!(Finished::from(child.wait_with_output().unwrap()).exits(141).stderr, "");
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    source(RETURN_7).run("run t.asm --state /dev/full").exits(125).says("cannot write /dev/full");
}

/// Sends SIGINT once the program has printed a line.
#[cfg(unix)]
fn interrupted(statements: &str, options: &str) -> Finished {
    let folder = source(&format!(" XPRNT =C' GO',3;{statements}"));
    let mut child = folder.command(&format!("run t.asm {options}")).spawn().unwrap();
    let (_open_input, mut output) =
        (child.stdin.take(), BufReader::new(child.stdout.take().unwrap()));
    output.read_line(&mut String::new()).unwrap();
    let kill = format!("kill -INT {}", child.id());
    assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    Finished::from(child.wait_with_output().unwrap()).exits(130)
}

#[cfg(unix)]
#[test]
fn ctrl_c_stops_long_moves_and_a_wait_for_input() {
    let moves = " L 6,=F'200000'; BCT 6,*;AGAIN LM 2,5,=A(X'100000',X'700000',X'800000',X'700000'); MVCL 2,4; B AGAIN";
    for engine in ENGINES {
        interrupted(moves, engine).says("interrupted after").says("It was in the loop");
    }
    interrupted(" XREAD CARD; BR 14;CARD DS CL80", "").says("waiting for a card");
}

#[test]
fn a_file_in_place_of_a_command_suggests_run() {
    let folder = Folder::with("prog", "");
    folder.run("prog --stats").exits(125).says("try: s360jit run prog --stats");
    folder.run("rnu prog").exits(125).says("unrecognized subcommand");
}

#[test]
fn sysparm_on_the_command_line_outweighs_the_jobs() {
    let source = program(" WTO '<&SYSPARM>'\n SR 15,15\n BR 14");
    let job = format!("// EXEC ASMFCLG,PARM='SYSPARM(JOB)'\n{source}");
    let folder = Folder::with("job", job);
    assert_eq!(folder.run("run job").stdout, "<JOB>\n");
    assert_eq!(folder.run("run job --sysparm MINE").stdout, "<MINE>\n");
}
