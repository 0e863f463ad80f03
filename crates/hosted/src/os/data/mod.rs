//! Data management: the services that open, close, read and write data sets.

mod basic;
mod buffers;
mod channel;
mod closing;
mod dcb;
mod decb;
mod direct;
mod errors;
mod geometry;
mod jfcb;
mod opening;
mod partitioned;
mod positioning;
mod queued;
mod routines;
mod stream;
mod tables;
mod tracks;

pub use dcb::called_while_closed;
pub use opening::Pending;
pub use routines::resident_routine;

use super::context::{Context, Next};
use super::{list_at, parameters};
use crate::io::{Control, Cursor};
use crate::{AbendCode, End, HostError, Served};
use basic::Basic;
use dcb::{ClosedState, Dcb};
use direct::Direct;
use errors::Errors;
use queued::Queued;
use routines::Routine;
use s360jit_guest::{Address, AddressRange, Gpr, Guest};
use std::collections::BTreeMap;
use tables::Tables;

const IO_ERROR: AbendCode = AbendCode::System(0x001);
const BAD_RECORD: AbendCode = AbendCode::System(0x002);
const PAST_END: AbendCode = AbendCode::System(0x337);

mod svc {
    pub const EXCP: u8 = 0;
    pub const BLDL_OR_FIND: u8 = 18;
    pub const OPEN: u8 = 19;
    pub const CLOSE: u8 = 20;
    pub const STOW: u8 = 21;
    pub const OPEN_J: u8 = 22;
    pub const CLOSE_T: u8 = 23;
    pub const DEVTYPE: u8 = 24;
    pub const TRACK_BALANCE: u8 = 25;
    pub const FEOV: u8 = 31;
    pub const RELEX: u8 = 53;
    pub const FREEDBUF: u8 = 57;
    pub const RDJFCB: u8 = 64;
    pub const SYNADAF: u8 = 68;
    pub const BSP: u8 = 69;
}

#[derive(Default)]
pub struct Data {
    files: BTreeMap<Dcb, File>,
    tables: Tables,
    errors: Errors,
}

/// A DCB that OPEN has seen.
struct File {
    name: String,
    closed_state: ClosedState,
    /// Its data extent block, once it has begun to open.
    deb: Option<Address>,
    /// The storage that the system holds for it.
    areas: Vec<AddressRange>,
    method: Method,
}

enum Method {
    /// Nothing defines its DD name, or its open exit is running.
    None,
    Queued(Queued),
    /// BSAM and BPAM.
    Basic(Basic),
    Direct(Direct),
    /// EXCP, with a cursor for each extent.
    Channel(Vec<Cursor>),
}

impl Data {
    /// Builds the access routines and the tables of devices, and returns the TIOT's address.
    pub fn start(&mut self, cx: &mut Context) -> Served<Address> {
        Routine::build_all(&mut cx.guest.storage);
        self.tables = Tables::build(cx)?;
        Ok(self.tables.tiot)
    }

    /// Serves an SVC, if it is one of data management's.
    pub fn serve(&mut self, number: u8, cx: &mut Context) -> Option<Served<Next<Pending>>> {
        let served = match number {
            svc::EXCP => match Routine::ending_at(cx.guest.cpu.psw.address) {
                Some(routine) => self.call(routine, cx),
                None => self.execute_channel_program(cx),
            },
            svc::OPEN | svc::OPEN_J => return Some(self.open(number == svc::OPEN_J, cx)),
            svc::CLOSE => self.close(cx),
            svc::CLOSE_T => self.close_temporarily(cx),
            svc::FEOV => self.force_end_of_volume(cx),
            svc::BLDL_OR_FIND => self.search_directory(cx),
            svc::STOW => self.stow(cx),
            svc::TRACK_BALANCE => self.balance_track(cx),
            svc::BSP => self.backspace(cx),
            svc::DEVTYPE => tables::describe_device(cx),
            svc::RDJFCB => self.read_jfcbs(cx),
            svc::SYNADAF => self.analyse_error(cx),
            svc::FREEDBUF => buffers::free_dynamic(cx.guest),
            // With one task, nothing else can be waiting for the block.
            svc::RELEX => give_code(0, cx.guest),
            _ => return None,
        };
        Some(served.map(|()| Next::Return))
    }

