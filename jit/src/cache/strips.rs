//! The cache's strips: their entries, their claims and their direct jumps.

use super::{Cache, Claim, Owner, Stake};
use crate::host::DirectJump;
use crate::quick;
use crate::runtime::RegionId;
use s360jit_guest::{Address, AddressRange, Storage};

#[derive(Debug)]
pub struct Strip {
    /// The logical addresses from its first instruction to its last.
    span: AddressRange,
    /// How far into the span each of its entries is.
    entries: Vec<u32>,
    jumps: Vec<DirectJump>,
}

#[derive(Clone, Copy, Debug)]
pub struct StripEntry {
    /// The absolute address at which its strip starts.
    pub strip: Address,
    pub code: usize,
}

impl Cache {
    /// Makes a strip run, whose code has been added. It takes its entries over from older strips.
    pub fn add_strip(&mut self, strip: &quick::Strip<'_>, storage: &mut Storage) {
        let (span, absolute) = (strip.span, strip.absolute);
        self.remove_strip(absolute, storage);
        for AddressRange { start, length } in strip.dependencies() {
            let range = AddressRange::new(absolute + start.distance_from(span.start), length);
            let claim = Claim { owner: Owner::Strip(absolute), range, stake: Stake::Values(start) };
            self.claim(claim, storage);
        }
        let mut entries = Vec::new();
        for &(at, place) in strip.entries {
            let (offset, code) = (at.distance_from(span.start), self.code.origin() + place);
            self.strip_entries.insert(absolute + offset, StripEntry { strip: absolute, code });
            self.arrivals.warm_up(at);
            self.relink(absolute + offset);
            entries.push(offset);
        }
        strip.jumps.iter().for_each(|&jump| self.code.add_jump(jump));
        self.strips.insert(absolute, Strip { span, entries, jumps: strip.jumps.to_vec() });
    }

    pub(super) fn remove_strip(&mut self, absolute: Address, storage: &mut Storage) {
        let Some(Strip { span, entries, jumps }) = self.strips.remove(&absolute) else { return };
        let length = span.length.min(Address::SPACE - absolute.get());
        self.claims.release(Owner::Strip(absolute), AddressRange::new(absolute, length), storage);
        jumps.into_iter().for_each(|jump| self.code.remove_jump(jump));
        for offset in entries {
            let entry = absolute + offset;
            if self.strip_entries.get(&entry).is_some_and(|it| it.strip == absolute) {
                self.strip_entries.remove(&entry);
                if self.region_at(entry).is_none() {
                    self.arrivals.cool(span.start + offset);
                }
                self.relink(entry);
            }
        }
    }

    /// Drops the strips that hold one of a region's entries, or their loops would never come to it.
    pub(super) fn make_way_for(&mut self, region: RegionId, storage: &mut Storage) {
        let record = &self.regions[&region];
        let entries = record.entries.iter().filter_map(|&entry| record.absolute(entry));
        let claims = entries.flat_map(|entry| self.claims.on(AddressRange::new(entry, 1)));
        for owner in claims.map(|claim| claim.owner).collect::<Vec<_>>() {
            if let Owner::Strip(absolute) = owner {
                self.remove_strip(absolute, storage);
            }
        }
    }

    /// Drops the strips, so that their memory can be used again.
    pub fn flush_strips(&mut self, storage: &mut Storage) {
        for absolute in self.strips.keys().copied().collect::<Vec<_>>() {
            self.remove_strip(absolute, storage);
        }
        self.code.clear_strips();
    }
}
