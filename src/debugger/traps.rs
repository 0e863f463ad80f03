//! Breakpoints and watchpoints.

use super::{Debugger, Done, condition, repetitions};
use crate::inspect::{Field, Holder, View, joined};
use crate::machine::Stop;
use crate::terminal::say;
use crate::text::counted;
use s360jit_guest::{Address, AddressRange, Gpr, Marks};

#[derive(Clone, Copy)]
pub enum Trigger {
    Before(Address),
    /// The range is where the field was in storage when the watch was set.
    StoreInto(Field, AddressRange),
    /// No mark can catch this, so the program is stepped.
    ChangeOf(Gpr),
}

#[derive(Clone)]
pub struct Trap {
    pub number: u32,
    pub trigger: Trigger,
    /// What the user called it.
    pub name: String,
    /// What must hold for it to stop the program.
    condition: Option<String>,
    is_enabled: bool,
    /// Whether it is deleted when it is hit.
    is_temporary: bool,
    /// How many more hits are passed over.
    ignored: u64,
}

#[derive(Default)]
pub struct Traps {
    list: Vec<Trap>,
    last_number: u32,
}

impl Trigger {
    pub fn mark(self) -> Option<(AddressRange, Marks)> {
        match self {
            Self::Before(at) => Some((AddressRange::new(at, 1), Marks::BREAKPOINT)),
            Self::StoreInto(_, range) => Some((range, Marks::WATCHED)),
            Self::ChangeOf(_) => None,
        }
    }

    /// What a watchpoint watches.
    pub fn watched(self) -> Option<Holder> {
        match self {
            Self::Before(_) => None,
            Self::StoreInto(field, _) => Some(Holder::Storage(field)),
            Self::ChangeOf(register) => Some(Holder::General(register)),
        }
    }
}

impl Traps {
    pub fn enabled(&self) -> impl Iterator<Item = &Trap> {
        self.list.iter().filter(|trap| trap.is_enabled)
    }

    pub fn marks(&self) -> Vec<(AddressRange, Marks)> {
        self.enabled().filter_map(|trap| trap.trigger.mark()).collect()
    }

    pub fn registers(&self) -> Vec<Gpr> {
        let register = |trap: &Trap| match trap.trigger {
            Trigger::ChangeOf(register) => Some(register),
            _ => None,
        };
        self.enabled().filter_map(register).collect()
    }

    pub fn breakpoints(&self) -> impl Iterator<Item = Address> {
        self.enabled().filter_map(|trap| match trap.trigger {
            Trigger::Before(at) => Some(at),
            _ => None,
        })
    }

    pub fn note_hit(&mut self, number: u32) {
        self.list.retain(|trap| !(trap.number == number && trap.is_temporary));
    }

    fn add(&mut self, trigger: Trigger, name: String, test: Option<&str>) -> &mut Trap {
        self.last_number += 1;
        self.list.push_mut(Trap {
            number: self.last_number,
            trigger,
            name,
            condition: test.map(str::to_owned),
            is_enabled: true,
            is_temporary: false,
            ignored: 0,
        })
    }

    /// The numbers in a list such as `1 3-5`, or all if it is empty.
    fn chosen(&self, list: &str) -> Done<Vec<u32>> {
        let numbers = || self.list.iter().map(|trap| trap.number);
        let words = list.split([' ', ',']).filter(|&word| !matches!(word, "" | "breakpoints"));
        let mut chosen = Vec::new();
        for word in words {
            let (first, last) = word.split_once('-').unwrap_or((word, word));
            let range = first.parse().unwrap_or(u32::MAX)..=last.parse().unwrap_or(0);
            if !numbers().any(|number| range.contains(&number)) {
                return Err(format!("nothing has the number {word}; breakpoints lists them").into());
            }
            chosen.extend(numbers().filter(|number| range.contains(number)));
        }
        Ok(if chosen.is_empty() { numbers().collect() } else { chosen })
    }

    fn change(&mut self, list: &str, change: impl Fn(&mut Trap)) -> Done {
        let chosen = self.chosen(list)?;
        for trap in self.list.iter_mut().filter(|trap| chosen.contains(&trap.number)) {
            change(trap);
            say(&trap.to_string());
        }
        Ok(())
    }

