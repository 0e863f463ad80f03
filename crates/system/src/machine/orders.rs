//! The obeying of the operator's commands.

use super::{LOOK, System};
use crate::config::objection;
use crate::device::Status;
use crate::devices::{Attachment, Class, DeviceSpec};
use crate::operator::{COMMANDS, Command, Notice};
use crate::{DeviceAddress, End, Fault, Stall};
use s360jit_guest::{External, Guest};

impl System {
    /// Whether the machine has what a command needs.
    pub(super) fn check(&self, command: &Command) -> Result<(), String> {
        if matches!(command, Command::Type(_)) && self.consoles.is_empty() {
            return Err("the machine has no 1052 or 3215 console to type on".to_owned());
        }
        match command.device() {
            Some(device) if !self.specs.iter().any(|spec| spec.address == device) => {
                Err(format!("the machine has no device at {device}"))
            }
            _ => Ok(()),
        }
    }

    /// A command that fails ends the run, unless someone is there to try again.
    pub(super) fn obey_next(&mut self, guest: &mut Guest) -> Result<(), Fault> {
        let Some(order) = self.desk.take_command() else { return Ok(()) };
        let checked = self.check(&order.command).map_err(Fault::Refused);
        match checked.and_then(|()| self.obey(&order.command, guest)) {
            Err(Fault::Refused(cause)) if self.desk.is_at_terminal() => {
                self.desk.panel.notify(Notice::Refusal(cause));
            }
            Err(Fault::Refused(cause)) => return Err(Fault::Refused(order.blame(cause))),
            obeyed => obeyed?,
        }
        (self.quiet, self.waited, self.next_look) = (0, 0, guest.cpu.instructions + LOOK);
        self.stop_spinning();
        self.pass_expectations();
        Ok(())
    }

    fn obey(&mut self, command: &Command, guest: &mut Guest) -> Result<(), Fault> {
        match command {
            Command::Ipl(device) => self.ipl(*device, guest)?,
            Command::Type(text) => self.type_line(text, guest),
            Command::Mount(device, arguments) => self.mount(*device, arguments, guest)?,
            Command::Attention(device) => self.channels.signal(*device, Status::ATTENTION, guest),
            Command::Stop => self.halt = self.halt.or(Some(Stall::Stopped)),
            Command::Start => self.halt = None,
            Command::Interrupt => guest.cpu.pending.set(External::InterruptKey, true),
            Command::Restart => {
                self.halt = None;
                guest.restart();
            }
            Command::Help => {
                for (form, meaning) in COMMANDS {
                    self.desk.panel.notify(Notice::Help(format!("  !{form:32}{meaning}")));
                }
            }
            Command::Quit => self.end = Some(End::at(self.stall(guest))),
            Command::Expect(_) => {}
        }
        Ok(())
    }

    fn ipl(&mut self, device: DeviceAddress, guest: &mut Guest) -> Result<(), Fault> {
        self.halt = Some(Stall::Stopped);
        self.channels.reset();
        guest.reset();
        self.timers.reset(&guest.cpu);
        let loaded = self.channels.load(device, guest);
        self.show_trace();
        let cause = match loaded? {
            Err(cause) => cause,
            Ok(()) if guest.finish_ipl(device.0) => {
                self.halt = None;
                return Ok(());
            }
            Ok(()) => format!("the PSW {:016X} is not valid", guest.cpu.psw.to_bits()),
        };
        let spec = self.specs.iter().find(|spec| spec.address == device);
        let file = spec.and_then(|spec| spec.arguments.first()).map_or("*", String::as_str);
        Err(Fault::Refused(format!("the IPL from {device} ({file}) failed: {cause}")))
    }

    /// An empty line on a console that is not reading only presses attention, as on Hercules.
    fn type_line(&mut self, text: &str, guest: &mut Guest) {
        let reading = self.channels.reading_console();
        let Some(device) = reading.or(self.consoles.first().copied()) else { return };
        if let Some(console) = self.channels.attachment(device).and_then(Attachment::console)
            && (reading.is_some() || !text.is_empty())
        {
            console.type_line(text);
        }
        if !self.channels.release(device, guest) {
            self.channels.signal(device, Status::ATTENTION, guest);
        }
    }

    /// With no arguments, a device is given its last ones again.
    fn mount(
        &mut self,
        device: DeviceAddress,
        arguments: &[String],
        guest: &mut Guest,
    ) -> Result<(), Fault> {
        // The new file may be one that another device is writing.
        self.channels.flush()?;
        let spec = self.specs.iter_mut().find(|spec| spec.address == device);
        let (Some(spec), Some(attachment)) = (spec, self.channels.attachment(device)) else {
            return Ok(());
        };
        let new = if arguments.is_empty() { spec.clone() } else { remounted(spec, arguments) };
        let no_file = (spec.kind.class == Class::Console).then_some("a console has no file");
        if let Some(reason) = objection(&new).or(no_file) {
            return Err(Fault::Refused(reason.to_owned()));
        }
        // The old file is let go first, as the new one may be the same.
        *attachment = Attachment::not_ready();
        let mut warnings = Vec::new();
        let opened = Attachment::open(&new, &mut self.files, &mut warnings);
        warnings.into_iter().for_each(|text| self.desk.panel.notify(Notice::Warning(text)));
        (*attachment, *spec) = (opened.map_err(|fault| Fault::Refused(fault.0))?, new);
        self.channels.signal(device, Status::DEVICE_END, guest);
        Ok(())
    }
}

/// A reader's end-of-file key stays as it was, unless the new options say otherwise.
fn remounted(old: &DeviceSpec, arguments: &[String]) -> DeviceSpec {
    let is_key = |word: &&String| ["eof", "intrq"].iter().any(|key| word.eq_ignore_ascii_case(key));
    let key =
        old.arguments.iter().skip(1).rfind(is_key).filter(|_| old.kind.class == Class::Reader);
    let (file, options) = arguments.split_at(1);
    let arguments = file.iter().chain(key).chain(options).cloned().collect();
    DeviceSpec { arguments, ..*old }
}
