//! The loops that run instructions until something needs the caller.

use crate::access::Rules;
use crate::cycle::{advance, advance_fetched, conclude};
use crate::dispatch::Flow;
use crate::operations::execute_inline;
use crate::stop::Stop;
use s360jit_guest::{Access, Address, AddressRange, Exit, Guest, Instruction, Marks};
use std::mem::{replace, take};

const LONGEST_INSTRUCTION: u32 = 6;

type Observer<'a> = Option<&'a mut dyn FnMut(Address, Address) -> bool>;

/// Executes one instruction, whatever breakpoints and watches there are.
pub fn step(guest: &mut Guest) -> Result<(), Exit> {
    guest.prepare()?;
    advance(guest).map(drop)
}

/// As [`step`], for a guest that has been prepared since its PSW's status last changed.
///
/// A caller that knows the instruction, and that it may be fetched, can spare the fetch.
#[inline]
pub fn step_prepared(guest: &mut Guest, fetched: Option<Instruction>) -> Result<(), Exit> {
    match fetched {
        Some(instruction) => advance_fetched(guest, instruction).map(drop),
        None => advance(guest).map(drop),
    }
}

/// Executes instructions until one needs the caller, or the instruction count reaches `until`.
pub fn run(guest: &mut Guest, until: u64) -> Exit {
    run_with(guest, until, None).expect_err("only an observer stops a run without a reason")
}

/// As [`run`], but calls `on_branch` after each taken branch with its address and its target.
/// LPSW and an interruption count as branches.
///
/// Returns `None`, with the PSW at the target, as soon as `on_branch` returns true.
pub fn run_observed(
    guest: &mut Guest,
    until: u64,
    mut on_branch: impl FnMut(Address, Address) -> bool,
) -> Option<Exit> {
    run_with(guest, until, Some(&mut on_branch)).err()
}

/// The observer is `dyn` so that the large loop is compiled once, with this crate's options.
fn run_with(guest: &mut Guest, until: u64, mut observer: Observer) -> Result<(), Exit> {
    guest.prepare()?;
    loop {
        let pause = match Rules::of(&guest.model) {
            _ if guest.storage.has_traps() => check_traps(guest, until)?,
            Rules::Lenient => run_leniently(guest, until, &mut observer),
            Rules::Strict => run_strictly(guest, until, &mut observer),
            Rules::Whole => run_whole_machine(guest, until, &mut observer),
        };
        let here = guest.cpu.psw.address;
        let flow = match pause {
            Pause::Limit => return Err(Exit::Limit),
            Pause::Observed => return Ok(()),
            Pause::Unfetched => advance(guest)?,
            Pause::Stopped(stop, length) => conclude(guest, &stop, length)?,
        };
        if let (Flow::Branch(target), Some(on_branch)) = (flow, &mut observer)
            && on_branch(here, target)
        {
            return Ok(());
        }
    }
}

/// Why the fast loop has ended.
#[derive(Clone, Copy)]
enum Pause {
    Limit,
    /// The observer has asked to stop at the PSW's address.
    Observed,
    /// The instruction at the PSW's address has to be fetched with care.
    Unfetched,
    /// The instruction at the PSW's address, of this length, has been counted and has stopped.
    Stopped(Stop, u32),
}

/// Stands in for the fast loop while there are breakpoints or watches.
fn check_traps(guest: &mut Guest, until: u64) -> Result<Pause, Exit> {
    if let Some(watched) = guest.storage.take_watch_hit() {
        Err(Exit::Watchpoint(watched))
    } else if guest.cpu.instructions >= until {
        Ok(Pause::Limit)
    } else if guest.storage.marks(guest.cpu.psw.address).intersects(Marks::BREAKPOINT) {
        Err(Exit::Breakpoint)
    } else {
        Ok(Pause::Unfetched)
    }
}

#[inline(never)]
fn run_leniently(guest: &mut Guest, until: u64, observer: &mut Observer) -> Pause {
    run_freely(guest, until, observer, Rules::Lenient, within(AddressRange::ALL))
}

#[inline(never)]
fn run_strictly(guest: &mut Guest, until: u64, observer: &mut Observer) -> Pause {
    run_freely(guest, until, observer, Rules::Strict, within(guest.model.fetchable))
}

#[inline(never)]
fn run_whole_machine(guest: &mut Guest, until: u64, observer: &mut Observer) -> Pause {
    let in_block = within(AddressRange::new(Address::new(0), Address::BLOCK_SIZE));
    run_freely(guest, until, observer, Rules::Whole, |guest, at| {
        in_block(guest, Address::new(at.get() % Address::BLOCK_SIZE))?;
        guest.storage.blocks().look_up(at, Access::Fetch)
    })
}

/// One comparison that passes the even addresses from which any instruction lies within a range.
#[inline(always)]
fn within(range: AddressRange) -> impl Fn(&Guest, Address) -> Option<Address> {
    let first = range.start.get().next_multiple_of(2);
    let halfwords = range.length.saturating_sub(LONGEST_INSTRUCTION) / 2;
    // Rotation turns an odd distance into a huge one.
    move |_, at| (at.get().wrapping_sub(first).rotate_right(1) < halfwords).then_some(at)
}

/// The fast loop. It keeps the address and the instructions left in host registers.
///
/// `locate` gives an instruction's absolute address, if it can surely be fetched.
#[inline(always)]
fn run_freely(
    guest: &mut Guest,
    until: u64,
    observer: &mut Observer,
    rules: Rules,
    locate: impl Fn(&Guest, Address) -> Option<Address>,
) -> Pause {
    let mut here = guest.cpu.psw.address;
    let mut left = until.saturating_sub(guest.cpu.instructions);
    let mut pause = Pause::Limit;
    // All are counted now. Whatever ends the loop early takes back those that are left.
    guest.cpu.instructions += left;
    while left > 0 {
        let Some(absolute) = locate(guest, here) else {
            end_early(guest, left, &mut pause, Pause::Unfetched);
            break;
        };
        left -= 1;
        execute_inline(
            guest,
            Instruction::fetch(&guest.storage, absolute),
            here,
            rules,
            #[inline(always)]
            |guest, outcome, length| match outcome {
                Ok(Flow::Next) => here = here + length,
                Ok(Flow::Branch(target)) => {
                    let from = replace(&mut here, target);
                    if observer.as_mut().is_some_and(|on_branch| on_branch(from, target)) {
                        end_early(guest, take(&mut left), &mut pause, Pause::Observed);
                    }
                }
                Err(stop) => {
                    end_early(guest, take(&mut left), &mut pause, Pause::Stopped(stop, length));
                }
            },
        );
    }
    guest.cpu.psw.address = here;
    pause
}

#[cold]
#[inline(never)]
fn end_early(guest: &mut Guest, left: u64, pause: &mut Pause, reason: Pause) {
    guest.cpu.instructions -= left;
    *pause = reason;
}
