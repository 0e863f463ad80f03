//! One instruction with every care: its fetch, its misses, and the PSW that it leaves.

use crate::access::{Rules, look_up};
use crate::dispatch::Flow;
use crate::execution::Site;
use crate::operations::execute;
use crate::stop::{Checked, Fault, Stop, require};
use s360jit_guest::{Access, Address, Exit, Guest, Instruction, InterruptionClass, ProgramCheck};

/// The manual lets a machine report 2, 4 or 6 for an instruction that it could not fetch.
const UNFETCHED_LENGTH: u32 = 4;
/// Where a segment- or page-translation exception leaves the address.
const UNTRANSLATED_ADDRESS: u32 = 144;

/// One turn of the cycle, on the PSW and the count in place.
#[inline]
pub(crate) fn advance(guest: &mut Guest) -> Result<Flow, Exit> {
    let (here, fetchable) = (guest.cpu.psw.address, guest.model.fetchable);
    if !fetchable.is_all()
        && !fetchable.covers(here, Instruction::length_of(guest.storage.byte(here)))
    {
        return Err(Exit::OutsideArea);
    }
    let rules = Rules::of(&guest.model);
    match fetch(guest, here, rules) {
        Ok(instruction) => advance_fetched(guest, instruction),
        Err(fault) => {
            // It counts too, so that a limit ends a loop of interruptions.
            guest.cpu.instructions += 1;
            conclude(guest, &fault.into(), UNFETCHED_LENGTH)
        }
    }
}

/// The rest of a turn, once the instruction has been fetched.
#[inline(always)]
pub(crate) fn advance_fetched(guest: &mut Guest, instruction: Instruction) -> Result<Flow, Exit> {
    guest.cpu.instructions += 1;
    attempt(guest, instruction, Ok, |guest, stop| conclude(guest, stop, instruction.length()))
}

/// Executes the instruction at the PSW's address. A stop is only lent, as copying one is slow.
#[inline(always)]
fn attempt<T>(
    guest: &mut Guest,
    instruction: Instruction,
    on_completion: impl FnOnce(Flow) -> T,
    on_stop: impl FnOnce(&mut Guest, &Stop) -> T,
) -> T {
    let (here, rules) = (guest.cpu.psw.address, Rules::of(&guest.model));
    match &execute(guest, instruction, Site::direct(here), rules) {
        &Ok(flow) => {
            guest.cpu.psw.address = match flow {
                Flow::Next => here + instruction.length(),
                Flow::Branch(target) => target,
            };
            on_completion(flow)
        }
        Err(stop) => on_stop(guest, stop),
    }
}

/// The instruction at a logical address. The fetchable range is the caller's business.
#[inline(always)]
pub(crate) fn fetch(guest: &Guest, at: Address, rules: Rules) -> Checked<Instruction> {
    require(at.is_aligned(2), ProgramCheck::Specification)?;
    let storage = &guest.storage;
    if rules != Rules::Whole {
        return Ok(Instruction::fetch(storage, at));
    }
    let locate = |length| look_up(storage.blocks(), at, length, Access::Fetch);
    let instruction = Instruction::fetch(storage, locate(1)?.address(0));
    if instruction.length() <= at.left_in_block() {
        return Ok(instruction);
    }
    std::hint::cold_path();
    Ok(Instruction::from_array(locate(instruction.length() as usize)?.read(storage)))
}

/// Finishes a counted instruction at the PSW's address that has stopped.
#[inline]
pub(crate) fn conclude(guest: &mut Guest, stop: &Stop, length: u32) -> Result<Flow, Exit> {
    let next = guest.cpu.psw.address + length;
    match *stop {
        Stop::Fault(Fault::Miss(..), _) => retry(guest, *stop, length),
        Stop::Fault(Fault::Check(check), target_length) => {
            program_check(guest, check, length, target_length)
        }
        Stop::Exit(exit @ Exit::Svc(number)) => {
            guest.cpu.psw.address = next;
            interrupt(guest, exit, InterruptionClass::SupervisorCall, number.into(), length)
        }
        Stop::Exit(exit @ Exit::Unsupported(_)) => {
            guest.cpu.instructions -= 1;
            Err(exit)
        }
        Stop::Exit(exit) => {
            guest.cpu.psw.address = next;
            Err(exit)
        }
        Stop::NewStatus => {
            guest.cpu.psw.address = next;
            guest.prepare().map(|()| Flow::Next)
        }
        Stop::NewPsw(address) => {
            guest.cpu.psw.address = address;
            go_on_under_new_psw(guest)
        }
    }
}

