//! What answers when a machine's engine stops.

use crate::{Error, ErrorKind};
use s360jit_guest::{Exit, Guest};
use s360jit_hosted::{End, Supervisor};
use s360jit_system::{Bare, Fault, Stall, System};

pub enum Surroundings {
    /// The services of `run`.
    Hosted(Box<Supervisor>),
    /// The CPU and storage of `boot`.
    Bare(Box<Bare>),
    /// The devices and the operator of `ipl`.
    System(Box<System>),
}

impl Surroundings {
    pub fn supervisor(&self) -> Option<&Supervisor> {
        if let Self::Hosted(supervisor) = self { Some(supervisor) } else { None }
    }

    pub fn supervisor_mut(&mut self) -> Option<&mut Supervisor> {
        if let Self::Hosted(supervisor) = self { Some(supervisor) } else { None }
    }

    pub fn system(&self) -> Option<&System> {
        if let Self::System(system) = self { Some(system) } else { None }
    }

    /// The instruction count at which they must be served, though the engine has no other reason.
    pub fn next_event(&self) -> u64 {
        match self {
            Self::Hosted(supervisor) => supervisor.deadline().unwrap_or(u64::MAX),
            Self::Bare(bare) => bare.next_event(),
            Self::System(system) => system.next_event(),
        }
    }

    /// Acts on an engine's exit. `None` means that the run goes on.
    ///
    /// A whole machine always ends by waiting for good, and [`System::end`] says why.
    pub fn serve(&mut self, exit: Exit, guest: &mut Guest) -> Result<Option<End>, Error> {
        match self {
            Self::Hosted(supervisor) => supervisor.serve(exit, guest).map_err(Error::host),
            Self::Bare(bare) => match bare.serve(exit, guest).map_err(Error::machine)? {
                Some(Stall::InterruptionLoop) => Err(interruption_loop(guest)),
                stall => Ok(stall.map(|_| End::Wait)),
            },
            Self::System(system) => {
                system.serve(exit, guest).map_err(Error::machine)?;
                Ok(system.end().map(|_| End::Wait))
            }
        }
    }

    /// Takes note that the debugger has changed the guest, or taken it back in time.
    pub fn resume(&mut self, guest: &mut Guest) {
        if let Self::System(system) = self {
            system.resume(guest);
        }
    }

    /// To be called now and then in a long run: shows the output so far, and minds the time.
    pub fn tick(&mut self) -> Result<Option<End>, Error> {
        match self {
            Self::Hosted(supervisor) => supervisor.tick().map_err(Error::host),
            Self::Bare(_) => Ok(None),
            Self::System(system) => system.flush_console().map(|()| None).map_err(Error::machine),
        }
    }

    pub fn flush(&mut self) -> Result<(), Error> {
        match self {
            Self::Hosted(supervisor) => supervisor.flush().map_err(Error::host),
            Self::Bare(_) => Ok(()),
            Self::System(system) => system.flush().map_err(Error::machine),
        }
    }
}

fn interruption_loop(guest: &Guest) -> Error {
    let psw = guest.cpu.psw.to_bits();
    let message = format!("each interruption leads straight to another (PSW {psw:016X})");
    Error::new(ErrorKind::Unsupported, message)
}

impl Error {
    pub(crate) fn machine(fault: Fault) -> Self {
        match fault {
            Fault::Console(error) => Self::writing(&"the console", &error),
            Fault::Device(_) => Self::new(ErrorKind::Io, fault),
            Fault::Refused(reason) => Self::new(ErrorKind::Unsupported, reason),
        }
    }
}
