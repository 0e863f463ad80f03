//! The last stretch of a run, gone over again one instruction at a time.

use super::{CallStack, Step, Symbols, Tally};
use crate::Error;
use crate::history::{History, Player, Stride};
use s360jit_guest::{Address, AddressRange, Gpr, Guest, Op};
use std::collections::VecDeque;

/// How many instructions, and how many branches, are kept whole.
const KEPT: usize = 11;

/// A step that did not go on in sequence, or that is of interest for where it went.
#[derive(Clone, Copy, Debug)]
pub struct Branch {
    pub step: Step,
    pub to: Address,
}

#[derive(Default)]
pub struct Recent {
    /// How many instructions were examined.
    pub examined: u64,
    /// Whether they are all that ran.
    pub is_whole_run: bool,
    /// The last instructions, oldest first.
    pub steps: VecDeque<Step>,
    /// The last taken branches, oldest first.
    pub branches: VecDeque<Branch>,
    /// The last step that led from the program's instructions to something else, if none led back.
    pub departure: Option<Branch>,
    pub tally: Tally,
    pub calls: CallStack,
    setters: [Option<Step>; 16],
    stores: Vec<(AddressRange, Address)>,
}

/// The last stretch of a run, and the guest at its end or, if an instruction failed, before that.
pub struct Past {
    pub recent: Recent,
    pub guest: Guest,
}

impl Past {
    /// How many instructions are examined.
    pub const WINDOW: u64 = 100_000;

    /// Examines the instructions that brought `player` to where it is.
    ///
    /// If `last_failed`, the last of them is listed but not run.
    pub fn replay(
        player: &Player,
        history: &History,
        symbols: &Symbols,
        last_failed: bool,
    ) -> Result<Self, Error> {
        let end = player.instructions().saturating_sub(last_failed.into());
        let mut fork = player.fork(history, end.saturating_sub(Self::WINDOW))?;
        let mut recent = Recent { is_whole_run: fork.instructions() == 0, ..Recent::default() };
        for _ in fork.instructions()..end {
            recent.observe(&mut fork, history, symbols)?;
        }
        if last_failed {
            keep(&mut recent.steps, Step::next_of(&fork.guest));
        }
        Ok(Self { recent, guest: fork.guest })
    }
}

impl Recent {
    /// Replays one instruction, and takes note of it.
    fn observe(
        &mut self,
        player: &mut Player,
        history: &History,
        symbols: &Symbols,
    ) -> Result<(), Error> {
        let step = Step::next_of(&player.guest);
        // The journal would make a long move many times slower.
        let is_long = step.op == Some(Op::MVCL);
        player.guest.storage.replace_journal((!is_long).then(Vec::new));
        player.replay(history, Stride::Step)?;
        let stored = player.guest.storage.replace_journal(None).unwrap_or_else(|| {
            step.accesses()
                .iter()
                .filter(|access| access.stores)
                .map(|access| access.range)
                .collect()
        });
        for range in stored {
            match self.stores.last_mut() {
                Some((last, by))
                    if *by == step.address() && last.start + last.length == range.start =>
                {
                    last.length = (last.length + range.length).min(Address::SPACE);
                }
                _ => self.stores.push((range, step.address())),
            }
        }
        let after = &player.guest.cpu;
        for register in Gpr::all().filter(|&register| step.sets(register, after)) {
            self.setters[register.index()] = Some(step);
        }
        if symbols.may_be_code(after.psw.address) {
            self.departure = None;
        } else if self.departure.is_none() {
            self.departure = Some(Branch { step, to: after.psw.address });
        }
        self.add(step, after.psw.address);
        Ok(())
    }

    /// Notes the flow of control through a step after which it went to `next`.
    pub fn add(&mut self, step: Step, next: Address) {
        self.examined += 1;
        self.tally.add(&step, next);
        self.calls.follow(&step, next);
        keep(&mut self.steps, step);
        if step.is_branch() && step.branches_to(next) {
            keep(&mut self.branches, Branch { step, to: next });
        }
    }

    /// The last instruction that gave a register a value.
    pub fn setter_of(&self, register: Gpr) -> Option<&Step> {
        self.setters[register.index()].as_ref()
    }

    /// The address of the last instruction that stored into a range.
    pub fn last_store_into(&self, range: AddressRange) -> Option<Address> {
        self.stores.iter().rev().find(|(stored, _)| stored.overlaps(range)).map(|&(_, by)| by)
    }
}

fn keep<T>(latest: &mut VecDeque<T>, item: T) {
    if latest.len() == KEPT {
        latest.pop_front();
    }
    latest.push_back(item);
}
