//! The regions that exist, the bytes that they rely on, and their removal when those change.

use crate::host::CodeMemory;
use crate::profile::Profile;
use crate::region::{Region, Rules};
use crate::runtime::{RegionId, UnmarkedWindow};
use crate::translate::ExitSite;
use rustc_hash::FxHashMap;
use s360jit_guest::{Address, AddressRange, Marks, Storage};
use std::collections::BTreeMap;

/// Regions are indexed by the lines of this many bytes that they rely on.
const LINE: u32 = 256;

/// What is kept of a region once it is planned.
#[derive(Debug)]
pub struct Record {
    pub root: Address,
    pub instructions: Vec<Address>,
    /// How many smaller regions came before it at this root.
    pub growths: u8,
    /// The smaller region, which runs until this one is ready.
    pub replaces: Option<RegionId>,
    /// The instruction count when it was planned.
    pub planned_at: u64,
    /// Its exits, each with its recent failures. `None` while it is being compiled.
    pub exits: Option<Vec<(ExitSite, Failures)>>,
    entries: Vec<Address>,
    dependencies: Vec<AddressRange>,
    windows: Box<[UnmarkedWindow]>,
}

/// How often an exit has been taken since an instruction count.
#[derive(Clone, Copy, Debug, Default)]
pub struct Failures {
    pub count: u32,
    pub since: u64,
}

#[derive(Debug, Default)]
pub struct Cache {
    regions: FxHashMap<RegionId, Record>,
    by_line: BTreeMap<u32, Vec<RegionId>>,
    /// The newest region that can be entered at each address, or will be once it is compiled.
    owners: FxHashMap<Address, RegionId>,
    last_id: u32,
    pub code: CodeMemory,
}

impl Record {
    /// The host address of its windows, for its code.
    pub fn windows_address(&self) -> usize {
        self.windows.as_ptr().expose_provenance()
    }
}

impl Cache {
    pub fn get(&self, id: RegionId) -> Option<&Record> {
        self.regions.get(&id)
    }

    pub fn get_mut(&mut self, id: RegionId) -> Option<&mut Record> {
        self.regions.get_mut(&id)
    }

    pub fn owner(&self, entry: Address) -> Option<RegionId> {
        self.owners.get(&entry).copied()
    }

    /// Records a plan and marks the bytes that it relies on, so that a store into them is noticed
    /// even while it is being compiled.
    pub fn admit(
        &mut self,
        region: &Region,
        storage: &mut Storage,
        profile: &mut Profile,
    ) -> RegionId {
        self.last_id += 1;
        let id = RegionId(self.last_id);
        for &range in &region.dependencies {
            storage.mark(range, Marks::CODE);
            for line in lines_of(range) {
                let ids = self.by_line.entry(line).or_default();
                ids.extend(Some(id).filter(|id| ids.last() != Some(id)));
            }
        }
        for window in self.regions.values().flat_map(|record| &record.windows) {
            window.exclude(&region.dependencies);
        }
        let instructions: Vec<_> = region.instructions().iter().map(|decoded| decoded.at).collect();
        for &at in &instructions {
            if let Some(site) = profile.site_mut(at) {
                site.count_compilation();
                (site.regions, site.pending_regions, site.heat) =
                    (site.regions + 1, site.pending_regions + 1, 0);
            }
        }
        let entries: Vec<_> = region.entries.iter().map(|&entry| region[entry].start).collect();
        self.owners.extend(entries.iter().map(|&entry| (entry, id)));
        let window = |&anchor| self.unmarked_around(anchor, &region.rules, storage);
        let record = Record {
            root: region.root,
            instructions,
            growths: 0,
            replaces: None,
            planned_at: 0,
            exits: None,
            entries,
            dependencies: region.dependencies.clone(),
            windows: region.window_anchors.iter().map(window).collect(),
        };
        self.regions.insert(id, record);
        id
    }

    fn unmarked_around(&self, anchor: Address, rules: &Rules, storage: &Storage) -> UnmarkedWindow {
        let window = UnmarkedWindow::new(anchor, &rules.model);
        let code_in = |(&line, _): (&u32, _)| {
            let bytes = AddressRange::new(Address::new(line * LINE), LINE).addresses();
            bytes.filter(|&at| storage.marks(at).intersects(Marks::CODE))
        };
        let line = anchor.get() / LINE;
        let below = self.by_line.range(..=line).flat_map(code_in).rfind(|&at| at < anchor);
        let above = self.by_line.range(line..).flat_map(code_in).find(|&at| at >= anchor);
        window.exclude(&Vec::from_iter(
            below.into_iter().chain(above).map(|at| AddressRange::new(at, 1)),
        ));
        window
    }

    /// Makes a compiled region run, in place of the one that it replaces.
    pub fn activate(
        &mut self,
        id: RegionId,
        code: usize,
        exits: Vec<ExitSite>,
        storage: &mut Storage,
        profile: &mut Profile,
    ) {
        let Some(record) = self.regions.get_mut(&id) else { return };
        record.exits = Some(exits.into_iter().map(|exit| (exit, Failures::default())).collect());
        record.entries.iter().for_each(|&entry| self.code.link(entry, code, id));
        for &at in &record.instructions {
            if let Some(site) = profile.site_mut(at) {
                (site.pending_regions, site.heat) = (site.pending_regions - 1, 0);
            }
        }
        if let Some(smaller) = record.replaces {
            self.discard(smaller, storage, profile);
        }
    }

    /// The regions that rely on a byte.
    pub fn relying_on(&self, at: Address) -> Vec<RegionId> {
        let candidates = self.by_line.get(&(at.get() / LINE)).into_iter().flatten().copied();
        candidates
            .filter(|id| self.regions[id].dependencies.iter().any(|range| range.covers(at, 1)))
            .collect()
    }

    /// Makes a region unreachable. Its code stays in memory until the next flush.
    pub fn discard(&mut self, id: RegionId, storage: &mut Storage, profile: &mut Profile) {
        let Some(record) = self.regions.remove(&id) else { return };
        for &entry in &record.entries {
            self.code.unlink(entry, id);
            if self.owner(entry) == Some(id) {
                self.owners.remove(&entry);
            }
        }
        for &at in &record.instructions {
            if let Some(site) = profile.site_mut(at) {
                site.pending_regions -= u16::from(record.exits.is_none());
                (site.regions, site.heat) = (site.regions - 1, 0);
            }
        }
        let mut neighbours = Vec::new();
        for &range in &record.dependencies {
            storage.unmark(range, Marks::CODE);
            for line in lines_of(range) {
                let ids = self.by_line.entry(line).or_default();
                ids.retain(|&other| other != id);
                neighbours.extend_from_slice(ids);
            }
        }
        neighbours.sort_unstable_by_key(|id| id.0);
        neighbours.dedup();
        let ranges = neighbours.iter().flat_map(|id| &self.regions[id].dependencies);
        ranges.for_each(|&range| storage.mark(range, Marks::CODE));
    }

    /// Drops every region and frees all host code.
    pub fn flush(&mut self, storage: &mut Storage) {
        for (_, record) in self.regions.drain() {
            record.dependencies.iter().for_each(|&range| storage.unmark(range, Marks::CODE));
        }
        self.by_line.clear();
        self.owners.clear();
        self.code.clear();
    }
}

fn lines_of(range: AddressRange) -> impl Iterator<Item = u32> {
    range.start.get() / LINE..=(range.start.get() + range.length - 1) / LINE
}
