//! The first tier: turns a run of instructions straight into x86-64 code, in one pass.
//!
//! A strip costs a hundredth of what a region does, because it assumes nothing. The guest's
//! registers stay in its struct, every branch goes through the entry table, and whatever is rare
//! or long is handed to the interpreter. `plan` chooses the instructions, `routines` has what the
//! strips share, `operand` reaches storage, and the others each translate a family.

mod branch;
mod character;
mod fixed;
mod flags;
mod load_store;
mod operand;
mod plan;
mod routines;
mod x64;

pub use plan::LONGEST_STRIP;

use crate::decoded::{Decoded, is_branch};
use crate::profile::Patches;
use crate::rules::Rules;
use crate::runtime::Frame;
use branch::Taken;
use flags::Flags;
use plan::{Step, Way, needs_cc};
use routines::{BUDGET, Routines, TARGET, in_frame, request};
use s360jit_guest::{Address, AddressRange, Guest, Op};
use std::mem::offset_of;
use x64::Reg::{Rax, Rdx};
use x64::Size::{Double, Word};
use x64::{Alu, Assembler, Condition, Jump, Label};

/// Writes strips for one arena.
pub struct Translator {
    asm: Assembler,
    routines: Routines,
    rules: Rules,
    steps: Vec<Step>,
    dependencies: Vec<AddressRange>,
    /// The instruction being translated, and how many of the strip come before it.
    at: Address,
    done: u32,
    /// What the host's flags mean, if the PSW does not have the CC yet.
    flags: Option<Flags>,
    /// The instruction's second byte is known only at run time, in [`operand::SECOND_BYTE`].
    has_variable_byte: bool,
    /// Jumps to code that follows the strip: those that leave an instruction to the interpreter,
    /// each with its request, and the taken branches.
    refusals: Vec<(Jump, u64)>,
    branches: Vec<(Jump, Taken)>,
}

/// A translated strip.
pub struct Strip<'a> {
    pub code: &'a [u8],
    /// Where its instructions lie, and how many they are.
    pub span: AddressRange,
    pub instructions: usize,
    /// The runs of bytes whose present values it relies on.
    pub dependencies: &'a [AddressRange],
}

impl Translator {
    /// Takes the host addresses of the arena, the frame and the entry table.
    pub fn new(rules: Rules, addresses: [usize; 3]) -> Self {
        let mut asm = Assembler::default();
        Self {
            routines: Routines::new(&mut asm, addresses, rules.model.is_whole()),
            asm,
            rules,
            steps: Vec::new(),
            dependencies: Vec::new(),
            at: Address::default(),
            done: 0,
            flags: None,
            has_variable_byte: false,
            refusals: Vec::new(),
            branches: Vec::new(),
        }
    }

    /// Before the first strip: the code with which the arena must begin, and where in it is the C
    /// function that enters compiled code.
    pub fn routines(&self) -> (&[u8], usize) {
        (&self.asm.code, self.routines.enter.0 as usize)
    }

    /// The strip at the PSW's address, for a place in the arena.
    pub fn strip(&mut self, guest: &Guest, patches: &Patches, place: usize) -> Option<Strip<'_>> {
        plan::plan(guest, patches, &mut self.steps);
        let (span, steps) = (span_of(&self.steps)?, std::mem::take(&mut self.steps));
        self.asm.start_at(Label(place as u32));
        self.test_entry(span.start);
        if (0..steps.len()).all(|index| self.step(&steps, index)) {
            self.end_in_sequence(span.start + span.length);
        }
        self.add_exits();
        self.dependencies.clear();
        self.dependencies.extend(steps.split(|step| !step.relies_on_bytes()).filter_map(span_of));
        self.steps = steps;
        let (code, dependencies) = (&self.asm.code, &self.dependencies);
        Some(Strip { code, span, instructions: self.steps.len(), dependencies })
    }

    fn test_entry(&mut self, start: Address) {
        self.asm.alu(Alu::Cmp, Double, BUDGET, in_frame(offset_of!(Frame, floor)));
        self.asm.jump_to_if(Condition::Less, self.routines.leave);
        if self.rules.model.is_whole() {
            self.asm.alu_number(Alu::Cmp, Word, TARGET, start.get().cast_signed());
            self.asm.jump_to_if(Condition::NotEqual, self.routines.misplaced);
        }
    }

    /// Translates one of the steps. False if control cannot go on to the next.
    fn step(&mut self, steps: &[Step], index: usize) -> bool {
        let Step { decoded, way } = steps[index];
        (self.at, self.done, self.has_variable_byte) = (decoded.at, index as u32, false);
        let tests_flags = matches!(way, Way::AsItStands)
            && matches!(decoded.op, Op::BC | Op::BCR | Op::BRC | Op::BRCL);
        if !tests_flags
            && let Some(flags) = self.flags.take()
            && needs_cc(&steps[index..], self.rules.fetches_succeed())
        {
            flags.save(&mut self.asm);
        }
        let effective = match way {
            Way::AsItStands => Some(decoded),
            Way::Patched => Some(self.expect(&decoded, &decoded)),
            Way::Executing(target) => Some(self.expect(&decoded, &target)),
            Way::Unknown => None,
        };
        match effective.filter(Decoded::has_valid_registers) {
            Some(branch) if is_branch(branch.op) => return self.branch(&branch),
            Some(other) if self.instruction(&other) => {}
            _ => self.interpret(decoded.next()),
        }
        true
    }

    /// Translates an instruction that is not a branch. False, with nothing written, if it cannot.
    fn instruction(&mut self, decoded: &Decoded) -> bool {
        self.load_or_store(decoded) || self.fixed_point(decoded) || self.characters(decoded)
    }

    /// Calls the interpreter for this instruction, and goes on if that leads to `next`.
    fn interpret(&mut self, next: Address) {
        self.asm.load_number(Rdx, request(self.at, self.done));
        self.asm.call(self.routines.interpret);
        self.asm.alu_number(Alu::Cmp, Word, Rax, next.get().cast_signed());
        self.asm.jump_to_if(Condition::NotEqual, self.routines.follow);
    }

    /// Leaves the instruction, which must have had no effect yet, to the interpreter.
    fn refuse_if(&mut self, condition: Condition) {
        self.refusals.push((self.asm.jump_if(condition), request(self.at, self.done)));
    }

    fn add_exits(&mut self) {
        let mut branches = std::mem::take(&mut self.branches);
        for (jump, taken) in branches.drain(..) {
            self.asm.land(jump);
            self.take(taken);
        }
        self.branches = branches;
        let mut refusals = self.refusals.drain(..).peekable();
        while let Some((jump, request)) = refusals.next() {
            self.asm.land(jump);
            if refusals.peek().is_none_or(|&(_, next)| next != request) {
                self.asm.load_number(Rdx, request);
                self.asm.jump_to(self.routines.refuse);
            }
        }
    }
}

fn span_of(steps: &[Step]) -> Option<AddressRange> {
    let (start, end) = (steps.first()?.decoded.at, steps.last()?.decoded.next());
    Some(AddressRange::new(start, end.distance_from(start)))
}
