//! Generates DC, CCW and literal pools.

use super::Generator;
use crate::expression::constant::Constant;
use crate::fault::{Fault, Result};
use crate::layout::Placement;
use crate::operation::Directive;
use crate::symbols::Attributes;
use crate::syntax::{Card, Span};
use crate::value::Value;
use crate::{Content, Flavour, StatementInfo};

/// Bits that follow on from each other, from a byte of the section.
struct Run {
    offset: u32,
    bytes: Vec<u8>,
    /// The bit of the section that comes next.
    end: u64,
}

impl Run {
    fn at(offset: u32) -> Self {
        Self { offset, bytes: Vec::new(), end: 8 * u64::from(offset) }
    }

    fn next_byte(&self) -> u32 {
        self.end.div_ceil(8) as u32
    }

    /// Appends `count` bits of `bytes`: the first ones or the last ones.
    fn append(&mut self, bytes: &[u8], count: u32, is_left_aligned: bool) {
        if self.end.is_multiple_of(8) && count.is_multiple_of(8) {
            self.bytes.extend_from_slice(bytes);
            self.end += u64::from(count);
            return;
        }
        let first = if is_left_aligned { 0 } else { 8 * bytes.len() - count as usize };
        for bit in first..first + count as usize {
            if self.end.is_multiple_of(8) {
                self.bytes.push(0);
            }
            let last = self.bytes.len() - 1;
            self.bytes[last] |= (bytes[bit / 8] << (bit % 8) & 0x80) >> (self.end % 8);
            self.end += 1;
        }
    }
}

