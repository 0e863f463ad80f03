//! WAIT, POST, ENQ and DEQ, for a step that has one task.

use super::{LAST, list_at, parameters};
use crate::{AbendCode, End, access};
use s360jit_guest::{Address, AddressRange, Gpr, Guest};
use std::collections::HashSet;

/// The bit of an event control block that says that the event is over.
const POSTED: u32 = 1 << 30;

/// SVC 2. R0 has the code, and R1 points to the event control block.
pub fn post(ecb: Address, code: u32, guest: &mut Guest) -> Result<(), End> {
    if !guest.model.storable.covers(ecb, 4) {
        return Err(AbendCode::System(0x102)
            .because(format!("POST of an ECB at X'{ecb}', which is protected")));
    }
    access::store(guest, ecb, &(POSTED | code & (POSTED - 1)).to_be_bytes())
}

/// SVC 1. R0 has the number of events, and R1 points to an ECB or, negated, to a list of them.
///
/// Every service is over when it returns, so only a timer's exit can end a wait. The error is the
/// abend for one that nothing ends.
pub fn wait(guest: &Guest) -> Result<(), End> {
    let (wanted, r1) = (guest.cpu[Gpr::R0] & 0xFF, guest.cpu[Gpr::R1]);
    let ecbs = if r1 >> 24 == 0xFF {
        let list = Address::new(r1.wrapping_neg());
        let unended =
            || AbendCode::System(0x201).because(format!("WAIT's list at X'{list}' has no end"));
        let words = list_at(guest, list).ok_or_else(unended)?;
        words.into_iter().map(|at| Address::new(guest.storage.word(at))).collect()
    } else {
        vec![parameters(guest)]
    };
    if wanted as usize > ecbs.len() {
        let cause = format!("WAIT for {wanted} events, with ECBs for only {}", ecbs.len());
        return Err(AbendCode::System(0x101).because(cause));
    }
    let (over, pending): (Vec<_>, Vec<_>) =
        ecbs.into_iter().partition(|&ecb| guest.storage.word(ecb) & POSTED != 0);
    match pending.first().filter(|_| over.len() < wanted as usize) {
        Some(ecb) => Err(ENDLESS_WAIT.because(format!(
            "WAIT on the ECB at X'{ecb}', which no reply or POST is left to post"
        ))),
        None => Ok(()),
    }
}

pub const ENDLESS_WAIT: AbendCode = AbendCode::System(0x522);

/// What the task has enqueued on: the scope, the major name and the minor name of each.
#[derive(Default)]
pub struct Resources(HashSet<Vec<u8>>);

/// The values of RET=.
mod on_conflict {
    pub const ABEND: u8 = 0;
    pub const CHANGE: u8 = 2;
    pub const TEST: u8 = 7;
}

impl Resources {
    const MOST: usize = 100_000;
    const CONFLICT: u8 = 8;

    /// SVC 56.
    pub fn enqueue(&mut self, guest: &mut Guest) -> Result<(), End> {
        for_each_element(guest, 0x438, |resource, option| {
            let is_held = self.0.contains(&resource);
            Ok(match option {
                on_conflict::ABEND if is_held => {
                    return Err(
                        AbendCode::System(0x138).because("ENQ on a resource that the task has")
                    );
                }
                on_conflict::CHANGE if is_held => 0,
                on_conflict::CHANGE => Self::CONFLICT,
                _ if is_held => Self::CONFLICT,
                on_conflict::TEST => 0,
                _ if self.0.len() == Self::MOST => {
                    let cause = format!("ENQ on more than the limit of {} resources", Self::MOST);
                    return Err(AbendCode::System(0x738).because(cause));
                }
                _ => {
                    self.0.insert(resource);
                    0
                }
            })
        })
    }

    /// SVC 48.
    pub fn dequeue(&mut self, guest: &mut Guest) -> Result<(), End> {
        for_each_element(guest, 0x430, |resource, option| {
            match (self.0.remove(&resource), option) {
                (true, _) => Ok(0),
                (false, on_conflict::ABEND) => Err(AbendCode::System(0x130)
                    .because("DEQ of a resource that the task does not have")),
                (false, _) => Ok(Self::CONFLICT),
            }
        })
    }
}

/// An element has a flag for the last, the minor name's length, the options, a place for a return
/// code, and the addresses of the two names. R15 is left 0 if every return code is.
fn for_each_element(
    guest: &mut Guest,
    if_unended: u16,
    mut act: impl FnMut(Vec<u8>, u8) -> Result<u8, End>,
) -> Result<(), End> {
    const LENGTH: u32 = 12;
    const LONGEST_LIST: u32 = 4096;
    const SCOPE: u8 = 0x48;
    let list = parameters(guest);
    guest.cpu[Gpr::R15] = 0;
    for element in (0..LONGEST_LIST).map(|index| list + LENGTH * index) {
        let storage = &guest.storage;
        let [_, given_length, options, _] = storage.array(element);
        let [major, minor] = [4, 8].map(|offset| Address::new(storage.word(element + offset)));
        let minor = match given_length {
            0 => AddressRange::new(minor + 1, storage.byte(minor).into()),
            length => AddressRange::new(minor, length.into()),
        };
        let resource =
            [&[options & SCOPE], storage.field(major, 8), &storage.to_vec(minor)].concat();
        let code = act(resource, options & 7)?;
        if options & 7 != on_conflict::ABEND {
            access::store(guest, element + 3, &[code])?;
        }
        if code != 0 {
            guest.cpu[Gpr::R15] = list.get();
        }
        if guest.storage.word(element) & LAST != 0 {
            return Ok(());
        }
    }
    Err(AbendCode::System(if_unended)
        .because(format!("the list of resources at X'{list}' has no end")))
}
