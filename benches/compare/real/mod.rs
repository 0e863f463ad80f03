//! Real software, from a folder that the user has filled.

mod case;
mod measure;

use crate::chart::Bars;
use crate::engine::Engine::{self, Hercules, Interp, Jit};
use crate::measure::{Plan, Timed};
use crate::report::{Ratio, times};
use crate::suite::Result;
use case::{Case, Task};
use std::collections::BTreeMap;
use std::path::Path;

const ENGINES: [Engine; 3] = [Hercules, Interp, Jit];
const RATIOS: [Ratio; 3] = [Ratio(Hercules, Jit), Ratio(Interp, Jit), Ratio(Hercules, Interp)];

pub struct Row {
    case: Case,
    best: BTreeMap<Engine, f64>,
}

impl Timed for Row {
    fn name(&self) -> &str {
        &self.case.name
    }

    fn seconds(&self, engine: Engine) -> Option<f64> {
        self.best.get(&engine).copied()
    }

    fn cell(&self, engine: Engine) -> String {
        self.seconds(engine).map(|seconds| format!("{seconds:.3}")).unwrap_or_default()
    }
}

/// Measures the cases and groups that have one of `names`, or all.
pub fn measure(folder: &Path, names: &[String], plan: &Plan) -> Result<Vec<Row>> {
    let mut cases = case::all_in(folder)?;
    cases.retain(|case| {
        names.is_empty() || names.contains(&case.name) || names.contains(&case.group)
    });
    if cases.is_empty() {
        return Err(format!("{} has no such case", folder.display()).into());
    }
    cases.into_iter().map(|case| measure_case(case, plan)).collect()
}

/// The engines take turns, so that a drift in the host's speed falls on all of them.
fn measure_case(case: Case, plan: &Plan) -> Result<Row> {
    let is_wanted = |engine: &Engine| {
        plan.only.as_ref().is_none_or(|only| only.contains(engine))
            && plan.host.has(*engine)
            && (*engine != Hercules || matches!(case.task, Task::Ipl { .. }))
    };
    let mut best = BTreeMap::new();
    for engine in (0..plan.runs).flat_map(|_| ENGINES).filter(is_wanted) {
        let place = format!("{}/{} on {engine}", case.group, case.name);
        let seconds = measure::seconds(&case, engine, &plan.host.s360jit);
        let seconds = seconds.map_err(|error| format!("{place}: {error}"))?;
        eprintln!("{place}: {seconds:.3} s");
        best.entry(engine).and_modify(|best| *best = seconds.min(*best)).or_insert(seconds);
    }
    Ok(Row { case, best })
}

pub fn markdown(rows: &[Row], runs: u32) -> String {
    let groups = rows.chunk_by(|one, other| one.case.group == other.case.group);
    let table = |rows: &[Row]| times(&rows[0].case.group, &Vec::from_iter(rows), &ENGINES, &RATIOS);
    groups.map(table).collect::<String>()
        + &format!(
            "## Method\n\n\
             - A time is the best of {runs}, each from a cold start on fresh files.\n\
             - `run` is timed as a whole process. A machine is timed from each of the operator's \
             commands to the last line awaited after it.\n\n"
        )
}

/// The cases that Hercules ran too.
pub fn bars(rows: &[Row]) -> Vec<Bars> {
    let bars = |row: &Row| {
        let speed = |engine| Ratio(Hercules, engine).of(row);
        Some(Bars { label: row.case.name.clone(), speeds: [speed(Jit)?, speed(Interp)?] })
    };
    rows.iter().filter_map(bars).collect()
}
