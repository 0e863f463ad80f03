//! What surrounds a program: where it is loaded, how it starts, and who answers when an engine stops.

// The crate is internal, and its names explain themselves.
#![allow(missing_docs)]

mod access;
mod assist;
mod bare;
mod catalog;
mod clock;
mod end;
mod io;
mod os;
mod settings;

pub use assist::Trail;
pub use catalog::{Binding, Catalog};
pub use end::{Abend, AbendCode, End, HostError, Limit, Served, Stop};
pub use io::{Description, Devices, Found, Libraries, Missing, Piece, SafeFile, is_same_file};
pub use settings::{Kind, Settings, Streams};

use assist::Assist;
use bare::Bare;
use clock::Clock;
use os::Os;
use s360jit_guest::{Address, Arch, AssistDialect, Exit, Guest, Model};
use s360jit_link::{Image, Producer};
use std::time::{Duration, Instant};

/// The environment of one run.
pub struct Supervisor {
    model: Model,
    clock: Clock,
    /// A bare machine has none, nor has a step that has handed them on.
    devices: Option<Devices>,
    system: System,
}

enum System {
    Bare(Bare),
    Hosted(Box<Hosted>),
}

/// A linked program with its services.
struct Hosted {
    image: Image,
    assist: Assist,
    /// The SVCs, which the `assist` environment lacks.
    os: Option<Os>,
    started: Instant,
    time_limit: Option<Duration>,
}

impl Supervisor {
    /// The `os` or the `assist` environment. It opens no file until the program does.
    pub fn new(image: &Image, settings: &Settings, streams: Streams) -> Result<Self, HostError> {
        Self::with_devices(image, settings, Devices::new(settings, streams)?)
    }

    /// The environment for a step of a job, whose data sets are allocated already.
    pub fn with_devices(
        image: &Image,
        settings: &Settings,
        devices: Devices,
    ) -> Result<Self, HostError> {
        let arch = settings.arch.unwrap_or(settings.kind.default_arch());
        let (model, os) = match settings.kind {
            Kind::Os => (os::model(arch), Some(Os::new(image, settings)?)),
            Kind::Assist => (assist::model(arch, image)?, None),
        };
        let dialect =
            if image.has_z390_code() { AssistDialect::Z390 } else { AssistDialect::Original };
        let hosted = Hosted {
            image: image.clone(),
            assist: Assist::new(settings.kind, image),
            os,
            started: Instant::now(),
            time_limit: settings.time_limit(),
        };
        let model = Model { assist: Some(dialect), ..model };
        let clock = Clock::new(settings.simulated_clock, settings.sleeps);
        Ok(Self { model, clock, devices: Some(devices), system: System::Hosted(Box::new(hosted)) })
    }

    /// A machine with no services, whose storage begins with `image`.
    pub fn bare(arch: Arch, image: Vec<u8>) -> Result<Self, HostError> {
        let system = System::Bare(Bare::new(image)?);
        Ok(Self { model: Model::bare(arch), clock: Clock::default(), devices: None, system })
    }

    /// The job's devices, for its next step. To be called after [`Self::finish`].
    pub fn take_devices(&mut self) -> Option<Devices> {
        self.devices.take()
    }

    pub fn model(&self) -> Model {
        self.model
    }

    /// Gives a new guest its storage, registers and PSW.
    pub fn load(&mut self, guest: &mut Guest) -> Result<(), HostError> {
        match &mut self.system {
            System::Bare(bare) => bare.load(guest),
            System::Hosted(hosted) => match &mut hosted.os {
                Some(os) => os
                    .load(&hosted.image, guest, still_held(&mut self.devices)?, &mut self.clock)
                    .map_err(Stop::into_error)?,
                None => assist::load(&hosted.image, guest),
            },
        }
        Ok(())
    }