    fn delete(&mut self, goes: impl FnMut(&mut Trap) -> bool) -> usize {
        self.list.extract_if(.., goes).inspect(|trap| say(&format!("Deleted: {trap}"))).count()
    }
}

impl std::fmt::Display for Trap {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { number, name, .. } = self;
        match self.trigger {
            Trigger::Before(_) => write!(f, "Breakpoint {number} at {name}")?,
            _ => write!(f, "Watchpoint {number} on {name}")?,
        }
        let condition = self.condition.as_ref().map(|test| format!("if {test}"));
        let ignored =
            (self.ignored > 0).then(|| format!("ignored {}", counted(self.ignored, "more time")));
        let notes = [
            condition.as_deref(),
            ignored.as_deref(),
            self.is_temporary.then_some("once"),
            (!self.is_enabled).then_some("disabled"),
        ];
        notes.into_iter().flatten().try_for_each(|note| write!(f, ", {note}"))
    }
}

/// What comes before `if`, and the test after it.
fn split_test(arguments: &str) -> (&str, Option<&str>) {
    let at_start = arguments.strip_prefix("if ").map(|test| ("", test));
    match at_start.or_else(|| arguments.split_once(" if ")) {
        Some((subject, test)) => (subject.trim(), Some(test.trim())),
        None => (arguments, None),
    }
}

