//! A guest, its engine, its environment and its past.

mod conclusion;
mod progress;
mod stoppage;
mod surroundings;
mod symbol_table;

pub(crate) use progress::{Observer, Stop};
pub(crate) use symbol_table::SymbolTable;

use crate::engine::Executor;
use crate::history::{History, Player, Retention};
use crate::inspect::{Past, Scope, Symbols};
use crate::outcome::Ending;
use crate::{Error, Outcome, Program, RunOptions};
use s360jit_guest::{Address, AddressRange, Attention, CodePage, Guest, Marks, Model};
use s360jit_system::{Bare, System};
use surroundings::Surroundings;

/// A System/360 with a program in its 16 MiB of storage. Machines share nothing, and can be sent
/// to other threads.
///
/// ```
/// use s360jit::{BuildOptions, Input, Machine, Outcome, Program, RunOptions};
///
/// let source = "
/// DIVIDE   CSECT
///          SR    4,4
///          DR    2,4
///          BR    14
///          END
/// ";
/// let program = Program::link(&[Input::new("divide.asm", source)], &BuildOptions::default())?;
/// let mut machine = Machine::load(&program, RunOptions::default())?;
/// assert_eq!(machine.run(1)?, Outcome::Limit);
/// assert_eq!(machine.run(100)?, Outcome::Abend("S0C9".into()));
/// assert!(machine.explain()?.contains("divide.asm:4"));
/// # Ok::<(), s360jit::Error>(())
/// ```
pub struct Machine {
    program: Program,
    player: Player,
    history: History,
    surroundings: Surroundings,
    latest_table: symbol_table::LatestTable,
    is_debugged: bool,
    /// Whether the environment has closed its files.
    is_finished: bool,
    /// The instruction count up to which the program has really run. Below it, it is replayed.
    frontier: u64,
    /// How the program ended at the frontier.
    ending: Option<Ending>,
    traps: Vec<(AddressRange, Marks)>,
    /// How many instructions run between looks at the clock and at Ctrl-C.
    slice: u64,
}

impl Machine {
    /// A machine that is about to run the program's first instruction.
    pub fn load(program: &Program, options: RunOptions) -> Result<Self, Error> {
        let executor = Executor::new(options.engine, options.jit.clone());
        let is_debugged = options.is_debugged;
        let retention = if is_debugged { Retention::DEBUG } else { Retention::RUN };
        let (mut guest, written, surroundings);
        if let Some((arch, image)) = program.as_core_image() {
            guest = Guest::new(Model::bare(arch));
            ((), written) = guest.record_writes(|guest| Bare::load(image, guest));
            surroundings = Surroundings::Bare(Box::default());
        } else {
            let mut supervisor = program.supervisor(options)?;
            guest = Guest::new(supervisor.model());
            let loaded;
            (loaded, written) = guest.record_writes(|guest| supervisor.load(guest));
            loaded.map_err(Error::host)?;
            surroundings = Surroundings::Hosted(Box::new(supervisor));
        }
        let history = History::new(&guest, &written, retention);
        let player = Player::new(guest, executor);
        Ok(Self::new(program.clone(), player, history, surroundings, is_debugged))
    }

    /// A whole machine, whose storage is clear. An operating system does so much I/O that its
    /// past is kept only if it will be replayed.
    pub(crate) fn whole(
        system: System,
        attention: Attention,
        options: &RunOptions,
        keeps_history: bool,
    ) -> Self {
        let guest = Guest { attention, ..Guest::new(system.model()) };
        let retention = match (keeps_history, options.is_debugged) {
            (false, _) => Retention::NONE,
            (true, false) => Retention::RUN,
            (true, true) => Retention::DEBUG,
        };
        let history = History::new(&guest, &[], retention);
        let program = Program::core_image(Vec::new(), guest.model.arch);
        let player = Player::new(guest, Executor::new(options.engine, options.jit.clone()));
        let surroundings = Surroundings::System(Box::new(system));
        Self::new(program, player, history, surroundings, options.is_debugged)
    }

    fn new(
        program: Program,
        player: Player,
        history: History,
        surroundings: Surroundings,
        is_debugged: bool,
    ) -> Self {
        Self {
            program,
            player,
            history,
            surroundings,
            latest_table: Default::default(),
            is_debugged,
            is_finished: false,
            frontier: 0,
            ending: None,
            traps: Vec::new(),
            slice: progress::FIRST_SLICE,
        }
    }