    /// Acts on an engine's exit. `None` means that the run goes on.
    pub fn serve(&mut self, exit: Exit, guest: &mut Guest) -> Result<Option<End>, HostError> {
        let served = match (exit, &mut self.system) {
            (Exit::Limit | Exit::Breakpoint | Exit::Watchpoint(_), _) => Ok(()),
            (Exit::Wait, _) => Err(End::Wait.into()),
            (Exit::StoreClock(at), _) => {
                guest.storage.set_doubleword(at, self.clock.time_of_day());
                Ok(())
            }
            (Exit::Unsupported(op), _) => Err(bare::unsupported(op, guest).into()),
            (Exit::ExtendedControl, _) => Err(bare::extended_control(guest).into()),
            (_, System::Bare(_)) => {
                bare::interrupt(exit, guest);
                Ok(())
            }
            (_, System::Hosted(hosted)) => {
                hosted.serve(exit, guest, still_held(&mut self.devices)?, &mut self.clock)
            }
        };
        match served {
            Ok(()) => Ok(None),
            Err(Stop::End(end)) => Ok(Some(end)),
            Err(Stop::Host(error)) => Err(error),
        }
    }

    /// To be called now and then in a long run: shows the output so far, and minds the time.
    pub fn tick(&mut self) -> Result<Option<End>, HostError> {
        self.flush()?;
        let System::Hosted(hosted) = &self.system else { return Ok(None) };
        let passed = hosted.time_limit.filter(|&limit| hosted.started.elapsed() > limit);
        Ok(passed.map(|limit| End::Limit(Limit::Time(limit))))
    }

    /// Whether an address lies in storage that the program has obtained, as by GETMAIN.
    pub fn has_given_out(&self, at: Address) -> bool {
        let System::Hosted(hosted) = &self.system else { return false };
        hosted.os.as_ref().is_some_and(|os| os.has_given_out(at))
    }

    /// Sends on what the program has printed and written.
    pub fn flush(&mut self) -> Result<(), HostError> {
        self.devices.as_mut().map_or(Ok(()), Devices::flush)
    }

    /// What the user should know and has not yet been told.
    pub fn take_warnings(&mut self) -> Vec<String> {
        self.devices.as_mut().map(|devices| devices.warnings.take()).unwrap_or_default()
    }

    /// Closes the program's files and prints ASSIST's completion dump, if one is due.
    ///
    /// `end` is `None` for a run that was cut short. The result is ASSIST's closing lines, which
    /// are not the program's output.
    pub fn finish(
        &mut self,
        end: Option<&End>,
        guest: &Guest,
        trail: impl FnOnce() -> Trail,
    ) -> Result<Vec<String>, HostError> {
        let (System::Hosted(hosted), Some(devices)) = (&mut self.system, &mut self.devices) else {
            return Ok(Vec::new());
        };
        let Hosted { assist, os, .. } = &mut **hosted;
        let has_returned = matches!(end, Some(End::Return(_)));
        let mut closed = Ok(());
        let mut lines = Ok(Vec::new());
        match (os, end) {
            (Some(os), _) => closed = os.close_files(has_returned, guest, devices),
            (None, Some(end)) => lines = assist.conclude(end, guest, trail, devices),
            (None, None) => {}
        }
        let ended = match end {
            Some(_) if closed.is_ok() => devices.dispose(!has_returned),
            _ => devices.finish(),
        };
        closed.and(ended).and(lines)
    }
}

impl Hosted {
    fn serve(
        &mut self,
        exit: Exit,
        guest: &mut Guest,
        devices: &mut Devices,
        clock: &mut Clock,
    ) -> Served {
        // The last byte of the instruction, whatever its length.
        let caller = guest.cpu.psw.address - 1;
        match (exit, &mut self.os) {
            (Exit::Assist(call), _) => {
                let dialect = dialect_at(&self.image, caller);
                self.assist.serve(call, dialect, guest, devices)
            }
            (Exit::Svc(number), Some(os)) => {
                if dialect_at(&self.image, caller) == AssistDialect::Z390 {
                    os::check_z390_service(number, guest)?;
                }
                os.serve(number, guest, devices, clock)
            }
            (_, Some(_)) => Err(os::failure(exit, guest).into()),
            (_, None) => Err(assist::end_of(exit, guest).into()),
        }
    }
}

fn still_held(devices: &mut Option<Devices>) -> Result<&mut Devices, HostError> {
    devices.as_mut().ok_or_else(|| {
        HostError::Refused("the step is over, and its data sets are gone".to_owned())
    })
}

/// Whose conventions the code at an address follows. Code that was moved follows the program's.
fn dialect_at(image: &Image, at: Address) -> AssistDialect {
    let is_z390 = image.has_z390_code()
        && match image.module_at(at) {
            Some(module) => module.producer == Producer::Z390,
            None => at >= image.extent.start,
        };
    if is_z390 { AssistDialect::Z390 } else { AssistDialect::Original }
}
