//! Messages on standard error, in colour if it is a terminal and NO_COLOR is not set.
//!
//! A failure to write is ignored: there is nowhere left to report it.

mod panel;
mod screen;
mod status_line;

pub use panel::PlainPanel;
pub use screen::attend;
pub use status_line::{Eraser, GuestOutput, StatusLine};

use crate::report::Report;
use clap::builder::styling::{AnsiColor, Style};
use std::io::Write;

const ERROR: Style = AnsiColor::Red.on_default().bold();
const WARNING: Style = AnsiColor::Yellow.on_default().bold();
const HEADING: Style = Style::new().bold();

pub fn has_colour() -> bool {
    anstream::AutoStream::choice(&std::io::stderr()) != anstream::ColorChoice::Never
}

/// Writes some lines in one piece.
pub fn say(text: &str) {
    _ = anstream::stderr().write_all(format!("{text}\n").as_bytes());
}

/// Says each line as an error of its own.
pub fn error(text: &str) {
    text.lines().for_each(|line| say(&format!("{ERROR}error{ERROR:#}: {line}")));
}

pub fn warning(text: &str) {
    say(&format!("{WARNING}warning{WARNING:#}: {text}"));
}

pub fn failure(report: &Report) {
    with_headline(ERROR, report);
}

pub fn information(report: &Report) {
    with_headline(HEADING, report);
}

fn with_headline(style: Style, Report { headline, lines }: &Report) {
    let body: String = lines.iter().flat_map(|line| ["\n", line]).collect();
    say(&format!("{style}{headline}{style:#}{}", body.trim_end()));
}
