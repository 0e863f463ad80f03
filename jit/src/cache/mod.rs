//! The strips and regions that exist, where they can be entered, and the bytes that they rely on.
//!
//! This alone keeps stale code from running: whatever is in the entry table has its claims, and a
//! change to a claimed byte takes it out.

mod claims;
mod record;
mod strips;

pub use claims::{Claim, Owner, Stake};
pub use record::{Failures, Record};

use crate::host::CodeMemory;
use crate::profile::Arrivals;
use crate::runtime::RegionId;
use claims::Claims;
use rustc_hash::FxHashMap;
use s360jit_guest::{Address, AddressRange, Guest, Storage};
use strips::{Strip, StripEntry};

/// The regions that are kept for one address, at which different code comes and goes.
const MOST_VARIANTS: usize = 16;

pub struct Cache {
    /// By their absolute addresses.
    strips: FxHashMap<Address, Strip>,
    strip_entries: FxHashMap<Address, StripEntry>,
    regions: FxHashMap<RegionId, Record>,
    /// For each logical address, the regions that have an entry there, the newest last.
    variants: FxHashMap<Address, Vec<RegionId>>,
    /// For each absolute address, the region that the entry table leads to.
    linked: FxHashMap<Address, RegionId>,
    /// The bound regions that have windows.
    with_windows: Vec<RegionId>,
    claims: Claims,
    last_id: u32,
    pub arrivals: Arrivals,
    pub code: CodeMemory,
}

impl Cache {
    pub fn new(warm: Option<u8>) -> Self {
        Self {
            strips: FxHashMap::default(),
            strip_entries: FxHashMap::default(),
            regions: FxHashMap::default(),
            variants: FxHashMap::default(),
            linked: FxHashMap::default(),
            with_windows: Vec::new(),
            claims: Claims::default(),
            last_id: 0,
            arrivals: Arrivals::new(warm),
            code: CodeMemory::default(),
        }
    }

    pub fn get(&self, id: RegionId) -> Option<&Record> {
        self.regions.get(&id)
    }

    pub fn get_mut(&mut self, id: RegionId) -> Option<&mut Record> {
        self.regions.get_mut(&id)
    }

    /// The region that is entered at an absolute address.
    pub fn region_at(&self, absolute: Address) -> Option<RegionId> {
        self.linked.get(&absolute).copied()
    }

    /// The code that is entered at an absolute address.
    pub fn owner_at(&self, absolute: Address) -> Option<Owner> {
        let strip = || self.strip_entries.get(&absolute).map(|entry| Owner::Strip(entry.strip));
        self.region_at(absolute).map(Owner::Region).or_else(strip)
    }

    /// The claims on any byte of an absolute range.
    pub fn claims_on(&self, range: AddressRange) -> impl Iterator<Item = &Claim> {
        self.claims.on(range)
    }

    /// Gives a planned region its number.
    pub fn admit(&mut self, record: Record, storage: &mut Storage) -> RegionId {
        self.last_id += 1;
        let id = RegionId(self.last_id);
        for entry in &record.entries {
            let variants = self.variants.entry(*entry).or_default();
            variants.push(id);
            if variants.len() > MOST_VARIANTS {
                let oldest = variants[0];
                self.discard(Owner::Region(oldest), storage);
            }
        }
        self.regions.insert(id, record);
        id
    }

    /// Makes a compiled region run where the program now sees its bytes. False if it sees others.
    pub fn bind(&mut self, id: RegionId, guest: &mut Guest) -> bool {
        let Some(code) = self.get(id).and_then(|it| it.code.filter(|_| it.suits(guest))) else {
            return false;
        };
        self.suspend(Owner::Region(id), &mut guest.storage);
        self.regions[&id].set_bindings(guest);
        self.make_way_for(id, &mut guest.storage);
        for claim in self.regions[&id].claims(id) {
            self.claim(claim, &mut guest.storage);
        }
        let Some(record) = self.regions.get_mut(&id) else { return false };
        record.is_bound = true;
        for window in &record.windows {
            window.open(&guest.model);
            let code = self.claims.all().filter(|claim| claim.is_on_values());
            code.for_each(|claim| window.exclude(claim.range));
        }
        self.with_windows.extend((!record.windows.is_empty()).then_some(id));
        for &entry in &record.entries {
            self.arrivals.warm_up(entry);
            if let Some(absolute) = record.absolute(entry) {
                self.linked.insert(absolute, id);
                self.code.link(absolute, Some(code));
            }
        }
        true
    }

    /// Binds the newest region that can be entered at the PSW's address and suits the guest.
    pub fn revive(&mut self, guest: &mut Guest) -> bool {
        let variants = self.variants.get(&guest.cpu.psw.address).cloned().unwrap_or_default();
        variants.into_iter().rev().any(|id| self.bind(id, guest))
    }

    /// Adds a claim. If that marks bytes, no region may go on storing there unchecked.
    fn claim(&mut self, claim: Claim, storage: &mut Storage) {
        if claim.is_on_values() {
            let rivals = self.claims.on(claim.range).filter(|other| !other.is_on_values());
            for rival in rivals.map(|rival| rival.owner).collect::<Vec<_>>() {
                self.suspend(rival, storage);
            }
            let windows = self.with_windows.iter().flat_map(|id| &self.regions[id].windows);
            windows.for_each(|window| window.exclude(claim.range));
        }
        self.claims.add(claim, storage);
    }

    /// Stops code from running and withdraws its claims. A region can be bound again.
    pub fn suspend(&mut self, owner: Owner, storage: &mut Storage) {
        match owner {
            Owner::Strip(absolute) => self.remove_strip(absolute, storage),
            Owner::Region(id) => {
                let Some(record) = self.regions.get_mut(&id).filter(|it| it.is_bound) else {
                    return;
                };
                record.is_bound = false;
                for claim in record.claims(id) {
                    self.claims.release(owner, claim.range, storage);
                }
                self.with_windows.retain(|&other| other != id);
                let entries = record.entries.iter().filter_map(|&entry| record.absolute(entry));
                for absolute in entries.collect::<Vec<_>>() {
                    if self.region_at(absolute) == Some(id) {
                        self.linked.remove(&absolute);
                        self.relink(absolute);
                    }
                }
            }
        }
    }

    /// Points an entry at its strip, if it has one, unless a region has taken it.
    fn relink(&mut self, absolute: Address) {
        if self.region_at(absolute).is_none() {
            self.code.link(absolute, self.strip_entries.get(&absolute).map(|entry| entry.code));
        }
    }

    /// Drops code for good. It stays in memory until the next flush.
    pub fn discard(&mut self, owner: Owner, storage: &mut Storage) {
        self.suspend(owner, storage);
        let Owner::Region(id) = owner else { return };
        for entry in self.regions.remove(&id).into_iter().flat_map(|record| record.entries) {
            self.variants.entry(entry).or_default().retain(|&other| other != id);
        }
    }

    /// Drops the regions. Their code stays in memory until the next flush.
    pub fn discard_regions(&mut self, storage: &mut Storage) {
        for id in self.regions.keys().copied().collect::<Vec<_>>() {
            self.discard(Owner::Region(id), storage);
        }
    }

    /// Drops everything and frees all host code.
    pub fn flush(&mut self, storage: &mut Storage) {
        self.claims.clear(storage);
        self.strips.clear();
        let strips = self.strip_entries.drain().map(|(absolute, _)| absolute);
        for absolute in strips.chain(self.linked.drain().map(|(absolute, _)| absolute)) {
            self.code.link(absolute, None);
        }
        (self.regions, self.variants, self.with_windows) = Default::default();
        self.code.clear();
    }
}
