use crate::common::{card, hercules_tool, lines, open, recorded};
use s360jit_media::{Access, Found, Reference, Selector, Tape, Volume};
use s360jit_testkit::hex;
use std::fs;
use std::path::{Path, PathBuf};
use tempfile::TempDir;

const NAMES: [&str; 3] = ["t.aws", "t.het", "t.tap"];
/// Stands for a tape mark among blocks.
const MARK: Vec<u8> = Vec::new();

fn write(folder: &TempDir, name: &str, items: &[Vec<u8>]) -> PathBuf {
    let path = folder.path().join(name);
    let mut tape = Tape::create(&path).unwrap();
    for item in items {
        if item.is_empty() { tape.write_mark() } else { tape.write(item) }.unwrap();
    }
    path
}

fn read_all(mut read: impl FnMut(&mut Vec<u8>) -> s360jit_media::Result<Found>) -> Vec<Vec<u8>> {
    let mut block = Vec::new();
    std::iter::from_fn(|| (read(&mut block).unwrap() != Found::End).then(|| block.clone()))
        .collect()
}

fn contents(path: &Path) -> Vec<Vec<u8>> {
    let mut tape = Tape::open(path, Access::ReadOnly).unwrap();
    read_all(|block| tape.read(block))
}

#[test]
fn each_format_has_its_own_layout() {
    let folder = TempDir::new().unwrap();
    for (name, bytes) in [
        ("t.aws", "03000000A000 010203 000003004000"),
        ("t.tap", "03000000 01020300 03000000 00000000"),
    ] {
        assert_eq!(fs::read(write(&folder, name, &[vec![1, 2, 3], MARK])).unwrap(), hex(bytes));
    }
    assert!(fs::read(write(&folder, "t.het", &[vec![0; 5000]])).unwrap().len() < 100);
}

#[test]
fn a_tape_reads_in_both_directions_whatever_it_is_called() {
    let items = [MARK, vec![1; 81], (0..70_000).map(|it| it as u8).collect(), MARK, vec![3], MARK];
    for name in NAMES {
        let folder = TempDir::new().unwrap();
        let renamed = folder.path().join("nameless");
        fs::rename(write(&folder, name, &items), &renamed).unwrap();
        let mut tape = Tape::open(&renamed, Access::ReadOnly).unwrap();
        assert_eq!(read_all(|block| tape.read(block)), items, "{name}");
        assert_eq!(tape.position(), 6);
        assert!(
            read_all(|block| tape.read_backward(block)).iter().eq(items.iter().rev()),
            "{name}"
        );
        assert!(tape.is_at_load_point());
    }
}

#[test]
fn a_write_erases_what_follows_but_only_with_the_right_access() {
    let items = [vec![1; 9], vec![2; 9], vec![3; 9]];
    let rewritten = [vec![1; 9], vec![4]];
    for name in NAMES {
        let folder = TempDir::new().unwrap();
        let path = write(&folder, name, &items);
        for (access, seen, kept) in [
            (Access::ReadOnly, &items[..], &items[..]),
            (Access::Snapshot, &rewritten, &items),
            (Access::ReadWrite, &rewritten, &rewritten),
        ] {
            let mut tape = Tape::open(&path, access).unwrap();
            tape.skip().unwrap();
            assert_eq!(tape.write(&[4]).is_ok(), access != Access::ReadOnly);
            tape.rewind();
            assert_eq!(read_all(|block| tape.read(block)), seen);
            drop(tape);
            assert_eq!(contents(&path), kept, "{name} {access:?}");
        }
    }
}

#[test]
fn a_tape_has_one_writer_or_many_readers() {
    let folder = TempDir::new().unwrap();
    let path = write(&folder, "t.aws", &[MARK]);
    let refusal = |access| Tape::open(&path, access).err().map(|error| error.to_string());
    let reader = Tape::open(&path, Access::ReadOnly).unwrap();
    assert_eq!(refusal(Access::Snapshot), None);
    assert!(
        refusal(Access::ReadWrite)
            .unwrap()
            .ends_with("t.aws: the file is in use, here or by another run")
    );
    drop(reader);
}

