//! The relational expression of an IF statement.

use crate::condition::{Comparison, return_code};
use crate::operands::is_name_character;
use crate::{Completion, JobError, Place};
use std::iter::Peekable;
use std::ops::Range;

const MAX_DEPTH: usize = 32;

/// What an IF statement asks of the steps before it.
#[derive(Debug, PartialEq, Eq)]
pub struct Relation {
    pub text: String,
    expression: Expression,
    /// Whether it asks about abends, so that its steps may run after one.
    pub minds_abends: bool,
}

#[derive(Debug, PartialEq, Eq)]
enum Expression {
    Not(Box<Self>),
    /// The first term, then each operator with its term. AND binds no tighter than OR.
    Chain(Box<Self>, Vec<(Operator, Self)>),
    Code(Range<usize>, Comparison, u16),
    Abend(Range<usize>),
    AbendCode(Range<usize>, Comparison, String),
    Ran(Range<usize>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Operator {
    And,
    Or,
}

impl Relation {
    /// `find` gives the steps that a name means, and `earlier` is how many come before the IF.
    pub fn parse(
        text: &str,
        place: &Place,
        earlier: usize,
        find: &dyn Fn(&str) -> Result<Range<usize>, JobError>,
    ) -> Result<Self, JobError> {
        // Which of these stands for "not" depends on how the text left EBCDIC.
        let plain = text.replace(['^', '~', '!'], "¬");
        let tokens = tokens(&plain).into_iter().peekable();
        let mut parser = Parser { tokens, place, earlier, find, minds_abends: false };
        let expression = parser.expression(0)?;
        if let Some(extra) = parser.tokens.next() {
            return Err(parser.unexpected(extra, "AND, OR or THEN"));
        }
        let text = text.trim().replace(") )", "))");
        Ok(Self { text, expression, minds_abends: parser.minds_abends })
    }

    pub fn holds(&self, steps: &[Completion]) -> bool {
        self.expression.holds(steps)
    }
}

impl Expression {
    fn holds(&self, all: &[Completion]) -> bool {
        let of = |steps: &Range<usize>| all[steps.clone()].iter();
        match self {
            Self::Not(inner) => !inner.holds(all),
            Self::Chain(first, rest) => {
                rest.iter().fold(first.holds(all), |so_far, (operator, term)| match operator {
                    Operator::And => so_far && term.holds(all),
                    Operator::Or => so_far || term.holds(all),
                })
            }
            Self::Code(steps, comparison, code) => {
                let highest = of(steps).filter_map(Completion::code).max();
                let highest = highest.or(steps.is_empty().then_some(0));
                highest.is_some_and(|highest| comparison.holds(highest, *code))
            }
            Self::Abend(steps) => of(steps).any(|step| step.abend().is_some()),
            Self::AbendCode(steps, comparison, code) => {
                let last = of(steps).rev().find_map(Completion::abend);
                last.is_some_and(|last| comparison.holds(last, code))
            }
            Self::Ran(steps) => of(steps).any(|step| *step != Completion::NotRun),
        }
    }
}

fn tokens(mut text: &str) -> Vec<&str> {
    let is_word = |character| is_name_character(character) || character == '.';
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        let pair = ["¬=", "¬>", "¬<", ">=", "<="].into_iter().find(|pair| text.starts_with(pair));
        let length = match pair {
            Some(pair) => pair.len(),
            None if is_word(first) => text.find(|it| !is_word(it)).unwrap_or(text.len()),
            None => first.len_utf8(),
        };
        tokens.extend(Some(&text[..length]).filter(|&token| token != " "));
        text = &text[length..];
    }
    tokens
}

struct Parser<'a> {
    tokens: Peekable<std::vec::IntoIter<&'a str>>,
    place: &'a Place,
    earlier: usize,
    find: &'a dyn Fn(&str) -> Result<Range<usize>, JobError>,
    minds_abends: bool,
}

impl<'a> Parser<'a> {
    fn expression(&mut self, depth: usize) -> Result<Expression, JobError> {
        let (first, mut rest) = (self.term(depth)?, Vec::new());
        loop {
            let operator = match self.tokens.peek() {
                Some(&("&" | "AND")) => Operator::And,
                Some(&("|" | "¦" | "OR")) => Operator::Or,
                _ => return Ok(Expression::Chain(Box::new(first), rest)),
            };
            self.tokens.next();
            rest.push((operator, self.term(depth)?));
        }
    }

    fn term(&mut self, depth: usize) -> Result<Expression, JobError> {
        if depth > MAX_DEPTH {
            return Err(self.place.limit("parentheses within parentheses", MAX_DEPTH));
        }
        match self.next() {
            "¬" | "NOT" => Ok(Expression::Not(Box::new(self.term(depth + 1)?))),
            "(" => {
                let inner = self.expression(depth + 1)?;
                self.expect("a )", |token| (token == ")").then_some(inner))
            }
            word => self.question(word),
        }
    }

    fn question(&mut self, word: &str) -> Result<Expression, JobError> {
        let (name, keyword) = word.rsplit_once('.').unwrap_or(("", word));
        let steps = if name.is_empty() { 0..self.earlier } else { (self.find)(name)? };
        self.minds_abends |= keyword != "RC";
        match keyword {
            "RC" => {
                let comparison = self.comparison()?;
                Ok(Expression::Code(steps, comparison, self.expect("a return code", return_code)?))
            }
            "ABENDCC" => {
                let comparison = self.comparison()?;
                let code = self.expect("a code such as S0C7 or U0042", abend_code)?;
                Ok(Expression::AbendCode(steps, comparison, code))
            }
            "ABEND" => self.compared_with_truth(Expression::Abend(steps)),
            "RUN" if !name.is_empty() => self.compared_with_truth(Expression::Ran(steps)),
            _ => Err(self.unexpected(word, "RC, ABEND, ABENDCC or STEP.RUN")),
        }
    }

    /// Takes an `= TRUE` or the like, if one follows.
    fn compared_with_truth(&mut self, fact: Expression) -> Result<Expression, JobError> {
        if self.tokens.peek().and_then(|token| Comparison::parse(token)).is_none() {
            return Ok(fact);
        }
        let comparison = self.comparison()?;
        let truth = self.expect("TRUE or FALSE", |token| token.to_lowercase().parse().ok())?;
        Ok(if comparison.holds(true, truth) { fact } else { Expression::Not(Box::new(fact)) })
    }

    fn comparison(&mut self) -> Result<Comparison, JobError> {
        self.expect("a comparison such as = or GT", Comparison::parse)
    }

    fn expect<T>(
        &mut self,
        what: &str,
        read: impl FnOnce(&str) -> Option<T>,
    ) -> Result<T, JobError> {
        let token = self.next();
        read(token).ok_or_else(|| self.unexpected(token, what))
    }

    fn next(&mut self) -> &'a str {
        self.tokens.next().unwrap_or("THEN")
    }

    fn unexpected(&self, token: &str, wanted: &str) -> JobError {
        self.place.error_at(token, format!("expected {wanted}, but found {token}"))
    }
}

/// The code as a step's end gives it.
fn abend_code(token: &str) -> Option<String> {
    match token.split_at_checked(1)? {
        ("S", digits) => u16::from_str_radix(digits, 16).ok().map(|code| format!("S{code:03X}")),
        ("U", digits) => return_code(digits).map(|code| format!("U{code:04}")),
        _ => None,
    }
}
