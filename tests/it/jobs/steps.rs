//! Jobs of several steps: what is said of each, and which step an option is for.

use super::{folder_with_probe, step_ends};
use crate::common::{ENGINES, Folder, program};

/// A call that assembles and links some statements as a member of `&&LIB`.
fn build(member: &str, statements: &str) -> String {
    let source = program(statements);
    format!(
        "//B{member} EXEC HLASMCL\n//C.SYSIN DD *\n{source}\
         //L.SYSLMOD DD DSN=&&LIB({member}),DISP=(MOD,PASS)\n"
    )
}

fn run_member(member: &str) -> String {
    format!("//{member} EXEC PGM={member},COND=EVEN\n//STEPLIB DD DSN=&&LIB,DISP=(OLD,PASS)\n")
}

fn probe_job(steps: &str) -> Folder {
    let folder = folder_with_probe();
    folder.write("job", format!("//J JOB\n//JOBLIB DD DSN=TEST.LOAD,DISP=SHR\n{steps}"));
    folder
}

#[test]
fn each_step_has_a_line_and_the_highest_code_is_the_status() {
    let folder = probe_job(
        "//A EXEC PGM=PROBE,PARM=8\n//B EXEC PGM=PROBE,PARM=9,COND=(4,LT)\n\
         // IF A.RC = 8 THEN\n//C EXEC PGM=PROBE,PARM=4\n// ELSE\n//D EXEC PGM=PROBE\n// ENDIF",
    );
    let expected = "\
step A: return code 8
step B: skipped, because A returned 8 and it has COND=(4,LT)
step C: return code 4
step D: skipped, because IF A.RC = 8 is true
";
    assert_eq!(folder.run("run job").exits(8).stderr, expected);
}

#[test]
fn a_job_of_one_step_has_no_line() {
    assert_eq!(probe_job("//A EXEC PGM=PROBE,PARM=3").run("run job").exits(3).stderr, "");
}

#[test]
fn the_jobs_of_a_file_share_their_kept_data_sets_alone() {
    let write = |name| format!("// EXEC PGM=PROBE,PARM=X\n//OUT DD DSN={name},DISP=(,PASS)\n");
    let second =
        "//K JOB\n//LIST EXEC PGM=IEBGENER\n//SYSUT2 DD SYSOUT=A\n//SYSUT1 DD DISP=OLD,DSN=";
    let kept = probe_job(&format!("{}{second}T", write("T").replace("PASS", "CATLG")));
    assert_eq!(kept.run("run job").exits(0).says("step LIST of K: return code 0").stdout, "<X>\n");
    let temporary = probe_job(&format!("{}{second}&&T", write("&&T")));
    temporary.run("run job").exits(125).says("&&T is not passed by an earlier step");
    assert_eq!(temporary.names(), ["TEST.LOAD", "job", "probe.asm"]);
}

#[test]
fn an_abend_is_reported_by_the_lines_that_an_earlier_step_assembled() {
    // The two have one name and one length, and differ only in their text.
    let job = [
        build("ONE", " SR 4,4\n DR 2,4\n BR 14"),
        build("TWO", " SR 6,6\n DR 2,6\n BR 14"),
        run_member("ONE"),
        run_member("TWO"),
    ];
    let folder = Folder::with("job", job.concat());
    for engine in ENGINES {
        let run = folder.run(&format!("run job {engine}")).exits(126);
        assert_eq!(step_ends(&run), ["0", "0", "0", "0", "S0C9", "S0C9"]);
        let (first, second) = run.stderr.split_once("step ONE").unwrap();
        assert!(first.contains("job:7") && second.contains("job:17"), "{}", run.stderr);
    }
}

#[test]
fn an_error_in_source_fails_its_step_and_the_job_goes_on() {
    let job = build("ONE", " LR 1") + "//AFTER EXEC PGM=IEFBR14";
    let run = Folder::with("job", job).run("run job").exits(8).says("job:6:");
    assert_eq!(step_ends(&run), ["8", "-", "0"]);
}

