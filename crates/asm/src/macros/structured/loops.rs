//! DO and ENDDO.

use super::code::{Code, Instruction, Label};
use super::condition::Condition;
use crate::fault::{Fault, Result};
use crate::macros::Expander;
use crate::macros::expression::Item;
use crate::syntax::{is_sublist, sublist};

const FORMS: [&str; 5] = ["INF", "ONCE", "BCT", "BXLE", "BXH"];

#[derive(Debug)]
pub struct Loop {
    top: Label,
    /// Where a round ends.
    pub next_round: Label,
    until: Option<Condition>,
    repeat: Repeat,
}

/// What ENDDO does.
#[derive(Debug)]
enum Repeat {
    Never,
    Always,
    /// BCT, BXLE or BXH, whose target is to follow.
    By(Instruction),
    /// An add and a compare, which serve for any registers and not only for a pair.
    While(Instruction, Condition),
}

/// The operands of DO. Those that are left out are null.
#[derive(Debug, Default)]
struct Operands<'a> {
    form: &'a str,
    before: &'a str,
    until: &'a str,
    from: &'a str,
    to: &'a str,
    by: &'a str,
}

impl<'a> Operands<'a> {
    fn parse(words: &[&'a str]) -> Result<Self, String> {
        let mut all = Self::default();
        for &word in words.iter().filter(|word| !word.is_empty()) {
            let (field, value) = match word.split_once('=') {
                Some(("WHILE", value)) => (&mut all.before, value),
                Some(("UNTIL", value)) => (&mut all.until, value),
                Some(("FROM", value)) => (&mut all.from, value),
                Some(("TO", value)) => (&mut all.to, value),
                Some(("BY", value)) => (&mut all.by, value),
                _ if FORMS.contains(&word) => (&mut all.form, word),
                _ if words.len() > 1 => {
                    return Err(format!("DO has no operand {word}; write WHILE=(condition)"));
                }
                _ => return Err(format!("DO has no form {word}; a remark needs a comma first")),
            };
            if !std::mem::replace(field, value).is_empty() {
                return Err(format!("{word} repeats an operand of DO"));
            }
        }
        if all.from.is_empty() && !(all.to.is_empty() && all.by.is_empty()) {
            return Err("TO and BY need FROM".to_owned());
        }
        Ok(all)
    }
}

/// The parts of `(register,value)`.
fn register_and_value(operand: &str) -> (&str, &str) {
    let mut parts = sublist(operand);
    (parts.next().unwrap_or(""), parts.next().unwrap_or(""))
}

impl Expander<'_, '_> {
    /// Generates the start of a loop that ends at `end`.
    pub(super) fn begin_loop(&mut self, words: &[&str], end: Label) -> Result<Loop> {
        let operands = self.or_report(Operands::parse(words)).unwrap_or_default();
        let [before, until] = [operands.before, operands.until].map(|text| {
            (!text.is_empty()).then(|| self.or_report(Condition::parse(&[text]))).flatten()
        });
        let repeat = if !operands.from.is_empty() {
            self.count(&operands)?
        } else if operands.form == "INF" || before.is_some() || until.is_some() {
            Repeat::Always
        } else {
            Repeat::Never
        };
        let code = &mut self.structures.code;
        let (top, next_round) = (code.new_label(), code.new_label());
        code.define(top);
        before.into_iter().for_each(|condition| condition.branch(false, end, code));
        Ok(Loop { top, next_round, until, repeat })
    }

    /// Loads the registers of a counted loop.
    fn count(&mut self, operands: &Operands) -> Result<Repeat> {
        let [from, to, by] = [operands.from, operands.to, operands.by].map(register_and_value);
        for (register, value) in [from, to, by].into_iter().filter(|(_, value)| !value.is_empty()) {
            let load = self.load(register, value)?;
            self.structures.code.add(load);
        }
        let goes_down = operands.form == "BXH" || operands.form.is_empty() && by.1.starts_with('-');
        let (index, limit, step) = (from.0, to.0, by.0);
        Ok(match (limit, step) {
            ("", "") => Repeat::By(Instruction::new("BCT", index)),
            ("", _) => {
                let operation = if goes_down { "BXH" } else { "BXLE" };
                Repeat::By(Instruction::new(operation, format_args!("{index},{step}")))
            }
            _ => {
                let add = match step {
                    "" => Instruction::new("A", format_args!("{index},=F'1'")),
                    _ => Instruction::new("AR", format_args!("{index},{step}")),
                };
                let test = ["CR", index, if goes_down { "GT" } else { "LE" }, limit];
                let error = |message| Fault::error(self.card.operands, message);
                Repeat::While(add, Condition::parse(&test).map_err(error)?)
            }
        })
    }

    /// The instruction that loads a number, a `(register)`, a word or a halfword.
    fn load(&mut self, register: &str, value: &str) -> Result<Instruction> {
        let span = self.card.operands;
        let with =
            |operation, operand: &str| Instruction::new(operation, [register, operand].join(","));
        if is_sublist(value) {
            return Ok(with("LR", register_and_value(value).0));
        }
        Ok(match self.attributes_of(value, span)?.type_letter {
            'H' | 'Y' => with("LH", value),
            'F' | 'A' | 'V' => with("L", value),
            'N' if (0..4096).contains(&self.number(Item::Bare(value.to_owned()), span)?) => {
                with("LA", value)
            }
            _ if value.ends_with(')') => with("L", value),
            _ => with("L", &format!("=A({value})")),
        })
    }
}

impl Loop {
    /// Generates the end of a round, which goes on to `end` or back to the top.
    pub fn finish(self, end: Label, code: &mut Code) {
        let Self { top, next_round, until, repeat } = self;
        code.arrive(next_round);
        match (until, &repeat) {
            (Some(until), Repeat::Always) => return until.branch(false, top, code),
            (Some(until), _) => until.branch(true, end, code),
            (None, _) => {}
        }
        match repeat {
            Repeat::Never => {}
            Repeat::Always => code.jump(top),
            Repeat::By(Instruction(operation, operands)) => {
                code.add(Instruction(operation, format!("{operands},{top}")));
            }
            Repeat::While(add, condition) => {
                code.add(add);
                condition.branch(true, top, code);
            }
        }
    }
}
