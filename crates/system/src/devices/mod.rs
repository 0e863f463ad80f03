//! The devices, and how a configuration's words make one.

mod carriage;
mod console;
mod deck;
mod disk;
mod mount;
mod paper;
mod printer;
mod punch;
mod reader;
mod reel;
mod sense;
mod tape;

pub use disk::Disk;
pub use mount::Files;

use crate::DeviceAddress;
use crate::device::{Command, Device, HostFault, Status, Transfer};
use console::Console;
use mount::Mount;
use printer::Printer;
use punch::Punch;
use reader::Reader;
use sense::{INTERVENTION_REQUIRED, SENSE};
use tape::TapeDrive;

/// A kind of device, with the number of its model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DeviceType {
    pub class: Class,
    model: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Console,
    Reader,
    Punch,
    Printer,
    Tape,
    Disk,
}

impl DeviceType {
    /// The type that a configuration means by a name, if it is built.
    pub fn named(name: &str) -> Option<Self> {
        let (digits, suffix) = name.split_at_checked(4)?;
        let model = u16::from_str_radix(digits, 16).ok()?;
        let class = match (model, suffix.to_ascii_uppercase().as_str()) {
            (0x1052 | 0x3215, "" | "-C") => Class::Console,
            (0x1442 | 0x2501 | 0x3505, "") | (0x2540, "R") => Class::Reader,
            (0x3525, "") | (0x2540, "P") => Class::Punch,
            (0x1403 | 0x3211, "") => Class::Printer,
            (0x2400 | 0x2401 | 0x2415 | 0x2420 | 0x3410 | 0x3411 | 0x3420, "") => Class::Tape,
            (_, "") if Disk::MODELS.contains(&model) => Class::Disk,
            _ => return None,
        };
        Some(Self { class, model })
    }

    /// Whether it makes its file anew.
    pub fn is_output(self) -> bool {
        matches!(self.class, Class::Punch | Class::Printer)
    }
}

/// A device as a configuration or the operator describes it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DeviceSpec {
    pub address: DeviceAddress,
    pub kind: DeviceType,
    /// A file, then options.
    pub arguments: Vec<String>,
}

/// What is at a device address.
pub enum Attachment {
    Console(Console),
    Other(Box<dyn Device>),
}

impl Attachment {
    /// Makes a device, and adds to `warnings` what its user should know.
    pub fn open(
        spec: &DeviceSpec,
        files: &mut Files,
        warnings: &mut Vec<String>,
    ) -> Result<Self, HostFault> {
        let mount = &mut Mount::new(spec, files, warnings);
        Ok(Self::Other(match spec.kind.class {
            Class::Console => return Ok(Self::Console(Console::new(mount.model, mount.code_page))),
            Class::Reader => Box::new(Reader::open(mount)?),
            Class::Punch => Box::new(Punch::open(mount)?),
            Class::Printer => Box::new(Printer::open(mount)?),
            Class::Tape => Box::new(TapeDrive::open(mount)?),
            Class::Disk => match mount.file() {
                Some(file) => {
                    let (path, is_snapshot) = (mount.input(file), mount.shelf().is_some());
                    let address = spec.address.0;
                    Box::new(Disk::open(mount.model, address, path, mount.options(), is_snapshot)?)
                }
                None => Box::new(NotReady),
            },
        }))
    }

    /// A device with nothing in it.
    pub fn not_ready() -> Self {
        Self::Other(Box::new(NotReady))
    }

    pub fn device(&mut self) -> &mut dyn Device {
        match self {
            Self::Console(console) => console,
            Self::Other(device) => &mut **device,
        }
    }

    pub fn console(&mut self) -> Option<&mut Console> {
        match self {
            Self::Console(console) => Some(console),
            Self::Other(_) => None,
        }
    }
}

struct NotReady;

impl Device for NotReady {
    fn execute(&mut self, command: Command, data: &mut dyn Transfer) -> Result<Status, HostFault> {
        if command.code != SENSE {
            return Ok(Status::UNIT_CHECK);
        }
        data.give(self.sense());
        Ok(Status::DONE)
    }

    fn sense(&self) -> &[u8] {
        &[INTERVENTION_REQUIRED]
    }

    fn reset(&mut self) {}
}
