//! ASSIST's batch cards: `$JOB`, source, `$ENTRY`, data, `$STOP`.

use crate::built_in::ASSIST;
use crate::{Cards, Data, Dd, DdPart, Job, JobError, Place, Step};

/// The DD name of ASSIST's card reader.
pub const READER_DD: &str = "FT05F001";
/// The columns of a card that are not its sequence field.
const STATEMENT_COLUMNS: usize = 71;

struct Batch {
    /// The options on the `$JOB` card.
    options: Option<String>,
    source: Cards,
    /// The cards after `$ENTRY`, if there is one.
    data: Option<Cards>,
}

/// The job of a text that has batch cards and no JCL.
pub fn job(file: &str, text: &str) -> Result<Option<Job>, JobError> {
    let Some(batch) = split(file, (1..=u32::MAX).zip(text.lines()))? else { return Ok(None) };
    let place = Place::new(file, 1, text.lines().next().unwrap_or(""));
    let source = DdPart::new(place.clone(), Data::InStream(batch.source.clone()));
    let dds = vec![Dd { name: "SYSIN".to_owned(), parts: vec![source] }];
    let mut step = Step { place: place.clone(), dds, ..Step::running(ASSIST) };
    step.take_batch(batch, place);
    Ok(Some(Job { file: file.to_owned(), is_one_program: true, ..Job::of_step(step) }))
}

impl Step {
    /// Takes ASSIST's batch cards out of SYSIN: their options join PARM, and their data becomes
    /// that of the card reader.
    pub fn obey_batch_cards(&mut self) -> Result<(), JobError> {
        let mut batches = Vec::new();
        for part in self.dds.iter_mut().filter(|dd| dd.name == "SYSIN").flat_map(|dd| &mut dd.parts)
        {
            let Some(cards) = part.cards() else { continue };
            if let Some(batch) = split(&part.place.file, cards.lines())? {
                part.data = Data::InStream(batch.source.clone());
                batches.push((batch, part.place.clone()));
            }
        }
        batches.into_iter().for_each(|(batch, place)| self.take_batch(batch, place));
        Ok(())
    }

    fn take_batch(&mut self, batch: Batch, place: Place) {
        if let Some(options) = batch.options {
            self.parm =
                Some(self.parm.take().map_or(options.clone(), |p| format!("{p},{options}")));
        }
        if let Some(data) = batch.data {
            let parts = vec![DdPart::new(place, Data::InStream(data))];
            self.dds.retain(|dd| dd.name != READER_DD);
            self.dds.push(Dd { name: READER_DD.to_owned(), parts });
        }
    }
}

/// Divides numbered lines at their control cards, or gives `None` if they have none.
fn split<'a>(
    file: &str,
    lines: impl Iterator<Item = (u32, &'a str)>,
) -> Result<Option<Batch>, JobError> {
    let lines: Vec<_> = lines.collect();
    let first = lines.iter().position(|(_, line)| !is_blank_or_comment(line));
    let job = first.filter(|&at| is_job_card(lines[at].1));
    let body = &lines[job.map_or(0, |at| at + 1)..];
    let (source, rest) = body.split_at(source_length(body));
    if job.is_none() && rest.is_empty() {
        return Ok(None);
    }

    let after_job = job.map_or(1, |at| lines[at].0.saturating_add(1));
    let source = cards(source, after_job);
    let stop = rest.iter().position(|(_, line)| starts_with_word(line, "$STOP"));
    let rest = &rest[..stop.unwrap_or(rest.len())];
    if let Some(&(line, card)) = rest.iter().find(|(_, line)| starts_with_word(line, "$JOB")) {
        let error = Place::new(file, line, card).error("a second $JOB is not supported");
        return Err(error.with_help("run each from its own file"));
    }
    let data = rest.split_first().map(|(&(entry, _), data)| {
        let end = data.iter().position(|(_, line)| starts_with_word(line, "$ENTRY"));
        cards(&data[..end.unwrap_or(data.len())], entry.saturating_add(1))
    });
    Ok(Some(Batch { options: job.and_then(|at| options_of(lines[at].1)), source, data }))
}

/// `$ENTRY` is also a good label, so before END it is a control card only if it stands alone.
fn source_length(lines: &[(u32, &str)]) -> usize {
    let mut has_ended = false;
    let is_control = |&(_, line): &(u32, &str)| {
        has_ended |= is_end(line);
        ["$ENTRY", "$STOP", "$JOB"].iter().any(|word| starts_with_word(line, word))
            && (has_ended || operation(line).is_none())
    };
    lines.iter().position(is_control).unwrap_or(lines.len())
}

fn cards(lines: &[(u32, &str)], first_if_empty: u32) -> Cards {
    let first = lines.first().map_or(first_if_empty, |&(number, _)| number);
    Cards::new(first, lines.iter().map(|&(_, line)| line))
}

/// Whether a line is the assembler's END.
pub fn is_end(line: &str) -> bool {
    operation(line).is_some_and(|name| name.eq_ignore_ascii_case("END"))
}

fn is_job_card(line: &str) -> bool {
    let opens_program = |name: &str| {
        let directives = ["CSECT", "START", "DSECT", "TITLE", "EQU"];
        directives.iter().any(|directive| name.eq_ignore_ascii_case(directive))
    };
    starts_with_word(line, "$JOB") && !operation(line).is_some_and(opens_program)
}

fn options_of(card: &str) -> Option<String> {
    statement(card).split_whitespace().find(|word| word.contains('=')).map(str::to_uppercase)
}

fn is_blank_or_comment(line: &str) -> bool {
    line.starts_with('*') || statement(line).trim().is_empty()
}

fn starts_with_word(line: &str, word: &str) -> bool {
    line.split_at_checked(word.len()).is_some_and(|(start, rest)| {
        start.eq_ignore_ascii_case(word) && rest.chars().next().is_none_or(char::is_whitespace)
    })
}

/// The operation field of an assembler statement.
fn operation(line: &str) -> Option<&str> {
    let (name, rest) = statement(line).split_once(char::is_whitespace)?;
    let is_comment = name.starts_with('*') || name.starts_with(".*");
    rest.split_whitespace().next().filter(|_| !is_comment)
}

fn statement(line: &str) -> &str {
    line.char_indices().nth(STATEMENT_COLUMNS).map_or(line, |(end, _)| &line[..end])
}
