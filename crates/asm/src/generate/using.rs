//! USING and DROP, and the choice of a base register for an address.

use super::Generator;
use crate::expression::{Expression, Leader};
use crate::fault::{Cause, Fault, Result};
use crate::layout::SectionKind;
use crate::operation::Operation;
use crate::symbols::SymbolId;
use crate::syntax::{Cursor, Span, is_symbol_part, split_list, unquoted, upper};
use crate::value::Value;
use crate::{UsingInfo, Warning};
use rustc_hash::FxHashSet;
use s360jit_guest::Gpr;
use std::ops::RangeInclusive;
use std::sync::Arc;

/// How many bytes one base register reaches.
const REACH: i32 = 4096;
const MAX_ACTIVE: usize = 255;
const MAX_PUSHED: usize = 255;

/// The promise about one register.
#[derive(Clone, Debug)]
pub struct Using {
    pub register: Gpr,
    /// What the register holds.
    pub base: Value,
    pub statement: usize,
    label: Option<SymbolId>,
    /// The displacements that it may give, where that is less than an instruction can hold.
    bounds: RangeInclusive<i64>,
    /// Whether it maps a section onto storage that another USING reaches.
    is_dependent: bool,
    /// Whether it has a label, yet serves addresses without one that no other USING reaches.
    is_last_resort: bool,
}

impl Using {
    /// Whether it serves addresses that have no qualifier.
    fn is_ordinary(&self) -> bool {
        self.label.is_none() || self.is_last_resort
    }
}

#[derive(Debug, Default)]
pub struct Usings {
    active: Vec<Using>,
    pushed: Vec<Vec<Using>>,
    /// Whether a USING had an error, which explains any address that is then out of reach.
    has_failed: bool,
    /// The active ones as the debug information has them, unless they have changed.
    info: Option<Arc<[UsingInfo]>>,
    /// The names that stand before a period in some operand, once a labelled USING asks.
    qualifiers: Option<FxHashSet<String>>,
}

impl Usings {
    pub fn count(&self) -> usize {
        self.active.len()
    }

    pub fn push(&mut self, span: Span) -> Result<()> {
        if self.pushed.len() == MAX_PUSHED {
            return Err(Fault::limit(span, "PUSH nesting", MAX_PUSHED));
        }
        self.pushed.push(self.active.clone());
        Ok(())
    }

    pub fn pop(&mut self, span: Span) -> Result<()> {
        self.active =
            self.pushed.pop().ok_or_else(|| Fault::error(span, "no PUSH matches this"))?;
        self.info = None;
        Ok(())
    }

    fn remove(&mut self, is_unwanted: impl Fn(&Using) -> bool) {
        self.active.retain(|using| !is_unwanted(using));
        self.info = None;
    }

    /// The ordinary USING of a register.
    pub fn of(&self, register: Gpr) -> Option<&Using> {
        self.active
            .iter()
            .find(|it| it.register == register && it.is_ordinary() && !it.is_dependent)
    }

    /// The USINGs for the section of an address, each with the displacement that it would give.
    fn candidates(&self, address: &Expression) -> impl Iterator<Item = (&Using, i64)> {
        let named = self.active.iter().filter(|it| {
            it.label == address.qualifier || it.is_last_resort && address.qualifier.is_none()
        });
        named.filter_map(|using| Some((using, address.value.distance_from(&using.base)?)))
    }
}

