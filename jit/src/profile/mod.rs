//! What the guest has been seen to do: the evidence from which regions are planned.
//!
//! Nothing here needs to be true. Compiled code tests every assumption that it takes from it.

mod byte_set;
mod sampler;
mod survey;

pub use byte_set::ByteSet;
pub use sampler::Sampler;

use crate::decoded::{Decoded, Flow, is_edit};
use crate::registers::Registers;
use crate::runtime::RegionId;
use rustc_hash::FxHashMap;
use s360jit_guest::{Address, Gpr, Guest, Instruction, Op, Operand};
use std::collections::BTreeSet;

/// More targets than this from one branch are left to the entry table.
const MOST_TARGETS: usize = 256;
/// An instruction compiled so often stays with the interpreter: recompilation has a bound.
const MOST_COMPILATIONS: u8 = 24;

const MOST_FORMS: usize = 8;
const SAMPLES_PER_RESCALING: u32 = 12;
const SITES_WHEN_FLAT: usize = 2000;
const STREAK_WHEN_GLOBAL: u32 = 200;

/// The samples of one instruction.
#[derive(Clone, Debug)]
pub struct Site {
    pub samples: u32,
    /// The instruction count at the first sample.
    pub first_seen: u64,
    /// Samples since the instruction was last compiled or dropped.
    pub heat: u32,
    /// How often a branch to here was sampled.
    pub arrivals: u32,
    /// The addresses that followed, each with its count.
    pub successors: Vec<(Address, u32)>,
    /// The registers as addresses, at the first sample.
    first_registers: [Address; 16],
    /// The registers that have since held another address.
    pub varying: Registers,
    /// The instruction, or the target of EX, at the first sample.
    first_bytes: [u8; 6],
    /// Its bits that have since differed.
    pub patched_bits: [u8; 6],
    /// What a patched instruction has been, unless that is too many things to compile them all.
    pub forms: Option<Vec<Instruction>>,
    /// The samples that changed the sign or the characteristic of a floating-point register.
    pub rescalings: u32,
    /// The pattern of ED, if every sample had the same.
    pub pattern: Option<Vec<u8>>,
    /// The region around it was found to be small.
    pub is_small: bool,
    /// Its fast path failed too often, so regions call the interpreter for it.
    pub is_demoted: bool,
    /// How many regions have been dropped because its bytes were no longer the ones compiled.
    pub repatches: u8,
    compilations: u8,
    /// How many regions contain it, and how many of those are still being compiled.
    pub regions: u16,
    pub pending_regions: u16,
    /// The region that last left for here.
    pub left_from: Option<RegionId>,
}

impl Site {
    fn new(first_registers: [Address; 16], bytes: [u8; 6], first_seen: u64) -> Self {
        Self {
            samples: 0,
            first_seen,
            heat: 0,
            arrivals: 0,
            successors: Vec::new(),
            first_registers,
            varying: Registers::NONE,
            first_bytes: bytes,
            patched_bits: [0; 6],
            forms: Some(Vec::new()),
            rescalings: 0,
            pattern: None,
            is_small: false,
            is_demoted: false,
            repatches: 0,
            compilations: 0,
            regions: 0,
            pending_regions: 0,
            left_from: None,
        }
    }

    /// The address that a register held at one of the samples.
    pub fn example(&self, register: Gpr) -> Address {
        self.first_registers[register.index()]
    }

    /// The address that a register held at every sample.
    pub fn steady(&self, register: Gpr) -> Option<Address> {
        (!self.varying.contains(register)).then(|| self.example(register))
    }

    pub fn count_successor(&mut self, address: Address, count: u32) {
        if let Some((_, total)) = self.successors.iter_mut().find(|(to, _)| *to == address) {
            *total = total.saturating_add(count);
        } else if self.successors.len() < MOST_TARGETS {
            self.successors.push((address, 1));
        }
    }

    fn note_form(&mut self, instruction: Instruction) {
        let Some(forms) = &mut self.forms else { return };
        let is_alike = |form: &Instruction| {
            (0..form.length()).all(|position| form.byte(position) == instruction.byte(position))
        };
        if !forms.iter().any(is_alike) {
            forms.push(instruction);
        }
        self.forms.take_if(|forms| forms.len() > MOST_FORMS);
    }

    /// Whether the second byte, as a length, has always meant eight bytes or fewer.
    pub fn has_short_length(&self) -> bool {
        self.first_bytes[1] | self.patched_bits[1] < 8
    }

