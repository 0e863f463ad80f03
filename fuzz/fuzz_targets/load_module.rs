//! Any bytes as a member of a load library, which is then placed, taken apart and edited again.
#![no_main]

use s360jit_guest::Address;
use s360jit_link::{Directory, Instructions, LoadModule};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Each block follows a byte of length. The first is the directory entry's user data.
    let mut rest = bytes;
    let mut blocks = std::iter::from_fn(|| {
        let (&length, after) = rest.split_first()?;
        let block;
        (block, rest) = after.split_at_checked(length.into())?;
        Some(block)
    });
    let Some(Ok(directory)) = blocks.next().map(|data| Directory::read(data, true)) else { return };
    let Ok(module) = LoadModule::read(&directory, blocks) else { return };
    if let Ok(image) = module.place("FUZZ", Address::new(0x10000), directory.entry) {
        for (start, text) in image.segments.iter().chain([&image]).flat_map(|part| &part.text) {
            assert!(image.extent.covers(*start, text.len() as u32));
        }
    }
    if let Ok(edited) = LoadModule::link(&[module.to_module("FUZZ")], &Instructions::default()) {
        _ = edited.module.write(1024);
    }
});
