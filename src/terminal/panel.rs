//! A machine's console on standard output, and its other messages on standard error.

use super::{error, say, warning};
use s360jit_system::{Notice, Panel};
use std::io::{self, BufWriter, Stdout, Write};

pub struct PlainPanel {
    output: BufWriter<Stdout>,
    /// Whether each `expect` is shown with the time that it took.
    shows_times: bool,
}

impl PlainPanel {
    pub fn new(shows_times: bool) -> Self {
        Self { output: BufWriter::new(io::stdout()), shows_times }
    }
}

impl Panel for PlainPanel {
    fn print(&mut self, text: &str) -> io::Result<()> {
        self.output.write_all(text.as_bytes())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.output.flush()
    }

    fn notify(&mut self, notice: Notice) {
        // This keeps the two streams in order. A failure will come again, where it can be reported.
        _ = self.output.flush();
        match notice {
            Notice::Warning(text) => warning(&text),
            Notice::Refusal(text) => error(&text),
            Notice::Trace(line) | Notice::Help(line) => say(&line),
            Notice::Seen(text, time) if self.shows_times => {
                say(&format!("{:8.3}  {text}", time.as_secs_f64()));
            }
            Notice::Seen(..) => {}
        }
    }
}
