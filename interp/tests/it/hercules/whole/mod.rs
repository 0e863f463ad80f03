//! A whole machine against Hercules: each instruction under keys, translation and both PSW formats.

mod case;
mod generator;
mod latitude;
mod supervisor;

use super::{assert_none, in_batches, read_records, subjects};
use case::{Case, Outcome, Record};
use s360jit_guest::{
    Arch, Availability, ConditionCode, Exit, Guest, Hardware, Model, Op, Request, Timer,
};
use s360jit_testkit::hercules::{Mode, run_image};
use s360jit_testkit::{Random, setting};
use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

const RECORDED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/it/hercules/whole/recorded.txt");
/// What STIDP stores under the configuration that the oracle has.
const CPU_ID: u64 = 0xFD00_0001_3158_0000;
/// More than the supervisor needs for a case.
const INSTRUCTIONS_PER_CASE: u64 = 2000;

/// Runs the cases with each size of storage in one image. `run` gives the storage that it leaves.
fn run_all(cases: Vec<Case>, run: impl Fn(u32, &[u8]) -> Vec<u8>) -> Vec<Record> {
    let (small, large): (Vec<_>, _) = cases.into_iter().partition(|case| case.megabytes == 8);
    let mut records = Vec::new();
    for cases in [small, large].into_iter().filter(|cases| !cases.is_empty()) {
        let megabytes = cases[0].megabytes;
        let storage = run(megabytes, &supervisor::image(megabytes, &cases));
        let mut outcomes = supervisor::outcomes(&storage);
        records.extend(cases.into_iter().map(|case| {
            let outcome = outcomes.next().unwrap_or_else(|| panic!("{case} did not finish"));
            Record { case, outcome }
        }));
    }
    records
}

fn on_hercules(megabytes: u32, image: &[u8]) -> Vec<u8> {
    let mode = if megabytes == 8 { Mode::SmallS370 } else { Mode::S370 };
    let storage = run_image(mode, image, image.len(), Duration::from_secs(15));
    storage.unwrap_or_else(|error| panic!("{error}"))
}

/// The machine has no channel that a case names, and of the timers only the comparator is read.
fn on_interpreter(megabytes: u32, image: &[u8]) -> Vec<u8> {
    let hardware = Hardware { storage_size: megabytes << 20, cpu_id: CPU_ID };
    let mut guest = Guest::new(Model::whole(Arch::S370, hardware));
    guest.storage.write(Default::default(), image);
    guest.restart();
    loop {
        match s360jit_interp::run(&mut guest, INSTRUCTIONS_PER_CASE * supervisor::BATCH as u64) {
            Exit::Interruptible => assert!(guest.take_external_interruption()),
            Exit::Request(Request::Io { .. }) => guest.cpu.psw.cc = ConditionCode::Three,
            Exit::Request(Request::Set(Timer::Clock, _)) => guest.cpu.psw.cc = ConditionCode::Zero,
            Exit::Request(Request::Set(..)) => {}
            Exit::Request(Request::Store(_, at)) => {
                guest.store_operand(at, &supervisor::COMPARATOR.to_be_bytes());
            }
            _ => return guest.storage.bytes()[..image.len()].to_vec(),
        }
    }
}

/// Makes `count` cases, runs them on Hercules, and gathers what `keep` makes of each batch.
fn consult<T: Send>(seed: u64, count: u64, keep: impl Fn(Vec<Record>) -> Vec<T> + Sync) -> Vec<T> {
    let ops: Vec<Op> =
        subjects().into_iter().flatten().filter(|&op| generator::has_cases(op)).collect();
    let case = |number: u64| {
        generator::generate(ops[number as usize % ops.len()], &mut Random::new(seed << 32 ^ number))
    };
    in_batches(count, supervisor::BATCH, |numbers| {
        keep(run_all(numbers.map(case).collect(), on_hercules))
    })
}