    /// Runs until the program ends, or for exactly `instructions` more. In that case it can go on.
    ///
    /// When this returns, the output is flushed. `u64::MAX` is as good as no limit.
    pub fn run(&mut self, instructions: u64) -> Result<Outcome, Error> {
        let stop =
            self.run_until(self.instructions().saturating_add(instructions), &mut |_| Ok(()));
        self.flush()?;
        if stop? == Stop::Ended {
            self.finish(None, None)?;
        }
        Ok(self.outcome())
    }

    /// How many instructions have run. An EX and its target are one.
    pub fn instructions(&self) -> u64 {
        self.player.instructions()
    }

    /// Registers 0 to 15.
    pub fn general_registers(&self) -> [u32; 16] {
        self.guest().cpu.gpr
    }

    /// The bits of floating-point registers 0, 2, 4 and 6.
    pub fn floating_registers(&self) -> [u64; 4] {
        self.guest().cpu.fpr
    }

    /// The PSW, in the basic-control format. After an abend it is the old PSW.
    pub fn psw(&self) -> u64 {
        self.guest().cpu.psw.to_bits()
    }

    /// All of storage, indexed by address.
    pub fn storage(&self) -> &[u8] {
        self.guest().storage.bytes()
    }

    /// A symbol's value as text, read by its DC type: `120`, `-12.50`, `'HELLO'`, `1, 2, 3`.
    pub fn value_of(&self, symbol: &str) -> Result<String, Error> {
        let table = self.symbols();
        let scope = self.scope(table.get(), self.program.0.image.entry);
        Ok(scope.holder(symbol).map_err(Error::usage)?.format(scope, Address::SPACE))
    }

    /// In plain words, why the program abended or, if it has not ended, which loop it is in.
    pub fn explain(&self) -> Result<String, Error> {
        let table = self.symbols();
        Ok(self.explanation(table.get(), &self.past(table.get())?).to_string())
    }

    /// What the environment has noticed since the last call, such as a record that did not fit.
    pub fn take_warnings(&mut self) -> Vec<String> {
        self.surroundings.supervisor_mut().map_or_else(Vec::new, |it| it.take_warnings())
    }

    /// What names mean at the instruction `here`.
    pub(crate) fn scope<'a>(&'a self, symbols: &'a Symbols, here: Address) -> Scope<'a> {
        let guest = self.guest();
        Scope { symbols, guest, cpu: &guest.cpu, code_page: self.code_page(), here }
    }

    pub(crate) fn guest(&self) -> &Guest {
        &self.player.guest
    }

    /// The job's devices, for its next step.
    pub(crate) fn take_devices(&mut self) -> Option<s360jit_hosted::Devices> {
        self.surroundings.supervisor_mut()?.take_devices()
    }

    pub(crate) fn history(&self) -> &History {
        &self.history
    }

    pub(crate) fn frontier(&self) -> u64 {
        self.frontier
    }

    pub(crate) fn code_page(&self) -> CodePage {
        self.program.0.settings.code_page
    }

    pub(crate) fn jit(&self) -> Option<&s360jit_jit::Jit> {
        self.player.executor.jit()
    }

    /// The time spent on instructions, without services and devices, if that was asked for.
    pub(crate) fn time_in_engine(&self) -> Option<std::time::Duration> {
        self.player.executor.spent
    }

    pub(crate) fn compiled_instructions(&self) -> u64 {
        self.jit().map_or(0, |jit| jit.stats().compiled_instructions)
    }

    pub(crate) fn take_notices(&mut self) -> Vec<s360jit_jit::Notice> {
        self.player.executor.take_notices()
    }

    /// A copy of the guest at an earlier moment.
    pub(crate) fn fork(&self, instructions: u64) -> Result<Player, Error> {
        self.player.fork(&self.history, instructions)
    }

    /// Goes over the instructions that led to this moment.
    pub(crate) fn past(&self, symbols: &Symbols) -> Result<Past, Error> {
        Past::replay(
            &self.player,
            &self.history,
            symbols,
            self.ending().is_some_and(Ending::last_failed),
        )
    }

    pub(crate) fn default_limit(&self) -> u64 {
        self.program.0.settings.instruction_limit().unwrap_or(u64::MAX)
    }

    pub(crate) fn flush(&mut self) -> Result<(), Error> {
        self.surroundings.flush()
    }
}

impl std::fmt::Debug for Machine {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Machine").field("cpu", &self.guest().cpu).finish_non_exhaustive()
    }
}
