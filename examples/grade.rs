//! Grades a folder of submissions in parallel: each reads the same cards, and must print the same.
//!
//! ```sh
//! cargo run --release --example grade -- SUBMISSIONS CARDS EXPECTED
//! ```

use s360jit::{BuildOptions, Input, Machine, Outcome, Program, RunOptions};
use std::io::{self, Cursor, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::{env, fs, thread};

const MAX_INSTRUCTIONS: u64 = 10_000_000;
const MAX_LINES: u64 = 10_000;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<PathBuf> = env::args_os().skip(1).map(PathBuf::from).collect();
    let [folder, cards, expected] = &arguments[..] else {
        return Err("usage: grade SUBMISSIONS CARDS EXPECTED".into());
    };
    let (cards, expected) = (fs::read(cards)?, fs::read_to_string(expected)?);
    let paths = fs::read_dir(folder)?.map(|entry| entry.map(|entry| entry.path()));
    let mut submissions = paths.collect::<io::Result<Vec<_>>>()?;
    submissions.sort();

    let (next, verdicts) = (AtomicUsize::new(0), Mutex::new(Vec::new()));
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                while let Some(path) = submissions.get(next.fetch_add(1, Ordering::Relaxed)) {
                    let verdict = grade(path, &cards, &expected)
                        .unwrap_or_else(|error| format!("could not run\n{error}"));
                    verdicts.lock().unwrap().push((path, verdict));
                }
            });
        }
    });
    let mut verdicts = verdicts.into_inner().unwrap();
    verdicts.sort();
    for (path, verdict) in verdicts {
        println!("{}: {}", path.display(), verdict.trim_end().replace('\n', "\n    "));
    }
    Ok(())
}

fn grade(path: &Path, cards: &[u8], expected: &str) -> Result<String, Box<dyn std::error::Error>> {
    // Unlike `Input::read`, this keeps a submission from copying the one beside it.
    let submission = Input::new(path.display().to_string(), fs::read(path)?);
    let program = Program::link(&[submission], &BuildOptions::default())?;
    let printer = Printer::default();
    let options = RunOptions::default().input(Cursor::new(cards.to_vec())).max_lines(MAX_LINES);
    let mut machine = Machine::load(&program, options.output(printer.clone()))?;
    Ok(match machine.run(MAX_INSTRUCTIONS)? {
        Outcome::Return(_) if printer.text().lines().eq(expected.lines()) => {
            format!("correct, in {} instructions", machine.instructions())
        }
        Outcome::Return(_) => format!("wrong output\n{}", printer.text()),
        _ => machine.explain()?,
    })
}

/// Keeps what a machine prints.
#[derive(Clone, Default)]
struct Printer(Arc<Mutex<Vec<u8>>>);

impl Printer {
    fn text(&self) -> String {
        String::from_utf8_lossy(&self.0.lock().unwrap()).into_owned()
    }
}

impl Write for Printer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
