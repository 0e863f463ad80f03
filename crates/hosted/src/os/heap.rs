//! The storage above the program, and who has which part of it.

use s360jit_guest::{Address, AddressRange};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

pub const DOUBLEWORD: u32 = 8;
pub const PAGE: u32 = 4096;
/// How much the subpools may hold before a request of variable length gets only its least.
const REGION: u32 = 8 << 20;
/// What a program that takes all it can must leave, for buffers and for the modules that it loads.
const RESERVE: u32 = 1 << 20;
/// Where control blocks go: between protected storage and the first save area.
const LOW: Range<u32> = 0x1000..0x8000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Owner {
    Subpool(u8),
    /// Buffers, control blocks and loaded modules, which a program cannot free.
    System,
}

pub struct Heap {
    free: Spans,
    free_low: Spans,
    used: BTreeMap<Owner, Spans>,
    /// No storage from here up has ever been given out.
    untouched: u32,
}

impl Heap {
    /// A heap that begins on the first page boundary of a range.
    pub fn new(range: Range<u32>) -> Self {
        let (mut free, start) = (Spans::default(), range.start.next_multiple_of(PAGE));
        free.insert(start..range.end);
        let mut free_low = Spans::default();
        free_low.insert(LOW);
        Self { free, free_low, used: BTreeMap::new(), untouched: start }
    }

    pub fn largest_free(&self) -> u32 {
        self.free.by_length.last().map_or(0, |&(length, _)| length)
    }

    /// The most for a program that can do without.
    pub fn largest_spare(&self) -> u32 {
        self.largest_free().saturating_sub(RESERVE)
    }

    /// The most for a program that asks how much there is.
    pub fn rest_of_region(&self) -> u32 {
        let held: u32 = self.subpools().map(|(_, range)| range.length).sum();
        REGION.saturating_sub(held).min(self.largest_spare()) / DOUBLEWORD * DOUBLEWORD
    }

    /// The storage that the program has obtained.
    pub fn subpools(&self) -> impl Iterator<Item = (u8, AddressRange)> {
        let subpools = self.used.iter().filter_map(|(owner, spans)| match owner {
            Owner::Subpool(number) => Some((*number, spans)),
            Owner::System => None,
        });
        subpools.flat_map(|(number, spans)| {
            let range = |(&start, end)| AddressRange::new(Address::new(start), end - start);
            spans.ends.iter().map(range).map(move |range| (number, range))
        })
    }

    pub fn untouched(&self) -> u32 {
        self.untouched
    }

    pub fn is_in_use(&self, at: u32) -> bool {
        let last_span = |spans: &Spans| spans.ends.range(..=at).next_back().map(|(_, &end)| end);
        self.used.values().filter_map(last_span).any(|end| at < end)
    }

    /// Takes whole doublewords from the smallest free span that is sure to hold them.
    pub fn allocate(&mut self, length: u32, boundary: u32, owner: Owner) -> Option<Range<u32>> {
        let length = length.checked_next_multiple_of(DOUBLEWORD)?;
        let needed = length.checked_add(boundary - DOUBLEWORD)?;
        let &(_, start) = self.free.by_length.range((needed, 0)..).next()?;
        let start = start.next_multiple_of(boundary);
        let range = start..start + length;
        self.free.remove(&range);
        self.used.entry(owner).or_default().insert(range.clone());
        self.untouched = self.untouched.max(range.end);
        Some(range)
    }

    /// Takes storage for the system from below the program.
    pub fn allocate_low(&mut self, length: u32) -> Option<u32> {
        let length = length.checked_next_multiple_of(DOUBLEWORD)?;
        let &(_, start) = self.free_low.by_length.range((length, 0)..).next()?;
        self.free_low.remove(&(start..start + length));
        self.used.entry(Owner::System).or_default().insert(start..start + length);
        Some(start)
    }

    /// Gives back all or part of what was allocated. Returns whether the owner had it.
    pub fn release(&mut self, start: u32, length: u32, owner: Owner) -> bool {
        let end =
            length.checked_next_multiple_of(DOUBLEWORD).and_then(|all| all.checked_add(start));
        let Some(range) = end.map(|end| start..end) else { return false };
        let was_owned = self.used.entry(owner).or_default().remove(&range);
        if was_owned {
            let is_low = owner == Owner::System && LOW.contains(&start);
            if is_low { &mut self.free_low } else { &mut self.free }.insert(range);
        }
        was_owned
    }

    pub fn release_all(&mut self, owner: Owner) {
        for (start, end) in self.used.remove(&owner).unwrap_or_default().ends {
            self.free.insert(start..end);
        }
    }
}

/// Ranges that neither overlap nor touch.
#[derive(Default)]
struct Spans {
    ends: BTreeMap<u32, u32>,
    by_length: BTreeSet<(u32, u32)>,
}

impl Spans {
    fn insert(&mut self, Range { mut start, mut end }: Range<u32>) {
        if let Some((&before, _)) = self.ends.range(..start).next_back().filter(|s| *s.1 == start) {
            self.take(before);
            start = before;
        }
        end = self.take(end).unwrap_or(end);
        self.put(start..end);
    }

    /// Removes a range, if all of it is there.
    fn remove(&mut self, range: &Range<u32>) -> bool {
        let holder = self.ends.range(..=range.start).next_back();
        let Some((&start, &end)) = holder.filter(|span| *span.1 >= range.end) else {
            return range.is_empty();
        };
        if !range.is_empty() {
            self.take(start);
            self.put(start..range.start);
            self.put(range.end..end);
        }
        true
    }

    fn put(&mut self, range: Range<u32>) {
        if !range.is_empty() {
            self.ends.insert(range.start, range.end);
            self.by_length.insert((range.end - range.start, range.start));
        }
    }

    fn take(&mut self, start: u32) -> Option<u32> {
        let end = self.ends.remove(&start)?;
        self.by_length.remove(&(end - start, start));
        Some(end)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const POOL: Owner = Owner::Subpool(0);

    #[test]
    fn freed_parts_join_up_again() {
        let mut heap = Heap::new(1..3 * PAGE);
        assert_eq!(heap.allocate(20, DOUBLEWORD, POOL), Some(PAGE..PAGE + 24));
        assert_eq!(heap.allocate(8, PAGE, Owner::Subpool(1)), Some(2 * PAGE..2 * PAGE + 8));
        assert!(heap.release(PAGE + 8, 8, POOL));
        assert!(!heap.release(PAGE, 24, POOL), "its middle is already free");
        assert!(!heap.release(2 * PAGE, 8, POOL), "it is in another subpool");
        heap.release_all(POOL);
        heap.release_all(Owner::Subpool(1));
        assert_eq!(heap.largest_free(), 2 * PAGE);
        assert_eq!(heap.allocate(u32::MAX, DOUBLEWORD, POOL), None);
    }
}
