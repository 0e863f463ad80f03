//! Runs one program on each engine, several times, and checks its checksum.

use crate::engine::Engine;
use crate::footprint::Footprint;
use crate::host::Host;
use crate::peers::{self, Core};
use crate::process::{self, Run};
use crate::suite::{Group, Origin, Result, Workload};
use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;
use tempfile::TempDir;

/// A run that is longer is repeated half as often.
pub const LONG_RUN: Duration = Duration::from_secs(2);
/// A program that is over in a millisecond is run so many times as often.
pub const BRIEF_REPEATS: u32 = 100;

pub struct Plan<'a> {
    pub host: &'a Host,
    pub runs: u32,
    pub only: Option<Vec<Engine>>,
}

pub enum Outcome {
    Times(Vec<Duration>),
    /// QEMU lacks an instruction, crashes or takes too long.
    CannotRun,
    Fault(String),
}

/// Everything that was measured of one program.
pub struct Row<'a> {
    pub workload: &'a Workload,
    pub outcomes: BTreeMap<Engine, Outcome>,
    pub footprints: BTreeMap<Engine, Footprint>,
}

/// A program in the form that each engine takes.
struct Prepared<'a> {
    workload: &'a Workload,
    folder: TempDir,
    core: Core,
    file: PathBuf,
}

impl Plan<'_> {
    pub fn measure<'a>(&self, workload: &'a Workload) -> Result<Row<'a>> {
        let engines = self.only.as_deref().unwrap_or(Engine::usual_for(workload)).iter().copied();
        let has_program =
            |&engine: &Engine| engine != Engine::C || peers::twin_source(workload).is_some();
        let engines: Vec<_> =
            engines.filter(|&engine| self.host.has(engine)).filter(has_program).collect();
        let program = Prepared::new(workload, &engines)?;
        let outcomes = engines.iter().map(|&engine| (engine, Outcome::Times(Vec::new()))).collect();
        let mut row = Row { workload, outcomes, footprints: BTreeMap::new() };

        let runs = self.runs.saturating_mul(if workload.group == Group::Brief {
            BRIEF_REPEATS
        } else {
            1
        });
        // The engines take turns, so that a slow spell of the host falls on all alike.
        for round in 0..runs {
            for (&engine, outcome) in &mut row.outcomes {
                let Outcome::Times(times) = outcome else { continue };
                let is_long = times.iter().all(|&time| time > LONG_RUN);
                let wanted = match engine.options() {
                    _ if is_long => self.runs.div_ceil(2),
                    Some(_) => runs,
                    None => self.runs,
                };
                if round >= wanted {
                    continue;
                }
                match program.run(engine, self.host).map(|run| program.check(run)) {
                    Ok(Ok(time)) => times.push(time),
                    Err(_) if engine == Engine::Qemu => *outcome = Outcome::CannotRun,
                    Ok(Err(error)) | Err(error) => *outcome = Outcome::Fault(error.to_string()),
                }
            }
        }
        for &engine in self.footprints_wanted(workload) {
            let (Some(options), true) =
                (engine.options(), self.only.as_ref().is_none_or(|only| only.contains(&engine)))
            else {
                continue;
            };
            let footprint = Footprint::measure(self.host, options, &program.file);
            match footprint.and_then(|footprint| program.check(footprint.run).map(|_| footprint)) {
                Ok(footprint) => _ = row.footprints.insert(engine, footprint),
                Err(error) => _ = row.outcomes.insert(engine, Outcome::Fault(error.to_string())),
            }
        }
        let cells = row.outcomes.keys().map(|&engine| format!("  {engine} {}", row.cell(engine)));
        eprintln!("{:10}{}", workload.name, cells.collect::<String>());
        Ok(row)
    }

    fn footprints_wanted(&self, workload: &Workload) -> &'static [Engine] {
        match workload.group {
            Group::Large => &[Engine::Jit],
            Group::Brief => &[Engine::Interp, Engine::Jit],
            _ => &[],
        }
    }
}

impl<'a> Prepared<'a> {
    fn new(workload: &'a Workload, engines: &[Engine]) -> Result<Self> {
        let (folder, deck) = (tempfile::tempdir()?, workload.deck()?);
        let core = Core::link(&workload.name, &deck)?;
        let mut file = folder.path().join("deck.obj");
        fs::write(&file, deck)?;
        if let (Group::Brief, Origin::Source(source)) = (workload.group, &workload.origin) {
            file.clone_from(source);
        }
        if engines.contains(&Engine::Qemu) {
            peers::build_for_qemu(&core, folder.path())?;
        }
        if let Some(source) = peers::twin_source(workload).filter(|_| engines.contains(&Engine::C))
        {
            peers::build_twin(&source, folder.path())?;
        }
        Ok(Self { workload, folder, core, file })
    }

    fn run(&self, engine: Engine, host: &Host) -> Result<Run> {
        match (engine, engine.options(), &self.workload.origin) {
            (_, Some(options), _) => {
                Ok(process::s360jit(&mut Command::new(&host.s360jit), options, &self.file)?.0)
            }
            (Engine::Qemu, ..) => peers::qemu(self.folder.path()),
            (Engine::C, ..) => peers::twin(&self.workload.name, self.folder.path()),
            (.., Origin::Generated { scale }) => peers::hercules(&self.core, *scale),
            _ => peers::hercules(&self.core, 1),
        }
    }

    fn check(&self, Run { time, checksum }: Run) -> Result<Duration> {
        match self.workload.checksum {
            expected if expected == checksum => Ok(time),
            expected => Err(format!("the checksum is {checksum}, not {expected}").into()),
        }
    }
}

/// A line of a table of times.
pub trait Timed {
    fn name(&self) -> &str;
    fn seconds(&self, engine: Engine) -> Option<f64>;
    /// The engine's seconds, or the reason that there are none.
    fn cell(&self, engine: Engine) -> String;
}

impl Timed for Row<'_> {
    fn name(&self) -> &str {
        &self.workload.name
    }

    /// The best time. For a brief program it is the median, as the best of hundreds is a freak.
    fn seconds(&self, engine: Engine) -> Option<f64> {
        let Outcome::Times(times) = self.outcomes.get(&engine)? else { return None };
        let mut times = times.clone();
        times.sort();
        let rank = if self.workload.group == Group::Brief { times.len() / 2 } else { 0 };
        times.get(rank).map(Duration::as_secs_f64)
    }

    fn cell(&self, engine: Engine) -> String {
        match self.outcomes.get(&engine) {
            Some(Outcome::CannotRun) => "cannot run".into(),
            Some(Outcome::Fault(_)) => "FAILED".into(),
            _ => self.seconds(engine).map(|seconds| format!("{seconds:.3}")).unwrap_or_default(),
        }
    }
}

impl Row<'_> {
    pub fn faults(&self) -> Vec<String> {
        let fault = |(engine, outcome): (_, &Outcome)| match outcome {
            Outcome::Fault(cause) => Some(format!("{} on {engine}: {cause}", self.workload.name)),
            _ => None,
        };
        self.outcomes.iter().filter_map(fault).collect()
    }
}
