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

pub use arrivals::Arrivals;
pub use byte_set::ByteSet;
pub use patches::{Patches, Surroundings};
pub use sampler::Sampler;
pub use site::Site;

use crate::decoded::{Decoded, Flow, is_edit};
use crate::view;
use rustc_hash::FxHashMap;
use s360jit_guest::{Address, Guest, Op};

/// An operating system would in time have a site at every address.
const MOST_SITES: usize = 50_000;

/// The sampled instructions, and the bytes known to be stored into.
#[derive(Debug, Default)]
pub struct Profile {
    sites: FxHashMap<Address, Box<Site>>,
    /// Bytes that are not to be taken for constants.
    pub variables: ByteSet,
    pub patches: Patches,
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

    /// Notes that `decoded` is about to run. `executed` is the same, or the target of EX.
    pub fn sample(&mut self, decoded: &Decoded, executed: &Decoded, guest: &Guest) -> &mut Site {
        if self.sites.len() > MOST_SITES {
            (self.sites, self.variables) = Default::default();
        }
        let cpu = &guest.cpu;
        let stored = executed.stored_range(cpu);
        stored.into_iter().for_each(|range| self.variables.insert(range));
        let registers = cpu.gpr.map(Address::new);
        let new_site = || Site::new(decoded, executed, registers, guest);
        let site = self.sites.entry(decoded.at).or_insert_with(|| Box::new(new_site()));

        let changes = site.changes_in(decoded.instruction);
        if changes != 0 && !site.surroundings.resembles(&Surroundings::of(guest, decoded.at)) {
            **site = new_site();
        } else if changes != 0 {
            let changed = (0..6).filter(|position| changes >> position & 1 != 0);
            for at in changed.map(|position| decoded.at + position) {
                self.patches.insert(at, Surroundings::of(guest, at));
            }
        }
        if decoded.op == Op::EX || self.patches.within(guest, decoded.range()) != 0 {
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
