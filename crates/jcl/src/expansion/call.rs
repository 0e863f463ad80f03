//! The call of a procedure: its symbolic parameters, and what it overrides.

use super::{Exec, Expander, Frame, deeper};
use crate::card::Verb;
use crate::overrides::WrittenDd;
use crate::statement::{self, Statement};
use crate::written::WrittenStep;
use crate::{JobError, Place, built_in};
use std::collections::BTreeSet;
use std::rc::Rc;

/// The keywords of EXEC. On a call, any other is a symbolic parameter.
pub const KEYWORDS: [&str; 17] = [
    "PGM", "PROC", "PARM", "COND", "REGION", "TIME", "ACCT", "ADDRSPC", "CCSID", "DPRTY",
    "DYNAMNBR", "MEMLIMIT", "PERFORM", "RD", "REGIONX", "RLSTMOUT", "ROLL",
];

/// The steps that one call has made.
struct Called<'a> {
    procedure: &'a str,
    steps: &'a mut [WrittenStep],
    /// How many names of their paths come before those that the procedure gives.
    depth: usize,
    is_built_in: bool,
}

impl Expander<'_> {
    pub(super) fn call(&mut self, name: &str, exec: Exec, outer: &Frame) -> Result<(), JobError> {
        let (statements, is_built_in) = self.procedure(name, &exec)?;
        self.job.doubts.is_one_program |= is_built_in
            && built_in::assembles_and_runs(name)
            && self.has_one_exec
            && outer.depth == 0;
        let start = self.job.steps.len();
        let mut frame = Frame {
            symbols: exec.symbols.clone(),
            scope: outer.scope.clone(),
            call: Some(deeper(outer, format!("in {name}, which is called here"), &exec.place)?),
            depth: outer.depth + 1,
            outer_branches: self.branches.len(),
            pending: None,
        };
        frame.scope.calls.push(exec.name.clone());
        frame.scope.starts.push(start);

        let mentioned_outside = std::mem::take(&mut self.mentioned);
        let mut body = &statements[..];
        let mut known = BTreeSet::new();
        if let [header @ Statement { verb: Verb::Proc, .. }, rest @ ..] = body {
            for (symbol, default) in self.operands(header, &frame)?.iter() {
                frame.symbols.define(symbol, default);
                known.insert(symbol.to_owned());
            }
            body = rest;
        }
        if let [rest @ .., Statement { verb: Verb::Pend, .. }] = body {
            body = rest;
        }
        let (changes, parameters): (Vec<_>, Vec<_>) = (exec.operands.iter())
            .filter(|&(keyword, _)| !matches!(keyword, "" | "PROC"))
            .partition(|(keyword, _)| KEYWORDS.contains(&unqualified(keyword).0));
        parameters.iter().for_each(|(symbol, value)| frame.symbols.define(symbol, value));
        self.body(body, &mut frame)?;
        known.extend(self.mentioned.iter().cloned());
        self.mentioned.extend(mentioned_outside);

        // Each installation gave the built-in procedures parameters of its own.
        let unused = parameters.iter().find(|(symbol, _)| !is_built_in && !known.contains(*symbol));
        if let Some((symbol, _)) = unused {
            let cause = format!("the procedure {name} has no symbolic parameter {symbol}");
            let known = known.iter().map(String::as_str).chain(KEYWORDS);
            return Err(exec.place.error_at(symbol, cause).suggesting(symbol, known));
        }
        let steps = &mut self.job.steps[start..];
        let Some((_, earlier)) = steps.split_last_mut() else {
            return Err(exec.place.error_at(name, format!("the procedure {name} has no steps")));
        };
        earlier.iter_mut().for_each(|step| step.prepares_next = true);
        let depth = frame.scope.calls.len();
        let mut called = Called { procedure: name, steps, depth, is_built_in };
        // What is said of one step outweighs what is said of all.
        let (for_one, for_all): (Vec<_>, Vec<_>) =
            changes.into_iter().partition(|(keyword, _)| keyword.contains('.'));
        for (keyword, value) in for_all.into_iter().chain(for_one) {
            self.job.doubts.excuse(called.override_operand(keyword, value, &exec.place))?;
        }
        called.override_dds(exec.dds)
    }

    /// A procedure's statements, and whether it is built in.
    fn procedure(&mut self, name: &str, exec: &Exec) -> Result<(Rc<[Statement]>, bool), JobError> {
        if let Some(statements) = self.procedures.get(name) {
            return Ok((statements.clone(), false));
        } else if let Some(statements) = self.member(name, &exec.place)? {
            return Ok((statements, false));
        }
        let qualifiers = exec.dds.iter().filter_map(|dd| Some(dd.name.split_once('.')?.0));
        let Some(text) = built_in::text(name, qualifiers) else {
            let error = exec.place.error_at(name, format!("there is no procedure {name}"));
            let built_in = built_in::names();
            let known = self.procedures.keys().chain(&built_in).map(String::as_str);
            return Err(error.with_help(self.advice()).suggesting(name, known));
        };
        Ok((statement::read(&format!("built-in {name}"), &text)?.0.into(), true))
    }
}

