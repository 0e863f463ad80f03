//! No run loses a user's file.

use crate::common::{Finished, Folder, program};
use std::fs;
use std::io::{BufRead, BufReader};

const DCBS: &str = "
AREA DC CL80'NEW'
IN DCB MACRF=GM,LRECL=80,EODAD=DONE
OUT DCB MACRF=PM,LRECL=80";
const WRITE: &str = " OPEN (OUT,OUTPUT)\n PUT OUT,AREA\n CLOSE OUT";
const READ: &str = " OPEN IN\n GET IN,AREA\n CLOSE IN";

fn source(statements: &str) -> String {
    program(&format!("{statements}\nDONE SR 15,15\n SVC 3{DCBS}"))
}

/// A folder with the program `p` and the file `old`.
fn folder_for(statements: &str) -> Folder {
    let folder = Folder::with("p", source(statements));
    folder.write("old", "old\n");
    folder
}

fn job(statements: &str, dd_statements: &str) -> Folder {
    let source = source(statements);
    let folder =
        Folder::with("job", format!("// EXEC ASMFCLG\n//SYSIN DD *\n{source}{dd_statements}\n"));
    folder.write("OLD", "old\n");
    folder
}

/// Asserts that a command is refused, and that a file is as it was.
#[track_caller]
fn keeps(folder: &Folder, file: &str, command: &str) {
    let before = fs::read(folder.path(file)).unwrap();
    folder.run(command).exits(125);
    assert_eq!(fs::read(folder.path(file)).unwrap(), before, "{command}");
}

#[test]
fn no_data_set_replaces_what_the_run_is_made_from() {
    let folder = folder_for(&format!(" MINE\n COPY PART\n{WRITE}"));
    folder.write("lib/mine.mac", " MACRO\n MINE\n MEND\n").write("part.cpy", "* nothing\n");
    for file in ["p", "lib/mine.mac", "part.cpy", "old"] {
        keeps(&folder, file, &format!("run p -I lib --input old --dd OUT=lib/../{file}"));
    }
    folder.run("asm p -I lib -o deck").exits(0);
    keeps(&folder, "deck", "run deck --dd-raw OUT=deck");
}

#[test]
fn no_output_of_the_command_replaces_an_input() {
    let folder = folder_for(&format!(" MINE\n{READ}"));
    folder.write("lib/mine.mac", " MACRO\n MINE\n MEND\n").write("cards", "card\n");
    for file in ["p", "lib/mine.mac", "old", "cards"] {
        for option in ["--listing", "--state"] {
            keeps(
                &folder,
                file,
                &format!("run p -I lib --dd IN=old --input cards {option} {file}"),
            );
        }
    }
    keeps(&folder, "lib/mine.mac", "asm p -I lib -o lib/mine.mac");
    let one_step = job(READ, "//GO.IN DD DSN=OLD,DISP=SHR");
    let two_steps = job(READ, "//GO.IN DD DSN=OLD,DISP=SHR\n// EXEC PGM=IEFBR14");
    for folder in [one_step, two_steps] {
        keeps(&folder, "OLD", "run job --listing OLD");
        keeps(&folder, "OLD", "run job --state OLD");
    }
}

#[test]
fn a_file_that_is_bound_twice_is_not_replaced_in_either_order() {
    let both = " OPEN (OUT,OUTPUT,IN)";
    for statements in [format!("{READ}\n{WRITE}"), format!("{WRITE}\n{READ}"), both.to_owned()] {
        keeps(&folder_for(&statements), "old", "run p --dd IN=old --dd OUT=./old");
    }
    let folder = folder_for(&format!("{WRITE}\n{READ}"));
    folder.run("run p --dd IN=new --dd OUT=new").exits(0);
    assert_eq!(folder.read("new"), "NEW\n");
}

#[cfg(unix)]
#[test]
fn links_and_redirection_hide_no_input() {
    let folder = folder_for(&format!("{READ}\n{WRITE}"));
    for file in ["p", "old"] {
        fs::hard_link(folder.path(file), folder.path(&format!("hard-{file}"))).unwrap();
        std::os::unix::fs::symlink(file, folder.path(&format!("soft-{file}"))).unwrap();
        for link in ["hard", "soft"] {
            keeps(&folder, file, &format!("run p --dd IN=old --dd OUT={link}-{file}"));
            keeps(&folder, file, &format!("run p --dd IN=old --listing {link}-{file}"));
        }
    }
    let mut command = folder.command("run p --dd IN=- --dd OUT=old");
    let run = command.stdin(fs::File::open(folder.path("old")).unwrap()).output().unwrap();
    assert_eq!((run.status.code(), &*folder.read("old")), (Some(125), "old\n"));
}

