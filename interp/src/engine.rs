//! The instruction cycle: fetch, count, execute, and stop with the right PSW.

use crate::dispatch::{Flow, Stop, execute, execute_outlined};
use crate::execution::Site;
use s360jit_guest::{
    Address, AddressRange, Alignment, Exit, Guest, Instruction, Marks, ProgramCheck, Psw,
};
use std::mem::{replace, take};

const LONGEST_INSTRUCTION: u32 = 6;
/// The manual lets a machine report 2, 4 or 6 for an instruction that it could not fetch.
const UNFETCHED_LENGTH: u32 = 4;

type Observer<'a> = Option<&'a mut dyn FnMut(Address, Address) -> bool>;

/// Executes one instruction, whatever breakpoints and watches there are.
pub fn step(guest: &mut Guest) -> Result<(), Exit> {
    check_runnable(guest.cpu.psw)?;
    advance(guest).map(drop)
}

/// Executes instructions until one needs the caller, or the instruction count reaches `until`.
pub fn run(guest: &mut Guest, until: u64) -> Exit {
    run_with(guest, until, None).expect("only an observer stops a run without a reason")
}

/// As [`run`], but calls `on_branch` after each taken branch with its address and its target.
///
/// Returns `None`, with the PSW at the target, as soon as `on_branch` returns true.
pub fn run_observed(
    guest: &mut Guest,
    until: u64,
    mut on_branch: impl FnMut(Address, Address) -> bool,
) -> Option<Exit> {
    run_with(guest, until, Some(&mut on_branch))
}

/// The observer is `dyn` so that the large loop is compiled once, with this crate's options.
fn run_with(guest: &mut Guest, until: u64, mut observer: Observer) -> Option<Exit> {
    let on_branch = |from, to| observer.as_mut().is_some_and(|observer| observer(from, to));
    let is_lenient = guest.model.fetchable.is_all() && guest.model.alignment == Alignment::Relaxed;
    let stop = check_runnable(guest.cpu.psw).and_then(|()| match guest.storage.has_traps() {
        true => run_with_traps(guest, until, on_branch),
        false if is_lenient => run_freely::<true>(guest, until, on_branch),
        false => run_freely::<false>(guest, until, on_branch),
    });
    stop.err()
}

/// The fast loop. It keeps the address and the instructions left in host registers.
///
/// With `LENIENT`, the tests that the model cannot fail are compiled out.
#[inline(never)]
fn run_freely<const LENIENT: bool>(
    guest: &mut Guest,
    until: u64,
    mut on_branch: impl FnMut(Address, Address) -> bool,
) -> Result<(), Exit> {
    let is_surely_fetchable = fetch_test(guest.model.fetchable);
    let mut here = guest.cpu.psw.address;
    let mut left = until.saturating_sub(guest.cpu.instructions);
    let mut ending = Ending::default();
    // All are counted now. Whatever ends the loop early takes back those that are left.
    guest.cpu.instructions += left;
    while left > 0 {
        if !is_surely_fetchable(here) {
            std::hint::cold_path();
            guest.cpu.instructions -= left;
            guest.cpu.psw.address = here;
            check_fetch(guest)?;
            guest.cpu.instructions += left;
        }
        left -= 1;
        let (instruction, site) = (Instruction::fetch(&guest.storage, here), Site::direct(here));
        execute::<LENIENT>(
            guest,
            instruction,
            site,
            #[inline(always)]
            |guest, outcome| match outcome {
                Ok(Flow::Next(next)) => here = next,
                Ok(Flow::Branch(target)) => {
                    if on_branch(replace(&mut here, target), target) {
                        ending.at_branch(guest, target, take(&mut left));
                    }
                }
                Err(stop) => ending.at_stop(guest, stop, here, instruction, take(&mut left)),
            },
        );
    }
    ending.0.unwrap_or_else(|| {
        guest.cpu.psw.address = here;
        Err(Exit::Limit)
    })
}

/// The result of the fast loop, if it has ended before its limit.
#[derive(Default)]
struct Ending(Option<Result<(), Exit>>);

impl Ending {
    #[cold]
    #[inline(never)]
    fn at_branch(&mut self, guest: &mut Guest, target: Address, left: u64) {
        guest.cpu.instructions -= left;
        guest.cpu.psw.address = target;
        self.0 = Some(Ok(()));
    }

