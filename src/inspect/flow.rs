//! Turns in the flow of control that a correct program does not take.

use super::{Branch, Call, Step};
use rustc_hash::FxHashMap;
use s360jit_guest::{Address, ConditionCode, Cpu, Gpr, Op};

#[derive(Default)]
pub struct Flow {
    /// The latest call of each routine.
    calls: FxHashMap<Address, Call>,
    /// For each link register, the address to which it last returned.
    spent_links: [Option<Address>; 16],
    /// The registers as the program found them, if its start was seen.
    on_entry: Option<[u32; 16]>,
    /// The first time that control ran on into a routine with no return address for it.
    pub fall: Option<Branch>,
    /// The branches through a register that ended no call, by their addresses.
    pub unmatched: FxHashMap<Address, UnmatchedReturn>,
    pub end_of_data: Option<EndOfData>,
}

#[derive(Clone, Copy)]
pub struct UnmatchedReturn {
    pub step: Step,
    pub to: Address,
    pub times: u64,
}

/// A read that found no more cards, and what became of its condition code.
#[derive(Clone, Copy)]
pub struct EndOfData {
    pub read: Step,
    pub sequel: Option<Sequel>,
}

#[derive(Clone, Copy)]
pub enum Sequel {
    Tested(Branch),
    Replaced(Step),
}

impl Flow {
    /// Notes a step, which may have `ended` a call. `active` are the calls that remain.
    pub fn add(&mut self, step: &Step, after: &Cpu, ended: Option<Call>, active: &[Call]) {
        let next = after.psw.address;
        if step.cpu.instructions == 0 {
            self.on_entry = Some(step.cpu.gpr);
        }
        self.follow_reads(step, after);
        if let Some(call) = Call::aimed_by(step, next) {
            self.calls.insert(call.routine, call);
            return;
        }
        let is_register_branch = step.op == Some(Op::BCR) && next != step.successor();
        // A call of the very next instruction is on no stack.
        let called_next = || self.calls.get(&next).filter(|call| call.return_address == next);
        let ended = ended.or_else(|| called_next().copied().filter(|_| is_register_branch));
        match ended {
            Some(call) => self.spent_links[call.link.index()] = Some(call.return_address),
            None if is_register_branch => {
                let first = UnmatchedReturn { step: *step, to: next, times: 0 };
                let found = self.unmatched.entry(step.address()).or_insert(first);
                *found = UnmatchedReturn {
                    times: found.times * u64::from(found.to == next) + 1,
                    ..first
                };
            }
            None => {}
        }
        if self.fall.is_none()
            && (ended.is_some() || next == step.successor())
            && let Some(call) = self.calls.get(&next)
            && self.leads_nowhere(call.link, after, active)
        {
            self.fall = Some(Branch { step: *step, to: next });
        }
    }

    /// Running on into a routine is sound where its link register leads somewhere new.
    fn leads_nowhere(&self, link: Gpr, cpu: &Cpu, active: &[Call]) -> bool {
        let address = Address::new(cpu[link]);
        let is_spent = self.spent_links[link.index()] == Some(address)
            && active.last().is_none_or(|call| call.return_address != address);
        let is_unset = self.on_entry.is_some_and(|entry| entry[link.index()] == cpu[link]);
        is_spent || is_unset && link != Gpr::R14
    }

    fn follow_reads(&mut self, step: &Step, after: &Cpu) {
        let is_at_end = after.psw.cc == ConditionCode::One;
        if matches!(step.op, Some(Op::XREAD | Op::XGET)) && is_at_end {
            self.end_of_data = Some(EndOfData { read: *step, sequel: None });
        } else if let Some(EndOfData { sequel: sequel @ None, .. }) = &mut self.end_of_data {
            if step.tests_condition() {
                *sequel = Some(Sequel::Tested(Branch { step: *step, to: after.psw.address }));
            } else if !is_at_end {
                *sequel = Some(Sequel::Replaced(*step));
            }
        }
    }
}
