//! WTO, WTOR, WTL, TPUT and TGET. The console and the terminal are the printer and the card reader.

use super::{LAST, events, parameters};
use crate::io::{Control, Devices, Input, Layout};
use crate::{AbendCode, Served, access};
use s360jit_guest::{Address, CodePage, Gpr, Guest};

const HEADER: u32 = 4;
/// Four bytes of codes follow the text.
const ROUTED: u16 = 0x8000;
/// Two bytes of message types follow those.
const TYPED: u16 = 0x1000;
const MULTI_LINE: u16 = 0x0040;
/// The list has the address of a length and a text, in place of a text.
const TEXT_ELSEWHERE: u16 = 0x0008;
/// The type of a line that only ends a message of several.
const END_LINE: u16 = 0x1000;
/// Two characters that are taken for a length give at least this.
const TEXT_AS_LENGTH: u32 = 0x4000;

const BAD_LIST: AbendCode = AbendCode::System(0xD23);

/// SVC 35. A WTOR's list has the addresses of its reply and its ECB before the message.
pub fn write_to_operator(guest: &mut Guest, devices: &mut Devices) -> Served {
    const LENGTH_FOLLOWS: u8 = 0x80;
    let (list, storage) = (parameters(guest), &guest.storage);
    let [first, _, _, _, ecb_top, _, _, _, ninth, length] = storage.array(list);
    let reply_length = match first {
        LENGTH_FOLLOWS => ninth,
        // Otherwise these are the length and the text of a very long message.
        1.. if ninth == 0 && (ecb_top & !LENGTH_FOLLOWS == 0 || u32::from(length) > HEADER) => {
            first
        }
        _ => return write_to_log(guest, devices),
    };
    let [reply, ecb] = [list, list + 4].map(|at| Address::new(storage.word(at)));
    message(list + 8, length.into(), guest, devices)?;
    if read_line(reply, reply_length.into(), guest, devices)?.is_some() {
        events::post(ecb, 0, guest)?;
    }
    guest.cpu[Gpr::R15] = 0;
    Ok(())
}

/// SVC 36. The log is the console.
pub fn write_to_log(guest: &mut Guest, devices: &mut Devices) -> Served {
    let list = parameters(guest);
    message(list, guest.storage.halfword(list).into(), guest, devices)?;
    guest.cpu[Gpr::R15] = 0;
    Ok(())
}

fn message(list: Address, length: u32, guest: &Guest, devices: &mut Devices) -> Served {
    let (storage, flags) = (&guest.storage, guest.storage.halfword(list + 2));
    // The field that has the length, and what it counts besides the text.
    let mut print = |field: Address, length: u32, header: u32| {
        let cause = match length.checked_sub(header) {
            Some(text) if length < TEXT_AS_LENGTH => {
                let start = field + header.max(2);
                return devices.print(&access::fetch(guest, start, text)?, Control::None);
            }
            Some(_) => format!(
                "the WTO message at X'{field}' does not begin with its length, in a halfword"
            ),
            None => format!("the WTO list at X'{field}' has length {length}"),
        };
        Err(BAD_LIST.because(cause).into())
    };
    if (flags, length) == (TEXT_ELSEWHERE, HEADER + 4) {
        let counted = Address::new(storage.word(list + HEADER));
        return print(counted, storage.halfword(counted).into(), 0);
    }
    if flags & MULTI_LINE == 0 || length >= TEXT_AS_LENGTH {
        return print(list, length, HEADER);
    }
    let codes =
        [(ROUTED, 4), (TYPED, 2)].map(|(flag, size)| if flags & flag == 0 { 0 } else { size });
    let extension = list + length + codes.iter().sum::<u32>();
    if storage.halfword(extension) != END_LINE {
        print(list, length, HEADER)?;
    }
    let mut line = extension + 4;
    for _ in 1..storage.byte(extension + 3) {
        let length = storage.halfword(line).into();
        if storage.halfword(line + 2) != END_LINE {
            print(line, length, HEADER)?;
        }
        line = line + length;
    }
    Ok(())
}

/// SVC 93. R0 has the length, and R1 the address, with its high bit on for TGET. If R0 is flagged,
/// R1 points to a list that begins with those two words.
pub fn terminal(guest: &mut Guest, devices: &mut Devices) -> Served {
    const END_OF_INPUT: u32 = 8;
    const IN_LIST: u32 = 0x80;
    let [length, address] = match guest.cpu[Gpr::R0] >> 24 {
        IN_LIST => [0, 4].map(|offset| guest.storage.word(parameters(guest) + offset)),
        _ => [guest.cpu[Gpr::R0], guest.cpu[Gpr::R1]],
    };
    let (area, length) = (Address::new(address), length & 0xFFFF);
    guest.cpu[Gpr::R15] = if address & LAST == 0 {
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