/// Fills the block table and begins the instruction again, until it no longer misses.
#[cold]
fn retry(guest: &mut Guest, mut stop: Stop, mut length: u32) -> Result<Flow, Exit> {
    // An operand has at most two blocks, and an instruction stores into one operand.
    let mut newly_changed = [None; 2];
    while let Stop::Fault(Fault::Miss(access, at), target_length) = stop {
        let is_unchanged = |&block: &Address| !guest.storage.keys().get(block).is_changed();
        let block = (access == Access::Store).then(|| guest.absolute(at)).flatten();
        let unchanged = block.filter(is_unchanged);
        if let Err(check) = guest.resolve(at, access) {
            // Nothing has been stored after all.
            for block in newly_changed.into_iter().flatten() {
                guest.storage.set_key(block, guest.storage.keys().get(block).unchanged());
            }
            if check.nullifies() {
                let page = Address::of_block(at.block());
                guest.write_low(UNTRANSLATED_ADDRESS, &page.get().to_be_bytes());
            }
            return program_check(guest, check, length, target_length);
        }
        if unchanged.is_some() {
            newly_changed = [unchanged, newly_changed[0]];
        }
        (stop, length) = match fetch(guest, guest.cpu.psw.address, Rules::Whole) {
            Ok(instruction) => match attempt(guest, instruction, Ok, |_, &stop| Err(stop)) {
                Ok(flow) => return Ok(flow),
                Err(stop) => (stop, instruction.length()),
            },
            Err(fault) => (fault.into(), UNFETCHED_LENGTH),
        };
    }
    conclude(guest, &stop, length)
}

#[cold]
fn program_check(
    guest: &mut Guest,
    check: ProgramCheck,
    length: u32,
    target_length: Option<u8>,
) -> Result<Flow, Exit> {
    let (here, class) = (guest.cpu.psw.address, InterruptionClass::Program);
    if !check.nullifies() {
        guest.cpu.psw.address = here + length;
    }
    // The manual gives EX's own ILC for a check in its target. Hercules 3.13 does not in BC mode.
    let follows_hercules = guest.model.is_bare() && !guest.cpu.psw.is_extended_control();
    let shown_length = target_length.filter(|_| follows_hercules).map_or(length, u32::from);
    let old_psw_at = guest.cpu.prefix + class.psw_locations().0;
    let earlier_old_psw = guest.storage.doubleword(old_psw_at);
    let status = |guest: &Guest| (guest.cpu.psw.system_mask, guest.cpu.psw.key_and_state);
    let old_status = status(guest);
    let flow = interrupt(guest, check.into(), class, check.code(), shown_length)?;
    let is_endless = guest.cpu.psw.address == here
        && guest.storage.doubleword(old_psw_at) == earlier_old_psw
        && !check.completes();
    if is_endless && guest.cpu.is_disabled() && status(guest) == old_status {
        return Err(Exit::InterruptionLoop);
    }
    Ok(flow)
}

/// A whole machine swaps the PSWs. Any other leaves that to the caller, with the old PSW made up.
#[inline]
fn interrupt(
    guest: &mut Guest,
    exit: Exit,
    class: InterruptionClass,
    code: u16,
    length: u32,
) -> Result<Flow, Exit> {
    let ilc = (length / 2) as u8;
    if !guest.model.is_whole() {
        (guest.cpu.psw.interruption_code, guest.cpu.psw.ilc) = (code, ilc);
        return Err(exit);
    }
    guest.interrupt(class, code, ilc);
    go_on_under_new_psw(guest)
}

#[inline]
fn go_on_under_new_psw(guest: &mut Guest) -> Result<Flow, Exit> {
    guest.prepare().map(|()| Flow::Branch(guest.cpu.psw.address))
}
