//! Breakpoints and watchpoints.

use super::expression::{Holder, Scope};
use super::{Debugger, Done, condition};
use crate::inspect::Field;
use crate::terminal::say;
use s360jit_guest::{Address, AddressRange, Gpr, Marks};

#[derive(Clone, Copy)]
pub enum Trigger {
    Before(Address),
    StoreInto(Field),
    /// No mark can catch this, so the program is stepped.
    ChangeOf(Gpr),
}

#[derive(Clone)]
pub struct Trap {
    pub number: u32,
    pub trigger: Trigger,
    /// What the user called it.
    pub name: String,
    /// What must hold for a breakpoint to stop the program.
    condition: Option<String>,
}

#[derive(Default)]
pub struct Traps {
    pub list: Vec<Trap>,
    last_number: u32,
}

impl Trigger {
    pub fn mark(self) -> Option<(AddressRange, Marks)> {
        match self {
            Self::Before(at) => Some((AddressRange::new(at, 1), Marks::BREAKPOINT)),
            Self::StoreInto(field) => Some((field.range(), Marks::WATCHED)),
            Self::ChangeOf(_) => None,
        }
    }

    /// What a watchpoint watches.
    pub fn watched(self) -> Option<Holder> {
        match self {
            Self::Before(_) => None,
            Self::StoreInto(field) => Some(Holder::Storage(field)),
            Self::ChangeOf(register) => Some(Holder::General(register)),
        }
    }
}

impl Traps {
    pub fn marks(&self) -> Vec<(AddressRange, Marks)> {
        self.list.iter().filter_map(|trap| trap.trigger.mark()).collect()
    }

    pub fn registers(&self) -> Vec<Gpr> {
        let register = |trap: &Trap| match trap.trigger {
            Trigger::ChangeOf(register) => Some(register),
            _ => None,
        };
        self.list.iter().filter_map(register).collect()
    }

    pub fn breakpoints(&self) -> impl Iterator<Item = Address> {
        self.list.iter().filter_map(|trap| match trap.trigger {
            Trigger::Before(at) => Some(at),
            _ => None,
        })
    }

    fn add(&mut self, trigger: Trigger, name: String, condition: Option<String>) -> &Trap {
        self.last_number += 1;
        self.list.push_mut(Trap { number: self.last_number, trigger, name, condition })
    }
}

impl std::fmt::Display for Trap {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { number, name, trigger, condition } = self;
        let condition = condition.as_ref().map(|test| format!(", if {test}")).unwrap_or_default();
        match trigger {
            Trigger::Before(_) => write!(f, "Breakpoint {number} at {name}{condition}"),
            _ => write!(f, "Watchpoint {number} on {name}"),
        }
    }
}

impl Debugger<'_> {
    /// The address of an instruction that the user names.
    pub(super) fn code_place(&self, text: &str) -> Done<Address> {
        let at = if text.is_empty() { self.focus } else { self.scope().place(text)? };
        match self.symbols.statement_at(at) {
            _ if !at.is_aligned(2) => {
                Err(format!("no instruction can begin at the odd address {at}").into())
            }
            Some(statement) if statement.is_instruction() && !self.symbols.may_be_code(at) => {
                Err(format!("{at} is in the middle of the instruction at {}", statement.line())
                    .into())
            }
            _ => Ok(at),
        }
    }

    /// The breakpoint that stops the program here. So does one whose condition makes no sense.
    pub(super) fn breakpoint_hit(&self) -> Option<&Trap> {
        let here = self.next_address();
        self.traps.list.iter().find(|trap| {
            matches!(trap.trigger, Trigger::Before(at) if at == here)
                && trap
                    .condition
                    .as_ref()
                    .is_none_or(|test| self.test_at(here, test).unwrap_or(true))
        })
    }

    fn test_at(&self, here: Address, test: &str) -> Result<bool, String> {
        condition::holds(test, Scope { here, ..self.scope() }, self.machine.code_page())
    }

    pub(super) fn add_breakpoint(&mut self, arguments: &str) -> Done {
        let arguments = format!(" {arguments}");
        let (place, test) = arguments
            .split_once(" if ")
            .map_or((&arguments[..], None), |(place, test)| (place, Some(test.trim())));
        let at = self.code_place(place.trim())?;
        test.map(|test| self.test_at(at, test)).transpose()?;
        let mut name = self.symbols.describe(at);
        if self.symbols.statement_at(at).is_some() {
            name += &format!(", {}", self.symbols.place(at));
        }
        say(&self.traps.add(Trigger::Before(at), name, test.map(str::to_owned)).to_string());
        if !self.symbols.may_be_code(at) {
            say("No instruction was assembled there. To stop when data changes, use watch.");
        }
        Ok(())
    }

    /// What can be watched, or asked about with `who`.
    pub(super) fn write_trigger(&self, text: &str) -> Done<Trigger> {
        match self.scope().holder(text)? {
            Holder::Storage(field) => Ok(Trigger::StoreInto(field)),
            Holder::General(register) => Ok(Trigger::ChangeOf(register)),
            _ => Err(format!("{text} is neither storage nor a general register").into()),
        }
    }

    pub(super) fn add_watchpoint(&mut self, text: &str) -> Done {
        let trigger = self.write_trigger(text)?;
        say(&self.traps.add(trigger, text.to_uppercase(), None).to_string());
        Ok(())
    }

    pub(super) fn list_traps(&mut self, _: &str) -> Done {
        if self.traps.list.is_empty() {
            say("There are no breakpoints or watchpoints.");
        }
        self.traps.list.iter().for_each(|trap| say(&trap.to_string()));
        Ok(())
    }

    pub(super) fn delete_traps(&mut self, numbers: &str) -> Done {
        let is_chosen = |trap: &Trap, word: &str| trap.number.to_string() == word;
        let words: Vec<&str> = numbers.split([' ', ',']).filter(|word| !word.is_empty()).collect();
        let list = &mut self.traps.list;
        if let Some(word) = words.iter().find(|word| !list.iter().any(|trap| is_chosen(trap, word)))
        {
            return Err(format!("nothing has the number {word}; breakpoints lists them").into());
        }
        let goes =
            |trap: &mut Trap| words.is_empty() || words.iter().any(|word| is_chosen(trap, word));
        list.extract_if(.., goes).for_each(|trap| say(&format!("Deleted: {trap}")));
        Ok(())
    }
}
