//! Drops regions whose bytes have changed or whose assumptions keep failing, and learns from it.

use super::Scheduler;
use crate::cache::Record;
use crate::decoded::Decoded;
use crate::profile::Site;
use crate::region::Assumption;
use crate::registers::Registers;
use crate::runtime::RegionId;
use crate::translate::{Cause, ExitSite};
use s360jit_guest::{Address, AddressRange, Guest, Marks};

const LONGEST_PATCH: usize = 12;
/// Instructions that the guest must run for each one in a region, to be worth ten compilations.
const PAYBACK_PER_INSTRUCTION: u64 = 100_000;
const FAILURES_BEFORE_DEMOTION: u32 = 16;
/// Rarer exceptional operands than one in so many instructions are cheaper left as exits.
const TOLERABLE_FAILURE_INTERVAL: u64 = 256;
const REPATCHES_BEFORE_DEMOTION: u8 = 2;

impl Scheduler {
    /// Drops the regions that relied on changed bytes. Later ones read those bytes at run time,
    /// unless they are instructions that were replaced wholesale, as by an overlay.
    pub(super) fn invalidate_changed(&mut self, bytes: &[Address], guest: &mut Guest) {
        let is_overlay = bytes.len() > LONGEST_PATCH;
        for &at in bytes.iter().filter(|&&at| !(is_overlay && self.ever_compiled.contains(at))) {
            self.profile.mutable.insert(AddressRange::new(at, 1));
        }
        self.invalidate(bytes, guest);
    }

    fn invalidate(&mut self, bytes: &[Address], guest: &mut Guest) {
        for &at in bytes {
            for id in self.cache.relying_on(at) {
                self.discard(id, guest);
                self.stats.invalidations += 1;
            }
        }
    }

    /// Drops a region. If it lasted long enough to pay for itself, as an overlay does, its
    /// instructions come no nearer to being left to the interpreter.
    fn discard(&mut self, id: RegionId, guest: &mut Guest) {
        let has_paid = |record: &&Record| {
            guest.cpu.instructions.saturating_sub(record.planned_at)
                > PAYBACK_PER_INSTRUCTION * record.instructions.len() as u64
        };
        for &at in
            self.cache.get(id).filter(has_paid).map_or(&[][..], |record| &record.instructions)
        {
            self.profile.site_mut(at).into_iter().for_each(Site::forgive);
        }
        self.cache.discard(id, &mut guest.storage, &mut self.profile);
    }

    /// Counts a failed test. When one keeps failing, drops the region and sees to it that the next
    /// does without the assumption.
    pub fn count_failure(&mut self, id: RegionId, exit: usize, guest: &mut Guest) {
        let now = guest.cpu.instructions;
        let Some((ExitSite { at, cause, .. }, failures)) =
            self.cache.get_mut(id).and_then(|record| record.exits.as_mut()?.get_mut(exit))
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
            Cause::Exceptional
                if self.release_marks(guest) || interval > TOLERABLE_FAILURE_INTERVAL =>
            {
                return;
            }
            _ => self
                .profile
                .site_mut(at)
                .into_iter()
                .for_each(|site| lower_expectations(site, cause)),
        }
        self.discard(id, guest);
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

    /// A store that never changes a marked byte fails its test for ever. If the next instruction is
    /// such a store, takes the bytes for changed and says so.
    fn release_marks(&mut self, guest: &mut Guest) -> bool {
        let decoded =
            Decoded::fetch(guest, guest.cpu.psw.address).map(|decoded| decoded.executed(guest));
        let stored = decoded.and_then(|decoded| decoded.stored_range(&guest.cpu));
        let is_code = |&at: &Address| guest.storage.marks(at).intersects(Marks::CODE);
        let marked: Vec<_> =
            stored.into_iter().flat_map(AddressRange::addresses).filter(is_code).collect();
        marked.iter().for_each(|&at| self.profile.mutable.insert(AddressRange::new(at, 1)));
        self.invalidate(&marked, guest);
        !marked.is_empty()
    }
}

fn lower_expectations(site: &mut Site, cause: Cause) {
    match cause {
        Cause::LongField => site.patched_bits[1] = u8::MAX,
        Cause::Patched if site.repatches < REPATCHES_BEFORE_DEMOTION => site.repatches += 1,
        Cause::Patched => site.is_demoted = true,
        _ => (site.is_demoted, site.forms) = (true, None),
    }
}
