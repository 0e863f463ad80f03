//! `bench`: the same program on both engines.

use super::arguments::Bench;
use super::setup::Runnable;
use super::{Status, setup};
use crate::text::grouped;
use crate::{Engine, Error, Machine, Outcome, Program, RunOptions, terminal};
use std::hash::{DefaultHasher, Hasher};
use std::io::{self, BufReader, Read, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant, SystemTime};

pub fn bench(arguments: &Bench) -> Result<Status, Error> {
    let program = match setup::runnable(&arguments.program, &arguments.data)? {
        Runnable::Program(program) => program,
        Runnable::Job(job) => Program::from_job(&job)?,
    };
    let world = World { stdin: Shared::default(), clock: SystemTime::now() };
    let best = |engine| {
        let mut best = Trial::run(&program, engine, arguments, &world)?;
        for _ in 1..arguments.runs {
            best.time = best.time.min(Trial::run(&program, engine, arguments, &world)?.time);
        }
        Ok::<_, Error>(best)
    };
    let (interpreter, jit) = (best(Engine::Interpreter)?, best(Engine::Jit)?);
    terminal::say(&format!(
        "{:12}{:>16}{:>12}{:>10}{:>10}",
        "engine", "instructions", "seconds", "MIPS", "compiled"
    ));
    terminal::say(&interpreter.row("interpreter"));
    terminal::say(&jit.row("jit"));
    let ratio = interpreter.time.as_secs_f64() / jit.time.as_secs_f64().max(1e-9);
    terminal::say(&format!("ratio: the jit runs at {ratio:.2} times the speed of the interpreter"));
    if let Some(difference) = interpreter.difference_from(&jit) {
        return Err(Error::mismatch(&format_args!(
            "the engines differ in {difference}; run --check finds where"
        )));
    }
    terminal::say("the engines agree in outcome, registers, PSW, count, storage and output");
    Ok(match jit.outcome {
        Outcome::Abend(code) => {
            terminal::warning(&format!("the program ended with {code}; run says why"));
            Status::ABEND
        }
        _ => Status::SUCCESS,
    })
}

/// What must be the same for every run.
struct World {
    stdin: Shared<Vec<u8>>,
    clock: SystemTime,
}

/// One run, and all that it left.
struct Trial {
    machine: Machine,
    outcome: Outcome,
    output_hash: u64,
    time: Duration,
}

impl Trial {
    fn run(
        program: &Program,
        engine: Engine,
        arguments: &Bench,
        world: &World,
    ) -> Result<Self, Error> {
        let output = Shared::<DefaultHasher>::default();
        let options = arguments
            .data
            .options(BufReader::new(RepeatedStdin { seen: world.stdin.clone(), position: 0 }));
        let options = RunOptions {
            engine,
            jit: arguments.jit.options(),
            simulated_clock: Some(world.clock),
            ..options
        };
        let mut machine = Machine::load(program, options.output(output.clone()))?;
        let started = Instant::now();
        let outcome = machine.run(setup::limit(arguments.max_instructions, &machine))?;
        let (time, output_hash) = (started.elapsed(), output.lock().finish());
        Ok(Self { machine, outcome, output_hash, time })
    }

    fn row(&self, name: &str) -> String {
        let (count, seconds) = (self.machine.instructions(), self.time.as_secs_f64());
        let mips = count as f64 / seconds.max(1e-9) / 1e6;
        let compiled = 100.0 * self.machine.compiled_instructions() as f64 / count.max(1) as f64;
        format!("{name:12}{:>16}{seconds:>12.6}{mips:>10.1}{compiled:>9.1}%", grouped(count))
    }

    fn difference_from(&self, other: &Self) -> Option<&'static str> {
        let differences = [
            (self.outcome != other.outcome, "how the program ended"),
            (self.machine.guest().cpu != other.machine.guest().cpu, "registers, PSW or count"),
            (self.machine.storage() != other.machine.storage(), "storage"),
            (self.output_hash != other.output_hash, "output"),
        ];
        differences.into_iter().find_map(|(differs, what)| differs.then_some(what))
    }
}

#[derive(Clone, Default)]
struct Shared<T>(Arc<Mutex<T>>);

impl<T> Shared<T> {
    fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Write for Shared<DefaultHasher> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.lock().write(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Standard input from its start. It is read only if the program asks, and kept for the next run.
struct RepeatedStdin {
    seen: Shared<Vec<u8>>,
    position: usize,
}

impl Read for RepeatedStdin {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut seen = self.seen.lock();
        if self.position == seen.len() {
            let length = io::stdin().read(buffer)?;
            seen.extend(&buffer[..length]);
        }
        let length = (&seen[self.position..]).read(buffer)?;
        self.position += length;
        Ok(length)
    }
}