impl Called<'_> {
    fn override_operand(&mut self, whole: &str, value: &str, at: &Place) -> Result<(), JobError> {
        let (keyword, qualifier) = unqualified(whole);
        let chosen = qualifier.map(|name| self.step(name, at)).transpose()?;
        for (number, step) in self.steps.iter_mut().enumerate() {
            if chosen.is_none_or(|chosen| chosen == number) {
                // PARM alone is for the first step, and takes away that of the others.
                let is_emptied = keyword == "PARM" && chosen.is_none() && number > 0;
                step.operands.set(keyword, if is_emptied { "" } else { value });
                if keyword == "COND" {
                    step.condition_place = at.clone();
                }
            }
        }
        Ok(())
    }

    /// A DD name with no step before it stays in the step of the last, at first the first.
    fn override_dds(&mut self, dds: Vec<WrittenDd>) -> Result<(), JobError> {
        let (mut number, mut seen) = (0, BTreeSet::new());
        for mut dd in dds {
            let qualifier = dd.take_qualifier()?;
            if !qualifier.is_empty() {
                number = self.step(&qualifier, dd.place())?;
            }
            if qualifier.is_empty() || dd.name != "SYSIN" {
                let step = self.steps[number].path[self.depth..].join(".");
                let later = self.steps[number + 1..].iter_mut();
                later.for_each(|later| later.elsewhere.push((dd.name.clone(), step.clone())));
            }
            let own = &mut self.steps[number].dds;
            let is_first = seen.insert((number, dd.name.clone()));
            match own.iter_mut().find(|own| is_first && own.name == dd.name) {
                Some(own) => own.override_with(dd),
                None => own.push(dd),
            }
        }
        Ok(())
    }

    fn step(&self, name: &str, place: &Place) -> Result<usize, JobError> {
        let names: Vec<_> =
            self.steps.iter().map(|step| step.path[self.depth..].join(".")).collect();
        let position = |is_meant: &dyn Fn(&str) -> bool| names.iter().position(|own| is_meant(own));
        let found = position(&|own| own == name)
            .or_else(|| position(&|own| own.rsplit('.').next() == Some(name)))
            .or_else(|| position(&|own| self.is_built_in && built_in::is_step(own, name)));
        found.ok_or_else(|| {
            let cause = format!("the procedure {} has no step {name}", self.procedure);
            place.error_at(name, cause).with_help(format!("its steps are {}", names.join(", ")))
        })
    }
}

/// The keyword and the step of `PARM.GO`.
fn unqualified(keyword: &str) -> (&str, Option<&str>) {
    keyword.split_once('.').map_or((keyword, None), |(keyword, step)| (keyword, Some(step)))
}
