//! Input that may have to be waited for: terminals and pipes.

use s360jit_asm::TextReader;
use s360jit_guest::CodePage;
use std::io::{self, BufRead, Read};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

pub type Stream = Box<dyn BufRead + Send>;

/// The caller's input stream, which every data set that stands for it shares.
#[derive(Clone)]
pub struct StandardInput {
    text: Arc<Mutex<TextReader<Stream>>>,
    pub gauge: Gauge,
}

impl StandardInput {
    pub fn new(stream: Stream, code_page: CodePage) -> Self {
        let gauge = Gauge::default();
        let text = TextReader::new(gauge.fit_to(stream), code_page);
        Self { text: Arc::new(Mutex::new(text)), gauge }
    }

    pub fn text(&self) -> MutexGuard<'_, TextReader<Stream>> {
        self.text.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// How many bytes of whole lines a stream has in hand.
#[derive(Clone, Default)]
pub struct Gauge(Arc<AtomicUsize>);

impl Gauge {
    pub fn fit_to(&self, stream: Stream) -> Stream {
        Box::new(Metered { stream, gauge: self.clone() })
    }

    /// Whether the next line may have yet to arrive. One byte left may be the LF of a CR LF.
    pub fn is_low(&self) -> bool {
        self.0.load(Relaxed) <= 1
    }
}

struct Metered {
    stream: Stream,
    gauge: Gauge,
}

impl Read for Metered {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}

impl BufRead for Metered {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let block = self.stream.fill_buf()?;
        if self.gauge.is_low() {
            let last_line_end = block.iter().rposition(|&byte| byte == b'\n');
            self.gauge.0.store(last_line_end.map_or(0, |at| at + 1), Relaxed);
        }
        Ok(block)
    }

    fn consume(&mut self, amount: usize) {
        self.gauge.0.store(self.gauge.0.load(Relaxed).saturating_sub(amount), Relaxed);
        self.stream.consume(amount);
    }
}
