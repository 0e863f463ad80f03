//! From statements to a job: which step it is, and what each DD statement is for.

use super::Kind;
use super::statement::{Statement, second_job};
use super::{Cards, Definition, Fault, Job, Part, batch, dd};
use std::collections::HashSet;

/// Load libraries and dump files, which a run has no use for.
const UNUSED_DD_NAMES: [&str; 6] =
    ["JOBLIB", "STEPLIB", "SYSLIB", "SYSUDUMP", "SYSABEND", "SYSMDUMP"];
const LONGEST_NAME: usize = 8;

/// The steps of an assemble-link-go procedure. ASSIST's one step is `Go`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Phase {
    Assemble,
    Link,
    Go,
}

pub fn job_of(statements: Vec<Statement>) -> Result<Job, Fault> {
    let mut execs = statements.iter().enumerate().filter(|(_, each)| each.operation == "EXEC");
    if let Some(job) = statements.iter().skip(1).find(|each| each.operation == "JOB") {
        return Err(second_job(job.line));
    }
    let first_line = statements.first().map_or(1, |first| first.line);
    let no_step = || Fault::at(first_line, "the job has no EXEC statement");
    let (position, exec) = execs.next().ok_or_else(no_step)?;
    let mut job = Job::new(kind_of(exec)?);
    if let Some((_, second)) = execs.next() {
        return Err(Fault::at(second.line, "a second EXEC is not supported: a job has one step"));
    }
    if let Some(early) = statements[..position].iter().find(|each| each.data.is_some()) {
        return Err(Fault::at(early.line, "these cards come before the EXEC statement"));
    }
    let parm_keywords: &[&str] = match job.kind {
        Kind::Assist => &["PARM", "PARM.DATA", "PARM.GO"],
        Kind::Os => &["PARM.GO", "PARM.G"],
    };
    job.parm = parm_keywords.iter().find_map(|keyword| exec.operands.keyword(keyword));

    let mut seen = HashSet::new();
    for (phase, definition) in definitions(job.kind, &statements[position + 1..])? {
        // As on MVS, the first definition of a name is the one.
        if !seen.insert((phase, definition.name.clone())) {
            job.doubts.extend(lost_cards(&definition)?);
            continue;
        }
        let is_source_step = phase == Phase::Assemble || job.kind == Kind::Assist;
        match (phase, &*definition.name) {
            (_, "SYSIN") if is_source_step => job.source = definition.parts,
            (Phase::Link, "SYSIN") => job.entry = entry_of(&definition.parts)?,
            (Phase::Go, name) if !UNUSED_DD_NAMES.contains(&name) => {
                job.definitions.push(definition);
            }
            _ => {}
        }
    }
    if job.source.is_empty() {
        return Err(Fault::at(exec.line, "the step has no source: add //SYSIN DD * before it"));
    }
    if job.kind == Kind::Assist {
        take_batch_cards(&mut job)?;
    }
    Ok(job)
}

fn kind_of(exec: &Statement) -> Result<Kind, Fault> {
    const SUPPORTED: &str = "only PGM=ASSIST and procedures such as ASMFCLG and ASMACLG are";
    let procedure = exec.operands.keyword("PROC");
    let procedure = procedure.as_deref().or(exec.operands.first_positional()).unwrap_or("");
    let assembles = procedure.starts_with("ASM") || procedure.starts_with("HLASM");
    let cause = match exec.operands.keyword("PGM").as_deref() {
        Some("ASSIST") => return Ok(Kind::Assist),
        Some(program) => format!("PGM={program} is not supported: {SUPPORTED}"),
        None if procedure == "ASSIST" => return Ok(Kind::Assist),
        None if assembles && procedure.ends_with('G') => return Ok(Kind::Os),
        None if procedure.is_empty() => "EXEC names no program and no procedure".to_owned(),
        None => format!("the procedure {procedure} is not supported: {SUPPORTED}"),
    };
    Err(Fault::at(exec.line, cause))
}

/// Gathers concatenations. A DD name with no step before it stays in the step of the last.
fn definitions(kind: Kind, statements: &[Statement]) -> Result<Vec<(Phase, Definition)>, Fault> {
    let mut phase = if kind == Kind::Assist { Phase::Go } else { Phase::Assemble };
    let mut all: Vec<(Phase, Definition)> = Vec::new();
    for statement in statements {
        let fault = |cause: String| Fault::at(statement.line, cause);
        let (part, attributes) = dd::part_of(statement)?;
        if statement.name.is_empty() {
            let first = || fault("the first DD statement of the step has no name".to_owned());
            all.last_mut().ok_or_else(first)?.1.parts.push(part);
            continue;
        }
        let (step, name) = statement.name.split_once('.').unwrap_or(("", &statement.name));
        phase = match step {
            _ if step.is_empty() || kind == Kind::Assist => phase,
            "ASM" | "C" | "A" => Phase::Assemble,
            "LKED" | "LINK" | "L" => Phase::Link,
            "GO" | "G" => Phase::Go,
            _ => return Err(fault(format!("the step {step} is not ASM, LKED or GO"))),
        };
        if name.is_empty() || name.len() > LONGEST_NAME {
            return Err(fault(format!("the DD name '{name}' must have 1 to 8 characters")));
        }
        all.push((phase, Definition { name: name.to_owned(), parts: vec![part], attributes }));
    }
    Ok(all)
}

/// A warning for the cards of a DD name that is already defined, or an error if they end a source.
fn lost_cards(repeat: &Definition) -> Result<Option<Fault>, Fault> {
    let mut cards = repeat.parts.iter().filter_map(in_stream).flat_map(Cards::lines).peekable();
    let Some(&(line, _)) = cards.peek() else { return Ok(None) };
    let cause = format!(
        "these cards are not read, as the step already has a {}; in-stream data ends at the first \
         card that begins with // or /*",
        repeat.name
    );
    let fault = Fault::at(line, cause);
    if cards.any(|(_, card)| batch::is_end(card)) { Err(fault) } else { Ok(Some(fault)) }
}

/// Obeys the linkage editor's control statements.
fn entry_of(parts: &[Part]) -> Result<Option<String>, Fault> {
    let mut entry = None;
    for (line, card) in parts.iter().filter_map(in_stream).flat_map(Cards::lines) {
        let card = card.to_uppercase();
        match *card.split_whitespace().collect::<Vec<_>>() {
            ["ENTRY", name, ..] => entry = Some(name.to_owned()),
            [] | ["NAME" | "ALIAS" | "MODE" | "SETCODE" | "SETSSI", ..] => {}
            [verb, ..] => {
                let cause = format!("the linkage editor statement {verb} is not supported");
                return Err(Fault::at(line, cause));
            }
        }
    }
    Ok(entry)
}

fn take_batch_cards(job: &mut Job) -> Result<(), Fault> {
    for position in 0..job.source.len() {
        let Some(cards) = in_stream(&job.source[position]) else { continue };
        if let Some(batch) = batch::split(cards.lines())? {
            job.source[position] = Part::InStream(batch.source.clone());
            job.take_batch(batch);
        }
    }
    Ok(())
}

fn in_stream(part: &Part) -> Option<&Cards> {
    if let Part::InStream(cards) = part { Some(cards) } else { None }
}
