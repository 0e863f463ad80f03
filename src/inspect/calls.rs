//! Who called whom: from the branches that were seen, and from the save areas.

use super::step::links;
use super::{Recent, Step, Symbols, View};
use s360jit_guest::{Address, AddressRange, Gpr, Guest, Instruction, Op};
use std::collections::HashSet;
use std::iter::successors;

/// A call that has not returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Call {
    /// The calling instruction.
    pub site: Address,
    pub routine: Address,
    pub return_address: Address,
    pub link: Gpr,
}

/// A routine may return past some inline data, or to one of several exits.
const RETURN_SPAN: u32 = 18;
/// A macro's BAL over its own parameter list goes no further than this.
const INLINE_DATA: u32 = 256;

impl Call {
    /// The call that a step made by going to `next`, if it made one.
    pub fn made_by(step: &Step, next: Address) -> Option<Self> {
        Self::aimed_by(step, next).filter(|call| call.routine != call.return_address)
    }

    /// The same, even if the routine is the next instruction.
    pub fn aimed_by(step: &Step, next: Address) -> Option<Self> {
        let (link, return_address) = (step.instruction.r1(), step.successor());
        let call = Self { site: step.address(), routine: next, return_address, link };
        (step.links() && !only_links(step.instruction) && !call.skips_data()).then_some(call)
    }

    fn skips_data(self) -> bool {
        matches!(self.link.number(), 0 | 1 | 13 | 15)
            && self.routine.distance_from(self.return_address) <= INLINE_DATA
    }

    /// Where control may come back.
    pub fn returns(self) -> AddressRange {
        let span = RETURN_SPAN.min(self.routine.distance_from(self.return_address));
        AddressRange::new(self.return_address, span.max(1))
    }
}

/// The calls that a sequence of steps has made and not returned from, outermost first.
#[derive(Default)]
pub struct CallStack(pub Vec<Call>);

impl CallStack {
    /// Notes a step after which control went to `next`, and returns the call that it ended.
    pub fn follow(&mut self, step: &Step, next: Address) -> Option<Call> {
        /// How many routines one branch may leave.
        const UNWOUND: usize = 64;
        if let Some(call) = Call::made_by(step, next) {
            self.0.push(call);
        } else if step.op == Some(Op::SVC) && next != step.successor() {
            // GET and PUT are calls to an SVC, from which the system goes back or to EODAD.
            return self.0.pop_if(|call| call.routine == step.address());
        } else if matches!(step.op, Some(Op::BCR | Op::BC)) && next != step.successor() {
            let through = step.target_addressing().map_or([None; 2], |to| [to.base, to.index]);
            let ends = |call: &Call| {
                (step.op == Some(Op::BCR) || through.contains(&Some(call.link)))
                    && call.returns().covers(next, 1)
            };
            if let Some(depth) = self.0.iter().rev().take(UNWOUND).position(ends) {
                return self.0.drain(self.0.len() - depth - 1..).next();
            }
        }
        None
    }
}

/// The active calls.
pub struct Backtrace {
    /// Innermost first.
    pub calls: Vec<Call>,
    /// What is wrong with the chain of save areas.
    pub damage: Option<String>,
}

const SAVE_AREA: u32 = 72;
const BACK_CHAIN: u32 = 4;
const SAVED_R14: u32 = 12;
const SAVED_R15: u32 = 16;

/// Joins the calls that were seen, which may be only the latest, to those that left traces.
pub fn backtrace(guest: &Guest, symbols: &Symbols, recent: &Recent) -> Backtrace {
    let mut calls: Vec<Call> = recent.tally.calls.0.iter().rev().copied().collect();
    while !recent.is_whole_run
        && let inside = calls.last().map_or(guest.cpu.psw.address, |call| call.site)
        && let Some(call) = call_in_register(guest, inside).filter(|call| !calls.contains(call))
    {
        calls.push(call);
    }
    let chain = save_area_chain(guest, symbols);
    let mut unmatched = calls.iter();
    let older = |saved: &Call| !unmatched.any(|call| call.return_address == saved.return_address);
    let older: Vec<Call> = chain.calls.into_iter().filter(older).collect();
    calls.extend(older);
    Backtrace { calls, damage: chain.damage }
}

