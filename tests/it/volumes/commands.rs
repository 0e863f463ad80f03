//! `ls`, `get` and `mkdisk`.

use crate::common::{Folder, project_file};
use s360jit_media::{
    Attributes, Block, Contents, DataSet, Entry, Library, Member, Name, RecordFormat,
};
use std::fs;

/// A folder with the tape and the pack that OS/VS1 wrote.
fn recorded() -> Folder {
    let folder = Folder::new();
    for name in ["vs1.het", "vs1.cckd"] {
        let path = project_file("crates/media/tests/it/recorded").join(name);
        folder.write(name, fs::read(path).unwrap());
    }
    folder
}

#[test]
fn ls_shows_data_sets_or_members() {
    let folder = recorded();
    let tape = "\
Volume TAPE01
No.  Data set           RECFM  LRECL  BLKSIZE  Holds
  1  T.SPANNED.RECORDS  VBS       84     1000  400 records
  2  TEST.TEXT          F         80       80  2 members
  3  TEST.LOAD          U          0    19069  1 member
";
    let library = "\
Member  Records  Remarks
ALPHA         2
CARDS       400
OMEGA         2  alias of ALPHA
";
    assert_eq!(folder.run("ls vs1.het").exits(0).stdout, tape);
    assert_eq!(folder.run("ls vs1.cckd:TEST.TEXT").exits(0).stdout, library);
    folder.run("ls vs1.het:4").exits(125).says("vs1.het has no data set 4");
    folder
        .write("notes", "Some notes.")
        .run("ls notes")
        .exits(125)
        .says("notes: this is not a tape");
}

#[test]
fn ls_shows_what_comes_before_damage_and_then_fails() {
    let folder = recorded();
    let tape = fs::read(folder.path("vs1.het")).unwrap();
    let finished = folder.write("cut.het", &tape[..tape.len() - 20]).run("ls cut.het");
    assert!(finished.stdout.contains("TEST.TEXT") && !finished.stdout.contains("TEST.LOAD"));
    finished.exits(125).says("cut.het: block ").says("the file is cut short");
    folder.run("get cut.het:3 -o out.xmi").exits(125);
    assert!(!folder.path("out.xmi").exists());
}

#[test]
fn get_writes_text_records_or_an_xmit_file() {
    let folder = recorded();
    let text = "THE FIRST LINE\nTHE SECOND LINE\n";
    assert_eq!(folder.run("get vs1.het:2(ALPHA)").exits(0).stdout, text);
    folder.run("get vs1.het:1 --raw -o raw").exits(0);
    let raw = fs::read(folder.path("raw")).unwrap();
    assert_eq!((raw.len(), &raw[84..92]), (400 * 84, &[0, 84, 0, 0, 0xF0, 0xF0, 0xF0, 0xF2][..]));
    folder.run("get vs1.cckd:TEST.TEXT -o text.xmi").exits(0);
    assert_eq!(folder.run("get text.xmi(OMEGA)").exits(0).stdout, text);
    folder.run("get vs1.het:3(TREE)").exits(0).says("--raw keeps them");
    folder.run("get vs1.het:1 -o vs1.het").exits(125).says("it is one of the input files");
}

#[test]
fn a_library_goes_to_a_folder_whole_or_not_at_all() {
    let folder = recorded();
    folder.run("get vs1.het:2").exits(125).says("vs1.het:2 is a library");
    folder.run("get vs1.het:3 -o load").exits(125).says("use -o NAME.xmi");
    folder.write("old/OMEGA", "mine").run("get vs1.het:2 -o old").exits(125).says("OMEGA");
    assert_eq!((&*folder.read("old/OMEGA"), folder.path("old/ALPHA").exists()), ("mine", false));
    folder.run("get vs1.het:2 -o new").exits(0);
    assert_eq!(folder.read("new/OMEGA"), "THE FIRST LINE\nTHE SECOND LINE\n");
}

#[test]
fn no_name_of_a_member_becomes_a_path() {
    let entry = |name| Entry {
        name: Name::new(name).unwrap(),
        is_alias: false,
        notes: 0,
        user_data: vec![],
    };
    let entries = ["../UP", "/ROOT", "..", " "].map(entry).into();
    let members = vec![Member { entries, blocks: Block::numbered([vec![0xC1]]) }];
    let (attributes, contents) =
        (Attributes::new(RecordFormat::FB, 1, 1), Contents::Library(Library { members }));
    let folder =
        Folder::with("odd.xmi", DataSet { name: None, attributes, contents }.to_xmit().unwrap());
    folder.run("get odd.xmi -o out").exits(0);
    assert_eq!(folder.names(), ["odd.xmi", "out"]);
    for name in ["%4B%4B%61UP", "%61ROOT", "%4B%4B", "%40"] {
        assert_eq!(folder.read(&format!("out/{name}")), "A\n");
    }
}

#[test]
fn mkdisk_makes_a_labelled_pack_and_replaces_nothing() {
    let folder = Folder::new();
    folder.run("mkdisk new.cckd 3330-11 work01").exits(0);
    folder
        .run("mkdisk new.cckd 2311 OTHER")
        .exits(125)
        .says("there is already a file of that name");
    assert!(folder.run("ls new.cckd").exits(0).stdout.starts_with("Volume WORK01\n"));
    folder
        .run("mkdisk big.ckd 2311 BIG --cylinders 201")
        .exits(125)
        .says("from 1 to 200 cylinders");
    assert_eq!(folder.names(), ["new.cckd"]);
}
