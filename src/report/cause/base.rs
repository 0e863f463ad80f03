//! Base registers that do not hold what their USING promised.

use super::Scene;
use crate::inspect::{Meaning, Step, only_links, short_place};
use s360jit_guest::{Address, Gpr, Op};

impl Scene<'_> {
    /// The latest instruction whose base register was wrong, if there is one.
    pub(super) fn broken_using(&self) -> Vec<String> {
        let departure = self.recent.departure.iter().map(|branch| &branch.step);
        let branches = self.recent.branches.iter().rev().map(|branch| &branch.step);
        let pointers = self.step.accesses().into_iter().filter_map(|access| access.base());
        let setters = pointers.filter_map(|base| Some(&self.recent.writes.setting_of(base)?.step));
        let steps = self.recent.steps.iter().rev();
        let mut suspects = steps.chain(setters).chain(departure).chain(branches);
        suspects.find_map(|step| self.broken_using_at(step)).unwrap_or_default()
    }

    /// Whether the failed instruction's operands are not the fields that it names.
    pub(super) fn has_wrong_base(&self) -> bool {
        self.broken_using_at(&self.step).is_some()
    }

    /// Whether a register held, at a step, what a USING says it holds.
    pub(super) fn keeps_promise(&self, step: &Step, register: Gpr) -> bool {
        let statement = self.symbols.instruction_at(step.acting_address());
        statement.and_then(|it| it.promise_of(register)) == Some(Address::new(step.cpu[register]))
    }

    fn broken_using_at(&self, step: &Step) -> Option<Vec<String>> {
        let statement = self.symbols.instruction_at(step.acting_address())?;
        let accesses =
            step.accesses().into_iter().map(|access| (access.operand, access.addressing));
        let loaded = (step.op == Some(Op::LA)).then(|| step.instruction.indexed());
        let operands = accesses.chain([(1, step.target_addressing().or(loaded))]);
        let mut bases = operands
            .filter(|(operand, _)| statement.names_a_place(*operand))
            .filter_map(|(_, addressing)| addressing?.base);
        let (using, promised, held) = bases.find_map(|base| {
            let using = statement.usings().find(|using| using.register == base)?;
            let (Meaning::Address(promised), held) = (using.base, Address::new(step.cpu[base]))
            else {
                return None;
            };
            (held != promised).then_some((using, promised, held))
        })?;
        let register = using.register;
        let when = match step.cpu.instructions == self.step.cpu.instructions {
            true => "it holds".to_owned(),
            false => format!("at {} it held", short_place(statement.line())),
        };
        let mut lines = vec![format!(
            "The USING at {} promises that {register} holds {}, but {when} {}.",
            short_place(using.line),
            self.symbols.describe(promised),
            self.symbols.describe(held),
        )];
        if self.guest.cpu[register] == step.cpu[register] {
            lines.push(self.origin_of(register));
            let cure = self.base_cure(register, step);
            lines.extend(cure.map_or_else(|| self.bad_load(register), |cure| vec![cure]));
        }
        Some(lines)
    }

    fn base_cure(&self, register: Gpr, user: &Step) -> Option<String> {
        let number = register.number();
        let Some(setter) = self.recent.writes.setting_of(register).map(|setting| setting.step)
        else {
            return self.recent.is_whole_run.then(|| {
                format!("USING loads nothing: write BALR {number},0 and then USING *,{number}.")
            });
        };
        let section = |step: &Step| self.symbols.section_at(step.address()).map(|(name, _)| name);
        let is_in_macro = self
            .symbols
            .instruction_at(setter.address())
            .is_some_and(|found| found.generated().is_some());
        let is_elsewhere = section(&setter) != section(user);
        if register == Gpr::R15 && (is_elsewhere || is_in_macro) {
            Some(
                "R15 does not survive a call or a macro: use another register as the base."
                    .to_owned(),
            )
        } else if is_elsewhere {
            Some(format!("A routine that changes {register} must restore it before it returns."))
        } else {
            (setter.links() && only_links(setter.instruction)).then(|| {
                format!("That gives the address after it, so USING *,{number} must come next.")
            })
        }
    }
}
