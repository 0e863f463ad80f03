//! OPEN: completes a DCB, calls its exit, and connects it to an access method.

use super::basic::Basic;
use super::dcb::{self, Dcb, Macros, Organisation, field};
use super::direct::Direct;
use super::queued::Queued;
use super::routines::Routine;
use super::{Data, File, Listed, Method, buffers, dcb_list, geometry, jfcb};
use crate::io::{DESCRIPTOR, Direction, Intent};
use crate::os::context::{Context, Next};
use crate::{AbendCode, End, Served};
use s360jit_guest::{Address, AddressRange, Gpr, Guest};
use s360jit_jcl::{Attributes, RecordFormat};
use std::collections::VecDeque;

const CONFLICT: AbendCode = AbendCode::System(0x013);
const NOT_OPENED: u32 = 8;
const OPEN_EXIT: u8 = 0x05;
const CARD: u16 = 80;
/// LRECL=X: spanned records of any length.
const ANY_LENGTH: u16 = 0x8000;

/// What a DCB is opened for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Input,
    InOut,
    Update,
    Output,
    OutIn,
    Extend,
}

impl Purpose {
    fn of(options: u8) -> Result<Self, &'static str> {
        match options & 0x0F {
            0x00 => Ok(Self::Input),
            0x01 => Err("RDBACK is not supported"),
            0x03 => Ok(Self::InOut),
            0x04 => Ok(Self::Update),
            0x06 | 0x0E => Ok(Self::Extend),
            0x07 => Ok(Self::OutIn),
            0x0F => Ok(Self::Output),
            _ => Err("its option is none that OPEN knows"),
        }
    }

    /// The direction in which it begins.
    pub fn direction(self) -> Direction {
        match self {
            Self::Input | Self::InOut | Self::Update => Direction::Input,
            Self::Output | Self::OutIn | Self::Extend => Direction::Output,
        }
    }

    pub fn intent(self) -> Intent {
        match self {
            Self::Input => Intent::Read,
            Self::InOut | Self::Update => Intent::Update,
            Self::Output | Self::OutIn => Intent::Write,
            Self::Extend => Intent::Extend,
        }
    }
}

/// An OPEN that waits for the open exit of the first DCB that it has left.
pub struct Pending {
    left: VecDeque<Listed>,
    uses_jfcb: bool,
    return_code: u32,
}

/// What an access method needs to know to connect a DCB.
pub struct Opening<'a> {
    pub dcb: Dcb,
    pub name: &'a str,
    pub purpose: Purpose,
    pub macros: Macros,
    /// With nothing left open that the access method needs.
    pub attributes: Attributes,
    areas: &'a mut Vec<AddressRange>,
}

impl Opening<'_> {
    pub fn conflict(&self, cause: &str) -> End {
        conflict(self.name, cause)
    }

    /// Storage that lasts until CLOSE.
    pub fn obtain(&mut self, length: u32, cx: &mut Context) -> Result<Address, End> {
        let area = AddressRange::new(cx.obtain(length)?, length);
        self.areas.push(area);
        Ok(area.start)
    }
}

fn conflict(name: &str, cause: &str) -> End {
    CONFLICT.because(format!("OPEN of {name}: {cause}"))
}

impl Data {
    pub(super) fn open(&mut self, uses_jfcb: bool, cx: &mut Context) -> Served<Next<Pending>> {
        let left = dcb_list(cx.guest, CONFLICT)?.into();
        self.open_rest(Pending { left, uses_jfcb, return_code: 0 }, cx)
    }

    /// Goes on after an open exit.
    pub fn resume(
        &mut self,
        mut then: Pending,
        _: [u32; 16],
        cx: &mut Context,
    ) -> Served<Next<Pending>> {
        if let Some(listed) = then.left.pop_front() {
            self.connect(listed, cx)?;
        }
        self.open_rest(then, cx)
    }

    fn open_rest(&mut self, mut open: Pending, cx: &mut Context) -> Served<Next<Pending>> {
        while let Some(&listed @ Listed { options, dcb }) = open.left.front() {
            dcb.check_writable(cx.guest)?;
            if !self.is_connected(dcb, cx.guest) {
                self.close_one(dcb, cx)?;
                let has_exits = dcb.closed_state(cx.guest).macros().has_exit_list();
                if !self.begin(listed, open.uses_jfcb, cx)? {
                    open.return_code = NOT_OPENED;
                } else if let Some(entry) = dcb.exit(cx.guest, OPEN_EXIT).filter(|_| has_exits) {
                    let (r0, r1) = (cx.guest.cpu[Gpr::R0], u32::from(options) << 24 | dcb.0.get());
                    return Ok(Next::Call { entry, r0, r1, then: open });
                } else {
                    self.connect(listed, cx)?;
                }
            }
            open.left.pop_front();
        }
        cx.guest.cpu[Gpr::R15] = open.return_code;
        Ok(Next::Return)
    }

