use crate::common::{blank_pack, hercules_tool, lines, open, recorded};
use s360jit_media::{Access, BlankPack, DiskModel, Pack, Track, TrackAddress, Volume};
use s360jit_testkit::Random;
use std::collections::HashMap;
use std::fs;
use std::path::Path;
use tempfile::TempDir;

/// The data of each track's records, for the tracks that have been written.
type Written = HashMap<TrackAddress, Vec<Vec<u8>>>;

/// Replaces a track's records after record 0.
pub fn rewrite(track: &mut Track, records: &[Vec<u8>]) {
    track.erase(track.record_at(Track::START).unwrap().end());
    for (number, data) in (1..).zip(records) {
        assert!(track.append(number, &[], data));
    }
}

pub fn data_on(track: &Track) -> Vec<Vec<u8>> {
    track.records().skip(1).map(|record| track.bytes()[record.data()].to_vec()).collect()
}

/// Writes tracks that are empty, that compress well and that do not compress.
fn scribble(pack: &mut Pack, seed: u64, written: &mut Written) {
    let mut random = Random::new(seed);
    for _ in 0..400 {
        let address =
            TrackAddress { cylinder: random.range(1..30) as u16, head: random.range(0..20) as u16 };
        let records = (0..random.range(0..4)).map(|_| {
            let length = random.range(0..2) * random.range(0..2000);
            if random.percent(50) { random.bytes(length) } else { vec![0x40; length as usize] }
        });
        let records: Vec<_> = records.collect();
        rewrite(pack.track(address).unwrap(), &records);
        written.insert(address, records);
    }
}

fn assert_holds(mut pack: Pack, written: &Written) {
    for (&address, records) in written {
        assert_eq!(&data_on(pack.track(address).unwrap()), records, "{address}");
    }
}

fn writable(path: &Path) -> Pack {
    Pack::open(path, Access::ReadWrite).unwrap()
}

#[test]
fn the_table_of_contents_leads_through_every_extent() {
    let path = recorded("vs1.cckd");
    assert_eq!(Volume::open(&path).unwrap().serial(), Some("WORK01"));
    let numbers = |count| (1..=count).map(|it| format!("{it:04}")).collect::<Vec<_>>();
    assert_eq!(lines(&open(&path, ":TEST.CARDS").unwrap()), numbers(400));
    assert_eq!(lines(&open(&path, ":TEST.OVERFLOW").unwrap()), numbers(3));
}

#[test]
fn the_models_hold_what_their_reference_cards_say() {
    let per_track = |key, data| DiskModel::ALL.map(|model| model.records_per_track(key, data));
    assert_eq!(per_track(44, 96), [16, 25, 39, 39, 22, 22, 47]);
    assert_eq!(per_track(8, 256), [10, 17, 28, 28, 16, 16, 36]);
}

#[test]
fn a_new_pack_is_labelled_and_replaces_no_file() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("pack");
    assert!(BlankPack { serial: "TOOLONG".into(), ..blank_pack(true) }.create(&path).is_err());
    blank_pack(true).create(&path).unwrap();
    assert!(blank_pack(false).create(&path).is_err());
    let volume = Volume::open(&path).unwrap();
    assert_eq!((volume.serial(), volume.data_sets()), (Some("BLANK"), &[][..]));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn what_is_written_is_read_again_and_its_space_is_reused() {
    for is_compressed in [false, true] {
        let folder = TempDir::new().unwrap();
        let (path, mut written) = (folder.path().join("pack"), Written::new());
        blank_pack(is_compressed).create(&path).unwrap();
        let sizes = [0; 4].map(|seed| {
            scribble(&mut writable(&path), seed, &mut written);
            path.metadata().unwrap().len()
        });
        assert_holds(writable(&path), &written);
        assert!(sizes[3] < sizes[0] * 5 / 4, "{sizes:?}");
    }
}

#[test]
fn a_snapshot_keeps_more_tracks_than_the_cache_does() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("pack");
    BlankPack { cylinders: None, ..blank_pack(true) }.create(&path).unwrap();
    let before = fs::read(&path).unwrap();
    let (mut pack, mut written) = (Pack::open(&path, Access::Snapshot).unwrap(), Written::new());
    scribble(&mut pack, 1, &mut written);
    for number in 0..4000 {
        pack.track(TrackAddress { cylinder: number / 20, head: number % 20 }).unwrap();
    }
    assert_holds(pack, &written);
    assert!(fs::read(&path).unwrap() == before);
}

#[test]
fn a_pack_is_locked_while_it_may_be_written() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("pack");
    blank_pack(true).create(&path).unwrap();
    let _pack = writable(&path);
    assert!(Volume::recognises(&path));
    assert!(Volume::open(&path).unwrap_err().to_string().contains("in use"));
}

/// Fails if `cckdcdsk` has any remark on a file.
pub fn assert_is_sound(folder: &Path, name: &str) {
    let printed = hercules_tool(folder, &format!("cckdcdsk -3 -ro {name}"));
    assert!(!printed.contains("HHCCU"), "{printed}");
}

#[test]
#[ignore = "needs Hercules"]
fn live_hercules_accepts_our_packs_and_we_accept_its() {
    let folder = TempDir::new().unwrap();
    let (folder, mut written) = (folder.path(), Written::new());
    blank_pack(true).create(&folder.join("0")).unwrap();
    let steps = [
        "cckdswap @",
        "cckdcomp @",
        "dasdcopy -q -bz2 -o cckd @ #",
        "dasdcopy -q -o ckd @ #",
        "dasdcopy -q -o cckd @ #",
    ];
    let mut name = 0;
    for (seed, step) in (0..).zip(steps) {
        scribble(&mut writable(&folder.join(name.to_string())), seed, &mut written);
        if !step.ends_with("-q -o cckd @ #") {
            assert_is_sound(folder, &name.to_string());
        }
        hercules_tool(
            folder,
            &step.replace('@', &name.to_string()).replace('#', &(name + 1).to_string()),
        );
        name += usize::from(step.contains('#'));
        assert_holds(writable(&folder.join(name.to_string())), &written);
    }
}

#[test]
#[ignore = "needs Hercules"]
fn live_hercules_accepts_our_shadow_files() {
    let folder = TempDir::new().unwrap();
    let (folder, mut written) = (folder.path(), Written::new());
    blank_pack(true).create(&folder.join("base")).unwrap();
    scribble(&mut writable(&folder.join("base")), 1, &mut written);
    let shadowed =
        Pack::open_with_shadows(&folder.join("base"), true, &folder.join("s_x"), Access::ReadWrite);
    scribble(&mut shadowed.unwrap(), 2, &mut written);
    assert_is_sound(folder, "s_1");
    hercules_tool(folder, "dasdcopy -q -o ckd base sf=s_x merged");
    assert_holds(writable(&folder.join("merged")), &written);
}
