//! What the guest has been seen to do: the evidence from which code is planned.
//!
//! Nothing here needs to be true. Compiled code tests every assumption that it takes from it.
//! Addresses are the program's own, virtual ones.

mod arrivals;
mod byte_set;
mod patches;
mod sampler;
mod site;
mod survey;
mod unsteady;

pub use arrivals::Arrivals;
pub use byte_set::ByteSet;
pub use patches::{LONGEST_PATCH, Patches, Surroundings};
pub use sampler::Sampler;
pub use site::Site;
pub use unsteady::Unsteady;

use crate::decoded::{Decoded, Flow, is_edit};
use crate::view;
use rustc_hash::FxHashMap;
use s360jit_guest::{Address, AddressRange, Guest, Op};

/// An operating system would in time have a site at every address.
const MOST_SITES: usize = 50_000;

/// The sampled instructions, and the bytes known to be stored into.
#[derive(Debug, Default)]
pub struct Profile {
    sites: FxHashMap<Address, Box<Site>>,
    /// Bytes that are not to be taken for constants.
    pub variables: ByteSet,
    pub patches: Patches,
    pub unsteady: Unsteady,
}

impl Profile {
    pub fn site(&self, at: Address) -> Option<&Site> {
        self.sites.get(&at).map(Box::as_ref)
    }

    pub fn site_mut(&mut self, at: Address) -> Option<&mut Site> {
        self.sites.get_mut(&at).map(Box::as_mut)
    }

    /// An instruction's site, unless that belongs to other code which was at its address.
    pub fn site_of(&self, decoded: &Decoded, guest: &Guest) -> Option<&Site> {
        self.site(decoded.at).filter(|site| {
            site.changes_in(decoded.instruction) & !self.patches.within(guest, decoded.range()) == 0
        })
    }

    /// A short store into a sampled instruction is a patch.
    fn note_store(&mut self, range: AddressRange, guest: &Guest) {
        self.variables.insert(range);
        let hits_code = |back| {
            let at = Address::new(range.start.get() & !1) - back;
            let decoded = self.sites.contains_key(&at).then(|| Decoded::fetch(guest, at)).flatten();
            decoded
                .is_some_and(|it| it.range().overlaps(range) && self.site_of(&it, guest).is_some())
        };
        if range.length <= LONGEST_PATCH && [0, 2, 4].into_iter().any(hits_code) {
            range.addresses().for_each(|at| self.patches.insert(at, Surroundings::of(guest, at)));
        }
    }

    /// Notes that `decoded` is about to run. `executed` is the same, or the target of EX.
    pub fn sample(&mut self, decoded: &Decoded, executed: &Decoded, guest: &Guest) -> &mut Site {
        if self.sites.len() > MOST_SITES {
            (self.sites, self.variables) = Default::default();
        }
        let cpu = &guest.cpu;
        let stored = executed.stored_range(cpu);
        stored.into_iter().for_each(|range| self.note_store(range, guest));
        let registers = cpu.gpr.map(Address::new);
        let new_site = || Site::new(decoded, executed, registers);
        let site = self.sites.entry(decoded.at).or_insert_with(|| Box::new(new_site()));
        let patched = self.patches.within(guest, decoded.range());
        if site.changes_in(decoded.instruction) & !patched != 0 {
            **site = new_site();
        }
        if decoded.op == Op::EX || patched != 0 {
            site.note_form(executed.instruction);
        }
        if let Some(range) = stored.filter(|_| is_edit(executed.op)) {
            let is_first = site.samples == 0;
            let is_steady = |pattern: &Vec<u8>| is_first || site.pattern.as_ref() == Some(pattern);
            site.pattern = view::bytes(guest, range).filter(is_steady);
        }
        let address = || executed.fields()[0].map(|field| cpu.address_of(field.operand));
        let boundary = executed.op.info().boundary.into();
        if guest.model.is_whole() && boundary > 1 {
            site.has_been_unaligned |= address().is_some_and(|at| !at.is_aligned(boundary));
        }
        // A region's own branches are not sampled, so this path may grow hot unseen.
        if site.successors.is_empty() && decoded.flow() == Flow::Conditional {
            site.successors.extend(address().map(|target| (target, 0)));
        }
        site.count(executed, &registers);
        site
    }
}
