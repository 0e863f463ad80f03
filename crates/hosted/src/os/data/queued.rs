//! QSAM: GET, PUT, PUTX, RELSE and TRUNC.

use super::dcb::{Dcb, Mode, field};
use super::errors::{Failure, Operation};
use super::opening::{Opening, Purpose};
use super::{BAD_RECORD, Data, Method, PAST_END, end_of_data, misuse};
use crate::io::{Control, DESCRIPTOR, Devices, Direction, Input, Joiner, Layout, Output};
use crate::os::context::Context;
use crate::os::parameters;
use crate::{HostError, Served, access};
use s360jit_guest::{Address, Gpr, Guest};

pub struct Queued {
    stream: Stream,
    layout: Layout,
    control: Control,
    mode: Mode,
    /// Where the program finds its records, in locate mode.
    buffer: Option<Address>,
    /// The area for a GET or a PUT that names none, as in z390.
    default_area: Option<Address>,
    /// LRECL at OPEN, if GET is to change it.
    pub stated_length: Option<u16>,
    /// The last record that was read, and where it was put.
    record: Vec<u8>,
    place: Option<Address>,
    /// The length of an undefined record, which LRECL has when PUT is issued for it.
    announced: u16,
}

enum Stream {
    In { input: Input, has_ended: bool, may_rewrite: bool },
    Out { output: Output, has_lent_buffer: bool, joiner: Option<Joiner> },
}

impl Queued {
    pub fn open(opening: &mut Opening, cx: &mut Context) -> Served<Self> {
        let Opening { dcb, name, purpose, macros, attributes, .. } = *opening;
        let (layout, format) = (Layout::of(attributes), attributes.format);
        let mode = macros.mode(purpose.direction()).unwrap_or(Mode::Move);
        let buffer = match mode {
            Mode::Locate => Some(opening.obtain(layout.longest() as u32, cx)?),
            Mode::Move | Mode::Data => None,
        };
        let stream = if purpose.direction() == Direction::Input {
            let may_rewrite = purpose == Purpose::Update;
            let mut input = match may_rewrite {
                true => {
                    Input::of_cursors(cx.devices.open_blocks(name, attributes, purpose.intent())?)
                }
                false => cx.devices.open_input(name)?,
            };
            // A block that is only too long for BLKSIZE does no harm here, unless SYNAD would know.
            input.expect_blocks(
                attributes.block_size.filter(|_| dcb.error_routine(cx.guest).is_some()),
            );
            Stream::In { input, has_ended: false, may_rewrite }
        } else {
            let output = cx.devices.open_output_as(name, attributes, purpose == Purpose::Extend)?;
            let is_spanned = format.is_some_and(|it| it.is_variable() && it.is_spanned());
            let joiner = (is_spanned && mode == Mode::Locate).then(Joiner::default);
            Stream::Out { output, has_lent_buffer: false, joiner }
        };
        let is_fixed = matches!(layout, Layout::Fixed(_));
        Ok(Self {
            stream,
            layout,
            control: Control::of(format),
            mode,
            buffer,
            default_area: dcb.record_area(cx.guest),
            stated_length: (!is_fixed).then(|| dcb.halfword(cx.guest, field::LRECL)),
            record: Vec::new(),
            place: None,
            announced: 0,
        })
    }

    fn get(
        &mut self,
        dcb: Dcb,
        name: &str,
        area: Address,
        cx: &mut Context,
    ) -> Served<Option<Failure>> {
        let Stream::In { input, has_ended, .. } = &mut self.stream else { return Ok(None) };
        if *has_ended {
            return Err(PAST_END
                .because(format!("GET on {name} after the end of its data"))
                .into());
        }
        *has_ended = !cx.devices.read(input, self.layout, &mut self.record)?;
        if *has_ended {
            return end_of_data(dcb, name, cx.guest).map(|()| None);
        }
        let wrong_length = input.stored().and_then(|reader| reader.take_wrong_length());
        let (place, guest) = (self.buffer.unwrap_or(area), &mut *cx.guest);
        if self.place.replace(place).is_none() && self.buffer.is_some() && names_area(guest) {
            cx.devices.warnings.say(format!(
                "GET names an area, but {name} has MACRF=GL: the record's address is in R1, \
                 and only MACRF=GM moves it"
            ));
        }
        let record = match self.mode {
            Mode::Data => &self.record[self.layout.prefix()..],
            Mode::Move | Mode::Locate => &self.record,
        };
        access::store(guest, place, record)?;
        if self.stated_length.is_some() {
            dcb.set_halfword(guest, field::LRECL, record.len() as u16);
        }
        if self.buffer.is_some() {
            show_record(dcb, place, record.len(), guest);
        }
        guest.cpu[Gpr::R1] = place.get();
        Ok(wrong_length.map(|at| Failure::of_length(Operation::Get, at, place, record.len())))
    }

