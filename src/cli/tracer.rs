//! `--trace`: steps through the part of a run that is traced, and runs the rest at full speed.

use super::arguments::ReportArgs;
use crate::history::Stride;
use crate::inspect::{Scope, Step};
use crate::machine::{Observer, Stop};
use crate::{Error, Machine, report};
use s360jit_guest::{Address, AddressRange, Marks};
use std::io::{self, BufWriter, Write};

pub struct Tracer {
    code: AddressRange,
    /// The counts of instructions that have run before the first and after the last traced one.
    moments: std::ops::Range<u64>,
    output: BufWriter<io::Stderr>,
}

impl ReportArgs {
    pub fn wants_trace(&self) -> bool {
        self.trace || self.trace_range.is_some() || self.trace_steps.is_some()
    }
}

impl Tracer {
    pub fn new(arguments: &ReportArgs, machine: &Machine) -> Result<Self, Error> {
        let code = match &arguments.trace_range {
            Some((from, to)) => code_between(
                machine.scope(machine.symbols().get(), machine.guest().cpu.psw.address),
                from,
                to,
            )
            .map_err(|cause| Error::usage(format!("--trace-range: {cause}")))?,
            None => AddressRange::ALL,
        };
        let (first, last) = arguments.trace_steps.unwrap_or((1, u64::MAX));
        let moments = first.saturating_sub(1)..last;
        Ok(Self { code, moments, output: BufWriter::new(io::stderr()) })
    }

    pub fn run(
        &mut self,
        machine: &mut Machine,
        limit: u64,
        observer: &mut Observer,
    ) -> Result<Stop, Error> {
        let (start, end) = (self.moments.start.min(limit), self.moments.end.min(limit));
        let mut stop = machine.run_until(start, observer)?;
        if stop == Stop::Limit {
            let marks = (!self.code.is_all()).then_some((self.code, Marks::BREAKPOINT));
            machine.set_traps(Vec::from_iter(marks));
            stop = self.trace_until(machine, end, observer)?;
            machine.set_traps(Vec::new());
            self.flush()?;
        }
        if stop == Stop::Limit { machine.run_until(limit, observer) } else { Ok(stop) }
    }

    fn trace_until(
        &mut self,
        machine: &mut Machine,
        end: u64,
        observer: &mut Observer,
    ) -> Result<Stop, Error> {
        while machine.instructions() < end {
            let stop = if self.code.covers(machine.guest().cpu.psw.address, 1) {
                let stop = self.trace_one(machine)?;
                observer(machine)?;
                stop.or_else(|| machine.guest().attention.take().then_some(Stop::Interrupted))
            } else {
                Some(machine.run_until(end, observer)?).filter(|&stop| stop != Stop::Breakpoint)
            };
            if let Some(stop) = stop {
                return Ok(stop);
            }
        }
        Ok(Stop::Limit)
    }

    fn trace_one(&mut self, machine: &mut Machine) -> Result<Option<Stop>, Error> {
        let (step, table) = (Step::next_of(machine.guest()), machine.symbols());
        let (stop, written) = machine.recording_writes(|machine| machine.advance(Stride::Step));
        if machine.instructions() > step.cpu.instructions {
            let line = report::traced_step(table.get(), &step, machine.guest(), &written);
            writeln!(self.output, "{line}").map_err(failed)?;
        }
        // The guest's output follows the line of the instruction that printed it.
        if machine.guest().model.is_whole() {
            self.flush()?;
        } else if step.may_do_io() {
            self.flush()?;
            machine.flush()?;
        }
        stop
    }

    fn flush(&mut self) -> Result<(), Error> {
        self.output.flush().map_err(failed)
    }
}

fn failed(error: io::Error) -> Error {
    Error::writing(&"the trace", &error)
}

/// The code from one place to another, both included. An empty bound is the program's own.
fn code_between(scope: Scope, from: &str, to: &str) -> Result<AddressRange, String> {
    let extent = Some(scope.symbols.image().extent).filter(|extent| extent.length != 0);
    let extent = extent.unwrap_or(AddressRange::ALL);
    let bound = |text: &str, default| if text.is_empty() { Ok(default) } else { scope.place(text) };
    let program_end = extent.start + extent.length - 1;
    let (first, last): (Address, _) = (bound(from, extent.start)?, bound(to, program_end)?);
    if first > last {
        return Err(format!("{from} comes after {to}"));
    }
    // The last place takes in the rest of its line, which may be a macro.
    let statements = scope.symbols.statements().iter().filter(|later| later.range.start > last);
    let line = scope.symbols.statement_at(last);
    let rest = statements.take_while(|later| line.is_some_and(|line| line.is_on_same_line(later)));
    let last = rest.last().map_or(last, |statement| statement.range.start);
    Ok(AddressRange::new(first, last.distance_from(first) + 1))
}