impl Generator<'_> {
    pub(super) fn using(&mut self) -> Result<()> {
        self.add_using().inspect_err(|_| self.usings.has_failed = true)
    }

    fn add_using(&mut self) -> Result<()> {
        let card = self.card();
        let (label, is_last_resort) = self.using_label();
        let mut cursor = card.cursor(card.operands);
        let (mut base, size) = self.using_range(&mut cursor)?;
        let mut new = Vec::new();
        cursor.expect(b',').map_err(|fault| fault.help("a base register follows: USING *,12"))?;
        loop {
            let operand = self.expression(&mut cursor)?;
            let is_dependent = new.is_empty() && operand.value.as_absolute().is_none();
            let (register, skipped) = if is_dependent {
                self.resolve(&operand, 0..=REACH - 1)?
            } else {
                let register = Gpr::new(operand.number("a register", 0..=15)? as u8);
                // R0 is no base but stands for zero, whatever it is said to hold.
                if register == Gpr::R0 && new.is_empty() {
                    base.offset = 0;
                }
                (register, -REACH * new.len() as i32)
            };
            if new.iter().any(|earlier: &Using| earlier.register == register) {
                return Err(Fault::error(operand.span, "this USING names the register twice"));
            }
            let lowest = if is_dependent { skipped.into() } else { i64::MIN };
            let bounds = lowest..=size - 1 + i64::from(skipped);
            let (base, statement) = (base.moved_by(-skipped), self.index);
            new.push(Using {
                register,
                base,
                statement,
                label,
                bounds,
                is_dependent,
                is_last_resort,
            });
            if is_dependent || !cursor.eat(b',') {
                break;
            }
        }
        cursor.expect_end()?;
        let replaces = |new: &Using, old: &Using| match (label, old.label) {
            (None, None) if new.is_dependent => old.is_dependent && old.base == new.base,
            (None, _) if old.is_ordinary() => old.register == new.register,
            _ => label == old.label,
        };
        self.usings.remove(|old| new.iter().any(|new| replaces(new, old)));
        if self.usings.active.len() + new.len() > MAX_ACTIVE {
            return Err(Fault::limit(card.operation, "USINGs in force", MAX_ACTIVE));
        }
        self.usings.active.extend(new);
        Ok(())
    }

    /// `base` or `(base,end)`: the base, and how many bytes the USING may cover.
    fn using_range(&mut self, cursor: &mut Cursor) -> Result<(Value, i64)> {
        let mut range = cursor.clone();
        if range.eat(b'(') {
            let base = self.expression(&mut range)?.value;
            if range.eat(b',') {
                let end = self.expression(&mut range)?;
                range.expect(b')')?;
                *cursor = range;
                let size = end.value.distance_from(&base).filter(|&size| size > 0);
                let message = "the end of a USING's range must follow its base, in one section";
                return Ok((base, size.ok_or_else(|| Fault::error(end.span, message))?));
            }
        }
        Ok((self.expression(cursor)?.value, i32::MAX.into()))
    }

    /// The label, unless it only names the location as in some textbooks, and whether it may.
    fn using_label(&mut self) -> (Option<SymbolId>, bool) {
        let card = self.card();
        let Some(name) = card.name().map(upper) else { return (None, false) };
        let operands = card.slice(card.operands);
        let first_word =
            operands.split(|it: char| !it.is_ascii() || !is_symbol_part(it as u8)).next();
        let is_own_base = first_word.is_some_and(|word| word.eq_ignore_ascii_case(&name));
        let is_location = is_own_base || operands.starts_with('*') && !self.is_qualifier(&name);
        if is_location {
            let message =
                format!("`{name}` is taken to name this location; IBM's assemblers differ");
            let help = format!("write `{name} EQU *` before a USING without a label");
            self.warnings.push(Fault::warning(Warning::UsingLabel, card.label, message).help(help));
        }
        let label = (!is_own_base).then(|| self.layout.symbols.intern(&name));
        (label, is_location && !is_own_base)
    }

    fn is_qualifier(&mut self, name: &str) -> bool {
        let qualifiers = self.usings.qualifiers.get_or_insert_with(|| {
            let cards = self.statements.iter().map(|statement| &statement.site.card);
            let words = cards.flat_map(|card| {
                let periods = unquoted(&card.text, card.operands).filter(|it| it.1 == b'.');
                periods.map(|(at, ..)| {
                    let before = card.text[..at].bytes().rev();
                    let length = before.take_while(|&byte| is_symbol_part(byte)).count();
                    card.text[at - length..at].to_ascii_uppercase()
                })
            });
            words.collect()
        });
        qualifiers.contains(name)
    }

    pub(super) fn drop_usings(&mut self) -> Result<()> {
        let card = self.card();
        if card.lacks_operands() {
            self.usings.remove(|_| true);
            return Ok(());
        }
        for operand in split_list(&card.text, card.operands) {
            let label = self.layout.symbols.find(card.slice(operand));
            if label.is_some() && self.usings.active.iter().any(|using| using.label == label) {
                self.usings.remove(|using| using.label == label);
            } else {
                let mut cursor = card.cursor(operand);
                let register = self.register(&mut cursor)?;
                cursor.expect_end()?;
                self.usings.remove(|using| using.register == register && using.is_ordinary());
            }
        }
        Ok(())
    }

    pub(super) fn using_info(&mut self) -> Arc<[UsingInfo]> {
        let describe = |using: &Using| UsingInfo {
            register: using.register,
            base: self.object.place(&using.base),
            line: self.statements[using.statement].site.line(),
        };
        let active = &self.usings.active;
        Arc::clone(self.usings.info.get_or_insert_with(|| active.iter().map(describe).collect()))
    }

    /// The base and displacement for an address: the least displacement, then the highest register.
    pub(super) fn resolve(
        &self,
        address: &Expression,
        allowed: RangeInclusive<i32>,
    ) -> Result<(Gpr, i32)> {
        let reaching = self.usings.candidates(address).filter(|(it, gap)| it.bounds.contains(gap));
        let reaching = reaching.filter_map(|(using, gap)| {
            Some((using.is_last_resort, using.register, gap.try_into().ok()?))
        });
        let absolute = address.value.as_absolute().map(|number| (false, Gpr::R0, number));
        let choices = reaching.chain(absolute).filter(|(.., gap)| allowed.contains(gap));
        let best = choices.min_by_key(|&(is_last_resort, register, gap)| {
            (is_last_resort, gap < 0, gap.unsigned_abs(), std::cmp::Reverse(register))
        });
        best.map(|(_, register, gap)| (register, gap))
            .ok_or_else(|| self.unreachable(address, allowed))
    }

    fn unreachable(&self, address: &Expression, allowed: RangeInclusive<i32>) -> Fault {
        if address.value.as_absolute().is_some()
            && let Err(fault) = address.number("a displacement", allowed.clone())
        {
            return fault
                .help("for a larger or a negative number use a literal, as in L 1,=F'5000'");
        }
        let cause = if self.usings.has_failed { Cause::Earlier } else { Cause::Other };
        let fault =
            Fault::error(address.span, "no base register reaches this address").because(cause);
        let Some(section) = address.value.section().map(|id| self.layout.sections.get(id)) else {
            return fault.help("it adds or subtracts addresses that are not in one section");
        };
        let statement =
            address.as_symbol().and_then(|id| self.layout.symbols.get(id)).map(|it| it.statement);
        let operation = statement.map(|index| self.statements[index as usize].operation);
        if section.kind == SectionKind::Dummy && matches!(operation, Some(Operation::Machine(_))) {
            let (label, name) = (self.card().slice(address.span), &section.name);
            let message =
                format!("`{label}` is an instruction inside the DSECT {name}, which holds no code");
            return Fault::error(address.span, message).because(cause).help(self.how_to_resume());
        }
        let nearest = self.usings.candidates(address).min_by_key(|(_, gap)| (*gap < 0, gap.abs()));
        let name = &section.name;
        let help = match (nearest, address.qualifier) {
            (None, Some(label)) => {
                format!("no USING labelled `{}` covers it here", self.layout.symbols.name(label))
            }
            (Some((using, gap @ ..0)), _) => {
                format!("it lies {} bytes before the base in {}", -gap, using.register)
            }
            _ if matches!(address.leader, Leader::Literal(_)) && !self.usings.active.is_empty() => {
                "its literal pool is out of reach: put LTORG after this section's code".to_owned()
            }
            (Some((using, gap)), _) => format!(
                "it lies {gap} bytes past the base in {}, which reaches {}: add a base register",
                using.register,
                i64::min((*allowed.end()).into(), *using.bounds.end()),
            ),
            _ if matches!(section.kind, SectionKind::External { .. }) => {
                format!("load an external address from a literal, as in L 15,=V({name})")
            }
            _ if address.value.section() == self.here.section() => {
                "no USING covers this section: start it with BALR 12,0 and USING *,12".to_owned()
            }
            _ => format!("load the address of {name} into a register n, and add USING {name},n"),
        };
        fault.help(help)
    }
}
