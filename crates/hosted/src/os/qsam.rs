//! The queued sequential access method: OPEN, CLOSE, GET and PUT.

use super::dcb::{ClosedState, Dcb, Mode};
use super::heap::{DOUBLEWORD, Heap, Owner};
use super::{list_at, parameters};
use crate::io::{Control, Devices, Direction, Input, Layout, Output};
use crate::{AbendCode, End, HostError, Served, Stop, access};
use s360jit_guest::{Address, Gpr, Guest};
use s360jit_jcl::{Attributes, RecordFormat};
use std::collections::BTreeMap;

const DEFAULT_LENGTH: u16 = 80;
const PREFIX: u16 = 4;
const NOT_OPENED: u32 = 8;

const NOT_OPEN: AbendCode = AbendCode::System(0x001);
const BAD_RECORD: AbendCode = AbendCode::System(0x002);
const OPEN_CONFLICT: AbendCode = AbendCode::System(0x013);
const CLOSE_CONFLICT: AbendCode = AbendCode::System(0x014);
const PAST_END: AbendCode = AbendCode::System(0x337);

#[derive(Default)]
pub struct Qsam {
    files: BTreeMap<Dcb, File>,
    record: Vec<u8>,
}

/// A DCB that OPEN has seen.
struct File {
    name: String,
    closed_state: ClosedState,
    /// Nothing, if there is no such DD name.
    connection: Option<Connection>,
}

struct Connection {
    stream: Stream,
    format: RecordFormat,
    length: u16,
    /// Where the program finds its records, in locate mode.
    buffer: Option<Address>,
}

enum Stream {
    In { input: Input, has_ended: bool },
    Out { output: Output, has_lent_buffer: bool },
}

impl Qsam {
    /// SVC 19. Each word of the list has an option byte and the address of a DCB.
    pub fn open(&mut self, heap: &mut Heap, guest: &mut Guest, devices: &mut Devices) -> Served {
        let mut return_code = 0;
        for (option, dcb) in dcb_list(guest, OPEN_CONFLICT)? {
            dcb.check_writable(guest)?;
            let is_open = |file: &File| file.connection.is_some() && dcb.is_connected(guest);
            if self.files.get(&dcb).is_some_and(is_open) {
                continue;
            }
            self.close_one(dcb, heap, guest, devices)?;
            let (name, closed_state) = (dcb.dd_name(guest), dcb.closed_state(guest));
            let connection = connect(dcb, &name, option, heap, guest, devices)?;
            if connection.is_none() {
                devices.warn_of_missing_dd(&name);
                return_code = NOT_OPENED;
            }
            dcb.connect(connection.is_some(), guest);
            self.files.insert(dcb, File { name, closed_state, connection });
        }
        guest.cpu[Gpr::R15] = return_code;
        Ok(())
    }

    /// SVC 20, with a list like OPEN's.
    pub fn close(&mut self, heap: &mut Heap, guest: &mut Guest, devices: &mut Devices) -> Served {
        for (_, dcb) in dcb_list(guest, CLOSE_CONFLICT)? {
            self.close_one(dcb, heap, guest, devices)?;
        }
        guest.cpu[Gpr::R15] = 0;
        Ok(())
    }

    fn close_one(
        &mut self,
        dcb: Dcb,
        heap: &mut Heap,
        guest: &mut Guest,
        devices: &mut Devices,
    ) -> Served {
        let Some(file) = self.files.remove(&dcb) else { return Ok(()) };
        // The program may have laid a fresh DCB over the open one.
        if dcb.is_connected(guest) {
            dcb.disconnect(file.closed_state, guest);
        }
        let Some(connection) = file.connection else { return Ok(()) };
        dcb.set_record_length(connection.length, guest);
        if let Some(buffer) = connection.buffer {
            heap.release(buffer.get(), connection.length.into(), Owner::System);
        }
        connection.close(&file.name, true, guest, devices)
    }

