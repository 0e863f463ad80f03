//! JCL jobs, and the files that they may reach.

use crate::common::Folder;

/// An ASSIST job that lists its cards, and punches each.
fn listing_job(dd_statements: &str) -> Folder {
    let punch = if dd_statements.contains("FT07F001") { "" } else { "//FT07F001 DD DUMMY" };
    let job = format!(
        "\
//LIST JOB ,'A NAME',MSGCLASS=H
//STEP1 EXEC PGM=ASSIST
//STEPLIB DD DSN=SOME.LOADLIB,DISP=SHR
//SYSPRINT DD SYSOUT=*
//SYSIN DD *
MAIN CSECT
 USING MAIN,15
NEXT XREAD CARD,80
 BCR 7,14
 XPRNT CARD-1,81
 XPNCH CARD,80
 B NEXT
/*
// DD DSN=COURSE.SOURCE(TAIL),DISP=SHR
{dd_statements}
{punch}
//"
    );
    let folder = Folder::with("jobs/list.jcl", job);
    folder.write("jobs/tail", " DC C' '\nCARD DS CL80\n END\n").write("secret", "secret\n");
    folder
}

#[test]
fn a_concatenation_joins_cards_bound_files_and_files_beside_the_job() {
    let folder = listing_job(
        "//FT05F001 DD *\none\n// DD DSN=A.B,DISP=SHR\n// DD DSN=LIB(M),DISP=SHR\n\
         // DD DSN=MY.DATA,DISP=OLD\n// DD DSN=PDS(FIVE),DISP=SHR\n// DD DUMMY\n// DD *\nunread",
    );
    folder.write("b", "two").write("m", "three\r\n").write("jobs/My.Data.txt", "four\n");
    folder.write("pds/FIVE", "five\n");
    let run = folder.run("run jobs/list.jcl --dd a.b=b --dd LIB(M)=m --dd PDS=pds").exits(0);
    assert_eq!(run.stdout, "one\ntwo\nthree\nfour\nfive\n");
    assert_eq!(folder.run("run jobs/list.jcl --dd FT05F001=b").stdout, "two\n");
}

#[test]
fn the_first_definition_of_a_dd_name_is_the_one() {
    let quiet = listing_job("//FT05F001 DD *\none\n//SYSPRINT DD SYSOUT=*\n//FT05F001 DD DUMMY");
    let run = quiet.run("run jobs/list.jcl").exits(0);
    assert_eq!((&*run.stdout, run.stderr.contains("warning")), ("one\n", false));

    let stray = listing_job("//FT05F001 DD *\none\n/*\nstray");
    let run = stray
        .run("run jobs/list.jcl")
        .exits(0)
        .says("these cards are not read")
        .says("list.jcl:18:");
    assert_eq!(run.stdout, "one\n");
}

#[test]
fn a_missing_data_set_shows_the_option_to_add() {
    let folder = listing_job("//FT05F001 DD DSN=LIB(M),DISP=SHR");
    let run = folder.run("run jobs/list.jcl").exits(125);
    run.says("the data set LIB(M) is not beside the job")
        .says("list.jcl:15:")
        .says("add --dd 'LIB(M)=FILE'");
    folder.run("run jobs/list.jcl --input secret").exits(0);
}

#[test]
fn errors_in_source_have_the_lines_of_their_own_files() {
    let folder = listing_job("//FT05F001 DD DUMMY");
    folder.write("jobs/tail", "\n LR 1\n END\n");
    folder.run("run jobs/list.jcl").exits(125).says("list.jcl:8:").says("tail:2:");
}

#[test]
fn output_data_sets_are_made_beside_the_job() {
    let punch = |disposition| {
        let folder =
            listing_job(&format!("//FT05F001 DD *\nnew\n//FT07F001 DD DSN=OUT,{disposition}"));
        folder.write("jobs/out.txt", "old\n").run("run jobs/list.jcl").exits(0);
        folder
    };
    let new = punch("DISP=(,CATLG)");
    assert_eq!([new.read("jobs/OUT"), new.read("jobs/out.txt")], ["new\n", "old\n"]);
    assert_eq!(punch("DISP=MOD").read("jobs/out.txt"), "old\nnew\n");
    assert_eq!(punch("DISP=OLD").read("jobs/out.txt"), "new\n");
}

#[cfg(unix)]
#[test]
fn no_name_leads_out_of_the_jobs_folder() {
    let output = |operands| format!("//FT05F001 DD *\nx\n//FT07F001 DD {operands}");
    for (statements, message) in [
        ("//FT05F001 DD DSN='../secret',DISP=SHR".to_owned(), "is not a data set name"),
        ("//FT05F001 DD DSN=LINK,DISP=SHR".to_owned(), "leads out of its folder"),
        (output("DSN=LINK"), "leads out of its folder"),
        (output("DSN=DANGLING"), "is not a plain file"),
        (output("DSN=LIST.JCL,DISP=OLD"), "is the job itself"),
    ] {
        let folder = listing_job(&statements);
        std::os::unix::fs::symlink("../secret", folder.path("jobs/LINK")).unwrap();
        std::os::unix::fs::symlink("../made", folder.path("jobs/DANGLING")).unwrap();
        let run = folder.run("run jobs/list.jcl").exits(125).says(message);
        assert!(!run.stdout.contains("secret"));
        assert_eq!(folder.names(), ["jobs", "secret"]);
        assert_eq!(folder.read("secret"), "secret\n");
    }
}

#[test]
fn the_link_step_names_the_entry_point() {
    let job = "\
//J JOB
// EXEC ASMACLG
//C.SYSLIB DD
// DD DSN=MY.MACLIB,DISP=SHR
//C.SYSIN DD *
FIRST CSECT
 DC H'0'
SECOND CSECT
 LA 15,4
 BR 14
 END
//L.SYSIN DD *
 ENTRY SECOND
";
    Folder::with("job", job).run("run job").exits(4);
}

#[test]
fn a_missing_dd_name_points_to_the_statement_that_was_meant() {
    let probe = include_str!("probe.asm");
    let job = |name| format!("// EXEC ASMFCLG\n//ASM.SYSIN DD *\n{probe}//{name} DD SYSOUT=A");
    let advice = "the job's //OUT belongs to the step ASM; write //GO.OUT";
    Folder::with("job", job("OUT")).run("run job").exits(125).says(advice);
    Folder::with("job", job("GO.OUTT"))
        .run("run job")
        .exits(125)
        .says("has OUTT; did you mean OUT");
}

#[test]
fn a_job_of_one_program_keeps_its_module_and_says_no_more() {
    let folder = Folder::with("probe", include_str!("probe.asm"));
    let job = "// EXEC ASMFCLG,PARM.GO=2\n//SYSIN DD DSN=PROBE,DISP=SHR\n//SYSPRINT DD SYSOUT=A\n\
               //LKED.SYSLMOD DD DSN=MY.LOAD(KEPT),DISP=SHR\n//SYSPRINT DD SYSOUT=A";
    let run = folder.write("job", job).run("run job").exits(2);
    assert_eq!((&*run.stdout, &*run.stderr), ("", ""));
    folder.run("run MY.LOAD(KEPT) --parm 3").exits(3);
    folder.write("probe", " LR 1\n END\n").run("run job").exits(125).says("probe:1:");
}

#[test]
fn a_macro_library_that_cannot_be_one_is_left_out_with_a_warning() {
    let source = "//ASM.SYSIN DD *\nMAIN CSECT\n LA 15,7\n BR 14\n END\n/*\n";
    let misnamed = format!("//S EXEC ASMFCLG,MAC1='A B'\n{source}");
    Folder::with("job", misnamed).run("run job").exits(7).says("'A B' is not a data set name");

    let sequential = format!(
        "//S EXEC ASMFCLG\n//ASM.SYSLIB DD DSN=NOTES,DISP=SHR\n{source}\
         //LKED.SYSLMOD DD DSN=KEPT(MAIN),DISP=(NEW,CATLG)\n"
    );
    let folder = Folder::with("job", sequential);
    folder.write("NOTES", "text\n").run("run job").exits(7).says("NOTES is not a library");
}

#[test]
fn ebcdic_cards_may_hold_the_bytes_that_end_lines() {
    let cards = |lines: &[&str]| {
        let text: String = lines.iter().map(|line| format!("{line:80}")).collect();
        s360jit_guest::CodePage::Cp037.encode_all(&text).unwrap()
    };
    let source = [" USING *,15", " XREAD A", " CLC A(3),=C'\n\u{85}\r'", " BNER 15"];
    let source = [&source[..], &[" L 15,A", " SRL 15,24", " BR 14", "A DS 20F", " END"]].concat();
    let data = ["\n\u{85}\r", "LAST"];
    let job = ["//S EXEC ASMFCLG", "//ASM.SYSIN DD *"];
    let job = [&job[..], &source, &["//GO.SYSIN DD *"], &data].concat();
    let folder = Folder::with("job", cards(&job));
    folder.write("source", cards(&source)).write("data", cards(&data));
    folder.run("run job --max-instructions 99").exits(0x25);
    folder.run("run source --input data --max-instructions 99").exits(0x25);
}
