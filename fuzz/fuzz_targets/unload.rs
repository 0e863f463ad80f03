//! Any bytes as a library that IEBCOPY has unloaded, which is unloaded and loaded again.
#![no_main]

use s360jit_media::{Attributes, Contents, DataSet, RecordFormat};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Each record follows its length, as `get --raw` writes them.
    let (mut rest, mut records) = (bytes, Vec::new());
    while let Some((&[high, low, _, _], after)) = rest.split_first_chunk() {
        let length = usize::from(u16::from_be_bytes([high, low])).saturating_sub(4);
        let record;
        (record, rest) = after.split_at(length.min(after.len()));
        records.push(record);
    }
    let attributes = Attributes::new(RecordFormat::VS, 0, 4096);
    let unloaded = DataSet::sequential(None, attributes, attributes.blocks(records).unwrap());
    let Ok(loaded) = unloaded.unwrapped() else { return };
    let Ok(again) = loaded.unload() else { return };
    let entries = |data_set: DataSet| match data_set.contents {
        Contents::Library(it) => it.directory().iter().map(|it| it.0.name).collect::<Vec<_>>(),
        Contents::Sequential(_) => unreachable!("only a library can be unloaded"),
    };
    assert_eq!(entries(again.unwrapped().unwrap()), entries(loaded));
});
