//! The interpreter against Hercules, an instruction at a time. See `docs/correctness.md`.

mod case;
mod generator;
mod layout;
mod operands;
mod oracle;
mod quirks;
mod state;
mod whole;

use case::{Case, Record};
use s360jit_guest::{Arch, Guest, Model, Op, ProgramCheck};
use s360jit_testkit::{Random, setting};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};
use std::thread;

const RECORDED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/it/hercules/recorded.txt");
/// Hercules sleeps for most of a batch, so several run at once.
const WORKERS: usize = 4;

fn read_records<T>(path: &str, parse: fn(&str) -> Option<T>) -> Vec<T> {
    let text = std::fs::read_to_string(path).expect("the recorded results");
    let lines = text.lines().filter(|line| !line.starts_with('#'));
    lines.map(|line| parse(line).unwrap_or_else(|| panic!("cannot read {line:?}"))).collect()
}

fn recorded() -> Vec<Record> {
    read_records(RECORDED, Record::parse)
}

/// Every operation and then an undefined opcode, or those that `S360JIT_OPS` names.
fn subjects() -> Vec<Option<Op>> {
    let Ok(names) = std::env::var("S360JIT_OPS") else {
        return Op::ALL.iter().copied().map(Some).chain([None]).collect();
    };
    let find = |name| Op::ALL.iter().copied().find(|op| op.info().mnemonic == name);
    names.split(',').map(|name| Some(find(name).expect("S360JIT_OPS has mnemonics"))).collect()
}

/// Makes `count` cases, runs them on Hercules, and gathers what `keep` makes of each batch.
fn consult<T: Send>(seed: u64, count: u64, keep: impl Fn(Vec<Record>) -> Vec<T> + Sync) -> Vec<T> {
    let subjects = subjects();
    let case = |number: u64| -> Case {
        let subject = subjects[number as usize % subjects.len()];
        generator::generate(subject, &mut Random::new(seed << 32 ^ number))
    };
    in_batches(count, oracle::BATCH, |numbers| keep(oracle::consult(numbers.map(case).collect())))
}

/// Shares the numbers up to `count` among threads, and gathers the results in order.
fn in_batches<T: Send>(
    count: u64,
    batch: usize,
    run: impl Fn(Range<u64>) -> Vec<T> + Sync,
) -> Vec<T> {
    let (next, batch) = (AtomicU64::new(0), batch as u64);
    let work = || {
        let starts = std::iter::repeat_with(|| next.fetch_add(batch, Ordering::Relaxed));
        let starts = starts.take_while(|&start| start < count);
        starts.map(|start| (start, run(start..count.min(start + batch)))).collect()
    };
    let batches: BTreeMap<u64, Vec<T>> = thread::scope(|scope| {
        let workers: Vec<thread::ScopedJoinHandle<Vec<_>>> =
            (0..WORKERS).map(|_| scope.spawn(work)).collect();
        workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    });
    batches.into_values().flatten().collect()
}

fn differences(records: Vec<Record>) -> Vec<(Option<Op>, String)> {
    let mut guest = Guest::new(Model::bare(Arch::S370));
    records
        .iter()
        .filter_map(|record| Some((record.case.op, record.difference(&mut guest)?)))
        .collect()
}

/// Fails with the shortest difference for each operation.
fn assert_none(differences: Vec<(Option<Op>, String)>) {
    let mut by_op: BTreeMap<_, Vec<String>> = BTreeMap::new();
    for (op, difference) in differences {
        by_op.entry(op).or_default().push(difference);
    }
    let report = by_op.values().map(|found| {
        let shortest = found.iter().min_by_key(|difference| difference.len()).unwrap();
        format!("\n{} like {shortest}", found.len())
    });
    assert!(by_op.is_empty(), "cases that differ from Hercules:{}", report.collect::<String>());
}

#[test]
fn recorded_cases_give_what_hercules_gave() {
    assert_none(differences(recorded()));
}

#[test]
fn every_operation_has_a_recorded_case() {
    let covered: BTreeSet<_> = recorded().iter().filter_map(|record| record.case.op).collect();
    let missing: Vec<_> = Op::ALL.iter().filter(|op| !covered.contains(op)).collect();
    assert!(missing.is_empty(), "no case for {missing:?}: record the cases again");
}

#[test]
fn every_interruption_but_addressing_has_a_recorded_case() {
    let outcomes = recorded().into_iter().map(|record| record.outcome);
    let codes = outcomes.filter(|o| !o.is_svc).map(|o| o.after.cpu.psw.interruption_code);
    // With 16 MiB installed, every 24-bit address exists.
    let possible = (1..=15).filter(|&code| code != ProgramCheck::Addressing.code());
    assert_eq!(codes.collect::<BTreeSet<_>>(), possible.collect());
}

#[test]
#[ignore = "needs Hercules"]
fn live_cases_give_what_hercules_gives() {
    let (seed, count) = (setting("S360JIT_SEED"), setting("S360JIT_CASES"));
    let (seed, count) = (seed.unwrap_or(1), count.unwrap_or(100_000));
    assert_none(consult(seed, count, differences));
    println!("{count} cases from seed {seed} agree with Hercules");
}

/// Keeps, for each operation, a few short cases of each kind of outcome.
#[test]
#[ignore = "needs Hercules, and rewrites recorded.txt"]
fn record_cases() {
    let lines = consult(0, 200_000, |records| records.iter().map(kind_and_line).collect());
    let mut kinds: BTreeMap<_, Vec<String>> = BTreeMap::new();
    for (kind, line) in lines {
        kinds.entry(kind).or_default().push(line);
    }
    let mut text = String::from("# What Hercules 3.13 did. docs/correctness.md has the format.\n");
    for ((_, interruption, _), mut lines) in kinds {
        // The very shortest lines have operands of zero, so take the first that are short enough.
        let shortest = lines.iter().map(String::len).min().unwrap_or_default();
        lines.retain(|line| line.len() <= shortest + 100);
        lines.truncate(if interruption.is_none() { 4 } else { 2 });
        text.extend(lines.into_iter().map(|line| line + "\n"));
    }
    std::fs::write(RECORDED, text).expect("recorded.txt can be written");
}

/// The operation, then the program interruption that it raised or else the CC that it left.
type Kind = (Option<Op>, Option<u16>, u8);

fn kind_and_line(record: &Record) -> (Kind, String) {
    let (before, after) = (record.case.before.cpu.psw, record.outcome.after.cpu.psw);
    let raised =
        after.interruption_code != ProgramCheck::Operation.code() && !record.outcome.is_svc;
    let cc = if raised || after.cc == before.cc { 4 } else { after.cc as u8 };
    ((record.case.op, raised.then_some(after.interruption_code), cc), record.to_string())
}
