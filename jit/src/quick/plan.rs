//! Chooses a strip's instructions, and how each will be run.
//!
//! One sweep goes forward from the start. Where control cannot go on in sequence, it resumes at the
//! place to which a call has been seen to return, or else at the nearest to which one of the strip's
//! conditional branches has been seen to go.

use super::bases::{Bases, fixed_address};
use super::operand::field_of;
use crate::decoded::{AddressField, BASE_REACH, Decoded, Flow, is_branch};
use crate::profile::{Arrivals, Profile};
use crate::registers::Registers;
use s360jit_guest::{Address, Gpr, Guest, Marks, Op, Operand};

/// The most instructions in a strip.
pub const LONGEST_STRIP: u32 = 96;
/// The sweep passes over no more bytes than this at a time.
const WIDEST_GAP: u32 = 256;
/// A smaller displacement is more likely to be from a return address or a pointer than from a base.
const LEAST_FROM_A_BASE: i32 = 16;

/// What a plan goes by. Only the guest's bytes need be true.
pub struct Evidence<'a> {
    pub guest: &'a Guest,
    pub profile: &'a Profile,
    pub arrivals: &'a Arrivals,
    /// Whether a region is entered at an absolute address.
    pub has_region: &'a dyn Fn(Address) -> bool,
}

#[derive(Clone, Copy)]
pub struct Step {
    pub decoded: Decoded,
    pub way: Way,
    pub approach: Approach,
    /// The registers whose guesses are tested first, and what is known after that.
    pub guards: Registers,
    pub bases: Bases,
    /// Every register that can change before the next step.
    pub written: Registers,
    /// Where it surely goes if it branches, and the step there if the strip has one.
    pub target: Option<Address>,
    pub successor: Option<usize>,
    /// One of the strip's branches comes here.
    pub is_label: bool,
}

#[derive(Clone, Copy)]
pub enum Way {
    /// The strip relies on the instruction's bytes.
    AsItStands,
    /// The guest patches its second byte, which is read at run time. The others are tested.
    Patched,
    /// An EX, with the instruction that it now points at, which is tested likewise.
    Executing(Decoded),
    /// The interpreter is called for whatever is there.
    Unknown,
}

/// How control comes to a step, besides by the strip's own branches.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Approach {
    Entry,
    InSequence,
    None,
}

impl Step {
    pub fn relies_on_bytes(&self) -> bool {
        matches!(self.way, Way::AsItStands | Way::Executing(_))
    }
}

/// A branch to a place that the sweep has yet to reach.
struct Forward {
    from: usize,
    to: Address,
    bases: Bases,
    is_worth_following: bool,
}

#[derive(Default)]
pub struct Plan {
    /// In the order of their addresses. On a whole machine, they all begin in one block of storage.
    pub steps: Vec<Step>,
    ahead: Vec<Forward>,
    bases_before_call: Registers,
}

impl Plan {
    /// Plans the strip at the PSW's address, which is at `absolute`. It may have no steps.
    pub fn make(&mut self, evidence: &Evidence<'_>, absolute: Address) {
        let (guest, start) = (evidence.guest, evidence.guest.cpu.psw.address);
        let is_elsewhere = |at: Address| guest.model.is_whole() && at.block() != start.block();
        let (mut next, mut bases) = (Some((start, Approach::Entry)), Bases::of(guest));
        self.steps.clear();
        self.ahead.clear();
        self.bases_before_call = Registers::NONE;
        while let Some((at, approach)) = next
            && self.steps.len() < LONGEST_STRIP as usize
        {
            for forward in self.ahead.iter().filter(|forward| forward.to == at) {
                bases.join(&forward.bases);
            }
            let may_be_taken = !is_elsewhere(at)
                && !guest.storage.marks(at).intersects(Marks::BREAKPOINT)
                && !(evidence.has_region)(absolute + at.distance_from(start));
            let found = may_be_taken.then(|| Decoded::fetch(guest, at)).flatten().and_then(|it| {
                let straddles = is_elsewhere(it.next() - 1);
                Some((it, if straddles { Way::Unknown } else { way(&it, &bases, evidence)? }))
            });
            next = match found {
                Some((decoded, way)) => self.add(decoded, way, approach, &mut bases, evidence),
                None => self.resumption(at + 1, &mut bases),
            };
        }
        // The interpreter is quicker left to itself than called for most instructions.
        let unknown = self.steps.iter().filter(|step| matches!(step.way, Way::Unknown)).count();
        if unknown > 1 && 2 * unknown > self.steps.len() {
            self.steps.clear();
        }
    }

