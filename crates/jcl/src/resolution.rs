//! Gives the operands of each step their meaning, and follows references to earlier steps.

use crate::condition::Condition;
use crate::dd::Context;
use crate::expansion::EXEC_KEYWORDS;
use crate::operands::text_of;
use crate::overrides::{WrittenDd, WrittenPart};
use crate::relation::Relation;
use crate::scope::{Path, Scope};
use crate::written::{Doubts, WrittenJob, WrittenStep};
use crate::{Cards, DataSetName, Dd, DdPart, Job, JobError, Place, Program, Step, batch, dd};
use std::sync::Arc;

pub fn job(written: WrittenJob) -> Result<Job, JobError> {
    let WrittenJob { name, place, operands, dds, steps, questions, doubts } = written;
    let paths: Vec<_> = steps.iter().map(|step| step.path.clone()).collect();
    let relations = questions.iter().map(|question| {
        let find = |name: &str| question.scope.find(name, &paths, &question.place);
        let earlier = question.scope.position;
        Relation::parse(&question.text, &question.place, earlier, &find).map(Arc::new)
    });
    let relations = relations.collect::<Result<Vec<_>, _>>()?;
    let (done, own, scope, is_searched, temporaries) = Default::default();
    let mut resolver =
        Resolver { paths, doubts, done, own, scope, place, is_searched, temporaries };

    let place = resolver.place.clone();
    let no_step = |name: &str| Err(place.error_at(name, "the COND of a job cannot name a step"));
    let condition = operands.get("COND").map(|value| Condition::parse(value, &place, no_step));
    let condition = resolver.doubts.excuse(condition.transpose())?.flatten().unwrap_or_default();
    let library = resolver.job_library(dds)?;
    for written in steps {
        let branches = written.branches.iter();
        let branches = branches.map(|&(at, is_then)| (relations[at].clone(), is_then)).collect();
        let mut step = Step { branches, ..resolver.step(written)? };
        if step.dd("STEPLIB").is_none() {
            step.dds.extend(library.clone());
        }
        resolver.done.push(step);
    }
    let Doubts { is_one_program, warnings } = resolver.doubts;
    let warnings = warnings.into_iter().map(JobError::into_warning).collect();
    Ok(Job {
        file: place.file.to_string(),
        name,
        steps: resolver.done,
        is_one_program,
        warnings,
        condition,
    })
}

struct Resolver {
    paths: Vec<Path>,
    doubts: Doubts,
    done: Vec<Step>,
    /// The present step's DD statements so far.
    own: Vec<Dd>,
    scope: Scope,
    /// The present statement.
    place: Place,
    /// Whether the DD statement in hand is SYSLIB, from which a step may need nothing.
    is_searched: bool,
    /// How many data sets have been given a name.
    temporaries: u32,
}

impl Resolver {
    fn job_library(&mut self, dds: Vec<WrittenDd>) -> Result<Option<Dd>, JobError> {
        let mut library = None;
        for dd in dds {
            if dd.name == "JOBLIB" {
                let resolved = self.dd(&dd);
                library = self.doubts.excuse(resolved)?;
            } else if dd.name != "JOBCAT" && dd.name != "SYSCHK" {
                let cause = format!("{} comes before the first EXEC statement", dd.name);
                let error = dd.place().error_at(&dd.name, cause);
                self.doubt(error.suggesting(&dd.name, ["JOBLIB"]))?;
            }
        }
        Ok(library)
    }

    fn step(&mut self, written: WrittenStep) -> Result<Step, JobError> {
        let WrittenStep { place, path, scope, operands, condition_place, dds, .. } = written;
        (self.scope, self.place) = (scope, place.clone());
        for (keyword, value) in operands.iter().filter(|it| !EXEC_KEYWORDS.contains(&it.0)) {
            let word = if keyword.is_empty() { value } else { keyword };
            let error = place.error_at(word, format!("{word} is not a keyword of EXEC PGM="));
            let is_assist_parm = self.doubts.is_one_program && keyword.starts_with("PARM.");
            if !is_assist_parm {
                self.doubt(error.suggesting(word, EXEC_KEYWORDS))?;
            }
        }
        let program = self.program(operands.get("PGM").unwrap_or(""))?;
        let find_step = |name: &str| self.scope.find_step(name, &self.paths, &condition_place);
        let condition = operands.get("COND");
        let condition = condition.map(|value| Condition::parse(value, &condition_place, find_step));
        let condition = self.doubts.excuse(condition.transpose())?.flatten().unwrap_or_default();
        let parm = ["PARM", "PARM.DATA", "PARM.GO"].iter().find_map(|it| operands.get(it));

        let (dds, postponed) = with_postponed_definitions(dds);
        for written in dds {
            let dd = self.dd(&written)?;
            // As on MVS, the first definition of a name is the one.
            if self.own.iter().any(|own| own.name == dd.name) {
                self.doubts.warnings.extend(lost_cards(&dd)?);
            } else {
                self.own.push(dd);
            }
        }
        Ok(Step {
            place,
            path,
            prepares_next: written.prepares_next,
            elsewhere: written.elsewhere,
            program,
            parm: parm.map(text_of),
            dds: std::mem::take(&mut self.own),
            postponed,
            condition,
            ..Step::default()
        })
    }

