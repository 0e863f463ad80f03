//! Drops code whose bytes have changed or whose assumptions keep failing, and learns from it.

use super::Scheduler;
use crate::cache::{Claim, Owner, Stake};
use crate::decoded::Decoded;
use crate::profile::{Site, Surroundings};
use crate::region::Assumption;
use crate::registers::Registers;
use crate::runtime::RegionId;
use crate::translate::{Cause, ExitSite};
use crate::view;
use s360jit_guest::{Address, AddressRange, Guest, Marks, Storage};

/// More changed bytes than this, with gaps no longer, are new code and not a patch.
const LONGEST_PATCH: u32 = 12;
/// So is whatever a longer store than STM changes.
const LONGEST_PATCHING_STORE: usize = 64;
const FAILURES_BEFORE_DEMOTION: u32 = 16;
/// Rarer exceptional operands than one in so many instructions are cheaper left as exits.
const TOLERABLE_FAILURE_INTERVAL: u64 = 1024;
const REPATCHES_BEFORE_DEMOTION: u8 = 2;

impl Scheduler {
    /// Stops the code that relied on changed bytes, given by their absolute addresses.
    ///
    /// Later code reads the bytes of a patch at run time. Code that was replaced wholesale, as by
    /// an overlay or by paging, leaves no such record, and its regions wait for it to come back.
    pub(super) fn invalidate(
        &mut self,
        bytes: &[Address],
        longest_store: usize,
        storage: &mut Storage,
    ) {
        let is_near = |a: &Address, b: &Address| a < b && b.distance_from(*a) <= LONGEST_PATCH;
        for cluster in bytes.chunk_by(is_near) {
            let is_patch =
                cluster.len() <= LONGEST_PATCH as usize && longest_store <= LONGEST_PATCHING_STORE;
            let is_changed = |claim: &&Claim| {
                let first = cluster.partition_point(|&at| at < claim.range.start);
                claim.is_on_values()
                    && cluster.get(first).is_some_and(|&at| claim.range.covers(at, 1))
            };
            let length = cluster[cluster.len() - 1].distance_from(cluster[0]) + 1;
            let claims = self.cache.claims_on(AddressRange::new(cluster[0], length));
            for claim in claims.filter(is_changed).copied().collect::<Vec<_>>() {
                let is_running =
                    self.cache.claims_on(claim.range).any(|it| it.owner == claim.owner);
                self.stats.invalidations += u64::from(is_running);
                if is_patch {
                    self.note_patch(cluster, &claim, storage);
                    self.cache.discard(claim.owner, storage);
                } else {
                    self.cache.suspend(claim.owner, storage);
                }
            }
        }
    }

    fn note_patch(&mut self, bytes: &[Address], claim: &Claim, storage: &Storage) {
        let Stake::Values(start) = claim.stake else { return };
        for &absolute in bytes.iter().filter(|&&at| claim.range.covers(at, 1)) {
            let at = start + absolute.distance_from(claim.range.start);
            self.profile.variables.insert(AddressRange::new(at, 1));
            self.profile.patches.insert(at, Surroundings::of_absolute(storage, absolute));
        }
    }

    /// A store that never changes a marked byte is left to the interpreter for ever. If the next
    /// instruction is such a store, takes the bytes for changed and says so.
    pub fn release_marks(&mut self, executed: &Decoded, guest: &mut Guest) -> bool {
        let Some(stored) = executed.stored_range(&guest.cpu) else { return false };
        let is_marked =
            |piece: &AddressRange| !guest.storage.is_plain(piece.start, piece.length as usize);
        let bytes = view::resident(guest, stored).filter(is_marked);
        let is_code = |&at: &Address| guest.storage.marks(at).intersects(Marks::CODE);
        let marked: Vec<_> = bytes.flat_map(AddressRange::addresses).filter(is_code).collect();
        self.invalidate(&marked, marked.len(), &mut guest.storage);
        !marked.is_empty()
    }

    /// A region has found one of its pages elsewhere than where it was bound, or not in the table.
    pub fn rebind(&mut self, id: RegionId, page: Address, guest: &mut Guest) {
        let found = view::absolute(guest, page);
        if found.is_none() || self.cache.get(id).is_none_or(|it| it.absolute(page) == found) {
            return;
        }
        if self.cache.bind(id, guest) {
            self.stats.revivals += 1;
        } else {
            self.cache.suspend(Owner::Region(id), &mut guest.storage);
        }
    }

    /// Counts a failed test. When one keeps failing, drops the region and sees to it that the next
    /// does without the assumption.
    pub fn count_failure(&mut self, id: RegionId, exit: usize, guest: &mut Guest) {
        let now = guest.cpu.instructions;
        let Some((ExitSite { at, cause, .. }, failures)) =
            self.cache.get_mut(id).and_then(|record| record.exits.get_mut(exit))
        else {
            return;
        };
        let (at, cause) = (*at, *cause);
        failures.count += 1;
        if failures.count < FAILURES_BEFORE_DEMOTION {
            return;
        }
        let interval = now.saturating_sub(std::mem::replace(&mut failures.since, now))
            / u64::from(std::mem::take(&mut failures.count));
        let executed = Decoded::fetch(guest, at).map(|decoded| decoded.executed(guest));
        match cause {
            Cause::Guard(assumption) => self.distrust(id, assumption),
            Cause::Exceptional
                if executed.is_some_and(|executed| self.release_marks(&executed, guest))
                    || interval > TOLERABLE_FAILURE_INTERVAL =>
            {
                return;
            }
            _ => self
                .profile
                .site_mut(at)
                .into_iter()
                .for_each(|site| lower_expectations(site, cause)),
        }
        self.cache.discard(Owner::Region(id), &mut guest.storage);
        self.stats.demotions += 1;
    }

    fn distrust(&mut self, id: RegionId, Assumption { register, address }: Assumption) {
        for &at in self.cache.get(id).map_or(&[][..], |record| &record.instructions) {
            if let Some(site) =
                self.profile.site_mut(at).filter(|site| site.example(register) == address)
            {
                site.varying |= Registers::only(register);
            }
        }
    }
}

fn lower_expectations(site: &mut Site, cause: Cause) {
    match cause {
        Cause::LongField => site.expect_any_length(),
        Cause::Patched if site.repatches < REPATCHES_BEFORE_DEMOTION => site.repatches += 1,
        Cause::Patched => site.is_demoted = true,
        _ => (site.is_demoted, site.forms) = (true, None),
    }
}
