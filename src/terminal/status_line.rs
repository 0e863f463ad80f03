//! The line that shows, on a terminal, that a long run is alive.

use crate::text::grouped;
use s360jit_guest::{Address, Cpu};
use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

const FIRST_AFTER: Duration = Duration::from_secs(2);
const EVERY: Duration = Duration::from_millis(250);
/// A line that wrapped could not be erased.
const WIDTH: usize = 76;
const ERASE_LINE: &str = "\r\x1B[K";

pub struct StatusLine {
    eraser: Eraser,
    /// When the line is next drawn, if there is a terminal to draw it on.
    due: Option<Instant>,
    last_time: Instant,
    last_count: u64,
}

/// Takes the line away, so that something else can be written.
#[derive(Clone, Default)]
pub struct Eraser(Arc<AtomicBool>);

impl Eraser {
    pub fn erase(&self) {
        if self.0.swap(false, Ordering::Relaxed) {
            _ = io::stderr().write_all(ERASE_LINE.as_bytes());
        }
    }
}

impl StatusLine {
    pub fn new(eraser: Eraser, cpu: &Cpu, wanted: bool) -> Self {
        let now = Instant::now();
        // Through a pipe, the guest's output could reach the terminal in the middle of the line.
        let is_shown = wanted
            && io::stderr().is_terminal()
            && std::env::var_os("TERM").is_none_or(|name| name != "dumb")
            && !output_is_piped();
        Self {
            eraser,
            due: is_shown.then(|| now + FIRST_AFTER),
            last_time: now,
            last_count: cpu.instructions,
        }
    }

    pub fn update(&mut self, cpu: &Cpu, place: impl FnOnce(Address) -> String) {
        let Some(now) = self.due.map(|_| Instant::now()).filter(|&now| Some(now) >= self.due)
        else {
            return;
        };
        let micros = (now - self.last_time).as_micros().max(1) as u64;
        let mips = (cpu.instructions - self.last_count) / micros;
        let (count, place) = (grouped(cpu.instructions), place(cpu.psw.address));
        let text = format!("{count} instructions, {} MIPS, at {place}", grouped(mips));
        _ = io::stderr().write_all(format!("{ERASE_LINE}{text:.WIDTH$}").as_bytes());
        self.eraser.0.store(true, Ordering::Relaxed);
        (self.due, self.last_time, self.last_count) = (Some(now + EVERY), now, cpu.instructions);
    }
}

impl Drop for StatusLine {
    fn drop(&mut self) {
        self.eraser.erase();
    }
}

#[cfg(unix)]
fn output_is_piped() -> bool {
    use std::os::unix::fs::FileTypeExt;
    std::fs::metadata("/dev/stdout").is_ok_and(|output| output.file_type().is_fifo())
}

#[cfg(not(unix))]
fn output_is_piped() -> bool {
    !io::stdout().is_terminal()
}

/// Standard output, which takes the status line away before each write.
pub struct GuestOutput(pub Eraser);

impl Write for GuestOutput {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.erase();
        io::stdout().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}
