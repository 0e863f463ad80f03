//! A transfer that fails: the SYNAD routine, EROPT, and SYNADAF's message.

use super::dcb::{Dcb, field};
use super::decb::{Decb, IOB_ROOM, Status, iob};
use super::direct::Exception;
use super::routines::Routine;
use super::{Data, IO_ERROR, Method, geometry, give_code};
use crate::os::context::Context;
use crate::{End, Served, access};
use s360jit_guest::{Address, CodePage, Gpr};
use s360jit_media::Ttr;

/// The bits of EROPT.
const ACCEPT: u8 = 0x80;
const SKIP: u8 = 0x40;
/// The first byte of R1 in a SYNAD routine.
const ON_INPUT: u32 = 0x80 << 24;
const ON_OUTPUT: u32 = 0x40 << 24;
/// The first byte of R15 for SYNADRLS.
const RELEASE: u32 = 0xFF;
const SAVE_AREA: u32 = 72;
const MESSAGE: usize = 128;
/// Where the message's text begins.
const TEXT: usize = 49;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    Get,
    Read,
    Write,
}

#[derive(Clone, Copy)]
pub struct Failure {
    operation: Operation,
    /// In SYNADAF's words, and in plain ones.
    cause: (&'static str, &'static str),
    disk_address: [u8; 8],
    area: Address,
    length: u16,
}

const WRONG_LENGTH: (&str, &str) =
    ("WRNG.LEN.RECORD", "a block's length does not suit BLKSIZE and LRECL");

impl Failure {
    pub fn of_length(operation: Operation, at: Ttr, area: Address, length: usize) -> Self {
        let disk_address = geometry::disk_address(0, at);
        Self { operation, cause: WRONG_LENGTH, disk_address, area, length: length as u16 }
    }

    fn verb(self) -> &'static str {
        match self.operation {
            Operation::Get => "GET",
            Operation::Read => "READ",
            Operation::Write => "WRITE",
        }
    }
}

/// The failure that a SYNAD routine has been given.
#[derive(Default)]
pub struct Errors {
    last: Option<Raised>,
    /// The status that QSAM shows its SYNAD routines.
    iob: Option<Address>,
}

#[derive(Clone, Copy)]
struct Raised {
    dcb: Dcb,
    failure: Failure,
    /// R0, R1 and R14 when GET or CHECK would have returned.
    registers: [u32; 3],
}

impl Data {
    pub(super) fn fail_get(
        &mut self,
        dcb: Dcb,
        area: Address,
        failure: Failure,
        cx: &mut Context,
    ) -> Served {
        let block = match self.errors.iob {
            Some(block) => block,
            None => *self.errors.iob.insert(cx.obtain(IOB_ROOM)?),
        };
        cx.guest.storage.set_halfword(block + iob::STATUS, Status::WRONG_LENGTH.0);
        cx.guest.storage.write(block + iob::SEEK, &failure.disk_address);
        cx.guest.cpu[Gpr::R0] = area.get();
        if self.raise(dcb, failure, block, cx) { Ok(()) } else { self.after_error(cx) }
    }

    pub(super) fn fail_check(&mut self, decb: Decb, cx: &mut Context) -> Served {
        let (guest, [_, first, second, _]) = (&*cx.guest, decb.event(cx.guest));
        let cause = match Exception([first, second]) {
            Exception::NOT_FOUND => ("RECORD NOT FND", "there is no such block"),
            Exception::NO_SPACE => ("SPACE NOT FOUND", "there is no room for the block"),
            Exception::OUTSIDE => ("OUT OF EXTENT", "the block is outside the data set"),
            Exception::NO_KEY => ("INVALID REQUEST", "it needs a key"),
            Exception::END_OF_DATA => ("END OF DATA", "the block is an end-of-file mark"),
            _ => WRONG_LENGTH,
        };
        let dcb = decb.dcb(guest);
        let is_direct =
            matches!(self.files.get(&dcb).map(|it| &it.method), Some(Method::Direct(_)));
        let is_read = !is_direct || decb.kind(guest)[1] & 0x08 != 0;
        let failure = Failure {
            operation: if is_read { Operation::Read } else { Operation::Write },
            cause,
            disk_address: guest.storage.array(decb.iob(guest) + iob::SEEK),
            area: decb.area(guest),
            length: dcb.halfword(guest, field::BLKSIZE),
        };
        if self.raise(dcb, failure, decb.0, cx) {
            Ok(())
        } else {
            Err(self.abend(dcb, failure).into())
        }
    }

