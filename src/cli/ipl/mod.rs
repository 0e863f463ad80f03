//! `ipl`: a whole machine from its configuration to the last report.

mod arguments;

pub use arguments::{EXAMPLES, Ipl};

use super::regions::Notices;
use super::tracer::Tracer;
use super::{Status, interrupt, output, setup, state};
use crate::debugger::Debugger;
use crate::machine::Stop;
use crate::report::Profile;
use crate::terminal::{self, Eraser, PlainPanel};
use crate::text::counted;
use crate::{Error, Machine, RunOptions, input};
use s360jit_guest::{Attention, CodePage};
use s360jit_system::{Config, End, Operator, Options, Panel, Script, Stall, System};
use std::io::{self, BufRead, IsTerminal, Read};
use std::path::Path;
use std::time::Instant;

const LARGEST_TEXT: usize = 16 << 20;
/// A longer line is taken in pieces, so that endless input cannot fill memory.
const LONGEST_LINE: u64 = 1 << 16;

pub fn ipl(arguments: &Ipl) -> Result<Status, Error> {
    let mut machine = build(arguments)?;
    let started = Instant::now();
    let limit = setup::limit(arguments.execution.max_instructions, &machine);
    let mut profile = None;
    let stop = match arguments.debug {
        true => debug(&mut machine, limit),
        false => run(&mut machine, limit, arguments, &mut profile),
    };
    // What was printed before an error still belongs to the user.
    let closed = machine.finish(None, None);
    let elapsed = started.elapsed();
    let stop = stop.and_then(|stop| closed.map(|_| stop))?;
    if !arguments.debug {
        explain(&machine, stop);
    }
    if let Some(profile) = profile {
        let is_compiled = |at| machine.jit().is_some_and(|jit| jit.is_compiled(at));
        terminal::information(&profile.report(machine.symbols().get(), is_compiled));
    }
    if let Some(path) = &arguments.dump_storage {
        let size = machine.guest().model.storage_size() as usize;
        output::write_file(path, &machine.storage()[..size])?;
    }
    let status = status(&machine, stop);
    state::show_statistics(&machine, &arguments.execution.reports, elapsed);
    state::conclude(machine, &arguments.execution.reports).map(|()| status)
}

fn build(arguments: &Ipl) -> Result<Machine, Error> {
    let mut read = |path: &Path| read_text(path).map_err(|error| error.to_string());
    let config = Config::read(&arguments.config, &mut read).map_err(Error::usage)?;
    config.warnings.iter().for_each(|warning| terminal::warning(warning));
    let attention = Attention::default();
    let (operator, panel) = operator(arguments, &attention)?;
    let options = Options {
        ipl: arguments.address,
        clock: arguments.clock,
        is_snapshot: arguments.snapshot,
        traced: arguments.trace_devices.clone(),
        protected: Vec::from_iter(arguments.script.clone()),
    };
    let system = System::new(&config, options, operator, panel).map_err(Error::machine)?;
    let reports = &arguments.execution.reports;
    for path in [&reports.state, &arguments.dump_storage] {
        output::check_writable(path.as_deref(), system.inputs())?;
    }
    let options = RunOptions { is_debugged: arguments.debug, ..RunOptions::default() };
    let options = arguments.execution.apply_to(options);
    Ok(Machine::whole(system, attention, &options, arguments.debug || reports.profile))
}

fn read_text(path: &Path) -> Result<String, Error> {
    let bytes = input::read_at_most(path, LARGEST_TEXT, "a configuration or a script")?;
    s360jit_asm::decode_text(&bytes, CodePage::default())
        .map_err(|cause| Error::usage(format_args!("{}: {cause}", path.display())))
}

/// Under the debugger the terminal is not the operator's, who is asked for a line when one is needed.
fn operator(arguments: &Ipl, attention: &Attention) -> Result<(Operator, Box<dyn Panel>), Error> {
    let panel = PlainPanel::new(arguments.execution.reports.stats);
    let operator = match &arguments.script {
        Some(path) => {
            let script = Script::parse(&path.display().to_string(), &read_text(path)?);
            Operator::Script(script.map_err(Error::usage)?)
        }
        None if io::stdin().is_terminal() && !arguments.debug => {
            return Ok(terminal::attend(panel, attention.clone()));
        }
        None => Operator::Lines(Box::new(std::iter::from_fn(read_line))),
    };
    Ok((operator, Box::new(panel)))
}

fn read_line() -> Option<String> {
    if io::stdin().is_terminal() {
        terminal::say("The machine is idle. Type a line for its console, or a !command.");
    }
    let mut line = Vec::new();
    let read = interrupt::while_reading(|| {
        io::stdin().lock().take(LONGEST_LINE).read_until(b'\n', &mut line)
    });
    read.ok().filter(|&length| length > 0)?;
    Some(String::from_utf8_lossy(&line).trim_end_matches(['\r', '\n']).to_owned())
}

fn run(
    machine: &mut Machine,
    limit: u64,
    arguments: &Ipl,
    profile: &mut Option<Profile>,
) -> Result<Stop, Error> {
    let reports = &arguments.execution.reports;
    interrupt::end_run_on_interrupt(machine.guest().attention.clone());
    let mut notices = Notices::new(reports)?;
    let mut tracer = reports.wants_trace().then(|| Tracer::new(reports, machine)).transpose()?;
    machine.serve_events()?;
    if machine.guest().attention.take() {
        return Ok(Stop::Interrupted);
    }
    *profile = reports.profile.then(|| machine.fork(0).map(Profile::new)).transpose()?;
    let mut observer = |machine: &mut Machine| {
        for notice in machine.take_notices() {
            notices.handle(notice, machine)?;
        }
        let (history, count) = (machine.history(), machine.instructions());
        profile.as_mut().map_or(Ok(()), |profile| profile.catch_up(history, count))
    };
    match &mut tracer {
        Some(tracer) => tracer.run(machine, limit, &mut observer),
        None => machine.run_until(limit, &mut observer),
    }
}

fn debug(machine: &mut Machine, limit: u64) -> Result<Stop, Error> {
    interrupt::pause_on_interrupt(machine.guest().attention.clone());
    machine.serve_events()?;
    let refusal = "a whole machine cannot start afresh; reverse-continue goes back through its run";
    Debugger::new(machine, &mut || Err(Error::usage(refusal)), limit, Eraser::default()).run();
    Ok(Stop::Ended)
}

fn explain(machine: &Machine, stop: Stop) {
    let count = counted(machine.instructions(), "instruction");
    let cause = match stop {
        Stop::Interrupted => format!("interrupted after {count}"),
        _ => format!("stopped: reached the limit of {count}"),
    };
    match (machine.system_end(), machine.stoppage(cause)) {
        (Some(End::Quit), _) | (_, None) => {}
        (Some(End::Stall(Stall::DisabledWait)), Some(report)) => terminal::information(&report),
        (_, Some(report)) => terminal::failure(&report),
    }
}

fn status(machine: &Machine, stop: Stop) -> Status {
    match (machine.system_end(), stop) {
        (Some(End::Stall(stall) | End::Disappointed { stall, .. }), _) if stall.is_limit() => {
            Status::LIMIT
        }
        (Some(End::Quit | End::Stall(Stall::DisabledWait)), _) | (None, Stop::Ended) => {
            Status::SUCCESS
        }
        (Some(_), _) => Status::ABEND,
        (None, Stop::Interrupted) => Status::INTERRUPTED,
        (None, _) => Status::LIMIT,
    }
}