#[test]
fn no_other_file_is_taken_for_a_tape() {
    let folder = TempDir::new().unwrap();
    for (name, bytes) in
        [("text", b"Some notes.\n".repeat(9)), ("deck", card("\x02ESD")), ("core", vec![0; 999])]
    {
        let (path, disguised) = (folder.path().join(name), folder.path().join("notes.aws"));
        fs::write(&path, &bytes).unwrap();
        fs::write(&disguised, &bytes).unwrap();
        assert!(!Volume::recognises(&path), "{name}");
        assert!(Tape::open(&disguised, Access::ReadWrite).is_err(), "{name}");
        assert!(Tape::create(&path).is_err());
    }
}

#[test]
fn labels_give_names_and_attributes() {
    let path = recorded("vs1.het");
    let volume = Volume::open(&path).unwrap();
    let names: Vec<_> = volume.data_sets().iter().map(|it| it.name.as_deref().unwrap()).collect();
    assert_eq!(
        (volume.serial(), names),
        (Some("TAPE01"), vec!["T.SPANNED.RECORDS", "TEST.TEXT", "TEST.LOAD"])
    );
    let spanned = open(&path, ":test.spanned.records").unwrap();
    let attributes = spanned.attributes;
    assert_eq!(
        (&*attributes.format.to_string(), attributes.record_length, attributes.block_size),
        ("VBS", 84, 1000)
    );
    assert_eq!(lines(&spanned), (1..=400).map(|it| format!("{it:04}")).collect::<Vec<_>>());
}

#[test]
fn without_labels_the_format_is_guessed() {
    let folder = TempDir::new().unwrap();
    let variable = hex("000E0000 0005000001 0005000002");
    let items = [MARK, card("A").repeat(2), MARK, variable, MARK, vec![1; 81], MARK, MARK, vec![9]];
    let mut volume = Volume::open(&write(&folder, "t.tap", &items)).unwrap();
    assert_eq!(volume.data_sets().len(), 3);
    for (number, format, records) in [(1, "FB", 2), (2, "VB", 2), (3, "U", 1)] {
        let data_set = volume.read(&Selector::Number(number)).unwrap();
        assert!(data_set.attributes.guessed);
        assert_eq!(
            (&*data_set.attributes.format.to_string(), data_set.records().unwrap().len()),
            (format, records)
        );
    }
}

#[test]
fn a_data_set_that_is_not_all_there_is_refused() {
    let header = [card("VOL1TAPE01"), card("HDR1DATA"), MARK, card("A"), MARK];
    let trailer =
        |kind, count| vec![card(&format!("{:54}{count:06}", format!("{kind}1DATA"))), MARK];
    for (trailer, error) in [
        (vec![], "block 6 at offset 270: DATA has no trailer label: the tape is cut short"),
        (trailer("EOF", 2), "DATA has 1 blocks, but its label says 2"),
        (trailer("EOV", 1), "the data set goes on to another tape"),
    ] {
        let folder = TempDir::new().unwrap();
        let refusal =
            open(&write(&folder, "t.aws", &[&header[..], &trailer].concat()), ":DATA").unwrap_err();
        assert!(refusal.ends_with(error), "{refusal}");
    }
}

#[test]
fn a_host_file_comes_before_a_reference() {
    let folder = TempDir::new().unwrap();
    let named = |suffix| format!("{}{suffix}", folder.path().join("a (1).aws").display());
    write(&folder, "a (1).aws", &[card("A")]);
    let reference = Reference::parse(named(":2(A)(B)")).unwrap();
    assert_eq!(reference.to_string(), named(":2(A)(B)"));
    assert_eq!(
        (reference.data_set, reference.members),
        (Some(Selector::Number(2)), vec!["A".into(), "B".into()])
    );
    fs::write(named(":2"), "").unwrap();
    for suffix in ["", ":", ":2", "x:1"] {
        assert_eq!(Reference::parse(named(suffix)), None, "{suffix}");
    }
}

#[test]
#[ignore = "needs Hercules"]
fn live_hercules_reads_our_tapes_and_we_read_its() {
    let folder = TempDir::new().unwrap();
    let items = [card("A").repeat(400), vec![7; 65_535], MARK, vec![1, 2, 3], MARK, MARK];
    for name in ["t.aws", "t.het"] {
        write(&folder, name, &items);
        for (index, options) in ["-d", "-z", "-b", "-s", "-z -c 4096"].into_iter().enumerate() {
            hercules_tool(folder.path(), &format!("hetupd {options} {name} {index}{name}"));
            assert_eq!(contents(&folder.path().join(format!("{index}{name}"))), items, "{options}");
        }
    }
}
