//! GETMAIN and FREEMAIN, in the three forms that their SVCs take.

use super::heap::{DOUBLEWORD, Heap, Owner, PAGE};
use super::{LAST, list_at, parameters, svc};
use crate::{AbendCode, End, access};
use s360jit_guest::{Address, AddressRange, Gpr, Guest};
use std::ops::Range;

/// MVS clears storage that it gives out in such amounts.
const CLEARED_LENGTH: u32 = 8192;
const NOT_SATISFIED: u32 = 4;

/// A request and the SVC that made it, whose number ends any abend code.
#[derive(Clone, Copy)]
struct Request {
    svc: u8,
    subpool: u8,
    on_page: bool,
    is_conditional: bool,
}

/// SVC 10: R0 has the subpool and the length, and R1 is negative to get.
pub fn by_registers(heap: &mut Heap, guest: &mut Guest) -> Result<(), End> {
    let (r0, r1) = (guest.cpu[Gpr::R0], guest.cpu[Gpr::R1]);
    let request = Request {
        svc: svc::REGMAIN,
        subpool: (r0 >> 24) as u8,
        on_page: false,
        is_conditional: false,
    };
    if r1 & LAST == 0 {
        // With no length, R1 does not matter: a whole subpool is meant.
        let is_whole = request.subpool != 0 && r0 & Address::MASK == 0;
        request.free(heap, if is_whole { 0 } else { r1 }, r0 & Address::MASK)?;
    } else {
        guest.cpu[Gpr::R1] = request.get(heap, r0 & Address::MASK, guest)?.start;
    }
    guest.cpu[Gpr::R15] = 0;
    Ok(())
}

/// SVC 120: R0 has the length, and R15 the subpool and the mode.
pub fn by_mode(heap: &mut Heap, guest: &mut Guest) -> Result<(), End> {
    const FREE: u8 = 0x01;
    const UNCONDITIONAL: u8 = 0x02;
    const ON_PAGE: u8 = 0x04;
    let ([.., subpool, mode], length) = (guest.cpu[Gpr::R15].to_be_bytes(), guest.cpu[Gpr::R0]);
    let request = Request {
        svc: svc::GETMAIN_RU,
        subpool,
        on_page: mode & ON_PAGE != 0,
        is_conditional: mode & UNCONDITIONAL == 0,
    };
    let result = if mode & FREE != 0 {
        request.free(heap, guest.cpu[Gpr::R1], length)
    } else {
        request.get(heap, length, guest).map(|area| {
            (guest.cpu[Gpr::R0], guest.cpu[Gpr::R1]) = (area.end - area.start, area.start);
        })
    };
    request.conclude(result, guest)
}

/// SVC 4 and 5: R1 points to a length or lengths, the place for addresses, a mode and a subpool.
pub fn by_list(number: u8, heap: &mut Heap, guest: &mut Guest) -> Result<(), End> {
    const LIST: u8 = 0x80;
    const VARIABLE: u8 = 0xC0;
    const CONDITIONAL: u8 = 0x20;
    const ON_PAGE: u8 = 0x10;
    let (list, storage) = (parameters(guest), &guest.storage);
    let (first, results) = (storage.word(list), Address::new(storage.word(list + 4)));
    let [mode, subpool] = storage.array(list + 8);
    let request = Request {
        svc: number,
        subpool,
        on_page: mode & ON_PAGE != 0,
        is_conditional: mode & CONDITIONAL != 0,
    };
    let length_at = |at| storage.word(at) & Address::MASK;
    let lengths = match mode & VARIABLE {
        VARIABLE if number == svc::FREEMAIN => vec![length_at(results + 4)],
        VARIABLE => {
            let (least, most) =
                (length_at(Address::new(first)), length_at(Address::new(first) + 4));
            vec![most.min(heap.rest_of_region()).max(least)]
        }
        LIST => {
            let unended = || request.abend(0x600, "the list of lengths has no end".to_owned());
            let words = list_at(guest, Address::new(first)).ok_or_else(unended)?;
            words.into_iter().map(length_at).collect()
        }
        _ => vec![first],
    };
    let result = if number == svc::FREEMAIN {
        (0..).zip(lengths).try_for_each(|(position, length)| {
            request.free(heap, storage.word(results + 4 * position), length)
        })
    } else {
        let is_variable = mode & VARIABLE == VARIABLE;
        access::check_store(guest, results, 4 * (lengths.len() as u32 + u32::from(is_variable)))?;
        request.get_all(heap, &lengths, guest).map(|areas| {
            for (position, area) in (0..).zip(areas) {
                guest.storage.set_word(results + 4 * position, area.start);
                if is_variable {
                    guest.storage.set_word(results + 4, area.end - area.start);
                }
            }
        })
    };
    request.conclude(result, guest)
}

