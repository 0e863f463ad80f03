//! The guest's share of standard input, from which the commands come too.

use super::console::{line_editor, read_line};
use crate::terminal::say;
use rustyline::error::ReadlineError;
use std::io::{self, BufRead, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

static WAS_INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// Whether a read has failed since the last call because of Ctrl-C.
pub fn take_interruption() -> bool {
    WAS_INTERRUPTED.swap(false, Ordering::Relaxed)
}

/// It never reads past a line, so the commands that follow stay.
#[derive(Default)]
pub struct SharedStdin {
    /// The lines that came from a pipe, which cannot be asked for them again.
    piped: Arc<Mutex<Vec<Vec<u8>>>>,
    lines_read: usize,
    line: Vec<u8>,
    used: usize,
}

impl SharedStdin {
    /// The input for a run that starts afresh.
    pub fn rewound(&self) -> Self {
        Self { piped: self.piped.clone(), ..Self::default() }
    }

    fn next_line(&mut self) -> io::Result<Vec<u8>> {
        let Some(mut editor) = line_editor::<()>() else { return self.next_piped_line() };
        say("The program is reading a card. Type it, or Ctrl-D for the end of the data.");
        match editor.readline("") {
            Ok(card) => Ok(format!("{card}\n").into_bytes()),
            Err(ReadlineError::Eof) => Ok(Vec::new()),
            Err(error) => {
                let is_ctrl_c = matches!(error, ReadlineError::Interrupted);
                WAS_INTERRUPTED.store(is_ctrl_c, Ordering::Relaxed);
                Err(io::Error::other(error))
            }
        }
    }

    fn next_piped_line(&mut self) -> io::Result<Vec<u8>> {
        let mut piped = self.piped.lock().unwrap_or_else(PoisonError::into_inner);
        if self.lines_read == piped.len() {
            read_line(piped.push_mut(Vec::new()))?;
        }
        self.lines_read += 1;
        Ok(piped[self.lines_read - 1].clone())
    }
}

impl BufRead for SharedStdin {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.used == self.line.len() {
            (self.line, self.used) = (self.next_line()?, 0);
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
