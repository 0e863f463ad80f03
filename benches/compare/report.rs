//! Sets the measurements out as tables, and beside their targets.

use crate::engine::Engine::{self, AssistInterp, AssistJit, C, Hercules, Interp, Jit, Qemu};
use crate::footprint::Footprint;
use crate::measure::{BRIEF_REPEATS, LONG_RUN, Row, Timed};
use crate::peers::QEMU_SECONDS;
use crate::suite::Group;
use crate::table::{figure, table};
use std::iter::once;

/// One engine's time over another's.
#[derive(Clone, Copy)]
pub struct Ratio(pub Engine, pub Engine);

#[derive(Clone, Copy)]
enum Target {
    AtLeast(f64),
    AtMost(f64),
    None,
}

type Cost = (&'static str, fn(&Footprint) -> Option<f64>);

const PEER_RATIOS: [Ratio; 4] =
    [Ratio(Hercules, Jit), Ratio(Qemu, Jit), Ratio(Jit, C), Ratio(Hercules, Interp)];
const ASSIST_RATIOS: [Ratio; 2] = [Ratio(AssistJit, Jit), Ratio(AssistInterp, Interp)];
const COSTS: [Cost; 5] = [
    ("Seconds", |footprint| Some(footprint.run.time.as_secs_f64())),
    ("Instructions translated", Footprint::translated_instructions),
    ("Compile time, s", Footprint::compile_seconds),
    ("Host code, MB", Footprint::code_megabytes),
    ("Peak memory, MB", |footprint| footprint.peak_megabytes),
];

impl Ratio {
    pub fn of(self, row: &impl Timed) -> Option<f64> {
        Some(row.seconds(self.0)? / row.seconds(self.1)?)
    }

    fn each(self, rows: &[&impl Timed]) -> Vec<f64> {
        rows.iter().filter_map(|row| self.of(*row)).collect()
    }

    /// The geometric mean over the programs that both engines ran.
    pub fn mean(self, rows: &[&impl Timed]) -> Option<f64> {
        let logarithms: Vec<_> = self.each(rows).into_iter().map(f64::ln).collect();
        let sum: f64 = logarithms.iter().sum();
        (!logarithms.is_empty()).then(|| (sum / logarithms.len() as f64).exp())
    }

    fn name(self) -> String {
        format!("{} / {}", self.0, self.1)
    }
}

fn of_group<'a>(rows: &'a [Row<'a>], group: Group) -> Vec<&'a Row<'a>> {
    rows.iter().filter(|row| row.workload.group == group).collect()
}

pub fn markdown(rows: &[Row], runs: u32) -> String {
    let group = |group| of_group(rows, group);
    let with_peers =
        |title, of| times(title, &group(of), &[Hercules, Qemu, C, Interp, Jit], &PEER_RATIOS);
    [
        targets(rows),
        with_peers("The twelve workloads", Group::Twelve),
        with_peers("Programs in other styles", Group::More),
        with_peers("The large program", Group::Large),
        growth(&group(Group::Large)),
        times("The worst programs", &group(Group::Worst), &[Interp, Jit], &[Ratio(Jit, Interp)]),
        brief(&group(Group::Brief)),
        times(
            "The `assist` checks",
            &group(Group::Twelve),
            &[AssistInterp, AssistJit],
            &ASSIST_RATIOS,
        ),
        method(runs),
    ]
    .concat()
}

pub fn times<R: Timed>(title: &str, rows: &[&R], engines: &[Engine], ratios: &[Ratio]) -> String {
    let header = once("Program".into())
        .chain(engines.iter().map(|engine| format!("{engine}, s")))
        .chain(ratios.iter().map(|ratio| ratio.name()));
    let line = |&row: &&R| {
        once(row.name().to_owned())
            .chain(engines.iter().map(|&engine| row.cell(engine)))
            .chain(ratios.iter().map(|ratio| figure(ratio.of(row))))
            .collect()
    };
    let means = once("Geometric mean".into())
        .chain(engines.iter().map(|_| String::new()))
        .chain(ratios.iter().map(|ratio| figure(ratio.mean(rows))));
    let has_means = ratios.iter().any(|ratio| ratio.each(rows).len() > 1);
    let lines = rows.iter().map(line).chain(has_means.then(|| means.collect()));
    table(title, header.collect(), lines.collect())
}

fn growth(rows: &[&Row]) -> String {
    let names = rows.iter().map(|row| row.workload.name.clone());
    let header = once("JIT".into()).chain(names).chain(once("Growth".into()));
    let line = |cost: &Cost| {
        let values = rows.iter().map(|row| figure(row.footprints.get(&Jit).and_then(cost.1)));
        once(cost.0.into()).chain(values).chain(once(figure(growth_of(cost, rows)))).collect()
    };
    table("Ten times the code", header.collect(), COSTS.iter().map(line).collect())
}

fn growth_of((_, cost): &Cost, rows: &[&Row]) -> Option<f64> {
    let [small, large] = rows else { return None };
    Some(cost(large.footprints.get(&Jit)?)? / cost(small.footprints.get(&Jit)?)?)
}

fn milliseconds(row: &Row, engine: Engine) -> Option<f64> {
    Some(row.seconds(engine)? * 1e3)
}

fn megabytes(row: &Row, engine: Engine) -> Option<f64> {
    row.footprints.get(&engine)?.peak_megabytes
}

fn brief(rows: &[&Row]) -> String {
    let header = ["Engine", "Source to exit, ms", "Peak memory, MB"].map(String::from);
    let line = |row: &Row, engine: Engine| {
        vec![engine.to_string(), figure(milliseconds(row, engine)), figure(megabytes(row, engine))]
    };
    let lines = rows.iter().flat_map(|row| [line(row, Interp), line(row, Jit)]);
    table("A few thousand instructions", header.into(), lines.collect())
}

fn targets(rows: &[Row]) -> String {
    use Target::{AtLeast, AtMost};
    let [twelve, more, large, worst, brief] =
        [Group::Twelve, Group::More, Group::Large, Group::Worst, Group::Brief]
            .map(|group| of_group(rows, group));
    let mean = |ratio: Ratio, rows: &[&Row], programs: &str, target| {
        let name = format!("{}, mean of {} {programs}", ratio.name(), ratio.each(rows).len());
        verdict(&name, ratio.mean(rows), target)
    };
    let of_brief = |measure: fn(&Row, Engine) -> Option<f64>| measure(brief.first()?, Jit);
    let slowest = Ratio(Hercules, Jit).each(&twelve).into_iter().reduce(f64::min);
    let worst = Ratio(Jit, Interp).each(&worst).into_iter().reduce(f64::max);
    let [.., compile_time, _, memory] = COSTS.map(|cost| growth_of(&cost, &large));
    let mut lines = vec![
        mean(Ratio(Hercules, Jit), &twelve, "workloads", AtLeast(20.0)),
        verdict("Hercules / JIT, lowest of them", slowest, AtLeast(4.0)),
        mean(Ratio(Qemu, Jit), &twelve, "workloads", AtLeast(8.0)),
        mean(Ratio(Jit, C), &twelve, "workloads", AtMost(1.8)),
        mean(Ratio(Hercules, Interp), &twelve, "workloads", AtLeast(1.0)),
        verdict(
            "JIT / interpreter, a few thousand instructions",
            Ratio(Jit, Interp).mean(&brief),
            AtMost(1.1),
        ),
        verdict("The same from source to exit, ms", of_brief(milliseconds), AtMost(5.0)),
        verdict("Its peak memory, MB", of_brief(megabytes), AtMost(20.0)),
        verdict("JIT / interpreter, the worst program", worst, AtMost(1.2)),
        verdict(
            "Hercules / JIT, the large program",
            Ratio(Hercules, Jit).mean(&large),
            AtLeast(7.0),
        ),
        verdict("Growth of compile time with ten times the code", compile_time, AtMost(10.0)),
        verdict("Growth of peak memory with ten times the code", memory, AtMost(10.0)),
    ];
    lines.extend(PEER_RATIOS.map(|ratio| mean(ratio, &more, "in other styles", Target::None)));
    lines.extend(ASSIST_RATIOS.map(|ratio| mean(ratio, &twelve, "workloads", Target::None)));
    let header = ["Measure", "Result", "Target", "Met"].map(String::from);
    table("Summary", header.into(), lines.into_iter().flatten().collect())
}

fn verdict(name: &str, value: Option<f64>, target: Target) -> Option<Vec<String>> {
    let answer = |is_met| if is_met { "yes" } else { "no" };
    let (target, met) = match target {
        Target::AtLeast(least) => (format!("{least} or more"), answer(value? >= least)),
        Target::AtMost(most) => (format!("{most} or less"), answer(value? <= most)),
        Target::None => (String::new(), ""),
    };
    Some(vec![name.into(), figure(Some(value?)), target, met.into()])
}

fn method(runs: u32) -> String {
    format!(
        "## Method\n\n\
         - A time is the best of {runs}, or of {} if it is over {} s. The program of a few thousand \
         instructions has the median of {}. Means are geometric.\n\
         - Hercules is timed inside the guest, by STCK. The others are timed as whole processes.\n\
         - QEMU cannot run a program if it crashes or takes over {QEMU_SECONDS} s.\n\n",
        runs.div_ceil(2),
        LONG_RUN.as_secs(),
        runs.saturating_mul(BRIEF_REPEATS),
    )
}
