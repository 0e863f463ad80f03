//! What each directive does to the location counter and the symbol table.

use super::sections::STORAGE_SIZE;
use super::{Layout, Placement, SectionKind};
use crate::expression::constant::Constant;
use crate::fault::{Fault, Result};
use crate::operation::Directive;
use crate::statement::Statement;
use crate::symbols::Attributes;
use crate::syntax::Card;
use crate::value::Value;
use std::sync::Arc;

const UNTYPED: Attributes = Attributes::new('U', 1);

impl Layout<'_> {
    /// Returns the attributes for the label, unless the directive has dealt with the label itself.
    pub(super) fn directive(
        &mut self,
        directive: Directive,
        statements: &[Statement],
        placement: &mut Placement,
    ) -> Result<Option<Attributes>> {
        let index = self.placements.len();
        let card = &*statements[index].site.card;
        match directive {
            Directive::Start => {
                let is_first = self.sections.first_control().is_none();
                self.section(statements, SectionKind::Control, placement)?;
                self.start(card, is_first)?;
            }
            Directive::Csect => self.section(statements, SectionKind::Control, placement)?,
            Directive::Dsect => self.section(statements, SectionKind::Dummy, placement)?,
            Directive::Com => self.section(statements, SectionKind::Common, placement)?,
            Directive::Loctr => self.location_counter(statements, placement)?,
            Directive::Equ => self.equate(statements, index)?,
            Directive::Title | Directive::Repro | Directive::Ignored => {}
            Directive::Dxd => self.external_dummy(statements)?,
            Directive::Cxd => {
                return self.reserve(card, placement, 4, 4).map(|()| Some(Attributes::new('A', 4)));
            }
            Directive::Dc => return self.constants(card, placement, false).map(Some),
            Directive::Ds => return self.constants(card, placement, true).map(Some),
            Directive::Ccw0 | Directive::Ccw1 => {
                self.reserve(card, placement, 8, 8)?;
                self.collect_literals(card, placement)?;
                return Ok(Some(Attributes::new('W', 8)));
            }
            Directive::Cnop => {
                return self.no_operations(card, placement).map(|()| Some(Attributes::new('I', 1)));
            }
            // Several USINGs may share a label.
            Directive::Using => {
                let earlier = card.name().and_then(|name| self.symbols.lookup(name));
                let operation = earlier.map(|it| statements[it.statement as usize].operation);
                return Ok((operation != Some(statements[index].operation)).then_some(UNTYPED));
            }
            other => {
                match other {
                    Directive::Org => self.origin(card)?,
                    Directive::Ltorg => self.pool(card, placement)?,
                    Directive::End => self.final_pool(card, placement)?,
                    Directive::Entry | Directive::Extrn | Directive::Wxtrn => {
                        self.linkage(statements, other)?;
                    }
                    _ => {}
                }
                return Ok(Some(UNTYPED));
            }
        }
        Ok(None)
    }

    fn section(
        &mut self,
        statements: &[Statement],
        kind: SectionKind,
        placement: &mut Placement,
    ) -> Result<()> {
        let index = self.placements.len();
        let id = self.label(&statements[index].site.card)?;
        let name = id.map_or_else(Arc::default, |id| Arc::clone(self.symbols.name(id)));
        if !self.sections.resume(&name, kind) {
            self.sections.check_count(statements[index].site.card.label)?;
            self.sections.begin(name, kind, index);
            if let Some(id) = id {
                self.define(statements, index, id, self.here(), Attributes::new('J', 1));
            }
        }
        *placement = self.placement_here();
        Ok(())
    }

    fn start(&mut self, card: &Card, is_first: bool) -> Result<()> {
        if card.lacks_operands() {
            return Ok(());
        }
        let mut cursor = card.cursor(card.operands);
        let origin = self.evaluator(self.here()).number(&mut cursor, "an origin", 0..=0xFF_FFFF)?;
        if is_first {
            self.sections.set_first_origin(origin as u32);
        } else if origin != 0 {
            return Err(Fault::error(card.operands, "only the first section can have an origin")
                .help("begin later sections with CSECT"));
        }
        cursor.expect_end()
    }

    fn location_counter(&mut self, statements: &[Statement], place: &mut Placement) -> Result<()> {
        let index = self.placements.len();
        let card = &statements[index].site.card;
        let missing = || Fault::error(card.operation, "LOCTR needs a name, starting in column 1");
        let id = self.label(card)?.ok_or_else(missing)?;
        let name = Arc::clone(self.symbols.name(id));
        let kinds = [SectionKind::Control, SectionKind::Dummy, SectionKind::Common];
        if !kinds.into_iter().any(|kind| self.sections.resume(&name, kind)) {
            self.sections.begin_counter(name, self.sections.current());
            self.define(statements, index, id, self.here(), Attributes::new('J', 1));
        }
        *place = self.placement_here();
        Ok(())
    }

    fn constants(&mut self, card: &Card, place: &mut Placement, is_ds: bool) -> Result<Attributes> {
        let mut cursor = card.cursor(card.operands);
        let (mut end, mut attributes) = (8 * u64::from(place.offset), None);
        loop {
            let constant = Constant::parse(&mut cursor, &mut self.evaluator(self.here()), is_ds)?;
            let start = constant.start_after(end);
            end = start.saturating_add(constant.total_bits(&card.text));
            self.sections.move_to(end.div_ceil(8), constant.span)?;
            let first = *attributes.get_or_insert_with(|| {
                place.offset = (start / 8) as u32;
                constant.attributes(&card.text)
            });
            place.length = self.sections.position() - place.offset;
            if !cursor.eat(b',') {
                return cursor.expect_end().map(|()| first);
            }
        }
    }

    fn external_dummy(&mut self, statements: &[Statement]) -> Result<()> {
        let index = self.placements.len();
        let card = &statements[index].site.card;
        let missing = || Fault::error(card.operation, "DXD needs a name, starting in column 1");
        let id = self.label(card)?.ok_or_else(missing)?;
        let (mut cursor, mut end, mut boundary) = (card.cursor(card.operands), 0, None);
        while boundary.is_none() || cursor.eat(b',') {
            let area = Constant::parse(&mut cursor, &mut self.evaluator(self.here()), true)?;
            boundary.get_or_insert(area.boundary());
            end = area.start_after(end).saturating_add(area.total_bits(&card.text));
            if end > 8 * STORAGE_SIZE {
                return Err(Fault::limit(area.span, "section size", "16 MiB"));
            }
        }
        cursor.expect_end()?;
        self.sections.check_count(card.label)?;
        let kind = SectionKind::ExternalDummy { boundary: boundary.unwrap_or(1) };
        let section = self.sections.declare(Arc::clone(self.symbols.name(id)), kind, index);
        self.sections.set_length(section, end.div_ceil(8) as u32);
        self.define(statements, index, id, Value::relocatable(section, 0), Attributes::new('J', 1));
        Ok(())
    }

    fn origin(&mut self, card: &Card) -> Result<()> {
        let (lowest, highest) = self.sections.extent();
        if card.lacks_operands() {
            return self.sections.move_to(highest.into(), card.operation);
        }
        let (section, mut cursor) = (self.sections.current(), card.cursor(card.operands));
        let mut evaluator = self.evaluator(self.here());
        let target = evaluator.expression(&mut cursor)?;
        if target.value.section() != Some(section) {
            return Err(Fault::error(target.span, "ORG needs an address in the current section")
                .help("write it from a label or from `*`, as in ORG *+4"));
        }
        let mut position = i64::from(target.value.offset);
        if cursor.eat(b',') && cursor.peek() != Some(b',') {
            let boundary = i64::from(evaluator.number(&mut cursor, "a boundary", 1..=4096)?);
            position += (-position).rem_euclid(boundary);
        }
        if cursor.eat(b',') {
            position +=
                i64::from(evaluator.number(&mut cursor, "an offset", i32::MIN..=i32::MAX)?);
        }
        cursor.expect_end()?;
        if position < lowest.into() {
            return Err(Fault::error(card.operands, "this lies before the start of the section"));
        }
        self.sections.move_to(position as u64, card.operands)
    }

    fn no_operations(&mut self, card: &Card, placement: &mut Placement) -> Result<()> {
        let mut cursor = card.cursor(card.operands);
        let mut evaluator = self.evaluator(self.here());
        let byte = evaluator.number(&mut cursor, "the byte", 0..=14)? as u32;
        cursor.expect(b',')?;
        let boundary = evaluator.number(&mut cursor, "the boundary", 4..=16)? as u32;
        cursor.expect_end()?;
        if !boundary.is_power_of_two() || !byte.is_multiple_of(2) || byte >= boundary {
            let message = "CNOP needs an even byte within a boundary of 4, 8 or 16";
            return Err(Fault::error(card.operands, message));
        }
        let length = byte.wrapping_sub(placement.offset.next_multiple_of(2)) % boundary;
        self.reserve(card, placement, 2, length)
    }

    fn linkage(&mut self, statements: &[Statement], directive: Directive) -> Result<()> {
        let index = self.placements.len();
        let card = &statements[index].site.card;
        let mut cursor = card.cursor(card.operands);
        loop {
            let name = cursor.symbol().ok_or_else(|| cursor.expected("a name"))?;
            let id = self.symbols.intern(name);
            if directive == Directive::Entry {
                self.entries.insert(id);
            } else if self.symbols.get(id).is_none_or(|it| it.attributes.data_type.letter != 'T') {
                self.sections.check_count(card.operands)?;
                let kind = SectionKind::External { is_weak: directive == Directive::Wxtrn };
                let section = self.sections.declare(Arc::clone(self.symbols.name(id)), kind, index);
                let value = Value::relocatable(section, 0);
                let type_letter = if directive == Directive::Wxtrn { '$' } else { 'T' };
                let attributes = Attributes { type_letter, ..Attributes::new('T', 1) };
                self.define(statements, index, id, value, attributes);
            }
            if !cursor.eat(b',') {
                return cursor.expect_end();
            }
        }
    }
}