impl Generator<'_> {
    pub(super) fn constants(&mut self, placement: &Placement) -> Result<()> {
        let card = self.card();
        let mut cursor = card.cursor(card.operands);
        let (mut run, mut data_type) = (Run::at(placement.unaligned), None);
        while data_type.is_none() || cursor.eat(b',') {
            self.here = Value::relocatable(placement.section, run.next_byte());
            self.here_length = 1;
            let constant = Constant::parse(&mut cursor, &mut self.evaluator(), false)?;
            data_type.get_or_insert_with(|| constant.attributes(&card.text).data_type);
            let start = constant.start_after(run.end);
            if start != run.end {
                self.emit(run.offset, &run.bytes);
                self.pad(run.next_byte()..(start / 8) as u32);
                run = Run::at((start / 8) as u32);
            }
            self.constant(card, &constant, &mut run, true)?;
        }
        self.emit(run.offset, &run.bytes);
        if let Some(data_type) = data_type {
            self.describe(placement, Content::Constant(data_type));
        }
        Ok(())
    }

    pub(super) fn storage_areas(&mut self, placement: &Placement) -> Result<()> {
        let card = self.card();
        (self.here, self.here_length) =
            (Value::relocatable(placement.section, placement.unaligned), 1);
        let first = Constant::parse(&mut card.cursor(card.operands), &mut self.evaluator(), true)?;
        self.describe(placement, Content::Reserved(first.attributes(&card.text).data_type));
        Ok(())
    }

    pub(super) fn pool(&mut self, placement: &Placement) {
        for position in placement.literals() {
            let index = self.layout.literals.pooled[position];
            let user = self.layout.literals.all[index].statement;
            let outcome = self.literal(index);
            self.conclude(user, outcome);
        }
    }

    fn literal(&mut self, index: usize) -> Result<()> {
        let literal = &self.layout.literals.all[index];
        let (span, offset, length) = (literal.span, literal.offset, literal.size);
        let site = &self.statements[literal.statement].site;
        let text = site.card.slice(Span::new(span.start() - 1, span.end()));
        if let Some(location) = self.object.location(literal.section, offset) {
            let content = Content::Literal(literal.attributes.data_type);
            let (line, generated) = (site.line(), Some(text.into()));
            let info = StatementInfo { location, length, content, line, generated };
            self.object.describe_literal(index, info);
        }
        if let Some(listing) = &mut self.listing {
            listing.begin_literal(text, self.layout.sections.get(literal.section).origin, offset);
        }
        let user = &self.layout.placements[literal.statement];
        (self.here, self.here_length) = (user.value(), user.length);
        let constant = Constant::parse(&mut site.card.cursor(span), &mut self.evaluator(), false)?;
        let mut run = Run::at(offset);
        self.constant(&site.card, &constant, &mut run, false)?;
        self.emit(run.offset, &run.bytes);
        Ok(())
    }

    /// Appends a constant to `run`. With `moves_location`, `*` is the address of each value.
    fn constant(
        &mut self,
        card: &Card,
        constant: &Constant,
        run: &mut Run,
        moves_location: bool,
    ) -> Result<()> {
        let (budget, text) = (self.context.budget, &*card.text);
        let size = constant.total_bits(text) / if constant.is_bit_field { 1 } else { 8 };
        budget.spend(size as usize, constant.span)?;
        // A layout that never settled has its own error, and its sizes cannot be trusted.
        if constant.total_bits(text) > 8 << 24 {
            return Err(Fault::limit(constant.span, "section size", "16 MiB"));
        }
        if !constant.kind.is_address() {
            let (options, mut values) = (self.context.options, Vec::new());
            for &value in &constant.values {
                let bits = constant.bits_of(value.of(text));
                if constant.duplication == 0 && bits > 8 * 256 {
                    continue;
                }
                values.push((constant.encode(text, value, options, &mut self.warnings)?, bits));
            }
            for (bytes, bits) in (0..constant.duplication).flat_map(|_| &values) {
                run.append(bytes, *bits, constant.is_left_aligned());
            }
            return Ok(());
        }
        let (section, bits) = (self.layout.placements[self.index].section, constant.bits_of(""));
        let (warnings_before, mut references) = (self.warnings.len(), usize::MAX);
        let (start, is_assist) = (run.end, self.context.options.flavour == Flavour::Assist);
        for repetition in 0..constant.duplication {
            // ASSIST works the values out once, and copies them.
            let copied = if is_assist { run.end - start } else { 0 };
            for &value in &constant.values {
                if moves_location {
                    self.here = Value::relocatable(section, ((run.end - copied) / 8) as u32);
                    self.here_length = bits.div_ceil(8);
                }
                let number =
                    self.address_value(constant.kind, card.cursor(value), run.end, bits)?;
                run.append(&number.to_be_bytes()[8 - bits.div_ceil(8) as usize..], bits, false);
            }
            if repetition > 0 {
                budget.spend(constant.span.len(), constant.span)?;
                self.warnings.truncate(warnings_before + 1);
                self.references.truncate(references);
            }
            references = self.references.len();
        }
        Ok(())
    }

    pub(super) fn channel_command(
        &mut self,
        format: Directive,
        placement: &Placement,
    ) -> Result<()> {
        let card = self.card();
        self.literal_uses = placement.literals();
        let mut cursor = card.cursor(card.operands);
        let command = self.number(&mut cursor, "the command", 0..=255)? as u64;
        cursor.expect(b',')?;
        let address = self.expression(&mut cursor)?;
        cursor.expect(b',')?;
        let flags = self.number(&mut cursor, "the flags", 0..=255)? as u64;
        cursor.expect(b',')?;
        let count = self.number(&mut cursor, "the count", 0..=65535)? as u64;
        cursor.expect_end()?;
        let start = 8 * u64::from(placement.offset);
        let rest = if format == Directive::Ccw0 {
            let address = self.address(&address, start + 8, 24, false)? as u64 & 0xFF_FFFF;
            address << 32 | flags << 24 | count
        } else {
            let address = self.address(&address, start + 32, 32, false)? as u64 & 0xFFFF_FFFF;
            flags << 48 | count << 32 | address
        };
        self.pad(placement.unaligned..placement.offset);
        self.emit(placement.offset, &(command << 56 | rest).to_be_bytes());
        self.describe(placement, Content::Constant(Attributes::new('W', 8).data_type));
        Ok(())
    }
}