#[cfg(unix)]
#[test]
fn a_replaced_file_keeps_its_links_and_its_permissions() {
    use std::os::unix::fs::PermissionsExt;
    let folder = folder_for(WRITE);
    fs::set_permissions(folder.path("old"), fs::Permissions::from_mode(0o640)).unwrap();
    std::os::unix::fs::symlink("old", folder.path("link")).unwrap();
    folder.run("run p --dd OUT=link").exits(0);
    assert_eq!(folder.read("old"), "NEW\n");
    assert_eq!(folder.path("old").metadata().unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(folder.names(), ["link", "old", "p"]);
}

#[test]
fn a_kill_leaves_the_old_file_and_nothing_else() {
    for option in ["OUTPUT", "EXTEND"] {
        let folder = folder_for(&format!(
            " OPEN (OUT,{option})\n PUT OUT,AREA\n XPRNT AREA,4\n XREAD AREA,80\n CLOSE OUT"
        ));
        let mut child = folder.command("run p --dd OUT=old").spawn().unwrap();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
        child.kill().unwrap();
        child.wait().unwrap();
        assert_eq!(
            (folder.read("old"), folder.names()),
            ("old\n".into(), vec!["old".into(), "p".into()])
        );
    }
}

#[cfg(unix)]
#[test]
fn a_full_disk_leaves_the_old_file_and_no_half_of_a_new_one() {
    let folder = folder_for(" OPEN (OUT,OUTPUT)\nAGAIN PUT OUT,AREA\n B AGAIN");
    for file in ["old", "new"] {
        let limited =
            format!("trap '' XFSZ; ulimit -f 8; exec \"$0\" run p --interp --dd OUT={file}");
        let mut shell = std::process::Command::new("sh");
        shell.args(["-c", &limited, env!("CARGO_BIN_EXE_s360jit")]).current_dir(folder.path(""));
        Finished::from(shell.output().unwrap()).exits(125).says("cannot write");
    }
    assert_eq!(
        (folder.read("old"), folder.names()),
        ("old\n".into(), vec!["old".into(), "p".into()])
    );
}

#[test]
fn output_up_to_an_abend_is_kept_but_not_up_to_an_error() {
    let folder = folder_for(" OPEN (OUT,OUTPUT)\n PUT OUT,AREA\n OPEN IN\n ABEND 1");
    folder.run("run p --dd OUT=old --dd IN=absent").exits(125).says("old is left as it was");
    assert_eq!(folder.read("old"), "old\n");
    folder.run("run p --dd OUT=old --dd IN=-").exits(126);
    assert_eq!(folder.read("old"), "NEW\n");
}

#[test]
fn a_new_data_set_warns_of_the_file_that_it_replaces() {
    let folder = job(WRITE, "//GO.OUT DD DSN=OLD,DISP=(NEW,CATLG)");
    folder.run("run job").exits(0).says("OLD is replaced, though DISP says that OLD is new");
    assert_eq!(folder.read("OLD"), "NEW\n");
    assert_eq!(job(WRITE, "//GO.OUT DD DSN=OLD,DISP=OLD").run("run job").exits(0).stderr, "");
}

#[test]
fn delete_removes_only_what_the_run_made() {
    let folder = job(
        WRITE,
        "//GO.OUT DD DSN=MADE,DISP=(NEW,CATLG)\n// EXEC PGM=IEFBR14\n\
         //A DD DSN=MADE,DISP=(OLD,DELETE)\n//B DD DSN=OLD,DISP=(OLD,DELETE)",
    );
    folder.run("run job").exits(0).says("OLD is not deleted: this run did not make it");
    assert_eq!(folder.names(), ["OLD", "job"]);
}

#[test]
fn a_blank_last_card_draws_a_warning_when_it_is_read() {
    let all = folder_for("NEXT XREAD AREA,80\n BZ NEXT");
    all.run_with_input("run p", "5\n7\n\n")
        .exits(0)
        .says("input:3: the input ends with a blank line");
    assert_eq!(all.run_with_input("run p", "5\n\n7\n").stderr, "");
    let first = folder_for(READ);
    assert_eq!(first.write("old", "5\n\n").run("run p --dd IN=old").stderr, "");
    first.write("old", "\n \n").run("run p --dd IN=old").says("old:1: the input ends with a blank");
}

#[test]
fn data_is_read_as_source_is() {
    let folder = folder_for(" XREAD AREA,80\n XPRNT AREA,80");
    assert_eq!(folder.run_with_input("run p", "Zoe\u{308}\n").exits(0).stdout, "Zoë\n");
    let coloured = folder.run_with_input("run p", "\x1B[32mgreen\x1B[0m\n");
    assert_eq!(coloured.says("colour").stdout, "green\n");
}
