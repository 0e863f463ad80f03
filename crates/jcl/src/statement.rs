//! From lines of JCL to statements: continuation and in-stream data.

use crate::card::{
    CARD_COLUMNS, STATEMENT_COLUMNS, VERBS, Verb, fields, is_ignored, looks_like_statement,
    operation, verb_of, without_sequence, word,
};
use crate::operands::{Operands, text_of};
use crate::{Cards, JobError, Place};
use s360jit_asm::plain_text;
use std::sync::Arc;

/// The blanks between `//` and column 16, where a quoted string goes on.
const STRING_INDENT: usize = 13;
/// z/OS itself allows 3,273 DD statements in a step.
const MAX_STATEMENTS_IN_JOB: usize = 5000;
const MAX_JOBS: usize = 100;
pub const MAX_OPERAND_BYTES: usize = 2048;

#[derive(Clone, Debug)]
pub struct Statement {
    pub place: Place,
    pub name: String,
    pub verb: Verb,
    /// The operands, before symbols are replaced. For IF, what stands before THEN.
    pub field: String,
    /// The cards after `DD *` or `DD DATA`.
    pub data: Option<Cards>,
}

/// Whether a text begins as JCL does. Source with a `// remark` on top does not.
pub fn is_jcl(text: &str) -> bool {
    let (text, _) = plain_text(text);
    let mut lines = text.lines().filter(|line| !is_ignored(line));
    lines.next().is_some_and(|first| {
        first.starts_with("//")
            && (matches!(verb_of(first), Some(Verb::Job | Verb::Exec | Verb::Dd))
                || lines.any(|line| verb_of(line) == Some(Verb::Exec)))
    })
}

/// Whether a text can be a procedure or a group to include, and is no macro or job of that name.
pub fn is_member(text: &str) -> bool {
    let first = text.lines().find(|line| !is_ignored(line));
    first.is_none_or(|first| first.starts_with("//") && verb_of(first) != Some(Verb::Job))
}

/// The statements of a text, and a warning if they had characters that come from pasting.
pub fn read(file: &str, text: &str) -> Result<(Vec<Statement>, Option<JobError>), JobError> {
    let (plain, _) = plain_text(text);
    let (lines, as_written) = (plain.lines().collect(), text.lines().collect());
    let mut reader = Reader { file: file.into(), lines, as_written, next: 0 };
    let (mut statements, mut jobs, mut in_job) = (Vec::new(), 0, 0);
    while let Some(statement) = reader.statement()? {
        (jobs, in_job) =
            if statement.verb == Verb::Job { (jobs + 1, 1) } else { (jobs, in_job + 1) };
        if in_job > MAX_STATEMENTS_IN_JOB {
            return Err(statement.place.limit("JCL statements", MAX_STATEMENTS_IN_JOB));
        } else if jobs > MAX_JOBS {
            return Err(statement.place.limit("jobs in a file", MAX_JOBS));
        }
        statements.push(statement);
    }
    let mut jcl = (1..=u32::MAX).zip(reader.lines.iter().zip(&reader.as_written));
    let warning = jcl.find_map(|(number, (plain, line))| {
        let repair = plain_text(line).1.filter(|_| plain.starts_with("//"))?;
        Some(Place::new(file, number, line).error(repair.to_string()))
    });
    Ok((statements, warning))
}

struct Reader<'a> {
    file: Arc<str>,
    /// In plain characters.
    lines: Vec<&'a str>,
    /// Whoever reads in-stream data decides what to make of its characters.
    as_written: Vec<&'a str>,
    /// The index of the first line not yet read.
    next: usize,
}

impl<'a> Reader<'a> {
    fn statement(&mut self) -> Result<Option<Statement>, JobError> {
        self.skip_while(is_ignored);
        let first = self.next;
        let Some(&line) = self.lines.get(first) else { return Ok(None) };
        if !line.starts_with("//") {
            return Ok(Some(self.implied_sysin()));
        }
        self.next += 1;
        if fields(line).trim().is_empty() {
            // The null statement ends a job, and nothing is read until the next.
            self.skip_while(|line| verb_of(line) != Some(Verb::Job));
            return self.statement();
        }
        let (name, rest) = word(fields(line));
        let (operation, rest) = operation(rest);
        let (name, operation) = (name.to_uppercase(), operation.to_uppercase());
        let verb = match verb_of(line) {
            Some(Verb::Refused) | None => {
                return Err(refusal(&self.place(first), &name, &operation));
            }
            Some(verb) => verb,
        };
        let field = match verb {
            Verb::If => self.relation(rest),
            Verb::Pend | Verb::Else | Verb::Endif => Ok(String::new()),
            _ => self.operand_field(rest),
        };
        let place = self.place(first);
        let field = field.map_err(|cause| place.error(cause))?;
        self.skip_continued_remark();
        let data = if verb == Verb::Dd { self.in_stream_data(&field) } else { None };
        Ok(Some(Statement { place, name, verb, field, data }))
    }

    /// The place of the cards from `first` to the last that was read.
    fn place(&self, first: usize) -> Place {
        Place::new(self.file.clone(), first as u32 + 1, &self.lines[first..self.next].join("\n"))
    }

