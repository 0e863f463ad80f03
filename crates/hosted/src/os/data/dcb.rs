//! The data control block, as it lies in a program's storage.

use super::routines::Routine;
use crate::io::Direction;
use crate::{End, access};
use s360jit_guest::{Address, Gpr, Guest};
use s360jit_jcl::{Attributes, RecordFormat};

/// The offsets of the fields, by IBM's names less their `DCB`.
pub mod field {
    pub const RELAD: u32 = 0x00;
    pub const FDAD: u32 = 0x05;
    pub const DVTBL: u32 = 0x0C;
    pub const KEYLE: u32 = 0x10;
    pub const DEVT: u32 = 0x11;
    pub const REL: u32 = 0x11;
    pub const TRBAL: u32 = 0x12;
    pub const BUFNO: u32 = 0x14;
    pub const BUFL: u32 = 0x18;
    pub const DSORG: u32 = 0x1A;
    pub const EODAD: u32 = 0x20;
    pub const RECFM: u32 = 0x24;
    pub const DDNAME: u32 = 0x28;
    pub const OFLGS: u32 = 0x30;
    pub const OPTCD: u32 = 0x34;
    pub const SYNAD: u32 = 0x38;
    pub const BLKSIZE: u32 = 0x3E;
    pub const IOBA: u32 = 0x44;
    pub const NCP: u32 = 0x48;
    pub const EOBAD: u32 = 0x48;
    pub const RECAD: u32 = 0x4C;
    pub const LIMCT: u32 = 0x50;
    pub const LRECL: u32 = 0x52;
    pub const EROPT: u32 = 0x54;
    pub const PRECL: u32 = 0x5A;
    pub const EOB: u32 = 0x5C;

    // What OPEN lays over the DD name, and the words whose last three bytes are addresses.
    pub const TIOT: u32 = 0x28;
    pub const MACRF: u32 = 0x2A;
    pub const DEBAD: u32 = 0x2C;
    pub const BUFCB: u32 = BUFNO;
    pub const EXLST: u32 = RECFM;
    pub const ROUTINE: u32 = OFLGS;
    pub const CHECK: u32 = OPTCD;
    pub const POINT: u32 = EROPT;
}

/// From the DD name to MACRF: the part that every DCB has.
const FOUNDATION: usize = 12;

/// `DCBE`, with which the extension that the first word may point to begins.
const EXTENSION_ID: [u8; 4] = [0xC4, 0xC3, 0xC2, 0xC5];
const EXTENSION_EODAD: u32 = 0x28;
const EXTENSION_SYNAD: u32 = 0x2C;
/// The `R` with which the built-in macro marks z390's RECORD operand.
const RECORD_MARK: u8 = 0xD9;

/// The bit of RECFM that says nothing of the records.
const HAS_KEYLEN: u8 = 0x01;

/// The bits of OFLGS.
pub const LAST_WAS_WRITE: u8 = 0x80;
pub const OPEN: u8 = 0x10;
pub const ASSEMBLED_FLAGS: u8 = 0x02;
pub const BUSY: u8 = 0x01;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Dcb(pub Address);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Organisation {
    Sequential,
    Partitioned,
    Direct,
    Indexed,
}

/// How QSAM passes a record.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mode {
    Move,
    Locate,
    /// As move, but without the length prefix.
    Data,
}

/// MACRF: a byte for input and a byte for output.
#[derive(Clone, Copy)]
pub struct Macros(pub [u8; 2]);

impl Macros {
    const EXCP: u8 = 0x80;
    const QUEUED: u8 = 0x40;
    const BASIC: u8 = 0x20;
    const MOVE: u8 = 0x10;
    const LOCATE: u8 = 0x08;
    const LOAD: u8 = 0x08;
    const POINT: u8 = 0x04;
    const CONTROL: u8 = 0x02;
    const DATA: u8 = 0x01;

    fn bits(self, way: Direction) -> u8 {
        self.0[usize::from(way == Direction::Output)]
    }

    fn either(self, bit: u8) -> bool {
        (self.0[0] | self.0[1]) & bit != 0
    }

    pub fn is_excp(self) -> bool {
        self.0[0] & Self::EXCP != 0
    }

    /// Whether a DCB for EXCP has the fields for a disk, or the address of an exit list.
    pub fn has_device_fields(self) -> bool {
        const FIVE_OR_FOUR_WORDS: u8 = 0x0C;
        self.0[1] & FIVE_OR_FOUR_WORDS != 0
    }

    pub fn has_exit_list(self) -> bool {
        !self.is_excp() || self.0[0] & 0x40 != 0
    }