    pub fn close_all(
        &mut self,
        with_last_records: bool,
        guest: &Guest,
        devices: &mut Devices,
    ) -> Result<(), HostError> {
        let mut result = Ok(());
        for File { name, connection, .. } in std::mem::take(&mut self.files).into_values() {
            match connection.map(|open| open.close(&name, with_last_records, guest, devices)) {
                Some(Err(Stop::Host(error))) => result = result.and(Err(error)),
                Some(Err(Stop::End(_))) => devices.warnings.once(&name, || {
                    format!("{name} was left open, and its last record could not be written")
                }),
                Some(Ok(())) | None => {}
            }
        }
        result
    }

    /// The routine that GET and PUT call: R1 has the DCB, R0 the area and R14 the way back.
    pub fn access(&mut self, guest: &mut Guest, devices: &mut Devices) -> Served {
        let (dcb, area) = (Dcb(parameters(guest)), Address::new(guest.cpu[Gpr::R0]));
        guest.cpu.psw.address = Address::new(guest.cpu[Gpr::R14]);
        let Some(File { name, connection, .. }) = self.files.get_mut(&dcb) else {
            let cause = format!("GET or PUT on a DCB at X'{}' that was not opened", dcb.0);
            return Err(NOT_OPEN.because(cause).into());
        };
        let connection =
            connection.as_mut().ok_or_else(|| HostError::Refused(devices.missing_dd(name)))?;
        let place = connection.buffer.unwrap_or(area);
        match &mut connection.stream {
            Stream::In { has_ended: true, .. } => {
                return Err(PAST_END
                    .because(format!("GET on {name} after the end of its data"))
                    .into());
            }
            Stream::In { input, has_ended } => {
                let (length, is_variable) =
                    (connection.length.into(), connection.format.is_variable());
                let layout =
                    if is_variable { Layout::Variable(length) } else { Layout::Fixed(length) };
                *has_ended = !devices.read(input, layout, &mut self.record)?;
                if *has_ended {
                    let no_exit =
                        || PAST_END.because(format!("{name} has ended, and has no EODAD"));
                    guest.cpu.psw.address = dcb.end_of_data(guest).ok_or_else(no_exit)?;
                    return Ok(());
                }
                access::store(guest, place, &self.record)?;
                if is_variable {
                    dcb.set_record_length(self.record.len() as u16, guest);
                }
            }
            Stream::Out { has_lent_buffer, .. } => {
                // In locate mode a PUT writes the record that the last one made room for.
                let is_first =
                    connection.buffer.is_some() && !std::mem::replace(has_lent_buffer, true);
                if !is_first {
                    connection.put(name, place, guest, devices)?;
                }
            }
        }
        guest.cpu[Gpr::R1] = place.get();
        Ok(())
    }
}

impl Connection {
    fn put(&self, name: &str, at: Address, guest: &Guest, devices: &mut Devices) -> Served {
        let Stream::Out { output, .. } = &self.stream else { return Ok(()) };
        let (length, prefix) = match self.format.is_variable() {
            true => (guest.storage.halfword(at), PREFIX),
            false => (self.length, 0),
        };
        if !(prefix..=self.length).contains(&length) {
            let cause =
                format!("PUT on {name} of a record of length {length}, with LRECL={}", self.length);
            return Err(BAD_RECORD.because(cause).into());
        }
        let record = access::fetch(guest, at + prefix.into(), (length - prefix).into())?;
        let control = if self.format.has_asa_control() { Control::Asa } else { Control::None };
        devices.write(output, &record, control)
    }

    fn close(
        self,
        name: &str,
        with_last_record: bool,
        guest: &Guest,
        devices: &mut Devices,
    ) -> Served {
        let last = match (&self.stream, self.buffer) {
            (Stream::Out { has_lent_buffer: true, .. }, Some(buffer)) if with_last_record => {
                self.put(name, buffer, guest, devices)
            }
            _ => Ok(()),
        };
        if let Stream::Out { output, .. } = self.stream {
            devices.close(output)?;
        }
        last
    }
}