/// Stores only into the pages that need it. A program may ask again and again for all the storage
/// that there is and use little of it, and whatever is stored goes into the run's history.
fn clear(area: Range<u32>, guest: &mut Guest) {
    static ZEROS: [u8; PAGE as usize] = [0; _];
    for start in area.clone().step_by(PAGE as usize) {
        let page = AddressRange::new(Address::new(start), PAGE.min(area.end - start));
        if !guest.storage.bytes()[start as usize..].starts_with(&ZEROS[..page.length as usize]) {
            guest.storage.fill(page, 0);
        }
    }
}

impl Request {
    fn conclude(self, result: Result<(), End>, guest: &mut Guest) -> Result<(), End> {
        guest.cpu[Gpr::R15] = match result {
            Ok(()) => 0,
            Err(_) if self.is_conditional => NOT_SATISFIED,
            Err(end) => return Err(end),
        };
        Ok(())
    }

    fn get(self, heap: &mut Heap, length: u32, guest: &mut Guest) -> Result<Range<u32>, End> {
        let (boundary, untouched) =
            (if self.on_page { PAGE } else { DOUBLEWORD }, heap.untouched());
        // A program that can do without may be asking again and again, to take all there is.
        let is_greedy = self.is_conditional && length > heap.largest_spare();
        let area =
            (!is_greedy).then(|| heap.allocate(length, boundary, Owner::Subpool(self.subpool)));
        let Some(area) = area.flatten() else {
            let most = heap.largest_free();
            let cause = format!("GETMAIN asked for {length} bytes, but the most free is {most}");
            return Err(self.abend(0x800, cause));
        };
        if length >= if self.on_page { PAGE } else { CLEARED_LENGTH } {
            let reused = area.end.min(untouched).saturating_sub(area.start);
            clear(area.start..area.start + reused, guest);
        }
        Ok(area)
    }

    /// Gets all of several areas, or none.
    fn get_all(
        self,
        heap: &mut Heap,
        lengths: &[u32],
        guest: &mut Guest,
    ) -> Result<Vec<Range<u32>>, End> {
        let mut areas: Vec<Range<u32>> = Vec::new();
        for &length in lengths {
            let area = self.get(heap, length, guest).inspect_err(|_| {
                for area in &areas {
                    heap.release(area.start, area.end - area.start, Owner::Subpool(self.subpool));
                }
            })?;
            areas.push(area);
        }
        Ok(areas)
    }

    fn free(self, heap: &mut Heap, address: u32, length: u32) -> Result<(), End> {
        let (at, owner) = (Address::new(address), Owner::Subpool(self.subpool));
        if (at.get(), length) == (0, 0) {
            heap.release_all(owner);
        } else if !at.is_aligned(DOUBLEWORD) {
            return Err(self.abend(0x900, format!("FREEMAIN at X'{at}', which is no doubleword")));
        } else if !heap.release(at.get(), length, owner) {
            let area = format!("{length} bytes at X'{at}'");
            let cause = format!("FREEMAIN of {area}, not all held in subpool {}", self.subpool);
            return Err(self.abend(0xA00, cause));
        }
        Ok(())
    }

    fn abend(self, family: u16, cause: String) -> End {
        AbendCode::System(family + u16::from(self.svc)).because(cause)
    }
}