    /// Enters the DCB's SYNAD routine, and returns whether it has one.
    fn raise(&mut self, dcb: Dcb, failure: Failure, status: Address, cx: &mut Context) -> bool {
        let registers = [Gpr::R0, Gpr::R1, Gpr::R14].map(|register| cx.guest.cpu[register]);
        self.errors.last = Some(Raised { dcb, failure, registers });
        let Some(entry) = dcb.error_routine(cx.guest) else { return false };
        let cpu = &mut cx.guest.cpu;
        let way = if failure.operation == Operation::Write { ON_OUTPUT } else { ON_INPUT };
        (cpu[Gpr::R0], cpu[Gpr::R1]) = (status.get(), way | dcb.0.get());
        (cpu[Gpr::R14], cpu[Gpr::R15]) = (Routine::AfterError.address().get(), entry.get());
        cpu.psw.address = entry;
        true
    }

    /// Goes on when a SYNAD routine has returned. For QSAM, EROPT says how.
    pub(super) fn after_error(&mut self, cx: &mut Context) -> Served {
        let stray = || IO_ERROR.because("a SYNAD routine returned twice");
        let Raised { dcb, failure, registers: [r0, r1, r14] } =
            self.errors.last.take().ok_or_else(stray)?;
        let cpu = &mut cx.guest.cpu;
        (cpu[Gpr::R0], cpu[Gpr::R1], cpu[Gpr::R14]) = (r0, r1, r14);
        cpu.psw.address = Address::new(r14);
        match dcb.byte(cx.guest, field::EROPT) {
            option if failure.operation != Operation::Get || option & ACCEPT != 0 => Ok(()),
            option if option & SKIP != 0 => self.get_after_block(dcb, Address::new(r0), cx),
            _ => Err(self.abend(dcb, failure).into()),
        }
    }

    fn abend(&self, dcb: Dcb, failure: Failure) -> End {
        let name = self.dd_name_of(dcb.0).unwrap_or_default();
        IO_ERROR.because(format!("{} on {name}: {}", failure.verb(), failure.cause.1))
    }

    /// SVC 68. SYNADAF lends a save area and a message, and SYNADRLS takes them back.
    pub(super) fn analyse_error(&mut self, cx: &mut Context) -> Served {
        let (caller, room) = (cx.guest.cpu[Gpr::R13], SAVE_AREA + MESSAGE as u32);
        if cx.guest.cpu[Gpr::R15] >> 24 == RELEASE {
            let area = Address::new(caller);
            cx.guest.cpu[Gpr::R13] = cx.guest.storage.word(area + 4);
            cx.guest.cpu[Gpr::R0] = 0;
            cx.release(area, room);
            return give_code(0, cx.guest);
        }
        let area = cx.obtain(room)?;
        cx.guest.storage.set_word(area + 4, caller);
        access::store(cx.guest, Address::new(caller) + 8, &area.get().to_be_bytes())?;
        let message = self.message(cx);
        cx.guest.storage.write(area + SAVE_AREA, &message);
        let cpu = &mut cx.guest.cpu;
        (cpu[Gpr::R0], cpu[Gpr::R1], cpu[Gpr::R13]) = (0, (area + SAVE_AREA).get(), area.get());
        Ok(())
    }

    /// A variable block of one record: the buffer's address and length, and then the text.
    fn message(&self, cx: &Context) -> Vec<u8> {
        let mut message = vec![0, MESSAGE as u8, 0, 0, 0, MESSAGE as u8 - 4, 0, 0];
        let unknown = Failure {
            cause: ("UNKNOWN COND.", ""),
            ..Failure::of_length(Operation::Read, Ttr(0), Address::new(0), 0)
        };
        let given = Dcb(Address::new(cx.guest.cpu[Gpr::R1]));
        let (dcb, failure) = self.errors.last.map_or((given, unknown), |it| (it.dcb, it.failure));
        if failure.operation != Operation::Write {
            message.extend(failure.area.get().to_be_bytes());
            message.extend(failure.length.to_be_bytes());
        }
        message.resize(TEXT, CodePage::BLANK);
        let method = match self.files.get(&dcb).map(|file| &file.method) {
            Some(Method::Queued(_)) => "QSAM",
            Some(Method::Direct(_)) => "BDAM",
            Some(Method::Basic(_)) => "BSAM",
            _ => "EXCP",
        };
        let place: String =
            failure.disk_address[1..].iter().map(|byte| format!("{byte:02X}")).collect();
        let ([job, step, _], name) =
            (&cx.devices.step_names, self.dd_name_of(dcb.0).unwrap_or_default());
        let (unit, verb, cause) = (geometry::UNIT_NAME, failure.verb(), failure.cause.0);
        let text = format!(
            ",{job:8.8},{step:8.8},{unit},DA,{name:8},{verb:6},{cause:15},{place},{method}"
        );
        message
            .extend(text.chars().map(|it| CodePage::Cp037.encode(it).unwrap_or(CodePage::BLANK)));
        message.resize(MESSAGE, CodePage::BLANK);
        message
    }
}
