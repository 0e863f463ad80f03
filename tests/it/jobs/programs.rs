//! The built-in programs, and members that are run with no job.

use super::{folder_with_probe, step_ends};
use crate::common::{Folder, program};

#[test]
fn the_assembler_and_the_linkage_editor_have_several_names() {
    let source = program(" WTO '<&SYSPARM>'\n SR 15,15\n BR 14");
    for (assembler, object, editor) in [
        ("IFOX00", "SYSGO", "IEWL"),
        ("IEUASM", "SYSGO", "IEWL"),
        ("IEV90", "SYSLIN", "HEWL"),
        ("ASMA90", "SYSLIN", "HEWL"),
    ] {
        let job = format!(
            "//A EXEC PGM={assembler},PARM='OBJ,SYSPARM(X,Y)'\n//{object} DD DISP=(,PASS)\n\
             //SYSIN DD *\n{source}//L EXEC PGM={editor}\n//SYSLIN DD DSN=*.A.{object},DISP=OLD\n\
             //SYSLMOD DD DSN=&&LIB(M),DISP=(,PASS)\n//G EXEC PGM=*.L.SYSLMOD"
        );
        assert_eq!(Folder::with("job", job).run("run job").exits(0).stdout, "<X,Y>\n");
    }
}

#[test]
fn the_assembler_takes_macros_from_a_library_that_a_step_has_loaded() {
    let job = format!(
        "// EXEC PGM=IEBUPDTE,PARM=NEW\n//SYSUT2 DD DSN=&&MACROS,DISP=(,PASS)\n//SYSIN DD *\n\
         ./ ADD NAME=WARN\n./ NUMBER NEW1=10,INCR=10\n MACRO\n WARN\n MNOTE 4,'CAREFUL'\n MEND\n\
         ./ ENDUP\n// EXEC ASMFC\n//SYSLIB DD DSN=&&MACROS,DISP=OLD\n//SYSPRINT DD SYSOUT=A\n\
         //SYSIN DD *\n{}",
        program(" WARN\n BR 14")
    );
    let run = Folder::with("job", job).run("run job").exits(4).says("CAREFUL");
    assert!(run.stdout.contains("07FE"), "{}", run.stdout);
}

#[test]
fn the_loader_passes_on_what_follows_the_slash() {
    let job = "// EXEC PGM=IEFBR14\n// EXEC ASMFCG,PARM.GO='MAP/A/B'\n\
               //SYSIN DD DSN=PROBE,DISP=SHR\n//GO.OUT DD SYSOUT=A";
    let folder = Folder::with("PROBE", include_str!("probe.asm"));
    for job in [job, job.split_once('\n').unwrap().1] {
        assert_eq!(folder.write("job", job).run("run job").exits(0).stdout, "<A/B>\n");
    }
}

#[test]
fn assist_can_be_any_step() {
    let source = program("NEXT XREAD CARD,5\n BNZR 14\n XPRNT CARD,5\n B NEXT\nCARD DS CL5");
    let step = |card| format!("// EXEC PGM=ASSIST\n//SYSIN DD *\n{source}$ENTRY\n {card}\n");
    let run = Folder::with("job", step("ONE") + &step("TWO")).run("run job").exits(0);
    assert_eq!((&*run.stdout, step_ends(&run)), ("ONE\nTWO\n", vec!["0", "0"]));
}

#[test]
fn a_member_runs_with_no_job() {
    let folder = folder_with_probe();
    for way in [
        "--pgm probe --dd STEPLIB=TEST.LOAD",
        "--pgm PROBE --mount TEST.LOAD",
        "--pgm PROBE TEST.LOAD",
        "TEST.LOAD:1(PROBE)",
        "TEST.LOAD",
    ] {
        folder.run(&format!("run {way} --parm 7")).exits(7);
    }
    folder.run("bench --pgm PROBE TEST.LOAD --parm 7").exits(0).says("the engines agree");
    folder.run("run --pgm PROB TEST.LOAD").exits(125).says("did you mean PROBE?");
}

#[test]
fn a_load_module_links_with_source() {
    let folder = folder_with_probe();
    folder.write("main", program(" L 15,=V(PROBE)\n BR 15"));
    folder.run("run main TEST.LOAD(PROBE) --parm 5").exits(5);
    folder.run("run main --dd SYSLIB=TEST.LOAD --parm 6").exits(6);
}

#[test]
fn a_utility_refuses_by_name_what_it_cannot_do() {
    let job = "// EXEC PGM=IEBUPDTE\n//SYSUT2 DD DSN=&&L\n//SYSIN DD *\n./ CHANGE NAME=A";
    Folder::with("job", job).run("run job").exits(12).says("the statement CHANGE is not supported");
}
