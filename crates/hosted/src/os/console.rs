//! WTO, WTOR, TPUT and TGET. The console and the terminal are the printer and the card reader.

use super::{LAST, parameters};
use crate::io::{Control, Devices, Input, Layout};
use crate::{AbendCode, Served, access};
use s360jit_guest::{Address, CodePage, Gpr, Guest};

const HEADER: u32 = 4;
/// Four bytes of codes follow the text.
const ROUTED: u16 = 0x8000;
const MULTI_LINE: u16 = 0x0040;
/// The list has the address of a length and a text, in place of a text.
const TEXT_ELSEWHERE: u16 = 0x0008;
/// The bit of an event control block that says that the event is over.
const POSTED: u32 = 1 << 30;

const BAD_LIST: AbendCode = AbendCode::System(0xD23);

/// SVC 35. A WTOR's list begins with its reply's address, marked by the high bit, and its ECB's.
pub fn write_to_operator(guest: &mut Guest, devices: &mut Devices) -> Served {
    let list = parameters(guest);
    let first = guest.storage.word(list);
    if first & LAST == 0 {
        message(list, guest.storage.halfword(list).into(), guest, devices)?;
    } else {
        let [reply_length, length] = guest.storage.array(list + 8);
        let ecb = Address::new(guest.storage.word(list + 4));
        message(list + 8, length.into(), guest, devices)?;
        if read_line(Address::new(first), reply_length.into(), guest, devices)?.is_some() {
            access::store(guest, ecb, &POSTED.to_be_bytes())?;
        }
    }
    guest.cpu[Gpr::R15] = 0;
    Ok(())
}

fn message(list: Address, length: u32, guest: &Guest, devices: &mut Devices) -> Served {
    let (storage, flags) = (&guest.storage, guest.storage.halfword(list + 2));
    let mut print = |line: Address, length: u32| {
        let too_short =
            || BAD_LIST.because(format!("the WTO list at X'{line}' has length {length}"));
        let length = length.checked_sub(HEADER).ok_or_else(too_short)?;
        devices.print(&access::fetch(guest, line + HEADER, length)?, Control::None)
    };
    if (flags, length) == (TEXT_ELSEWHERE, HEADER + 4) {
        let counted = Address::new(storage.word(list + HEADER));
        return print(counted - 2, u32::from(storage.halfword(counted)) + HEADER);
    }
    print(list, length)?;
    if flags & !ROUTED == MULTI_LINE {
        let extension = list + length + if flags & ROUTED == 0 { 0 } else { 4 };
        let mut line = extension + 4;
        for _ in 1..storage.byte(extension + 3) {
            let length = storage.halfword(line).into();
            print(line, length)?;
            line = line + length;
        }
    }
    Ok(())
}

/// SVC 93. R0 has the length, and R1 the address, with its high bit on for TGET.
pub fn terminal(guest: &mut Guest, devices: &mut Devices) -> Served {
    const END_OF_INPUT: u32 = 8;
    let (area, length) = (parameters(guest), guest.cpu[Gpr::R0] & 0xFFFF);
    guest.cpu[Gpr::R15] = if guest.cpu[Gpr::R1] & LAST == 0 {
        devices.print(&access::fetch(guest, area, length)?, Control::None)?;
        0
    } else {
        let used = read_line(area, length, guest, devices)?;
        guest.cpu[Gpr::R1] = used.unwrap_or(0);
        if used.is_some() { 0 } else { END_OF_INPUT }
    };
    Ok(())
}

/// Fills an area with a line, and returns its length without the padding.
fn read_line(
    area: Address,
    length: u32,
    guest: &mut Guest,
    devices: &mut Devices,
) -> Served<Option<u32>> {
    let mut line = Vec::new();
    if !devices.read(&mut Input::CardReader, Layout::Card(length as usize), &mut line)? {
        return Ok(None);
    }
    access::store(guest, area, &line)?;
    Ok(Some(line.iter().rposition(|&byte| byte != CodePage::BLANK).map_or(0, |at| at as u32 + 1)))
}

/// SVC 1. Every service is over when it returns, so an event that is not will never be.
pub fn wait(guest: &Guest) -> Served {
    let ecb = parameters(guest);
    if guest.storage.word(ecb) & POSTED == 0 {
        let cause = format!("WAIT on the ECB at X'{ecb}', which no reply or POST is left to post");
        return Err(AbendCode::System(0x522).because(cause).into());
    }
    Ok(())
}
