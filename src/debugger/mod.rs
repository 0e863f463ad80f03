//! A gdb-like debugger that also runs backwards.

mod change;
mod commands;
mod condition;
mod console;
mod examine;
mod forward;
mod listing;
mod reverse;
mod search;
mod traps;
mod who;

pub use console::SharedStdin;

use crate::inspect::{Scope, Step, Symbols};
use crate::terminal::{self, Eraser, say};
use crate::{Error, Machine, report};
use console::Console;
use s360jit_guest::Address;
use traps::Traps;

/// Why a command did nothing, or stopped short.
struct Refusal(String);

impl From<String> for Refusal {
    fn from(text: String) -> Self {
        Self(text)
    }
}

impl From<&str> for Refusal {
    fn from(text: &str) -> Self {
        Self(text.to_owned())
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        Self(error.to_string())
    }
}

type Done<T = ()> = Result<T, Refusal>;

pub struct Debugger<'a> {
    machine: &'a mut Machine,
    symbols: &'a Symbols<'a>,
    /// The instruction count at which `continue` stops once.
    limit: u64,
    eraser: Eraser,
    traps: Traps,
    /// The instruction that the user was last shown: the next to run, or the one that failed.
    focus: Address,
    listed: Option<listing::Passage>,
    /// The instruction counts at which `set` changed something.
    changes: Vec<u64>,
    /// What `print` shows at every stop.
    displayed: Vec<String>,
    has_quit: bool,
}

impl<'a> Debugger<'a> {
    pub fn new(
        machine: &'a mut Machine,
        symbols: &'a Symbols<'a>,
        limit: u64,
        eraser: Eraser,
    ) -> Self {
        let focus = machine.guest().cpu.psw.address;
        let (traps, changes, displayed) = Default::default();
        Self {
            machine,
            symbols,
            limit,
            eraser,
            traps,
            focus,
            listed: None,
            changes,
            displayed,
            has_quit: false,
        }
    }

    /// Obeys commands until `quit` or the end of input.
    pub fn run(mut self) {
        let mut console = Console::new(self.symbols);
        if console.is_interactive() {
            say("Stopped before the first instruction. Type help for the commands.");
        }
        self.show_place();
        let mut repeatable = String::new();
        while !self.has_quit
            && let Some(line) = console.read()
        {
            let line = match line.trim() {
                "" if console.is_interactive() => repeatable.clone(),
                line => line.to_owned(),
            };
            if line.is_empty() || line.starts_with('#') {
                continue;
            }
            // A Ctrl-C that came too late for the last command is not meant for this one.
            self.machine.guest().attention.take();
            let outcome = commands::parse(&line).and_then(|(command, arguments)| {
                repeatable = command.repetition(&line);
                (command.action)(&mut self, arguments)
            });
            if let Err(Refusal(reason)) = outcome {
                terminal::error(&reason);
            }
        }
    }

    fn scope(&self) -> Scope<'_> {
        self.machine.scope(self.symbols, self.focus)
    }

    fn next_address(&self) -> Address {
        self.machine.guest().cpu.psw.address
    }

    /// Shows the instruction that runs next, and makes it the focus.
    fn show_place(&mut self) {
        (self.focus, self.listed) = (self.next_address(), None);
        let (at, count) = (self.focus, self.machine.instructions());
        let text = match self.symbols.statement_at(at) {
            Some(statement) if self.starts_line(at) => statement.text(),
            Some(statement) => format!("{}  + {}", statement.text(), statement.summary()),
            None => report::disassembly(at, Step::next_of(self.machine.guest()).fetched),
        };
        say(&format!("[{count}] {}  {text}", self.symbols.place(at)));
        self.show_displayed();
    }

    /// Whether stepping by lines stops here: not inside a macro's expansion or the system's code.
    fn starts_line(&self, at: Address) -> bool {
        let Some(statement) = self.symbols.statement_at(at) else {
            return self.symbols.image().extent.covers(at, 1);
        };
        let statements = self.symbols.statements();
        let earlier = &statements[..statements.partition_point(|other| other.range.start < at)];
        let mut same_line =
            earlier.iter().rev().take_while(|other| other.is_on_same_line(statement));
        !same_line.any(|other| other.is_instruction())
    }

    fn quit(&mut self, _: &str) -> Done {
        self.has_quit = true;
        Ok(())
    }
}

/// The number of times to do something: 1 unless it is given.
fn repetitions(arguments: &str) -> Done<u64> {
    match arguments {
        "" => Ok(1),
        _ => arguments
            .replace(',', "")
            .parse()
            .map_err(|_| format!("{arguments} is not a count").into()),
    }
}

fn say_lines(lines: &[String]) {
    say(&lines.join("\n"));
}