    /// Adds a step, and gives where and how the sweep goes on. Leaves in `bases` what holds there.
    fn add(
        &mut self,
        decoded: Decoded,
        way: Way,
        approach: Approach,
        bases: &mut Bases,
        evidence: &Evidence<'_>,
    ) -> Option<(Address, Approach)> {
        let (index, fields, mut is_label) = (self.steps.len(), decoded.fields(), false);
        for forward in self.ahead.extract_if(.., |forward| forward.to == decoded.at) {
            (self.steps[forward.from].successor, is_label) = (Some(index), true);
        }
        let is_known = !matches!(way, Way::Unknown);
        let mut guards = self.guard_kept_bases(&decoded, approach, bases, evidence);
        let follows_comparison =
            decoded.op == Op::BC && approach == Approach::InSequence && !is_label;
        for field in fields.iter().flatten().filter(|_| is_known) {
            if let Some(register) = unconfirmed_base(field, decoded.at, bases) {
                guards |= self.guard(register, decoded.at, follows_comparison, bases, evidence);
            }
        }

        let (operand, likely_written) =
            (fields[0].map(|field| field.operand), decoded.likely_written_registers());
        let is_opaque = !is_known
            || decoded.is_service()
            || (decoded.op == Op::EX && !matches!(way, Way::Executing(_)));
        let written = if is_opaque { Registers::ALL } else { likely_written };
        let branch = operand.filter(|_| is_branch(decoded.op));
        let target = branch.filter(|_| is_known).and_then(|it| fixed_address(bases.fold(it)));
        self.steps.push(Step {
            decoded,
            way,
            approach,
            guards,
            bases: *bases,
            written,
            target,
            successor: None,
            is_label,
        });
        if is_opaque {
            bases.doubt(Registers::ALL);
        }
        if is_known {
            bases.follow(&decoded, operand, likely_written, evidence.guest);
        }

        let flow = if branch.is_some() { decoded.flow() } else { Flow::Next };
        self.go_on(flow, bases, evidence)
    }

    /// Has the bases tested as soon as a call returns, so that they stay known where paths meet.
    fn guard_kept_bases(
        &mut self,
        decoded: &Decoded,
        approach: Approach,
        bases: &mut Bases,
        evidence: &Evidence<'_>,
    ) -> Registers {
        let (kept, mut guards) = (std::mem::take(&mut self.bases_before_call), Registers::NONE);
        if approach == Approach::Entry && kept != Registers::NONE {
            for register in (kept - decoded.likely_written_registers()).general() {
                if bases.guess(register).is_some() {
                    guards |= self.guard(register, decoded.at, false, bases, evidence);
                }
            }
        }
        guards
    }

    /// Notes the last step's branch, and gives where and how the sweep goes on after it.
    fn go_on(
        &mut self,
        flow: Flow,
        bases: &mut Bases,
        evidence: &Evidence<'_>,
    ) -> Option<(Address, Approach)> {
        let index = self.steps.len() - 1;
        let Step { decoded, target, .. } = self.steps[index];
        match target {
            Some(to) if to > decoded.at => {
                let is_worth_following =
                    flow == Flow::Conditional && evidence.arrivals.has_counted(to);
                self.ahead.push(Forward { from: index, to, bases: *bases, is_worth_following });
            }
            Some(to) => self.close_loop(to, bases),
            None => {}
        }
        let is_call = flow == Flow::Call || decoded.op == Op::SVC;
        if is_call && evidence.arrivals.has_counted(decoded.next()) {
            self.bases_before_call = bases.sure();
            bases.doubt(Registers::ALL);
            bases.forget(Gpr::R14.through(Gpr::R1).collect());
            Some((decoded.next(), Approach::Entry))
        } else if is_call || flow == Flow::Jump || decoded.op == Op::LPSW {
            self.resumption(decoded.next(), bases)
        } else {
            Some((decoded.next(), Approach::InSequence))
        }
    }