fn differences(mut records: Vec<Record>) -> Vec<(Option<Op>, String)> {
    records.sort_by_key(|record| record.case.megabytes);
    let found = run_all(records.iter().map(|record| record.case.clone()).collect(), on_interpreter);
    let pairs = records
        .iter()
        .zip(found)
        .filter(|(record, found)| !latitude::allows(record, &found.outcome));
    let describe = |(record, found): (&Record, Record)| {
        let found = found.outcome.describe(&record.case);
        (Some(record.case.op), format!("{record}\n    the interpreter gives {found}"))
    };
    pairs.map(describe).collect()
}

fn recorded() -> Vec<Record> {
    read_records(RECORDED, Record::parse)
}

#[test]
fn recorded_cases_give_what_hercules_gave() {
    assert_none(differences(recorded()));
}

#[test]
fn every_privileged_operation_and_new_interruption_has_a_recorded_case() {
    let records = recorded();
    let is_privileged = |op: &&Op| matches!(op.info().availability, Availability::Privileged(_));
    for op in Op::ALL.iter().filter(is_privileged).filter(|&&op| generator::has_cases(op)) {
        assert!(records.iter().any(|record| record.case.op == *op), "no case for {op:?}");
    }
    let codes: BTreeSet<_> = records.iter().map(|record| record.outcome.code()).collect();
    for code in [4, 5, 0x10, 0x11, 0x12, 0x13, 0x40, 0x1201, 0x1202] {
        assert!(codes.contains(&code), "no case for code {code:X}");
    }
}

#[test]
#[ignore = "needs Hercules"]
fn live_cases_give_what_hercules_gives() {
    let (seed, count) = (setting("S360JIT_SEED"), setting("S360JIT_CASES"));
    let (seed, count) = (seed.unwrap_or(1), count.unwrap_or(32_000));
    assert_none(consult(seed, count, differences));
    println!("{count} cases from seed {seed} agree with Hercules on a whole machine");
}

/// Keeps the shortest case of each kind of outcome.
#[test]
#[ignore = "needs Hercules, and rewrites recorded.txt"]
fn record_cases() {
    let kind_and_line = |record: &Record| (kind(&record.case, &record.outcome), record.to_string());
    let mut kinds: BTreeMap<_, Vec<String>> = BTreeMap::new();
    for (kind, line) in consult(0, 96_000, |records| records.iter().map(kind_and_line).collect()) {
        kinds.entry(kind).or_default().push(line);
    }
    let mut text = String::from("# What Hercules 3.13 did. docs/correctness.md has the format.\n");
    let shortest =
        kinds.into_values().filter_map(|lines| lines.into_iter().min_by_key(String::len));
    text.extend(shortest.map(|line| line + "\n"));
    std::fs::write(RECORDED, text).expect("recorded.txt can be written");
}

/// The operation or else its format, the interruption, the CC of a privileged operation, whether
/// storage changed, and whether it completed under translation.
fn kind(case: &Case, outcome: &Outcome) -> (String, u8, u16, u8, [bool; 2]) {
    use s360jit_guest::Format::{Ss, SsTwoLengths};
    let (info, psw) = (case.op.info(), outcome.after.cpu.psw);
    let is_privileged = matches!(info.availability, Availability::Privileged(_));
    let stands_alone = is_privileged
        || matches!(info.format, Ss | SsTwoLengths)
        || matches!(case.op, Op::EX | Op::MC | Op::MVCL | Op::CLCL);
    let name = if stands_alone { info.mnemonic.into() } else { format!("{:?}", info.format) };
    let code = if outcome.class == 32 { 0 } else { outcome.code() };
    let cc =
        if matches!(case.op, Op::LRA | Op::RRB | Op::SIGP) && code == 1 { psw.cc as u8 } else { 0 };
    let changes = [outcome.after.storage != case.before.storage, code == 1 && psw.translates()];
    (name, outcome.class, code, cc, changes)
}
