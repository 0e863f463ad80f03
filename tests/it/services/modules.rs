//! Load modules: the linkage editor and the loader that make them, and the services that load them.

use crate::common::{ENGINES, Finished, Folder, program, project_file};

fn recorded(name: &str) -> Vec<u8> {
    std::fs::read(project_file("tests/it/services/recorded").join(name)).unwrap()
}

/// The lines that a job's program marks with `>`.
fn marked(run: &Finished) -> String {
    let lines = run.stdout.lines().filter(|line| line.starts_with('>'));
    lines.map(|line| format!("{line}\n")).collect()
}

/// Returns the value of PART, which is in a library, plus that of a weak name.
const MAIN: &str = "
MAIN CSECT
 WXTRN EXTRA
 USING *,15
 LM 2,3,=A(PART,EXTRA)
 EXTRN PART
 L 15,0(,2)
 LTR 3,3
 BZR 14
 A 15,0(,3)
 BR 14
 END
";

/// A folder whose library OBJ has MAIN, PART (1), OTHER (20) and EXTRA (100).
fn objects() -> Folder {
    let folder = Folder::with("main", MAIN);
    folder.write("OBJ/README", "");
    folder.run("asm main -o OBJ/MAIN.obj").exits(0);
    for (name, value) in [("PART", 1), ("OTHER", 20), ("EXTRA", 100)] {
        folder.write("part", format!("{name} CSECT\n DC F'{value}'\n END\n"));
        folder.run(&format!("asm part -o OBJ/{name}.obj")).exits(0);
    }
    folder
}

/// Links with some control statements, and runs the member GO.
fn edit_and_run(folder: &Folder, parm: &str, statements: &str) -> Finished {
    let job = format!(
        "//J JOB\n//L EXEC PGM=IEWL,PARM='{parm}'\n//SYSPRINT DD SYSOUT=*\n\
         //SYSLIB DD DSN=OBJ,DISP=SHR\n\
         //SYSLMOD DD DSN=&&LIB(GO),DISP=(NEW,PASS),SPACE=(TRK,(1,1,1))\n\
         //SYSLIN DD *\n{statements}\n/*\n//G EXEC PGM=GO\n//STEPLIB DD DSN=&&LIB,DISP=OLD\n"
    );
    folder.write("j.jcl", job).run("run j.jcl --dd OBJ=OBJ")
}

#[test]
fn the_supervisor_answers_as_os_vs1_does() {
    let folder = Folder::with("j.jcl", recorded("supervisor.jcl"));
    for engine in ENGINES {
        let run = folder.run(&format!("run j.jcl {engine}")).exits(0);
        assert_eq!(marked(&run).as_bytes(), recorded("supervisor.txt"), "{}", run.stdout);
    }
}

#[test]
fn an_overlay_program_from_ibms_editor_reloads_its_segments() {
    let folder = Folder::with("t.aws", recorded("overlay.aws"));
    for engine in ENGINES {
        let run = folder.run(&format!("run --dd STEPLIB=t.aws:1 --pgm TREE {engine}"));
        let run = run.says("abend S0C1").says("FAULT+X'2'").says("TREE+X'142'");
        assert_eq!(marked(&run).as_bytes(), recorded("overlay.txt"));
    }
}

#[test]
fn an_overlay_program_that_is_edited_again_keeps_all_its_segments() {
    let job = "//J JOB\n//G EXEC PGM=LOADER\n//SYSLIN DD DSN=LIB(TREE),DISP=SHR\n";
    let folder = Folder::with("t.aws", recorded("overlay.aws"));
    let run = folder.write("j.jcl", job).run("run j.jcl --dd LIB=t.aws:1").says("FAULT+X'2'");
    assert!(marked(&run).ends_with(">LEFT   3\n>LEAF   4\n"), "{}", run.stdout);
}

#[test]
fn a_load_library_that_a_release_wrote_still_runs() {
    let library = std::fs::read(project_file("tests/stored/0.2.0-load-library.xmi")).unwrap();
    let folder = Folder::with("lib", library);
    folder.run("run --dd STEPLIB=lib --pgm FIRST").exits(11);
    folder.run("run --dd STEPLIB=lib --pgm SECOND").exits(22);
}

