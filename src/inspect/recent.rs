//! The last stretch of a run, gone over again one instruction at a time.

use super::{Flow, Step, Symbols, Tally, Writes};
use crate::Error;
use crate::history::{History, Player, Stride};
use s360jit_guest::{Address, Cpu, Guest, Op};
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
    pub flow: Flow,
    pub writes: Writes,
}

/// The last stretch of a run, and the guest at its end or, if an instruction failed, before that.
pub struct Past {
    pub recent: Recent,
    pub guest: Guest,
}

impl Past {
    /// How many instructions are examined.
    pub const WINDOW: u64 = 100_000;

    /// How many are examined at the start of a longer run, where a program sets itself up.
    const OPENING: u64 = 10_000;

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
        let start = Some(end.saturating_sub(Self::WINDOW)).filter(|&start| start > Self::OPENING);
        let mut fork = player.fork(history, start.unwrap_or(0))?;
        let mut recent = Recent { is_whole_run: fork.instructions() == 0, ..Recent::default() };
        if last_failed && !recent.is_whole_run && history.earliest() == 0 {
            let (mut first, mut opening) = (player.fork(history, 0)?, Recent::default());
            for _ in 0..Self::OPENING {
                opening.observe(&mut first, history, symbols)?;
            }
            recent.writes = opening.writes;
            recent.writes.skip(&first.guest, &fork.guest);
        }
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
        // What a routine of the system's does is the doing of the instruction that called it.
        let caller = self.steps.back().copied().filter(|_| symbols.is_service(&step));
        let author = caller.unwrap_or(step);
        self.writes.add_stores(&author, step.cpu.instructions, &stored);
        let after = &player.guest.cpu;
        if symbols.may_be_code(after.psw.address) {
            self.departure = None;
        } else if self.departure.is_none() || caller.is_some() {
            self.departure = Some(Branch { step: author, to: after.psw.address });
        }
        self.add_for(&author, step, after);
        Ok(())
    }

    /// Notes the flow of control through a step, and the registers that it set.
    pub fn add(&mut self, step: Step, after: &Cpu) {
        self.add_for(&step, step, after);
    }

    fn add_for(&mut self, author: &Step, step: Step, after: &Cpu) {
        let next = after.psw.address;
        self.examined += 1;
        let ended = self.tally.add(&step, next);
        self.flow.add(&step, after, ended, &self.tally.calls.0);
        self.writes.add_settings(author, &step, after);
        if ended.is_some() {
            self.writes.note_return();
        }
        keep(&mut self.steps, step);
        if step.is_branch() && step.branches_to(next) {
            keep(&mut self.branches, Branch { step, to: next });
        }
    }
}

fn keep<T>(latest: &mut VecDeque<T>, item: T) {
    if latest.len() == KEPT {
        latest.pop_front();
    }
    latest.push_back(item);
}
