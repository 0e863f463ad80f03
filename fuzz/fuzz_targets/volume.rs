//! Any bytes as an AWS, HET or SIMH tape, or an XMIT file. Each data set is read, and sent again.
#![no_main]

use s360jit_media::{Access, Found, Selector, Tape, Volume};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    if let Ok(mut volume) = Volume::salvage(file.path()) {
        for number in 1..=volume.data_sets().len().min(20) as u32 {
            _ = volume.read(&Selector::Number(number)).map(|data_set| data_set.to_xmit());
        }
    }
    let Ok(mut tape) = Tape::open(file.path(), Access::ReadOnly) else { return };
    let (mut block, mut passed) = (Vec::new(), Vec::new());
    while let Ok(found @ (Found::Block | Found::Mark)) = tape.read(&mut block) {
        passed.push((found, block.len()));
    }
    for item in passed.into_iter().rev() {
        assert_eq!((tape.read_backward(&mut block).unwrap(), block.len()), item);
    }
});
