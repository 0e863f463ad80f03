//! Criterion benchmarks of both engines, in guest instructions a second.

use criterion::{BatchSize, Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use s360jit::{BuildOptions, Engine, Input, Machine, Outcome, Program, RunOptions};
use std::fs;
use std::path::Path;
use std::time::Duration;

const ENGINES: [(&str, Engine); 2] = [("interp", Engine::Interpreter), ("jit", Engine::Jit)];
const WORKLOADS: [&str; 8] =
    ["shift", "sieve", "recurse", "dispatch", "text", "payroll", "mandel", "selfmod"];
/// Every workload is several times as long.
const INSTRUCTIONS: u64 = 10_000_000;

fn link(file: &str) -> Program {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/workloads").join(file);
    let input = Input::new(file, fs::read(path).expect("the workload is there"));
    Program::link(&[input], &BuildOptions::default()).expect("the workload links")
}

fn load(program: &Program, engine: Engine) -> Machine {
    Machine::load(program, RunOptions::default().engine(engine)).expect("the workload loads")
}

/// Runs a stretch of a workload, and says whether there is more of it.
fn advance(machine: &mut Machine) -> bool {
    match machine.run(INSTRUCTIONS).expect("the workload does no I/O") {
        Outcome::Limit => true,
        Outcome::Return(0) => false,
        outcome => panic!("the workload ended with {outcome:?}"),
    }
}

/// The start of each workload, compilation included.
fn cold(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("cold");
    group.throughput(Throughput::Elements(INSTRUCTIONS)).sampling_mode(SamplingMode::Flat);
    for name in WORKLOADS {
        let program = link(&format!("{name}.obj"));
        for (label, engine) in ENGINES {
            group.bench_function(format!("{name}/{label}"), |bencher| {
                let run = |machine: &mut Machine| assert!(advance(machine));
                bencher.iter_batched_ref(|| load(&program, engine), run, BatchSize::PerIteration);
            });
        }
    }
}

/// A course-sized program, from its source to its end.
fn brief(criterion: &mut Criterion) {
    for (label, engine) in ENGINES {
        criterion.bench_function(&format!("brief/{label}"), |bencher| {
            bencher.iter(|| assert!(!advance(&mut load(&link("brief/marks.asm"), engine))));
        });
    }
}

fn settings() -> Criterion {
    let (warm_up, measurement) = (Duration::from_millis(200), Duration::from_secs(1));
    Criterion::default().sample_size(10).warm_up_time(warm_up).measurement_time(measurement)
}

criterion_group!(name = engines; config = settings(); targets = cold, brief);
criterion_main!(engines);