fn dcb_list(guest: &Guest, code: AbendCode) -> Result<Vec<(u8, Dcb)>, End> {
    let list = parameters(guest);
    let unended = || code.because(format!("the list of DCBs at X'{list}' has no end"));
    let entry = |at| (guest.storage.byte(at) & 0x0F, Dcb(Address::new(guest.storage.word(at))));
    Ok(list_at(guest, list).ok_or_else(unended)?.into_iter().map(entry).collect())
}

/// Opens the data set behind a DCB, and completes the DCB from it.
fn connect(
    dcb: Dcb,
    name: &str,
    option: u8,
    heap: &mut Heap,
    guest: &mut Guest,
    devices: &mut Devices,
) -> Served<Option<Connection>> {
    let conflict = |cause: &str| OPEN_CONFLICT.because(format!("OPEN of {name}: {cause}"));
    if !dcb.is_sequential(guest) {
        let cause = format!("OPEN of X'{}', which is not a DCB with DSORG=PS", dcb.0);
        return Err(OPEN_CONFLICT.because(cause).into());
    }
    let (way, extend, wrong_macros) = match option {
        0x00 => (Direction::Input, false, "it is for INPUT, but MACRF has no GM or GL"),
        0x0F | 0x0E => {
            (Direction::Output, option == 0x0E, "it is for OUTPUT, but MACRF has no PM or PL")
        }
        _ => return Err(conflict("only INPUT, OUTPUT and EXTEND are supported").into()),
    };
    let mode = dcb.closed_state(guest).mode(way).ok_or_else(|| conflict(wrong_macros))?;
    if !devices.can_open(name, way) {
        return Ok(None);
    }

    let attributes = dcb.attributes(guest).or(devices.attributes(name));
    let format = attributes.format.unwrap_or(RecordFormat::FB);
    let length = record_length(format, attributes).map_err(conflict)?.unwrap_or_else(|| {
        let length = DEFAULT_LENGTH + if format.is_variable() { PREFIX } else { 0 };
        if way == Direction::Output {
            devices.warnings.once(name, || format!("{name} has no LRECL, so {length} is used"));
        }
        length
    });
    let no_room =
        || AbendCode::System(0x80A).because(format!("no storage is free for {name}'s buffer"));
    let buffer = match mode {
        Mode::Move => None,
        Mode::Locate => {
            Some(heap.allocate(length.into(), DOUBLEWORD, Owner::System).ok_or_else(no_room)?)
        }
    };
    let stream = match way {
        Direction::Input => Stream::In { input: devices.open_input(name)?, has_ended: false },
        Direction::Output => {
            let given =
                Attributes { format: Some(format), record_length: Some(length), ..attributes };
            let output = devices.open_output_as(name, given, extend)?;
            Stream::Out { output, has_lent_buffer: false }
        }
    };
    dcb.set_attributes(format, length, attributes.block_size.unwrap_or(length), guest);
    let buffer = buffer.map(|area| Address::new(area.start));
    Ok(Some(Connection { stream, format, length, buffer }))
}

/// LRECL, or what BLKSIZE implies for records that are not blocked.
fn record_length(format: RecordFormat, given: Attributes) -> Result<Option<u16>, &'static str> {
    let prefix = if format.is_variable() { PREFIX } else { 0 };
    let implied = given.block_size.filter(|_| !format.is_blocked());
    match given.record_length.or(implied.map(|block| block.saturating_sub(prefix))) {
        _ if format.is_undefined() => Err("RECFM=U is not supported"),
        _ if format.has_machine_control() => Err("machine carriage control is not supported"),
        Some(length) if length <= prefix => Err("LRECL leaves no room for data"),
        Some(length) if length > Attributes::MAX_LENGTH => Err("LRECL is more than 32760"),
        length => Ok(length),
    }
}
