//! Collects literals and lays out their pools.

use super::{Layout, Placement, SectionId};
use crate::Flavour;
use crate::expression::LiteralUse;
use crate::expression::constant::Constant;
use crate::fault::{Fault, Result};
use crate::symbols::Attributes;
use crate::syntax::{Card, Span, unquoted};
use crate::value::Value;
use rustc_hash::FxHashMap;
use std::ops::Range;

#[derive(Debug)]
pub struct Literal {
    /// The statement that first uses it, and its place there without the `=`.
    pub statement: usize,
    pub span: Span,
    pub attributes: Attributes,
    pub size: u32,
    /// Its size in the pool, which is even if a relative instruction must reach it.
    room: u32,
    pub section: SectionId,
    pub offset: u32,
}

#[derive(Debug, Default)]
pub struct Literals {
    pub all: Vec<Literal>,
    pub uses: Vec<LiteralUse>,
    /// Indexes into `all`, pool after pool, each in the order of its addresses.
    pub pooled: Vec<usize>,
    pending_by_text: FxHashMap<Box<str>, usize>,
}

impl Literals {
    /// Tells each use where its literal ended up.
    pub fn resolve_uses(&mut self) {
        for mention in &mut self.uses {
            let literal = &self.all[mention.index];
            mention.value = Value::relocatable(literal.section, literal.offset);
        }
    }

    /// Makes the literals of some uses lie on even addresses.
    pub fn keep_even(&mut self, uses: Range<usize>) {
        for mention in &self.uses[uses] {
            let literal = &mut self.all[mention.index];
            literal.room = literal.room.saturating_add(literal.room % 2);
        }
    }

    fn pending(&self) -> Range<usize> {
        self.pooled.len()..self.all.len()
    }
}

impl Layout<'_> {
    pub(super) fn collect_literals(
        &mut self,
        card: &Card,
        placement: &mut Placement,
    ) -> Result<()> {
        if !card.slice(card.operands).contains('=') {
            return Ok(());
        }
        let first = self.literals.uses.len();
        let mut done = 0;
        for (at, byte, _) in unquoted(&card.text, card.operands) {
            // The literal of L'=C'ABC' is only measured.
            if byte == b'=' && at >= done && !card.text[..at].ends_with('\'') {
                let mention = self.literal(card, at, placement)?;
                let limit = self.options.limits.statements;
                if self.literals.uses.len() == limit {
                    return Err(Fault::limit(mention.span, "literals", limit));
                }

                done = mention.span.end();
                self.literals.uses.push(mention);
            }
        }
        placement.literals = first as u32..self.literals.uses.len() as u32;
        Ok(())
    }

    fn literal(&mut self, card: &Card, at: usize, placement: &Placement) -> Result<LiteralUse> {
        let mut cursor = card.cursor(Span::new(at + 1, card.operands.end()));
        let mut evaluator = self.evaluator(placement.value());
        evaluator.here_length = placement.length;
        let constant = Constant::parse(&mut cursor, &mut evaluator, false)?;
        let (span, attributes) = (cursor.since(at), constant.attributes(&card.text));
        let size = constant.total_bits(&card.text).div_ceil(8).try_into().unwrap_or(u32::MAX);
        if size == 0 {
            return Err(Fault::error(span, "a literal cannot have a duplication factor of 0"));
        }
        let (literals, text) = (&mut self.literals, card.slice(span));
        let index = literals.pending_by_text.get(text).copied().unwrap_or(literals.all.len());
        if index == literals.all.len() {
            let (statement, span) = (self.placements.len(), constant.span);
            let section = placement.section;
            literals.all.push(Literal {
                statement,
                span,
                attributes,
                size,
                room: size,
                section,
                offset: 0,
            });
            if !constant.uses_location(&card.text) {
                literals.pending_by_text.insert(text.into(), index);
            }
        }
        Ok(LiteralUse {
            span,
            index,
            value: placement.value(),
            length: attributes.data_type.length,
        })
    }

    /// Places the pending literals, those of each size on its boundary.
    pub(super) fn pool(&mut self, card: &Card, placement: &mut Placement) -> Result<()> {
        let pending = self.literals.pending();
        self.reserve(card, placement, 8, 0)?;
        let literals = &mut self.literals;
        literals.pending_by_text = FxHashMap::default();
        literals.pooled.extend(pending.clone());
        let pool = &mut literals.pooled[pending.clone()];
        pool.sort_by_key(|&index| 3 - literals.all[index].room.trailing_zeros().min(3));
        let mut end = u64::from(placement.offset);
        for &index in &*pool {
            let literal = &mut literals.all[index];
            (literal.section, literal.offset) = (placement.section, end as u32);
            end += u64::from(literal.room);
        }
        placement.literals = pending.start as u32..pending.end as u32;
        self.sections.move_to(end, card.operation)
    }

    /// Places the literals that no LTORG took.
    pub(super) fn final_pool(&mut self, card: &Card, placement: &mut Placement) -> Result<()> {
        let Some(first) = self.literals.all.get(self.literals.pooled.len()) else { return Ok(()) };
        let home = match self.options.flavour {
            Flavour::Assist => Some(first.section),
            Flavour::Standard => self.sections.first_control(),
        };
        self.sections.resume_at_end(home.unwrap_or(SectionId::PRIVATE));
        placement.section = self.sections.current();
        self.pool(card, placement)
    }
}
