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
    whole: Times,
    in_engine: Times,
}

/// A case's best time on each engine.
struct Times {
    name: String,
    best: BTreeMap<Engine, f64>,
}

impl Times {
    fn add(&mut self, engine: Engine, seconds: f64) {
        self.best.entry(engine).and_modify(|best| *best = seconds.min(*best)).or_insert(seconds);
    }
}

impl Timed for Times {
    fn name(&self) -> &str {
        &self.name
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
    let [mut whole, mut in_engine] =
        [(); 2].map(|()| Times { name: case.name.clone(), best: BTreeMap::new() });
    for engine in (0..plan.runs).flat_map(|_| ENGINES).filter(is_wanted) {
        let place = format!("{}/{} on {engine}", case.group, case.name);
        let locate = |error| format!("{place}: {error}");
        let seconds = measure::seconds(&case, engine, &plan.host.s360jit).map_err(locate)?;
        eprintln!("{place}: {seconds:.3} s");
        whole.add(engine, seconds);
        let inside =
            measure::seconds_in_engine(&case, engine, &plan.host.s360jit).map_err(locate)?;
        inside.into_iter().for_each(|seconds| in_engine.add(engine, seconds));
    }
    Ok(Row { case, whole, in_engine })
}

fn tables(rows: &[Row]) -> String {
    let group = &rows[0].case.group;
    let whole = Vec::from_iter(rows.iter().map(|row| &row.whole));
    let inside = rows.iter().map(|row| &row.in_engine).filter(|times| !times.best.is_empty());
    times(group, &whole, &ENGINES, &RATIOS)
        + &times(&format!("{group}, in the engine"), &Vec::from_iter(inside), &ENGINES, &RATIOS)
}

pub fn markdown(rows: &[Row], runs: u32) -> String {
    let groups = rows.chunk_by(|one, other| one.case.group == other.case.group);
    groups.map(tables).collect::<String>()
        + &format!(
            "## Method\n\n\
             - A time is the best of {runs}, each from a cold start on fresh files.\n\
             - `run` is timed as a whole process, and in another run by `--stats` inside the \
             engine. A machine is timed from each of the operator's \
             commands to the last line awaited after it.\n\n"
        )
}

/// The cases that Hercules ran too.
pub fn bars(rows: &[Row]) -> Vec<Bars> {
    let bars = |row: &Row| {
        let speed = |engine| Ratio(Hercules, engine).of(&row.whole);
        Some(Bars { label: row.case.name.clone(), speeds: [speed(Jit)?, speed(Interp)?] })
    };
    rows.iter().filter_map(bars).collect()
}
