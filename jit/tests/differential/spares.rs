//! Storage that one trial hands to the next: comparing 16 MiB of fresh pages costs as much as all
//! the rest of a trial.

use s360jit_guest::{Address, AddressRange, Storage};
use std::cell::Cell;

const PAGE: usize = 4096;
/// Pages that have been written are slower to compare than untouched ones, and they add up.
const MOST_USES: u32 = 100;

thread_local! {
    static SPARES: Cell<Option<[Storage; 2]>> = const { Cell::new(None) };
    static USES: Cell<u32> = const { Cell::new(0) };
}

/// Two blank storages.
pub fn take() -> [Storage; 2] {
    USES.set((USES.get() + 1) % MOST_USES);
    SPARES.take().filter(|_| USES.get() != 0).unwrap_or_default()
}

/// The storages must have the same bytes, and no marks.
pub fn give_back(mut storages: [Storage; 2]) {
    let pages = (0..).step_by(PAGE).zip(storages[0].bytes().chunks(PAGE));
    let used = pages.filter(|&(_, page)| page != [0; PAGE]).map(|(start, _)| Address::new(start));
    let used: Vec<_> = used.collect();
    for storage in &mut storages {
        storage.replace_journal(None);
        used.iter().for_each(|&start| storage.fill(AddressRange::new(start, PAGE as u32), 0));
    }
    // After a stray MVCL, fresh pages are the cheaper.
    SPARES.set((used.len() < 256).then_some(storages));
}
