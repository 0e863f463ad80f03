//! Any bytes as an object deck, which is then linked and written again.
#![no_main]

use s360jit_guest::Address;
use s360jit_link::{LinkOptions, Placement, Producer, is_deck, link, read_deck, write_deck};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    is_deck(bytes);
    for producer in [None, Some(Producer::Standard), Some(Producer::Z390), Some(Producer::Absolute)]
    {
        let Ok(deck) = read_deck("fuzz.obj", bytes, producer) else { continue };
        for placement in [Placement::At(Address::new(0x10000)), Placement::AsAssembled] {
            let options = LinkOptions { placement, entry: deck.entry.clone() };
            let Ok(image) = link(&deck.modules, &options) else { continue };
            let mut end = 0;
            for (start, text) in &image.text {
                assert!(start.index() >= end, "the runs of text ascend");
                end = start.index() + text.len();
            }
            assert!(end <= Address::SPACE as usize);
        }
        for module in &deck.modules {
            _ = write_deck(module);
        }
    }
});
