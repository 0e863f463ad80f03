//! From lines of JCL to statements: fields, continuation and in-stream data.

use super::operands::Operands;
use super::{Cards, Fault};
use std::iter::Peekable;

const CARD_COLUMNS: usize = 80;
const STATEMENT_COLUMNS: usize = 71;
/// The blanks between `//` and column 16, where a quoted string goes on.
const STRING_INDENT: usize = 13;
/// z/OS itself allows 3,273 DD statements in a step.
const MAX_STATEMENTS: usize = 5000;
const MAX_OPERAND_BYTES: usize = 2048;

pub struct Statement {
    pub line: u32,
    pub name: String,
    pub operation: String,
    pub operands: Operands,
    /// The cards after `DD *` or `DD DATA`.
    pub data: Option<Cards>,
}

/// Whether a text begins as JCL does. Source with a `// remark` on top does not.
pub fn is_jcl(text: &str) -> bool {
    let mut lines = text.lines().filter(|line| !is_ignored(line));
    lines.next().and_then(|line| line.strip_prefix("//")).is_some_and(|first| {
        let operation = word(word(first).1).0.to_uppercase();
        let is_known = matches!(&*operation, "JOB" | "EXEC" | "DD");
        is_known || lines.any(|line| line.starts_with("//") && line.contains(" EXEC "))
    })
}

pub fn read(text: &str) -> Result<Vec<Statement>, Fault> {
    let mut lines = (1..=u32::MAX).zip(text.lines()).peekable();
    let mut statements = Vec::new();
    while let Some(&(number, line)) = lines.peek() {
        if is_ignored(line) {
            lines.next();
        } else if !line.starts_with("//") {
            statements.push(implied_sysin(number, &mut lines)?);
        } else if fields(line).trim().is_empty() {
            break;
        } else {
            lines.next();
            statements.push(statement(number, fields(line), &mut lines)?);
        }
        if statements.len() > MAX_STATEMENTS {
            return Err(Fault::limit(number, "JCL statements", MAX_STATEMENTS));
        }
    }
    let is_job = |line| word(word(fields(line)).1).0.eq_ignore_ascii_case("JOB");
    match lines.find(|&(_, line)| line.starts_with("//") && !is_ignored(line) && is_job(line)) {
        Some((number, _)) => Err(second_job(number)),
        None => Ok(statements),
    }
}

pub fn second_job(line: u32) -> Fault {
    Fault::at(line, "a second JOB is not supported: run each from its own file")
}

/// Blank lines, comments, delimiters and the cards of the job entry subsystem.
fn is_ignored(line: &str) -> bool {
    line.starts_with("//*") || line.starts_with("/*") || without_sequence(line).trim().is_empty()
}

/// Only a full card has a sequence field. An editor's long line is taken whole.
fn without_sequence(line: &str) -> &str {
    let line = line.trim_end();
    let column_72 = line.char_indices().nth(STATEMENT_COLUMNS).map(|(at, _)| at);
    let is_marked = |at: usize| line[..at].ends_with(' ') || line[..at].ends_with(',');
    match (column_72, line.chars().count()) {
        (Some(at), CARD_COLUMNS) => &line[..at],
        (Some(at), ..CARD_COLUMNS) if is_marked(at) || line[at..].starts_with(' ') => &line[..at],
        _ => line,
    }
}

/// What follows the `//`.
fn fields(line: &str) -> &str {
    without_sequence(line).get(2..).unwrap_or("")
}

/// The text up to the first blank, and the text after those blanks.
fn word(text: &str) -> (&str, &str) {
    text.split_once(char::is_whitespace)
        .map_or((text, ""), |(word, rest)| (word, rest.trim_start()))
}

fn statement<'a>(
    line: u32,
    text: &str,
    lines: &mut Peekable<impl Iterator<Item = (u32, &'a str)>>,
) -> Result<Statement, Fault> {
    let (name, rest) = word(text);
    let (operation, rest) = word(rest);
    let (name, operation) = (name.to_uppercase(), operation.to_uppercase());
    if !matches!(&*operation, "JOB" | "EXEC" | "DD") {
        return Err(Fault::at(line, refusal(&name, &operation)));
    }
    let field = operand_field(line, rest, lines)?;
    let operands = Operands::parse(&field).map_err(|cause| Fault::at(line, cause))?;
    let first_line = lines.peek().map_or(line, |&(number, _)| number);
    let delimiter = operands.keyword("DLM").unwrap_or_else(|| "/*".to_owned());
    let data = match (&*operation, operands.first_positional()) {
        ("DD", Some(kind @ ("*" | "DATA"))) => {
            let ends_at_jcl = kind == "*" && delimiter == "/*";
            let is_end = |line: &str| line.starts_with(&delimiter);
            let is_data = |line: &str| !(is_end(line) || ends_at_jcl && line.starts_with("//"));
            let cards = take_cards(first_line, lines, is_data);
            lines.next_if(|&(_, line)| is_end(line));
            Some(cards)
        }
        _ => None,
    };
    Ok(Statement { line, name, operation, operands, data })
}

fn refusal(name: &str, operation: &str) -> String {
    const KNOWN: &str =
        "PROC PEND SET IF ELSE ENDIF INCLUDE JCLLIB OUTPUT CNTL XMIT COMMAND EXPORT";
    if KNOWN.split(' ').any(|known| known == operation) {
        format!("the JCL statement {operation} is not supported: only JOB, EXEC and DD are")
    } else if matches!(name, "JOB" | "EXEC" | "DD") {
        format!("{name} stands where the name belongs: put a name or a blank after the //")
    } else {
        format!("expected JOB, EXEC or DD, but found '{operation}'")
    }
}

/// The operands without the remark, joined over the cards that continue them.
fn operand_field<'a>(
    line: u32,
    first: &str,
    lines: &mut Peekable<impl Iterator<Item = (u32, &'a str)>>,
) -> Result<String, Fault> {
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
        if field.len() > MAX_OPERAND_BYTES {
            return Err(Fault::limit(
                line,
                "the bytes in a statement's operands",
                MAX_OPERAND_BYTES,
            ));
        }
        if !in_string && !field.ends_with(',') {
            return Ok(field);
        }
        while lines.next_if(|(_, line)| line.starts_with("//*")).is_some() {}
        let Some((_, next)) = lines.next_if(|(_, line)| line.starts_with("// ")) else {
            let open = if in_string { "inside a quoted string" } else { "with a comma" };
            return Err(Fault::at(line, format!("the operands end {open}, but no card goes on")));
        };
        let next = fields(next);
        let indent = next.len() - next.trim_start_matches(' ').len();
        text = &next[if in_string { indent.min(STRING_INDENT) } else { indent }..];
    }
}

/// Cards that follow no DD statement are SYSIN.
fn implied_sysin<'a>(
    line: u32,
    lines: &mut Peekable<impl Iterator<Item = (u32, &'a str)>>,
) -> Result<Statement, Fault> {
    let data = take_cards(line, lines, |line| !line.starts_with("//") && !line.starts_with("/*"));
    let operands = Operands::parse("*").map_err(|cause| Fault::at(line, cause))?;
    Ok(Statement { line, name: "SYSIN".into(), operation: "DD".into(), operands, data: Some(data) })
}

fn take_cards<'a>(
    first_line: u32,
    lines: &mut Peekable<impl Iterator<Item = (u32, &'a str)>>,
    is_data: impl Fn(&str) -> bool,
) -> Cards {
    let next = || lines.next_if(|&(_, line)| is_data(line)).map(|(_, line)| line);
    Cards::new(first_line, std::iter::from_fn(next))
}