    /// Whether a guess that the scale stays would be wrong too seldom to matter.
    pub fn keeps_scale(&self) -> bool {
        self.rescalings < self.samples.div_ceil(SAMPLES_PER_RESCALING)
    }

    pub fn may_be_compiled(&self) -> bool {
        self.compilations < MOST_COMPILATIONS
    }

    pub fn count_compilation(&mut self) {
        self.compilations = self.compilations.saturating_add(1);
    }

    pub fn forgive(&mut self) {
        (self.compilations, self.repatches) = (self.compilations.saturating_sub(1), 0);
    }

    /// Has the instruction grow hot again before it is next considered, which is not for ever.
    pub fn put_off(&mut self) {
        self.heat = 0;
        self.count_compilation();
    }
}

/// The sampled instructions, and the bytes known to be stored into.
#[derive(Debug, Default)]
pub struct Profile {
    sites: FxHashMap<Address, Box<Site>>,
    /// The targets of calls.
    routines: BTreeSet<Address>,
    /// Each register at the last sampled call, and for how many calls it has been so.
    streaks: [(Address, u32); 16],
    /// Bytes that compiled code must read at run time. Compiled code may store into them without
    /// looking at their marks, so none of them may ever be marked as code.
    pub mutable: ByteSet,
}

impl Profile {
    /// Whether the time is spread over so much code that most of it is thinly sampled.
    pub fn is_flat(&self) -> bool {
        self.sites.len() > SITES_WHEN_FLAT
    }

    /// Whether a register has long held an address, at every sampled call.
    pub fn is_global(&self, register: Gpr, address: Address) -> bool {
        let (last, streak) = self.streaks[register.index()];
        self.is_flat() && last == address && streak > STREAK_WHEN_GLOBAL
    }

    pub fn site(&self, at: Address) -> Option<&Site> {
        self.sites.get(&at).map(Box::as_ref)
    }

    pub fn site_mut(&mut self, at: Address) -> Option<&mut Site> {
        self.sites.get_mut(&at).map(Box::as_mut)
    }

    /// Notes that `decoded` is about to run. `executed` is the same, or the target of EX.
    pub fn sample(&mut self, decoded: &Decoded, executed: &Decoded, guest: &Guest) -> &mut Site {
        let (cpu, [first, second]) = (&guest.cpu, executed.op.info().operands);
        let stores = |operand| matches!(operand, Operand::Store(_) | Operand::Update(_));
        let stored =
            (stores(first) || stores(second)).then(|| executed.stored_range(cpu)).flatten();
        if let Some(range) = stored {
            self.mutable.insert(range);
        }
        let registers = cpu.gpr.map(Address::new);
        if second == Operand::Target && decoded.flow() == Flow::Call {
            self.routines.extend(decoded.fields()[0].map(|field| cpu.address_of(field.operand)));
            for ((last, streak), now) in self.streaks.iter_mut().zip(registers) {
                (*last, *streak) = (now, if *last == now { streak.saturating_add(1) } else { 0 });
            }
        }
        let is_patched = decoded.op != Op::EX && self.mutable.overlaps(decoded.range());
        let bytes = std::array::from_fn(|position| executed.instruction.byte(position as u32));
        let site = self
            .sites
            .entry(decoded.at)
            .or_insert_with(|| Box::new(Site::new(registers, bytes, cpu.instructions)));
        if let Some(range) = stored.filter(|_| is_edit(executed.op)) {
            let pattern = guest.storage.field(range.start, range.length as usize);
            let is_steady = site.samples == 0 || site.pattern.as_deref() == Some(pattern);
            site.pattern = is_steady.then(|| pattern.to_vec());
        }
        if is_patched {
            site.note_form(decoded.instruction);
        }
        site.samples = site.samples.saturating_add(1);
        site.heat = site.heat.saturating_add(1);
        site.varying |= Registers::differing(&registers, &site.first_registers);
        for (position, byte) in bytes.into_iter().enumerate() {
            site.patched_bits[position] |= byte ^ site.first_bytes[position];
        }
        site
    }

    /// Notes that a region had no code for `to`. The region's own branches are not sampled, so
    /// the edge gets no weight.
    pub fn note_departure(&mut self, region: RegionId, from: Address, to: Address) {
        if let Some(site) = self.site_mut(from) {
            site.count_successor(to, 0);
        }
        if let Some(site) = self.site_mut(to) {
            site.left_from = Some(region);
        }
    }

    /// Forgets the samples. What is known about stores still holds.
    pub fn clear(&mut self) {
        self.sites.clear();
    }
}