    /// Whether a DCB is open or opening. The program may have laid a fresh one over it.
    pub(super) fn is_connected(&self, dcb: Dcb, guest: &Guest) -> bool {
        let deb = self.files.get(&dcb).and_then(|file| file.deb);
        deb.is_some() && deb == dcb.address(guest, field::DEBAD)
    }

    /// Does all that comes before the open exit. Returns whether the DD name is defined.
    fn begin(&mut self, listed: Listed, uses_jfcb: bool, cx: &mut Context) -> Served<bool> {
        let Listed { options, dcb } = listed;
        let (name, closed_state) = (dcb.dd_name(cx.guest), dcb.closed_state(cx.guest));
        let macros = closed_state.macros();
        let purpose = check_request(listed, &name, macros, cx.guest)?;
        let mut file = File { name, closed_state, deb: None, areas: vec![], method: Method::None };
        let name = &file.name;
        let is_defined = cx.devices.can_open(name, purpose.direction());
        if is_defined {
            if uses_jfcb {
                jfcb::obey(dcb, name, cx)?;
            }
            if !macros.is_excp() {
                merge(dcb, name, purpose, cx);
            }
            let deb =
                geometry::build_deb(dcb, options, self.tables.unit_of(name, cx.devices), name, cx)?;
            dcb.set_halfword(cx.guest, field::TIOT, self.tables.offset_of(name));
            cx.guest.storage.write(dcb.0 + field::MACRF, &macros.0);
            cx.guest.storage.set_word(dcb.0 + field::DEBAD, deb.start.get());
            dcb.set_byte(cx.guest, field::OFLGS, dcb::BUSY);
            file.deb = Some(deb.start);
            file.areas.push(geometry::with_prefix(deb));
        } else {
            cx.devices.warn_of_missing_dd(name);
            if macros.is_queued() && !macros.is_excp() {
                dcb.plant_for_complaint(cx.guest);
            }
        }
        self.files.insert(dcb, file);
        Ok(is_defined)
    }

    /// Does all that comes after the open exit.
    fn connect(&mut self, Listed { options, dcb }: Listed, cx: &mut Context) -> Served {
        // The exit may have closed it.
        let Some(File { name, closed_state, areas, method, .. }) = self.files.get_mut(&dcb) else {
            return Ok(());
        };
        let purpose = Purpose::of(options).map_err(|cause| conflict(name, cause))?;
        let (macros, attributes) = (closed_state.macros(), Attributes::default());
        let mut opening = Opening { dcb, name, purpose, macros, attributes, areas };
        let is_disk = cx.devices.is_on_disk(name);
        if macros.is_excp() {
            *method = Method::Channel(super::channel::open(&opening, cx)?);
            if macros.has_device_fields() && is_disk {
                self.tables.describe_disk(dcb, cx.guest);
            }
        } else {
            opening.attributes = complete(&opening, cx)?;
            buffers::provide(&mut opening, cx)?;
            *method = connect_method(&mut opening, cx)?;
            if is_disk && purpose.direction() == Direction::Output {
                cx.devices.restate(name, opening.attributes);
            }
            match method {
                Method::Basic(basic) if is_disk => {
                    self.tables.describe_disk(dcb, cx.guest);
                    basic.show_place(dcb, cx.guest)?;
                }
                Method::Queued(_) if is_disk => {
                    dcb.set_byte(cx.guest, field::DEVT, geometry::DEVICE_CODE)
                }
                _ => {}
            }
        }
        let writes = if purpose.direction() == Direction::Output { dcb::LAST_WAS_WRITE } else { 0 };
        dcb.set_byte(cx.guest, field::OFLGS, writes | dcb::OPEN | dcb::ASSEMBLED_FLAGS);
        Ok(())
    }
}

fn check_request(
    listed: Listed,
    name: &str,
    macros: Macros,
    guest: &Guest,
) -> Result<Purpose, End> {
    let organisation = listed.dcb.organisation(guest);
    if !macros.is_excp() && (organisation.is_none() || !macros.is_queued() && !macros.is_basic()) {
        return Err(CONFLICT.because(format!("OPEN of X'{}', which is not a DCB", listed.dcb.0)));
    }
    let purpose = Purpose::of(listed.options).map_err(|cause| conflict(name, cause))?;
    let cause = match (purpose.direction(), macros.mode(purpose.direction())) {
        _ if macros.is_excp() => return Ok(purpose),
        _ if organisation == Some(Organisation::Indexed) => "ISAM is not supported",
        _ if !macros.is_queued() => return Ok(purpose),
        _ if matches!(purpose, Purpose::InOut | Purpose::OutIn) => {
            "INOUT and OUTIN are not for QSAM"
        }
        (_, Some(_)) => return Ok(purpose),
        (Direction::Input, None) => "it is for INPUT, but MACRF has no GM or GL",
        (Direction::Output, None) => "it is for OUTPUT, but MACRF has no PM or PL",
    };
    Err(conflict(name, cause))
}