impl Debugger<'_> {
    /// The address of an instruction that the user names.
    pub(super) fn code_place(&self, text: &str) -> Done<Address> {
        let at = if text.is_empty() { self.focus } else { self.scope().place(text)? };
        match self.symbols().statement_at(at) {
            _ if !at.is_aligned(2) => {
                Err(format!("no instruction can begin at the odd address {at}").into())
            }
            Some(statement) if statement.is_instruction() && !self.symbols().may_be_code(at) => {
                Err(format!("{at} is in the middle of the instruction at {}", statement.line())
                    .into())
            }
            _ => Ok(at),
        }
    }

    /// The breakpoint that stops the program here.
    pub(super) fn breakpoint_hit(&self) -> Option<&Trap> {
        let here = self.next_address();
        let is_here = |trap: &&Trap| matches!(trap.trigger, Trigger::Before(at) if at == here);
        self.traps.enabled().filter(is_here).find(|trap| self.condition_holds(trap))
    }

    /// Whether a watchpoint's test, if it has one, lets it stop the program now.
    pub(super) fn watch_holds(&self) -> bool {
        let mut watches = self.traps.enabled().filter(|trap| trap.trigger.watched().is_some());
        watches.any(|trap| self.condition_holds(trap))
    }

    /// A test that makes no sense here stops the program too.
    fn condition_holds(&self, trap: &Trap) -> bool {
        let test = trap.condition.as_ref();
        test.is_none_or(|test| self.test_at(self.next_address(), test).unwrap_or(true))
    }

    fn test_at(&self, here: Address, test: &str) -> Result<bool, String> {
        condition::holds(test, self.machine.scope(self.symbols(), here))
    }

    pub(super) fn add_breakpoint(&mut self, arguments: &str) -> Done {
        self.add_breakpoint_for(arguments, false)
    }

    pub(super) fn add_temporary_breakpoint(&mut self, arguments: &str) -> Done {
        self.add_breakpoint_for(arguments, true)
    }

    fn add_breakpoint_for(&mut self, arguments: &str, one_hit: bool) -> Done {
        let (place, test) = split_test(arguments);
        let at = self.code_place(place)?;
        test.map(|test| self.test_at(at, test)).transpose()?;
        let mut name = self.symbols().describe(at);
        if self.symbols().statement_at(at).is_some() {
            name += &format!(", {}", self.symbols().place(at));
        }
        let trap = self.traps.add(Trigger::Before(at), name, test);
        trap.is_temporary = one_hit;
        say(&trap.to_string());
        if !self.symbols().may_be_code(at) {
            say("No instruction was assembled there. To stop when data changes, use watch.");
        }
        Ok(())
    }

    /// What can be watched, or asked about with `who`.
    pub(super) fn write_trigger(&self, text: &str) -> Done<Trigger> {
        match self.scope().holder(text)? {
            Holder::Storage(field) => {
                match joined(&self.machine.guest().resident(field.range())?)[..] {
                    [range] => Ok(Trigger::StoreInto(field, range)),
                    _ => Err(format!("{text} lies in pages that are apart; name each part").into()),
                }
            }
            Holder::General(register) => Ok(Trigger::ChangeOf(register)),
            _ => Err(format!("{text} is neither storage nor a general register").into()),
        }
    }

    pub(super) fn add_watchpoint(&mut self, arguments: &str) -> Done {
        let (text, test) = split_test(arguments);
        let trigger = self.write_trigger(text)?;
        test.map(|test| self.test_at(self.focus, test)).transpose()?;
        say(&self.traps.add(trigger, text.to_uppercase(), test).to_string());
        Ok(())
    }

    pub(super) fn list_traps(&mut self, _: &str) -> Done {
        if self.traps.list.is_empty() {
            say("There are no breakpoints or watchpoints.");
        }
        self.traps.list.iter().for_each(|trap| say(&trap.to_string()));
        Ok(())
    }

    pub(super) fn delete_traps(&mut self, list: &str) -> Done {
        let chosen = self.traps.chosen(list)?;
        self.traps.delete(|trap| chosen.contains(&trap.number));
        Ok(())
    }

    pub(super) fn clear(&mut self, place: &str) -> Done {
        let here = self.code_place(place)?;
        match self.traps.delete(|trap| matches!(trap.trigger, Trigger::Before(at) if at == here)) {
            0 => Err(format!("there is no breakpoint at {}", self.symbols().place(here)).into()),
            _ => Ok(()),
        }
    }

    pub(super) fn enable(&mut self, list: &str) -> Done {
        self.traps.change(list, |trap| trap.is_enabled = true)
    }

    pub(super) fn disable(&mut self, list: &str) -> Done {
        self.traps.change(list, |trap| trap.is_enabled = false)
    }

    pub(super) fn ignore(&mut self, arguments: &str) -> Done {
        let (number, count) = arguments.split_once(' ').ok_or("usage: ignore NUMBER COUNT")?;
        let count = repetitions(count.trim())?;
        self.traps.change(number, |trap| trap.ignored = count)
    }

    /// Counts a stop against the traps that caused it, and says whether all of them let it pass.
    pub(super) fn is_ignored(&mut self, stop: Stop) -> Done<bool> {
        if self.traps.enabled().all(|trap| trap.ignored == 0) {
            return Ok(false);
        }
        let mut causes = Vec::from_iter(self.breakpoint_hit().map(|trap| trap.number));
        let watches = self.traps.enabled().filter(|trap| trap.trigger.watched().is_some());
        let watches: Vec<_> = watches.map(|trap| (trap.number, trap.trigger)).collect();
        match stop {
            Stop::Breakpoint => {}
            Stop::Watchpoint => {
                let moment = self.machine.instructions() - 1;
                for &(number, trigger) in &watches {
                    if watches.len() == 1 || self.examine_write(moment, trigger)?.0 {
                        causes.push(number);
                    }
                }
            }
            _ => return Ok(false),
        }
        let mut is_ignored = true;
        for trap in self.traps.list.iter_mut().filter(|trap| causes.contains(&trap.number)) {
            is_ignored &= trap.ignored > 0;
            trap.ignored = trap.ignored.saturating_sub(1);
        }
        Ok(is_ignored)
    }

    pub(super) fn set_condition(&mut self, arguments: &str) -> Done {
        let (number, test) = arguments.split_once(' ').unwrap_or((arguments, ""));
        let (chosen, test) =
            (self.traps.chosen(number)?, Some(test.trim()).filter(|t| !t.is_empty()));
        for trap in self.traps.list.iter().filter(|trap| chosen.contains(&trap.number)) {
            let at = if let Trigger::Before(at) = trap.trigger { at } else { self.focus };
            test.map(|test| self.test_at(at, test)).transpose()?;
        }
        self.traps.change(number, |trap| trap.condition = test.map(str::to_owned))
    }
}
