//! Address constants, and what the linker must do to them.

use super::Generator;
use super::operand::Shape;
use crate::expression::Expression;
use crate::expression::constant::Kind;
use crate::fault::{Fault, Result};
use crate::layout::{MAX_SECTIONS, Placement};
use crate::symbols::{Attributes, SymbolId};
use crate::syntax::{Cursor, Span, upper};
use crate::{Content, Warning};
use s360jit_link::{Location, Relocation, Target};

impl Generator<'_> {
    /// The number for a field of `bits` bits that starts at the bit `position` of the section.
    pub(super) fn address_value(
        &mut self,
        kind: Kind,
        mut cursor: Cursor,
        position: u64,
        bits: u32,
    ) -> Result<i64> {
        let number = match kind {
            Kind::BaseDisplacement => self.storage(&mut cursor, Shape::Based)?.halfword().into(),
            Kind::External => self.external_address(&mut cursor, position, bits)?,
            Kind::PseudoRegister => self.pseudo_register_offset(&mut cursor, position, bits)?,
            _ => {
                let expression = self.expression(&mut cursor)?;
                self.address(&expression, position, bits, false)?
            }
        };
        cursor.expect_end().map(|()| number)
    }

    /// The assembled value of an address constant, whose relocations it records.
    pub(super) fn address(
        &mut self,
        value: &Expression,
        position: u64,
        bits: u32,
        is_v: bool,
    ) -> Result<i64> {
        for (section, count) in value.value.terms() {
            if let Some(target) = self.object.target(section) {
                for _ in 0..count.unsigned_abs() {
                    self.relocate(value.span, position, bits, (target, count < 0, is_v))?;
                }
            }
        }
        let number = self.address_of(&value.value);
        if bits < 32 && !(-1 << (bits - 1)..1 << bits).contains(&number) {
            let message = format!("{number} does not fit in {bits} bits, and is cut on the left");
            self.warnings.push(Fault::warning(Warning::Truncation, value.span, message));
        }
        Ok(number)
    }

    /// A V-constant. It names another module's symbol, even if this module has a label so spelt.
    fn external_address(&mut self, cursor: &mut Cursor, position: u64, bits: u32) -> Result<i64> {
        let whole = cursor.clone();
        let name = upper(cursor.symbol().ok_or_else(|| cursor.expected("a name"))?);
        let span = cursor.since(whole.position());
        // A dummy section has no text, and so refers to nothing.
        if self.object.code_location_of(&self.layout.placements[self.index].value()).is_none() {
            return Ok(0);
        }
        let label = self.own_label(&name);
        if label.is_some() && !cursor.is_at_end() {
            *cursor = whole;
            let expression = self.expression(cursor)?;
            return self.address(&expression, position, bits, true);
        }
        let index = self.object.external(&name, false, &self.statements[self.index].site.line());
        if index.0 == MAX_SECTIONS {
            return Err(Fault::limit(span, "sections and external names", MAX_SECTIONS));
        }
        if let Some((id, location)) = label {
            self.references.extend(self.listing.is_some().then_some(id));
            let is_section = self.object.section_name(location) == name;
            if !is_section && !self.layout.entries.contains(&id) {
                self.object.set_fallback(index, location);
            }
        }
        self.relocate(span, position, bits, (Target::External(index), false, true)).map(|()| 0)
    }

    /// The place in this module that a V-constant may have been meant to name.
    fn own_label(&self, name: &str) -> Option<(SymbolId, Location)> {
        let id = self.layout.symbols.find(name)?;
        // The label of a V-constant is often the very name that it refers to.
        let definition =
            self.layout.symbols.get(id).filter(|it| it.attributes.data_type.letter != 'V')?;
        Some((id, self.object.code_location_of(&definition.value)?))
    }

    /// A Q-constant, which the linker fills with the offset of a DXD or a DSECT.
    fn pseudo_register_offset(
        &mut self,
        cursor: &mut Cursor,
        position: u64,
        bits: u32,
    ) -> Result<i64> {
        let name = self.expression(cursor)?;
        let sections = &self.layout.sections;
        let target = name.as_symbol().zip(name.value.section()).and_then(|(symbol, id)| {
            let section =
                Some(sections.get(id)).filter(|it| it.name == *self.layout.symbols.name(symbol))?;
            self.object.pseudo_register(id, section)
        });
        let wrong = || Fault::error(name.span, "a Q-constant needs the name of a DXD or a DSECT");
        self.relocate(name.span, position, bits, (target.ok_or_else(wrong)?, false, false))
            .map(|()| 0)
    }

    /// CXD, which the linker fills with the length of all pseudo-registers.
    pub(super) fn pseudo_register_total(&mut self, placement: &Placement) -> Result<()> {
        self.pad(placement.unaligned..placement.offset);
        self.emit(placement.offset, &[0; 4]);
        self.describe(placement, Content::Constant(Attributes::new('A', 4).data_type));
        let (span, position) = (self.card().operation, 8 * u64::from(placement.offset));
        self.relocate(span, position, 32, (Target::PseudoRegisterTotal, false, false))
    }

    fn relocate(
        &mut self,
        span: Span,
        position: u64,
        bits: u32,
        (target, negative, is_v_type): (Target, bool, bool),
    ) -> Result<()> {
        if !position.is_multiple_of(8) || !bits.is_multiple_of(8) {
            return Err(Fault::error(span, "an address must fill whole bytes to be relocated"));
        }
        self.context.budget.spend(size_of::<Relocation>(), span)?;
        let (section, length) = (self.layout.placements[self.index].section, (bits / 8) as u8);
        self.object.relocate(section, (position / 8) as u32, |location| Relocation {
            location,
            length,
            target,
            negative,
            is_v_type,
        });
        Ok(())
    }
}
