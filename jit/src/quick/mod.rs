//! The first tier: turns a stretch of a routine straight into x86-64 code.
//!
//! A strip costs a hundredth of what a region does, because it assumes little more than its base
//! registers. The guest's registers stay in its struct, and whatever is rare or long is handed to
//! the interpreter. `plan` chooses the instructions, `edges` joins them, `routines` has what the
//! strips share, `operand` reaches storage, and the others each translate a family.

mod bases;
mod branch;
mod character;
mod edges;
mod fixed;
mod flags;
mod liveness;
mod load_store;
mod multiple;
mod operand;
mod plan;
mod routines;
mod x64;

pub use plan::{Evidence, LONGEST_STRIP};

use crate::decoded::{Decoded, bytes_of, is_branch};
use crate::host::{DirectJump, Landmarks};
use crate::registers::Registers;
use crate::rules::Rules;
use bases::Bases;
use edges::{Junction, Stub, Taken};
use flags::Flags;
use liveness::Liveness;
use multiple::Multiple;
use plan::{Approach, Plan, Step, Way};
use routines::{Routines, request};
use rustc_hash::FxHashMap;
use s360jit_guest::{Address, AddressRange, Op};
use x64::Reg::{R8, Rax, Rdx};
use x64::Size::Word;
use x64::{Alu, Assembler, Condition, Jump, Label};

/// Writes strips for one arena.
pub struct Translator {
    /// The code being written, and that of the arena's other section.
    asm: Assembler,
    aside: Assembler,
    routines: Routines,
    subroutines: FxHashMap<Multiple, Label>,
    rules: Rules,
    plan: Plan,
    liveness: Liveness,
    /// The step being translated, its address, and what is known there.
    index: usize,
    at: Address,
    bases: Bases,
    needs_cc_after: bool,
    /// The instructions that have run before it and are not yet off the budget.
    uncharged: u32,
    /// What the host's flags mean, if the PSW does not have the CC yet.
    flags: Option<Flags>,
    /// The instruction's second byte is known only at run time, in [`operand::SECOND_BYTE`].
    has_variable_byte: bool,
    /// One for each step.
    junctions: Vec<Junction>,
    /// Jumps to code that is yet to be written: to later steps, out of the strip, and to stubs.
    forward: Vec<(Jump, usize)>,
    exits: Vec<(Jump, Taken)>,
    stubs: Vec<(Jump, Stub)>,
    entries: Vec<(Address, usize)>,
    jumps: Vec<DirectJump>,
}

/// A translated strip.
pub struct Strip<'a> {
    /// Its usual and its rare code.
    pub code: [&'a [u8]; 2],
    /// From its first instruction to its last, and where that begins in storage.
    pub span: AddressRange,
    pub absolute: Address,
    /// The addresses at which it can be entered, each with its place in the arena.
    pub entries: &'a [(Address, usize)],
    pub jumps: &'a [DirectJump],
    steps: &'a [Step],
}

impl Strip<'_> {
    pub fn instructions(&self) -> usize {
        self.steps.len()
    }

    /// The runs of bytes that hold its instructions.
    pub fn runs(&self) -> impl Iterator<Item = AddressRange> {
        runs_of(self.steps)
    }

    /// The runs of bytes whose present values it relies on.
    pub fn dependencies(&self) -> impl Iterator<Item = AddressRange> {
        self.steps.split(|step| !step.relies_on_bytes()).flat_map(runs_of)
    }
}

impl Translator {
    /// Takes the host addresses of the arena, the frame and the entry table.
    pub fn new(rules: Rules, addresses: [usize; 3]) -> Self {
        let mut asm = Assembler::default();
        Self {
            routines: Routines::new(&mut asm, addresses, rules.model.is_whole()),
            asm,
            aside: Assembler::default(),
            subroutines: FxHashMap::default(),
            rules,
            plan: Plan::default(),
            liveness: Liveness::default(),
            index: 0,
            at: Address::default(),
            bases: Bases::default(),
            needs_cc_after: true,
            uncharged: 0,
            flags: None,
            has_variable_byte: false,
            junctions: Vec::new(),
            forward: Vec::new(),
            exits: Vec::new(),
            stubs: Vec::new(),
            entries: Vec::new(),
            jumps: Vec::new(),
        }
    }

    /// Before the first strip: the code with which the arena must begin.
    pub fn routines(&self) -> (&[u8], Landmarks) {
        let [trampoline, look_up, end] =
            [self.routines.enter, self.routines.look_up, self.asm.here()].map(|it| it.0 as usize);
        (&self.asm.code, Landmarks { trampoline, look_up, end })
    }

    /// Must be called when the strips' memory is to be used again.
    pub fn forget_subroutines(&mut self) {
        self.subroutines.clear();
    }

