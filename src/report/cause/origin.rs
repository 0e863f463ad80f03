//! Where the value in a register or a field came from.

use super::Scene;
use crate::inspect::{Access, Lineage, Meaning, Setting, Step, Store, Symbol};
use crate::report::quote;
use crate::text::counted;
use s360jit_guest::{Address, AddressRange, Gpr, Op, Operand};

const NEVER_SAVED: &str = "it was never saved. Begin with STM 14,12,12(13)";

impl Scene<'_> {
    /// Which instruction gave a register the value that it has.
    pub(super) fn origin_of(&self, register: Gpr) -> String {
        match self.recent.writes.setting_of(register) {
            Some(Setting { step, is_before_gap: true, .. }) => {
                format!("{register} got that value from {}, early in the run.", self.quote(step))
            }
            Some(Setting { step, .. }) => {
                format!("{register} was last set by {}.", self.quote(step))
            }
            None if self.recent.is_whole_run => format!("The program never set {register}."),
            None => format!(
                "{register} has not been set in the last {}; in the debugger, `who {register}` \
                 looks further back.",
                counted(self.recent.examined, "instruction")
            ),
        }
    }

    /// The same for a register that should point at an operand, and what is suspect about it.
    pub(super) fn pointer_origin(&self, register: Gpr, access: Access) -> Vec<String> {
        let mut lines = vec![self.origin_of(register)];
        match self.recent.writes.lineage_of(register) {
            Lineage { loaded: Some(loaded), steps: steps @ 1.., .. } => {
                let start = self.symbols.name_of(Address::new(loaded.value));
                let start = start.filter(|_| access.base() == Some(register));
                lines.push(format!(
                    "It began as {} with {}, and has moved {}.",
                    start.unwrap_or_else(|| format!("{:08X}", loaded.value)),
                    self.quote(&loaded.step),
                    if *steps == 1 { "once".to_owned() } else { counted(*steps, "time") },
                ));
                lines.extend(self.table_mistake(register, access));
            }
            _ => lines.extend(self.bad_load(register).or_else(|| self.value_for_address(register))),
        }
        lines
    }

    pub(super) fn has_left_its_table(&self, access: Access) -> bool {
        access.base().is_some_and(|base| self.table_mistake(base, access).is_some())
    }

    /// What is wrong with an operand that a register has stepped through a table.
    fn table_mistake(&self, register: Gpr, access: Access) -> Option<String> {
        let Lineage { loaded, steps, .. } = self.recent.writes.lineage_of(register);
        let distance = self.step.cpu[register].wrapping_sub(loaded.as_ref()?.value);
        let (table, extent) = self
            .symbols
            .table_at(access.range.start - distance)
            .filter(|(table, _)| !table.name.starts_with('='))?;
        let (name, size) = (table.name, table.data_type.length);
        let stride = u64::from(distance).checked_div(*steps)? as u32;
        if let Some(Meaning::Offset { section, .. }) = self.written(access).map(|s| s.meaning)
            && let row = self.symbols.dummy_size(section)
            && (1..row).contains(&stride)
        {
            Some(format!("It moves by {stride}, but the fields of {section} take {row} bytes."))
        } else if !(1..extent.length).contains(&stride) {
            None
        } else if !extent.covers(access.range.start, 1) {
            Some(format!(
                "That is past the end of {name}, which has {}. Does the loop go round too often?",
                counted(extent.length.into(), "byte")
            ))
        } else {
            let is_out_of_step = table.data_type.count > 1
                && size == access.range.length
                && !stride.is_multiple_of(size);
            is_out_of_step.then(|| {
                format!("It moves by {stride}, but each value in {name} has {size} bytes.")
            })
        }
    }

    /// What is suspect about the load that last set a register.
    pub(super) fn bad_load(&self, register: Gpr) -> Option<String> {
        let Setting { step, source_setter, .. } = self.recent.writes.setting_of(register)?;
        if step.op == Some(Op::LR) {
            let source = step.instruction.r2();
            return source_setter
                .map(|setter| format!("{source} had been set by {}.", self.quote(&setter)));
        }
        let word = step.loaded_word(register)?;
        if step.op == Some(Op::L) && step.load_base().is_none() && word.start.get() < 16 {
            let number = word.start.get();
            return Some(format!(
                "That loads from the address {number}. To copy R{number}, use LR."
            ));
        }
        let place = self.symbols.describe(word.start);
        self.was_never_set(step, word)
            .then(|| format!("That loaded it from {place}, which was never set."))
    }

    /// Whether a pointer was loaded with the contents of a field that holds no address.
    fn value_for_address(&self, register: Gpr) -> Option<String> {
        let Setting { step, .. } = self.recent.writes.setting_of(register)?;
        let word = step.loaded_word(register).filter(|_| step.op == Some(Op::L))?;
        let Symbol { name, data_type, .. } =
            self.symbols.instruction_at(step.address())?.operand(1)?;
        let is_data = !matches!(data_type.letter, 'A' | 'V' | 'U')
            && self.recent.writes.store_before(step, word).is_none();
        is_data.then(|| format!("L loads what {name} holds. For its address, use LA."))
    }

    /// Whether neither the program's text nor any instruction before a step gave bytes a value.
    pub(super) fn was_never_set(&self, step: &Step, range: AddressRange) -> bool {
        let image = self.symbols.image();
        self.recent.is_whole_run
            && image.extent.covers(range.start, range.length)
            && !image.is_initialised(range.start)
            && self.recent.writes.store_before(step, range).is_none()
    }

    /// Why a register through which a routine returns does not hold the return address.
    pub(super) fn lost_return(&self, register: Gpr) -> String {
        let cure = self.save_area_mistake(register).map(str::to_owned).unwrap_or_else(|| {
            format!("save {register} on entry, and restore it before returning")
        });
        format!("The return address was lost: {cure}.")
    }

    fn save_area_mistake(&self, register: Gpr) -> Option<&'static str> {
        let Setting { step, source_setter, .. } = self.recent.writes.setting_of(register)?;
        let word = step.loaded_word(register).filter(|_| step.load_base() == Some(Gpr::R13))?;
        if !self.recent.is_whole_run || self.recent.writes.store_before(step, word).is_some() {
            return None;
        }
        let Some(setter) = source_setter else {
            return Some(NEVER_SAVED);
        };
        let link = setter.loaded_word(Gpr::R13);
        match link.map(|link| (link, self.recent.writes.store_before(setter, link))) {
            Some((_, None)) => Some(
                "R13 came from a back chain that was never set. \
                 On entry, store R13 at 4 in the new save area, and point R13 at that area",
            ),
            Some((link, Some(store))) => (store.range == link).then_some(NEVER_SAVED),
            None => Some(
                "R13 still points at the routine's own save area. \
                 Go back to the caller's with L 13,4(,13) first",
            ),
        }
    }

    /// The last store into some bytes before the failed instruction.
    pub(super) fn last_store(&self, range: AddressRange) -> Option<Store> {
        self.recent.writes.store_before(&self.step, range)
    }

    pub(super) fn storer(&self, store: Store) -> Option<String> {
        store.by.map(|(at, instruction)| quote(self.symbols, at, instruction))
    }

    /// A sentence on a store, whose subject is the field stored into.
    pub(super) fn stored_by(&self, subject: &str, store: Store) -> Option<String> {
        let by = self.storer(store)?;
        Some(match store.is_before_gap {
            true => format!("{subject} got that value from {by}, early in the run."),
            false => format!("{subject} was last stored into by {by}."),
        })
    }

    /// Whether a store reached `victim` only by running past the end of the field that it names.
    pub(super) fn overrun(&self, store: Store, victim: AddressRange) -> Option<String> {
        let (at, instruction) = store.by?;
        let statement = self.symbols.instruction_at(at)?;
        let (start, length) = (store.range.start, store.range.length);
        let stores = |operand: &Operand| matches!(operand, Operand::Store(_) | Operand::Update(_));
        let written = instruction.op()?.info().operands.iter().position(stores);
        let (symbol, offset) = match written.and_then(|operand| statement.operand(operand)) {
            Some(field) if field.is_dummy() => (field, 0),
            _ => self.symbols.widest_label_before(start)?,
        };
        let room = symbol.size().checked_sub(offset).filter(|&room| room > 0)?;
        let is_beyond = !AddressRange::new(start, room).overlaps(victim);
        (symbol.is_data() && length > room && is_beyond).then(|| {
            let (name, size) = (symbol.name, counted(symbol.size().into(), "byte"));
            let excess = counted((length - room).into(), "byte");
            format!("That store ran {excess} past the end of {name}, which has {size}.")
        })
    }
}
