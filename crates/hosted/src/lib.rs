//! What surrounds a program: where it is loaded, how it starts, and who answers when an engine stops.

// The crate is internal, and its names explain themselves.
#![allow(missing_docs)]

mod access;
mod assist;
mod catalog;
mod clock;
mod end;
mod io;
pub mod linkage_editor;
mod os;
mod programs;
mod settings;
pub mod steps;

pub use assist::Trail;
pub use catalog::{Binding, Catalog};
pub use end::{Abend, AbendCode, End, HostError, Limit, Served, Stop};
pub use io::{Description, Devices, Found, Libraries, Missing, Piece, SafeFile, is_same_file};
pub use programs::{Assemblies, LoadedModule, fetch_program, modules_of, not_executable};
pub use settings::{Kind, Settings, Streams};

use assist::Assist;
use clock::Clock;
use os::Os;
use s360jit_guest::{Address, AssistDialect, Exit, Guest, Model};
use s360jit_link::{Image, Producer};
use std::time::{Duration, Instant};

/// The environment of one run.
pub struct Supervisor {
    model: Model,
    clock: Clock,
    /// A step that has ended hands them on.
    devices: Option<Devices>,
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
        Ok(Self {
            model: Model { assist: Some(dialect), ..model },
            clock: Clock::new(settings.simulated_clock, settings.sleeps),
            devices: Some(devices),
            image: image.clone(),
            assist: Assist::new(settings.kind, image),
            os,
            started: Instant::now(),
            time_limit: settings.time_limit(),
        })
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
        let Some(os) = &mut self.os else {
            assist::load(&self.image, guest);
            return Ok(());
        };
        os.load(&self.image, guest, still_held(&mut self.devices)?, &mut self.clock)
            .map_err(Stop::into_error)
    }

    /// Acts on an engine's exit. `None` means that the run goes on.
    pub fn serve(&mut self, exit: Exit, guest: &mut Guest) -> Result<Option<End>, HostError> {
        let devices = still_held(&mut self.devices)?;
        // The last byte of the instruction, whatever its length.
        let caller = guest.cpu.psw.address - 1;
        let served = match (exit, &mut self.os) {
            (Exit::Breakpoint | Exit::Watchpoint(_), _) | (Exit::Limit, None) => Ok(()),
            (Exit::Wait, _) => Err(End::Wait.into()),
            (Exit::StoreClock(at), _) => {
                guest.storage.set_doubleword(at, self.clock.time_of_day());
                Ok(())
            }
            (Exit::Unsupported(_) | Exit::ExtendedControl, _) => {
                Err(needs_whole_machine(guest).into())
            }
            (Exit::Assist(call), _) => {
                self.assist.serve(call, dialect_at(&self.image, caller), guest, devices)
            }
            (Exit::Svc(number), Some(os))
                if dialect_at(&self.image, caller) == AssistDialect::Z390 =>
            {
                os::check_z390_service(number, guest)
                    .and_then(|()| os.serve(exit, guest, devices, &mut self.clock))
            }
            (_, Some(os)) => os.serve(exit, guest, devices, &mut self.clock),
            (_, None) => Err(assist::end_of(exit, guest).into()),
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
        let passed = self.time_limit.filter(|&limit| self.started.elapsed() > limit);
        Ok(passed.map(|limit| End::Limit(Limit::Time(limit))))
    }

    /// Whether an address lies in storage that the program has obtained, as by GETMAIN.
    pub fn has_given_out(&self, at: Address) -> bool {
        self.os.as_ref().is_some_and(|os| os.has_given_out(at))
    }

    /// The modules that the program has brought in, and the overlay segments, in order.
    pub fn load_map(&self) -> &[LoadedModule] {
        self.os.as_ref().map_or(&[], Os::load_map)
    }

    /// The instruction count at which the engine must stop, and its limit be served.
    pub fn deadline(&self) -> Option<u64> {
        self.os.as_ref().map(Os::deadline)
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
        let Self { assist, os, devices: Some(devices), .. } = self else { return Ok(Vec::new()) };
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

/// Only a program that the debugger has put into the supervisor state gets so far.
fn needs_whole_machine(guest: &Guest) -> HostError {
    let at = guest.cpu.psw.address;
    HostError::Refused(format!(
        "what the program does at X'{at}' needs a whole machine: use `boot` or `ipl`"
    ))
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
