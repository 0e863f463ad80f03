//! The thread that compiles while the guest runs.

use super::{Compiled, Compiler, HostError, Job};
use crate::options::Options;
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};

/// The thread ends by itself once this is dropped, so nothing waits for an unwanted compilation.
pub struct Worker {
    jobs: Sender<Job>,
    results: Receiver<Result<Compiled, HostError>>,
    is_busy: bool,
}

impl Worker {
    /// `None` if the host has no thread to spare.
    pub fn start(options: Options) -> Option<Self> {
        if std::thread::available_parallelism().is_ok_and(|cores| cores.get() == 1) {
            return None;
        }
        let (jobs, job_queue) = channel();
        let (result_queue, results) = channel();
        let work = move || {
            let mut compiler = Compiler::new(&options);
            job_queue.into_iter().try_for_each(|job| {
                let compiler = compiler.as_mut().map_err(|error| error.clone());
                result_queue.send(compiler.and_then(|compiler| compiler.compile(job))).ok()
            })
        };
        std::thread::Builder::new().name("s360jit-compiler".into()).spawn(work).ok()?;
        Some(Self { jobs, results, is_busy: false })
    }

    /// Whether it has a job, or a result that has not been taken. It gets one job at a time.
    pub fn is_busy(&self) -> bool {
        self.is_busy
    }

    pub fn submit(&mut self, job: Job) {
        // If the thread has died, `receive` says so.
        _ = self.jobs.send(job);
        self.is_busy = true;
    }

    /// The job's result, if it is finished.
    pub fn receive(&mut self) -> Option<Result<Compiled, HostError>> {
        let result = match self.is_busy.then(|| self.results.try_recv())? {
            Ok(result) => result,
            Err(TryRecvError::Empty) => return None,
            Err(_) => Err(HostError::Compiler("its thread stopped".into())),
        };
        self.is_busy = false;
        Some(result)
    }
}