    /// The strip at the PSW's address, which is at `absolute`, for places in the arena's sections.
    pub fn strip(
        &mut self,
        evidence: &Evidence<'_>,
        absolute: Address,
        [usual, rare]: [usize; 2],
    ) -> Option<Strip<'_>> {
        self.plan.make(evidence, absolute);
        let (span, steps) = (span_of(&self.plan.steps)?, std::mem::take(&mut self.plan.steps));
        self.asm.start_at(Label(usual as u32));
        self.aside.start_at(Label(rare as u32));
        self.entries.clear();
        self.jumps.clear();
        self.junctions.clear();
        self.junctions.resize(steps.len(), Junction::default());
        self.liveness = Liveness::of(&steps, self.rules.fetches_succeed());
        self.add_subroutines(&steps);

        let mut runs_on = false;
        for (index, step) in steps.iter().enumerate() {
            runs_on = self.arrive(step, index, runs_on) && self.step(&steps, index, evidence);
            let next = steps.get(index + 1);
            if runs_on && next.is_none_or(|next| next.approach != Approach::InSequence) {
                self.leave_in_sequence(step.decoded.next(), evidence);
                runs_on = false;
            }
        }
        self.add_exits(absolute, evidence);
        self.plan.steps = steps;
        let Self { asm, aside, entries, jumps, plan: Plan { steps, .. }, .. } = self;
        Some(Strip { code: [&asm.code, &aside.code], span, absolute, entries, jumps, steps })
    }

    /// Translates one of the steps. False if control cannot go on to the next.
    fn step(&mut self, steps: &[Step], index: usize, evidence: &Evidence<'_>) -> bool {
        let step @ &Step { decoded, way, guards, bases, .. } = &steps[index];
        (self.index, self.at, self.bases) = (index, decoded.at, bases);
        (self.has_variable_byte, self.needs_cc_after) = (false, self.liveness.after(steps, index));
        let tests_flags = matches!(way, Way::AsItStands)
            && matches!(decoded.op, Op::BC | Op::BCR | Op::BRC | Op::BRCL);
        if !tests_flags || guards != Registers::NONE {
            self.save_cc_if(self.liveness.before(index));
        }
        if guards != Registers::NONE {
            for register in guards.general() {
                self.guard(register, bases.guess(register).expect("a guard tests a guess"));
            }
        }
        let effective = match way {
            Way::AsItStands => Some(decoded),
            Way::Patched => Some(self.expect(&decoded, &decoded)),
            Way::Executing(target) => Some(self.expect(&decoded, &target)),
            Way::Unknown => None,
        };
        match effective.filter(Decoded::has_valid_registers) {
            Some(_) if is_branch(decoded.op) => return self.branch(step, evidence),
            Some(other) if self.instruction(&other) => {}
            _ => self.interpret(step),
        }
        self.uncharged += 1;
        true
    }

    /// Gives up the host's flags, having put the CC into the PSW if it is needed.
    fn save_cc_if(&mut self, is_needed: bool) {
        if let Some(flags) = self.flags.take().filter(|_| is_needed) {
            flags.save(&mut self.asm);
        }
    }

    /// Translates an instruction that is not a branch. False, with nothing written, if it cannot.
    fn instruction(&mut self, decoded: &Decoded) -> bool {
        self.load_or_store(decoded) || self.fixed_point(decoded) || self.characters(decoded)
    }

    /// Calls the interpreter for this instruction, and goes on if that leads to the next.
    fn interpret(&mut self, step: &Step) {
        let Step { decoded, .. } = step;
        let (bytes, next) = (bytes_of(decoded.instruction), decoded.next());
        self.asm.load_number(R8, if step.relies_on_bytes() { bytes } else { 0 });
        self.asm.load_number(Rdx, request(self.at, self.uncharged));
        self.asm.call(self.routines.interpret);
        self.asm.alu_number(Alu::Cmp, Word, Rax, next.get().cast_signed());
        self.asm.jump_to_if(Condition::NotEqual, self.routines.follow);
    }

    /// Leaves the instruction, which must have had no effect yet, to the interpreter.
    fn refuse_if(&mut self, condition: Condition) {
        let stub = Stub::Refusal(request(self.at, self.uncharged));
        self.stubs.push((self.asm.jump_if(condition), stub));
    }
}

fn span_of(steps: &[Step]) -> Option<AddressRange> {
    let (start, end) = (steps.first()?.decoded.at, steps.last()?.decoded.next());
    Some(AddressRange::new(start, end.distance_from(start)))
}

fn runs_of(steps: &[Step]) -> impl Iterator<Item = AddressRange> {
    steps.chunk_by(|step, next| step.decoded.next() == next.decoded.at).filter_map(span_of)
}
