//! The JIT against the interpreter, on random programs. See `docs/correctness.md`.

mod aliases;
mod directed;
mod generate;
mod panics;
mod program;
mod setup;
mod shrink;
mod spares;
mod supervisor;
mod tally;
mod trial;

use s360jit_testkit::setting;
use setup::{Shape, Tiers};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;
use std::{fs, thread};
use tally::Tally;
use trial::{Difference, Summary, Trial};

const USUAL_PROGRAMS: u64 = 750;
/// No trial takes a hundredth of this, unless compiled code never comes back.
const PATIENCE: Duration = Duration::from_secs(300);

fn scratch_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join(name)
}

/// Runs the trials on every core. Each worker keeps its seed in a file, in case the host crashes.
fn start_workers(
    shape: Shape,
    seeds: Range<u64>,
) -> mpsc::Receiver<(u64, Result<Summary, Difference>)> {
    let (sender, results) = mpsc::channel();
    let next = Arc::new(AtomicU64::new(seeds.start));
    let cores = thread::available_parallelism().map_or(1, |cores| cores.get() as u64);
    for worker in 0..setting("S360JIT_THREADS").unwrap_or(cores) {
        let (sender, next, end) = (sender.clone(), Arc::clone(&next), seeds.end);
        thread::spawn(move || {
            let file = scratch_file(&format!("running-{shape:?}-{worker}"));
            loop {
                let seed = next.fetch_add(1, Ordering::Relaxed);
                if seed >= end {
                    break;
                }
                fs::write(&file, format!("{seed}\n")).expect("the target folder can be written");
                if sender.send((seed, Trial::new(shape, seed).run())).is_err() {
                    break;
                }
            }
        });
    }
    results
}

/// Shrinks a failure, and keeps the listing in a file.
fn report(shape: Shape, (seed, difference): (u64, Difference)) -> String {
    let file = scratch_file(&format!("{shape:?}-{seed}.txt"));
    let listing = shrink::report(Trial::new(shape, seed), difference);
    let report = format!("S360JIT_SEED={seed} S360JIT_PROGRAMS=1\n{listing}");
    fs::write(&file, &report).expect("the target folder can be written");
    format!("{}\n{report}", file.display())
}

/// Runs the trials of a shape, `share` of them for every thousand programs asked for.
fn assert_engines_agree(shape: Shape, share: u64) {
    let first = setting("S360JIT_SEED").unwrap_or(0);
    let all_programs = setting("S360JIT_PROGRAMS").unwrap_or(USUAL_PROGRAMS);
    let programs = (all_programs * share).div_ceil(1000);
    let (results, mut tally) = (start_workers(shape, first..first + programs), Tally::default());
    let (most_failures, mut failures) = (setting("S360JIT_FAILURES").unwrap_or(1), Vec::new());
    for _ in 0..programs {
        let result = results.recv_timeout(PATIENCE).unwrap_or_else(|_| {
            panic!("a trial did not end: its seed is in {}", scratch_file("running-*").display())
        });
        match result {
            (_, Ok(summary)) => tally.add(summary),
            (seed, Err(difference)) => failures.push((seed, difference)),
        }
        if failures.len() as u64 >= most_failures {
            break;
        }
    }
    drop(results);
    let reports: Vec<String> = failures.into_iter().map(|failure| report(shape, failure)).collect();
    assert!(reports.is_empty(), "the engines differ:\n\n{}", reports.join("\n"));
    println!("{shape:?}: {tally}");
    if all_programs >= USUAL_PROGRAMS {
        tally.assert_is_thorough(shape);
    }
}

#[test]
fn small_programs_leave_the_same_state_on_both_engines() {
    assert_engines_agree(Shape::Small, 360);
}

#[test]
fn drills_leave_the_same_state_in_regions() {
    assert_engines_agree(Shape::Drill(Tiers::Regions), 340);
}

#[test]
fn drills_leave_the_same_state_in_strips() {
    assert_engines_agree(Shape::Drill(Tiers::Strips), 340);
}

#[test]
fn paged_programs_leave_the_same_state_on_both_engines() {
    assert_engines_agree(Shape::Paged, 120);
}

#[test]
fn long_runs_leave_the_same_state_on_both_engines() {
    assert_engines_agree(Shape::Long, 10);
}

#[test]
fn choppy_programs_leave_the_same_state_on_both_engines() {
    assert_engines_agree(Shape::Choppy, 6);
}

#[test]
fn sprawling_programs_leave_the_same_state_on_both_engines() {
    assert_engines_agree(Shape::Sprawling, 16);
}