    /// The operands without the remark, joined over the cards that continue them.
    fn operand_field(&mut self, first: &'a str) -> Result<String, String> {
        let (mut field, mut in_string, mut text) = (String::new(), false, first);
        loop {
            for character in text.chars() {
                match character {
                    '\'' => in_string = !in_string,
                    blank if blank.is_whitespace() && !in_string => break,
                    _ => {}
                }
                field.push(if in_string { character } else { character.to_ascii_uppercase() });
            }
            check_length(&field)?;
            if in_string {
                end_at_column_71(&mut field, self.lines[self.next - 1]);
            } else if !field.ends_with(',') {
                return Ok(field);
            }
            let open = if in_string { "inside a quoted string" } else { "with a comma" };
            let missing = || format!("the operands end {open}, but no card goes on");
            let next = self.continuation().ok_or_else(missing)?;
            let indent = next.len() - next.trim_start_matches(' ').len();
            text = &next[if in_string { indent.min(STRING_INDENT) } else { indent }..];
        }
    }

    /// What stands between IF and THEN, which may have blanks in it.
    fn relation(&mut self, first: &'a str) -> Result<String, String> {
        let (mut field, mut text) = (String::new(), first);
        loop {
            for word in text.to_uppercase().replace(')', ") ").split_whitespace() {
                if word == "THEN" {
                    return Ok(field);
                }
                field.extend([word, " "]);
            }
            check_length(&field)?;
            let is_statement = self.lines.get(self.next).and_then(|line| verb_of(line)).is_some();
            let next = if is_statement { None } else { self.continuation() };
            text = next.ok_or("the IF statement has no THEN")?;
        }
    }

    fn continuation(&mut self) -> Option<&'a str> {
        let is_remark = |line: &&&str| line.starts_with("//*");
        let at = self.next + self.lines[self.next..].iter().take_while(is_remark).count();
        let line = self.lines.get(at).filter(|line| line.starts_with("// "))?;
        self.next = at + 1;
        Some(fields(line))
    }

    /// A mark in column 72 continues a remark. A remark that merely runs that far has a statement
    /// after it.
    fn skip_continued_remark(&mut self) {
        while let [.., last, next] = self.lines[..self.lines.len().min(self.next + 1)]
            && self.next < self.lines.len()
            && last.chars().nth(STATEMENT_COLUMNS).is_some_and(|mark| mark != ' ')
            && next.starts_with("// ")
            && !fields(next).trim().is_empty()
            && !looks_like_statement(next)
        {
            self.next += 1;
        }
    }

    fn in_stream_data(&mut self, field: &str) -> Option<Cards> {
        let operands = Operands::parse(field).ok()?;
        let kind = operands.first_positional().filter(|&kind| kind == "*" || kind == "DATA")?;
        let chosen = operands.get("DLM").map(text_of);
        let delimiter = chosen.as_deref().unwrap_or("/*");
        // JES2 ends `DD *` at a statement even with DLM, and VS1 does not. The job shows which
        // it was written for, by whether the delimiter comes.
        let ends_at_jcl = kind == "*" && (delimiter == "/*" || !self.reaches(delimiter));
        let cards = self.take_cards(|line| {
            !(line.starts_with(delimiter) || ends_at_jcl && line.starts_with("//"))
        });
        let is_delimited = self.lines.get(self.next).is_some_and(|it| it.starts_with(delimiter));
        self.next += usize::from(is_delimited);
        Some(cards)
    }

    fn reaches(&self, delimiter: &str) -> bool {
        let sets_another = |line: &&&str| line.starts_with("//") && line.contains("DLM=");
        let mut lines = self.lines[self.next..].iter().take_while(|line| !sets_another(line));
        lines.any(|line| line.starts_with(delimiter))
    }

    /// Cards that follow no DD statement are SYSIN.
    fn implied_sysin(&mut self) -> Statement {
        let place = Place::new(self.file.clone(), self.next as u32 + 1, self.lines[self.next]);
        let data = self.take_cards(|line| !line.starts_with("//") && !line.starts_with("/*"));
        Statement {
            place,
            name: "SYSIN".into(),
            verb: Verb::Dd,
            field: "*".into(),
            data: Some(data),
        }
    }

    fn take_cards(&mut self, is_data: impl Fn(&str) -> bool) -> Cards {
        let first = self.next;
        self.skip_while(is_data);
        Cards::new(first as u32 + 1, self.as_written.iter().copied().take(self.next).skip(first))
    }

    fn skip_while(&mut self, is_skipped: impl Fn(&str) -> bool) {
        self.next += self.lines[self.next..].iter().take_while(|line| is_skipped(line)).count();
    }
}

fn check_length(field: &str) -> Result<(), String> {
    if field.len() > MAX_OPERAND_BYTES {
        let what = "the bytes in a statement's operands";
        return Err(format!("the limit on {what}, {MAX_OPERAND_BYTES}, is exceeded"));
    }
    Ok(())
}

/// A string that goes on to the next card takes in blanks up to column 71, and nothing after it.
fn end_at_column_71(field: &mut String, card: &str) {
    let taken = without_sequence(card).chars().count();
    if taken <= CARD_COLUMNS {
        (STATEMENT_COLUMNS..taken).for_each(|_| _ = field.pop());
        field.extend((taken..STATEMENT_COLUMNS).map(|_| ' '));
    }
}

fn refusal(place: &Place, name: &str, operation: &str) -> JobError {
    let known = VERBS.map(|(word, _)| word);
    if known.contains(&operation) {
        place.error_at(operation, format!("the JCL statement {operation} is not supported"))
    } else if known.contains(&name) {
        let error = place.error_at(name, format!("{name} stands where the name belongs"));
        error.with_help("put a name or a blank after the //")
    } else {
        let cause = format!("expected JOB, EXEC or DD, but found '{operation}'");
        let error = place.error_at(operation, cause);
        match operation.contains('=') {
            true => error.with_help("to continue a statement, end the card before with a comma"),
            false => error.suggesting(operation, known),
        }
    }
}
