//! A guest's state at one moment, kept as the pages that are not zero.

use super::log::Cursor;
use s360jit_guest::{Address, AddressRange, Cpu, Guest, Keys, Model, RecentInterruptions, Storage};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

const PAGE: usize = 4096;
const PAGES: usize = Address::SPACE as usize / PAGE;
static ZEROS: [u8; PAGE] = [0; PAGE];

pub struct Snapshot {
    pub cpu: Cpu,
    /// The first effect that had not yet happened.
    pub cursor: Cursor,
    pub model: Model,
    pages: BTreeMap<usize, Arc<[u8]>>,
    keys: Keys,
    interruptions: RecentInterruptions,
}

impl Snapshot {
    /// The state of a guest whose storage is zero outside `written`. No other page is read.
    pub fn of_loaded(guest: &Guest, written: &[AddressRange]) -> Self {
        let pages = written.iter().flat_map(|range| {
            let start = range.start.index();
            (start / PAGE..(start + range.length as usize).div_ceil(PAGE)).map(|page| page % PAGES)
        });
        Self::of_pages(guest, Cursor::default(), pages.collect::<BTreeSet<_>>(), None)
    }

    /// The state of a guest. It shares the pages that have not changed since `earlier`.
    pub fn take(guest: &Guest, cursor: Cursor, earlier: Option<&Self>) -> Self {
        let installed = (guest.model.storage_size() as usize).div_ceil(PAGE);
        Self::of_pages(guest, cursor, 0..installed, earlier)
    }

    fn of_pages(
        guest: &Guest,
        cursor: Cursor,
        numbers: impl IntoIterator<Item = usize>,
        earlier: Option<&Self>,
    ) -> Self {
        let pages = numbers.into_iter().filter_map(|number| {
            let bytes = page(&guest.storage, number);
            match earlier.and_then(|earlier| earlier.pages.get(&number)) {
                Some(old) if **old == *bytes => Some((number, Arc::clone(old))),
                _ => (*bytes != ZEROS).then(|| (number, Arc::from(bytes))),
            }
        });
        Self {
            cpu: guest.cpu,
            cursor,
            model: guest.model,
            pages: pages.collect(),
            keys: guest.storage.keys().clone(),
            interruptions: guest.interruptions.clone(),
        }
    }

    /// Gives the state to a guest whose storage is all zero.
    pub fn restore_onto_zeros(&self, guest: &mut Guest) {
        self.restore_all_but_bytes(guest);
        for (&number, bytes) in &self.pages {
            guest.storage.write(start_of(number), bytes);
        }
    }

    /// Gives the state to any guest. Only pages that differ are stored, so compiled code survives.
    pub fn restore(&self, guest: &mut Guest) {
        self.restore_all_but_bytes(guest);
        for number in 0..PAGES {
            let bytes = self.pages.get(&number).map_or(&ZEROS[..], |bytes| bytes);
            if page(&guest.storage, number) != bytes {
                guest.storage.write(start_of(number), bytes);
            }
        }
    }

    fn restore_all_but_bytes(&self, guest: &mut Guest) {
        (guest.cpu, guest.model) = (self.cpu, self.model);
        guest.interruptions.clone_from(&self.interruptions);
        guest.storage.set_keys(&self.keys);
    }

    /// This snapshot's share of the memory that its pages take.
    pub fn size(&self) -> usize {
        self.pages.values().map(|bytes| PAGE / Arc::strong_count(bytes)).sum()
    }
}

fn page(storage: &Storage, number: usize) -> &[u8] {
    &storage.bytes()[number * PAGE..][..PAGE]
}

fn start_of(page: usize) -> Address {
    Address::new((page * PAGE) as u32)
}
