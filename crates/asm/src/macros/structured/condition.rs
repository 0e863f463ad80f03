//! The conditions of IF, WHILE and their like.

use super::code::{Code, Instruction, Label};
use crate::syntax::{is_sublist, sublist};

const ALWAYS: u8 = 15;
/// How many parentheses and connectors may enclose a test, which bounds the use of the stack.
const MAX_DEPTH: u32 = 64;

#[derive(Debug)]
pub enum Condition {
    /// What sets the condition code, unless it is set already, and the codes that make it hold.
    Test(Option<Instruction>, u8),
    All(Vec<Condition>),
    Any(Vec<Condition>),
}

fn mask_named(name: &str) -> Option<u8> {
    Some(match name {
        "O" => 1,
        "H" | "GT" | "P" => 2,
        "L" | "LT" | "M" => 4,
        "NE" | "NZ" => 7,
        "E" | "EQ" | "Z" => 8,
        "NL" | "GE" | "NM" => 11,
        "NH" | "LE" | "NP" => 13,
        "NO" => 14,
        _ => return None,
    })
}

/// The position of the connector at which a chain of tests divides.
fn loosest_connector(words: &[&str]) -> Option<usize> {
    // OR is also an instruction, so the search starts at the second word.
    let first = |names: &[&str]| (1..words.len()).find(|&at| names.contains(&words[at]));
    // Bare tests are z390's form, in which AND binds more tightly. IBM's group from the right.
    let is_bare = words.first().is_some_and(|word| !is_sublist(word));
    first(&["ANDIF", "ORIF"])
        .or_else(|| first(&["OR"]).filter(|_| is_bare))
        .or_else(|| first(&["AND", "OR"]))
}

impl Condition {
    /// Reads the operands of a macro, or returns what is wrong with them.
    pub fn parse(words: &[&str]) -> Result<Self, String> {
        Self::parse_within(words.strip_suffix(&["THEN"]).unwrap_or(words), 0)
    }

    fn parse_within(words: &[&str], depth: u32) -> Result<Self, String> {
        if depth == MAX_DEPTH {
            return Err(format!("a condition may have {MAX_DEPTH} connectors and parentheses"));
        }
        if let Some(at) = loosest_connector(words) {
            let part = |words| Self::parse_within(words, depth + 1);
            let parts = vec![part(&words[..at])?, part(&words[at + 1..])?];
            let is_all = words[at].starts_with("AND");
            return Ok(if is_all { Self::All(parts) } else { Self::Any(parts) });
        }
        match words {
            [list] if is_sublist(list) => {
                Self::parse_within(&sublist(list).collect::<Vec<_>>(), depth + 1)
            }
            _ => Self::test(words).ok_or_else(|| {
                format!("expected a test such as (C,R1,EQ,X), not ({})", words.join(","))
            }),
        }
    }

    /// `test`, `op,a,test,b` or `op,a,b,test`, with as many operands as the instruction has.
    fn test(words: &[&str]) -> Option<Self> {
        let (operation, leading, inner, last) = match *words {
            [only] => {
                let only = only.strip_prefix("CC=").unwrap_or(only);
                let number = only.parse().ok().filter(|&mask| mask <= ALWAYS);
                return Some(Self::Test(None, mask_named(only).or(number)?));
            }
            [operation, ref leading @ .., inner, last] => (operation, leading, inner, last),
            _ => return None,
        };
        // A field may be named like a test, so the usual place wins: inside, for a compare.
        let (mask, operand) = match (mask_named(inner), mask_named(last)) {
            (Some(mask), Some(_)) if operation.starts_with('C') => (mask, last),
            (_, Some(mask)) => (mask, inner),
            (mask, None) => (mask?, last),
        };
        let operands = [leading, &[operand]].concat().join(",");
        Some(Self::Test(Some(Instruction(operation.to_owned(), operands)), mask))
    }

    /// Branches to `target` if the condition comes out as `outcome`, and else goes on.
    pub fn branch(self, outcome: bool, target: Label, code: &mut Code) {
        let (mut parts, decisive) = match self {
            Self::Test(instruction, mask) => {
                instruction.into_iter().for_each(|instruction| code.add(instruction));
                return code.branch(if outcome { mask } else { ALWAYS - mask }, target);
            }
            Self::All(parts) => (parts, false),
            Self::Any(parts) => (parts, true),
        };
        let (last, after) = (parts.pop(), code.new_label());
        for part in parts {
            part.branch(decisive, if decisive == outcome { target } else { after }, code);
        }
        last.into_iter().for_each(|part| part.branch(outcome, target, code));
        code.arrive(after);
    }
}
