//! Code that z390 assembled. Its macros give several SVC numbers other meanings than MVS does.

use super::{CODE_MASK, svc};
use crate::{AbendCode, HostError, Served};
use s360jit_guest::{Gpr, Guest};

/// Lets a call through only if z390 and MVS agree on it, or z390 has no use for its number.
pub fn check_z390_service(number: u8, guest: &Guest) -> Served {
    let service = match number {
        svc::EXIT | svc::WTO | svc::REGMAIN | svc::GETMAIN_RU => return Ok(()),
        svc::ABEND => {
            let code = AbendCode::User((guest.cpu[Gpr::R1] & CODE_MASK) as u16);
            return Err(code.because("the program issued ABEND").into());
        }
        1 => "WAIT",
        2 => "POST",
        4 => "GETMAIN",
        5 => "FREEMAIN",
        6 => "LINK",
        7 => "XCTL",
        8 => "LOAD",
        9 => "DELETE",
        11 => "TIME",
        19 => "OPEN",
        20 => "CLOSE",
        46 => "TTIMER",
        47 => "STIMER",
        51 => "SNAP",
        60 => "ESTAE",
        93 => "TGET or TPUT",
        109 => "ESPIE",
        151 => "GET",
        152 => "PUT",
        153 => "READ",
        154 => "WRITE",
        160 => "WTOR",
        170 => "CTD",
        171 => "CFD",
        _ => "service",
    };
    let at = guest.cpu.psw.address - 2;
    Err(HostError::Refused(format!(
        "SVC {number} at X'{at}' is z390's {service}, whose conventions are not supported: run \
         the source, so that the built-in macros are used"
    ))
    .into())
}
