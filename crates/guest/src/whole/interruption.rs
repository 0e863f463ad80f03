//! The swapping of PSWs, reset, and the test of whether the CPU can run.

use crate::{Address, Arch, Cpu, Exit, Facility, Guest, ProgramCheck, Psw};

/// The assigned locations that only an extended-control interruption stores a word into.
const EXTERNAL_CODE: u32 = 132;
const SVC_CODE: u32 = 136;
const PROGRAM_CODE: u32 = 140;
const IO_ADDRESS: u32 = 184;
/// Where a basic-control IPL leaves the device's address.
const IPL_ADDRESS: u32 = 2;

/// The kinds of interruption, each with its old and new PSW.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InterruptionClass {
    /// The operator's restart key.
    Restart,
    /// A timer, the interrupt key or a signal.
    External,
    /// SVC.
    SupervisorCall,
    /// A program exception.
    Program,
    /// A channel.
    Io,
}

impl InterruptionClass {
    /// The real locations of the old and the new PSW.
    pub const fn psw_locations(self) -> (u32, u32) {
        match self {
            Self::Restart => (8, 0),
            Self::External => (24, 88),
            Self::SupervisorCall => (32, 96),
            Self::Program => (40, 104),
            Self::Io => (56, 120),
        }
    }

    const fn code_location(self) -> Option<u32> {
        match self {
            Self::Restart => None,
            Self::External => Some(EXTERNAL_CODE),
            Self::SupervisorCall => Some(SVC_CODE),
            Self::Program => Some(PROGRAM_CODE),
            Self::Io => Some(IO_ADDRESS),
        }
    }
}

/// An interruption that was taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interruption {
    /// Its kind.
    pub class: InterruptionClass,
    /// The interruption code, or the device's address.
    pub code: u16,
    /// The PSW that was stored.
    pub old_psw: Psw,
    /// The instruction count at the time.
    pub count: u64,
}

/// The last interruptions, for reports. Nothing that a program can see depends on them.
#[derive(Clone, Debug, Default)]
pub struct RecentInterruptions {
    ring: [Option<Interruption>; 16],
    next: usize,
}

impl RecentInterruptions {
    /// Up to 16 interruptions, the oldest first.
    pub fn recent(&self) -> impl DoubleEndedIterator<Item = Interruption> {
        let (newer, older) = self.ring.split_at(self.next);
        older.iter().chain(newer).flatten().copied()
    }

    /// Adds one, as the latest.
    pub fn push(&mut self, interruption: Interruption) {
        self.ring[self.next] = Some(interruption);
        self.next = (self.next + 1) % self.ring.len();
    }
}

impl Guest {
    /// Readies the CPU to run under its PSW and control registers, or says why it cannot.
    ///
    /// An engine calls this when it starts, and whenever either has changed.
    #[inline]
    pub fn prepare(&mut self) -> Result<(), Exit> {
        let psw = self.cpu.psw;
        match self.model.is_whole() {
            true => self.prepare_whole(),
            false if psw.is_waiting() => Err(Exit::Wait),
            false if psw.is_extended_control() => Err(Exit::ExtendedControl),
            false => Ok(()),
        }
    }

    fn prepare_whole(&mut self) -> Result<(), Exit> {
        if self.cpu.psw.is_extended_control() && self.model.arch == Arch::S360 {
            return Err(Exit::NotBuilt(Facility::Usascii));
        }
        self.reject_invalid_psw();
        let Cpu { psw, control, .. } = &self.cpu;
        if !psw.is_valid() {
            Err(Exit::InterruptionLoop)
        } else if self.cpu.is_interruptible() {
            Err(Exit::Interruptible)
        } else if psw.is_waiting() {
            Err(Exit::Wait)
        } else if psw.records_events() && control.records_events() {
            Err(Exit::NotBuilt(Facility::EventRecording))
        } else if control.protects_low_addresses() {
            Err(Exit::NotBuilt(Facility::LowAddressProtection))
        } else {
            self.select_table();
            Ok(())
        }
    }

    /// Stores the PSW with a code and an instruction-length code, and loads the new one.
    pub fn interrupt(&mut self, class: InterruptionClass, code: u16, ilc: u8) {
        self.swap_psws(class, code, ilc);
        self.reject_invalid_psw();
    }

    /// Takes the first external interruption that is pending and enabled, if there is one.
    pub fn take_external_interruption(&mut self) -> bool {
        let Some(code) = self.cpu.accept_external() else { return false };
        // A signal names its sender in either mode, and that is CPU 0.
        if code >> 8 == 0x12 {
            self.write_low(EXTERNAL_CODE, &[0, 0]);
        }
        self.interrupt(InterruptionClass::External, code, 0);
        true
    }

    /// Takes an I/O interruption. The caller stores the CSW, and keeps what is pending up to date.
    pub fn take_io_interruption(&mut self, device: u16) {
        self.interrupt(InterruptionClass::Io, device, 0);
    }

    /// Takes a restart interruption.
    pub fn restart(&mut self) {
        self.interrupt(InterruptionClass::Restart, 0, 0);
    }

    /// An initial CPU reset. The registers, the count, storage and its keys stay as they are.
    pub fn reset(&mut self) {
        let Cpu { gpr, fpr, instructions, .. } = self.cpu;
        self.cpu = Cpu { gpr, fpr, instructions, ..Cpu::default() };
    }

    /// Ends an IPL: stores the device's address and loads the PSW at 0. Returns whether it is valid.
    pub fn finish_ipl(&mut self, device: u16) -> bool {
        let is_extended = Psw::from_bits(self.storage.doubleword(Address::new(0)))
            .is_extended_control()
            && self.model.arch != Arch::S360;
        match is_extended {
            true => self.write_low(IO_ADDRESS, &u32::from(device).to_be_bytes()),
            false => self.write_low(IPL_ADDRESS, &device.to_be_bytes()),
        }
        self.load_psw_from(0);
        !is_extended || self.cpu.psw.is_valid()
    }

    /// A PSW with a wrong format is a specification exception as soon as it is loaded.
    #[inline]
    fn reject_invalid_psw(&mut self) {
        if !self.cpu.psw.is_valid() && self.model.arch != Arch::S360 {
            self.swap_psws(InterruptionClass::Program, ProgramCheck::Specification.code(), 0);
        }
    }

    fn swap_psws(&mut self, class: InterruptionClass, code: u16, ilc: u8) {
        let (mut old_psw, (old, new)) = (self.cpu.psw, class.psw_locations());
        if !old_psw.is_extended_control() {
            (old_psw.interruption_code, old_psw.ilc) = (code, ilc);
        } else if let Some(location) = class.code_location() {
            self.write_low(location, &(u32::from(ilc) << 17 | u32::from(code)).to_be_bytes());
        }
        self.write_low(old, &old_psw.to_bits().to_be_bytes());
        self.load_psw_from(new);
        self.interruptions.push(Interruption {
            class,
            code,
            old_psw,
            count: self.cpu.instructions,
        });
    }

    fn load_psw_from(&mut self, location: u32) {
        self.cpu.psw = Psw::from_bits(u64::from_be_bytes(self.read_low(location)));
    }
}
