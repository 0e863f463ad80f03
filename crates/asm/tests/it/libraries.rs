use crate::common::*;
use s360jit_asm::{Assembly, Library, Members, Options, Severity, Source, assemble};
use std::fs;
use std::sync::Arc;
use tempfile::TempDir;

/// A folder with the subfolders `lib` and `src`, and some files.
fn folder(files: &[(&str, &str)]) -> TempDir {
    let root = TempDir::new().unwrap();
    ["lib", "src"].iter().for_each(|name| fs::create_dir(root.path().join(name)).unwrap());
    for (name, text) in files {
        fs::write(root.path().join(name), text.replace(';', "\r\n")).unwrap();
    }
    root
}

#[derive(Debug)]
struct DataSet;

impl Members for DataSet {
    fn member(&self, name: &str) -> Result<Option<Source>, String> {
        let text = match name {
            "FOUR" => " MACRO\n FOUR\n DC AL1(4)\n MEND",
            "FIVE" => " DC AL1(5)",
            "TORN" => return Err("LIB(TORN): block 2 is cut short".to_owned()),
            _ => return Ok(None),
        };
        Ok(Some(Source::new(format!("LIB({name})"), text)))
    }
}

fn assemble_in(root: &TempDir, body: &str) -> Assembly {
    let libraries =
        vec![Library::Folder(root.path().join("lib")), Library::Members(Arc::new(DataSet))];
    let options = Options { libraries, ..Options::default() };
    assemble(&Source::new("t.asm", wrapped(body)).in_folder(root.path().join("src")), &options)
}

#[test]
fn members_are_found_in_any_case_and_win_over_built_in_macros() {
    let root = folder(&[
        ("lib/ONE.MAC", "* remark; MACRO; ONE; DC AL1(1); MEND"),
        ("src/one.mac", " MACRO; ONE; DC AL1(9); MEND"),
        ("src/endif.mac", " MACRO; ENDIF; COPY TWO; MEND"),
        ("lib/two.cpy", " DC AL1(2)"),
        ("src/THREE", " AGO .ON; DC AL1(9)"),
        ("src/yregs.asm", "YREGS CSECT; END"),
    ]);
    let program = quiet(assemble_in(&root, " one; ENDIF; COPY three;.ON DC AL1(R3); YREGS"));
    assert_eq!(hex(&program.module.sections[0]), "010203");
}

#[test]
fn an_error_in_a_member_names_its_file() {
    let root = folder(&[("lib/bad.cpy", "*; FROB"), ("lib/wrong.mac", " MACRO; OTHER; MEND")]);
    only_message(&assemble_in(&root, " COPY BAD"), Severity::Error, "bad.cpy:2:2");
    only_message(&assemble_in(&root, " WRONG"), Severity::Error, "does not define the macro");
    only_message(&assemble_in(&root, " COPY NONE"), Severity::Error, "-I");
    quiet(assemble_in(&root, " AGO .ON; COPY NONE;.ON ANOP"));
}

#[test]
fn no_name_climbs_out_of_the_folders() {
    let root = folder(&[("secret.cpy", " DC C'S'")]);
    for name in ["../secret", "..\\secret.cpy", "/secret", "'../lib/../secret'"] {
        only_message(&assemble_in(&root, &format!(" COPY {name}")), Severity::Error, "must lie in");
    }
    only_message(&assemble_in(&root, " ../secret"), Severity::Error, "no instruction");
    #[cfg(unix)]
    {
        let link = root.path().join("src/link.cpy");
        std::os::unix::fs::symlink(root.path().join("secret.cpy"), link).unwrap();
        only_message(&assemble_in(&root, " COPY LINK"), Severity::Error, "not found");
    }
}

#[test]
fn a_member_that_copies_itself_meets_the_limit() {
    let root = folder(&[("lib/self.cpy", " COPY SELF; COPY SELF")]);
    only_message(&assemble_in(&root, " COPY SELF"), Severity::Error, "limit on COPY depth");
}

#[test]
fn any_library_serves_in_its_turn() {
    let root = folder(&[("lib/five", " DC AL1(6)"), ("src/four.mac", " MACRO; FOUR; MEND")]);
    let assembly = assemble_in(&root, " four; COPY FIVE");
    assert_eq!(assembly.files_read, [root.path().join("lib/five")]);
    assert_eq!(hex(&quiet(assembly).module.sections[0]), "0406");
    only_message(&assemble_in(&root, " TORN"), Severity::Error, "block 2 is cut short");
}

#[test]
fn a_library_macro_replaces_only_an_operation_that_assembler_xf_lacks() {
    let root = folder(&[
        ("lib/lhi.mac", " MACRO; LHI &A,&B; DC AL1(&B); MEND"),
        ("lib/lr.mac", " MACRO; LR &A,&B; MEND"),
    ]);
    let program = quiet(assemble_in(&root, " LR 1,2; LHI 1,7"));
    assert_eq!(hex(&program.module.sections[0]), "181207");
}
