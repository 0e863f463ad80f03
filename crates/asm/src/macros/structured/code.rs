//! The statements that a structured macro generates.

use crate::Line;
use crate::symbols::INTERNAL_PREFIX;
use crate::syntax::Card;
use std::fmt;
use std::sync::Arc;

/// A place to branch to, with a name that reports hide.
#[derive(Clone, Copy, Debug)]
pub struct Label(usize);

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{INTERNAL_PREFIX}{}", self.0)
    }
}

/// An operation and its operands.
#[derive(Debug)]
pub struct Instruction(pub String, pub String);

impl Instruction {
    pub fn new(operation: &str, operands: impl fmt::Display) -> Self {
        Self(operation.to_owned(), operands.to_string())
    }
}

#[derive(Debug, Default)]
pub struct Code {
    /// Whether branches are relative, and so need no base register.
    pub is_relative: bool,
    /// For each label, whether anything branches to it yet.
    is_used: Vec<bool>,
    /// The statements of the call in hand, each with its label.
    pending: Vec<(String, Instruction)>,
}

impl Code {
    pub fn new_label(&mut self) -> Label {
        self.is_used.push(false);
        Label(self.is_used.len() - 1)
    }

    /// Defines a label that branches may yet come back to.
    pub fn define(&mut self, name: impl fmt::Display) {
        self.pending.push((name.to_string(), Instruction::new("DS", "0H")));
    }

    /// Defines a label that only earlier branches go to, if any does.
    pub fn arrive(&mut self, label: Label) {
        if self.is_used[label.0] {
            self.define(label);
        }
    }

    pub fn add(&mut self, instruction: Instruction) {
        self.pending.push((String::new(), instruction));
    }

    pub fn branch(&mut self, mask: u8, target: Label) {
        self.is_used[target.0] = true;
        let operation = if self.is_relative { "BRC" } else { "BC" };
        self.add(Instruction::new(operation, format_args!("{mask},{target}")));
    }

    pub fn jump(&mut self, target: Label) {
        self.is_used[target.0] = true;
        self.add(Instruction::new(if self.is_relative { "J" } else { "B" }, target));
    }

    /// The statements of the call on `line`.
    pub fn take_cards(&mut self, line: &Line) -> impl Iterator<Item = Arc<Card>> {
        self.pending.drain(..).map(|(label, Instruction(operation, operands))| {
            Card::substituted(line.clone(), &label, &operation, &operands).into()
        })
    }
}
