//! The operator: where commands come from, and what is shown in return.

mod command;
mod transcript;

pub use command::Script;
pub(crate) use command::{COMMANDS, Command, Order};

use s360jit_guest::Cpu;
use std::collections::VecDeque;
use std::io;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};
use transcript::Transcript;

/// Who runs the machine.
pub enum Operator {
    /// Commands that are all known beforehand.
    Script(Script),
    /// Typed lines, which are asked for only when the machine can do nothing without one.
    Lines(Box<dyn Iterator<Item = String> + Send>),
    /// Lines as someone types them. The machine's clock then follows the host's.
    Terminal(Receiver<String>),
}

/// What the operator sees.
pub trait Panel: Send {
    /// Shows what a console has printed, which need not be whole lines.
    fn print(&mut self, text: &str) -> io::Result<()>;

    /// Makes sure that all of that can be seen.
    fn flush(&mut self) -> io::Result<()>;

    /// Shows something that does not come from the guest.
    fn notify(&mut self, notice: Notice);

    /// Called many times a second while the operator is at a terminal.
    fn show_activity(&mut self, _activity: Activity, _cpu: &Cpu) {}

    /// Gives the terminal back, as the run is over.
    fn close(&mut self) {}
}

/// A message for the operator.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Notice {
    /// Something is not as the user may think.
    Warning(String),
    /// A command at the terminal could not be obeyed.
    Refusal(String),
    /// A line of the device trace.
    Trace(String),
    /// A line of the list of commands.
    Help(String),
    /// An `expect` has seen its text, so long after the last command.
    Seen(String, Duration),
}

/// What the machine is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Activity {
    /// The CPU runs instructions.
    Running,
    /// The CPU waits for an interruption.
    Waiting,
    /// The console waits for a line.
    Reading,
    /// The CPU is stopped.
    Stopped,
}

enum Source {
    Nothing,
    Lines(Box<dyn Iterator<Item = String> + Send>),
    Terminal(Receiver<String>),
}

/// The operator's side of a machine.
pub(crate) struct Desk {
    pub panel: Box<dyn Panel>,
    pub transcript: Transcript,
    orders: VecDeque<Order>,
    source: Source,
    commanded: Instant,
}

impl Desk {
    pub fn new(operator: Operator, first: Option<Command>, panel: Box<dyn Panel>) -> Self {
        let mut orders = VecDeque::from_iter(first.map(|command| Order { command, place: None }));
        let source = match operator {
            Operator::Script(Script(script)) => {
                orders.extend(script);
                Source::Nothing
            }
            Operator::Lines(lines) => Source::Lines(lines),
            Operator::Terminal(lines) => Source::Terminal(lines),
        };
        Self { panel, transcript: Transcript::default(), orders, source, commanded: Instant::now() }
    }

    pub fn is_at_terminal(&self) -> bool {
        matches!(self.source, Source::Terminal(_))
    }

    /// Whether [`Self::ask`] may bring another order.
    pub fn can_ask(&self) -> bool {
        self.orders.is_empty() && matches!(self.source, Source::Lines(_))
    }

    pub fn orders(&self) -> impl Iterator<Item = &Order> {
        self.orders.iter()
    }

    /// The `expect` that holds up the other orders, if one does.
    pub fn expectation(&self) -> Option<&Order> {
        self.orders.front().filter(|order| matches!(order.command, Command::Expect(_)))
    }

    /// Whether a command waits only for the machine to be idle.
    pub fn has_command(&self) -> bool {
        !self.orders.is_empty() && self.expectation().is_none()
    }

    pub fn take_command(&mut self) -> Option<Order> {
        self.commanded = Instant::now();
        self.orders.pop_front()
    }

    pub fn print(&mut self, text: &str) -> io::Result<()> {
        self.transcript.add(text);
        self.panel.print(text)
    }

    /// Passes each `expect` whose text has come, and returns whether there was one.
    pub fn pass_expectations(&mut self) -> bool {
        let before = self.orders.len();
        while let Some(Order { command: Command::Expect(text), .. }) = self.orders.front()
            && self.transcript.find(text)
        {
            self.panel.notify(Notice::Seen(text.clone(), self.commanded.elapsed()));
            self.orders.pop_front();
        }
        self.orders.len() < before
    }

    /// Waits for the next typed line, or for the end of them.
    pub fn ask(&mut self) -> Result<(), String> {
        let Source::Lines(lines) = &mut self.source else { return Ok(()) };
        match lines.next() {
            Some(line) => self.accept(&line),
            None => {
                self.source = Source::Nothing;
                Ok(())
            }
        }
    }

    /// Takes a line from the terminal, if one comes in time. Anything typed ends an `expect`.
    pub fn listen(&mut self, patience: Duration) {
        let Source::Terminal(lines) = &self.source else { return };
        let line = match lines.recv_timeout(patience) {
            Ok(line) => line,
            Err(RecvTimeoutError::Timeout) => return,
            Err(RecvTimeoutError::Disconnected) => "!quit".to_owned(),
        };
        if self.expectation().is_some() {
            self.orders.pop_front();
            self.transcript.forget_search();
        }
        if let Err(refusal) = self.accept(&line) {
            self.panel.notify(Notice::Refusal(refusal));
        }
    }

    fn accept(&mut self, line: &str) -> Result<(), String> {
        let command = Command::parse_typed(line)?;
        self.orders.extend(command.map(|command| Order { command, place: None }));
        Ok(())
    }
}
