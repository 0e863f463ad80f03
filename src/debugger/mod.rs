//! A gdb-like debugger that also runs backwards.

mod cards;
mod change;
mod commands;
mod condition;
mod console;
mod examine;
mod find;
mod forward;
mod frames;
mod listing;
mod names;
mod reverse;
mod search;
mod traps;
mod who;

pub use cards::SharedStdin;

use crate::inspect::{Scope, Step, Symbols};
use crate::machine::SymbolTable;
use crate::terminal::{self, Eraser, say};
use crate::{Error, Machine, report};
use console::Console;
use s360jit_guest::Address;
use std::sync::Arc;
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
    /// Makes a machine that is at the start again.
    reload: &'a mut dyn FnMut() -> Result<Machine, Error>,
    /// Of the machine's present moment.
    table: Arc<SymbolTable>,
    /// The instruction count at which `continue` stops once.
    limit: u64,
    eraser: Eraser,
    traps: Traps,
    /// The instruction that the user was last shown: the next to run, or the one that failed.
    focus: Address,
    frame: Option<frames::Frame>,
    listed: Option<listing::Passage>,
    /// The instruction counts at which `set` changed something.
    changes: Vec<u64>,
    /// What `print` shows at every stop.
    displayed: Vec<String>,
    /// How many `source` commands are under way.
    script_depth: u32,
    has_quit: bool,
}

impl<'a> Debugger<'a> {
    pub fn new(
        machine: &'a mut Machine,
        reload: &'a mut dyn FnMut() -> Result<Machine, Error>,
        limit: u64,
        eraser: Eraser,
    ) -> Self {
        let focus = machine.guest().cpu.psw.address;
        let (traps, changes, displayed) = Default::default();
        Self {
            table: machine.symbols(),
            machine,
            reload,
            limit,
            eraser,
            traps,
            focus,
            frame: None,
            listed: None,
            changes,
            displayed,
            script_depth: 0,
            has_quit: false,
        }
    }

    /// Obeys commands until `quit` or the end of input.
    pub fn run(mut self) {
        let mut console = Console::new(self.symbols());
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
            if is_remark(&line) {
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
        let scope = self.machine.scope(self.symbols(), self.focus);
        Scope { cpu: self.frame.as_ref().map_or(scope.cpu, |frame| &frame.cpu), ..scope }
    }

    fn symbols(&self) -> &Symbols<'_> {
        self.table.get()
    }

    /// To be called whenever the machine has moved, as it may have loaded or deleted a module.
    fn refresh_symbols(&mut self) {
        self.table = self.machine.symbols();
    }

    fn look_at(&mut self, focus: Address) {
        (self.focus, self.frame, self.listed) = (focus, None, None);
    }

    fn next_address(&self) -> Address {
        self.machine.guest().cpu.psw.address
    }

    /// Shows the instruction that runs next, and makes it the focus.
    fn show_place(&mut self) {
        self.look_at(self.next_address());
        let (at, count) = (self.focus, self.machine.instructions());
        let text = match self.symbols().statement_at(at) {
            Some(statement) if self.starts_line(at) => statement.text(),
            Some(statement) => format!("{}  + {}", statement.text(), statement.summary()),
            None => report::disassembly(at, Step::next_of(self.machine.guest()).fetched),
        };
        say(&format!("[{count}] {}  {text}", self.symbols().place(at)));
        self.show_displayed();
    }

    /// Whether stepping by lines stops here: not inside a macro's expansion or the system's code.
    fn starts_line(&self, at: Address) -> bool {
        let Some(statement) = self.symbols().statement_at(at) else {
            return self.symbols().holds_byte(at);
        };
        let statements = self.symbols().statements();
        let earlier = &statements[..statements.partition_point(|other| other.range.start < at)];
        let mut same_line =
            earlier.iter().rev().take_while(|other| other.is_on_same_line(statement));
        !same_line.any(|other| other.is_instruction())
    }

    /// Obeys the commands in a file, as far as the first that is refused.
    fn source(&mut self, file: &str) -> Done {
        const DEEPEST: u32 = 8;
        const LARGEST: usize = 1 << 20;
        if self.script_depth == DEEPEST {
            return Err(format!("files of commands are nested more than {DEEPEST} deep").into());
        }
        let bytes = crate::input::read_at_most(file.as_ref(), LARGEST, "a file of commands")?;
        let text = s360jit_asm::decode_text(&bytes, self.machine.code_page());
        let text = text.map_err(|cause| format!("{file}: {cause}"))?;
        self.script_depth += 1;
        let outcome = (1..).zip(text.lines()).try_for_each(|(number, line): (u32, _)| {
            let line = crate::text::printable(line.trim());
            if self.has_quit || is_remark(&line) {
                return Ok(());
            }
            console::echo(&line);
            let parsed = commands::parse(&line);
            let outcome = parsed.and_then(|(command, arguments)| (command.action)(self, arguments));
            outcome.map_err(|Refusal(reason)| Refusal(format!("{file}:{number}: {reason}")))
        });
        self.script_depth -= 1;
        outcome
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

fn is_remark(line: &str) -> bool {
    line.is_empty() || line.starts_with('#')
}

/// The parts of a text between separators that are in no string and no parentheses.
fn split_unquoted<'a>(text: &'a str, separator: &str) -> Vec<&'a str> {
    let (mut parts, mut start, mut depth, mut is_quoted) = (Vec::new(), 0, 0, false);
    for (at, character) in text.char_indices() {
        let is_attribute = || text[..at].ends_with(['L', 'l']) && !is_quoted;
        match character {
            '\'' if !is_attribute() => is_quoted = !is_quoted,
            _ if is_quoted || at < start => {}
            '(' => depth += 1,
            ')' => depth -= 1,
            _ if depth == 0 && text[at..].starts_with(separator) => {
                parts.push(text[start..at].trim());
                start = at + separator.len();
            }
            _ => {}
        }
    }
    parts.push(text[start..].trim());
    parts
}

fn say_lines(lines: &[String]) {
    say(&lines.join("\n"));
}
