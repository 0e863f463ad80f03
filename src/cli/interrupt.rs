//! Ctrl-C.

use super::Status;
use s360jit_guest::Attention;
use std::io::{self, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// How long a run has to stop and write its output and its report.
const TIME_TO_FINISH: Duration = Duration::from_secs(2);
const POLL: Duration = Duration::from_millis(100);

static IS_READING: AtomicBool = AtomicBool::new(false);

/// Makes Ctrl-C ask a run to stop, and end the process if it cannot.
pub fn end_run_on_interrupt(attention: Attention) {
    on_interrupt(move || {
        attention.raise();
        let raised = Instant::now();
        let reason = loop {
            std::thread::sleep(POLL);
            if IS_READING.load(Ordering::Relaxed) {
                break "interrupted while the program was waiting for a card on standard input";
            } else if raised.elapsed() > TIME_TO_FINISH {
                break "interrupted";
            }
        };
        crate::terminal::say(reason);
        std::process::exit(Status::INTERRUPTED.0.into());
    });
}

/// Standard input. A read cannot be broken off, so the handler has to know of it.
pub struct Stdin;

impl Read for Stdin {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while_reading(|| io::stdin().read(buffer))
    }
}

/// Carries out a read of standard input.
pub fn while_reading<T>(read: impl FnOnce() -> T) -> T {
    IS_READING.store(true, Ordering::Relaxed);
    let result = read();
    IS_READING.store(false, Ordering::Relaxed);
    result
}

/// Makes Ctrl-C bring the debugger back to its prompt.
pub fn pause_on_interrupt(attention: Attention) {
    on_interrupt(move || attention.raise());
}

/// Replaces the handler. The system's can be set only once, but a command may run several machines.
fn on_interrupt(handler: impl Fn() + Send + Sync + 'static) {
    static HANDLER: Mutex<Option<Arc<dyn Fn() + Send + Sync>>> = Mutex::new(None);
    let current = || HANDLER.lock().unwrap_or_else(PoisonError::into_inner);
    if current().replace(Arc::new(handler)).is_none() {
        // Without a handler Ctrl-C still ends the process, only with no report.
        _ = ctrlc::set_handler(move || {
            let handler = current().clone();
            handler.inspect(|handler| handler());
        });
    }
}
