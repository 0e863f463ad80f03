//! ASSIST: its input and output instructions, which both environments have, and its own machine.

mod completion;
mod dump;
mod files;
mod machine;

pub use completion::Trail;
pub use machine::{end_of, load, model};

use super::io::{Control, Devices, Input, Layout, Output};
use super::{AbendCode, End, HostError, Kind, Served, Stop, access};
use files::Files;
use s360jit_guest::{
    Address, AddressRange, AssistCall, AssistDialect, AssistFunction, CodePage, ConditionCode, Gpr,
    Guest, ProgramCheck,
};
use s360jit_link::Image;
use std::borrow::Cow;

const CARD_LENGTH: u32 = 80;
const LINE_LENGTH: u32 = 133;
/// ` CARD-->` in EBCDIC.
const PUNCH_PREFIX: &[u8] = b"\x40\xC3\xC1\xD9\xC4\x60\x60\x6E";
const PRINTER_NAMES: [&str; 2] = ["FT06F001", "XPRNT"];
const PUNCH_NAMES: [&str; 2] = ["FT07F001", "XPNCH"];

/// What `XDUMP 0` assembles to.
const NO_AREA: AddressRange = AddressRange::new(Address::new(0), 4);

const READ_PAST_END: AbendCode = AbendCode::Assist(220);

pub struct Assist {
    kind: Kind,
    /// The program's storage, and the part of it that a completion dump shows.
    area: AddressRange,
    dumped_area: AddressRange,
    dumps: u32,
    has_met_end: bool,
    printer: Option<Output>,
    punch: Option<Output>,
    files: Files,
    record: Vec<u8>,
}

impl Assist {
    pub fn new(kind: Kind, image: &Image) -> Self {
        let area = if kind == Kind::Assist { machine::area(image) } else { image.extent };
        Self {
            kind,
            area,
            dumped_area: area,
            dumps: 0,
            has_met_end: false,
            printer: None,
            punch: None,
            files: Files::default(),
            record: Vec::new(),
        }
    }

    pub fn serve(
        &mut self,
        call: AssistCall,
        dialect: AssistDialect,
        guest: &mut Guest,
        devices: &mut Devices,
    ) -> Served {
        let range = AddressRange::new(call.area, length_of(call, dialect, guest));
        let is_z390 = dialect == AssistDialect::Z390;
        let served = match call.function {
            AssistFunction::Read => self.read(range, !is_z390, guest, devices),
            AssistFunction::Print => self.print(range, guest, devices),
            AssistFunction::Punch => self.punch(range, guest, devices),
            AssistFunction::DumpRegisters => self.dump(None, guest, devices),
            AssistFunction::DumpStorage if is_z390 && range.length == 0 => {
                let is_bare = range.start.get() == 0;
                self.dump((!is_bare).then_some(self.dumped_area), guest, devices)
            }
            // z390's XDUMP always shows the registers, so its textbook asks for them thus.
            AssistFunction::DumpStorage if self.kind == Kind::Os && range == NO_AREA => self
                .dump(None, guest, devices)
                .and_then(|()| self.dump(Some(range), guest, devices)),
            AssistFunction::DumpStorage => self.dump(Some(range), guest, devices),
            AssistFunction::LimitDump => self.limit_dump(range, is_z390, guest),
            AssistFunction::Get | AssistFunction::Put => {
                self.transfer(call.function, range, is_z390, guest, devices)
            }
        };
        if let Err(Stop::End(End::Abend(abend))) = &served
            && abend.code == access::PROTECTION
        {
            guest.cpu.psw.interruption_code = ProgramCheck::Protection.code();
            guest.cpu.psw.ilc = 3;
        }
        served
    }

    fn read(
        &mut self,
        range: AddressRange,
        ends_once: bool,
        guest: &mut Guest,
        devices: &mut Devices,
    ) -> Served {
        access::check_store(guest, range.start, range.length)?;
        if self.has_met_end && ends_once {
            return Err(READ_PAST_END.because("attempted read past end-file").into());
        }
        let layout = Layout::Card(range.length.max(CARD_LENGTH) as usize);
        self.has_met_end = !devices.read(&mut Input::CardReader, layout, &mut self.record)?;
        if !self.has_met_end {
            guest.storage.write(range.start, &self.record[..range.length as usize]);
        }
        guest.cpu.psw.cc = ConditionCode::new(self.has_met_end.into());
        Ok(())
    }

