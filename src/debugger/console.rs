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

/// An editor for the terminal, if there is one.
pub fn line_editor<H: rustyline::Helper>() -> Option<Editor<H, DefaultHistory>> {
    // The prompt goes to the terminal itself, as standard output is the guest's.
    let config = Config::builder().behavior(Behavior::PreferTerm).auto_add_history(true);
    let config = config.completion_type(CompletionType::List).build();
    io::stdin().is_terminal().then(|| Editor::with_config(config).ok()).flatten()
}

pub struct Console(Option<Editor<Names, DefaultHistory>>);

impl Console {
    pub fn new(symbols: &Symbols) -> Self {
        let mut editor = line_editor();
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
            echo(&line);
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

/// Makes the output of a script read like a dialogue.
pub fn echo(command: &str) {
    say(format!("{PROMPT}{command}").trim_end());
}

pub fn read_line(line: &mut Vec<u8>) -> io::Result<usize> {
    io::stdin().lock().take(LONGEST_LINE).read_until(b'\n', line)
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