    /// Serves a routine that the program has branched to, with its way back in R14.
    fn call(&mut self, routine: Routine, cx: &mut Context) -> Served {
        cx.guest.cpu.psw.address = Address::new(cx.guest.cpu[Gpr::R14]);
        match routine {
            Routine::GetOrPut => self.get_or_put(cx),
            Routine::PutX => self.put_back(cx),
            Routine::ReleaseOrTruncate => self.end_block(cx),
            Routine::ReadOrWrite => self.read_or_write(cx),
            Routine::Check => self.check(cx),
            Routine::Note => self.note(cx),
            Routine::Point => self.point(cx),
            Routine::Control | Routine::ControlOfTape => Err(unsupported("CNTRL")),
            Routine::AfterError => self.after_error(cx),
            Routine::GetPool => buffers::get_pool(cx),
            Routine::Build => buffers::build(parameters(cx.guest), cx.guest),
            Routine::BuildWithRecordArea => buffers::build_from_list(cx.guest),
            Routine::ToDiskAddress => geometry::to_disk_address(cx.guest),
            Routine::ToRelativeAddress => geometry::to_relative_address(cx.guest),
        }
    }

    /// The DD name of an open DCB.
    pub fn dd_name_of(&self, dcb: Address) -> Option<&str> {
        let file = self.files.get(&Dcb(dcb)).filter(|file| !matches!(file.method, Method::None));
        file.map(|file| &*file.name)
    }

    /// Prints a line, which begins with ASA control, to the data set of an open DCB.
    pub fn print(&mut self, dcb: Address, line: &[u8], cx: &mut Context) -> Served {
        match self.method(Dcb(dcb), "SNAP", cx)? {
            (name, Method::Basic(basic)) => {
                basic.write_record(name, line, Control::Asa, cx.devices)
            }
            (name, Method::Queued(queued)) => queued.print(name, line, cx.devices),
            (name, _) => Err(misuse("SNAP", name)),
        }
    }

    /// The DD name and the access method of a DCB that a macro is used on.
    fn method(&mut self, dcb: Dcb, used: &str, cx: &Context) -> Served<(&str, &mut Method)> {
        match self.files.get_mut(&dcb) {
            Some(File { name, method: Method::None, deb: None, .. }) => {
                Err(HostError::Refused(cx.devices.missing_dd(name)).into())
            }
            Some(File { name, method, .. }) => Ok((name, method)),
            None => {
                let cause = format!("{used} on a DCB at X'{}' that was not opened", dcb.0);
                Err(IO_ERROR.because(cause).into())
            }
        }
    }
}

/// A word of the list that OPEN and CLOSE take.
#[derive(Clone, Copy)]
struct Listed {
    options: u8,
    dcb: Dcb,
}

fn dcb_list(guest: &Guest, code: AbendCode) -> Result<Vec<Listed>, End> {
    let list = parameters(guest);
    let unended = || code.because(format!("the list of DCBs at X'{list}' has no end"));
    let entry = |at| Listed {
        options: guest.storage.byte(at),
        dcb: Dcb(Address::new(guest.storage.word(at))),
    };
    let entries = list_at(guest, list).ok_or_else(unended)?.into_iter().map(entry);
    // A word may be left empty, to be filled when its DCB is wanted.
    Ok(entries.filter(|entry| entry.dcb.0.get() != 0).collect())
}

/// Ends a service with a return code.
fn give_code(code: u32, guest: &mut Guest) -> Served {
    guest.cpu[Gpr::R15] = code;
    Ok(())
}

/// Sends the program to its end-of-data routine.
fn end_of_data(dcb: Dcb, name: &str, guest: &mut Guest) -> Served {
    let no_exit = || PAST_END.because(format!("{name} has ended, and has no EODAD"));
    guest.cpu.psw.address = dcb.end_of_data(guest).ok_or_else(no_exit)?;
    Ok(())
}

fn misuse(used: &str, name: &str) -> crate::Stop {
    IO_ERROR.because(format!("{used} on {name}, which is not open for that")).into()
}

fn unsupported(what: &str) -> crate::Stop {
    IO_ERROR.because(format!("{what} is not supported")).into()
}