/// The BAL whose return address is still in its register, and whose routine holds `inside`.
fn call_in_register(guest: &Guest, inside: Address) -> Option<Call> {
    const LONGEST_ROUTINE: u32 = 4096;
    const ALWAYS: u8 = 15;
    let instruction = |at| guest.instruction_at(at);
    // A return address outlives its call, so the code must run on to `inside` with no return.
    let leads_inside = |call: &Call| {
        let addresses = successors(Some(call.routine), |&at| Some(at + instruction(at).length()));
        let returns =
            |at| instruction(at).op() == Some(Op::BCR) && instruction(at).high_nibble() == ALWAYS;
        let mut near = addresses.take_while(|at| at.distance_from(call.routine) < LONGEST_ROUTINE);
        near.find(|&at| at == inside || at == call.site || returns(at)) == Some(inside)
    };
    let call_with = |link: Gpr| {
        let return_address = Address::new(guest.cpu[link]);
        let site = call_site(guest, return_address).filter(|&site| site != inside)?;
        let call = instruction(site);
        let routine = match call.op()? {
            Op::BAL | Op::BAS => guest.cpu.address_of(call.indexed()),
            Op::BRAS | Op::BRASL => call.relative(site),
            _ => Address::new(guest.cpu[call.r2().unless_zero()?]),
        };
        (call.r1() == link).then_some(Call { site, routine, return_address, link })
    };
    let calls = Gpr::all().filter_map(call_with).filter(|call| !call.skips_data());
    calls.filter(leads_inside).max_by_key(|call| call.routine)
}

fn save_area_chain(guest: &Guest, symbols: &Symbols) -> Backtrace {
    let word = |area: Address, offset| {
        let bytes = guest.bytes_at(AddressRange::new(area + offset, 4));
        Address::new(bytes.iter().fold(0, |word, &byte| word << 8 | u32::from(byte)))
    };
    let call_in = |area| saved_call(guest, symbols, word(area, SAVED_R14), word(area, SAVED_R15));
    let is_area = |area: Address| {
        area.get() != 0 && area.is_aligned(4) && guest.model.storable.covers(area, SAVE_AREA)
    };
    let mut area = Address::new(guest.cpu[Gpr::R13]);
    let mut calls = Vec::new();
    if !is_area(area) {
        return Backtrace { calls, damage: None };
    }
    // A routine that has no save area of its own has still filled in its caller's.
    let section = |at| symbols.section_at(at).map(|(_, offset)| at - offset);
    let here = section(guest.cpu.psw.address);
    calls.extend(
        call_in(area).filter(|call| section(call.routine) == here && section(call.site) != here),
    );

    let mut visited = HashSet::from([area]);
    let damage = loop {
        let back = word(area, BACK_CHAIN);
        let fault = match back {
            _ if back.get() == 0 => break None,
            _ if !is_area(back) => "which is no save area",
            _ if !visited.insert(back) => "so the chain goes round in a circle",
            _ => {
                calls.extend(call_in(back));
                area = back;
                continue;
            }
        };
        break Some(format!(
            "the save area at {} points back to {back}, {fault}",
            symbols.describe(area)
        ));
    };
    Backtrace { calls, damage }
}

/// The call that saved R14 and R15 stand for, if the program made it.
fn saved_call(
    guest: &Guest,
    symbols: &Symbols,
    return_address: Address,
    routine: Address,
) -> Option<Call> {
    symbols.section_at(return_address - 1)?;
    let site = call_site(guest, return_address)?;
    Some(Call { site, routine, return_address, link: Gpr::R14 })
}

/// `BALR 12,0` has the form of a call, but goes nowhere.
pub fn only_links(link: Instruction) -> bool {
    link.length() == 2 && link.r2() == Gpr::R0
}

/// The calling instruction that ends at an address, if there is one.
pub fn call_site(guest: &Guest, return_address: Address) -> Option<Address> {
    let is_call = |length: &u32| {
        let instruction = guest.instruction_at(return_address - *length);
        instruction.length() == *length && instruction.op().is_some_and(links)
    };
    [2, 4, 6].into_iter().find(is_call).map(|length| return_address - length)
}
