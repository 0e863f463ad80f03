//! Times s360jit beside Hercules, QEMU and C. benches/README.md has the method.

mod chart;
mod engine;
mod footprint;
mod host;
mod measure;
mod peers;
mod process;
mod real;
mod report;
#[path = "../suite/mod.rs"]
mod suite;
mod table;

use clap::{Parser, ValueEnum};
use engine::Engine;
use measure::Plan;
use std::fs;
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use suite::{Group, Result, Workload};

/// Times s360jit beside Hercules, QEMU and C, checks every checksum, and prints Markdown tables.
#[derive(Parser)]
#[command(bin_name = "cargo bench --bench compare --")]
struct Arguments {
    /// Groups (twelve, more, large, worst, brief) or programs. Default: all
    #[arg(value_name = "NAME")]
    names: Vec<String>,
    /// Runs of each program on each engine; the best counts
    #[arg(long, value_name = "N", default_value = "3")]
    runs: NonZeroU32,
    /// Runs these engines instead of those usual for the group
    #[arg(long, value_name = "ENGINE", value_delimiter = ',')]
    only: Option<Vec<Engine>>,
    /// The program to measure
    #[arg(long, value_name = "FILE", default_value = env!("CARGO_BIN_EXE_s360jit"))]
    s360jit: PathBuf,
    /// Measures the real software in this folder instead; NAME is then one of its groups or cases
    #[arg(long, value_name = "DIR", conflicts_with = "export")]
    real: Option<PathBuf>,
    /// Draws the real software's speed beside Hercules'
    #[arg(long, value_name = "FILE", requires = "real")]
    chart: Option<PathBuf>,
    /// Writes each program's object deck into a folder, and measures nothing
    #[arg(long, value_name = "DIR")]
    export: Option<PathBuf>,
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> ExitCode {
    // `cargo test --all-targets` starts benchmarks too, but without this flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    match compare(Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn compare(arguments: Arguments) -> Result<()> {
    if let Some(folder) = &arguments.export {
        let deck = |workload: &Workload| folder.join(&workload.name).with_extension("obj");
        return select(&arguments.names)?
            .iter()
            .try_for_each(|workload| write(&deck(workload), &workload.deck()?));
    }

    let s360jit = std::path::absolute(&arguments.s360jit)?;
    let host = host::Host::survey(&s360jit)?;
    let plan = Plan { host: &host, runs: arguments.runs.get(), only: arguments.only };
    if let Some(folder) = &arguments.real {
        let rows = real::measure(folder, &arguments.names, &plan)?;
        print!("{}{host}", real::markdown(&rows, plan.runs));
        let draw = |path: PathBuf| write(&path, chart::svg(real::bars(&rows)).as_bytes());
        return arguments.chart.map_or(Ok(()), draw);
    }
    let workloads = select(&arguments.names)?;
    let rows: Vec<_> = workloads.iter().map(|row| plan.measure(row)).collect::<Result<_>>()?;
    print!("{}{host}", report::markdown(&rows, plan.runs));

    let faults: Vec<_> = rows.iter().flat_map(measure::Row::faults).collect();
    if faults.is_empty() { Ok(()) } else { Err(faults.join("\nerror: ").into()) }
}

fn select(names: &[String]) -> Result<Vec<Workload>> {
    let mut workloads = Vec::new();
    for group in Group::value_variants() {
        workloads.extend(group.workloads()?);
    }
    let is_named = |workload: &Workload, name: &str| {
        workload.name == name || workload.group.to_string() == name
    };
    if let Some(name) = names.iter().find(|name| !workloads.iter().any(|one| is_named(one, name))) {
        let known: Vec<_> = workloads.iter().map(|workload| &*workload.name).collect();
        return Err(format!("`{name}` is no group, nor one of {}", known.join(", ")).into());
    }
    workloads.retain(|one| names.is_empty() || names.iter().any(|name| is_named(one, name)));
    Ok(workloads)
}

fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    let folder = path.parent().map_or(Ok(()), fs::create_dir_all);
    let written = folder.and_then(|()| fs::write(path, bytes));
    written.map_err(|error| format!("{}: {error}", path.display()))?;
    eprintln!("wrote {}", path.display());
    Ok(())
}
