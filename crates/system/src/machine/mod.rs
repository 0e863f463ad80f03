//! A machine with devices and an operator.
//!
//! An engine runs the guest up to [`System::next_event`] or an exit, and [`System::serve`] then does
//! all that happens before the next instruction.

mod orders;
mod spin;
mod waiting;

use crate::channel::{Channels, Completion};
use crate::devices::{Attachment, Class, DeviceSpec, Files};
use crate::operator::{Activity, Command, Desk, Notice, Operator, Panel};
use crate::timers::{SECOND, Timers, clock_reading};
use crate::{Config, DeviceAddress, End, Fault, Stall, cpu};
use s360jit_guest::{Exit, Guest, Model};
use spin::SpinWatch;
use std::path::PathBuf;
use std::time::{Duration, SystemTime};

/// The instructions between two looks at the terminal, or at a program whose console is reading.
const LOOK: u64 = 1 << 16;

/// What a configuration leaves open.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The device to load from before the operator's first command.
    pub ipl: Option<DeviceAddress>,
    /// What the clock shows at the start. By default it is the host's, with the configured offset.
    pub clock: Option<SystemTime>,
    /// Whether writes to tapes and disks last for this run only.
    pub is_snapshot: bool,
    /// The devices to trace. An empty list stands for all.
    pub traced: Option<Vec<DeviceAddress>>,
    /// Files that no printer or punch may overwrite, besides those that the machine reads.
    pub protected: Vec<PathBuf>,
}

/// Everything of a whole machine but its CPU and its storage.
pub struct System {
    model: Model,
    channels: Channels,
    timers: Timers,
    desk: Desk,
    /// In the order of the configuration.
    specs: Vec<DeviceSpec>,
    consoles: Vec<DeviceAddress>,
    files: Files,
    /// What keeps the CPU from running whatever its PSW says.
    halt: Option<Stall>,
    spin: SpinWatch,
    /// Whether the CPU is in a loop that only an interruption or the console can end.
    is_spinning: bool,
    next_event: u64,
    next_look: u64,
    /// The time that the CPU has waited since the last I/O or command.
    quiet: u64,
    /// The time that it has waited since the operator last acted or saw what was expected.
    waited: u64,
    end: Option<End>,
}

impl System {
    /// Opens the devices' files. The CPU is stopped.
    pub fn new(
        config: &Config,
        options: Options,
        operator: Operator,
        mut panel: Box<dyn Panel>,
    ) -> Result<Self, Fault> {
        let mut files = Files::new(config.code_page, options.is_snapshot);
        config.files.iter().chain(&options.protected).for_each(|path| files.protect(path));
        let mut channels = Channels::new(open_devices(config, &mut files, &mut *panel)?);
        channels.record.traced = options.traced;
        let desk = Desk::new(operator, options.ipl.map(Command::Ipl), panel);
        let offset = (config.clock_offset() as u64).wrapping_mul(SECOND);
        let host_clock = clock_reading(SystemTime::now()).wrapping_add(offset);
        let clock = options.clock.map_or(host_clock, clock_reading);
        let specs: Vec<_> = config.devices.iter().map(|(_, spec)| spec.clone()).collect();
        let consoles = specs.iter().filter(|spec| spec.kind.class == Class::Console);
        let system = Self {
            model: Model::whole(config.arch, config.hardware),
            channels,
            timers: Timers::new(clock, desk.is_at_terminal(), true),
            desk,
            consoles: consoles.map(|spec| spec.address).collect(),
            specs,
            files,
            halt: Some(Stall::Stopped),
            spin: SpinWatch::default(),
            is_spinning: false,
            next_event: 0,
            next_look: 0,
            quiet: 0,
            waited: 0,
            end: None,
        };
        // A mistake at the end of a script should not wait for a long run.
        for order in system.desk.orders() {
            system.check(&order.command).map_err(|cause| Fault::Refused(order.blame(cause)))?;
        }
        Ok(system)
    }

    /// The model that the guest must have.
    pub fn model(&self) -> Model {
        self.model
    }

    /// The instruction count at which [`Self::serve`] must next be called.
    ///
    /// If the guest has reached it, no instruction may run.
    pub fn next_event(&self) -> u64 {
        self.next_event
    }

    /// How the run ended, once it has.
    pub fn end(&self) -> Option<&End> {
        self.end.as_ref()
    }

    /// Goes on with a guest that has been changed, or taken back to a time that the devices have left.
    pub fn resume(&mut self, guest: &mut Guest) {
        (self.end, self.halt, self.waited) = (None, None, 0);
        (self.next_event, self.next_look) = (0, guest.cpu.instructions + LOOK);
        self.stop_spinning();
        self.channels.show_all_pending(guest);
    }

    /// The last channel programs to have ended, oldest first.
    pub fn last_operations(&self) -> impl Iterator<Item = &Completion> {
        self.channels.record.completions.iter()
    }

    /// The last lines that the consoles have shown.
    pub fn last_lines(&self, count: usize) -> Vec<String> {
        self.desk.transcript.last_lines(count)
    }

    /// The files that the machine has read and did not make.
    pub fn inputs(&self) -> &[PathBuf] {
        &self.files.inputs
    }

