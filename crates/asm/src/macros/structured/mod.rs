//! The structured macros: IF, DO, SELECT and CASENTRY, and the words that go with them.
//!
//! They are not written in the macro language, as a program may use them on every other line.

mod code;
mod condition;
mod loops;

use super::Expander;
use super::body::Body;
use super::call::upper_outside_quotes;
use crate::built_in::{Kind, Role, Word};
use crate::fault::{Fault, Result};
use crate::statement::Site;
use crate::syntax::{Card, Span, is_sublist, split_list, sublist, unclosed_quote, upper};
use code::{Code, Label};
use condition::Condition;
use loops::Loop;
use std::rc::Rc;
use std::sync::Arc;

/// The blocks that are open, and the code of the call in hand.
#[derive(Debug, Default)]
pub struct Structures {
    open: Vec<Block>,
    code: Code,
}

#[derive(Debug)]
struct Block {
    kind: Kind,
    /// The label of the call that began it.
    name: String,
    /// That call, and the number of its statement.
    origin: (Site, usize),
    end: Label,
    cases: Cases,
    /// The `op,a,test` that each value of a case completes, if there is one.
    subject: Vec<String>,
    repetition: Option<Loop>,
}

#[derive(Clone, Copy, Debug)]
enum Cases {
    NoneYet,
    /// The last so far goes here if its condition fails.
    Open(Label),
    Closed,
}

impl Block {
    /// The condition that the operands of a case stand for.
    fn condition(&self, words: &[&str]) -> Result<Condition, String> {
        let [operation, first, test] = &self.subject[..] else { return Condition::parse(words) };
        let values = match words.strip_suffix(&["THEN"]).unwrap_or(words) {
            [list] if is_sublist(list) => sublist(list).collect(),
            values => values.to_vec(),
        };
        let one = |value: &&str| match self.kind {
            Kind::Casentry => Condition::parse(&[operation, first, test, &format!("=A({value})")]),
            _ => Condition::parse(&[operation, first, test, value]),
        };
        values.iter().map(one).collect::<Result<_, _>>().map(Condition::Any)
    }
}

impl Expander<'_, '_> {
    /// Calls a structured macro. After a fault in its operands the block still opens or closes.
    pub(super) fn structure(&mut self, Word(name, role): Word, card: &Arc<Card>) -> Result<()> {
        self.check_call(card, self.structures.open.len())?;
        let label =
            if card.name().is_some() { self.substitute(card, card.label)? } else { "".into() };
        let label = upper(&label);
        let operands = match role {
            Role::LastCase(_) | Role::End(_) => Rc::default(),
            _ => match unclosed_quote(&card.text, card.operands) {
                Some(opening) => return Err(card.cursor(card.operands).unclosed_quote(opening)),
                None => upper_outside_quotes(&self.substitute(card, card.operands)?),
            },
        };
        let whole = Span::new(0, operands.len());
        let words: Vec<_> = split_list(&operands, whole).map(|it| it.of(&operands)).collect();
        if !label.is_empty() {
            self.structures.code.define(&label);
        }
        let outcome = match role {
            Role::Begin(kind) => self.begin_block(kind, &label, &words),
            Role::Case(kind) => self.begin_case(kind, name, Some(&words)),
            Role::LastCase(kind) => self.begin_case(kind, name, None),
            Role::End(kind) => self.end_block(kind, name),
            Role::Leave | Role::LeaveIf | Role::Iterate => self.leave_round(role, &words),
            Role::Relative => {
                self.structures.code.is_relative = words[0] != "OFF";
                Ok(())
            }
        };
        outcome.unwrap_or_else(|fault| self.report(fault));
        let cards: Rc<[_]> = self.structures.code.take_cards(&card.line).collect();
        let frame = self.new_frame(Rc::new(Body::new(Rc::clone(&cards), 0..cards.len())));
        self.enter(frame, name.into(), true)
    }

    /// Reports the blocks that the program leaves open.
    pub(super) fn check_blocks_closed(&mut self) {
        for Block { kind, origin: (site, statement), .. } in self.structures.open.drain(..) {
            let message = format!("this {} is never closed", kind.name());
            let fault = Fault::error(site.card.operation, message)
                .help("end IF with ENDIF, DO with ENDDO and SELECT with ENDSEL");
            self.reporter.report(statement, &site, fault);
        }
    }