    fn program(&self, name: &str) -> Result<Program, JobError> {
        if !name.starts_with("*.") {
            return Ok(Program::Named(name.to_owned()));
        }
        Ok(Program::Member(Box::new(self.find(name)?)))
    }

    fn dd(&mut self, written: &WrittenDd) -> Result<Dd, JobError> {
        self.is_searched = written.name == "SYSLIB";
        let parts = written.parts.iter().map(|part| {
            self.place = part.place.clone();
            dd::part_of(part, self)
        });
        Ok(Dd { name: written.name.clone(), parts: parts.collect::<Result<_, _>>()? })
    }

    fn find(&self, reference: &str) -> Result<DdPart, JobError> {
        let names = reference.trim_start_matches("*.");
        let (dds, name, whose) = match names.rsplit_once('.') {
            Some((step, name)) => {
                let step = &self.done[self.scope.find_step(step, &self.paths, &self.place)?];
                (&step.dds, name, format!("the step {}", step.name()))
            }
            None => (&self.own, names, "so far this step".to_owned()),
        };
        let dd = dds.iter().find(|dd| dd.name == name).ok_or_else(|| {
            let error = self.place.error_at(reference, format!("{whose} has no DD named {name}"));
            error.suggesting(name, dds.iter().map(|dd| &*dd.name))
        })?;
        Ok(dd.parts[0].clone())
    }
}

impl Context for Resolver {
    fn referred(&mut self, reference: &str) -> Result<Option<DdPart>, JobError> {
        let found = self.find(reference);
        self.doubts.excuse(found)
    }

    fn doubt(&mut self, error: JobError) -> Result<(), JobError> {
        self.doubts.excuse::<()>(Err(error)).map(drop)
    }

    fn do_without(&mut self, error: JobError) -> Result<(), JobError> {
        if self.is_searched { self.doubt(error) } else { Err(error) }
    }

    fn new_temporary_name(&mut self) -> DataSetName {
        self.temporaries += 1;
        DataSetName { name: format!("&&{}", self.temporaries), member: None }
    }
}

/// Puts in the place of each `DDNAME=` the statements that it names, which lose their own name.
/// Also gives each name that was asked for, with the DD name that asked for just that.
fn with_postponed_definitions(mut dds: Vec<WrittenDd>) -> (Vec<WrittenDd>, Vec<(String, String)>) {
    let (mut postponed, mut at) = (Vec::new(), 0);
    while at < dds.len() {
        let waiting = std::mem::take(&mut dds[at].parts);
        let is_alone = waiting.len() == 1;
        for part in waiting {
            let wanted = part.operands.get("DDNAME").map(str::to_owned);
            let later = dds[at + 1..].iter().position(|dd| Some(&dd.name) == wanted.as_ref());
            let parts = match later {
                Some(later) => with_dcb_of(&part, dds.remove(at + 1 + later).parts),
                None => vec![part],
            };
            dds[at].parts.extend(parts);
            postponed.extend(wanted.filter(|_| is_alone).map(|name| (name, dds[at].name.clone())));
        }
        at += 1;
    }
    (dds, postponed)
}

fn with_dcb_of(waiting: &WrittenPart, mut parts: Vec<WrittenPart>) -> Vec<WrittenPart> {
    if let (Some(dcb), None) = (waiting.operands.get("DCB"), parts[0].operands.get("DCB")) {
        parts[0].operands.set("DCB", dcb);
    }
    parts
}

/// A warning for the cards of a DD name that is already defined, or an error if they end a source.
fn lost_cards(repeat: &Dd) -> Result<Option<JobError>, JobError> {
    let with_cards = repeat.parts.iter().filter_map(|part| Some((part, part.cards()?)));
    let mut cards = with_cards
        .flat_map(|(part, cards)| Cards::lines(cards).map(move |card| (&part.place.file, card)))
        .peekable();
    let Some(&(file, (line, card))) = cards.peek() else { return Ok(None) };
    let cause = format!("these cards are not read, as the step already has a {}", repeat.name);
    let error = Place::new(file.clone(), line, card).error(cause);
    let error = error.with_help("in-stream data ends at the first card that begins with // or /*");
    if cards.any(|(_, (_, card))| batch::is_end(card)) { Err(error) } else { Ok(Some(error)) }
}
