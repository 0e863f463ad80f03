//! Which instruction last wrote each register and each byte.

use super::Step;
use s360jit_guest::{Address, AddressRange, Cpu, Gpr, Guest, Instruction, Op};

/// An instruction that gave a register a value.
#[derive(Clone, Copy)]
pub struct Setting {
    pub step: Step,
    pub value: u32,
    /// If it is a load, the instruction that had last set its source register.
    pub source_setter: Option<Step>,
    /// Whether the run has a stretch after it that was not examined.
    pub is_before_gap: bool,
}

/// How a register came by its value: it was loaded, and then stepped so many times.
#[derive(Clone, Copy, Default)]
pub struct Lineage {
    pub loaded: Option<Setting>,
    pub steps: u64,
    pub latest: Option<Setting>,
}

/// The bytes that one instruction stored.
#[derive(Clone, Copy)]
pub struct Store {
    pub range: AddressRange,
    /// The instruction, unless the bytes changed again in a gap.
    pub by: Option<(Address, Instruction)>,
    /// Its operation, or that of its target if it is an EX.
    pub op: Option<Op>,
    pub is_before_gap: bool,
    /// How many instructions had run before it.
    moment: u64,
}

#[derive(Default)]
pub struct Writes {
    registers: [Lineage; 16],
    stores: Vec<Store>,
}

impl Writes {
    /// Notes the registers that a step set.
    pub fn add_settings(&mut self, step: &Step, after: &Cpu) {
        let mut set = Gpr::all().filter(|&register| step.sets(register, after)).peekable();
        if set.peek().is_none() {
            return;
        }
        let source = step.load_source().and_then(|source| self.setting_of(source));
        let source_setter = source.map(|setting| setting.step);
        for register in set {
            let value = after[register];
            let latest = Some(Setting { step: *step, value, source_setter, is_before_gap: false });
            let lineage = &mut self.registers[register.index()];
            lineage.latest = latest;
            if step.advances(register) {
                lineage.steps += 1;
            } else {
                (lineage.loaded, lineage.steps) = (latest, 0);
            }
        }
    }

    /// Notes the bytes that a step stored, which it may have done in pieces.
    pub fn add_stores(&mut self, step: &Step, pieces: &[AddressRange]) {
        let (by, moment) = (Some((step.address(), step.fetched)), step.cpu.instructions);
        let store = |range| Store { range, by, op: step.op, is_before_gap: false, moment };
        self.stores.extend(joined(pieces).into_iter().map(store));
    }

    /// Passes over a stretch of the run, and keeps what is the same at both its ends.
    pub fn skip(&mut self, from: &Guest, to: &Guest) {
        for (register, lineage) in Gpr::all().zip(&mut self.registers) {
            let kept = lineage.latest.filter(|_| from.cpu[register] == to.cpu[register]);
            let latest = kept.map(|setting| Setting { is_before_gap: true, ..setting });
            *lineage = Lineage { latest, ..Lineage::default() };
        }
        for store in &mut self.stores {
            let is_intact = from.storage.to_vec(store.range) == to.storage.to_vec(store.range);
            (store.by, store.is_before_gap) = (store.by.filter(|_| is_intact), true);
        }
    }

    pub fn lineage_of(&self, register: Gpr) -> &Lineage {
        &self.registers[register.index()]
    }

    pub fn setting_of(&self, register: Gpr) -> Option<&Setting> {
        self.lineage_of(register).latest.as_ref()
    }

    /// The last store into a range before a step ran.
    pub fn store_before(&self, step: &Step, range: AddressRange) -> Option<Store> {
        let earlier = self.stores.partition_point(|store| store.moment < step.cpu.instructions);
        self.stores[..earlier].iter().rfind(|store| store.range.overlaps(range)).copied()
    }
}

/// An instruction may store its result in pieces, and in either direction.
pub fn joined(pieces: &[AddressRange]) -> Vec<AddressRange> {
    let mut ranges: Vec<_> = pieces.iter().copied().filter(|piece| piece.length > 0).collect();
    ranges.sort_by_key(|piece| piece.start);
    ranges.dedup_by(|piece, earlier| {
        let offset = piece.start.distance_from(earlier.start);
        let touches = offset <= earlier.length;
        if touches {
            earlier.length = earlier.length.max(offset + piece.length).min(Address::SPACE);
        }
        touches
    });
    ranges
}
