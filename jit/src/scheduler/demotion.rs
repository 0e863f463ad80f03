//! Drops code whose bytes have changed or whose assumptions keep failing, and learns from it.

use super::Scheduler;
use crate::cache::{Claim, Owner, Stake};
use crate::profile::{LONGEST_PATCH, Site, Surroundings};
use crate::region::Assumption;
use crate::registers::Registers;
use crate::runtime::RegionId;
use crate::translate::{Cause, ExitSite};
use crate::view;
use s360jit_guest::{Address, AddressRange, Guest, Storage};

/// Whatever a longer store than STM changes is new code, and not a patch.
const LONGEST_PATCHING_STORE: usize = 64;
const FAILURES_BEFORE_DEMOTION: u32 = 16;
/// Rarer exceptional operands than one in so many instructions are cheaper left as exits.
const TOLERABLE_FAILURE_INTERVAL: u64 = 8192;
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
            self.stop_relying_on(cluster, is_patch, storage);
        }
    }

    /// `bytes` are in order, and there is at least one.
    fn stop_relying_on(&mut self, bytes: &[Address], is_patch: bool, storage: &mut Storage) {
        let is_hit = |claim: &&Claim| {
            let first = bytes.partition_point(|&at| at < claim.range.start);
            claim.is_on_values() && bytes.get(first).is_some_and(|&at| claim.range.covers(at, 1))
        };
        let length = bytes[bytes.len() - 1].distance_from(bytes[0]) + 1;
        let claims = self.cache.claims_on(AddressRange::new(bytes[0], length));
        for claim in claims.filter(is_hit).copied().collect::<Vec<_>>() {
            let is_running = self.cache.claims_on(claim.range).any(|it| it.owner == claim.owner);
            self.stats.invalidations += u64::from(is_running);
            if is_patch {
                self.note_patch(bytes, &claim, storage);
                self.cache.discard(claim.owner, storage);
            } else {
                self.cache.suspend(claim.owner, storage);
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

    /// A store that never changes a marked byte would be left to the interpreter for ever. If the
    /// last instruction was such a store, into `stored`, takes it for a patch.
    pub fn release_marks(&mut self, stored: AddressRange, guest: &mut Guest) {
        if guest.storage.has_changed_code() || stored.length as usize > LONGEST_PATCHING_STORE {
            return;
        }
        let is_marked = |it: &AddressRange| !guest.storage.is_plain(it.start, it.length as usize);
        for piece in view::resident(guest, stored).filter(is_marked).collect::<Vec<_>>() {
            self.stop_relying_on(&Vec::from_iter(piece.addresses()), true, &mut guest.storage);
        }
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

    /// Drops the strip whose guard has failed at the PSW's address. The next will do without it.
    pub fn distrust_strip(&mut self, guest: &mut Guest) {
        let failed = self.frame.failed_guard.get();
        self.profile.unsteady.insert(guest.cpu.psw.address, failed.register());
        self.cache.discard(Owner::Strip(failed.strip()), &mut guest.storage);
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
        match cause {
            Cause::Guard(assumption) => self.distrust(id, assumption),
            Cause::Exceptional if interval > TOLERABLE_FAILURE_INTERVAL => return,
            Cause::Exceptional if self.profile.site(at).is_some_and(|it| !it.has_exceptions) => {
                self.expect_exceptions(id, at);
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

    /// Also where they are yet rare, as each would cost another compilation.
    fn expect_exceptions(&mut self, id: RegionId, first: Address) {
        let exits = self.cache.get(id).map_or(&[][..], |record| &record.exits);
        let others =
            exits.iter().filter(|(exit, it)| exit.cause == Cause::Exceptional && it.count > 1);
        for at in others.map(|(exit, _)| exit.at).chain([first]) {
            self.profile.site_mut(at).into_iter().for_each(|site| site.has_exceptions = true);
        }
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