    /// The result, if there is one. Otherwise the fault is reported at the call's operands.
    fn or_report<T>(&mut self, result: Result<T, String>) -> Option<T> {
        result.map_err(|message| self.report(Fault::error(self.card.operands, message))).ok()
    }

    fn begin_block(&mut self, kind: Kind, name: &str, words: &[&str]) -> Result<()> {
        let end = self.structures.code.new_label();
        let subject = match (kind, words) {
            (Kind::Select, [_, _, _]) => words.to_vec(),
            (Kind::Casentry, [register, ..]) => vec!["C", register, "EQ"],
            _ => Vec::new(),
        };
        let repetition = (kind == Kind::Do).then(|| self.begin_loop(words, end)).transpose()?;
        self.structures.open.push(Block {
            kind,
            name: name.to_owned(),
            origin: (self.site(), self.statements.len()),
            end,
            cases: Cases::NoneYet,
            subject: subject.into_iter().map(str::to_owned).collect(),
            repetition,
        });
        if kind == Kind::If { self.begin_case(kind, "IF", Some(words)) } else { Ok(()) }
    }

    /// The index of the innermost block, which must be of the kind that the macro `user` needs.
    fn innermost(&self, kind: Kind, user: &str) -> Result<usize> {
        let (open, needed) = (&self.structures.open, kind.name());
        let message = match open.last() {
            Some(block) if block.kind == kind => return Ok(open.len() - 1),
            Some(block) => format!("{user} needs {needed}, but {} is open", block.kind.name()),
            None => format!("{user} has no {needed} before it"),
        };
        Err(Fault::error(self.card.operation, message))
    }

    /// Ends a block's previous case and begins the next, which is its last if it has no operands.
    fn begin_case(&mut self, kind: Kind, user: &str, words: Option<&[&str]>) -> Result<()> {
        let index = self.innermost(kind, user)?;
        let (block, code) = (&mut self.structures.open[index], &mut self.structures.code);
        match block.cases {
            Cases::NoneYet => {}
            Cases::Open(failed) => {
                code.jump(block.end);
                code.arrive(failed);
            }
            Cases::Closed => {
                let message = format!("{user} follows the last case of its block");
                return Err(Fault::error(self.card.operation, message));
            }
        }
        block.cases = Cases::Closed;
        let Some(words) = words else { return Ok(()) };
        let failed = code.new_label();
        block.cases = Cases::Open(failed);
        let error = |message| Fault::error(self.card.operands, message);
        block.condition(words).map_err(error)?.branch(false, failed, code);
        Ok(())
    }

    fn end_block(&mut self, kind: Kind, user: &str) -> Result<()> {
        let index = self.innermost(kind, user)?;
        let (block, code) = (self.structures.open.remove(index), &mut self.structures.code);
        if let Cases::Open(failed) = block.cases {
            code.arrive(failed);
        }
        if let Some(repetition) = block.repetition {
            repetition.finish(block.end, code);
        }
        code.arrive(block.end);
        Ok(())
    }

    /// Branches out of the round of the loop that the operands name, or of the innermost.
    fn leave_round(&mut self, role: Role, words: &[&str]) -> Result<()> {
        let error = |message| Fault::error(self.card.operands, message);
        let (name, condition) = match role {
            Role::LeaveIf => {
                let name = words.iter().find_map(|word| word.strip_prefix("DO="));
                let rest: Vec<_> =
                    words.iter().copied().filter(|it| !it.starts_with("DO=")).collect();
                (name.unwrap_or(""), Some(Condition::parse(&rest).map_err(error)?))
            }
            _ => (words[0], None),
        };
        let Structures { open, code } = &mut self.structures;
        let mut named = open.iter().rev().filter(|block| name.is_empty() || block.name == name);
        let target = named.find_map(|block| {
            let next_round = block.repetition.as_ref()?.next_round;
            Some(if matches!(role, Role::Iterate) { next_round } else { block.end })
        });
        match (target, condition) {
            (Some(target), Some(condition)) => condition.branch(true, target, code),
            (Some(target), None) => code.jump(target),
            (None, _) if name.is_empty() => {
                return Err(Fault::error(self.card.operation, "this is not within a DO"));
            }
            (None, _) => return Err(error(format!("this is not within a DO labelled {name}"))),
        }
        Ok(())
    }
}