    pub fn is_queued(self) -> bool {
        self.either(Self::QUEUED)
    }

    pub fn is_basic(self) -> bool {
        self.either(Self::BASIC)
    }

    pub fn has_point(self) -> bool {
        self.either(Self::POINT)
    }

    pub fn has_control(self) -> bool {
        self.either(Self::CONTROL)
    }

    /// Whether BSAM is to create a direct data set.
    pub fn is_load(self) -> bool {
        self.0 == [0, Self::BASIC | Self::LOAD]
    }

    /// How QSAM passes records in a direction, if MACRF allows that direction.
    pub fn mode(self, way: Direction) -> Option<Mode> {
        let bits = self.bits(way);
        (bits & Self::QUEUED != 0).then_some(
            match bits & (Self::MOVE | Self::LOCATE | Self::DATA) {
                Self::LOCATE => Mode::Locate,
                bits if bits & Self::DATA != 0 => Mode::Data,
                _ => Mode::Move,
            },
        )
    }
}

/// What OPEN changes and CLOSE puts back.
#[derive(Clone)]
pub struct ClosedState {
    foundation: [u8; FOUNDATION],
    /// The offsets and lengths of the fields that the program left for OPEN to fill.
    blanks: Vec<(u32, usize)>,
}

impl ClosedState {
    pub fn macros(&self) -> Macros {
        Macros([self.foundation[FOUNDATION - 2], self.foundation[FOUNDATION - 1]])
    }
}

impl Dcb {
    /// Checks the fields that OPEN is to fill. A DCB for EXCP may have no more than its foundation.
    pub fn check_writable(self, guest: &Guest) -> Result<(), End> {
        access::check_store(guest, self.0 + field::DDNAME, FOUNDATION as u32)?;
        let length =
            if self.closed_state(guest).macros().is_excp() { field::OPTCD } else { field::EOB };
        access::check_store(guest, self.0, length)
    }

    pub fn byte(self, guest: &Guest, field: u32) -> u8 {
        guest.storage.byte(self.0 + field)
    }

    pub fn halfword(self, guest: &Guest, field: u32) -> u16 {
        guest.storage.halfword(self.0 + field)
    }

    /// The address in a word. The macro assembles 1 where there is none.
    pub fn address(self, guest: &Guest, field: u32) -> Option<Address> {
        address_at(guest, self.0 + field)
    }

    pub fn set_byte(self, guest: &mut Guest, field: u32, value: u8) {
        guest.storage.set_byte(self.0 + field, value);
    }

    pub fn set_halfword(self, guest: &mut Guest, field: u32, value: u16) {
        guest.storage.set_halfword(self.0 + field, value);
    }

    /// Sets the last three bytes of a word.
    pub fn set_address(self, guest: &mut Guest, field: u32, to: Address) {
        guest.storage.write(self.0 + field + 1, &to.get().to_be_bytes()[1..]);
    }

    pub fn organisation(self, guest: &Guest) -> Option<Organisation> {
        // The last bit says only that the data set must not be moved.
        match self.byte(guest, field::DSORG) & !1 {
            0x80 => Some(Organisation::Indexed),
            0x40 => Some(Organisation::Sequential),
            0x20 => Some(Organisation::Direct),
            0x02 => Some(Organisation::Partitioned),
            _ => None,
        }
    }

    pub fn dd_name(self, guest: &Guest) -> String {
        access::dd_name(guest, self.0 + field::DDNAME)
    }

    fn routine(self, guest: &Guest, own: u32, in_extension: u32) -> Option<Address> {
        let extension =
            address_at(guest, self.0).filter(|&at| guest.storage.array(at) == EXTENSION_ID);
        extension.and_then(|at| address_at(guest, at + in_extension)).or(self.address(guest, own))
    }

    pub fn end_of_data(self, guest: &Guest) -> Option<Address> {
        self.routine(guest, field::EODAD, EXTENSION_EODAD)
    }

    pub fn error_routine(self, guest: &Guest) -> Option<Address> {
        self.routine(guest, field::SYNAD, EXTENSION_SYNAD)
    }

    /// Whether the program gave KEYLEN, though it be 0.
    pub fn has_key_length(self, guest: &Guest) -> bool {
        self.byte(guest, field::KEYLE) != 0 || self.byte(guest, field::RECFM) & HAS_KEYLEN != 0
    }

    /// The area that z390's RECORD operand names.
    pub fn record_area(self, guest: &Guest) -> Option<Address> {
        self.address(guest, field::EOB).filter(|_| self.byte(guest, field::EOB) == RECORD_MARK)
    }

