//! Which instruction last wrote each register and each byte.

use super::Step;
use rustc_hash::FxHashMap;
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
    /// The size of the last step, and whether any other differed.
    pub stride: i32,
    pub is_uneven: bool,
    pub latest: Option<Setting>,
    /// An EDMK or a TRT since the load that did not point it into its operand.
    pub passed_over_by: Option<Step>,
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
    /// What STM has saved, by address, and what LM has taken back since the last return.
    saved: FxHashMap<Address, (Gpr, u32, Lineage)>,
    restored: [Option<Box<Lineage>>; 16],
}

impl Writes {
    /// Notes the registers that a step set, for which `author` answers.
    pub fn add_settings(&mut self, author: &Step, step: &Step, after: &Cpu) {
        if matches!(step.op, Some(Op::EDMK | Op::TRT))
            && let Some(field) = step.accesses().first()
            && Address::new(after[Gpr::R1]).distance_from(field.range.start) > field.range.length
        {
            self.registers[Gpr::R1.index()].passed_over_by = Some(*step);
        }
        if step.op == Some(Op::STM) {
            self.save(step);
        }
        let mut set = Gpr::all().filter(|&register| step.sets(register, after)).peekable();
        if set.peek().is_none() {
            return;
        }
        let source = step.load_source().and_then(|source| self.setting_of(source));
        let source_setter = source.map(|setting| setting.step);
        for register in set {
            let value = after[register];
            let latest =
                Some(Setting { step: *author, value, source_setter, is_before_gap: false });
            let lineage = &mut self.registers[register.index()];
            lineage.latest = latest;
            let word = step.loaded_word(register).filter(|_| step.op == Some(Op::LM));
            let saved = word.and_then(|word| self.saved.get(&word.start));
            let saved = saved.filter(|it| (it.0, it.1) == (register, value));
            self.restored[register.index()] = saved.map(|(.., lineage)| Box::new(*lineage));
            if step.advances(register) {
                // LA clears the first byte.
                let stride = (value.wrapping_sub(step.cpu[register]) << 8) as i32 >> 8;
                lineage.is_uneven |= lineage.steps > 0 && stride != lineage.stride;
                (lineage.steps, lineage.stride) = (lineage.steps + 1, stride);
            } else {
                *lineage = Lineage { loaded: latest, latest, ..Lineage::default() };
            }
        }
    }

    /// To its caller, a routine that restores a register has not set it.
    pub fn note_return(&mut self) {
        for (lineage, restored) in self.registers.iter_mut().zip(&mut self.restored) {
            if let Some(restored) = restored.take() {
                *lineage = *restored;
            }
        }
    }

    /// The linkage registers are left out, as their reloading is what a report must speak of.
    fn save(&mut self, step: &Step) {
        const MOST_WORDS: usize = 4096;
        if self.saved.len() > MOST_WORDS {
            self.saved.clear();
        }
        let start = step.cpu.address_of(step.instruction.based());
        let registers = step.instruction.r1().through(step.instruction.r3());
        for (offset, register) in (0..).step_by(4).zip(registers) {
            if register.number() < Gpr::R13.number() {
                let saved = (register, step.cpu[register], self.registers[register.index()]);
                self.saved.insert(start + offset, saved);
            }
        }
    }

    /// Notes the bytes that a step stored, or had stored at a later moment, perhaps in pieces.
    pub fn add_stores(&mut self, step: &Step, moment: u64, pieces: &[AddressRange]) {
        let by = Some((step.address(), step.fetched));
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
        (self.saved, self.restored) = Default::default();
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
