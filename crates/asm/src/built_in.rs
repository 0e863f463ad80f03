//! What is built in: the files under `macros/`, and the words of the structured macros.

use crate::Source;

/// Each file under `macros/`, with its text.
const FILES: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/built_in.rs"));

fn file(name: &str, ending: &str) -> Option<&'static (&'static str, &'static str)> {
    let is_named =
        |file: &str| file.strip_suffix(ending).is_some_and(|it| it.eq_ignore_ascii_case(name));
    FILES.iter().find(|(file, _)| is_named(file))
}

pub fn source(name: &str, ending: &str) -> Option<Source> {
    file(name, ending).map(|&(file, text)| Source::new(format!("<built-in {file}>"), text))
}

pub fn is_macro(name: &str) -> bool {
    file(name, ".mac").is_some() || Word::named(name).is_some()
}

pub fn macro_names() -> impl Iterator<Item = &'static str> {
    FILES.iter().filter_map(|(file, _)| file.strip_suffix(".mac")).chain(Word::names())
}

/// A kind of block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    If,
    Do,
    Select,
    Casentry,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::If => "IF",
            Self::Do => "DO",
            Self::Select => "SELECT",
            Self::Casentry => "CASENTRY",
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Role {
    Begin(Kind),
    /// A case with a condition.
    Case(Kind),
    LastCase(Kind),
    End(Kind),
    Leave,
    LeaveIf,
    Iterate,
    Relative,
}

/// One of the structured macros.
#[derive(Clone, Copy, Debug)]
pub struct Word(pub &'static str, pub Role);

const WORDS: &[Word] = &[
    Word("IF", Role::Begin(Kind::If)),
    Word("ELSEIF", Role::Case(Kind::If)),
    Word("ELSE", Role::LastCase(Kind::If)),
    Word("ENDIF", Role::End(Kind::If)),
    Word("DO", Role::Begin(Kind::Do)),
    Word("ENDDO", Role::End(Kind::Do)),
    Word("DOEXIT", Role::LeaveIf),
    Word("LEAVE", Role::Leave),
    Word("ASMLEAVE", Role::Leave),
    Word("ITERATE", Role::Iterate),
    Word("SELECT", Role::Begin(Kind::Select)),
    Word("WHEN", Role::Case(Kind::Select)),
    Word("OTHRWISE", Role::LastCase(Kind::Select)),
    Word("ENDSEL", Role::End(Kind::Select)),
    Word("CASENTRY", Role::Begin(Kind::Casentry)),
    Word("CASE", Role::Case(Kind::Casentry)),
    Word("ENDCASE", Role::End(Kind::Casentry)),
    Word("ASMMREL", Role::Relative),
];

impl Word {
    pub fn named(name: &str) -> Option<Self> {
        WORDS.iter().find(|word| word.0.eq_ignore_ascii_case(name)).copied()
    }

    fn names() -> impl Iterator<Item = &'static str> {
        WORDS.iter().map(|word| word.0)
    }
}
