//! Which instruction last wrote a field or a register.

use super::search::Query;
use super::traps::Trigger;
use super::{Debugger, Done};
use crate::history::Stride;
use crate::inspect::{Holder, Step, always_sets};
use crate::machine::Stop;
use crate::report::quote;
use crate::terminal::say;
use s360jit_guest::{AddressRange, Cpu, Gpr, Instruction, Marks};

const VALUE_BYTES: u32 = 40;
/// So many instructions can be stepped through with no wait.
const STEPPED: u64 = 1 << 18;

impl Debugger<'_> {
    pub(super) fn who(&mut self, text: &str) -> Done {
        let text = text.strip_prefix("wrote ").unwrap_or(text);
        let (trigger, name) = (self.write_trigger(text)?, text.to_uppercase());
        let moment = match trigger {
            Trigger::ChangeOf(register) => self.last_setting(register)?,
            _ => self.search_back(
                &Query { marks: Vec::from_iter(trigger.mark()), ..Query::default() },
                1,
            )?,
        };
        let Some(moment) = moment else {
            say(&match self.machine.history().earliest() {
                0 => format!("Nothing has written {name} since the program was loaded."),
                earliest => format!(
                    "Nothing has written {name} since [{earliest}], the oldest moment kept."
                ),
            });
            return Ok(());
        };
        let now = self.machine.instructions();
        let (_, description) = self.examine_write(moment, trigger)?;
        self.travel(now)?;
        say(&format!("{name} was last written at [{moment}]: {description}"));
        say(&format!("To go there: goto {moment}"));
        Ok(())
    }

    /// No mark can catch the setting of a register, and stepping is a hundred times slower than
    /// compiled code. So the distant past is first searched with breakpoints on likely setters.
    fn last_setting(&mut self, register: Gpr) -> Done<Option<u64>> {
        let (now, value) = (self.machine.instructions(), self.machine.guest().cpu[register]);
        let sets = |_: &Debugger, step: &Step, after: &Cpu| step.sets(register, after);
        let stepping = |since| Query { test: Some(&sets), since, ..Query::default() };
        let recent = self.search_back(&stepping(now.saturating_sub(STEPPED)), 1)?;
        if recent.is_some() || now <= STEPPED {
            return Ok(recent);
        }
        let likely =
            self.search_back(&Query { marks: self.setters_of(register), ..Query::default() }, 1)?;
        self.travel(likely.map_or(0, |moment| moment + 1))?;
        let accounts_for_it = self.machine.guest().cpu[register] == value;
        self.travel(now)?;
        if accounts_for_it { Ok(likely) } else { self.search_back(&stepping(0), 1) }
    }

    /// A breakpoint wherever the program's bytes would set a register if they ran.
    fn setters_of(&self, register: Gpr) -> Vec<(AddressRange, Marks)> {
        let text = self.symbols().images().flat_map(|image| &image.text);
        let addresses = text
            .flat_map(|(start, bytes)| AddressRange::new(*start, bytes.len() as u32).addresses());
        let storage = &self.machine.guest().storage;
        addresses
            .filter(|&at| {
                at.is_aligned(2) && always_sets(Instruction::fetch(storage, at), register)
            })
            .map(|at| (AddressRange::new(at, 1), Marks::BREAKPOINT))
            .collect()
    }

    /// Runs the instruction after `moment` again, and stays after it. Returns whether it set off
    /// a watch, and what it did to the thing watched.
    pub(super) fn examine_write(&mut self, moment: u64, trigger: Trigger) -> Done<(bool, String)> {
        let value = |debugger: &Self| {
            let format = |holder: Holder| holder.format(debugger.scope(), VALUE_BYTES);
            trigger.watched().map(format).unwrap_or_default()
        };
        self.travel(moment)?;
        let (mut step, old) = (Step::next_of(self.machine.guest()), value(self));
        if self.symbols().is_service(&step) {
            step = self.last_step()?;
        }
        self.machine.set_traps(Vec::from_iter(trigger.mark()));
        let stored = self.machine.advance(Stride::Step)? == Some(Stop::Watchpoint);
        let (at, new) = (step.address(), value(self));
        let or_set =
            if self.changes.contains(&(moment + 1)) { ", or by the set after it" } else { "" };
        let by = format!("by {}{or_set}", quote(self.symbols(), at, step.fetched));
        Ok((stored || old != new, format!("{old} -> {new}, {by}")))
    }
}