/// Fills what the DCB leaves open from the DD statement, and then from the data set.
fn merge(dcb: Dcb, name: &str, purpose: Purpose, cx: &mut Context) {
    let guest = &mut *cx.guest;
    let mut attributes = dcb.attributes(guest).or(cx.devices.attributes(name));
    // Text has no label to say so, and an open exit would expect one.
    let is_open_to_cards =
        attributes.format.is_none_or(|it| !it.is_variable() && !it.is_undefined());
    if purpose.direction() == Direction::Input && is_open_to_cards && cx.devices.is_text(name) {
        // A program with no exit may have an area of just one card.
        let adapts = dcb.exit(guest, OPEN_EXIT).is_some();
        let width = || if adapts { cx.devices.text_width(name) } else { CARD };
        let length =
            attributes.record_length.or_else(|| attributes.block_size.is_none().then(width));
        let format = Some(RecordFormat::FB);
        attributes =
            attributes.or(Attributes { format, record_length: length, block_size: length });
    }
    dcb.set_attributes(guest, attributes);
    let number = |key| cx.devices.subparameter(name, key).and_then(|value| value.parse().ok());
    let own_keys = cx.devices.describe(name).map(|dd| dd.key_length);
    if !dcb.has_key_length(guest) {
        dcb.set_byte(guest, field::KEYLE, number("KEYLEN").or(own_keys).unwrap_or(0));
    }
    if dcb.byte(guest, field::BUFNO) == 0 {
        dcb.set_byte(guest, field::BUFNO, number("BUFNO").unwrap_or(0));
    }
}

/// Settles what the DCB still leaves open, in the DCB too.
fn complete(opening: &Opening, cx: &mut Context) -> Result<Attributes, End> {
    let &Opening { dcb, name, purpose, macros, .. } = opening;
    let given = dcb.attributes(cx.guest);
    let has_only_blocks = macros.is_basic() && given.record_length.is_none();
    let format =
        given.format.unwrap_or(if has_only_blocks { RecordFormat::U } else { RecordFormat::FB });
    let prefix = if format.is_variable() { DESCRIPTOR as u16 } else { 0 };
    let is_block_a_record = !format.is_blocked() || format.is_undefined() || macros.is_basic();
    let implied =
        given.block_size.filter(|_| is_block_a_record).map(|it| it.saturating_sub(prefix));
    let stated = match given.record_length {
        _ if format.is_undefined() => implied.or(given.record_length),
        Some(ANY_LENGTH) if format.is_variable() => Some(Attributes::MAX_LENGTH),
        length => length.or(implied),
    };
    let length = stated.unwrap_or_else(|| {
        let length = CARD + prefix;
        let is_guess = match purpose.direction() {
            Direction::Output => macros.is_queued(),
            Direction::Input => macros.is_basic() && cx.devices.is_raw(name),
        };
        if is_guess {
            cx.devices.warnings.once(name, || format!("{name} has no LRECL, so {length} is used"));
        }
        length
    });
    if length <= prefix {
        return Err(opening.conflict("LRECL leaves no room for data"));
    } else if length > Attributes::MAX_LENGTH {
        return Err(opening.conflict("LRECL is more than 32760"));
    }
    let least = if format.is_variable() && format.is_spanned() { 0 } else { length + prefix };
    let block_size = match given.block_size {
        Some(size) if macros.is_basic() => size,
        size => size.unwrap_or(length + prefix).max(least).min(Attributes::MAX_LENGTH),
    };
    let attributes = Attributes {
        format: Some(format),
        record_length: Some(length),
        block_size: Some(block_size),
    };
    let keeps_length =
        given.record_length.is_some() || macros.is_basic() && given.block_size.is_some();
    let shown = if keeps_length { given.record_length } else { attributes.record_length };
    dcb.set_attributes(cx.guest, Attributes { record_length: shown, ..attributes });
    Ok(if format.is_undefined() {
        Attributes { record_length: None, ..attributes }
    } else {
        attributes
    })
}

fn connect_method(opening: &mut Opening, cx: &mut Context) -> Served<Method> {
    let Opening { dcb, macros, .. } = *opening;
    let plant = |field, routine: Routine, guest: &mut Guest| {
        dcb.set_address(guest, field, routine.address())
    };
    if macros.is_queued() {
        plant(field::ROUTINE, Routine::GetOrPut, cx.guest);
        plant(field::POINT, Routine::Control, cx.guest);
        return Ok(Method::Queued(Queued::open(opening, cx)?));
    }
    plant(field::ROUTINE, Routine::ReadOrWrite, cx.guest);
    plant(field::CHECK, Routine::Check, cx.guest);
    let organisation = dcb.organisation(cx.guest);
    if organisation == Some(Organisation::Direct) && !macros.is_load() {
        return Ok(Method::Direct(Direct::open(opening, cx)?));
    }
    let is_partitioned = organisation == Some(Organisation::Partitioned);
    let has_control = !is_partitioned && !macros.has_point() && macros.has_control();
    plant(field::POINT, if has_control { Routine::Control } else { Routine::Note }, cx.guest);
    Ok(Method::Basic(Basic::open(opening, is_partitioned, cx)?))
}
