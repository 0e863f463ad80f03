//! The end of a run: how it came about, and what is left to do.

use super::Machine;
use super::stoppage::stoppage;
use super::surroundings::Surroundings;
use crate::inspect::{Branch, Past, Recent, Symbols};
use crate::outcome::Ending;
use crate::report::{self, Report};
use crate::text::counted;
use crate::{Error, Outcome};
use s360jit_guest::{Op, Psw};
use s360jit_hosted::{End, Limit, Trail};

impl Machine {
    pub(crate) fn explanation(&self, symbols: &Symbols, past: &Past) -> Report {
        let count = counted(self.instructions(), "instruction");
        let limit = format!("stopped: reached the limit of {count}");
        if let Some(report) = self.stoppage(limit.clone()) {
            return report;
        }
        let headline = match self.ending() {
            None => limit,
            Some(ending) => match &ending.end {
                End::Abend(abend) => {
                    let supervisor = self.surroundings.supervisor();
                    let has_given_out = &|at| supervisor.is_some_and(|it| it.has_given_out(at));
                    let scope = self.scope(symbols, self.guest().cpu.psw.address);
                    return report::abend(scope, past, abend, ending.exit, has_given_out);
                }
                End::Limit(_) => format!("stopped: {} after {count}", ending.summary()),
                _ => {
                    return Report::new(format!("The program {} after {count}.", ending.summary()));
                }
            },
        };
        report::looping(headline, self.guest(), symbols, &past.recent)
    }

    /// The report on a whole machine, if this is one. `cause` heads it unless the machine has ended.
    pub(crate) fn stoppage(&self, cause: String) -> Option<Report> {
        Some(stoppage(cause, self.surroundings.system()?, self.guest(), self.symbols().get()))
    }

    /// How a whole machine ended, if it is at that moment.
    pub(crate) fn system_end(&self) -> Option<&s360jit_system::End> {
        self.ending().and(self.surroundings.system()?.end())
    }

    pub(crate) fn outcome(&self) -> Outcome {
        self.ending().map_or(Outcome::Limit, Ending::outcome)
    }

    /// How the program ended, if the machine is at that moment.
    pub(crate) fn ending(&self) -> Option<&Ending> {
        self.ending.as_ref().filter(|_| self.instructions() == self.frontier)
    }

    /// Lets the environment close its files and print its dump, once. Returns its closing lines.
    ///
    /// `limit` is what stopped a program that has not ended, and `past` saves a second replay.
    pub(crate) fn finish(
        &mut self,
        limit: Option<Limit>,
        past: Option<&Past>,
    ) -> Result<Vec<String>, Error> {
        if let Surroundings::System(system) = &mut self.surroundings {
            system.close().map_err(Error::machine)?;
        }
        if std::mem::replace(&mut self.is_finished, true) {
            return Ok(Vec::new());
        }
        let last_failed = self.ending().is_some_and(Ending::last_failed);
        let end = self.ending().map(|ending| ending.end.clone()).or(limit.map(End::Limit));
        let Self { program, player, history, surroundings, .. } = self;
        let Some(supervisor) = surroundings.supervisor_mut() else { return Ok(Vec::new()) };
        let mut failure = None;
        let trail = || match past {
            Some(past) => trail(&past.recent),
            None => Past::replay(player, history, &program.symbols(), last_failed)
                .map(|past| trail(&past.recent))
                .map_err(|error| failure = Some(error))
                .unwrap_or_default(),
        };
        let lines = supervisor.finish(end.as_ref(), &player.guest, trail).map_err(Error::host)?;
        failure.map_or(Ok(lines), Err)
    }
}

/// The last instructions and branches as ASSIST's dump lists them.
fn trail(recent: &Recent) -> Trail {
    let instructions = recent.steps.iter().flat_map(|step| {
        let target = step
            .executed
            .filter(|_| step.op != Some(Op::EX))
            .map(|address| (Psw { address, ..step.cpu.psw }, step.instruction));
        [(step.cpu.psw, step.fetched)].into_iter().chain(target)
    });
    let branches = recent.branches.iter().map(|Branch { step, .. }| {
        (Psw { address: step.acting_address(), ..step.cpu.psw }, step.instruction)
    });
    Trail { instructions: instructions.collect(), branches: branches.collect() }
}

/// A program that was stopped for good still has its files closed.
impl Drop for Machine {
    fn drop(&mut self) {
        if let Some(supervisor) = self.surroundings.supervisor_mut().filter(|_| !self.is_finished) {
            _ = supervisor.finish(None, &self.player.guest, Trail::default);
        }
    }
}
