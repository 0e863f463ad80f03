//! One card of JCL: its columns, its fields and its kind.

pub const CARD_COLUMNS: usize = 80;
pub const STATEMENT_COLUMNS: usize = 71;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verb {
    Job,
    Exec,
    Dd,
    Proc,
    Pend,
    Set,
    Include,
    Jcllib,
    If,
    Else,
    Endif,
    /// One that concerns printers or the job entry subsystem.
    Ignored,
    /// One that would have an effect that is not built.
    Refused,
}

pub const VERBS: [(&str, Verb); 20] = [
    ("JOB", Verb::Job),
    ("EXEC", Verb::Exec),
    ("DD", Verb::Dd),
    ("PROC", Verb::Proc),
    ("PEND", Verb::Pend),
    ("SET", Verb::Set),
    ("INCLUDE", Verb::Include),
    ("JCLLIB", Verb::Jcllib),
    ("IF", Verb::If),
    ("ELSE", Verb::Else),
    ("ENDIF", Verb::Endif),
    ("OUTPUT", Verb::Ignored),
    ("EXPORT", Verb::Ignored),
    ("NOTIFY", Verb::Ignored),
    ("SCHEDULE", Verb::Ignored),
    ("CNTL", Verb::Ignored),
    ("PRINTDEV", Verb::Ignored),
    ("ENDCNTL", Verb::Ignored),
    ("XMIT", Verb::Refused),
    ("COMMAND", Verb::Refused),
];

pub fn verb_of(line: &str) -> Option<Verb> {
    let line = Some(line).filter(|line| line.starts_with("//") && !line.starts_with("//*"))?;
    let (operation, _) = operation(word(fields(line)).1);
    VERBS.iter().find(|(word, _)| word.eq_ignore_ascii_case(operation)).map(|&(_, verb)| verb)
}

/// Whether a card is a statement, and no prose that begins with a word such as IF or SET.
pub fn looks_like_statement(line: &str) -> bool {
    match verb_of(line) {
        Some(Verb::Dd | Verb::Exec | Verb::Pend | Verb::Else | Verb::Endif) => true,
        Some(Verb::If) => line.contains("THEN"),
        Some(_) => line.contains('='),
        None => false,
    }
}

/// Blank lines, comments, delimiters and the cards of the job entry subsystem.
pub fn is_ignored(line: &str) -> bool {
    line.starts_with("//*") || line.starts_with("/*") || without_sequence(line).trim().is_empty()
}

/// Only a full card has a sequence field. An editor's long line is taken whole.
pub fn without_sequence(line: &str) -> &str {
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
pub fn fields(line: &str) -> &str {
    without_sequence(line).get(2..).unwrap_or("")
}

/// The operation, and what follows it. IF may touch its parenthesis.
pub fn operation(text: &str) -> (&str, &str) {
    let touches = text.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("IF("));
    if touches { text.split_at(2) } else { word(text) }
}

/// The text up to the first blank, and the text after those blanks.
pub fn word(text: &str) -> (&str, &str) {
    text.split_once(char::is_whitespace)
        .map_or((text, ""), |(word, rest)| (word, rest.trim_start()))
}
