//! Which compiled code has a stake in each byte of storage, and the marks that follow from that.

use crate::runtime::RegionId;
use rustc_hash::FxHashMap;
use s360jit_guest::{Address, AddressRange, Marks, Storage};

/// Claims are indexed by the lines of this many bytes that they touch.
const LINE: u32 = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    /// The strip that starts at this absolute address.
    Strip(Address),
    Region(RegionId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stake {
    /// The code relies on the bytes' values, and knows the first by this logical address.
    Values(Address),
    /// The code stores into the bytes without looking at their marks.
    NoMarks,
}

#[derive(Clone, Copy, Debug)]
pub struct Claim {
    pub owner: Owner,
    /// Absolute, and not going round the end of storage.
    pub range: AddressRange,
    pub stake: Stake,
}

/// A byte is marked as code while there is a claim on its value.
#[derive(Debug, Default)]
pub struct Claims {
    by_line: FxHashMap<u32, Vec<Claim>>,
}

impl Claim {
    pub fn is_on_values(&self) -> bool {
        self.stake != Stake::NoMarks
    }
}

impl Claims {
    pub fn add(&mut self, claim: Claim, storage: &mut Storage) {
        if claim.is_on_values() {
            storage.mark(claim.range, Marks::CODE);
        }
        lines_of(claim.range).for_each(|line| self.by_line.entry(line).or_default().push(claim));
    }

    /// The claims on any byte of a range. One may come more than once.
    pub fn on(&self, range: AddressRange) -> impl Iterator<Item = &Claim> {
        let nearby = lines_of(range).filter_map(|line| self.by_line.get(&line)).flatten();
        nearby.filter(move |claim| claim.range.overlaps(range))
    }

    pub fn all(&self) -> impl Iterator<Item = &Claim> {
        self.by_line.values().flatten()
    }

    /// Withdraws an owner's claims that lie within a range.
    pub fn release(&mut self, owner: Owner, range: AddressRange, storage: &mut Storage) {
        for line in lines_of(range) {
            let Some(claims) = self.by_line.get_mut(&line) else { continue };
            claims.retain(|claim| {
                claim.owner != owner || !range.covers(claim.range.start, claim.range.length)
            });
            if claims.is_empty() {
                self.by_line.remove(&line);
            }
        }
        storage.unmark(range, Marks::CODE);
        for claim in self.on(range).filter(|claim| claim.is_on_values()) {
            storage.mark(claim.range, Marks::CODE);
        }
    }

    pub fn clear(&mut self, storage: &mut Storage) {
        for claim in self.by_line.drain().flat_map(|(_, claims)| claims) {
            storage.unmark(claim.range, Marks::CODE);
        }
    }
}

fn lines_of(range: AddressRange) -> impl Iterator<Item = u32> {
    range.start.get() / LINE..=(range.start.get() + range.length - 1) / LINE
}
