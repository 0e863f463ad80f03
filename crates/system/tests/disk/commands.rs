//! What the comparison with Hercules cannot show.

use crate::channel::{self, ADDRESS, Ccw, Ending};
use s360jit_media::DiskModel;
use s360jit_system::Disk;
use std::fs;
use std::path::PathBuf;
use tempfile::TempDir;

const MODEL: DiskModel = DiskModel::IBM_2314;
const DONE: u8 = 0x0C;
const NO_RECORD: [u8; 2] = [0, 0x08];

struct Drive {
    folder: TempDir,
    path: PathBuf,
}

impl Drive {
    /// A pack whose second track has three records, each with a key of one byte and two of data.
    fn new(is_compressed: bool) -> Self {
        let folder = TempDir::new().unwrap();
        let drive = Self { path: folder.path().join("pack"), folder };
        channel::create(&drive.path, MODEL, is_compressed);
        let record =
            |number, body: &[u8]| Ccw::new(0x1D, [&[0, 0, 0, 1, number, 1, 0, 2], body].concat());
        let program = [find(0), record(1, b"aAA"), record(2, b"bBB"), record(3, b"cCB")];
        assert_eq!(run(&mut drive.open(&[]), &program).status, DONE);
        drive
    }

    fn open(&self, options: &[&str]) -> Disk {
        channel::open(&self.path, MODEL, options)
    }
}

fn find(record: u8) -> Ccw {
    Ccw::new(0x31, [0, 0, 0, 1, record]).until_found()
}

fn read_data() -> Ccw {
    Ccw::new(0x06, [0; 2])
}

fn run(disk: &mut Disk, program: &[Ccw]) -> Ending {
    channel::run(disk, &[&[Ccw::new(0x07, [0, 0, 0, 0, 0, 1])], program].concat())
}

fn last_read(disk: &mut Disk, program: &[Ccw]) -> Vec<u8> {
    let mut ending = run(disk, program);
    assert_eq!(ending.status, DONE);
    ending.areas.pop().unwrap()
}

/// Changes the first record, and returns what it held.
fn exchange(disk: &mut Disk, new: &[u8; 2]) -> Vec<u8> {
    let old = last_read(disk, &[find(1), read_data()]);
    assert_eq!(run(disk, &[find(1), Ccw::new(0x05, *new)]).status, DONE);
    old
}

#[test]
fn space_count_passes_a_count_field() {
    let program = [find(1), Ccw::new(0x0F, [1, 0, 2]), Ccw::new(0x0E, [0; 3])];
    assert_eq!(last_read(&mut Drive::new(false).open(&[]), &program), b"bBB");
}

#[test]
fn a_file_scan_compares_key_and_data_where_the_argument_is_not_all_ones() {
    let drive = Drive::new(false);
    let disk = &mut drive.open(&[]);
    let scan = |code, argument: &[u8]| [Ccw::new(code, argument).until_found(), read_data()];
    assert_eq!(last_read(disk, &scan(0x2D, b"\xFF\xFFB")), b"CB");
    assert_eq!(last_read(disk, &scan(0x4D, b"a\xFF\xFF")), b"CB");
    assert_eq!(last_read(disk, &scan(0x6D, b"a\xFF\xFF")), b"BB");
    assert_eq!(run(disk, &scan(0x2D, b"\xFFZ\xFF")).sense[..2], NO_RECORD);
}

#[test]
fn only_the_first_segment_of_an_overflow_record_gives_its_count_and_key() {
    let drive = Drive::new(false);
    let disk = &mut drive.open(&[]);
    let record = [&[0, 0, 0, 0, 4, 1, 0, 2], &b"zZZ"[..]].concat();
    let find = Ccw::new(0x31, [0, 0, 0, 0, 3]).until_found();
    let after_label = |ccw| [Ccw::new(0x13, [0]), find.clone(), ccw];
    assert_eq!(run(disk, &after_label(Ccw::new(0x01, &*record))).status, DONE);
    assert_eq!(
        last_read(disk, &after_label(Ccw::new(0x1E, [0; 13]))),
        [&record, &b"AA"[..]].concat()
    );
}

#[test]
fn a_search_for_another_home_address_ends() {
    let program = [Ccw::new(0x39, [0, 0, 0, 2]).until_found(), read_data()];
    assert_eq!(run(&mut Drive::new(false).open(&[]), &program).sense[..2], NO_RECORD);
}

#[test]
fn a_seek_may_follow_read_ipl() {
    let program = [Ccw::new(0x02, [0; 24]), Ccw::new(0x07, [0, 0, 0, 0, 0, 1]), read_data()];
    assert_eq!(last_read(&mut Drive::new(false).open(&[]), &program), b"AA");
}

#[test]
fn a_snapshot_and_fake_writes_change_no_file() {
    for is_compressed in [false, true] {
        let drive = Drive::new(is_compressed);
        let before = fs::read(&drive.path).unwrap();
        let snapshot = Disk::open(MODEL.device_type, ADDRESS, &drive.path, &[], true).unwrap();
        for mut disk in [snapshot, drive.open(&["ro", "fakewrite"])] {
            assert_eq!(exchange(&mut disk, b"11"), b"AA");
            assert_eq!(exchange(&mut disk, b"22"), b"11");
        }
        assert!(fs::read(&drive.path).unwrap() == before);
    }
}

#[test]
fn a_shadow_file_takes_the_writes_to_a_protected_pack() {
    let drive = Drive::new(true);
    let before = fs::read(&drive.path).unwrap();
    let pattern = format!("sf={}", drive.folder.path().join("shadow_*.cckd").display());
    assert_eq!(exchange(&mut drive.open(&["ro", &pattern]), b"11"), b"AA");
    assert_eq!(exchange(&mut drive.open(&[&pattern]), b"22"), b"11");
    assert!(drive.folder.path().join("shadow_1.cckd").exists());
    assert!(fs::read(&drive.path).unwrap() == before);
}

#[test]
fn the_wrong_pack_or_option_is_refused() {
    let drive = Drive::new(false);
    let refusal = |device_type, options: &[String]| {
        Disk::open(device_type, ADDRESS, &drive.path, options, false).err().unwrap().to_string()
    };
    assert!(refusal(0x3330, &[]).ends_with("pack: this is no pack for a 3330"));
    assert!(refusal(0x2314, &["cu=3990".into()]).ends_with("pack: a disk has no option cu=3990"));
}