    fn put(&mut self, dcb: Dcb, name: &str, area: Address, cx: &mut Context) -> Served {
        let Stream::Out { has_lent_buffer, .. } = &mut self.stream else { return Ok(()) };
        let place = self.buffer.unwrap_or(area);
        // In locate mode a PUT writes the record that the last one made room for.
        let is_due = self.buffer.is_none() || std::mem::replace(has_lent_buffer, true);
        let length = dcb.halfword(cx.guest, field::LRECL);
        if self.buffer.is_none() {
            self.announced = length;
        }
        if is_due {
            self.write_from(dcb, name, place, cx.guest, cx.devices)?;
        }
        self.announced = length;
        if self.buffer.is_some() {
            show_record(dcb, place, self.layout.longest(), cx.guest);
        }
        cx.guest.cpu[Gpr::R1] = place.get();
        Ok(())
    }

    fn write_from(
        &mut self,
        dcb: Dcb,
        name: &str,
        at: Address,
        guest: &Guest,
        devices: &mut Devices,
    ) -> Served {
        let (length, prefix) = match (self.layout, self.mode) {
            (Layout::Variable(_), Mode::Data) => (dcb.halfword(guest, field::PRECL).into(), 0),
            (Layout::Variable(_), _) => (guest.storage.halfword(at).into(), DESCRIPTOR),
            (Layout::Undefined(_), _) => (self.announced.into(), 0),
            (layout, _) => (layout.longest(), 0),
        };
        let longest = self.layout.longest();
        if length < prefix || length - prefix + self.layout.prefix() > longest {
            let field = if let Layout::Undefined(_) = self.layout { "BLKSIZE" } else { "LRECL" };
            let cause =
                format!("PUT on {name} of a record of length {length}, with {field}={longest}");
            return Err(BAD_RECORD.because(cause).into());
        }
        let record = access::fetch(guest, at + prefix as u32, (length - prefix) as u32)?;
        let Stream::Out { output, joiner, .. } = &mut self.stream else { return Ok(()) };
        let record = match joiner {
            Some(joiner) => joiner.add(&record, guest.storage.byte(at + 2)),
            None => Some(&*record),
        };
        record.map_or(Ok(()), |record| devices.write(output, record, self.control))
    }

    pub fn print(&mut self, name: &str, line: &[u8], devices: &mut Devices) -> Served {
        let Stream::Out { output, .. } = &self.stream else { return Err(misuse("SNAP", name)) };
        devices.write(output, line, Control::Asa)
    }

    /// Ends a block of output, or leaves a data set of input. Returns whether there is more.
    pub fn leave_volume(&mut self, devices: &mut Devices) -> Result<bool, HostError> {
        match &mut self.stream {
            Stream::In { input, .. } => Ok(input.leave_data_set()),
            Stream::Out { output, .. } => devices.truncate(output).map(|()| true),
        }
    }

    /// Writes the record that the last PUT in locate mode made room for.
    fn take_back_buffer(
        &mut self,
        dcb: Dcb,
        name: &str,
        guest: &Guest,
        devices: &mut Devices,
    ) -> Served {
        match (&mut self.stream, self.buffer) {
            (Stream::Out { has_lent_buffer: is_lent @ true, .. }, Some(buffer)) => {
                *is_lent = false;
                // A program that works one record ahead steps DCBRECAD back, or gives a length of 0.
                let is_unused = match self.layout {
                    Layout::Variable(_) => guest.storage.halfword(buffer) == 0,
                    Layout::Undefined(_) => self.announced == 0,
                    _ => false,
                };
                let is_withdrawn = dcb
                    .address(guest, field::RECAD)
                    .is_some_and(|at| buffer.distance_from(at) as usize == self.layout.longest());
                if is_unused || is_withdrawn {
                    return Ok(());
                }
                self.write_from(dcb, name, buffer, guest, devices)
            }
            _ => Ok(()),
        }
    }

    pub fn close(mut self, dcb: Dcb, name: &str, guest: &Guest, devices: &mut Devices) -> Served {
        let last = self.take_back_buffer(dcb, name, guest, devices);
        match self.stream {
            Stream::In { input, .. } => devices.close_input(input),
            Stream::Out { output, .. } => devices.close(output)?,
        }
        last
    }

    pub fn abandon(self, devices: &mut Devices) {
        if let Stream::In { input, .. } = self.stream {
            devices.close_input(input);
        }
    }
}

impl Data {
    fn queued(&mut self, dcb: Dcb, used: &str, cx: &Context) -> Served<(&str, &mut Queued)> {
        match self.method(dcb, used, cx)? {
            (name, Method::Queued(queued)) => Ok((name, queued)),
            (name, _) => Err(misuse(used, name)),
        }
    }