    #[cold]
    #[inline(never)]
    #[allow(clippy::boxed_local, reason = "it is freed here, not in each arm of the loop")]
    fn at_stop(
        &mut self,
        guest: &mut Guest,
        stop: Box<Stop>,
        here: Address,
        instruction: Instruction,
        left: u64,
    ) {
        guest.cpu.instructions -= left;
        self.0 = Some(Err(leave(guest, &stop, here, instruction.length())));
    }
}

/// One comparison that passes the even addresses from which any instruction can be fetched.
#[inline(always)]
fn fetch_test(fetchable: AddressRange) -> impl Fn(Address) -> bool {
    let first = fetchable.start.get().next_multiple_of(2);
    let halfwords = fetchable.length.saturating_sub(LONGEST_INSTRUCTION) / 2;
    // Rotation turns an odd distance into a huge one.
    move |at| at.get().wrapping_sub(first).rotate_right(1) < halfwords
}

fn run_with_traps(
    guest: &mut Guest,
    until: u64,
    mut on_branch: impl FnMut(Address, Address) -> bool,
) -> Result<(), Exit> {
    loop {
        let here = guest.cpu.psw.address;
        if let Some(watched) = guest.storage.take_watch_hit() {
            return Err(Exit::Watchpoint(watched));
        }
        if guest.cpu.instructions >= until {
            return Err(Exit::Limit);
        }
        if guest.storage.marks(here).intersects(Marks::BREAKPOINT) {
            return Err(Exit::Breakpoint);
        }
        if let Flow::Branch(target) = advance(guest)?
            && on_branch(here, target)
        {
            return Ok(());
        }
    }
}

/// One turn of the cycle, on the PSW and the count in place.
#[inline]
fn advance(guest: &mut Guest) -> Result<Flow, Exit> {
    check_fetch(guest)?;
    let here = guest.cpu.psw.address;
    guest.cpu.instructions += 1;
    let instruction = Instruction::fetch(&guest.storage, here);
    let flow = execute_outlined(guest, instruction, Site::direct(here))
        .map_err(|stop| leave(guest, &stop, here, instruction.length()))?;
    let (Flow::Next(next) | Flow::Branch(next)) = flow;
    guest.cpu.psw.address = next;
    Ok(flow)
}

/// Whether the CPU can go on under this PSW.
#[inline]
pub(crate) fn check_runnable(psw: Psw) -> Result<(), Exit> {
    if psw.is_waiting() {
        Err(Exit::Wait)
    } else if psw.is_extended_control() {
        Err(Exit::ExtendedControl)
    } else {
        Ok(())
    }
}

/// Whether the instruction that the PSW points at can be fetched.
#[inline]
fn check_fetch(guest: &mut Guest) -> Result<(), Exit> {
    let here = guest.cpu.psw.address;
    if !guest.model.fetchable.covers(here, Instruction::length_of(guest.storage.byte(here))) {
        return Err(Exit::OutsideArea);
    }
    if !here.is_aligned(2) {
        // It counts, so that a limit ends a loop of interruptions through an odd new PSW.
        guest.cpu.instructions += 1;
        let stop: Box<Stop> = ProgramCheck::Specification.into();
        return Err(leave(guest, &stop, here, UNFETCHED_LENGTH));
    }
    Ok(())
}

/// Leaves the PSW and the count as the exit promises, after a counted instruction at `here`.
#[cold]
fn leave(guest: &mut Guest, stop: &Stop, here: Address, length: u32) -> Exit {
    let Stop { exit, target_length } = *stop;
    // The manual gives EX's own ILC for a program check in its target. Hercules 3.13 does not.
    let check_length = target_length.filter(|_| guest.model.is_bare()).unwrap_or(length);
    let psw = &mut guest.cpu.psw;
    let mut interrupt = |code, shown_length: u32| {
        psw.interruption_code = code;
        psw.ilc = (shown_length / 2) as u8;
        psw.address = here + length;
    };
    match exit {
        Exit::Svc(number) => interrupt(number.into(), length),
        Exit::ProgramCheck(check) => interrupt(check.code(), check_length),
        // LPSW has replaced the whole PSW.
        Exit::Wait | Exit::ExtendedControl => {}
        Exit::Unsupported(_) => {
            psw.address = here;
            guest.cpu.instructions -= 1;
        }
        _ => psw.address = here + length,
    }
    exit
}
