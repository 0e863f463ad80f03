//! What is kept of a region once it is planned.

use super::claims::{Claim, Owner, Stake};
use crate::region::Region;
use crate::runtime::{RegionId, UnmarkedWindow};
use crate::translate::ExitSite;
use crate::view;
use s360jit_guest::{Address, AddressRange, BlockTables, Guest, Marks};
use std::cell::Cell;

/// The binding of a page that was not in storage. No entry of a block table equals it.
const UNBOUND: u32 = u32::MAX;

/// A region is good for certain bytes at certain logical addresses. It runs only while it is
/// *bound* to storage that has those bytes, and is kept for them to come back when they go.
#[derive(Debug)]
pub struct Record {
    pub instructions: Vec<Address>,
    pub entries: Vec<Address>,
    /// The host address of its code. `None` while it is being compiled.
    pub code: Option<usize>,
    /// Its exits, each with its recent failures.
    pub exits: Vec<(ExitSite, Failures)>,
    /// The smaller region, which runs until this one is ready.
    pub replaces: Option<RegionId>,
    pub(super) is_bound: bool,
    dependencies: Vec<(AddressRange, Vec<u8>)>,
    settled: Vec<AddressRange>,
    pages: Vec<Address>,
    /// For each page, the entry that a block table must have for it. The code reads these.
    bindings: Box<[Cell<u32>]>,
    pub(super) windows: Box<[UnmarkedWindow]>,
}

/// How often an exit has been taken since an instruction count.
#[derive(Clone, Copy, Debug, Default)]
pub struct Failures {
    pub count: u32,
    pub since: u64,
}

impl Record {
    pub fn new(region: &Region, replaces: Option<RegionId>) -> Self {
        Self {
            instructions: region.instructions().iter().map(|decoded| decoded.at).collect(),
            entries: region.entries.iter().map(|&entry| region[entry].start).collect(),
            code: None,
            exits: Vec::new(),
            replaces,
            is_bound: false,
            dependencies: region.dependencies.clone(),
            settled: region.settled.clone(),
            pages: region.pages.clone(),
            bindings: region.pages.iter().map(|_| Cell::new(UNBOUND)).collect(),
            windows: region.window_anchors.iter().copied().map(UnmarkedWindow::new).collect(),
        }
    }

    /// The host addresses of its bindings and of its windows, for its code.
    pub fn addresses(&self) -> (usize, usize) {
        (self.bindings.as_ptr().expose_provenance(), self.windows.as_ptr().expose_provenance())
    }

    /// Whether the program now sees the region's bytes, as far as they are in storage.
    pub(super) fn suits(&self, guest: &Guest) -> bool {
        let is_intact = |(range, bytes): &(AddressRange, Vec<u8>)| {
            let start = view::absolute(guest, range.start);
            start.is_none_or(|start| guest.storage.bytes()[start.index()..].starts_with(bytes))
        };
        let mut settled = self.settled.iter().flat_map(|range| range.addresses());
        self.dependencies.iter().all(is_intact)
            && settled.all(|at| !guest.storage.marks(at).intersects(Marks::CODE))
    }

    /// Takes each page to be where the program now sees it.
    pub(super) fn set_bindings(&self, guest: &Guest) {
        for (&page, binding) in self.pages.iter().zip(&self.bindings) {
            let absolute = view::absolute(guest, page);
            binding.set(absolute.map_or(UNBOUND, |at| at.get() + BlockTables::BIAS - page.get()));
        }
    }

    /// Where the bindings put one of the region's addresses.
    pub fn absolute(&self, at: Address) -> Option<Address> {
        let page = self.pages.binary_search(&Address::of_block(at.block())).ok()?;
        Some(self.bindings[page].get()).filter(|&entry| entry != UNBOUND).map(|entry| at + entry)
    }

    /// What the region claims under its bindings.
    pub(super) fn claims(&self, id: RegionId) -> Vec<Claim> {
        let claim = |range, stake| Claim { owner: Owner::Region(id), range, stake };
        let values = self.dependencies.iter().filter_map(|&(range, _)| {
            let absolute = AddressRange::new(self.absolute(range.start)?, range.length);
            Some(claim(absolute, Stake::Values(range.start)))
        });
        values.chain(self.settled.iter().map(|&range| claim(range, Stake::NoMarks))).collect()
    }
}
