//! Follows a job's statements through procedures, INCLUDE, SET and IF, to a flat list of steps.

mod call;
mod library;

pub use call::KEYWORDS as EXEC_KEYWORDS;
pub use library::{Libraries, Member};

use crate::card::Verb;
use crate::operands::{Operands, items, unquoted};
use crate::overrides::{WrittenDd, add_statement};
use crate::place::Call;
use crate::scope::Scope;
use crate::statement::Statement;
use crate::symbols::{Symbols, mentions};
use crate::written::{Question, WrittenJob, WrittenStep};
use crate::{JobError, Place, built_in, dd};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

/// Procedures and INCLUDE groups within each other, and also IF statements. MVS has both limits.
const MAX_DEPTH: usize = 15;
const MAX_STEPS: usize = 255;
const MAX_EXPANDED_STATEMENTS: usize = 200_000;

/// The statements that the jobs of one file have come to.
#[derive(Default)]
pub struct Budget(usize);

pub fn expand(
    statements: &[Statement],
    libraries: &mut dyn Libraries,
    budget: &mut Budget,
) -> Result<WrittenJob, JobError> {
    let mut execs =
        statements.iter().filter(|each| matches!(each.verb, Verb::Exec | Verb::Include));
    let has_one_exec = execs.next().is_some() && execs.next().is_none();
    let (job, procedures, members, order, branches, mentioned) = Default::default();
    let mut expander = Expander {
        libraries,
        budget,
        has_one_exec,
        job,
        procedures,
        members,
        order,
        branches,
        mentioned,
    };
    expander.job.place = statements[0].place.clone();
    expander.body(statements, &mut Frame::default())?;
    if expander.job.steps.is_empty() {
        return Err(expander.job.place.error("the job has no EXEC statement"));
    }
    Ok(expander.job)
}

struct Expander<'a> {
    libraries: &'a mut dyn Libraries,
    budget: &'a mut Budget,
    has_one_exec: bool,
    job: WrittenJob,
    /// The in-stream procedures.
    procedures: BTreeMap<String, Rc<[Statement]>>,
    /// The members that have been read from libraries.
    members: BTreeMap<String, Rc<[Statement]>>,
    /// The libraries that JCLLIB names.
    order: Vec<String>,
    branches: Vec<(usize, bool)>,
    /// The symbols that the statements of the present call have named.
    mentioned: BTreeSet<String>,
}

/// The job's own statements, or those of one call of a procedure.
#[derive(Default)]
struct Frame {
    symbols: Symbols,
    scope: Scope,
    call: Option<Arc<Call>>,
    depth: usize,
    /// The IF statements that were open when the call began.
    outer_branches: usize,
    /// The last EXEC statement, which waits for the end of its DD statements.
    pending: Option<Exec>,
}

struct Exec {
    place: Place,
    name: String,
    operands: Operands,
    dds: Vec<WrittenDd>,
    /// The symbols as they stood, which a SET among the DD statements does not change for it.
    symbols: Symbols,
}