    /// R1 has the DCB, and R0 the area.
    pub(super) fn get_or_put(&mut self, cx: &mut Context) -> Served {
        let dcb = Dcb(parameters(cx.guest));
        let (name, queued) = self.queued(dcb, "GET or PUT", cx)?;
        let default = queued.default_area.filter(|_| !names_area(cx.guest));
        let area = default.unwrap_or(Address::new(cx.guest.cpu[Gpr::R0]));
        if let Stream::Out { .. } = queued.stream {
            return queued.put(dcb, name, area, cx);
        }
        match queued.get(dcb, name, area, cx)? {
            Some(failure) => self.fail_get(dcb, area, failure, cx),
            None => Ok(()),
        }
    }

    /// Passes over the rest of a block that was in error, and gets the next record.
    pub(super) fn get_after_block(&mut self, dcb: Dcb, area: Address, cx: &mut Context) -> Served {
        loop {
            let (name, queued) = self.queued(dcb, "GET", cx)?;
            queued.release();
            match queued.get(dcb, name, area, cx)? {
                Some(failure) if dcb.error_routine(cx.guest).is_some() => {
                    return self.fail_get(dcb, area, failure, cx);
                }
                Some(_) => {}
                None => return Ok(()),
            }
        }
    }

    /// PUTX. R1 has the DCB that is written. If that is open for output, R0 has the one read.
    pub(super) fn put_back(&mut self, cx: &mut Context) -> Served {
        let (dcb, source) = (Dcb(parameters(cx.guest)), Dcb(Address::new(cx.guest.cpu[Gpr::R0])));
        let (name, queued) = self.queued(dcb, "PUTX", cx)?;
        if let Stream::In { input, may_rewrite, .. } = &mut queued.stream {
            let place =
                queued.place.filter(|_| *may_rewrite).ok_or_else(|| misuse("PUTX", name))?;
            let record = access::fetch(cx.guest, place, queued.record.len() as u32)?;
            let data = &record[queued.layout.prefix()..];
            return match input.stored().map(|reader| reader.rewrite(data)).transpose()? {
                Some(true) => Ok(()),
                _ => Err(BAD_RECORD
                    .because(format!("PUTX on {name} of no record, or of one that is spanned"))
                    .into()),
            };
        }
        let (name, read) = self.queued(source, "PUTX", cx)?;
        let (place, length) = (read.place.ok_or_else(|| misuse("PUTX", name))?, read.record.len());
        let (name, written) = self.queued(dcb, "PUTX", cx)?;
        written.take_back_buffer(dcb, name, cx.guest, cx.devices)?;
        written.announced = length as u16;
        written.write_from(dcb, name, place, cx.guest, cx.devices)
    }

    /// RELSE and TRUNC.
    pub(super) fn end_block(&mut self, cx: &mut Context) -> Served {
        let dcb = Dcb(parameters(cx.guest));
        let (name, queued) = self.queued(dcb, "RELSE or TRUNC", cx)?;
        queued.release();
        queued.take_back_buffer(dcb, name, cx.guest, cx.devices)?;
        let Stream::Out { output, .. } = &queued.stream else { return Ok(()) };
        Ok(cx.devices.truncate(output)?)
    }
}

impl Queued {
    fn release(&mut self) {
        if let Stream::In { input, .. } = &mut self.stream {
            input.release_block();
        }
    }
}

/// Says in the DCB where a located record is, and that its block ends with it.
fn show_record(dcb: Dcb, place: Address, length: usize, guest: &mut Guest) {
    guest.storage.set_word(dcb.0 + field::RECAD, place.get());
    guest.storage.set_word(dcb.0 + field::EOBAD, (place + length as u32).get());
}

/// Whether the built-in GET or PUT that has just called loaded an area's address into R0.
///
/// It is the same call either way, so that a deck also runs under OS: only its code can tell.
fn names_area(guest: &Guest) -> bool {
    const LOAD_ADDRESS: u8 = 0x41;
    const LOAD_REGISTER: u8 = 0x18;
    /// The `L` and the `BALR`.
    const CALL: u32 = 6;
    // The length of the instruction that ends at an address, if it loads a register.
    let loads = |end: Address, register: u8| {
        let is = |length, opcode| {
            let [first, second] = guest.storage.array(end - length);
            (first == opcode && second >> 4 == register).then_some(length)
        };
        is(4, LOAD_ADDRESS).or(is(2, LOAD_REGISTER))
    };
    let call = Address::new(guest.cpu[Gpr::R14]) - CALL;
    loads(call, 1).is_some_and(|length| loads(call - length, 0).is_some())
}