#[test]
fn options_are_for_the_last_step_or_the_one_named() {
    let step = |name| format!("//{name} EXEC PGM=PROBE,PARM={name}\n//OUT DD SYSOUT=A\n");
    let folder = probe_job(&[step("A"), step("B"), "// EXEC PGM=IEFBR14".to_owned()].concat());
    assert_eq!(folder.run("run job --parm Z").stdout, "<A>\n<Z>\n");
    assert_eq!(folder.run("run job --parm Z --step a").stdout, "<Z>\n<B>\n");
    assert_eq!(folder.run("run job --dd OUT=last").stdout, "<A>\n");
    assert_eq!(folder.run("run job --dd A.OUT=first").stdout, "<B>\n");
    assert_eq!([folder.read("first"), folder.read("last")], ["<A>\n", "<B>\n"]);
    folder.run("run job --step C").exits(125).says("its steps are A, B, IEFBR14");
}

#[test]
fn the_limit_on_instructions_is_for_the_whole_job() {
    let job = [build("SHORT", " BR 14"), build("LONG", " B *")].concat();
    let job = [job, run_member("SHORT"), run_member("LONG"), run_member("SHORT")].concat();
    let run = Folder::with("job", job).run("run job --max-instructions 100 --state -").exits(124);
    assert_eq!(run.state()["instructions"], 100 - 3);
    assert_eq!(run.stderr.matches("step SHORT").count(), 1);
}

#[test]
fn the_debugger_stops_in_the_chosen_step() {
    let says = |text| format!(" WTO '{text}'\nHERE SR 15,15\n BR 14");
    let job = [build("ONE", &says("FIRST")), build("TWO", &says("OTHER"))].concat();
    let folder = Folder::with("job", [job, run_member("ONE"), run_member("TWO")].concat());
    let run = folder.run_with_input("debug job --step ONE", "break HERE\ncontinue\nquit\n");
    assert_eq!(run.exits(0).says("job:7").stdout, "FIRST\n");
    let run = folder.run_with_input("debug job --step ONE", "continue\nrun\nquit\n");
    assert_eq!(run.exits(0).stdout, "FIRST\nFIRST\nOTHER\n");
}

#[test]
fn an_error_in_the_jcl_comes_before_any_step_with_the_call_behind_it() {
    let job = "\
//J JOB
//WEEKLY PROC MASTER=
//S EXEC PGM=IEFBR14
//MASTER DD DSN=&MASTER,DSIP=SHR
// PEND
//FIRST EXEC PGM=IEFBR14
//RUN EXEC WEEKLY,MASTER=STAFF
";
    let run = Folder::with("job", job).run("run job").exits(125).says("--> job:4:25");
    let run = run.says("did you mean DISP?").says("in WEEKLY, which is called here\n --> job:7:1");
    assert!(step_ends(&run).is_empty());
}

#[test]
fn a_missing_data_set_or_compiler_is_found_before_any_step() {
    let first = "//FIRST EXEC PGM=IEFBR14\n";
    let old = |more| format!("{first}// EXEC PGM=IEFBR14{more}\n//IN DD DSN=STAF.LIST,DISP=SHR");
    let folder = Folder::with("STAFF.LIST", "");
    let run = folder.write("job", old("")).run("run job").exits(125).says("STAFF.LIST");
    assert!(step_ends(&run).is_empty());
    folder.write("job", old(",COND=(0,EQ)")).run("run job").exits(0);

    let run = folder.write("job", format!("{first}// EXEC COBUCLG")).run("run job").exits(125);
    assert!(step_ends(&run.says("IBM's ANS COBOL compiler").says("--mount")).is_empty());
}

#[test]
fn procedures_come_from_jcllib_and_from_included_folders() {
    let procedure =
        |text| format!("// EXEC PGM=IEBGENER\n//SYSUT2 DD SYSOUT=A\n//SYSUT1 DD *\n{text}\n");
    let folder = Folder::with("job", "//J JOB\n// JCLLIB ORDER=MY.PROCS\n// EXEC SAY");
    folder.write("one/say.jcl", procedure("ONE")).write("two/SAY.TXT", procedure("TWO"));
    assert_eq!(folder.run("run job -I one").exits(0).stdout, "ONE\n");
    assert_eq!(folder.run("run job -I one --dd MY.PROCS=two").exits(0).stdout, "TWO\n");
    folder.run("run job").exits(125).says("--dd MY.PROCS=FOLDER");
}