    /// The address of the exit list's entry that has a code.
    pub fn exit(self, guest: &Guest, code: u8) -> Option<Address> {
        const LONGEST: u32 = 256;
        const IS_LAST: u8 = 0x80;
        let list = self.address(guest, field::EXLST)?;
        for entry in (0..LONGEST).map(|position| list + 4 * position) {
            let flags = guest.storage.byte(entry);
            if flags & !IS_LAST == code {
                return address_at(guest, entry);
            } else if flags & IS_LAST != 0 {
                break;
            }
        }
        None
    }

    pub fn attributes(self, guest: &Guest) -> Attributes {
        let length = |field| Some(self.halfword(guest, field)).filter(|&n| n != 0);
        let format = Some(self.byte(guest, field::RECFM) & !HAS_KEYLEN).filter(|&bits| bits != 0);
        // BDAM has no LRECL, and the field is another.
        let is_direct = self.organisation(guest) == Some(Organisation::Direct);
        Attributes {
            format: format.map(RecordFormat),
            record_length: length(field::LRECL).filter(|_| !is_direct),
            block_size: length(field::BLKSIZE),
        }
    }

    fn set_format(self, guest: &mut Guest, format: Option<RecordFormat>) {
        let mark = self.byte(guest, field::RECFM) & HAS_KEYLEN;
        self.set_byte(guest, field::RECFM, format.map_or(0, |format| format.0) | mark);
    }

    pub fn set_attributes(self, guest: &mut Guest, attributes: Attributes) {
        self.set_format(guest, attributes.format);
        self.set_halfword(guest, field::BLKSIZE, attributes.block_size.unwrap_or(0));
        if self.organisation(guest) != Some(Organisation::Direct) {
            self.set_halfword(guest, field::LRECL, attributes.record_length.unwrap_or(0));
        }
    }

    pub fn closed_state(self, guest: &Guest) -> ClosedState {
        let mut state =
            ClosedState { foundation: guest.storage.array(self.0 + field::DDNAME), blanks: vec![] };
        if !state.macros().is_excp() {
            use field::{BLKSIZE, BUFL, BUFNO, KEYLE, LRECL, OPTCD, RECFM};
            let fields = [
                (KEYLE, 1),
                (BUFNO, 1),
                (BUFL, 2),
                (RECFM, 1),
                (OPTCD, 1),
                (BLKSIZE, 2),
                (LRECL, 2),
            ];
            let is_blank = |&(field, length): &(u32, usize)| {
                let mark = if field == RECFM { HAS_KEYLEN } else { 0 };
                guest.storage.field(self.0 + field, length).iter().all(|&byte| byte & !mark == 0)
            };
            state.blanks = fields.into_iter().filter(is_blank).collect();
        }
        state
    }

    pub fn restore(self, state: &ClosedState, guest: &mut Guest) {
        guest.storage.write(self.0 + field::DDNAME, &state.foundation);
        for &(field, length) in &state.blanks {
            match field {
                field::RECFM => self.set_format(guest, None),
                _ => guest.storage.write(self.0 + field, &[0; 2][..length]),
            }
        }
    }

    /// Plants the routine of GET and PUT in a DCB that did not open, so that they can say why.
    pub fn plant_for_complaint(self, guest: &mut Guest) {
        self.set_address(guest, field::ROUTINE, Routine::GetOrPut.address());
    }

    /// Takes that routine out again. The program may have given the DCB another DD name meanwhile.
    pub fn restore_macros(self, state: &ClosedState, guest: &mut Guest) {
        let from = (field::OFLGS - field::DDNAME) as usize;
        guest.storage.write(self.0 + field::OFLGS, &state.foundation[from..]);
    }

    pub fn is_planted(self, guest: &Guest) -> bool {
        self.address(guest, field::ROUTINE) == Some(Routine::GetOrPut.address())
    }
}

fn address_at(guest: &Guest, at: Address) -> Option<Address> {
    Some(Address::new(guest.storage.word(at))).filter(|to| to.get() > 1)
}

/// The DD name of a closed DCB, if the program has just branched through it as GET and PUT do.
pub fn called_while_closed(guest: &Guest) -> Option<String> {
    let (dcb, target) = (Dcb(Address::new(guest.cpu[Gpr::R1])), guest.cpu[Gpr::R15]);
    let is_call = guest.storage.word(dcb.0 + field::ROUTINE) == target
        && target >> 24 == u32::from(ASSEMBLED_FLAGS)
        && guest.cpu.psw.address.distance_from(Address::new(target)) <= 6;
    is_call.then(|| dcb.dd_name(guest))
}
