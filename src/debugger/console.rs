//! Where commands come from: a line editor on a terminal, else standard input.

use super::commands::COMMANDS;
use crate::inspect::Symbols;
use crate::terminal::say;
use crate::text::printable;
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::{Behavior, CompletionType, Config, Context, Editor};
use std::io::{self, BufRead, IsTerminal, Read};

const PROMPT: &str = "(s360) ";
/// Longer lines are taken in pieces, so that endless input cannot fill memory.
const LONGEST_LINE: u64 = 1 << 16;

pub struct Console(Option<Editor<Names, DefaultHistory>>);

impl Console {
    pub fn new(symbols: &Symbols) -> Self {
        // The prompt goes to the terminal itself, as standard output is the guest's.
        let config = Config::builder().behavior(Behavior::PreferTerm).auto_add_history(true);
        let config = config.completion_type(CompletionType::List).build();
        let mut editor =
            io::stdin().is_terminal().then(|| Editor::with_config(config).ok()).flatten();
        if let Some(editor) = &mut editor {
            editor.set_helper(Some(Names(symbols.names().map(str::to_owned).collect())));
        }
        Self(editor)
    }

    pub fn is_interactive(&self) -> bool {
        self.0.is_some()
    }

    /// The next line, unless input has ended.
    pub fn read(&mut self) -> Option<String> {
        let Some(editor) = &mut self.0 else {
            let mut line = Vec::new();
            read_line(&mut line).ok().filter(|&length| length > 0)?;
            let line = printable(&String::from_utf8_lossy(&line));
            // The echo makes the output of a script read like a dialogue.
            say(format!("{PROMPT}{line}").trim_end());
            return Some(line);
        };
        loop {
            match editor.readline(PROMPT) {
                Err(ReadlineError::Interrupted) => {}
                line => return line.ok(),
            }
        }
    }
}

fn read_line(line: &mut Vec<u8>) -> io::Result<usize> {
    io::stdin().lock().take(LONGEST_LINE).read_until(b'\n', line)
}

/// Standard input for the guest. It never reads past a line, so the commands that follow stay.
#[derive(Default)]
pub struct SharedStdin {
    line: Vec<u8>,
    used: usize,
}

impl BufRead for SharedStdin {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.used == self.line.len() {
            self.line.clear();
            self.used = 0;
            if io::stdin().is_terminal() {
                say("The program is reading a card. Type it, or Ctrl-D for the end of the data.");
            }
            read_line(&mut self.line)?;
        }
        Ok(&self.line[self.used..])
    }

    fn consume(&mut self, amount: usize) {
        self.used += amount;
    }
}

impl Read for SharedStdin {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}

/// Completes a command in the first word and a symbol in any other.
struct Names(Vec<String>);

impl Completer for Names {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let before = &line[..cursor];
        let start =
            before.rfind([' ', '+', '*', '&', '(', ',', '=']).map_or(0, |separator| separator + 1);
        let word = &before[start..];
        let mut matches: Vec<String> = if matches!(before[..start].trim(), "" | "help") {
            let names = COMMANDS.iter().map(|command| command.names[0]);
            names.filter(|name| name.starts_with(word)).map(|name| format!("{name} ")).collect()
        } else {
            let word = word.to_uppercase();
            self.0.iter().filter(|name| name.starts_with(&word)).cloned().collect()
        };
        matches.sort();
        matches.dedup();
        Ok((start, matches))
    }
}

impl rustyline::hint::Hinter for Names {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Names {}

impl rustyline::validate::Validator for Names {}

impl rustyline::Helper for Names {}
