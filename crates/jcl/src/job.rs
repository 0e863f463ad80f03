//! A job and its steps, with nothing left to expand.

use crate::condition::{AfterAbend, Condition};
use crate::relation::Relation;
use crate::{Bypass, Completion, Dd, DdPart, Place};
use s360jit_asm::Diagnostic;
use std::sync::Arc;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Job {
    /// The file that holds it, for messages.
    pub file: String,
    /// It is empty if there is no JOB statement.
    pub name: String,
    /// Never empty.
    pub steps: Vec<Step>,
    /// Whether its only EXEC statement asks for ASSIST, or for a built-in procedure that assembles
    /// a program and runs it.
    pub is_one_program: bool,
    pub warnings: Vec<Diagnostic>,
    pub(crate) condition: Condition,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Step {
    /// Its EXEC statement.
    pub place: Place,
    /// The names of the calls that lead to it, and then its own. Any may be empty.
    pub path: Vec<String>,
    /// Whether it is in a procedure, and another step of that call follows.
    pub prepares_next: bool,
    pub program: Program,
    pub parm: Option<String>,
    /// JOBLIB is among them if the job has one and the step has no STEPLIB.
    pub dds: Vec<Dd>,
    /// For each `DDNAME=`, the name that it asks for and the DD name that stands for it.
    pub postponed: Vec<(String, String)>,
    /// The DD names that its call gives to other steps, each with the name of that step.
    pub(crate) elsewhere: Vec<(String, String)>,
    pub(crate) condition: Condition,
    /// The IF statements around it, each with whether the step is in its THEN clause.
    pub(crate) branches: Vec<(Arc<Relation>, bool)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Program {
    Named(String),
    /// The member that an earlier step's DD statement names: `PGM=*.LKED.SYSLMOD`.
    Member(Box<DdPart>),
}

impl Default for Program {
    fn default() -> Self {
        Self::Named(String::new())
    }
}

impl Job {
    /// A job that has only this step.
    pub fn of_step(step: Step) -> Self {
        Self { steps: vec![step], ..Self::default() }
    }

    pub fn has_condition(&self) -> bool {
        self.condition != Condition::default()
    }

    /// Why the step after those that have ended does not run, if it does not.
    pub fn bypass(&self, earlier: &[Completion]) -> Option<Bypass> {
        let step = &self.steps[earlier.len()];
        let by_code = |condition: &Condition, is_for_job| {
            let (test, step, code) = condition.satisfied(earlier)?;
            let (test, step) = (test.to_owned(), self.steps[step].name());
            Some(Bypass::Code { test, step, code, is_for_job })
        };
        let by_branch = || {
            let is_shut =
                |(relation, is_then): &&(Arc<Relation>, bool)| relation.holds(earlier) != *is_then;
            let (relation, is_then) = step.branches.iter().find(is_shut)?;
            Some(Bypass::Branch { relation: relation.text.clone(), holds: !is_then })
        };
        let by_abend = || {
            let failed = earlier.iter().position(|step| step.abend().is_some());
            let is_foreseen = step.branches.iter().any(|(relation, _)| relation.minds_abends);
            match (failed, step.condition.after_abend) {
                (Some(failed), AfterAbend::Never) if !is_foreseen => {
                    Some(Bypass::Abend { step: self.steps[failed].name() })
                }
                (None, AfterAbend::Only) => Some(Bypass::NoAbend),
                _ => None,
            }
        };
        let by_own_code = || by_code(&step.condition, false);
        by_code(&self.condition, true).or_else(by_abend).or_else(by_branch).or_else(by_own_code)
    }
}

impl Step {
    /// A step with no DD statements, which no card asks for.
    pub fn running(program: &str) -> Self {
        Self { program: Program::Named(program.to_owned()), ..Self::default() }
    }

    /// Whether an EXEC statement asks for it, and not the user alone.
    pub fn is_written(&self) -> bool {
        self.place.line > 0
    }

    /// A name such as `BUILD.LKED`. A step that has none goes by its program's.
    pub fn name(&self) -> String {
        let names: Vec<_> = self.path.iter().filter(|name| !name.is_empty()).cloned().collect();
        if names.is_empty() { self.program_name().to_owned() } else { names.join(".") }
    }

    /// Whether a name is this step's, whole or without the calls that lead to it.
    pub fn is_named(&self, name: &str) -> bool {
        format!(".{}", self.name()).ends_with(&format!(".{}", name.to_uppercase()))
    }

    pub fn program_name(&self) -> &str {
        match &self.program {
            Program::Named(name) => name,
            Program::Member(part) => {
                part.data_set().and_then(|name| name.member.as_deref()).unwrap_or("")
            }
        }
    }

    pub fn dd(&self, name: &str) -> Option<&Dd> {
        self.dds.iter().find(|dd| dd.name == name)
    }

    /// What the job may have meant, when the program asks for a DD name that the step lacks.
    pub fn advice_for_missing(&self, wanted: &str) -> Option<String> {
        if let Some((_, other)) = self.elsewhere.iter().find(|(name, _)| name == wanted) {
            let own = self.path.last()?;
            return Some(format!(
                "the job's //{wanted} belongs to the step {other}; write //{own}.{wanted}"
            ));
        }
        let near = s360jit_link::nearest_name(wanted, self.dds.iter().map(|dd| &*dd.name))?;
        let part = &self.dd(near)?.parts[0];
        part.place
            .is_in_job()
            .then(|| format!("{} has {near}; did you mean {wanted} there?", part.place))
    }

    /// Whether only an abend can keep it from running.
    pub fn is_unconditional(&self) -> bool {
        self.branches.is_empty() && self.condition == Condition::default()
    }
}