impl Expander<'_> {
    /// Follows a job or a procedure to its end.
    fn body(&mut self, statements: &[Statement], frame: &mut Frame) -> Result<(), JobError> {
        self.follow(statements, frame)?;
        self.conclude_exec(frame)?;
        match self.branches[frame.outer_branches..].last() {
            Some(&(open, _)) => Err(self.job.questions[open].place.error("this IF has no ENDIF")),
            None => Ok(()),
        }
    }

    fn follow(&mut self, mut rest: &[Statement], frame: &mut Frame) -> Result<(), JobError> {
        while let Some((written, after)) = rest.split_first() {
            rest = after;
            let statement = Statement {
                place: written.place.reached_by(frame.call.as_ref()),
                ..written.clone()
            };
            self.budget.0 += 1;
            if self.budget.0 > MAX_EXPANDED_STATEMENTS {
                let what = "statements, with those of procedures";
                return Err(statement.place.limit(what, MAX_EXPANDED_STATEMENTS));
            }
            if statement.verb == Verb::Proc {
                rest = self.define_procedure(written, rest, frame)?;
            } else {
                self.obey(statement, frame)?;
            }
        }
        Ok(())
    }

    fn obey(&mut self, statement: Statement, frame: &mut Frame) -> Result<(), JobError> {
        if matches!(statement.verb, Verb::Exec | Verb::If | Verb::Else | Verb::Endif) {
            self.conclude_exec(frame)?;
        }
        let Statement { place, name, verb, .. } = statement.clone();
        match verb {
            Verb::Job if frame.depth > 0 => Err(place.error("a JOB statement cannot stand here"))?,
            Verb::Job => {
                let operands = self.operands(&statement, frame)?;
                operands.get("USER").inspect(|user| frame.symbols.define("SYSUID", user));
                (self.job.name, self.job.operands) = (name, operands);
            }
            Verb::Exec => {
                let operands = self.operands(&statement, frame)?;
                let symbols = frame.symbols.clone();
                frame.pending = Some(Exec { place, name, operands, dds: Vec::new(), symbols });
            }
            Verb::Dd => self.add_dd(statement, frame)?,
            Verb::Set => {
                for (symbol, value) in self.operands(&statement, frame)?.iter() {
                    if symbol.is_empty() {
                        return Err(place.error_at(value, "SET takes operands such as NAME=VALUE"));
                    }
                    frame.symbols.define(symbol, value);
                }
            }
            Verb::Jcllib => {
                let operands = self.operands(&statement, frame)?;
                let order =
                    operands.get("ORDER").ok_or_else(|| place.error("JCLLIB needs ORDER="))?;
                for name in items(order).into_iter().map(unquoted) {
                    let refusal =
                        || place.error_at(&name, format!("'{name}' is not a data set name"));
                    self.order.push(dd::data_set_name(&name).ok_or_else(refusal)?.name);
                }
            }
            Verb::Include => self.include(&statement, frame)?,
            Verb::If | Verb::Else | Verb::Endif => self.branch(&statement, frame)?,
            Verb::Pend => return Err(place.error("this PEND follows no PROC statement")),
            Verb::Proc | Verb::Ignored | Verb::Refused => {}
        }
        Ok(())
    }

    fn substituted(&mut self, statement: &Statement, frame: &Frame) -> Result<String, JobError> {
        self.mentioned.extend(mentions(&statement.field).map(|(_, name)| name.to_owned()));
        frame.symbols.substitute(&statement.field, &statement.place)
    }

    fn operands(&mut self, statement: &Statement, frame: &Frame) -> Result<Operands, JobError> {
        let field = self.substituted(statement, frame)?;
        Operands::parse(&field).map_err(|cause| statement.place.error(cause))
    }

    fn add_dd(&mut self, statement: Statement, frame: &mut Frame) -> Result<(), JobError> {
        let operands = self.operands(&statement, frame)?;
        let dds = match &mut frame.pending {
            Some(exec) => &mut exec.dds,
            None if statement.data.is_some() => {
                return Err(statement.place.error("these cards come before the EXEC statement"));
            }
            None if frame.scope.calls.is_empty() && self.job.steps.is_empty() => &mut self.job.dds,
            None => {
                return Err(statement.place.error("this DD statement follows no EXEC statement"));
            }
        };
        add_statement(dds, statement, operands)
    }

    fn branch(&mut self, statement: &Statement, frame: &Frame) -> Result<(), JobError> {
        let (place, depth) = (statement.place.clone(), self.branches.len());
        match (statement.verb, self.branches[frame.outer_branches..].last_mut()) {
            (Verb::If, _) if depth == MAX_DEPTH => {
                return Err(place.limit("IF statements within each other", MAX_DEPTH));
            }
            (Verb::If, _) => {
                let (text, scope) = (self.substituted(statement, frame)?, self.scope(frame));
                self.branches.push((self.job.questions.len(), true));
                self.job.questions.push(Question { place, scope, text });
            }
            (Verb::Else, Some((_, is_then @ true))) => *is_then = false,
            (Verb::Else, _) => return Err(place.error_at("ELSE", "this ELSE belongs to no IF")),
            (_, Some(_)) => _ = self.branches.pop(),
            (_, None) => return Err(place.error_at("ENDIF", "this ENDIF belongs to no IF")),
        }
        Ok(())
    }

    fn scope(&self, frame: &Frame) -> Scope {
        Scope { position: self.job.steps.len(), ..frame.scope.clone() }
    }

    /// Notes an in-stream procedure, and gives the statements after its PEND.
    fn define_procedure<'s>(
        &mut self,
        header: &Statement,
        rest: &'s [Statement],
        frame: &Frame,
    ) -> Result<&'s [Statement], JobError> {
        let place = header.place.reached_by(frame.call.as_ref());
        let end = rest.iter().position(|each| matches!(each.verb, Verb::Pend | Verb::Proc));
        let end = end.filter(|&end| rest[end].verb == Verb::Pend);
        let end = end.ok_or_else(|| place.error("this procedure has no PEND"))?;
        if header.name.is_empty() {
            return Err(place.error("a procedure in a job needs a name before PROC"));
        }
        let statements = || std::iter::once(header).chain(&rest[..end]).cloned().collect();
        self.procedures.entry(header.name.clone()).or_insert_with(statements);
        Ok(&rest[end + 1..])
    }

    fn conclude_exec(&mut self, frame: &mut Frame) -> Result<(), JobError> {
        let Some(mut exec) = frame.pending.take() else { return Ok(()) };
        let procedure = exec.operands.get("PROC").or(exec.operands.get("")).map(str::to_owned);
        match (exec.operands.get("PGM"), procedure) {
            (None, None) => Err(exec.place.error("EXEC names no program and no procedure")),
            (None, Some(procedure)) => self.call(&procedure, exec, frame),
            (Some(program), _) => {
                self.job.doubts.is_one_program |=
                    program == built_in::ASSIST && self.has_one_exec && frame.depth == 0;
                for dd in &mut exec.dds {
                    let qualifier = dd.take_qualifier()?;
                    if !qualifier.is_empty() && program != built_in::ASSIST {
                        let cause = format!("this step calls no procedure, so has no {qualifier}");
                        let error = dd.place().error_at(&qualifier, cause);
                        return Err(error.with_help(format!("write //{}", dd.name)));
                    }
                }
                self.add_step(exec, frame)
            }
        }
    }

    fn add_step(&mut self, exec: Exec, frame: &Frame) -> Result<(), JobError> {
        let Exec { place, name, operands, dds, .. } = exec;
        if self.job.steps.len() == MAX_STEPS {
            return Err(place.limit("steps in a job", MAX_STEPS));
        }
        self.job.steps.push(WrittenStep {
            condition_place: place.clone(),
            place,
            path: frame.scope.calls.iter().cloned().chain([name]).collect(),
            scope: self.scope(frame),
            operands,
            dds,
            branches: self.branches.clone(),
            prepares_next: false,
            elsewhere: Vec::new(),
        });
        Ok(())
    }
}

fn deeper(frame: &Frame, caption: String, place: &Place) -> Result<Arc<Call>, JobError> {
    if frame.depth == MAX_DEPTH {
        return Err(place.limit("procedures and INCLUDE groups within each other", MAX_DEPTH));
    }
    Ok(Arc::new(Call { caption, place: place.clone() }))
}
