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
            None if self.recent.is_whole_run => match register {
                Gpr::R13 | Gpr::R14 | Gpr::R15 => format!("{register} is as it was on entry."),
                _ => format!("The program never set {register}."),
            },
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
        let lineage = self.recent.writes.lineage_of(register);
        match lineage {
            Lineage { passed_over_by: Some(step), .. } => {
                lines.extend(self.left_alone(step));
                return lines;
            }
            Lineage { loaded: Some(loaded), steps: steps @ 1.., .. } => {
                let start = self.symbols.name_of(Address::new(loaded.value));
                let is_number = match loaded.step.op {
                    Some(Op::LA) => loaded.step.instruction.indexed().base.is_none(),
                    op => !matches!(op, Some(Op::L | Op::LM | Op::LR | Op::LARL)),
                };
                let start = start.filter(|_| access.base() == Some(register) && !is_number);
                lines.push(format!(
                    "It began as {} with {}, and has moved {}.",
                    start.unwrap_or_else(|| format!("{:08X}", loaded.value)),
                    self.quote(&loaded.step),
                    if *steps == 1 { "once".to_owned() } else { counted(*steps, "time") },
                ));
                lines.extend(self.table_mistake(register, access));
            }
            _ => {
                lines.extend(self.bad_load(register));
                lines.extend(self.value_for_address(register, access));
            }
        }
        lines.extend(lineage.loaded.and_then(|loaded| self.side_effect(&loaded.step, register)));
        lines
    }

    /// Why an EDMK or a TRT did not set R1.
    fn left_alone(&self, step: &Step) -> Vec<String> {
        let by = self.quote(step);
        if step.op == Some(Op::TRT) {
            let fact = format!("{by} found no byte with a nonzero entry, and so left R1 alone.");
            return vec![fact, "Test for condition code 0 after it.".to_owned()];
        }
        let mut lines = vec![
            format!("{by} left R1 alone, as no nonzero digit began significance."),
            "Before the EDMK, point R1 at the byte after the pattern's X'21'.".to_owned(),
        ];
        lines.extend(self.z390_departure("its EDMK sets R1 also where X'21' begins significance"));
        lines
    }

    /// A reminder that a step sets a register which the source does not name there.
    fn side_effect(&self, step: &Step, register: Gpr) -> Option<String> {
        let statement = self.symbols.instruction_at(step.address());
        let is_scratch = matches!(register.number(), 0 | 1 | 14 | 15);
        let is_request = step.op == Some(Op::SVC) || step.links();
        if let Some(name) = statement.and_then(|it| it.macro_name()) {
            return (is_scratch
                && is_request
                && statement?.line().number() != self.line_number()?)
            .then(|| format!("A system macro such as {name} may change R0, R1, R14 and R15."));
        }
        let is_unnamed = match step.op? {
            Op::TRT => true,
            Op::XDECI | Op::XHEXI => register != step.instruction.r1(),
            _ => false,
        };
        let name = step.op?.info().mnemonic;
        is_unnamed.then(|| format!("{name} sets {register}, though it does not name it."))
    }

    fn line_number(&self) -> Option<u32> {
        Some(self.symbols.statement_at(self.step.address())?.line().number())
    }

    pub(super) fn has_left_its_table(&self, access: Access) -> bool {
        access.base().is_some_and(|base| self.table_mistake(base, access).is_some())
    }

    /// What is wrong with an operand that a register has stepped through a table.
    fn table_mistake(&self, register: Gpr, access: Access) -> Option<String> {
        let Lineage { loaded, stride, is_uneven, .. } = self.recent.writes.lineage_of(register);
        let distance = self.step.cpu[register].wrapping_sub(loaded.as_ref()?.value);
        let (table, extent) = self
            .symbols
            .table_at(access.range.start - distance)
            .filter(|(table, _)| !table.name.starts_with('='))?;
        let (name, size) = (table.name, table.data_type.length);
        let (is_backward, stride) = (*stride < 0, stride.unsigned_abs());
        if let Some(Meaning::Offset { section, .. }) = self.written(access).map(|s| s.meaning)
            && let row = self.symbols.dummy_size(section, self.step.address())
            && (1..row).contains(&stride)
            && !is_uneven
        {
            Some(format!("It moves by {stride}, but the fields of {section} take {row} bytes."))
        } else if !(1..extent.length).contains(&stride) {
            None
        } else if !extent.covers(access.range.start, 1) {
            let side = if is_backward { "before the start" } else { "past the end" };
            Some(format!(
                "That is {side} of {name}, which has {}. Does the loop go round too often?",
                counted(extent.length.into(), "byte")
            ))
        } else {
            let is_out_of_step = table.data_type.count > 1
                && !is_uneven
                && size == access.range.length
                && !stride.is_multiple_of(size);
            is_out_of_step.then(|| {
                format!("It moves by {stride}, but each value in {name} has {size} bytes.")
            })
        }
    }

    /// What is suspect about the load that last set a register.
    pub(super) fn bad_load(&self, register: Gpr) -> Vec<String> {
        self.unfit_source(register).map_or_else(|| self.overwritten_source(register), |it| vec![it])
    }

    /// Whether a register was loaded from bytes that a store had run over.
    pub(super) fn overwritten_source(&self, register: Gpr) -> Vec<String> {
        let explain = |Setting { step, .. }: &Setting| {
            let word = step.loaded_word(register)?;
            let store = self.recent.writes.store_before(step, word)?;
            let (place, by) = (self.symbols.describe(word.start), self.storer(store)?);
            let fact = format!("That loaded it from {place}, which {by} had overwritten.");
            Some(vec![fact, self.overrun(store, word)?])
        };
        self.recent.writes.setting_of(register).and_then(explain).unwrap_or_default()
    }

    fn unfit_source(&self, register: Gpr) -> Option<String> {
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
    fn value_for_address(&self, register: Gpr, access: Access) -> Option<String> {
        // Beside another register, this one may well be an offset.
        access.addressing.filter(|operand| operand.base.is_none() || operand.index.is_none())?;
        let Setting { step, .. } = self.recent.writes.setting_of(register)?;
        let word = step.loaded_word(register).filter(|_| step.op == Some(Op::L))?;
        let Symbol { name, data_type, .. } =
            self.symbols.instruction_at(step.address())?.operand(1)?;
        let store = self.recent.writes.store_before(step, word);
        let is_first = step.instruction.indexed().index.is_none()
            && matches!(self.symbols.label_before(word.start), Some((_, 0)));
        let is_data = match (data_type.letter, store) {
            ('A' | 'V' | 'U', _) => false,
            // A lone word with no value may be a pointer that was never saved.
            (_, None) if self.was_never_set(step, word) => {
                is_first && data_type.length.saturating_mul(data_type.count) > 4
            }
            (_, None) => true,
            (letter, Some(store)) => letter == 'C' && is_first && store.range.length > 4,
        };
        is_data.then(|| format!("L loads what {name} holds. For its address, use LA."))
    }

    /// Whether neither the program's text nor any instruction before a step gave bytes a value.
    pub(super) fn was_never_set(&self, step: &Step, range: AddressRange) -> bool {
        self.recent.is_whole_run
            && self.symbols.holds(range)
            && !self.symbols.is_initialised(range.start)
            && self.recent.writes.store_before(step, range).is_none()
    }

    /// Why a register through which a routine returns does not hold the return address.
    pub(super) fn lost_return(&self, register: Gpr) -> String {
        if let Some(by) = self.foreign_saver(register) {
            return format!("That word is not where {register} was saved: {by} stored it.");
        }
        let cure = self.save_area_mistake(register).map(str::to_owned).unwrap_or_else(|| {
            format!("save {register} on entry, and restore it before returning")
        });
        format!("The return address was lost: {cure}.")
    }

    /// The instruction that put another register in the word from which this one was loaded.
    fn foreign_saver(&self, register: Gpr) -> Option<String> {
        let Setting { step, .. } = self.recent.writes.setting_of(register)?;
        let word = step.loaded_word(register)?;
        let store = self.recent.writes.store_before(step, word)?;
        let (_, saver) = store.by.filter(|_| matches!(store.op, Some(Op::ST | Op::STM)))?;
        let place = word.start.distance_from(store.range.start) / 4;
        let saved = (u32::from(saver.r1().number()) + place) % 16;
        self.storer(store).filter(|_| saved != u32::from(register.number()))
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
