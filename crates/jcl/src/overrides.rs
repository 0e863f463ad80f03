//! A step as it is written, and the changes that the call of a procedure makes to it.

use crate::operands::Operands;
use crate::statement::Statement;
use crate::{Cards, JobError, Place};

const LONGEST_NAME: usize = 8;

/// A DD statement whose symbols have been replaced.
#[derive(Clone, Debug)]
pub struct WrittenPart {
    pub place: Place,
    pub operands: Operands,
    pub data: Option<Cards>,
}

#[derive(Clone, Debug)]
pub struct WrittenDd {
    /// With the name of a procedure's step before it, if the statement has one.
    pub name: String,
    pub parts: Vec<WrittenPart>,
}

impl WrittenDd {
    pub fn place(&self) -> &Place {
        &self.parts[0].place
    }

    /// Takes the name of a step from before the DD name. It is empty if there is none.
    pub fn take_qualifier(&mut self) -> Result<String, JobError> {
        let whole = std::mem::take(&mut self.name);
        let (step, name) = whole.rsplit_once('.').unwrap_or(("", &whole));
        if name.is_empty() || name.len() > LONGEST_NAME {
            let cause = format!("the DD name '{name}' must have 1 to 8 characters");
            return Err(self.place().error_at(name, cause));
        }
        name.clone_into(&mut self.name);
        Ok(step.to_owned())
    }

    /// Each statement of `changes` alters the one at its place in the concatenation, or extends it.
    pub fn override_with(&mut self, changes: Self) {
        for (position, change) in changes.parts.into_iter().enumerate() {
            match self.parts.get_mut(position) {
                Some(part) => part.override_with(change),
                None => self.parts.push(change),
            }
        }
    }
}

/// Adds a statement to a list: under its name, or concatenated to the last if it has none.
pub fn add_statement(
    dds: &mut Vec<WrittenDd>,
    statement: Statement,
    operands: Operands,
) -> Result<(), JobError> {
    let Statement { place, name, data, .. } = statement;
    let part = WrittenPart { place, operands, data };
    match dds.last_mut() {
        _ if !name.is_empty() => dds.push(WrittenDd { name, parts: vec![part] }),
        Some(last) => last.parts.push(part),
        None => return Err(part.place.error("the first DD statement of the step has no name")),
    }
    Ok(())
}

impl WrittenPart {
    fn override_with(&mut self, change: Self) {
        let mut operands = change.operands.iter().filter(|&operand| operand != ("", "")).peekable();
        if operands.peek().is_none() {
            return;
        }
        let mut places_data = false;
        for (keyword, _) in operands.clone().filter(|(_, value)| !value.is_empty()) {
            self.operands.remove(excluded_by(keyword));
            places_data |= excluded_by(keyword).contains(&"");
        }
        for (keyword, value) in operands {
            match self.operands.get(keyword).filter(|_| keyword == "DCB" && !value.is_empty()) {
                Some(old) => self.operands.set(keyword, &merged_list(old, value)),
                None => self.operands.set(keyword, value),
            }
        }
        // In-stream data is known by the file of its statement.
        if places_data || self.data.is_none() {
            (self.place, self.data) = (change.place, change.data);
        }
    }
}

/// The operands that cannot stand beside a keyword. The empty one is `*`, DATA or DUMMY.
fn excluded_by(keyword: &str) -> &'static [&'static str] {
    match keyword {
        "" => &["", "SYSOUT", "DDNAME", "DSN"],
        "DSN" => &["", "SYSOUT", "DDNAME"],
        "SYSOUT" | "DDNAME" => &["", "SYSOUT", "DDNAME", "DSN", "DISP"],
        "DISP" => &["SYSOUT", "DDNAME"],
        "UNIT" | "VOL" => &["DDNAME"],
        _ => &[],
    }
}

/// DCB is the one operand whose subparameters are overridden singly.
fn merged_list(old: &str, new: &str) -> String {
    let mut list = Operands::of_list(old);
    Operands::of_list(new).iter().for_each(|(keyword, value)| list.set(keyword, value));
    list.to_list()
}
