//! COND: whether a step runs, by how the earlier ones ended.

use crate::operands::items;
use crate::{JobError, Place};
use std::cmp::Ordering;
use std::fmt;

const MAX_CODE: u16 = 4095;

/// How a step ended, as far as later steps can ask.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Completion {
    NotRun,
    Returned(u16),
    /// With a code such as `S0C7` or `U0042`.
    Abended(String),
}

impl Completion {
    pub(crate) fn code(&self) -> Option<u16> {
        if let Self::Returned(code) = self { Some(*code) } else { None }
    }

    pub(crate) fn abend(&self) -> Option<&str> {
        if let Self::Abended(code) = self { Some(code) } else { None }
    }
}

/// Why a step does not run. It prints as a clause.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Bypass {
    /// A test of COND, on the step or on the job, holds for the code that a step returned.
    Code {
        test: String,
        step: String,
        code: u16,
        is_for_job: bool,
    },
    Abend {
        step: String,
    },
    NoAbend,
    Branch {
        relation: String,
        holds: bool,
    },
}

impl fmt::Display for Bypass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Code { test, step, code, is_for_job } => {
                let whose = if *is_for_job { "the job" } else { "it" };
                write!(f, "{step} returned {code} and {whose} has COND={test}")
            }
            Self::Abend { step } => write!(f, "{step} abended"),
            Self::NoAbend => write!(f, "no step abended and it has COND=ONLY"),
            Self::Branch { relation, holds } => write!(f, "IF {relation} is {holds}"),
        }
    }
}

/// A comparison, as the orders of its operands for which it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Comparison(&'static [Ordering]);

impl Comparison {
    pub fn parse(name: &str) -> Option<Self> {
        use Ordering::{Equal, Greater, Less};
        Some(Self(match name {
            "EQ" | "=" => &[Equal],
            "NE" | "¬=" => &[Less, Greater],
            "GT" | ">" => &[Greater],
            "LT" | "<" => &[Less],
            "GE" | ">=" | "NL" | "¬<" => &[Greater, Equal],
            "LE" | "<=" | "NG" | "¬>" => &[Less, Equal],
            _ => return None,
        }))
    }

    pub fn holds<T: Ord>(self, left: T, right: T) -> bool {
        self.0.contains(&left.cmp(&right))
    }
}

pub fn return_code(text: &str) -> Option<u16> {
    text.parse().ok().filter(|&code| code <= MAX_CODE)
}

/// What a step does after an abend.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum AfterAbend {
    #[default]
    Never,
    Even,
    Only,
}

/// The COND operand.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Condition {
    tests: Vec<Test>,
    pub after_abend: AfterAbend,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Test {
    text: String,
    code: u16,
    comparison: Comparison,
    /// The one step that is asked, if not all are.
    step: Option<usize>,
}

impl Condition {
    pub fn parse(
        value: &str,
        place: &Place,
        find_step: impl Fn(&str) -> Result<usize, JobError>,
    ) -> Result<Self, JobError> {
        let mut condition = Self::default();
        let list = items(value);
        let is_one_test = list[0].starts_with(|first: char| first.is_ascii_digit());
        for item in if is_one_test { vec![value] } else { list } {
            let malformed = || {
                let error = place.error_at(item, format!("{item} is not a test of a return code"));
                error.with_help("write one such as COND=(4,LT) or COND=((4,LT,STEP1),EVEN)")
            };
            match items(item)[..] {
                ["EVEN"] => condition.after_abend = AfterAbend::Even,
                ["ONLY"] => condition.after_abend = AfterAbend::Only,
                [code, comparison, ref step @ ..] if step.len() <= 1 => {
                    condition.tests.push(Test {
                        text: item.to_owned(),
                        code: return_code(code).ok_or_else(malformed)?,
                        comparison: Comparison::parse(comparison).ok_or_else(malformed)?,
                        step: step.first().map(|name| find_step(name)).transpose()?,
                    })
                }
                _ => return Err(malformed()),
            }
        }
        Ok(condition)
    }

    /// The first test that holds, with the step for which it does and that step's code.
    pub fn satisfied(&self, earlier: &[Completion]) -> Option<(&str, usize, u16)> {
        self.tests.iter().find_map(|test| {
            let steps = test.step.map_or(0..earlier.len(), |step| step..step + 1);
            let mut codes = steps.filter_map(|step| Some((step, earlier.get(step)?.code()?)));
            let (step, code) = codes.find(|&(_, code)| test.comparison.holds(test.code, code))?;
            Some((&*test.text, step, code))
        })
    }
}
