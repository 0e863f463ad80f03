//! No damage makes a reader panic, and an error says where the damage is.

use crate::common::{blank_pack, open, recorded};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use s360jit_media::{Access, BlankPack, Contents, Pack, Selector, Tape, TrackAddress, Volume};
use std::fs;
use std::io::Write;
use std::path::PathBuf;
use tempfile::TempDir;

fn saved(name: &str, bytes: &[u8]) -> (TempDir, PathBuf) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join(name);
    fs::write(&path, bytes).unwrap();
    (folder, path)
}

#[track_caller]
fn assert_refused(name: &str, bytes: &[u8], suffix: &str, error: &str) {
    let (folder, path) = saved(name, bytes);
    let refusal = open(&path, suffix).unwrap_err();
    assert_eq!(refusal, format!("{}/{error}", folder.path().display()));
}

fn xmit() -> Vec<u8> {
    open(&recorded("vs1.het"), ":TEST.LOAD").unwrap().to_xmit().unwrap()
}

fn plain_pack() -> Vec<u8> {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("pack");
    BlankPack { cylinders: Some(1), ..blank_pack(false) }.create(&path).unwrap();
    fs::read(path).unwrap()
}

#[test]
fn a_cut_tape_yields_what_comes_before_the_cut() {
    let whole = fs::read(recorded("vs1.het")).unwrap();
    let (_folder, path) = saved("t.het", &whole[..whole.len() - 20]);
    assert_eq!(open(&path, ":1"), open(&recorded("vs1.het"), ":1"));
    let refusal = open(&path, ":3").unwrap_err();
    assert!(
        refusal.contains("t.het: block ") && refusal.ends_with("cut short by 8 bytes"),
        "{refusal}"
    );
    assert_eq!(Volume::open(&path).unwrap_err().to_string(), refusal);
}

#[test]
fn a_cut_xmit_file_is_refused_with_its_record() {
    assert_refused("x", &xmit()[..120], "", "x: record 2 at offset 100: the file is cut short");
}

#[test]
fn a_damaged_pack_is_refused_with_its_track() {
    const SECOND_TRACK: usize = 512 + 7680;
    const PLACE: &str = "p: the track at cylinder 0, head 1";
    let whole = plain_pack();
    assert_refused("p", &whole[..SECOND_TRACK + 9], "", &format!("{PLACE}: the file is cut short"));
    for (offset, cause) in [(4, "its home address is wrong"), (11, "its records run past its end")]
    {
        let mut bytes = whole.clone();
        bytes[SECOND_TRACK + offset] = 0x77;
        assert_refused("p", &bytes, "", &format!("{PLACE}: {cause}"));
    }
}

#[test]
fn a_compressed_pack_whose_tracks_overlap_is_not_written() {
    let mut bytes = fs::read(recorded("vs1.cckd")).unwrap();
    let table = u32::from_le_bytes(bytes[1024..1028].try_into().unwrap()) as usize;
    bytes.copy_within(table..table + 8, table + 8);
    let (_folder, path) = saved("p", &bytes);
    let refusal = Pack::open(&path, Access::ReadWrite).unwrap_err().to_string();
    assert!(
        refusal.ends_with("cylinder 0, head 1: it overlaps another part of the file"),
        "{refusal}"
    );
}

fn het_block(length: usize) -> Vec<u8> {
    let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::best());
    encoder.write_all(&vec![0; length]).unwrap();
    let packed = encoder.finish().unwrap();
    [&(packed.len() as u16).to_le_bytes()[..], &[0, 0, 0xA1, 0], &packed].concat()
}

#[test]
fn a_block_and_a_data_set_have_limits() {
    let error = "t: block 1 at offset 0: the data expands to more than the limit of 1048576 bytes";
    assert_refused("t", &het_block((1 << 20) + 1), "", error);
    let (_folder, path) = saved("x", &xmit());
    fs::File::options().write(true).open(&path).unwrap().set_len(513 << 20).unwrap();
    assert!(
        open(&path, "").unwrap_err().ends_with("the data set is larger than the limit of 512 MiB")
    );
}

/// Reads all that can be read, and writes it again.
fn exercise(bytes: &[u8]) {
    let (_folder, path) = saved("volume", bytes);
    if let Ok(mut volume) = Volume::salvage(&path) {
        for number in 1..=volume.data_sets().len() as u32 {
            _ = volume.read(&Selector::Number(number)).map(|data_set| data_set.to_xmit());
        }
    }
    if let Ok(mut pack) = Pack::open(&path, Access::ReadWrite) {
        _ = pack
            .track(TrackAddress { cylinder: 0, head: 2 })
            .map(|track| track.append(9, &[], &[1; 99]));
    }
}

/// The load library on an unlabelled tape, with nothing compressed.
fn unloaded_tape() -> Vec<u8> {
    let (_folder, path) = saved("t.aws", &[]);
    let mut tape = Tape::open(&path, Access::ReadWrite).unwrap();
    let unloaded = open(&recorded("vs1.het"), ":TEST.LOAD").unwrap().unload().unwrap();
    let Contents::Sequential(blocks) = unloaded.contents else { panic!("it is still a library") };
    blocks.iter().for_each(|block| tape.write(&block.data).unwrap());
    fs::read(path).unwrap()
}

#[test]
fn no_damage_makes_a_reader_panic() {
    let [tape, pack] = ["vs1.het", "vs1.cckd"].map(|name| fs::read(recorded(name)).unwrap());
    for whole in [tape, pack, xmit(), unloaded_tape(), plain_pack()] {
        proptest!(ProptestConfig::with_cases(100), |(changes in vec(any::<(Index, u8)>(), 1..6))| {
            let mut bytes = whole.clone();
            // The rest of the plain pack is empty tracks.
            changes.iter().for_each(|(at, byte)| bytes[at.index(whole.len().min(12_000))] = *byte);
            exercise(&bytes);
        });
    }
}
