//! XGET and XPUT: files that a program names as it runs.

use super::{Assist, PRINTER_NAMES, PUNCH_NAMES, cut, open_once};
use crate::io::{Control, Devices, Direction, Input, Layout, Output};
use crate::{Kind, Served, access};
use s360jit_guest::{Address, AddressRange, AssistFunction, CodePage, ConditionCode, Gpr, Guest};
use s360jit_jcl::Attributes;
use std::collections::BTreeMap;

const READER_NAMES: [&str; 4] = ["SYSIN", "FT05F001", "XREAD", "INPUT"];
/// The printer as the macro of this name uses it, with carriage control in either environment.
const LINE_PRINTER: &str = "PRINTLIN";
/// The files that ASSIST keeps for itself.
const RESERVED_NAMES: [&str; 4] = ["SYSPRINT", "SYSLIB", "XSNAPOUT", "FT08F001"];

const DONE: ConditionCode = ConditionCode::Zero;
const END_OF_FILE: ConditionCode = ConditionCode::One;
const BAD_AREA: ConditionCode = ConditionCode::Two;
const CANNOT_OPEN: ConditionCode = ConditionCode::Three;

/// The open files, by DD name.
#[derive(Default)]
pub struct Files {
    inputs: BTreeMap<String, (Input, Attributes)>,
    outputs: BTreeMap<String, (Output, Attributes)>,
}

impl Assist {
    pub(super) fn transfer(
        &mut self,
        function: AssistFunction,
        range: AddressRange,
        is_z390: bool,
        guest: &mut Guest,
        devices: &mut Devices,
    ) -> Served {
        let is_get = function == AssistFunction::Get;
        let allowed = if is_get { guest.model.storable } else { guest.model.fetchable };
        // z390 ignores R1, and so do programs written for it.
        let fixed_name = if is_get { "XGET" } else { "XPUT" };
        let named = access::dd_name(guest, Address::new(guest.cpu[Gpr::R1]));
        let is_fixed = is_z390
            || devices.defines(fixed_name) && !devices.defines(&named) && named != LINE_PRINTER;
        let name = if is_fixed { fixed_name } else { &named };

        guest.cpu.psw.cc = match range.length {
            0 if is_z390 => BAD_AREA,
            0 => {
                self.files.inputs.remove(name);
                self.files
                    .outputs
                    .remove(name)
                    .map_or(Ok(()), |(output, _)| devices.close(output))?;
                DONE
            }
            length if !allowed.covers(range.start, length) => BAD_AREA,
            _ if self.kind == Kind::Assist && RESERVED_NAMES.contains(&name) => CANNOT_OPEN,
            _ if is_get => self.get(name, range, guest, devices)?,
            _ => self.put(name, range, guest, devices)?,
        };
        Ok(())
    }

    fn get(
        &mut self,
        name: &str,
        range: AddressRange,
        guest: &mut Guest,
        devices: &mut Devices,
    ) -> Served<ConditionCode> {
        if READER_NAMES.contains(&name) && !(name == "INPUT" && devices.defines(name)) {
            self.read(range, true, guest, devices)?;
            return Ok(guest.cpu.psw.cc);
        }
        if self.files.outputs.contains_key(name) {
            return Ok(CANNOT_OPEN);
        }
        if !self.files.inputs.contains_key(name) && devices.can_open(name, Direction::Input) {
            let file = (devices.open_input(name)?, devices.attributes(name));
            self.files.inputs.insert(name.to_owned(), file);
        }
        let Some((input, attributes)) = self.files.inputs.get_mut(name) else {
            return Ok(undefined(name, devices));
        };
        let layout = match attributes.record_length {
            Some(length) => Layout::Fixed(length.into()),
            None => Layout::Card(range.length as usize),
        };
        if !devices.read(input, layout, &mut self.record)? {
            self.files.inputs.remove(name);
            return Ok(END_OF_FILE);
        }
        self.record.truncate(range.length as usize);
        guest.storage.write(range.start, &self.record);
        Ok(DONE)
    }

    fn put(
        &mut self,
        name: &str,
        range: AddressRange,
        guest: &Guest,
        devices: &mut Devices,
    ) -> Served<ConditionCode> {
        if PRINTER_NAMES.contains(&name) {
            return self.print(range, guest, devices).map(|()| DONE);
        }
        if name == LINE_PRINTER && !devices.defines(name) {
            let line = access::fetch(guest, range.start, range.length)?;
            let printer = open_once(&mut self.printer, PRINTER_NAMES, devices)?;
            return devices.write(printer, &line, Control::Asa).map(|()| DONE);
        }
        if PUNCH_NAMES.contains(&name) {
            return self.punch(range, guest, devices).map(|()| DONE);
        }
        if self.files.inputs.contains_key(name) || READER_NAMES[..3].contains(&name) {
            return Ok(CANNOT_OPEN);
        }
        if !self.files.outputs.contains_key(name) && devices.can_open(name, Direction::Output) {
            let file = (devices.open_output(name, false)?, devices.attributes(name));
            self.files.outputs.insert(name.to_owned(), file);
        }
        let Some((output, attributes)) = self.files.outputs.get(name) else {
            return Ok(undefined(name, devices));
        };
        let width = attributes.record_length.map_or(range.length, u32::from);
        let record = access::fetch(guest, range.start, range.length)?;
        self.record.clear();
        self.record.extend(cut(&record, width, "XPUT", guest, devices));
        self.record.resize(width as usize, CodePage::BLANK);
        let is_asa = attributes.format.is_some_and(|format| format.has_asa_control());
        devices.write(output, &self.record, if is_asa { Control::Asa } else { Control::None })?;
        Ok(DONE)
    }
}

fn undefined(name: &str, devices: &mut Devices) -> ConditionCode {
    devices.warn_of_missing_dd(name);
    CANNOT_OPEN
}
