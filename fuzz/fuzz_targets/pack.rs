//! Any bytes as a CKD or CCKD pack. Its data sets are read, and a track is written.
#![no_main]

use s360jit_media::{Access, Pack, Selector, TrackAddress, Volume};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    if let Ok(mut volume) = Volume::open(file.path()) {
        for number in 1..=volume.data_sets().len().min(20) as u32 {
            _ = volume.read(&Selector::Number(number));
        }
    }
    let Ok(mut pack) = Pack::open(file.path(), Access::ReadWrite) else { return };
    let address = TrackAddress { cylinder: 0, head: 1 };
    let Ok(track) = pack.track(address) else { return };
    track.append(99, b"KEY", &[7; 200]);
    let written: Vec<_> = track.records().collect();
    pack.flush().unwrap();
    drop(pack);
    let mut pack = Pack::open(file.path(), Access::ReadOnly).unwrap();
    assert!(pack.track(address).unwrap().records().eq(written));
});