    /// Keeps the last step's branch inside the strip, if it provides what its target counts on.
    fn close_loop(&mut self, to: Address, bases: &Bases) {
        if let Ok(head) = self.steps.binary_search_by_key(&to, |step| step.decoded.at)
            && bases.implies(&self.steps[head].bases, self.steps[head].guards)
        {
            self.steps[head].is_label = true;
            self.steps.last_mut().expect("the branch has been added").successor = Some(head);
        }
    }

    fn resumption(&self, from: Address, bases: &mut Bases) -> Option<(Address, Approach)> {
        let is_near = |to: Address| to >= from && to.distance_from(from) <= WIDEST_GAP;
        let near = self.ahead.iter().filter(|it| it.is_worth_following && is_near(it.to));
        let nearest = near.min_by_key(|it| it.to)?;
        *bases = nearest.bases;
        Some((nearest.to, Approach::None))
    }

    /// Has a register guarded for the next step, unless such a guard has failed. Gives the register
    /// if that step must do it: one between a comparison and its branch would spoil the host's flags.
    fn guard(
        &mut self,
        register: Gpr,
        at: Address,
        follows_comparison: bool,
        bases: &mut Bases,
        evidence: &Evidence<'_>,
    ) -> Registers {
        let comparison = self.steps.last_mut().filter(|last| {
            follows_comparison && !is_branch(last.decoded.op) && !last.written.contains(register)
        });
        let guarded_at = comparison.as_ref().map_or(at, |it| it.decoded.at);
        if evidence.profile.unsteady.contains(guarded_at, register) {
            return Registers::NONE;
        }
        bases.confirm(register);
        let Some(comparison) = comparison else { return Registers::only(register) };
        comparison.guards |= Registers::only(register);
        comparison.bases.confirm(register);
        Registers::NONE
    }
}

/// An operand's register, if it seems to be a base register of the code and is yet to be guarded.
fn unconfirmed_base(field: &AddressField, at: Address, bases: &Bases) -> Option<Gpr> {
    let register = field.operand.base.or(field.operand.index)?;
    let locates_code = |base| field.usage == Operand::Target || at.distance_from(base) < BASE_REACH;
    let is_base = field.operand.displacement >= LEAST_FROM_A_BASE
        && bases.guess(register).is_some_and(locates_code);
    (is_base && !bases.sure().contains(register)).then_some(register)
}

/// `None` for an EX whose target cannot be guessed. A strip that starts there will know it.
fn way(decoded: &Decoded, bases: &Bases, evidence: &Evidence<'_>) -> Option<Way> {
    Some(match evidence.profile.patches.within(evidence.guest, decoded.range()) {
        0 if decoded.op == Op::EX => {
            Decoded::fetch(evidence.guest, bases.likely_address(field_of(decoded, 0).operand)?)
                .filter(|target| takes_any_second_byte(target.op))
                .map_or(Way::AsItStands, Way::Executing)
        }
        0 => Way::AsItStands,
        0b10 if takes_any_second_byte(decoded.op) || decoded.op == Op::BC => Way::Patched,
        _ => Way::Unknown,
    })
}

fn takes_any_second_byte(op: Op) -> bool {
    use Op::*;
    matches!(op, MVC | CLC | NC | OC | XC | TR | TRT | CLI | TM | MVI | NI | OI | XI)
}