    /// Sends on what the consoles have shown.
    pub fn flush_console(&mut self) -> Result<(), Fault> {
        Ok(self.desk.panel.flush()?)
    }

    /// Brings the devices' files up to date, and sends on what the consoles have shown.
    pub fn flush(&mut self) -> Result<(), Fault> {
        let files = self.channels.flush();
        self.flush_console().and(files.map_err(Fault::from))
    }

    /// Flushes, and gives the operator's terminal back.
    pub fn close(&mut self) -> Result<(), Fault> {
        let flushed = self.flush();
        self.desk.panel.close();
        flushed
    }

    /// Acts on an engine's exit, and goes on until the CPU can run or the run has ended.
    ///
    /// It also returns when the guest's attention is raised.
    pub fn serve(&mut self, exit: Exit, guest: &mut Guest) -> Result<(), Fault> {
        cpu::complete(exit, guest, &mut self.channels, &mut self.timers)?;
        if exit == Exit::InterruptionLoop {
            self.halt = Some(Stall::InterruptionLoop);
        }
        self.next_event = guest.cpu.instructions;
        let mut is_looking = guest.cpu.instructions >= self.next_look;
        if is_looking {
            self.look(guest);
        }
        loop {
            self.advance(guest)?;
            if self.is_command_due(guest, std::mem::take(&mut is_looking)) {
                self.obey_next(guest)?;
            } else if self.can_run(guest) {
                self.next_event = self.first_event(guest);
                return Ok(());
            } else {
                self.wait(guest)?;
            }
            if self.end.is_some() || guest.attention.is_raised() {
                return Ok(());
            }
        }
    }

    /// Lets the timers and the channels do what is due, and the CPU take their interruptions.
    fn advance(&mut self, guest: &mut Guest) -> Result<(), Fault> {
        self.timers.update(guest);
        let has_run = self.channels.advance(guest);
        self.show_trace();
        if has_run? {
            self.quiet = 0;
            self.stop_spinning();
            self.show_consoles()?;
        }
        if self.halt.is_none() && guest.cpu.is_interruptible() {
            self.stop_spinning();
            if !cpu::take_interruptions(guest, &mut self.channels) {
                self.halt = Some(Stall::InterruptionLoop);
            }
        }
        Ok(())
    }

    /// What is done now and then while the CPU runs.
    fn look(&mut self, guest: &Guest) {
        self.next_look = guest.cpu.instructions + LOOK;
        if self.desk.is_at_terminal() {
            self.timers.follow_host(&guest.cpu, self.halt.is_some());
            self.desk.panel.show_activity(self.activity(guest), &guest.cpu);
            self.desk.listen(Duration::ZERO);
        }
        if self.channels.reading_console().is_some() && self.channels.next_event().is_none() {
            self.is_spinning = self.spin.has_come_back(guest);
        }
    }

    fn first_event(&self, guest: &Guest) -> u64 {
        let needs_looks = self.desk.is_at_terminal() || self.channels.reading_console().is_some();
        let others =
            self.channels.next_event().into_iter().chain(needs_looks.then_some(self.next_look));
        others.fold(self.timers.next_event(&guest.cpu), u64::min)
    }

    fn can_run(&self, guest: &Guest) -> bool {
        self.halt.is_none() && !self.is_spinning && !guest.cpu.psw.is_waiting()
    }

    fn stop_spinning(&mut self) {
        (self.is_spinning, self.spin) = (false, SpinWatch::default());
    }

    fn activity(&self, guest: &Guest) -> Activity {
        match self.channels.reading_console() {
            _ if self.halt.is_some() => Activity::Stopped,
            _ if self.can_run(guest) => Activity::Running,
            Some(_) => Activity::Reading,
            None => Activity::Waiting,
        }
    }

    fn show_consoles(&mut self) -> Result<(), Fault> {
        for &address in &self.consoles {
            let console = self.channels.attachment(address).and_then(Attachment::console);
            if let Some(console) = console.filter(|console| !console.printed.is_empty()) {
                self.desk.print(&std::mem::take(&mut console.printed))?;
            }
        }
        self.pass_expectations();
        Ok(())
    }

    fn pass_expectations(&mut self) {
        if self.desk.pass_expectations() {
            self.waited = 0;
        }
    }

    fn show_trace(&mut self) {
        for line in self.channels.record.lines.drain(..) {
            self.desk.panel.notify(Notice::Trace(line));
        }
    }
}

/// Printers and punches come last, so that every file which they must not overwrite is known.
fn open_devices(
    config: &Config,
    files: &mut Files,
    panel: &mut dyn Panel,
) -> Result<Vec<(DeviceAddress, Attachment)>, Fault> {
    let mut statements: Vec<_> = config.devices.iter().collect();
    statements.sort_by_key(|(_, spec)| spec.kind.is_output());
    let open = |(place, spec): &(String, DeviceSpec)| {
        let mut warnings = Vec::new();
        let opened = Attachment::open(spec, files, &mut warnings);
        warnings.into_iter().for_each(|warning| panel.notify(Notice::Warning(warning)));
        Ok((spec.address, opened.map_err(|fault| Fault::Refused(format!("{place}: {fault}")))?))
    };
    statements.into_iter().map(open).collect()
}