    fn print(&mut self, range: AddressRange, guest: &Guest, devices: &mut Devices) -> Served {
        let line = fetch_clipped(range, guest)?;
        let (line, control) = match self.kind {
            Kind::Os => (&*line, Control::None),
            Kind::Assist => (cut(&line, LINE_LENGTH, "XPRNT", guest, devices), Control::Asa),
        };
        let printer = open_once(&mut self.printer, PRINTER_NAMES, devices)?;
        devices.write(printer, line, control)
    }

    fn punch(&mut self, range: AddressRange, guest: &Guest, devices: &mut Devices) -> Served {
        let card = access::fetch(guest, range.start, range.length)?;
        let card = cut(&card, CARD_LENGTH, "XPNCH", guest, devices);
        let punch = open_once(&mut self.punch, PUNCH_NAMES, devices)?;
        self.record.clear();
        if let Output::Printer = punch {
            self.record.extend(PUNCH_PREFIX.iter().chain(card));
            return devices.print(&self.record, Control::Asa);
        }
        self.record.extend(card);
        self.record.resize(CARD_LENGTH as usize, CodePage::BLANK);
        devices.write(punch, &self.record, Control::None)
    }

    /// Dumps some storage, or else the registers.
    fn dump(
        &mut self,
        range: Option<AddressRange>,
        guest: &Guest,
        devices: &mut Devices,
    ) -> Served {
        if let Some(range) = range {
            fetch_clipped(range, guest)?;
        }
        self.dumps += 1;
        let printer = open_once(&mut self.printer, PRINTER_NAMES, devices)?;
        dump::snap(self.dumps, range, guest, &mut |line| {
            devices.write(printer, &dump::ebcdic(line), Control::Asa)
        })
    }

    fn limit_dump(&mut self, range: AddressRange, is_z390: bool, guest: &Guest) -> Served {
        let area_end = self.area.start.get() + self.area.length;
        self.dumped_area = match range.length {
            0 if is_z390 => self.area,
            1 if !is_z390 => {
                AddressRange::new(range.start, area_end.saturating_sub(range.start.get()))
            }
            _ => range,
        };
        access::fetch(guest, range.start, range.length.min(1))?;
        Ok(())
    }
}

/// ASSIST checks only the start of an area that it prints, and stops at the program's end.
fn fetch_clipped(range: AddressRange, guest: &Guest) -> Served<Cow<'_, [u8]>> {
    let area = guest.model.fetchable;
    let room = area.length.saturating_sub(range.start.distance_from(area.start));
    let length = if room > machine::SPARE_LENGTH { range.length.min(room) } else { range.length };
    Ok(access::fetch(guest, range.start, length)?)
}

/// A length of 0 means R0 to ASSIST, and a default to z390.
fn length_of(call: AssistCall, dialect: AssistDialect, guest: &Guest) -> u32 {
    match (call.length, dialect, call.function) {
        (0, AssistDialect::Original, _) => Address::new(guest.cpu[Gpr::R0]).get(),
        (0, _, AssistFunction::Read | AssistFunction::Punch) => CARD_LENGTH,
        (0, _, AssistFunction::Print) => LINE_LENGTH,
        (length, ..) => length,
    }
}

/// The file that one of two DD names stands for, or else the printer.
fn open_once<'a>(
    output: &'a mut Option<Output>,
    names: [&str; 2],
    devices: &mut Devices,
) -> Result<&'a Output, HostError> {
    if output.is_none()
        && let Some(name) = names.into_iter().find(|name| devices.defines(name))
    {
        *output = Some(devices.open_output(name, false)?);
    }
    Ok(output.get_or_insert(Output::Printer))
}

/// Cuts a record to its device's width, with a warning if more than blanks is lost.
fn cut<'a>(
    record: &'a [u8],
    width: u32,
    mnemonic: &str,
    guest: &Guest,
    devices: &mut Devices,
) -> &'a [u8] {
    let (kept, lost) = record.split_at(record.len().min(width as usize));
    if lost.iter().any(|&byte| byte != CodePage::BLANK) {
        devices.warnings.once(mnemonic, || {
            let (at, length) = (guest.cpu.psw.address - 6, record.len());
            format!("the {mnemonic} at X'{at}' has {length} bytes, and was cut to {width}")
        });
    }
    kept
}