#[test]
fn control_statements_choose_what_is_linked() {
    let folder = objects();
    let continued = format!("{:71}X\n{:15}EXTRA)", " INCLUDE SYSLIB(MAIN,", "");
    for (statements, result) in [
        (" INCLUDE SYSLIB(MAIN)", 1),
        (&continued, 101),
        (" CHANGE PART(OTHER)\n INCLUDE SYSLIB(MAIN)", 20),
        (" INCLUDE SYSLIB(EXTRA,MAIN)\n ENTRY MAIN", 101),
        (" INCLUDE SYSLIB(EXTRA,MAIN)\n ORDER MAIN", 101),
        (
            " INCLUDE SYSLIB(MAIN)\n OVERLAY A\n INSERT PART\n NAME X\n INCLUDE SYSLMOD(X)\n NAME GO",
            1,
        ),
        (" INCLUDE SYSLIB(MAIN)\n NAME X\n REPLACE PART(OTHER)\n INCLUDE SYSLMOD(X)\n NAME GO", 20),
        (" INCLUDE SYSLIB(PART,MAIN)\n ALIAS GO\n ENTRY MAIN\n NAME X", 1),
        (" CHANGE MAIN(GO)\n INCLUDE SYSLIB(MAIN,PART)\n ENTRY PART\n ALIAS GO\n NAME X", 1),
    ] {
        let run = edit_and_run(&folder, "", statements);
        assert_eq!(run.status, result, "{statements}\n{run:?}");
    }
}

#[test]
fn the_map_has_sections_and_references() {
    let run = edit_and_run(&objects(), "LIST,XREF", " INCLUDE SYSLIB(MAIN)\n PAGE PART").exits(1);
    for line in [
        " PAGE PART",
        "MAIN           0      20",
        "PART        1000       4",
        "      18  PART       PART",
        "      1C  EXTRA      $UNRESOLVED(W)",
        "TOTAL LENGTH      1008",
    ] {
        assert!(run.stdout.contains(line), "expected {line:?} in:\n{}", run.stdout);
    }
}

/// The return codes are those of IBM's editor under OS/VS1.
#[test]
fn errors_keep_a_module_from_running_unless_let_is_given() {
    let (folder, misspelt) = (objects(), " INCLUDE SYSLIB(MAIN,EXTRS)");
    edit_and_run(&folder, "", misspelt).says("did you mean EXTRA?").says("S706").exits(126);
    edit_and_run(&folder, "LET", misspelt).exits(8);
    edit_and_run(&folder, "LET", " INCLUDE SYSLIB(MAIN)\n FROB").says("FROB is not a").exits(8);
    edit_and_run(&folder, "NCAL", " INCLUDE SYSLIB(MAIN)").exits(4);
    edit_and_run(&folder, "", " LIBRARY (PART)\n INCLUDE SYSLIB(MAIN)").exits(4);
    edit_and_run(&folder, "", " LIBRARY *(PART)\n INCLUDE SYSLIB(MAIN)").exits(4);
    edit_and_run(&folder, "LET", " INCLUDE SYSLIB(MAIN)\n ENTRY NONE").says("code 12").says("S706");
    edit_and_run(&folder, "", " ENTRY MAIN").says("no module to link").says("S806");
    folder.write("OBJ/SELF", " INCLUDE SYSLIB(SELF)\n");
    edit_and_run(&folder, "", " INCLUDE SYSLIB(SELF)").says("the limit of 20 levels");
}

#[test]
fn a_deck_in_a_library_is_loaded_and_its_abend_is_placed() {
    let folder = Folder::with("sub", "SUB CSECT\n LA 15,3\n DC H'0'\n END\n");
    folder.write("LIB/README", "").run("asm sub -o LIB/MODULE.obj").exits(0);
    let linking = |name: &str| {
        folder.write("p", program(&format!(" LINK EP={name}"))).run("run p --dd STEPLIB=LIB")
    };
    linking("MODULE").says("abend S0C1").says("SUB+X'4' in the module MODULE+X'4'");
    linking("MODUEL").says("S806: no library has the module MODUEL; did you mean MODULE?");
}
