//! The thread that compiles while the guest runs.

use super::{Compiled, Compiler, HostError, Job};
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};

/// The thread ends by itself once this is dropped, so nothing waits for an unwanted compilation.
pub struct Worker {
    jobs: Sender<Job>,
    results: Receiver<Result<Compiled, HostError>>,
    in_flight: usize,
}

impl Worker {
    /// `None` if the host has no thread to spare.
    pub fn start(verify: bool) -> Option<Self> {
        if std::thread::available_parallelism().is_ok_and(|cores| cores.get() == 1) {
            return None;
        }
        let (jobs, job_queue) = channel();
        let (result_queue, results) = channel();
        let work = move || {
            let mut compiler = Compiler::new(verify);
            job_queue.into_iter().try_for_each(|job| {
                let compiler = compiler.as_mut().map_err(|error| error.clone());
                result_queue.send(compiler.and_then(|compiler| compiler.compile(job))).ok()
            })
        };
        std::thread::Builder::new().name("s360jit-compiler".into()).spawn(work).ok()?;
        Some(Self { jobs, results, in_flight: 0 })
    }

    pub fn in_flight(&self) -> usize {
        self.in_flight
    }

    pub fn submit(&mut self, job: Job) {
        // If the thread has died, `receive` says so.
        _ = self.jobs.send(job);
        self.in_flight += 1;
    }

    /// The next finished job. With `wait`, the next job whenever it finishes.
    pub fn receive(&mut self, wait: bool) -> Option<Result<Compiled, HostError>> {
        let result = match self.in_flight {
            0 => return None,
            _ if wait => self.results.recv().map_err(TryRecvError::from),
            _ => self.results.try_recv(),
        };
        if matches!(result, Err(TryRecvError::Empty)) {
            return None;
        }
        self.in_flight -= 1;
        Some(result.unwrap_or_else(|_| Err(HostError::Compiler("its thread stopped".into()))))
    }
}
